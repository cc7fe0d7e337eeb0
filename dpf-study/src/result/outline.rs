//! The parts of a model's text, which a front end may lay out in its own way.

use super::{FitResult, estimates, readable};
use crate::text::{self, Align, counted, duration, printable};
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
        let mut facts =
            Vec::from_iter(model.schema().formula().map(|it| ("formula", it.to_owned())));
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

impl FitResult {
    /// The parts of its text.
    #[doc(hidden)]
    pub fn outline(&self) -> Outline {
        let (fitted, model) = (&self.fitted, &self.fitted.model);
        let finish = match fitted.finishing_steps {
            0 => String::new(),
            steps => format!(", including {}", counted(steps, "finishing step")),
        };
        let (traffic, simd) = (fitted.traffic, dpf_linalg::simd_level());
        let [read, setup, iterate] =
            [self.read_time, fitted.setup_time, fitted.iterate_time].map(duration);
        let (rounds, messages) =
            (counted(traffic.rounds, "round"), counted(traffic.messages, "message"));
        let gap = fitted.gap.map(|gap| format!(", with a gap of {gap:.0e}")).unwrap_or_default();
        let (rows, agents) = (counted(fitted.rows, "row"), counted(fitted.agents, "agent"));

        let mut facts = vec![("objective", text::rounded(fitted.objective, 9) + &gap)];
        facts.push(match &fitted.inference {
            Ok(inference) => ("deviance", estimates::deviance(fitted, inference)),
            Err(_) => {
                let used = text::grouped(readable::nonzero_count(model) as u64);
                (
                    "nonzero",
                    format!("{used} of {}", counted(model.coefficients().len(), "coefficient")),
                )
            }
        });
        if let Ok(inference) = &fitted.inference {
            let figures = [("null deviance", inference.null_deviance), ("AIC", inference.aic)];
            facts.extend(
                figures.into_iter().filter_map(|(name, it)| Some((name, text::number(it?)))),
            );
        }
        // A term with one coefficient already has its test in the table.
        let tests = fitted.term_tests().into_iter().filter(|(_, test)| test.degrees_of_freedom > 1);
        facts.extend(
            tests.map(|(term, test)| ("Wald test", format!("{term}: {}", estimates::test(&test)))),
        );
        facts.extend(model.schema().formula().map(|formula| ("formula", formula.to_owned())));
        facts.push(("data", format!("{rows} on {agents}")));
        if !self.missing.is_empty() {
            facts.push(("missing", text::listed(&self.missing)));
        }
        facts.extend([
            ("traffic", format!("{rounds}, {messages}, {}", text::bytes(traffic.bytes))),
            ("time", format!("{read} reading, {setup} setting up, {iterate} iterating")),
            ("solver", format!("{} on {} with {simd}", self.method(), self.backend)),
        ]);
        if fitted.is_private {
            facts.push(("private", "sums over rows travelled masked".into()));
        }
        let iterations = counted(fitted.iterations, "iteration");
        let verdict = format!("{} after {iterations}{finish}.", readable::verdict(fitted.status));
        Outline {
            title: readable::describe(model),
            table: estimates::table(fitted),
            verdict,
            facts,
        }
    }
}

impl fmt::Display for FitResult {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.outline().fmt(formatter)
    }
}
