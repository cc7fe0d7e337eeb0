//! The sweeps that end with an agent's rows in the common encoding.

use super::greeting::greet;
use super::{Agent, Source};
use crate::privacy::Pact;
use crate::{Error, Shard, site_check};
use dpf_core::network::{Network, Task};
use dpf_data::{Schema, Summary, Table};
use dpf_linalg::Matrix;

pub(super) const ONLY_RELAYS: &str = "every agent is a relay; give some a file";

/// What a handshake ends with.
pub(super) struct Meeting {
    pub(super) shard: Shard,
    pub(super) schema: Schema,
    /// The terms of a private fit.
    pub(super) pact: Option<Pact>,
}

impl Agent<'_> {
    pub(super) fn table(&self) -> Option<&Table> {
        if let Source::Table(table, _) = &self.source { Some(table) } else { None }
    }

    /// `job` says what is to be done with the rows, in words that all agents must share.
    pub(super) fn meet<'t>(
        &'t mut self,
        network: &'t mut Network,
        job: String,
    ) -> Task<'t, Result<Meeting, Error>> {
        Box::pin(async move {
            network.audit(self.fit.audit.clone());
            let nodes = network.hosted().len();
            if nodes != 1 {
                return Err(Error::Mismatch(format!("one agent cannot stand for {nodes} nodes")));
            }
            let columns = match &self.source {
                Source::Table(..) | Source::Relay(_) => "a table of its own".into(),
                Source::Encoded(_, schema) => format!("columns {:?}", schema.feature_names()),
            };
            let terms = [vec![job], self.fit.terms(), vec![columns]].concat();
            // A private agent greets like any other, so that each can tell the other how they differ.
            let summary = self.table().filter(|_| !self.fit.is_private()).map(Table::summary);
            let decide = |all: Option<Summary>| all.map(|summary| summary.schema()).transpose();
            let schema = greet(network, &self.name, (terms, summary), decide).await?;
            if let Some(privacy) = self.fit.privacy.clone() {
                return self.meet_in_private(network, &privacy).await;
            }
            if let Source::Encoded(shard, schema) = &self.source {
                return Ok(Meeting {
                    shard: shard.clone(),
                    schema: (**schema).clone(),
                    pact: None,
                });
            }
            let schema = schema.ok_or(Error::Mismatch(ONLY_RELAYS.into()))?;
            let shard = self.encode_together(network, &schema).await?;
            self.warnings = site_check::check(network, &[(&self.name, &shard)], &schema).await?;
            Ok(Meeting { shard, schema, pact: None })
        })
    }

    /// This agent's rows. A relay has none.
    pub(super) fn encode(&self, node: usize, schema: &Schema) -> Result<Shard, Error> {
        let (mut shard, backend) = match &self.source {
            Source::Encoded(shard, _) => return Ok(shard.clone()),
            Source::Table(table, backend) => {
                (Shard::from_dataset(Table::clone(table).encode(schema)?)?, backend)
            }
            Source::Relay(backend) => {
                (Shard::new(Matrix::zeros(0, schema.feature_count()), [])?, backend)
            }
        };
        shard.rows = shard.rows.with_backend(*backend);
        shard.check_target(node, &*self.fit.row_loss()?, schema).map(|()| shard)
    }

    /// The same, with a sweep that tells all agents who has a table, and who could not encode it.
    pub(super) async fn encode_together(
        &mut self,
        network: &mut Network,
        schema: &Schema,
    ) -> Result<Shard, Error> {
        let shard = self.encode(network.hosted().start, schema);
        let shard = shard.map_err(|error| self.own_fault = Some(error)).ok();
        let name = || self.name.clone();
        let own = [(shard.is_none().then(name), Vec::from_iter(self.table().map(|_| name())))];
        let join = |(a, some): (Option<_>, Vec<_>), (b, more)| (a.or(b), [some, more].concat());
        network.about("who has a table, and who cannot use it");
        let culprit;
        (culprit, self.sites) = network.announce(&own, 0, Clone::clone, join, |all| all).await?;
        self.sites.sort();
        shard.filter(|_| culprit.is_none()).ok_or_else(|| {
            let name = culprit.as_ref().unwrap_or(&self.name);
            Error::Mismatch(format!(
                "agent {name} has a value that the model cannot take; its own message says which"
            ))
        })
    }
}
