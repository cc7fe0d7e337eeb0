//! Lists of names in messages.

use crate::tuning::MOST_LISTED;

/// `site a`, `sites a and b`, or for many `sites a, b, … and 3 more`.
pub(crate) fn listed(noun: &str, names: &[String]) -> String {
    match names {
        [] => format!("no {noun}"),
        [only] => format!("{noun} {only}"),
        _ if names.len() > MOST_LISTED => {
            let more = names.len() - MOST_LISTED;
            format!("{noun}s {} and {more} more", names[..MOST_LISTED].join(", "))
        }
        [most @ .., last] => format!("{noun}s {} and {last}", most.join(", ")),
    }
}
