//! Side columns, which are neither features nor the target: weights, offsets, exposures and events.

mod events;

pub(crate) use events::censoring_note;

use crate::raw::{Body, Raw, Series};
use crate::request::Request;
use crate::role::Side;
use crate::side_names::SideNames;
use crate::{Error, ErrorKind, Origin, ReadOptions};

/// Beyond this range, sums of weighted squares could overflow or vanish.
const WEIGHTS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

impl Side {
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

pub(crate) fn names(raw: &Raw, options: &ReadOptions) -> SideNames {
    let mut names = SideNames::default();
    for side in Side::ALL {
        *names.slot(side) = raw.side(side).map(|series| series.column.name.clone());
    }
    if let Body::Dense { columns, .. } = &raw.body {
        names.site = columns.last().filter(|_| options.site_intercepts).map(|it| it.name.clone());
    }
    let strata = raw.site.as_ref().filter(|_| names.get(Side::Event).is_some());
    names.strata = strata.map(|series| series.column.name.clone());
    names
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
