//! Which code of a Cox model's event column is the event, and which mean censoring.

use super::Side;
use crate::raw::{Raw, Series};
use crate::request::{Purpose, Request};
use crate::words::{fold, list, quote};
use crate::{Error, ErrorKind, levels, truth};
use dpf_text::spelling::Setting::Positive;
use serde::{Deserialize, Serialize};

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
        "{} is a third event code beside {}; correct it, or name the event with {Positive}, and \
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
    /// From the sorted codes of all sites, and the one that `positive` names.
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
                     {Positive}, and all other codes count as censoring",
                    list(&codes)
                ));
            }
            (Some(label), _) => match levels::named(label, &codes) {
                Some(event) => event,
                None => {
                    let (label, codes) = (quote(label), list(&codes));
                    return refuse(format!(
                        "{Positive} {label} is no row's event code; give one of {codes}"
                    ));
                }
            },
            (None, [only]) if truth::value(only) != Some(true) => {
                return refuse(format!(
                    "every row has the code {}, so there is no event to model; if that code is the \
                     event, give {}",
                    quote(only),
                    Positive.at(quote(only))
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
