//! Finding out what is wrong with a sum over rows, and which columns are to blame.

use super::step::Move;
use super::sums::{HUGE, Sums};
use super::term::RowTerm;
use super::tuning::*;
use super::{Brief, Finish, Verdict};
use crate::network::Fault;
use dpf_mask::Part;
use dpf_prox::RowSum;

/// Whether the objective falls for ever along the way that the point is moving.
pub(crate) enum Recession {
    None,
    /// Some predictions are so large that their loss looks flat, so a fall could not be seen.
    Saturated,
    /// The objective falls for ever.
    Endless(Verdict),
}

impl Brief<'_> {
    /// Whether the gap can be small although the optimum is infinite. It cannot if only an
    /// intercept is free: that moves all rows, so the objective would fall as fast as the gap.
    pub(super) fn may_hide_a_fall(&self) -> bool {
        self.form.may_fall()
            && self.separable.leaves_loose(&self.ruler.effect[..self.ruler.counted])
    }

    /// Whether the objective falls without end along `direction`: some row's loss falls, and no
    /// row's loss, nor the separable part, ever rises.
    pub(super) fn is_endless(&self, direction: &Move, sums: &Sums) -> bool {
        let negligible =
            NEGLIGIBLE_PART * direction.change.iter().map(|entry| entry.abs()).sum::<f64>();
        let is_resisted = |(j, change): (usize, f64)| {
            change.abs() > negligible && self.separable.0[j].resists(change)
        };
        self.form.may_fall()
            && sums.falling > negligible
            && sums.rising <= NEGLIGIBLE_PART * sums.falling
            && !direction.entries().any(is_resisted)
    }

    /// The columns that matter in `direction`.
    fn named(&self, direction: &Move) -> Vec<usize> {
        let part = |(j, change): (usize, f64)| (change * self.ruler.effect[j]).abs();
        let largest = direction.entries().map(part).fold(0.0, f64::max);
        direction
            .entries()
            .filter(|&entry| part(entry) > NAMED_PART * largest)
            .map(|(j, _)| j)
            .collect()
    }
}

