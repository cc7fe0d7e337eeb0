//! The sweeps that end with an agent's rows in the common encoding.

use super::greeting::greet;
use super::{Agent, Source, Unencoded};
use crate::privacy::Agreement;
use crate::words::listed;
use crate::{Error, Shard, site_check};
use dpf_core::network::{Network, Task};
use dpf_data::{Schema, Summary, Table};
use dpf_linalg::Matrix;
use dpf_text::spelling::Setting::Missing;
use serde::{Deserialize, Serialize};

pub(super) const ONLY_RELAYS: &str = "every agent is a relay; give some a file";

/// An agent's rows after the handshake.
pub(super) struct Prepared {
    /// The encoded rows, without those of weight 0.
    pub(super) shard: Shard,
    pub(super) schema: Schema,
    /// The agreed limits, if the fit is private.
    pub(super) agreement: Option<Agreement>,
}

/// What an agent with a table tells the others once it has encoded that.
#[derive(Clone, Serialize, Deserialize)]
struct Presence {
    name: String,
    can_use_table: bool,
    has_rows: bool,
    /// Its policy for missing values.
    missing: String,
}

/// Warnings about sites with no rows, and about differing policies for missing values. `sites` are
/// sorted by name.
fn doubts(sites: &[Presence]) -> Vec<String> {
    let named = |holds: &dyn Fn(&Presence) -> bool| {
        Vec::from_iter(sites.iter().filter(|site| holds(site)).map(|site| site.name.clone()))
    };
    let mut warnings = Vec::new();
    let empty = named(&|site| !site.has_rows);
    if !empty.is_empty() {
        let empty = listed("site", &empty);
        warnings.push(format!("the model has no rows of {empty}, where none are left to fit"));
    }
    let mut policies: Vec<&str> = sites.iter().map(|site| site.missing.as_str()).collect();
    policies.sort_unstable();
    policies.dedup();
    if policies.len() > 1 {
        let at = |policy: &&str| {
            format!("{policy} at {}", listed("site", &named(&|site| site.missing == *policy)))
        };
        warnings.push(format!(
            "{Missing} is {}, so the sites treat rows with gaps differently; give all the same",
            policies.iter().map(at).collect::<Vec<_>>().join(", but ")
        ));
    }
    warnings
}

impl Agent<'_> {
    /// Compares options, agrees on a schema and encodes the rows. `job` says what is to be done
    /// with them, in words that all agents must share.
    pub(super) fn handshake<'t>(
        &'t mut self,
        network: &'t mut Network,
        job: String,
    ) -> Task<'t, Result<Prepared, Error>> {
        Box::pin(async move {
            self.warnings.clear();
            let nodes = network.hosted().len();
            if nodes != 1 {
                return Err(Error::Mismatch(format!("one agent cannot stand for {nodes} nodes")));
            }
            let pooled = self.compare_terms(network, job).await?;
            let mut private = None;
            if let Some(privacy) = self.fit.privacy.clone() {
                let agreement = self.admit(network, &privacy).await?;
                private = Some((privacy, agreement));
            }
            let (shard, schema) = match (&self.source, &private) {
                (Source::Encoded(shard, schema), _) => {
                    let shard = shard.without_weightless_rows();
                    if let Some((_, agreement)) = &private {
                        agreement.check_rows(network, std::slice::from_ref(&shard), schema).await?;
                    }
                    (shard, Schema::clone(schema))
                }
                (Source::Unencoded(own), Some((privacy, agreement))) => {
                    self.encode_in_private(network, &own.clone(), privacy.min_cell, agreement)
                        .await?
                }
                (Source::Unencoded(own), None) => {
                    let schema = pooled.ok_or(Error::Mismatch(ONLY_RELAYS.into()))?;
                    let shard = self.encode_together(network, &own.clone(), &schema).await?;
                    let found =
                        site_check::check(network, &[(&self.name, &shard)], &schema).await?;
                    self.warnings.extend(found);
                    (shard, schema)
                }
            };
            Ok(Prepared { shard, schema, agreement: private.map(|(_, agreement)| agreement) })
        })
    }

    /// The first sweep, which fails unless all agents were started alike. In an open fit of tables
    /// it also gives their common schema. A private agent sends the same sweep with no summary, so
    /// that a private and an open agent can name their difference.
    async fn compare_terms(
        &mut self,
        network: &mut Network,
        job: String,
    ) -> Result<Option<Schema>, Error> {
        let columns = match &self.source {
            Source::Encoded(_, schema) => format!("columns {:?}", schema.feature_names()),
            Source::Unencoded(_) => "a table of its own".into(),
        };
        let terms = [vec![job], self.fit.terms(), vec![columns]].concat();
        let summary = self.table().filter(|_| !self.fit.is_private()).map(Table::summary);
        let decide = |all: Option<Summary>| all.map(|summary| summary.schema()).transpose();
        greet(network, &self.name, (terms, summary), decide).await
    }

    /// This agent's rows of a weight above zero, encoded by `schema`. A relay has none.
    pub(super) fn encode(
        &self,
        node: usize,
        own: &Unencoded,
        schema: &Schema,
    ) -> Result<Shard, Error> {
        let mut shard = match &own.table {
            Some(table) => Shard::from_dataset(Table::clone(table).encode(schema)?)?,
            None => Shard::new(Matrix::zeros(0, schema.feature_count()), [])?,
        };
        shard.rows = shard.rows.with_backend(own.backend);
        self.fit.check_shard(&shard, node, schema)?;
        Ok(shard.without_weightless_rows())
    }

    /// Calls [`encode`](Self::encode), and then tells all agents in one sweep who has rows and who
    /// failed. So all stop together if one cannot encode its table.
    pub(super) async fn encode_together(
        &mut self,
        network: &mut Network,
        own: &Unencoded,
        schema: &Schema,
    ) -> Result<Shard, Error> {
        let shard = self.encode(network.hosted().start, own, schema);
        let shard = shard.map_err(|error| self.own_fault = Some(error)).ok();
        let presence = self.table().map(|table| Presence {
            name: self.name.clone(),
            can_use_table: shard.is_some(),
            has_rows: shard.as_ref().is_some_and(|shard| !shard.target.is_empty()),
            missing: table.summary().missing().into(),
        });
        let (own, join) = ([Vec::from_iter(presence)], |a, b| [a, b].concat());
        network.about("who has rows, and who cannot use its table");
        let mut all: Vec<Presence> =
            network.announce(&own, 0, Clone::clone, join, |all| all).await?;
        all.sort_by(|a, b| a.name.cmp(&b.name));
        self.warnings.extend(doubts(&all));
        self.sites = all.iter().filter(|it| it.has_rows).map(|it| it.name.clone()).collect();
        let culprit = all.into_iter().find(|it| !it.can_use_table).map(|it| it.name);
        shard.filter(|_| culprit.is_none()).ok_or_else(|| {
            let name = culprit.as_ref().unwrap_or(&self.name);
            Error::Mismatch(format!(
                "agent {name} has a value that the model cannot take; its own message says which"
            ))
        })
    }
}
