//! The sweeps that make a [`Description`].

use super::greeting::greet;
use super::handshake::ONLY_RELAYS;
use crate::Error;
use crate::description::{Description, Figures, Group};
use crate::privacy::hiding::{Size, levels_to_hide};
use crate::privacy::{Agreement, Risk};
use dpf_core::network::Network;
use dpf_data::{Summary, Table};
use std::ops::Range;

type Columns = Vec<(String, Option<Vec<String>>)>;

/// The three slots of a numeric column. The first two count rows. While the limits are checked, the
/// third counts the rows that differ from the commonest value. After that it holds the sum of the
/// values, and then of their squared deviations.
const PRESENT: usize = 0;
const MISSING: usize = 1;
const OF_VALUES: usize = 2;

/// Where each figure stands in a sum. Each group has a block of slots: one for its rows, and then
/// those of each column. A text column has one for each level, and one for the other rows.
struct Layout {
    columns: Columns,
    slots: Vec<Range<usize>>,
    block: usize,
    /// The number of blocks: one for each named group, one for the rows in no group, and one for
    /// all rows.
    blocks: usize,
}

impl Layout {
    fn new(columns: Columns, groups: usize) -> Self {
        let mut block = 1;
        let slots = columns.iter().map(|(_, levels)| {
            let start = block;
            block += levels.as_ref().map_or(OF_VALUES, Vec::len) + 1;
            start..block
        });
        Self { slots: slots.collect(), columns, block, blocks: groups + 2 }
    }

    fn length(&self) -> usize {
        self.blocks * self.block
    }

    /// The first slot of each numeric column in each block, with that block and column.
    fn numbers(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        let columns = (0..self.columns.len()).filter(|&at| self.columns[at].1.is_none());
        columns.flat_map(move |at| {
            (0..self.blocks)
                .map(move |block| (block * self.block + self.slots[at].start, block, at))
        })
    }

    /// Which slots to hide. What is hidden in a group is hidden in the block of all rows too, or it
    /// could be found by subtraction.
    fn hidden(&self, sizes: &[Size]) -> Vec<bool> {
        let groups: Vec<&[Size]> = sizes.chunks(self.block).take(self.blocks - 1).collect();
        let rows: Vec<Size> = groups.iter().map(|sizes| sizes[0]).collect();
        let hides_group = levels_to_hide(&[&rows], rows.len());
        let shown = groups.iter().zip(&hides_group).filter(|(_, is_hidden)| !**is_hidden);
        let mut in_each = vec![false];
        for ((_, levels), slots) in self.columns.iter().zip(&self.slots) {
            let own: Vec<&[Size]> = shown.clone().map(|(sizes, _)| &sizes[slots.clone()]).collect();
            let is_small = |slot: usize| own.iter().any(|sizes| sizes[slot] == Size::Small);
            let hides_values = || is_small(PRESENT) || is_small(OF_VALUES);
            match levels {
                Some(_) => in_each.extend(levels_to_hide(&own, slots.len())),
                None => in_each.extend([
                    hides_values(),
                    is_small(PRESENT) || is_small(MISSING),
                    hides_values(),
                ]),
            }
        }
        let all = vec![true; self.block];
        let of_groups =
            hides_group.iter().flat_map(|&is_hidden| if is_hidden { &all } else { &in_each });
        let overall = if hides_group.contains(&true) { &all } else { &in_each };
        of_groups.chain(overall).copied().collect()
    }
}

/// A site's rows: the block of each row, and for each column its numbers or level codes, with NaN
/// for missing ones.
struct Rows {
    blocks: Vec<usize>,
    cells: Vec<Vec<f64>>,
}

impl Rows {
    fn values(&self, layout: &Layout, block: usize, column: usize) -> impl Iterator<Item = f64> {
        let is_overall = block + 1 == layout.blocks;
        let rows = self.blocks.iter().zip(&self.cells[column]);
        rows.filter(move |(own, value)| (is_overall || **own == block) && !value.is_nan())
            .map(|(_, value)| *value)
    }

    fn counts(&self, layout: &Layout) -> Vec<usize> {
        let mut counts = vec![0; layout.length()];
        for (row, &block) in self.blocks.iter().enumerate() {
            let slots = layout.columns.iter().zip(&layout.slots).zip(&self.cells);
            let slots =
                slots.map(|(((_, levels), slots), cells)| match (levels, cells[row].is_nan()) {
                    (Some(_), true) => slots.end - 1,
                    (Some(_), false) => slots.start + cells[row] as usize,
                    (None, is_missing) => slots.start + if is_missing { MISSING } else { PRESENT },
                });
            for slot in [0].into_iter().chain(slots) {
                counts[block * layout.block + slot] += 1;
                counts[(layout.blocks - 1) * layout.block + slot] += 1;
            }
        }
        for (first, block, column) in layout.numbers() {
            let mut values: Vec<f64> = self.values(layout, block, column).collect();
            values.sort_by(f64::total_cmp);
            let commonest = values.chunk_by(f64::eq).map(<[f64]>::len).max().unwrap_or(0);
            counts[first + OF_VALUES] = values.len() - commonest;
        }
        counts
    }
}

