//! Keeps the rows of a subset.

use super::evaluate::Evaluator;
use super::{Needs, check_defined};
use crate::header::Header;
use crate::raw::Raw;
use crate::role::Kind;
use crate::words::count;
use crate::{Error, Subset};
use dpf_memory as memory;
use dpf_text::spelling::Setting;

pub(crate) fn add_needs(subset: &Subset, header: &Header, needs: &mut Needs) -> Result<(), Error> {
    let condition = header.finder().resolve(&subset.condition).map_err(|it| subset.error(it))?;
    needs.add(&condition, Kind::Unknown);
    Ok(())
}

/// The rows in which the condition holds, and the notes on that. As in R, it does not hold where a
/// missing value leaves it open.
pub(crate) fn rows(raw: &Raw, subset: &Subset) -> Result<(Vec<usize>, Vec<String>), Error> {
    let place = |fault| subset.error(fault).in_file(&raw.source.file);
    let condition = raw.header.finder().resolve(&subset.condition).map_err(place)?;
    let evaluator = Evaluator::new(raw);
    let truths = evaluator.truths(&condition).map_err(|trouble| trouble.into_error(place))?;
    check_defined(&condition.label(), truths.iter(), |row, error| raw.source.blame(row, error))?;

    let kept = memory::collect((0..raw.rows).filter(|&row| truths[row] == 1.0))?;
    let mut note =
        format!("{} keeps {} of {}", Setting::Subset, kept.len(), count(raw.rows, "row"));
    if let open @ 1.. = truths.iter().filter(|truth| truth.is_nan()).count() {
        note += &format!("; among the others are {open} for which a value is missing");
    }
    Ok((kept, evaluator.into_notes().into_iter().chain([note]).collect()))
}
