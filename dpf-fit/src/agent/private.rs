//! The handshake of a private fit. Each step is sent only once the limits that guard it are met.

use super::greeting::greet;
use super::handshake::ONLY_RELAYS;
use super::{Agent, Unencoded};
use crate::privacy::{self, Agreement, Site, totals};
use crate::{Error, Privacy, Shard};
use dpf_core::network::Network;
use dpf_data::{Schema, Table};
use std::slice::from_ref;

impl Agent<'_> {
    /// Exchanges keys. It remembers the sites that take part, so that a later run can refuse to go
    /// on without one of them.
    pub(super) async fn admit(
        &mut self,
        network: &mut Network,
        privacy: &Privacy,
    ) -> Result<Agreement, Error> {
        let (site, scope) =
            (Site { name: self.name.clone(), rows: self.rows() }, self.fit.scope()?);
        let agreement = privacy.admit(network, vec![site], scope, &self.partners).await?;
        self.partners.clone_from(&agreement.sites);
        Ok(agreement)
    }

    /// Agrees on a schema and encodes this agent's table by it, without showing any site's counts.
    pub(super) async fn encode_in_private(
        &mut self,
        network: &mut Network,
        own: &Unencoded,
        min_cell: usize,
        agreement: &Agreement,
    ) -> Result<(Shard, Schema), Error> {
        // The means that fill missing values are sums too, so the limits are checked first, with
        // those values left as NaN.
        let mut schema = self.agree_on_names(network, min_cell, agreement).await?;
        let (node, gaps) =
            (network.hosted().start, vec![f64::NAN; schema.without_terms().feature_count()]);
        let keeps_missing = schema.clone().with_means(&gaps);
        let mut shard = self.encode_together(network, own, &keeps_missing).await?;
        agreement.check_rows(network, from_ref(&shard), &schema).await?;
        // A sparse file has no named columns, and no missing values to fill.
        if gaps.is_empty() || schema.terms().is_empty() {
            return Ok((shard, schema));
        }
        let mut columns = shard.clone();
        if schema.formula().is_some() {
            columns = self.encode(node, own, &keeps_missing.without_terms())?;
            agreement.check_columns(network, from_ref(&columns), &schema.without_terms()).await?;
        }
        let means = totals::means_without_gaps(network, &columns).await?;
        schema = schema.with_means(&means);
        let splines = schema.features_without_knots();
        if !splines.is_empty() {
            schema =
                schema.with_knots(&totals::spreads(network, &columns, &splines, &means).await?)?;
            shard = self.encode(node, own, &schema)?;
            agreement.check_rows(network, from_ref(&shard), &schema).await?;
        } else if shard.rows.first_non_finite().is_some() {
            shard = self.encode(node, own, &schema)?;
        }
        Ok((shard, schema))
    }

    /// The schema of the columns and levels that the sites name. Its means and shares are
    /// placeholders, since no site has sent a count or a sum yet.
    async fn agree_on_names(
        &mut self,
        network: &mut Network,
        min_cell: usize,
        agreement: &Agreement,
    ) -> Result<Schema, Error> {
        let own = self.table().map(Table::summary);
        let outline = own.as_ref().map(|own| own.outline(min_cell));
        let all = greet(network, &self.name, (Vec::new(), outline), Ok).await?;
        let mut all = all.ok_or(Error::Mismatch(ONLY_RELAYS.into()))?;
        let rare = own.as_ref().and_then(|own| own.column_beyond(&all));
        let objection = rare.map(|column| privacy::rare_level(column, min_cell));
        agreement.collect_refusals(network, vec![objection]).await?;
        if all.extent().is_some() {
            let own = own.and_then(|own| own.extent()).unwrap_or_default();
            all.set_extent(totals::extent(network, own).await?);
        }
        Ok(all.schema()?)
    }
}