/// Describes the rows of all sites. With `has_groups`, the first column of `table` holds the
/// groups. A relay has no table.
pub(super) async fn describe(
    network: &mut Network,
    name: &str,
    (table, has_groups): (Option<&Table>, bool),
    agreement: Option<&Agreement>,
) -> Result<Description, Error> {
    let own = table.map(Table::summary);
    let own =
        own.map(|own| agreement.map_or_else(|| own.clone(), |it| own.outline(it.own_min_cell())));
    let decide = |all: Option<Summary>| Ok(all.map(|summary| summary.columns()));
    let columns = greet(network, name, (Vec::new(), own), decide).await?;
    let mut columns: Columns = columns.ok_or(Error::Mismatch(ONLY_RELAYS.into()))?;
    network.require(!(has_groups && columns.is_empty()))?;
    let mut cells = table.map_or_else(|| vec![Vec::new(); columns.len()], |it| it.cells(&columns));

    let (by, labels) = has_groups.then(|| columns.remove(0)).unzip();
    let labels = labels.flatten().unwrap_or_default();
    let block = |code: &f64| if code.is_nan() { labels.len() } else { *code as usize };
    let blocks = match has_groups {
        true => cells.remove(0).iter().map(block).collect(),
        false => vec![0; table.map_or(0, Table::rows)],
    };
    let (rows, layout) = (Rows { blocks, cells }, Layout::new(columns, labels.len()));
    let counts = rows.counts(&layout);
    let mut is_hidden = vec![false; layout.length()];
    let mut has_others = None;
    if let Some(agreement) = agreement {
        let sizes = agreement.sizes(network, &counts).await?;
        is_hidden = layout.hidden(&sizes);
        has_others = Some(sizes[labels.len() * layout.block] != Size::Empty);
        if counts
            .iter()
            .zip(&is_hidden)
            .any(|(&rows, is_hidden)| !is_hidden && agreement.is_few_here(rows))
        {
            agreement.note(Risk::small_summary_cell(agreement.own_min_cell()));
        }
    }
    let [totals, deviations] = sum(network, (&rows, &counts), &layout, &is_hidden).await?;

    let group = |block: usize| {
        let first = block * layout.block;
        let count =
            |slot: usize| (!is_hidden[first + slot]).then_some(totals[first + slot].round() as u64);
        let figures =
            |((_, levels), slots): (&(String, Option<Vec<String>>), &Range<usize>)| match levels {
                Some(_) => Figures {
                    counts: (slots.start..slots.end - 1).map(count).collect(),
                    missing: count(slots.end - 1),
                    moments: None,
                },
                None => {
                    let at = first + slots.start + OF_VALUES;
                    let moments = (!is_hidden[at]).then_some([totals[at], deviations[at]]);
                    Figures { counts: Vec::new(), missing: count(slots.start + MISSING), moments }
                }
            };
        Group {
            rows: count(0),
            figures: layout.columns.iter().zip(&layout.slots).map(figures).collect(),
        }
    };
    let (others, overall) = (group(labels.len()), group(labels.len() + 1));
    let others =
        (has_groups && has_others.unwrap_or(others.rows != Some(0))).then_some((None, others));
    let groups = labels.into_iter().enumerate().map(|(block, label)| (Some(label), group(block)));
    Ok(Description {
        by,
        groups: groups.chain(others).collect(),
        overall,
        columns: layout.columns.clone(),
    })
}

/// Two sweeps over the slots that are not hidden. One gives the counts and the means, and the other
/// the deviations.
async fn sum(
    network: &mut Network,
    (rows, counts): (&Rows, &[usize]),
    layout: &Layout,
    is_hidden: &[bool],
) -> Result<[Vec<f64>; 2], Error> {
    let shown = || layout.numbers().filter(|(first, ..)| !is_hidden[first + OF_VALUES]);
    let share = |rows: &&Rows, share: &mut [f64]| {
        for ((out, &count), is_hidden) in share.iter_mut().zip(counts).zip(is_hidden) {
            *out = if *is_hidden { 0.0 } else { count as f64 };
        }
        for (first, block, column) in shown() {
            share[first + OF_VALUES] = rows.values(layout, block, column).sum();
        }
    };
    let decide = |sum: &[f64]| {
        let mut totals = sum.to_vec();
        // The root does not pass on the count of values. With the group's size, that would give
        // away a hidden count of missing ones.
        for (first, ..) in shown() {
            let present = std::mem::take(&mut totals[first + PRESENT]).round();
            totals[first + OF_VALUES] =
                if present > 0.0 { sum[first + OF_VALUES] / present } else { f64::NAN };
        }
        totals
    };
    network.about("the summary's counts and means");
    let totals = network.sum(&[rows], layout.length(), 0, share, decide).await?;
    network.require(totals.len() == layout.length())?;

    let share = |rows: &&Rows, share: &mut [f64]| {
        for (first, block, column) in shown() {
            let square = |value: f64| (value - totals[first + OF_VALUES]).powi(2);
            share[first + PRESENT] = counts[first + PRESENT] as f64;
            share[first + OF_VALUES] = rows.values(layout, block, column).map(square).sum();
        }
    };
    let decide = |sum: &[f64]| {
        let mut deviations = vec![f64::NAN; sum.len()];
        for (first, ..) in shown().filter(|(first, ..)| sum[first + PRESENT].round() > 1.0) {
            let variance = sum[first + OF_VALUES].max(0.0) / (sum[first + PRESENT].round() - 1.0);
            deviations[first + OF_VALUES] = variance.sqrt();
        }
        deviations
    };
    network.about("the summary's deviations");
    let deviations = network.sum(&[rows], layout.length(), 0, share, decide).await?;
    network.require(deviations.len() == layout.length())?;
    Ok([totals, deviations])
}
