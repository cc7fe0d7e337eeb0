//! Side columns, which are neither features nor the target: weights, offsets, exposures and events.

mod events;

pub(crate) use events::{EventCodes, censoring_note};

use crate::column::Kind;
use crate::plan::Request;
use crate::raw::{Body, Raw, Series};
use crate::words::{fold, quote};
use crate::{Error, ErrorKind, Mismatch, Origin, ReadOptions};
use serde::{Deserialize, Serialize};

/// Beyond this range, sums of weighted squares could overflow or vanish.
const WEIGHTS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Side {
    Weights,
    Offset,
    Exposure,
    Event,
}

impl Side {
    pub(crate) const ALL: [Self; 4] = [Self::Weights, Self::Offset, Self::Exposure, Self::Event];

    pub(crate) fn flag(self) -> &'static str {
        ["--weights", "--offset", "--exposure", "--event"][self as usize]
    }

    pub(crate) fn kind(self) -> Kind {
        if self == Self::Event { Kind::Label } else { Kind::Modelled { may_be_binary: false } }
    }

    /// Whether it is added to the linear predictor, so that predictions need it and not only their
    /// score.
    pub(crate) fn shifts(self) -> bool {
        matches!(self, Self::Offset | Self::Exposure)
    }

    /// What is wrong with a value, if anything.
    fn fault(self, value: f64) -> Option<&'static str> {
        match self {
            Self::Weights if value < 0.0 => Some("is negative, and a weight must be at least 0"),
            Self::Weights if value != 0.0 && !WEIGHTS.contains(&value) => {
                Some("is out of range, as a weight must be 0, or from 1e-100 to 1e100")
            }
            Self::Exposure if value <= 0.0 => Some("has no logarithm: an exposure must be above 0"),
            _ => None,
        }
    }
}

/// The names of these columns, and of the sites' column if each site has an intercept or a baseline
/// hazard.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SideNames {
    weights: Option<String>,
    offset: Option<String>,
    exposure: Option<String>,
    event: Option<String>,
    pub(crate) site: Option<String>,
    /// The sites' column of a Cox model, whose score compares rows within each site.
    strata: Option<String>,
}

impl SideNames {
    pub(crate) fn of(raw: &Raw, options: &ReadOptions) -> Self {
        let mut names = Self::default();
        for side in Side::ALL {
            *names.slot(side) = raw.side(side).map(|series| series.column.name.clone());
        }
        if let Body::Dense { columns, .. } = &raw.body {
            names.site =
                columns.last().filter(|_| options.site_intercepts).map(|it| it.name.clone());
        }
        let strata = raw.site.as_ref().filter(|_| names.event.is_some());
        names.strata = strata.map(|series| series.column.name.clone());
        names
    }

    /// The column of sites within which a Cox model's predictions are scored.
    pub(crate) fn strata<'a>(&'a self, options: &'a ReadOptions) -> Option<&'a str> {
        self.event.as_ref().and(options.site.as_deref().or(self.strata.as_deref()))
    }

    pub(crate) fn get(&self, side: Side) -> Option<&str> {
        [&self.weights, &self.offset, &self.exposure, &self.event][side as usize].as_deref()
    }

    pub(crate) fn slot(&mut self, side: Side) -> &mut Option<String> {
        match side {
            Side::Weights => &mut self.weights,
            Side::Offset => &mut self.offset,
            Side::Exposure => &mut self.exposure,
            Side::Event => &mut self.event,
        }
    }

    /// Refuses two sites that name different columns.
    pub(crate) fn agree(&self, other: &Self) -> Result<(), Mismatch> {
        let differs = |flag: &str, theirs: String, ours: String| {
            Err(Mismatch(format!(
                "it has {theirs}, and the other {ours}; give every site the same {flag}"
            )))
        };
        for side in Side::ALL {
            let (ours, theirs, flag) = (self.get(side), other.get(side), side.flag());
            let said = |name: Option<&str>| {
                name.map_or(format!("no {flag}"), |name| format!("{flag} {}", quote(name)))
            };
            if ours.map(fold) != theirs.map(fold) {
                return differs(flag, said(theirs), said(ours));
            }
        }
        if self.site.is_some() != other.site.is_some() {
            let said = |site: &Option<String>| {
                format!("{}--site-intercepts", if site.is_some() { "" } else { "no " })
            };
            return differs("flags", said(&other.site), said(&self.site));
        }
        Ok(())
    }
}

/// Refuses the first value that its column cannot hold.
pub(crate) fn check(raw: &Raw, origin: &Origin, request: &Request) -> Result<(), Error> {
    for side in Side::ALL {
        let Some(Series { column, values }) = raw.side(side) else { continue };
        let out_of_range = |(row, &value): (usize, &f64)| {
            Some((row, format!("{value} {}; correct it, or remove its row", side.fault(value)?)))
        };
        let fault = match &column.levels {
            Some(codes) => events::fault(codes, values, request),
            None => values.iter().enumerate().find_map(out_of_range),
        };
        if let Some((row, message)) = fault {
            let error = Error::new(ErrorKind::Value, message).in_column(&column.name);
            return Err(origin.data.blame(origin.input_row(row), error));
        }
    }
    Ok(())
}

/// Each row's offset plus the logarithm of its exposure, if there is either.
pub(crate) fn offsets(offset: Option<Series>, exposure: Option<Series>) -> Option<Vec<f64>> {
    let logs = exposure.map(|series| series.values.into_iter().map(f64::ln).collect());
    let add = |a: Vec<f64>, b: Vec<f64>| a.iter().zip(b).map(|(a, b)| a + b).collect();
    offset.map(|series| series.values).into_iter().chain(logs).reduce(add)
}
