//! What an agent would send, worked out for a dry run that sends nothing.

use super::{Agent, Source};
use crate::{Error, Shard};
use dpf_data::Schema;
use dpf_text::spelling::Setting::Strict;
use serde::Serialize;
use std::fmt;

/// What would leave a site, in words for a data officer. It displays as the text of a dry run.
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
    /// What else must hold, or the site refuses. It cannot tell these alone.
    pub conditions: Vec<String>,
    /// What could expose the site, as far as it can tell alone. A strict site refuses instead.
    pub warnings: Vec<String>,
    /// Why the site would refuse, as far as it can tell alone.
    pub refusal: Option<String>,
}

impl Disclosure {
    pub(super) fn of_site(site: &str) -> Self {
        let (clear, masked, withheld, conditions, warnings) = Default::default();
        Self { site: site.to_owned(), clear, masked, withheld, conditions, warnings, refusal: None }
    }
}

impl Agent<'_> {
    /// What this agent would send in a fit, or a path if `is_path`, among at most so many `sites`.
    /// That may be the number of agents, although relays are no sites.
    pub fn disclosure(&self, sites: usize, is_path: bool) -> Result<Disclosure, Error> {
        let mut told = Disclosure::of_site(&self.name);
        told.clear
            .push("its name, the run's name, and the options of the model and the solver".into());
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
            told.masked.extend(PRIVATE_ONLY.map(String::from));
            told.clear.extend(self.encode_alone().iter().flat_map(|(_, schema)| crossings(schema)));
            told.masked.extend(summary.extent().map(|_| "the highest index in use".into()));
        }
        told.masked.extend(sums);
        if self.rows() == 0 {
            return Ok(told);
        }
        told.conditions.push(format!(
            "at least {} of the {sites} agents have rows; a relay, such as a hub, does not count",
            privacy.min_sites
        ));
        told.conditions.push(format!(
            "over all sites, no level or nearly constant column sets apart fewer than {} rows",
            privacy.min_cell
        ));
        let scope = self.fit.scope()?;
        told.refusal = privacy.objection(self.rows(), sites, scope.kink.as_deref());
        let own = self.encode_alone();
        let risks =
            own.iter().flat_map(|(shard, schema)| privacy.risks_alone(shard, schema, &scope));
        if privacy.is_strict {
            told.conditions.push(
                "no column's levels or constant value would single out this site's sums".into(),
            );
            let rare = told.withheld.first().map(|level| {
                format!("it holds {level}, and {Strict} allows no level of so few rows")
            });
            told.refusal = told.refusal.or(risks.map(|risk| risk.refusal()).next()).or(rare);
        } else {
            told.warnings = risks.map(|risk| risk.warning()).collect();
        }
        Ok(told)
    }

    /// This agent's rows, encoded by the schema of its own table. `None` if they make no model
    /// alone, as with only one class.
    fn encode_alone(&self) -> Option<(Shard, Schema)> {
        match &self.source {
            Source::Encoded(shard, schema) => {
                Some((shard.without_weightless_rows(), (**schema).clone()))
            }
            Source::Unencoded(own) => {
                let schema = own.table.as_ref()?.summary().outline(0).schema().ok()?;
                Some((self.encode(0, own, &schema).ok()?, schema))
            }
        }
    }
}

/// A line for each interaction of text columns, since checking its limits reveals which cells the
/// site names.
fn crossings(schema: &Schema) -> impl Iterator<Item = String> {
    let crossed =
        schema.crossings().into_iter().flatten().filter(|(name, _)| schema.levels(name).is_none());
    crossed.map(|(name, _)| format!("which cells of {name:?} hold enough of its rows to be named"))
}

const PRIVATE_ONLY: [&str; 3] = [
    "for each column and level, whether few rows differ from the commonest value, and how few",
    "for each column that is constant here, a hash of its value",
    "each column's sum and weight over the rows that have a value",
];

const OPEN_ONLY: &str = "its own estimates of the model, the sizes of each column's values, and a \
                         salted digest of its moments";

fn sums(is_path: bool) -> Vec<String> {
    let of_a_fit = [
        "the number of rows and their weight, and each column's sum and sum of squares",
        "whether any weight is fractional, and whether any column's values are so small that their sums need more digits",
        "only if the loss is absolute, quantile or Huber: whether a target may be far from the others; \
         if so, the rows' weight in some ranges of the target, and the far rows' loss",
        "at each step, the loss with its gradient and Hessian, and sums that bound their errors",
    ];
    let last = match is_path {
        true => "all of these again without each fold, and the loss on each fold",
        false => {
            "for standard errors, the deviance, Pearson's statistic, the information matrix and the \
             number of separated rows; and the null model's deviance and the likelihood's constant"
        }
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
            ("The site also refuses unless", &self.conditions),
            ("The site would warn", &self.warnings),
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
