//! The handshake of a private fit. Each step is sent only once the limits that guard it are met.

use super::greeting::greet;
use super::handshake::ONLY_RELAYS;
use super::{Agent, Unencoded};
use crate::privacy::{self, Agreement, Site, totals};
use crate::{Error, Privacy, Shard};
use dpf_core::network::Network;
use dpf_data::{Schema, Table};

impl Agent<'_> {
    /// Exchanges keys, and remembers the sites that take part.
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
        let keeps_missing = schema.clone().with_means(&vec![f64::NAN; schema.feature_count()]);
        let mut shard = self.encode_together(network, own, &keeps_missing).await?;
        agreement.check_rows(network, std::slice::from_ref(&shard), &schema).await?;
        // A sparse file has no named columns, and no missing values to fill.
        if schema.column_of(0).is_some() {
            schema = schema.with_means(&totals::means_without_gaps(network, &shard).await?);
        }
        if shard.rows.first_non_finite().is_some() {
            shard = self.encode(network.hosted().start, own, &schema)?;
        }
        Ok((shard, schema))
    }

    /// The schema of the levels that the sites name. Its means and shares are stand-ins.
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
