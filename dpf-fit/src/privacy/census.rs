//! What one site's rows hold, counted as far as the limits need it. Nothing here is sent as it is.

use crate::Shard;
use crate::any_loss::AnyLoss;
use dpf_data::Schema;
use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::Range;

/// The names and places of all that the limits look at. Every site has the same.
pub(super) struct Columns<'s> {
    schema: &'s Schema,
    loss: &'s AnyLoss,
    /// The indicators of each text column that has any. Empty with a formula, where levels are
    /// counted from the schema's crossings instead.
    texts: Vec<Range<usize>>,
    /// The text columns or crossings, and then the classes or events if there are any. Each has its
    /// name, and its places in [`Census::levels`].
    pub(super) factors: Vec<(String, Range<usize>)>,
    /// For each factor but the classes, the names of its levels or cells.
    cells: Vec<Vec<String>>,
}

/// The target, the weights and the offsets follow the features in [`Census::numbers`].
const SIDE_COLUMNS: usize = 3;

impl<'s> Columns<'s> {
    pub(super) fn new(schema: &'s Schema, loss: &'s AnyLoss) -> Self {
        let mut texts = Vec::new();
        let named = schema.crossings().unwrap_or_else(|| {
            let starts: HashSet<usize> = schema.indicators().iter().map(|it| it.start).collect();
            let terms = schema.terms().into_iter();
            let terms = terms.filter(|(_, it)| !it.is_empty() && starts.contains(&it.start));
            let text = |(column, indicators): (Cow<'_, str>, Range<usize>)| {
                let levels = schema.levels(&column)?.iter().map(|it| format!("{column}={it}"));
                texts.push(indicators);
                Some((column.to_string(), levels.collect()))
            };
            terms.filter_map(text).collect()
        });
        let mut columns = Self { schema, loss, texts, factors: Vec::new(), cells: Vec::new() };
        for (name, cells) in named {
            columns.add_factor(name, cells.len());
            columns.cells.push(cells);
        }
        if columns.has_two_classes() || loss.joint().is_some() {
            let name = schema.event().map_or(schema.target(), |it| it.0);
            columns.add_factor(name.to_owned(), loss.kinds(schema));
        }
        columns
    }

    fn add_factor(&mut self, name: String, levels: usize) {
        self.factors.push((name, self.levels()..self.levels() + levels));
    }

    fn has_two_classes(&self) -> bool {
        self.loss.classifies() && !self.schema.is_proportion()
    }

    pub(super) fn levels(&self) -> usize {
        self.factors.last().map_or(0, |(_, levels)| levels.end)
    }

    pub(super) fn numbers(&self) -> usize {
        self.schema.feature_count() + SIDE_COLUMNS
    }

    /// The positions in [`Census::numbers`] of the numeric features and of a numeric target. The
    /// fit sums their products with other columns.
    pub(super) fn modelled_numbers(&self) -> Vec<usize> {
        let mut is_modelled = vec![true; self.schema.feature_count()];
        self.schema.indicators().into_iter().for_each(|it| is_modelled[it].fill(false));
        is_modelled.push(!(self.has_two_classes() || self.loss.has_labels()));
        (0..is_modelled.len()).filter(|&j| is_modelled[j]).collect()
    }

    /// The name of each of a census's [tallies](Census::tallies). With `by_level`, a level is named
    /// beside its column.
    pub(super) fn names(&self, by_level: bool) -> Vec<String> {
        let schema = self.schema;
        let mut names = schema.feature_names();
        let offsets = schema.offset().or(schema.exposure()).unwrap_or("offset");
        names.extend(
            [schema.target(), schema.weights().unwrap_or("weight"), offsets].map(Into::into),
        );
        if !by_level {
            for (term, features) in schema.terms() {
                names[features].fill(term.into_owned());
            }
        }
        for (at, (column, levels)) in self.factors.iter().enumerate() {
            match self.cells.get(at).filter(|_| by_level) {
                Some(cells) => names.extend_from_slice(cells),
                None => names.extend(levels.clone().map(|_| column.clone())),
            }
        }
        names
    }
}

