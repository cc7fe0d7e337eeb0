//! The limit on rare levels and classes, for rows that came with their schema. Sites with tables of
//! their own apply it as they agree on one.

use super::{Site, collect_refusals};
use crate::any_loss::AnyLoss;
use crate::{Error, Shard};
use dpf_core::network::Network;
use dpf_data::Schema;
use std::ops::Range;

/// The objection of a site with a rare level in `column`.
pub(crate) fn rare_level(column: &str, min_cell: usize) -> String {
    format!(
        "column {column:?} has a value in fewer rows than --min-cell {min_cell}, and no other site \
         names it; join it to another value, drop its rows, or --ignore the column"
    )
}

/// Each site names the levels that it holds in `min_cell` rows, and refuses if it holds another
/// that no site names.
pub(super) async fn check_levels(
    network: &mut Network,
    hosted: &[Site],
    min_cell: usize,
    (shards, schema, loss): (&[Shard], &Schema, &AnyLoss),
) -> Result<(), Error> {
    let mut texts = schema.indicators();
    texts.retain(|indicators| !indicators.is_empty());
    let has_classes = loss.classifies() || loss.joint().is_some();
    let mut columns: Vec<&str> = Vec::new();
    for indicators in &texts {
        let name = schema.column_of(indicators.start).unwrap_or_default();
        columns.resize(columns.len() + 1 + indicators.len(), name);
    }
    let first_class = columns.len();
    let class_column = schema.event().map_or(schema.target(), |(column, _)| column);
    columns.resize(first_class + usize::from(has_classes) * loss.kinds(schema), class_column);

    let count = |shard: &Shard| {
        let mut counts = level_counts(shard, &texts);
        counts.resize(columns.len(), 0);
        for row in (0..shard.target.len()).filter(|_| has_classes) {
            counts[first_class + loss.kind_of(shard, row)] += 1;
        }
        counts
    };
    let counts: Vec<Vec<usize>> = shards.iter().map(count).collect();
    let names = |own: &Vec<usize>| Vec::from_iter(own.iter().map(|&rows| rows >= min_cell.max(1)));
    let either = |a: Vec<bool>, b: Vec<bool>| a.iter().zip(b).map(|(a, b)| *a || b).collect();
    network.about("levels");
    let is_named = network.announce(&counts, 0, names, either, |all| all).await?;
    network.require(is_named.len() == columns.len())?;
    let objection = |own: &Vec<usize>| {
        let level = (0..columns.len()).find(|&level| own[level] > 0 && !is_named[level])?;
        Some(rare_level(columns[level], min_cell))
    };
    collect_refusals(network, hosted, counts.iter().map(objection).collect()).await
}

/// The rows of each level of each text column. The first level has no indicator.
fn level_counts(shard: &Shard, texts: &[Range<usize>]) -> Vec<usize> {
    let mut counts = vec![0; texts.iter().map(|indicators| 1 + indicators.len()).sum()];
    let mut cells = vec![0.0; shard.rows.column_count()];
    for row in (0..shard.target.len()).filter(|_| !texts.is_empty()) {
        shard.rows.copy_row(row, &mut cells);
        let mut first = 0;
        for own in texts.iter().map(|indicators| &cells[indicators.clone()]) {
            // A missing value was filled with fractions, and is no level.
            match own.iter().position(|&cell| cell != 0.0) {
                None => counts[first] += 1,
                Some(at) => counts[first + 1 + at] += usize::from(own[at] == 1.0),
            }
            first += 1 + own.len();
        }
    }
    counts
}
