//! The sweeps that end with an agent's rows in the common encoding.

use super::greeting::greet;
use super::{Agent, Source, Unencoded};
use crate::privacy::Agreement;
use crate::{Error, Shard, site_check};
use dpf_core::network::{Network, Task};
use dpf_data::{Schema, Summary, Table};
use dpf_linalg::Matrix;

pub(super) const ONLY_RELAYS: &str = "every agent is a relay; give some a file";

/// An agent's rows after the handshake.
pub(super) struct Prepared {
    /// Without rows of weight 0.
    pub(super) shard: Shard,
    pub(super) schema: Schema,
    /// The terms of a private fit.
    pub(super) agreement: Option<Agreement>,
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
            network.audit(self.fit.audit.clone());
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
                    if let Some((privacy, agreement)) = &private {
                        let rows =
                            (std::slice::from_ref(&shard), &**schema, &*self.fit.row_loss()?);
                        privacy.check_encoded(network, agreement, &[self.site()], rows).await?;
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
                    self.warnings =
                        site_check::check(network, &[(&self.name, &shard)], &schema).await?;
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
        shard.check_target(node, &*self.fit.row_loss()?, schema)?;
        Ok(shard.without_weightless_rows())
    }

    /// The same, with a sweep that tells all agents who has a table, and who could not encode it.
    pub(super) async fn encode_together(
        &mut self,
        network: &mut Network,
        own: &Unencoded,
        schema: &Schema,
    ) -> Result<Shard, Error> {
        let shard = self.encode(network.hosted().start, own, schema);
        let shard = shard.map_err(|error| self.own_fault = Some(error)).ok();
        let name = || self.name.clone();
        let report = [(shard.is_none().then(name), Vec::from_iter(self.table().map(|_| name())))];
        let join = |(a, some): (Option<_>, Vec<_>), (b, more)| (a.or(b), [some, more].concat());
        network.about("who has a table, and who cannot use it");
        let culprit;
        (culprit, self.sites) = network.announce(&report, 0, Clone::clone, join, |all| all).await?;
        self.sites.sort();
        shard.filter(|_| culprit.is_none()).ok_or_else(|| {
            let name = culprit.as_ref().unwrap_or(&self.name);
            Error::Mismatch(format!(
                "agent {name} has a value that the model cannot take; its own message says which"
            ))
        })
    }
}
