//! The limits on a site's columns. If a column is constant but for a few rows, its totals would
//! reveal those rows.

use super::Agreement;
use super::census::{Census, Columns, Tally};
use super::risks::Risk;
use super::totals::MANY;
use crate::{Error, Shard};
use dpf_core::network::{Network, Task};
use dpf_data::Schema;
use dpf_mask::Part;
use dpf_text::spelling::Phrase::IgnoreColumn;
use dpf_text::spelling::Setting::{Folds, MinCell, MinRows, Seed};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
enum TooFew {
    Rows,
    /// The place of a column or level among a census's tallies.
    Differing(usize),
}

impl Agreement {
    /// Checks every limit on levels and columns. It must pass before any other sum of the hosted
    /// sites' rows is sent.
    pub(crate) fn check_rows<'t>(
        &'t self,
        network: &'t mut Network,
        shards: &'t [Shard],
        schema: &'t Schema,
    ) -> Task<'t, Result<(), Error>> {
        Box::pin(async move {
            if !schema.site_features().is_empty() {
                return Err(super::no_site_intercepts());
            }
            let columns = &Columns::new(schema, &self.scope.loss);
            let counted = &self.count(shards, columns);
            let named = self.check_levels(network, counted, columns).await?;
            let coefficients = self.scope.coefficients(schema);
            let risks = counted.iter().zip(named).map(|(census, named)| {
                [self.own.own_risks(census, columns, coefficients), Vec::from_iter(named)].concat()
            });
            let risks = risks.collect();
            self.heed(network, risks).await?;
            self.check_totals(network, (counted, columns), false).await?;
            self.check_constants(network, counted, columns).await
        })
    }

    /// Checks only the limit on totals. It is for the variables that a formula's terms are made of,
    /// whose means are summed after those terms have passed [`check_rows`](Self::check_rows).
    pub(crate) async fn check_columns(
        &self,
        network: &mut Network,
        shards: &[Shard],
        schema: &Schema,
    ) -> Result<(), Error> {
        let columns = &Columns::new(schema, &self.scope.loss);
        self.check_totals(network, (&self.count(shards, columns), columns), false).await
    }

    /// Checks the limits, `min_rows` included, on the rows in a fold or outside it. Both need them,
    /// since the totals with and without a fold give the fold's own.
    pub(crate) fn check_fold<'t>(
        &'t self,
        network: &'t mut Network,
        shards: &'t [Shard],
        schema: &'t Schema,
    ) -> Task<'t, Result<(), Error>> {
        Box::pin(async move {
            let columns = &Columns::new(schema, &self.scope.loss);
            let counted = &self.count(shards, columns);
            let risks = |census| Risk::small_cells(census, columns, self.own.min_cell, true);
            let risks = counted.iter().map(|census| Vec::from_iter(risks(census))).collect();
            self.heed(network, risks).await?;
            self.check_totals(network, (counted, columns), true).await
        })
    }

    fn count(&self, shards: &[Shard], columns: &Columns<'_>) -> Vec<Census> {
        shards.iter().map(|shard| Census::of(shard, columns, self.min_cell)).collect()
    }

    /// One masked sweep that counts, for each column, the rows that differ from their site's
    /// commonest value. It refuses a column with some such rows, but fewer than `min_cell`.
    async fn check_totals(
        &self,
        network: &mut Network,
        (counted, columns): (&[Census], &Columns<'_>),
        is_fold: bool,
    ) -> Result<(), Error> {
        let (min_rows, min_cell) = (if is_fold { self.min_rows } else { 0 }, self.min_cell);
        let share = |census: &Census, share: &mut [f64]| {
            let few_rows = (census.rows < min_rows).then_some(census.rows);
            let few = census.tallies().map(|tally| tally.few_differing(min_cell));
            for (out, few) in share.iter_mut().zip([few_rows].into_iter().chain(few)) {
                *out = few.map_or(MANY, |rows| rows as f64);
            }
        };
        let decide = |sum: &[f64]| {
            let is_rare = |&rows: &f64| rows > 0.0 && rows < min_cell as f64;
            let rare = sum[1..].iter().position(is_rare).map(TooFew::Differing);
            (0.0..min_rows as f64).contains(&sum[0]).then_some(TooFew::Rows).or(rare)
        };
        network.about("counts for the limits");
        let parts = [Part::counts(1 + columns.numbers() + columns.levels())];
        let (of_what, remedy) = match is_fold {
            true => {
                (" of a fold", format!("use fewer {Folds} or another {Seed}, or {IgnoreColumn}"))
            }
            false => ("", format!("drop those rows, or {IgnoreColumn}")),
        };
        let refusal = match network.sum_parts(counted, &parts, 0, share, decide).await? {
            None => return Ok(()),
            Some(TooFew::Rows) => format!(
                "a fold has fewer rows than {MinRows} {min_rows}, and a private path would reveal \
                 their sums; use fewer {Folds}"
            ),
            Some(TooFew::Differing(place)) => {
                let name = columns.names(true).into_iter().nth(place).ok_or(network.damaged())?;
                format!(
                    "column {name:?} differs from its commonest value in fewer rows{of_what} than \
                     {MinCell} {min_cell}, and a private fit would reveal them; {remedy}"
                )
            }
        };
        Err(Error::Mismatch(refusal))
    }

    /// One masked sweep for the numeric columns that are constant at each site but differ between
    /// sites, as a hospital's number does.
    ///
    /// A site sends a mark `m` of its one value and `m²`, or noise if it has several. The marks of
    /// `n` sites are all equal exactly if `n·Σm² = (Σm)²`.
    async fn check_constants(
        &self,
        network: &mut Network,
        counted: &[Census],
        columns: &Columns<'_>,
    ) -> Result<(), Error> {
        let (numbers, sites) = (columns.modelled_numbers(), self.sites.len() as u128);
        let share = |census: &Census, share: &mut [f64]| {
            for (out, &j) in share.chunks_mut(2).zip(&numbers).filter(|_| census.rows > 0) {
                out.copy_from_slice(&mark(&census.numbers[j]).map_or([MANY; 2], |m| [m, m * m]));
            }
        };
        let decide = |sum: &[f64]| -> Vec<usize> {
            let differs = |(sums, _): &(&[f64], &usize)| {
                sums.iter().all(|sum| (0.0..u64::MAX as f64).contains(sum))
                    && sites * sums[1] as u128 != (sums[0] as u128).pow(2)
            };
            sum.chunks(2).zip(&numbers).filter(differs).map(|(_, &j)| j).collect()
        };
        network.about("columns that are constant at each site");
        let parts = [Part::counts(2 * numbers.len())];
        let telling = network.sum_parts(counted, &parts, 0, share, decide).await?;
        if telling.is_empty() {
            return Ok(());
        }
        let names = columns.names(false);
        let telling: Option<Vec<_>> = telling.iter().map(|&j| names.get(j).cloned()).collect();
        let risk = Risk::site_is_named(telling.ok_or(network.damaged())?);
        let risks = |census: &Census| Vec::from_iter(risk.clone().filter(|_| census.rows > 0));
        let risks = counted.iter().map(risks).collect();
        self.heed(network, risks).await
    }
}

/// A hash of the column's only value. It has 18 bits, so that the squares of 100,000 sites add up
/// exactly in an `f64`.
fn mark(tally: &Tally) -> Option<f64> {
    // Adding 0 turns -0 into 0.
    let bits = (tally.only_value()? + 0.0).to_bits();
    Some(((bits ^ bits >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 46) as f64)
}
