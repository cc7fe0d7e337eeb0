//! Checks the codes in one file's event column for slips.

use crate::event_codes::other_spelling;
use crate::raw::{Raw, Series};
use crate::request::{Purpose, Request};
use crate::role::Side;
use crate::words::{list, quote};
use crate::{levels, truth};
use dpf_text::spelling::Setting::Positive;

/// The first row whose code is likely a slip, and what is wrong with it.
pub(super) fn fault(
    codes: &[String],
    values: &[f64],
    request: &Request,
) -> Option<(usize, String)> {
    match named_event(request) {
        Some(event) => misspelt_event(event, codes, values),
        None => stray_code(codes, values),
    }
}

/// The event's code, if `positive` or a model gives it.
fn named_event<'a>(request: &Request<'a>) -> Option<&'a str> {
    match request.purpose {
        Purpose::Predict(schema) => schema.event().map(|(_, code)| code),
        _ => request.options.positive.as_deref(),
    }
}

/// A note that lists the codes for censoring, if there are several. One of them may be a typo, or
/// may mean missing.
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
        "{} is a third event code beside {}; correct it, or name the event with {Positive}, and \
         all other codes count as censoring",
        quote(&codes[values[row] as usize]),
        list(usual)
    );
    Some((row, message))
}
