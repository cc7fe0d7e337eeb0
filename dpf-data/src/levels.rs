//! The levels of text columns and class labels: their spelling, order and matching.

use crate::number::plain;
use crate::truth;
use crate::words::{fold, tidy};
use std::collections::HashMap;

/// The one spelling of a number that serves as a level, so that `1`, `+1` and `1.0` are one.
pub(crate) fn of_number(value: f64) -> String {
    // Adding zero turns −0 into 0.
    (value + 0.0).to_string()
}

/// What levels are compared by. R writes `TRUE`, Python `True` and JSON `true`, for one level.
pub(crate) fn key(level: &str) -> &str {
    ["FALSE", "TRUE"].into_iter().find(|truth| truth.eq_ignore_ascii_case(level)).unwrap_or(level)
}

/// For each of a file's levels, its position among the `known` ones.
///
/// A level with no match by name may have one by truth, as `yes` matches `TRUE`, but only if no
/// other known level has that truth.
pub(crate) fn positions(
    found: &[impl AsRef<str>],
    known: &[impl AsRef<str>],
) -> Vec<Option<usize>> {
    let (found, known) = (|| found.iter().map(AsRef::as_ref), || known.iter().map(AsRef::as_ref));
    let by_key: HashMap<&str, usize> = known().map(key).zip(0..).collect();
    let is_recoded =
        truth::are_mixed(known().chain(found().filter(|level| truth::value(level).is_some())));
    let by_truth = |level| {
        let value = truth::value(level).filter(|_| is_recoded)?;
        let mut alike = known().zip(0..).filter(|(level, _)| truth::value(level) == Some(value));
        alike.next().filter(|_| alike.next().is_none()).map(|(_, at)| at)
    };
    found().map(|level| by_key.get(key(level)).copied().or_else(|| by_truth(level))).collect()
}

/// A label that a person typed, spelt as the readers spell it: `+1` becomes `1`.
pub(crate) fn of_label(label: &str) -> String {
    plain(label).filter(|value| !value.is_nan()).map_or_else(|| label.to_owned(), of_number)
}

/// The levels that occur among `codes`, sorted, with their counts.
pub(crate) fn count<'a>(
    names: &[String],
    codes: impl Iterator<Item = &'a f64>,
) -> Vec<(String, usize)> {
    let mut counts: Vec<(String, usize)> = names.iter().map(|name| (name.clone(), 0)).collect();
    codes.filter(|code| !code.is_nan()).for_each(|&code| counts[code as usize].1 += 1);
    counts.retain(|(_, rows)| *rows > 0);
    sort(&mut counts);
    counts
}

/// The position of the label that a person means by `label`, as `positive` gives it.
pub(crate) fn named(label: &str, labels: &[String]) -> Option<usize> {
    let known: Vec<String> = labels.iter().map(|label| of_label(label)).collect();
    let mut alike = (0..known.len()).filter(|&at| fold(&known[at]) == fold(label));
    positions(&[of_label(&tidy(label))], &known)[0]
        .or(alike.next().filter(|_| alike.next().is_none()))
}

/// Sorts levels with their row counts, by value if all are numbers, and joins equal ones.
pub(crate) fn sort(levels: &mut Vec<(String, usize)>) {
    levels.sort_by(|a, b| key(&a.0).cmp(key(&b.0)));
    levels.dedup_by(|later, kept| {
        let same = key(&later.0) == key(&kept.0);
        if same {
            kept.1 = kept.1.saturating_add(later.1);
        }
        same
    });
    if levels.iter().all(|(level, _)| plain(level).is_some()) {
        let value = |level: &str| plain(level).unwrap_or_default();
        levels.sort_by(|a, b| value(&a.0).total_cmp(&value(&b.0)));
    }
}
