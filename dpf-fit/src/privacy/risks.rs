//! What could expose a site although the limits on totals hold. A site warns of each, and a strict
//! one refuses.

use super::census::{Census, Columns};
use super::tuning::ROWS_A_COEFFICIENT;
use super::{Privacy, Scope};
use crate::words::listed;
use dpf_data::Schema;
use dpf_text::spelling::Phrase::{IgnoreSuchColumn, NotStrict};
use dpf_text::spelling::Setting::{Folds, MinCell, Strict};

/// A risk in words. It may hold the site's own counts, so it is never sent.
#[derive(Clone, PartialEq)]
pub(crate) struct Risk {
    cause: String,
    remedy: String,
}

impl Risk {
    pub(super) fn new(cause: String, remedy: &str) -> Self {
        Self { cause, remedy: remedy.to_owned() }
    }

    /// A cell of the summary is shown, although this site has few rows in it. A strict site has
    /// such a cell hidden, and so never runs this risk.
    pub(crate) fn small_summary_cell(min_cell: usize) -> Self {
        let cause = format!(
            "a cell of the summary holds fewer of its rows than {MinCell} {min_cell}, so another \
             site could subtract its own sums from the totals and read those rows"
        );
        Self::new(cause, "describe fewer columns")
    }

    pub(crate) fn refusal(&self) -> String {
        format!("{}; {}, or {NotStrict}", self.cause, self.remedy)
    }

    pub(crate) fn warning(&self) -> String {
        format!("{}; {Strict} refuses such a fit", self.cause)
    }

    /// These columns tell the site's rows from the other sites'.
    pub(super) fn site_is_named(columns: Vec<String>) -> Option<Self> {
        let cause = format!(
            "{} can tell its rows from those of other sites, so the totals can reveal its own sums",
            quoted(columns)?
        );
        Some(Self { cause, remedy: IgnoreSuchColumn.to_string() })
    }

    /// Some value sets apart fewer than `min_cell` of the site's rows. Other sites' rows do not
    /// hide those, since a site can subtract its own sums from the totals.
    pub(super) fn small_cells(
        census: &Census,
        columns: &Columns<'_>,
        min_cell: usize,
        is_fold: bool,
    ) -> Option<Self> {
        let mut small = census.small_cells(min_cell).peekable();
        small.peek()?;
        let names = columns.names(false);
        let names = quoted(small.map(|at| names[at].clone()).collect())?;
        let (of_what, remedy) = match is_fold {
            true => (" in a fold", format!("use fewer {Folds}, or {IgnoreSuchColumn}")),
            false => {
                ("", format!("join rare values to others, drop their rows, or {IgnoreSuchColumn}"))
            }
        };
        let cause = format!(
            "a value of {names} sets fewer of its rows apart{of_what} than {MinCell} {min_cell}, \
             so another site could subtract its own sums from the totals and read those rows"
        );
        Some(Self { cause, remedy })
    }
}

/// `columns "a" and "b"`, each once. `None` if there are none.
fn quoted(mut columns: Vec<String>) -> Option<String> {
    columns.sort();
    columns.dedup();
    let columns: Vec<String> = columns.iter().map(|name| format!("{name:?}")).collect();
    (!columns.is_empty()).then(|| listed("column", &columns))
}

impl Privacy {
    /// The risks that a site can see in its own rows alone.
    pub(super) fn own_risks(
        &self,
        census: &Census,
        columns: &Columns<'_>,
        coefficients: usize,
    ) -> Vec<Risk> {
        let rows = census.rows;
        let saturated = (1..ROWS_A_COEFFICIENT * coefficients).contains(&rows).then(|| Risk {
            cause: format!(
                "its {rows} rows are fewer than {ROWS_A_COEFFICIENT} for each of the model's \
                 {coefficients} coefficients, so its sums come near to the rows themselves"
            ),
            remedy: "use fewer columns, leave the site out".into(),
        });
        Risk::small_cells(census, columns, self.min_cell, false)
            .into_iter()
            .chain(saturated)
            .collect()
    }

    /// As [`own_risks`](Self::own_risks), for a dry run. No other site has been heard, so `schema`
    /// is this site's own.
    pub(crate) fn risks_alone(
        &self,
        shard: &crate::Shard,
        schema: &Schema,
        scope: &Scope,
    ) -> Vec<Risk> {
        let columns = Columns::new(schema, &scope.loss);
        let census = Census::of(shard, &columns, self.min_cell);
        self.own_risks(&census, &columns, scope.coefficients(schema))
    }
}
