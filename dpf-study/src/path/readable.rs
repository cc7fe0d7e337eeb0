//! A path in words.

use super::{PathResult, l1_of};
use crate::result::readable;
use crate::text::{self, Align};
use dpf_fit::{Fitted, Path, Status};
use std::fmt;

/// The header, and a row for each value.
pub(crate) fn table(path: &Path) -> Vec<Vec<String>> {
    let is_validated = path.points.iter().any(|point| point.validation.is_some());
    let mut header = vec!["l1", "nonzero", "objective", "iterations"];
    if is_validated {
        header.extend(["held-out loss", "standard error"]);
    }
    let mut rows = vec![header.into_iter().map(String::from).collect()];
    for (index, point) in path.points.iter().enumerate() {
        let Fitted { model, objective, iterations, status, .. } = &point.fitted;
        let mut row = vec![
            text::number(l1_of(point)),
            text::grouped(readable::nonzero_count(model) as u64),
            text::number(*objective),
            text::grouped(*iterations),
        ];
        if let Some((loss, error)) = point.validation {
            row.extend([text::number(loss), text::rounded(error, 3)]);
        }
        let marks = [(path.best, "best"), (path.least, "least loss")];
        let best =
            marks.into_iter().find(|(at, _)| *at == Some(index)).map(|(_, it)| it.to_owned());
        let remarks =
            best.into_iter().chain((*status != Status::Converged).then(|| status.to_string()));
        row.push(remarks.collect::<Vec<_>>().join(", "));
        rows.push(row);
    }
    rows
}

impl fmt::Display for PathResult {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (path, rows) = (&self.path, table(&self.path));
        let aligns: Vec<_> = rows[0].iter().map(|_| Align::Right).chain([Align::Left]).collect();
        writeln!(formatter, "{}", text::table(&aligns, rows))?;
        if let Some(chosen) = self.chosen() {
            let intro = match path.best == path.least {
                true => "The least held-out loss picks this model.",
                false => {
                    "This is the largest l1 within one standard error of the least held-out loss."
                }
            };
            return write!(formatter, "{intro} The costs are those of all fits.\n{chosen}");
        }
        let iterations = text::counted(path.iterations, "iteration");
        let rounds = text::counted(path.traffic.rounds, "round");
        let (verdict, bytes) = (readable::verdict(path.status), text::bytes(path.traffic.bytes));
        writeln!(formatter, "{verdict} after {iterations}, {rounds} and {bytes}.")
    }
}
