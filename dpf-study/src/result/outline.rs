//! The parts of a model's text, which a front end may lay out in its own way.

use super::{estimates, readable};
use crate::text::{self, Align, counted, printable};
use dpf_fit::Model;
use std::fmt;

/// The text of `dpf solve`, in parts. Names from the data are escaped only when it is displayed.
#[derive(Debug, Clone)]
pub struct Outline {
    /// What the model predicts, and how it was penalised.
    pub title: String,
    /// The header, and a row for each term.
    pub table: Vec<Vec<String>>,
    /// How the fit ended.
    pub verdict: String,
    /// Figures of the fit, each with its name.
    pub facts: Vec<(&'static str, String)>,
}

impl Outline {
    /// Of a stored model, which has no record of its fit.
    pub fn of_model(model: &Model) -> Self {
        let mut facts = Vec::new();
        if let Some(provenance) = model.provenance() {
            facts.push(("data", counted(provenance.rows, "row")));
            let lists = [("sites", &provenance.sites), ("missing", &provenance.missing)];
            let lists = lists.into_iter().filter(|(_, names)| !names.is_empty());
            facts.extend(lists.map(|(fact, names)| (fact, text::listed(names))));
        }
        let (title, table) = (readable::describe(model), estimates::bare_table(model));
        Self { title, table, verdict: "Read from a model file.".into(), facts }
    }
}

impl fmt::Display for Outline {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut aligns = vec![Align::Right; self.table[0].len()];
        aligns[0] = Align::Left;
        // The verdict comes last, where it is still on the screen after many coefficients.
        write!(
            formatter,
            "{}\n\n{}\n{}\n\n{}",
            printable(&self.title),
            text::table(&aligns, self.table.clone()),
            self.verdict,
            text::facts(self.facts.clone()),
        )
    }
}
