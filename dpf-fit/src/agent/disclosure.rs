//! What an agent would send, told before it sends anything.

use super::{Agent, Source};
use crate::Error;
use serde::Serialize;
use std::fmt;

/// What would leave a site, in words for a data officer. It displays as the text of `--dry-run`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Disclosure {
    /// The site's name.
    pub site: String,
    /// What other agents can read.
    pub clear: Vec<String>,
    /// What leaves masked, so that only its total over all sites can be read.
    pub masked: Vec<String>,
    /// Rare levels that the site does not name. It refuses unless another site names each.
    pub withheld: Vec<String>,
    /// Why the site would refuse, as far as it can tell alone.
    pub refusal: Option<String>,
}

impl Agent<'_> {
    /// What this agent would send in a fit, or a path if `is_path`, among at most so many `sites`.
    pub fn disclosure(&self, sites: usize, is_path: bool) -> Result<Disclosure, Error> {
        let mut told = Disclosure {
            site: self.name.clone(),
            clear: vec!["its name, and the options of the model and the solver".into()],
            masked: Vec::new(),
            withheld: Vec::new(),
            refusal: None,
        };
        let summary = self.table().map(dpf_data::Table::summary);
        let is_relay = matches!(&self.source, Source::Unencoded(own) if own.table.is_none());
        let sums = if is_relay { Vec::new() } else { sums(is_path) };
        let Some(privacy) = &self.fit.privacy else {
            told.clear.extend(summary.iter().flat_map(|summary| summary.statements(true)));
            told.clear.extend(sums);
            told.clear.extend(summary.map(|_| OPEN_ONLY.into()));
            return Ok(told);
        };
        let signed = match privacy.notary {
            Some(_) => "signed with its certificate",
            None => "NOT signed, as there is no TLS, so an agent that passes it on could swap it",
        };
        told.clear.push("whether it has rows, its limits, and whether it refuses".into());
        told.clear.push(format!("a new public key, {signed}"));
        if let Some(summary) = summary {
            told.clear.extend(summary.outline(privacy.min_cell).statements(false));
            told.withheld = summary.withheld(privacy.min_cell);
            told.masked
                .push("for each column, whether few rows differ from the commonest value".into());
            told.masked.extend(summary.extent().map(|_| "the highest index in use".into()));
        }
        told.masked.extend(sums);
        told.refusal = privacy.objection(self.rows(), sites, self.fit.kinked_loss()?.as_deref());
        Ok(told)
    }
}

const OPEN_ONLY: &str = "its own estimates of the model, the sizes of each column's values, and a \
                         salted digest of its moments";

fn sums(is_path: bool) -> Vec<String> {
    let of_a_fit = [
        "the number of rows and their weight, and each column's sum and sum of squares",
        "at each step, the loss with its gradient and Hessian, and sums that bound their errors",
    ];
    let last = match is_path {
        true => "all of these again without each fold, and the loss on each fold",
        false => "for standard errors, the deviance and the information matrix",
    };
    of_a_fit.into_iter().chain([last]).map(String::from).collect()
}

impl fmt::Display for Disclosure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "What would leave site {}. Nothing has been sent.", self.site)?;
        for (heading, lines) in [
            ("Readable by other agents", &self.clear[..]),
            ("Masked, so that only the total over all sites can be read", &self.masked),
            ("Not named; the site refuses unless another names each", &self.withheld),
            ("The site would refuse", self.refusal.as_slice()),
        ] {
            if !lines.is_empty() {
                writeln!(formatter, "\n{heading}:")?;
                lines.iter().try_for_each(|line| writeln!(formatter, "  {line}"))?;
            }
        }
        Ok(())
    }
}
