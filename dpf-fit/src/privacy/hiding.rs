//! Which counts of a table a private plan may show.

use super::Agreement;
use super::totals::MANY;
use dpf_core::network::{Fault, Network};
use dpf_mask::Part;
use serde::{Deserialize, Serialize};

/// All that the agents learn of a cell before they choose what to sum.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Size {
    Empty,
    /// It has too few rows over all sites, or at some strict site.
    Small,
    Enough,
}

impl Agreement {
    /// One masked sweep that finds the size of each cell over all sites. `counts` are this site's
    /// rows in each.
    pub(crate) async fn sizes(
        &self,
        network: &mut Network,
        counts: &[usize],
    ) -> Result<Vec<Size>, Fault> {
        let share = |counts: &&[usize], share: &mut [f64]| {
            for (out, &rows) in share.chunks_mut(2).zip(*counts) {
                let objects = self.own.is_strict && self.is_few_here(rows);
                out[0] = if objects || rows >= self.min_cell.max(1) { MANY } else { rows as f64 };
                out[1] = if objects { MANY } else { 0.0 };
            }
        };
        let size = |sums: &[f64]| match sums[0] {
            _ if sums[1] != 0.0 || (1.0..self.min_cell as f64).contains(&sums[0]) => Size::Small,
            0.0 => Size::Empty,
            _ => Size::Enough,
        };
        network.about("which cells of the summary are small");
        let (parts, decide) = ([Part::counts(2 * counts.len())], |sum: &[f64]| {
            Vec::from_iter(sum.chunks(2).map(size))
        });
        let sizes = network.sum_parts(&[counts], &parts, 0, share, decide).await?;
        network.require(sizes.len() == counts.len()).map(|()| sizes)
    }

    pub(crate) fn is_few_here(&self, rows: usize) -> bool {
        (1..self.own.min_cell).contains(&rows)
    }
}

/// Which levels to hide, given their sizes in each group. The totals of the groups and of the
/// levels may be known, so a lone hidden cell could be found by subtraction. A level is therefore
/// hidden in all groups, and a group with a small cell also hides one that is not small, or else
/// all its cells.
pub(crate) fn levels_to_hide(groups: &[&[Size]], levels: usize) -> Vec<bool> {
    let is_small = |level: usize| groups.iter().any(|sizes| sizes[level] == Size::Small);
    let mut is_hidden: Vec<bool> = (0..levels).map(is_small).collect();
    for sizes in groups.iter().filter(|sizes| sizes.contains(&Size::Small)) {
        let mut enough = (0..levels).filter(|&level| sizes[level] == Size::Enough);
        match enough.clone().find(|&level| is_hidden[level]).or(enough.next_back()) {
            Some(cover) => is_hidden[cover] = true,
            None => is_hidden.fill(true),
        }
    }
    is_hidden
}

#[cfg(test)]
mod tests {
    use super::Size::{Empty, Enough, Small};
    use super::*;

    #[test]
    fn a_small_cell_is_never_the_only_hidden_one_of_its_group() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let (groups, levels) = (random.usize(1..4), random.usize(1..6));
            let mut size = |_| [Empty, Small, Enough, Enough, Enough][random.usize(..5)];
            let sizes: Vec<Size> = (0..groups * levels).map(&mut size).collect();
            let groups: Vec<&[Size]> = sizes.chunks(levels).collect();
            let is_hidden = levels_to_hide(&groups, levels);
            assert_eq!(is_hidden.contains(&true), sizes.contains(&Small));
            for sizes in groups.iter().filter(|sizes| sizes.contains(&Small)) {
                let cells = || sizes.iter().zip(&is_hidden);
                assert!(!cells().any(|cell| cell == (&Small, &false)));
                assert!(
                    cells().any(|cell| cell == (&Enough, &true)) || !is_hidden.contains(&false)
                );
            }
        }
    }
}