impl Finish<'_, '_> {
    /// One sweep along several directions: the first that is endless, and whether any row is
    /// saturated at the end of the first of all.
    async fn first_endless(&mut self, directions: &[Move]) -> Result<(Option<usize>, bool), Fault> {
        const EACH: usize = Sums::COUNT + 1;
        let brief = self.brief;
        let share = |term: &mut RowTerm, sum: RowSum<'_>, share: &mut [f64]| {
            for (direction, share) in directions.iter().zip(share.chunks_mut(EACH)) {
                let (sums, saturated) = term.recession_along(sum, direction);
                sums.add_to(share);
                share[Sums::COUNT] += saturated;
            }
        };
        let decide = |sum: &[f64], _| {
            let mut each = directions.iter().zip(sum.chunks(EACH));
            (
                each.position(|(direction, sum)| brief.is_endless(direction, &Sums::split(sum).0)),
                sum[Sums::COUNT] > 0.0,
            )
        };
        let parts = [Part::any(EACH * directions.len())];
        let found = self.team.sum_rows((&parts, directions.len()), share, decide).await?;
        self.team.network.require(found.0.is_none_or(|index| index < directions.len()))?;
        Ok(found)
    }

    /// Looks along the point itself, and along the way to it from `before`.
    pub(crate) async fn recession(&mut self, before: &[f64]) -> Result<Recession, Fault> {
        let directions = [self.position(), Move::between(before, self.x)];
        Ok(match self.first_endless(&directions).await? {
            (Some(index), _) => Recession::Endless(self.unbounded(&directions[index]).await?),
            (None, true) => Recession::Saturated,
            (None, false) => Recession::None,
        })
    }

    /// The verdict on an endless `direction`.
    pub(super) async fn unbounded(&mut self, direction: &Move) -> Result<Verdict, Fault> {
        let mut descent = vec![0.0; self.x.len()];
        direction.entries().for_each(|(j, change)| descent[j] = change);
        Ok(Verdict::unbounded(self.separating(direction).await?, descent))
    }

    /// The fewest of the strongest columns of an endless `direction` that are endless on their own.
    async fn separating(&mut self, direction: &Move) -> Result<Vec<usize>, Fault> {
        let ruler = self.brief.ruler;
        let (mut counted, others): (Vec<_>, Vec<_>) =
            direction.entries().partition(|&(j, _)| j < ruler.counted);
        counted.sort_by(|a, b| {
            ruler.length([*b].into_iter()).total_cmp(&ruler.length([*a].into_iter()))
        });
        let strongest = |&count: &usize| {
            let mut kept = [&counted[..count], &others].concat();
            kept.sort_unstable_by_key(|&(j, _)| j);
            let (columns, change) = kept.into_iter().unzip();
            Move { columns, change }
        };
        let counts = SEPARATING_COUNTS.iter().filter(|&&count| count < counted.len());
        let shorter: Vec<Move> = counts.map(strongest).collect();
        let found = if shorter.is_empty() { None } else { self.first_endless(&shorter).await?.0 };
        Ok(self.brief.named(found.map_or(direction, |index| &shorter[index])))
    }

    /// The columns that are collinear on all rows, among those in use. If `nearly`, also those of
    /// the direction that the last model knew least about. `directions` came from the root.
    pub(super) async fn collinear(
        &mut self,
        directions: &[Move],
        nearly: bool,
    ) -> Result<Vec<usize>, Fault> {
        let brief = self.brief;
        let share = |term: &mut RowTerm, sum: RowSum<'_>, share: &mut [f64]| {
            let norms = term.column_norms(sum).to_vec();
            for (direction, share) in directions.iter().zip(share.chunks_mut(2)) {
                let error = |j: usize| {
                    if nearly {
                        NEARLY_COLLINEAR
                    } else {
                        2.0 * (brief.ruler.rounding[j] + FACTOR_ERROR)
                    }
                };
                let noise: f64 =
                    direction.entries().map(|(j, change)| change.abs() * norms[j] * error(j)).sum();
                share[0] += dpf_linalg::kernels::squared_norm(&term.image(sum, direction));
                share[1] += noise * noise;
            }
        };
        let decide = |sum: &[f64], _| {
            let vanishing =
                directions.iter().zip(sum.chunks(2)).filter(|(_, sum)| sum[0] <= sum[1]);
            let mut columns: Vec<usize> =
                vanishing.flat_map(|(direction, _)| brief.named(direction)).collect();
            columns.sort_unstable();
            columns.dedup();
            columns
        };
        let parts = [Part::any(2 * directions.len())];
        let columns = self.team.sum_rows((&parts, directions.len()), share, decide).await?;
        self.team.network.require(super::are_columns(&columns, self.x.len()))?;
        Ok(columns)
    }

    /// Moves the point back towards `anchor`, if the objective is lower there.
    ///
    /// A point that suits most agents can give one row of another an enormous prediction. If the
    /// loss is exponential, Newton's method then gains only a factor of `e` a step.
    pub(crate) async fn rein_in(&mut self, anchor: &[f64]) -> Result<(), Fault> {
        let (separable, x) = (self.brief.separable, &self.x[..]);
        let (start, way) = (Move::between(&vec![0.0; x.len()], anchor), Move::between(anchor, x));
        let point = |part: f64| -> Vec<f64> {
            let between = |(anchor, x): (&f64, &f64)| anchor + part * (x - anchor);
            if part == 0.0 { anchor.to_vec() } else { anchor.iter().zip(x).map(between).collect() }
        };
        let share = |term: &mut RowTerm, sum: RowSum<'_>, share: &mut [f64]| {
            let (start, way) = (term.image(sum, &start), term.image(sum, &way));
            for (loss, part) in share.iter_mut().zip(PARTS_FROM_ANCHOR) {
                let moved = |(start, way): (&f64, &f64)| {
                    if part == 0.0 { *start } else { start + part * way }
                };
                let z: Vec<f64> = start.iter().zip(&way).map(moved).collect();
                *loss += (sum.weight * sum.total(0, &z)).min(HUGE);
            }
        };
        let decide = |losses: &[f64], _| {
            let value = |(loss, part): (&f64, f64)| (loss + separable.value(&point(part)), part);
            let better = |best: (f64, f64), next: (f64, f64)| {
                if best.0 - next.0 <= WORTH_GOING_BACK * next.0.abs() { best } else { next }
            };
            losses
                .iter()
                .zip(PARTS_FROM_ANCHOR)
                .map(value)
                .reduce(better)
                .map_or(1.0, |(_, part)| part)
        };
        let part =
            self.team.sum_rows((&[Part::any(PARTS_FROM_ANCHOR.len())], 2), share, decide).await?;
        self.team.network.require((0.0..=1.0).contains(&part))?;
        if part < 1.0 {
            *self.x = point(part);
        }
        Ok(())
    }
}
