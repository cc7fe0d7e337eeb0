//! Refuses text columns that are unfit to be levels, and targets unfit to be classes.

use crate::tuning::{
    LEVELS_WITH_UNIT, MOST_CLASSES, MOST_LEVELS, ROWS_PER_REPEAT, THIN_LEVELS,
    UNIQUE_LEVELS_AT_A_SITE, UNIQUE_LEVELS_POOLED,
};
use crate::words::{self, fold, list, quote};
use crate::{Error, ErrorKind};
use dpf_text::spelling::Phrase::LeaveItOut;
use dpf_text::spelling::Setting::{self, Loss, Target};
use std::collections::HashMap;

const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// Refuses levels that are dates, identifiers or two spellings of one word.
///
/// Among the few rows of one site every level may differ by chance, so unless the rows are
/// `pooled` it takes more levels to make an identifier.
pub(crate) fn check_levels(
    name: &str,
    levels: &[(String, usize)],
    pooled: bool,
) -> Result<(), Error> {
    let Some((example, _)) = levels.first() else { return Ok(()) };
    let rows = total_rows(levels);
    let distinct = levels.len();
    let nearly_all_differ = distinct >= rows - rows / ROWS_PER_REPEAT;
    let least_unique = if pooled { UNIQUE_LEVELS_POOLED } else { UNIQUE_LEVELS_AT_A_SITE };
    let is_identifier = distinct > MOST_LEVELS
        || nearly_all_differ && distinct >= least_unique
        || pooled && is_thin(distinct, rows);
    let refuse = |cause: String| {
        let message = format!(
            "{cause}; {LeaveItOut} {}, or make each value a level with {}",
            quote(name),
            Setting::Categorical.at(quote(name))
        );
        Err(Error::new(ErrorKind::Column, message).in_column(name))
    };
    if levels.iter().filter(|(level, _)| is_date(level)).count() * 2 > distinct {
        return refuse(format!("it looks like a date or time, such as {}", quote(example)));
    }
    if is_identifier {
        let (rows, example) = (words::count(rows, "row"), quote(example));
        return refuse(format!(
            "it looks like an identifier, with {distinct} different texts in {rows}, such \
             as {example}"
        ));
    }
    if distinct >= LEVELS_WITH_UNIT
        && levels.iter().all(|(level, _)| unit(level).is_some_and(|u| Some(u) == unit(example)))
    {
        return refuse(format!(
            "it holds numbers with a unit, such as {}; remove the unit",
            quote(example)
        ));
    }
    let mut seen = HashMap::new();
    for (level, _) in levels {
        if let Some(twin) = seen.insert(fold(level.trim_end_matches('.')), level) {
            let message = format!(
                "{} and {} look like two spellings of one level; correct one, or keep them apart \
                 with {}",
                quote(twin),
                quote(level),
                Setting::Categorical.at(quote(name))
            );
            return Err(Error::new(ErrorKind::Ambiguous, message).in_column(name));
        }
    }
    Ok(())
}

/// The refusal of a target that has these labels, and not two.
pub(crate) fn not_two_classes(name: &str, labels: &[(String, usize)]) -> Error {
    let are_shares = labels.iter().all(|(label, _)| crate::proportion::share(label).is_some());
    let or_else = if labels.len() > 2 && are_shares {
        format!(
            ", or if they are proportions, name the column of their trials with {}",
            Setting::Weights
        )
    } else if labels.len() > 2 {
        format!(", or use {}", Loss.at("multinomial"))
    } else {
        String::new()
    };
    let message = format!(
        "this loss needs exactly two classes, but the target has {}: {}; check {Target}, or recode \
         the labels{or_else}",
        labels.len(),
        list(labels.iter().map(|(label, _)| label))
    );
    Error::new(ErrorKind::Classes, message).in_column(name)
}

/// Refuses labels that are too few or too many to be the classes of a multinomial model.
///
/// Unless the rows are `pooled`, other sites may have the classes that these lack.
pub(crate) fn check_classes(
    name: &str,
    labels: &[(String, usize)],
    pooled: bool,
) -> Result<(), Error> {
    let rows = total_rows(labels);
    let message = match labels.len() {
        ..2 if pooled => format!(
            "this loss needs at least two classes, but every row has {}; check {Target}",
            list(labels.iter().map(|(label, _)| label))
        ),
        classes if classes > MOST_CLASSES || pooled && is_thin(classes, rows) => format!(
            "it has {classes} different values in {}, too many for classes; check {Target}, or for \
             a measurement use another {Loss}",
            words::count(rows, "row")
        ),
        _ => return Ok(()),
    };
    Err(Error::new(ErrorKind::Classes, message).in_column(name))
}

/// Whether there are many `levels`, with under two rows each on average.
fn is_thin(levels: usize, rows: usize) -> bool {
    levels >= THIN_LEVELS && levels > rows / 2
}

fn total_rows(levels: &[(String, usize)]) -> usize {
    levels.iter().fold(0, |sum, (_, rows)| sum.saturating_add(*rows))
}

/// What follows the number in a text such as `12.5 kg`.
fn unit(level: &str) -> Option<&str> {
    let rest = level.trim_start_matches(|c: char| c.is_ascii_digit() || "+-.,".contains(c));
    (rest.len() < level.len() && !rest.is_empty()).then_some(rest)
}

/// Whether `level` is like `3 May`, `2024-01`, `2024Q1`, `12:30` or `31/01/24`.
fn is_date(level: &str) -> bool {
    let runs: Vec<&str> =
        level.split(|c: char| !c.is_ascii_digit()).filter(|r| !r.is_empty()).collect();
    let lower = level.to_lowercase();
    let words: Vec<&str> =
        lower.split(|c: char| !c.is_alphabetic()).filter(|w| !w.is_empty()).collect();
    let is_month = |word: &&str| {
        let endings =
            ["", "uary", "ruary", "ch", "il", "e", "y", "ust", "t", "tember", "ober", "ember"];
        MONTHS
            .iter()
            .any(|month| word.strip_prefix(month).is_some_and(|end| endings.contains(&end)))
    };
    let is_year = |run: &str| run.len() == 4 && ("1800".."2200").contains(&run);
    let is_stamp = |word: &&str| {
        ["t", "z", "am", "pm", "utc", "gmt", "q", "w", "年", "月", "日"].contains(word)
    };
    if words.iter().any(is_month) {
        return !runs.is_empty();
    }
    words.iter().all(is_stamp)
        && match runs[..] {
            [a, b] => {
                is_year(a) && b.len() <= 2
                    || is_year(b) && a.len() <= 2
                    || level.contains(':') && a.len() <= 2 && b.len() == 2
            }
            [a, b, c, ..] => {
                b.len() <= 2 && (is_year(a) || is_year(c) || a.len() <= 2 && c.len() == 2)
            }
            _ => false,
        }
}