/// Counts a column's values at one site, until `limit` rows differ from the commonest.
#[derive(Clone, Default)]
pub(super) struct Tally {
    counts: Vec<(f64, usize)>,
    present: usize,
    commonest: usize,
    missing: usize,
    /// The number of rows that hold 1. Unlike the other counts of values, it goes on past the
    /// limit.
    pub(super) ones: usize,
}

impl Tally {
    /// The tally of a level's indicator, where `ones` of the `rows` have that level.
    fn of_level(ones: usize, missing: usize, rows: usize) -> Self {
        let present = rows - missing;
        Self { counts: Vec::new(), present, commonest: ones.max(present - ones), missing, ones }
    }

    fn has_enough(&self, limit: usize) -> bool {
        self.present - self.commonest >= limit
    }

    fn add(&mut self, value: f64, rows: usize, limit: usize) {
        self.ones += if value == 1.0 { rows } else { 0 };
        if value.is_nan() {
            self.missing += rows;
        } else if rows > 0 && !self.has_enough(limit) {
            let known = self.counts.iter().position(|(known, _)| *known == value);
            let at = known.unwrap_or(self.counts.len());
            self.counts.extend(known.is_none().then_some((value, 0)));
            self.counts[at].1 += rows;
            (self.present, self.commonest) =
                (self.present + rows, self.commonest.max(self.counts[at].1));
        }
    }

    /// The rows that differ from the commonest value, or `None` from `limit` on. Missing values are
    /// all filled with the same mean. So if a column has some, and fewer than `limit` real values,
    /// each real value counts as differing.
    pub(super) fn few_differing(&self, limit: usize) -> Option<usize> {
        let is_mostly_missing = self.missing > 0 && self.present < limit;
        let rows = if is_mostly_missing { self.present } else { self.present - self.commonest };
        (rows < limit).then_some(rows)
    }

    /// The value of all rows that have one, if they are alike.
    pub(super) fn only_value(&self) -> Option<f64> {
        if let [(value, _)] = self.counts[..] { Some(value) } else { None }
    }
}

/// One site's counts. A value that was filled in counts as missing.
pub(super) struct Census {
    pub(super) rows: usize,
    /// For each feature, the target, the weights and the offsets.
    pub(super) numbers: Vec<Tally>,
    /// For each level and class, also the first of a column, which has no indicator.
    pub(super) levels: Vec<Tally>,
}

impl Census {
    /// Counts a site's rows. Counting stops at `limit`, so the tallies are valid for limits up to
    /// that.
    pub(super) fn of(shard: &Shard, columns: &Columns<'_>, limit: usize) -> Self {
        // With a limit of 0 nothing would be counted, and a constant column could not be
        // recognised.
        let (rows, limit) = (shard.target.len(), limit.max(1));
        let mut numbers = tally_features(shard, &columns.texts, limit);
        let sides = [Some(&shard.target), shard.weights.as_ref(), shard.offsets.as_ref()];
        numbers.extend(sides.map(|values| {
            let mut tally = Tally::default();
            values.iter().flat_map(|it| it.iter()).for_each(|&value| tally.add(value, 1, limit));
            tally
        }));

        let mut levels = Vec::with_capacity(columns.levels());
        for indicators in columns.texts.iter().map(|indicators| &numbers[indicators.clone()]) {
            let (ones, missing) = (indicators.iter().map(|it| it.ones), indicators[0].missing);
            let first = rows.saturating_sub(missing + ones.clone().sum::<usize>());
            levels.extend(
                [first].into_iter().chain(ones).map(|it| Tally::of_level(it, missing, rows)),
            );
        }
        for (crossing, cells) in columns.cells.iter().enumerate().skip(columns.texts.len()) {
            let mut counts = vec![0; cells.len()];
            for cell in (0..rows).filter_map(|row| shard.cell(row, crossing)) {
                counts.get_mut(cell).into_iter().for_each(|count| *count += 1);
            }
            let missing = rows - counts.iter().sum::<usize>();
            levels.extend(counts.into_iter().map(|ones| Tally::of_level(ones, missing, rows)));
        }
        let mut classes = vec![0; columns.levels() - levels.len()];
        if !classes.is_empty() {
            (0..rows).for_each(|row| classes[columns.loss.kind_of(shard, row)] += 1);
        }
        levels.extend(classes.into_iter().map(|ones| Tally::of_level(ones, 0, rows)));
        Self { rows, numbers, levels }
    }

