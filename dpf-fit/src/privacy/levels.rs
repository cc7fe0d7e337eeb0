//! The limit on rare levels and classes, and the levels that tell a site from the others.

use super::Agreement;
use super::census::{Census, Columns};
use super::risks::Risk;
use crate::Error;
use dpf_core::network::Network;
use dpf_text::spelling::Phrase::IgnoreColumn;
use dpf_text::spelling::Setting::MinCell;
use std::ops::Range;

/// The objection of a site with a rare level in `column`.
pub(crate) fn rare_level(column: &str, min_cell: usize) -> String {
    format!(
        "column {column:?} has a value in fewer rows than {MinCell} {min_cell}, and no other site \
         names it; join it to another value, drop its rows, or {IgnoreColumn}"
    )
}

impl Agreement {
    /// Each site names the levels that it holds in `min_cell` rows, and refuses if it holds another
    /// that no site names. Returns each hosted site's risk that its levels tell it from the others.
    pub(super) async fn check_levels(
        &self,
        network: &mut Network,
        counted: &[Census],
        columns: &Columns<'_>,
    ) -> Result<Vec<Option<Risk>>, Error> {
        if columns.factors.is_empty() {
            return Ok(vec![None; counted.len()]);
        }
        let min_cell = self.own.min_cell;
        let names = |own: &Census| {
            Vec::from_iter(own.levels.iter().map(|it| usize::from(it.ones >= min_cell.max(1))))
        };
        let add = |a: Vec<usize>, b: Vec<usize>| {
            a.into_iter().zip(b).map(|(a, b)| a.saturating_add(b)).collect()
        };
        network.about("levels");
        let naming_sites = network.announce(counted, 0, names, add, |all| all).await?;
        network.require(naming_sites.len() == columns.levels())?;

        // For each of these levels that a site holds, the number of sites that name it.
        let held = |own: &Census, levels: &Range<usize>| -> Vec<usize> {
            levels
                .clone()
                .filter(|&at| own.levels[at].ones > 0)
                .map(|at| naming_sites[at])
                .collect()
        };
        let objection = |own: &Census| {
            let rare = columns.factors.iter().find(|(_, levels)| held(own, levels).contains(&0));
            rare.map(|(column, _)| rare_level(column, min_cell))
        };
        let objections = counted.iter().map(objection).collect();
        self.collect_refusals(network, objections).await?;

        // If each of a site's levels is held by only a few sites, the totals of those levels add up
        // to sums over those few sites, which include all of this site's rows.
        let enough = self.own.min_sites.max(2).min(self.sites.len());
        let risk = |own: &Census| {
            let tells = |levels| held(own, levels).into_iter().max().is_some_and(|it| it < enough);
            let telling = columns.factors.iter().filter(|(_, levels)| tells(levels));
            Risk::site_is_named(telling.map(|(column, _)| column.clone()).collect())
        };
        Ok(counted.iter().map(risk).collect())
    }
}
