//! The limit on columns that are constant but for a few rows, whose totals would be those rows'.

use super::Agreement;
use super::totals::MANY;
use crate::{Error, Shard};
use dpf_core::network::{Network, Task};
use dpf_data::Schema;
use dpf_mask::Part;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
enum TooFew {
    Rows,
    /// A feature, or after those the target and then the events.
    Differing(usize),
}

impl Agreement {
    /// One masked sweep over all rows of the hosted sites.
    pub(crate) async fn check_cells(
        &self,
        network: &mut Network,
        shards: &[Shard],
        schema: &Schema,
    ) -> Result<(), Error> {
        self.check(network, (shards, schema), 0, "", "drop those rows, or --ignore the column")
            .await
    }

    /// The same for the rows in a fold or outside it, with `min_rows` too. The totals with and
    /// without a fold give the fold's own.
    pub(crate) async fn check_fold(
        &self,
        network: &mut Network,
        shards: &[Shard],
        schema: &Schema,
    ) -> Result<(), Error> {
        let remedy = "use fewer --folds or another --seed, or --ignore the column";
        self.check(network, (shards, schema), self.min_rows, " of a fold", remedy).await
    }

    fn check<'t>(
        &'t self,
        network: &'t mut Network,
        (shards, schema): (&'t [Shard], &'t Schema),
        min_rows: usize,
        of_what: &'t str,
        remedy: &'t str,
    ) -> Task<'t, Result<(), Error>> {
        Box::pin(async move {
            let (features, min_cell) = (schema.feature_count(), self.min_cell);
            let share = |shard: &Shard, share: &mut [f64]| {
                let rows = shard.target.len();
                share[0] = if rows >= min_rows { MANY } else { rows as f64 };
                share[1..]
                    .iter_mut()
                    .zip(differing(shard, min_cell))
                    .for_each(|(out, it)| *out = it);
            };
            let decide = |sum: &[f64]| {
                let is_rare = |&rows: &f64| rows > 0.0 && rows < min_cell as f64;
                let rare = sum[1..].iter().position(is_rare).map(TooFew::Differing);
                (0.0..min_rows as f64).contains(&sum[0]).then_some(TooFew::Rows).or(rare)
            };
            network.about("counts for the limits");
            let column = match network
                .sum_parts(shards, &[Part::counts(features + 3)], 0, share, decide)
                .await?
            {
                None => return Ok(()),
                Some(TooFew::Rows) => {
                    return Err(Error::Mismatch(format!(
                        "a fold has fewer rows than --min-rows {min_rows}, and a private path \
                         would reveal their sums; use fewer --folds"
                    )));
                }
                Some(TooFew::Differing(column)) => column,
            };
            let others = [schema.target(), schema.event().map_or("", |(name, _)| name)];
            let mut names = schema.feature_names().into_iter().chain(others.map(String::from));
            let name = names.nth(column).ok_or(network.damaged())?;
            Err(Error::Mismatch(format!(
                "column {name:?} differs from its commonest value in fewer rows{of_what} than \
                 --min-cell {min_cell}, and a private fit would reveal them; {remedy}"
            )))
        })
    }
}

/// Counts a column's values at one site, until `limit` rows differ from the commonest.
#[derive(Clone, Default)]
struct Tally {
    counts: Vec<(f64, usize)>,
    present: usize,
    commonest: usize,
    missing: usize,
}

impl Tally {
    fn has_enough(&self, limit: usize) -> bool {
        self.present - self.commonest >= limit
    }

    fn add(&mut self, value: f64, rows: usize, limit: usize) {
        if value.is_nan() {
            self.missing += rows;
        } else if !self.has_enough(limit) {
            let known = self.counts.iter().position(|(known, _)| *known == value);
            let at = known.unwrap_or(self.counts.len());
            self.counts.extend(known.is_none().then_some((value, 0)));
            self.counts[at].1 += rows;
            (self.present, self.commonest) =
                (self.present + rows, self.commonest.max(self.counts[at].1));
        }
    }

    /// The rows that differ, or [`MANY`] from `limit` on. Missing values are all filled alike,
    /// so where a column has some and few others, each of the others differs.
    fn differing(&self, limit: usize) -> f64 {
        let is_mostly_missing = self.missing > 0 && self.present < limit;
        match if is_mostly_missing { self.present } else { self.present - self.commonest } {
            rows if rows >= limit => MANY,
            rows => rows as f64,
        }
    }
}

/// For each feature, the target and the events: the rows that differ from the commonest value.
fn differing(shard: &Shard, limit: usize) -> impl Iterator<Item = f64> {
    let (rows, features) = (shard.target.len(), shard.rows.column_count());
    let mut tallies = vec![Tally::default(); features + 2];
    let (mut undecided, mut cells) = (Vec::from_iter(0..features), vec![0.0; features]);
    for row in 0..rows {
        if let Some((columns, values)) = shard.rows.stored_row(row) {
            columns.iter().zip(values).for_each(|(&j, &it)| tallies[j as usize].add(it, 1, limit));
        } else if !undecided.is_empty() {
            shard.rows.copy_row(row, &mut cells);
            undecided.retain(|&j| {
                tallies[j].add(cells[j], 1, limit);
                !tallies[j].has_enough(limit)
            });
        }
        tallies[features].add(shard.target[row], 1, limit);
        if let Some(events) = &shard.events {
            tallies[features + 1].add(f64::from(events[row]), 1, limit);
        }
    }
    for tally in &mut tallies[..features] {
        // The zeros that sparse rows leave out. A dense tally that stopped early ignores them.
        let unstored = rows - tally.present - tally.missing;
        tally.add(0.0, unstored, limit);
    }
    tallies.into_iter().map(move |tally| tally.differing(limit))
}

#[cfg(test)]
mod tests {
    use super::*;
    use dpf_linalg::{Matrix, SparseMatrix};

    #[test]
    fn dense_and_sparse_rows_give_the_naive_count() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let (rows, limit, usual) = (random.usize(..12), random.usize(1..5), random.u8(..2));
            let mut cell = |_| f64::from(if random.u8(..4) == 0 { random.u8(..4) } else { usual });
            let column: Vec<f64> = (0..rows).map(&mut cell).collect();
            let alike = |a: &f64| column.iter().filter(|b| a == *b).count();
            let naive = rows - column.iter().map(alike).max().unwrap_or(0);
            let expected = if naive >= limit { MANY } else { naive as f64 };

            let stored: Vec<f64> = column.iter().copied().filter(|&it| it != 0.0).collect();
            let before = |row: usize| column[..row].iter().filter(|&&it| it != 0.0).count();
            let offsets = (0..=rows).map(before).collect();
            let sparse = SparseMatrix::new(1, offsets, vec![0; stored.len()], stored).unwrap();
            let dense = Matrix::new(rows, 1, column.clone()).unwrap();
            for shard in [Shard::new(dense, &column), Shard::new(sparse, &column)] {
                let found: Vec<f64> = differing(&shard.unwrap(), limit).collect();
                assert_eq!(found, [expected, expected, 0.0], "{column:?} {limit}");
            }
        }
    }
}