    /// The `numbers`, and then the `levels`.
    pub(super) fn tallies(&self) -> impl Iterator<Item = &Tally> {
        self.numbers.iter().chain(&self.levels)
    }

    /// The positions of the tallies that single out at least one row, but fewer than `limit`.
    pub(super) fn small_cells(&self, limit: usize) -> impl Iterator<Item = usize> {
        let is_small = move |(at, tally): &(usize, &Tally)| {
            let is_rare_level = *at >= self.numbers.len() && (1..limit).contains(&tally.ones);
            is_rare_level || tally.few_differing(limit).is_some_and(|rows| rows > 0)
        };
        self.tallies().enumerate().filter(is_small).map(|(at, _)| at)
    }
}

/// A tally for each feature. A numeric column of dense rows is read only until `limit` rows differ.
/// The indicators of `texts` are read to the end, since their counts are needed in full.
fn tally_features(shard: &Shard, texts: &[Range<usize>], limit: usize) -> Vec<Tally> {
    let (rows, features) = (shard.target.len(), shard.rows.column_count());
    let (mut tallies, mut is_text) = (vec![Tally::default(); features], vec![false; features]);
    texts.iter().for_each(|indicators| is_text[indicators.clone()].fill(true));
    let (mut undecided, mut cells) = (Vec::from_iter(0..features), vec![0.0; features]);
    for row in 0..rows {
        let filled = shard.filled_features(row);
        let mut add = |j: usize, value: f64| {
            let is_filled = filled.clone().any(|features| features.contains(&j));
            tallies[j].add(if is_filled { f64::NAN } else { value }, 1, limit);
            is_text[j] || !tallies[j].has_enough(limit)
        };
        if let Some((columns, values)) = shard.rows.stored_row(row) {
            columns.iter().zip(values).for_each(|(&j, &value)| _ = add(j as usize, value));
        } else if !undecided.is_empty() {
            shard.rows.copy_row(row, &mut cells);
            undecided.retain(|&j| add(j, cells[j]));
        }
    }
    for tally in &mut tallies {
        // The zeros that sparse rows leave out. A tally that has enough ignores them.
        tally.add(0.0, rows - tally.present - tally.missing, limit);
    }
    tallies
}

#[cfg(test)]
mod tests {
    use super::*;
    use dpf_linalg::{Matrix, SparseMatrix};

    #[test]
    fn dense_and_sparse_rows_give_the_naive_count() {
        let (schema, loss) =
            (Schema::numbered(1, "y").unwrap(), crate::Loss::Squared.resolve().unwrap());
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let (rows, limit, usual) = (random.usize(..12), random.usize(1..5), random.u8(..2));
            let mut cell = |_| f64::from(if random.u8(..4) == 0 { random.u8(..4) } else { usual });
            let column: Vec<f64> = (0..rows).map(&mut cell).collect();
            let alike = |a: &f64| column.iter().filter(|b| a == *b).count();
            let naive = rows - column.iter().map(alike).max().unwrap_or(0);
            let expected = (naive < limit).then_some(naive);

            let stored: Vec<f64> = column.iter().copied().filter(|&it| it != 0.0).collect();
            let before = |row: usize| column[..row].iter().filter(|&&it| it != 0.0).count();
            let offsets = (0..=rows).map(before).collect();
            let sparse = SparseMatrix::new(1, offsets, vec![0; stored.len()], stored).unwrap();
            let dense = Matrix::new(rows, 1, column.clone()).unwrap();
            for shard in [Shard::new(dense, &column), Shard::new(sparse, &column)] {
                let shard = shard.unwrap().with_offsets(&column).unwrap();
                // A site's own limit may be below the strictest, for which the rows were counted.
                let census = Census::of(&shard, &Columns::new(&schema, &loss), limit + rows % 3);
                let found: Vec<_> = census.tallies().map(|it| it.few_differing(limit)).collect();
                assert_eq!(found, [expected, expected, Some(0), expected], "{column:?} {limit}");
                let only_value = column.first().copied().filter(|_| naive == 0);
                assert_eq!(census.numbers[0].only_value(), only_value);
            }
        }
    }
}
