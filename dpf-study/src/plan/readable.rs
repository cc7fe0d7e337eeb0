//! A plan's result in words.

use super::{PlanResult, paper};
use crate::text::{self, Align, counted, grouped, printable};
use crate::tuning::MODELS_IN_A_LINE;
use std::fmt;

/// A table whose first `names` columns are aligned left, and whose others, the figures, right.
fn table(names: usize, rows: paper::Rows) -> String {
    let align = |column| if column < names { Align::Left } else { Align::Right };
    text::table(&(0..rows[0].len()).map(align).collect::<Vec<_>>(), rows)
}

impl fmt::Display for PlanResult {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (used, read) = (grouped(self.rows_used()), counted(self.rows_read(), "row"));
        writeln!(formatter, "{}: {used} of {read} used\n", printable(&self.title()))?;
        if let Some(description) = self.description() {
            writeln!(formatter, "{}", table(2, paper::summary(description)))?;
        }
        let fits: Vec<_> = self.fits().map(|(name, fit)| (name, &fit.fitted)).collect();
        for some in fits.chunks(MODELS_IN_A_LINE) {
            writeln!(formatter, "{}", table(2, paper::models(some)))?;
        }
        let tests = paper::tests(self);
        if tests.len() > 1 {
            writeln!(formatter, "{}", table(2, tests))?;
        }
        let mut facts = Vec::new();
        for row in paper::methods(self).into_iter().skip(1) {
            facts.push(("analysis", format!("{}: {}. {}. {}.", row[0], row[1], row[2], row[3])));
        }
        let failed = self.analyses.iter().filter(|it| it.fit.is_err()).map(|it| it.name.clone());
        for (fact, names) in
            [("failed", &failed.collect()), ("sites", &self.sites), ("missing", &self.missing)]
        {
            facts.extend((!names.is_empty()).then(|| (fact, text::listed(names))));
        }
        facts
            .extend(self.is_private.then(|| ("private", "sums over rows travelled masked".into())));
        facts.push(("digest", self.digest.clone()));
        formatter.write_str(&text::facts(facts))
    }
}
