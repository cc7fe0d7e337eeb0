//! A race in words.

use super::RaceResult;
use super::entry::{Entry, RaceOutcome};
use crate::result::readable;
use crate::text::{self, Align};
use crate::tuning::RACE_GOAL;
use dpf_fit::Fitted;
use std::fmt;
use std::time::Duration;

/// The header, and a row for each method.
pub(crate) fn table(entries: &[Entry]) -> Vec<Vec<String>> {
    let row = |entry: &Entry| {
        let mut row = vec![entry.method.to_string()];
        row.extend(entry.cost().map_or(["–"; 4].map(String::from), |point| {
            let (rounds, bytes) = (point.traffic.rounds, text::bytes(point.traffic.bytes));
            let time = text::duration(Duration::from_secs_f64(point.seconds));
            [text::grouped(point.iterations), text::grouped(rounds), bytes, time]
        }));
        let error = entry.cost().map(|point| format!(" at error {:.0e}", point.error));
        let short = |why: &str| format!("{why}{}", error.unwrap_or_default());
        row.push(match entry.outcome {
            RaceOutcome::Reached => "reached".into(),
            RaceOutcome::Stopped => short("stopped itself"),
            RaceOutcome::IterationLimit => short("out of iterations"),
            RaceOutcome::TimeLimit => short("out of time"),
            RaceOutcome::Interrupted => short("interrupted"),
            RaceOutcome::Diverged => "diverged".into(),
            RaceOutcome::Refused => {
                // What follows the semicolon is advice to pick another method.
                let reason = entry.refusal.as_deref().and_then(|it| it.split(';').next());
                format!("refused: {}", reason.unwrap_or_default())
            }
        });
        row
    };
    let header = ["method", "iterations", "rounds", "bytes", "time", "outcome"];
    [header.map(String::from).into()].into_iter().chain(entries.iter().map(row)).collect()
}

pub(crate) fn caption(reference: &Fitted) -> String {
    format!(
        "The cost of bringing every agent within {RACE_GOAL:e} of the optimum, with {} on {}.",
        text::counted(reference.rows, "row"),
        text::counted(reference.agents, "agent")
    )
}

impl fmt::Display for RaceResult {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Align::{Left, Right};
        if self.is_empty() {
            return Ok(());
        }
        write!(
            formatter,
            "{}\n{}\nThe rivals run with safe default steps, not tuned ones.\n\n{}",
            text::printable(&readable::describe(&self.reference.model)),
            caption(&self.reference),
            text::table(&[Left, Right, Right, Right, Right, Left], table(&self.entries))
        )
    }
}
