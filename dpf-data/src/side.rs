//! Side columns, which are neither features nor the target: weights, offsets, exposures and events.

use crate::column::Kind;
use crate::plan::{Purpose, Request};
use crate::raw::{Body, Raw, Series};
use crate::words::{fold, list, quote};
use crate::{Error, ErrorKind, Mismatch, Origin, ReadOptions, levels, truth};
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
            Some(codes) => match named_event(request) {
                Some(event) => misspelt_event(event, codes, values),
                None => stray_code(codes, values),
            },
            None => values.iter().enumerate().find_map(out_of_range),
        };
        if let Some((row, message)) = fault {
            let error = Error::new(ErrorKind::Value, message).in_column(&column.name);
            return Err(origin.data.blame(origin.input_row(row), error));
        }
    }
    Ok(())
}

/// The event's code, if `--positive` or a model gives it.
fn named_event<'a>(request: &Request<'a>) -> Option<&'a str> {
    match request.purpose {
        Purpose::Predict(schema) => schema.event().map(|(_, code)| code),
        _ => request.options.positive.as_deref(),
    }
}

/// Says which codes count as censoring, where there are several: one may be a slip, or a gap.
pub(crate) fn censoring_note(raw: &Raw, request: &Request) -> Option<String> {
    let Series { column, values } = raw.side(Side::Event)?;
    let counts = truth::unify(&levels::count(column.levels.as_ref()?, values.iter()));
    let mut codes: Vec<String> = counts.into_iter().map(|(code, _)| code).collect();
    if let Some(event) = levels::named(named_event(request)?, &codes) {
        codes.remove(event);
    }
    let name = quote(&column.name);
    (codes.len() > 1).then(|| format!("{} in column {name} count as censoring", list(&codes)))
}

/// Among three or more `codes`, one that spells `event` another way, as `Dead` does `dead`.
fn other_spelling<'a>(event: &str, codes: &'a [String]) -> Option<(&'a String, String)> {
    let event = levels::named(event, codes).map_or(event, |at| &codes[at]);
    let matches = levels::positions(codes, &[event]);
    let is_alike = |&at: &usize| matches[at].is_some() || fold(&codes[at]) == fold(event);
    let other = (0..codes.len()).filter(is_alike).map(|at| &codes[at]).find(|&it| it != event);
    let other = other.filter(|_| codes.len() > 2)?;
    let (spelling, event) = (quote(other), quote(event));
    Some((other, format!("{spelling} looks like the event code {event}; spell them alike")))
}

/// The first row with an [`other_spelling`] of the event.
fn misspelt_event(event: &str, codes: &[String], values: &[f64]) -> Option<(usize, String)> {
    let counts = truth::unify(&levels::count(codes, values.iter()));
    let used: Vec<String> = counts.into_iter().map(|(code, _)| code).collect();
    let (other, message) = other_spelling(event, &used)?;
    Some((values.iter().position(|&code| codes[code as usize] == *other)?, message))
}

/// The first row whose event code is not one of the two commonest.
fn stray_code(codes: &[String], values: &[f64]) -> Option<(usize, String)> {
    let mut counts = truth::unify(&levels::count(codes, values.iter()));
    counts.sort_by_key(|&(_, rows)| std::cmp::Reverse(rows));
    let usual: Vec<&String> = counts.iter().take(2).map(|(code, _)| code).collect();
    let positions = levels::positions(codes, &usual);
    let is_stray = |&code: &f64| counts.len() > 2 && positions[code as usize].is_none();
    let row = values.iter().position(is_stray)?;
    let message = format!(
        "{} is a third event code beside {}; correct it, or name the event with --positive, and \
         all other codes count as censoring",
        quote(&codes[values[row] as usize]),
        list(usual)
    );
    Some((row, message))
}

/// The codes of an event column.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct EventCodes {
    pub(crate) event: String,
    /// None if every row had an event, or if several codes meant censoring. Then any other does.
    pub(crate) censored: Option<String>,
}

impl EventCodes {
    /// From the sorted codes of all sites, and the one that `--positive` names.
    pub(crate) fn choose(
        column: &str,
        codes: &[(String, usize)],
        positive: Option<&str>,
    ) -> Result<Self, Error> {
        let codes: Vec<String> = truth::unify(codes).into_iter().map(|(code, _)| code).collect();
        let refuse = |message| Err(Error::new(ErrorKind::Classes, message).in_column(column));
        let event = match (positive, &codes[..]) {
            (_, []) | (None, [_, _, _, ..]) => {
                return refuse(format!(
                    "the sites have the event codes {}; recode them alike, or name the event with \
                     --positive, and all other codes count as censoring",
                    list(&codes)
                ));
            }
            (Some(label), _) => match levels::named(label, &codes) {
                Some(event) => event,
                None => {
                    let (label, codes) = (quote(label), list(&codes));
                    return refuse(format!(
                        "--positive {label} is no row's event code; give one of {codes}"
                    ));
                }
            },
            (None, [only]) if truth::value(only) != Some(true) => {
                return refuse(format!(
                    "every row has the code {0}, so there is no event to model; if that code is \
                     the event, give --positive {0}",
                    quote(only)
                ));
            }
            (None, _) => codes.len() - 1,
        };
        if let Some((_, message)) = other_spelling(&codes[event], &codes) {
            return refuse(message);
        }
        let censored = (codes.len() == 2).then(|| codes[1 - event].clone());
        Ok(Self { event: codes[event].clone(), censored })
    }

    /// The event's code comes first.
    pub(crate) fn known(&self) -> Vec<&String> {
        [&self.event].into_iter().chain(&self.censored).collect()
    }
}

/// Each row's offset plus the logarithm of its exposure, if there is either.
pub(crate) fn offsets(offset: Option<Series>, exposure: Option<Series>) -> Option<Vec<f64>> {
    let logs = exposure.map(|series| series.values.into_iter().map(f64::ln).collect());
    let add = |a: Vec<f64>, b: Vec<f64>| a.iter().zip(b).map(|(a, b)| a + b).collect();
    offset.map(|series| series.values).into_iter().chain(logs).reduce(add)
}
