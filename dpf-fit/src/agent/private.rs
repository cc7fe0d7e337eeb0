//! The handshake of a private fit. Each step is sent only once the limits that guard it are met.

use super::greeting::greet;
use super::handshake::{Meeting, ONLY_RELAYS};
use super::{Agent, Source};
use crate::privacy::{self, Site, totals};
use crate::{Error, Privacy};
use dpf_core::network::Network;
use dpf_data::{Schema, Table};

impl Agent<'_> {
    /// Those of a weight above zero.
    pub(super) fn rows(&self) -> usize {
        match &self.source {
            Source::Table(table, _) => table.rows(),
            Source::Encoded(shard, _) => shard.counted().target.len(),
            Source::Relay(_) => 0,
        }
    }

    pub(super) async fn meet_in_private(
        &mut self,
        network: &mut Network,
        privacy: &Privacy,
    ) -> Result<Meeting, Error> {
        let (me, kink) =
            ([Site { name: self.name.clone(), rows: self.rows() }], self.fit.kinked_loss()?);
        let pact = privacy.admit(network, &me, kink.as_deref(), &self.partners).await?;
        self.partners.clone_from(&pact.sites);
        if let Source::Encoded(shard, schema) = &self.source {
            let rows = (&[shard.counted()][..], &**schema, &*self.fit.row_loss()?);
            privacy::check_encoded(network, &pact, &me, rows).await?;
            return Ok(Meeting {
                shard: shard.clone(),
                schema: (**schema).clone(),
                pact: Some(pact),
            });
        }

        // The means that fill gaps are sums too, so the limits are checked with the gaps left open.
        let mut schema = self.agree_on_names(network, &me, privacy.min_cell).await?;
        let open = schema.clone().with_means(&vec![f64::NAN; schema.feature_count()]);
        let mut shard = self.encode_together(network, &open).await?;
        pact.check_cells(network, std::slice::from_ref(&shard), &schema).await?;
        if schema.column_of(0).is_some() {
            schema = schema.with_means(&totals::means_without_gaps(network, &shard).await?);
        }
        if shard.rows.first_non_finite().is_some() {
            shard = self.encode(network.hosted().start, &schema)?;
        }
        Ok(Meeting { shard, schema, pact: Some(pact) })
    }

    /// The schema of the levels that the sites name. Its means and shares are yet to be found.
    async fn agree_on_names(
        &mut self,
        network: &mut Network,
        me: &[Site],
        min_cell: usize,
    ) -> Result<Schema, Error> {
        let own = self.table().map(Table::summary);
        let outline = own.as_ref().map(|own| own.outline(min_cell));
        let all = greet(network, &self.name, (Vec::new(), outline), Ok).await?;
        let mut all = all.ok_or(Error::Mismatch(ONLY_RELAYS.into()))?;
        let rare = own.as_ref().and_then(|own| own.column_beyond(&all));
        privacy::poll(network, me, vec![rare.map(|it| privacy::rare_level(it, min_cell))]).await?;
        if all.extent().is_some() {
            let own = own.and_then(|own| own.extent()).unwrap_or_default();
            all.set_extent(totals::extent(network, own).await?);
        }
        Ok(all.schema()?)
    }
}
