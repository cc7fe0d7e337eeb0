//! Moves the levels that `reference` names to the front, where they get no indicator.

use crate::schema::{Layout, ModelColumn, Target};
use crate::words::{fold, list, quote};
use crate::{Error, ErrorKind, levels};
use dpf_text::spelling::Setting::{Categorical, Reference};

/// Whether a model's column is the file's column `given`, perhaps as a factor.
fn is_named(column: &str, given: &str) -> bool {
    let inner = column.strip_prefix("factor(").and_then(|it| it.strip_suffix(')'));
    [column, inner.map_or(column, |it| it.trim_matches('`'))]
        .iter()
        .any(|it| fold(it) == fold(given))
}

fn position(column: &str, level: &str, known: &[String]) -> Result<usize, Error> {
    levels::named(level, known).ok_or_else(|| {
        let message =
            format!("{Reference} {} is not a level; give one of {}", quote(level), list(known));
        Error::new(ErrorKind::Options, message).in_column(column)
    })
}

/// A column that the model does not use is passed over, since a plan names it for all its analyses.
pub(super) fn apply(
    references: &[(String, String)],
    target: &mut Target,
    layout: &mut Layout,
) -> Result<(), Error> {
    let Layout::Columns(columns) = layout else { return Ok(()) };
    for (given, level) in references {
        let (mut is_number, mut is_text) = (false, false);
        for column in columns.iter_mut().filter(|column| is_named(column.name(), given)) {
            let ModelColumn::Text { name, levels, shares } = column else {
                is_number = true;
                continue;
            };
            let at = position(name, level, levels)?;
            levels[..=at].rotate_right(1);
            shares[..=at].rotate_right(1);
            is_text = true;
        }
        if is_number && !is_text {
            let message = format!(
                "it holds numbers, so {Reference} finds no levels; put it in factor(…), or give {}",
                Categorical.at(quote(given))
            );
            return Err(Error::new(ErrorKind::Options, message).in_column(given));
        }
        let classes =
            target.labels.as_deref_mut().or(target.classes.as_mut().map(|it| &mut it[..]));
        if let Some(classes) = classes.filter(|_| is_named(&target.name, given)) {
            let at = position(&target.name, level, classes)?;
            classes[..=at].rotate_right(1);
        }
    }
    Ok(())
}
