//! Which code of a Cox model's event column is the event, and which mean censoring.

use crate::words::{fold, list, quote};
use crate::{Error, ErrorKind, levels, truth};
use dpf_text::spelling::Setting::Positive;
use serde::{Deserialize, Serialize};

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

    /// The event's code, and then that for censoring if there is only one.
    pub(crate) fn known(&self) -> Vec<&String> {
        [&self.event].into_iter().chain(&self.censored).collect()
    }
}

/// Among three or more `codes`, one that spells `event` another way, as `Dead` does `dead`.
pub(crate) fn other_spelling<'a>(event: &str, codes: &'a [String]) -> Option<(&'a String, String)> {
    let event = levels::named(event, codes).map_or(event, |at| &codes[at]);
    let matches = levels::positions(codes, &[event]);
    let is_alike = |&at: &usize| matches[at].is_some() || fold(&codes[at]) == fold(event);
    let other = (0..codes.len()).filter(is_alike).map(|at| &codes[at]).find(|&it| it != event);
    let other = other.filter(|_| codes.len() > 2)?;
    let (spelling, event) = (quote(other), quote(event));
    Some((other, format!("{spelling} looks like the event code {event}; spell them alike")))
}
