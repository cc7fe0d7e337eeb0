//! A race in words.

use super::{RaceEntry, RaceOutcome, RaceResult, Standings};
use crate::result::readable;
use crate::text::{self, Align};
use crate::tuning::RACE_GOAL;
use dpf_core::Channel;
use std::fmt;
use std::time::Duration;

/// The header, and a row for each method.
pub(crate) fn table(entries: &[RaceEntry]) -> Vec<Vec<String>> {
    let row = |entry: &RaceEntry| {
        let mut row = vec![text::printable(&entry.name)];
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
            RaceOutcome::Stalled => short("stalled"),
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

fn aligned(entries: &[RaceEntry]) -> String {
    use Align::{Left, Right};
    text::table(&[Left, Right, Right, Right, Right, Left], table(entries))
}

fn caption(setting: &str, channel: Channel) -> String {
    let links = if channel.is_clean() { String::new() } else { format!(" Links: {channel}.") };
    format!(
        "The cost of bringing every agent within a relative {RACE_GOAL:e} of the optimum, {setting}.{links}"
    )
}

impl RaceResult {
    pub(crate) fn caption(&self) -> String {
        let rows = text::counted(self.reference.rows, "row");
        let agents = text::counted(self.reference.agents, "agent");
        caption(&format!("with {rows} on {agents}"), self.channel)
    }
}

impl Standings {
    pub(crate) fn caption(&self) -> String {
        if self.entries.is_empty() {
            let cause =
                self.optimum.diagnosis.map(|cause| format!(": {cause}")).unwrap_or_default();
            let status = self.optimum.status;
            return format!(
                "No method ran, as the search for the optimum ended as {status}{cause}."
            );
        }
        let variables = text::counted(self.optimum.x.len(), "variable");
        let agents = text::counted(self.graph.node_count(), "agent");
        caption(&format!("with {variables} on {agents}"), self.channel)
    }
}

impl fmt::Display for RaceResult {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return Ok(());
        }
        write!(
            formatter,
            "{}\n{}\nThe rivals run with safe default steps, not tuned ones.\n\n{}",
            text::printable(&readable::describe(&self.reference.model)),
            self.caption(),
            aligned(&self.entries)
        )
    }
}

impl fmt::Display for Standings {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.entries[..] {
            [] => formatter.write_str(&self.caption()),
            entries => write!(formatter, "{}\n\n{}", self.caption(), aligned(entries)),
        }
    }
}
