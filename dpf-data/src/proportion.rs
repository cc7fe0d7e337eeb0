//! A target that is the share of one of two classes, where the weights count the trials.

use crate::levels;
use crate::number::plain;
use crate::raw::{Raw, Series};
use crate::role::Side;

/// The share that a class label stands for.
pub(crate) fn share(label: &str) -> Option<f64> {
    plain(label).filter(|share| (0.0..=1.0).contains(share))
}

/// Turns labels into numbers, if the rows have weights and the labels are shares.
///
/// Without a formula, exactly two such labels stay two classes, since earlier releases read them
/// so.
pub(crate) fn recognise(raw: &mut Raw) {
    let is_weighted = raw.side(Side::Weights).is_some();
    let Some(Series { column, values }) = raw.target.as_mut().filter(|_| is_weighted) else {
        return;
    };
    let Some(labels) = &column.levels else { return };
    let used: Option<Vec<f64>> =
        levels::count(labels, values.iter()).iter().map(|(label, _)| share(label)).collect();
    let is_proportion = used.is_some_and(|shares| {
        shares.iter().any(|share| share.fract() != 0.0)
            && (shares.len() > 2 || raw.design.is_some())
    });
    if is_proportion {
        into_shares(labels, values);
        column.levels = None;
    }
}

/// Replaces each code by its label's share, or by NaN if that is none.
pub(crate) fn into_shares(labels: &[String], codes: &mut [f64]) {
    let shares: Vec<f64> = labels.iter().map(|label| share(label).unwrap_or(f64::NAN)).collect();
    codes.iter_mut().for_each(|code| *code = shares[*code as usize]);
}
