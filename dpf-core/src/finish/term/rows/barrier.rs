//! The rows' side of the interior-point method.
//!
//! A row's residual `z − kink` is `above − below`, and its slope lies `room_up` under the loss's
//! right slope and `room_down` over its left. At the optimum `above·room_up = below·room_down = 0`;
//! on the way, both products follow a falling weight `μ`.
//!
//! The range of the slope is wider by `μ/ceiling` on each side. Without that there is no path to
//! follow where the optimum is not bounded, as when some columns separate a hinge loss's classes.

use super::{RowTerm, weight_of};
use crate::finish::step::Move;
use crate::finish::sums::Sums;
use dpf_linalg::kernels::{axpy, squared_norm};
use dpf_prox::{Kink, RowSum};

/// The longest step is a minimum over all rows, but a sweep can only add. So each agent votes on
/// this many lengths, the rungs of a ladder.
pub(in crate::finish) const LADDER: usize = 96;

/// Rung 0 lies just beyond a whole step. The others have the odds `t/(1 − t) = 2048·0.8125^index`,
/// so they are dense near both 1 and 0.
pub(in crate::finish) fn rung(index: usize) -> f64 {
    let odds = (0..index).fold(2048.0, |odds, _| odds * 0.8125);
    if index == 0 { 1.01 } else { odds / (1.0 + odds) }
}

/// What a step aims at.
#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(in crate::finish) struct Aim {
    /// The part of `μ` that is to remain.
    pub(in crate::finish) centring: f64,
    /// The part of the last direction's second-order error to make up for.
    pub(in crate::finish) correction: f64,
    pub(in crate::finish) mu: f64,
}

impl Aim {
    /// Straight at the optimum.
    pub(in crate::finish) const OPTIMUM: Self = Self { centring: 0.0, correction: 0.0, mu: 0.0 };
}

/// The variables of a row, or their change in a step.
#[derive(Debug, Clone, Copy, Default)]
struct Variables {
    above: f64,
    below: f64,
    room_up: f64,
    room_down: f64,
    slope: f64,
}

#[derive(Debug, Clone, Copy)]
struct Row {
    kink: Kink,
    now: Variables,
    change: Variables,
    /// The true residual less `above − below`, which long steps leave behind by rounding.
    drift: f64,
}

#[derive(Debug, Default)]
pub(super) struct Barrier {
    rows: Vec<Row>,
    /// By how much each slope's range is widened, and how that changes in the step.
    margin: f64,
    margin_change: f64,
}

impl Row {
    fn curvature(&self) -> f64 {
        1.0 / (self.now.above / self.now.room_up + self.now.below / self.now.room_down)
    }

    /// What the two products are to become, after their second-order errors.
    fn goals(&self, aim: Aim) -> (f64, f64) {
        let (goal, change) = (aim.centring * aim.mu, self.change);
        (
            goal - aim.correction * change.above * change.room_up,
            goal - aim.correction * change.below * change.room_down,
        )
    }

    /// The slope changes by the curvature times this plus the change in the prediction.
    fn offset(&self, (up, down): (f64, f64), margin_change: f64) -> f64 {
        let Variables { above, below, room_up, room_down, .. } = self.now;
        (above * margin_change - up) / room_up - (below * margin_change - down) / room_down
    }

    fn residual(&self) -> f64 {
        self.now.above - self.now.below + self.drift
    }
}

impl RowTerm {
    /// Adds the weighted sums of the rows' residuals, of the sizes of their predictions, of the
    /// ranges of their slopes, and of ones.
    pub(in crate::finish) fn add_spread(&self, sum: RowSum<'_>, x: &Move, share: &mut [f64]) {
        for (row, (z, kink)) in self.image(sum, x).into_iter().zip(kinks(sum)).enumerate() {
            let (range, residual) = (kink.right - kink.left, (z - kink.at).abs());
            let own = [residual, z.abs() + kink.at.abs(), range, 1.0];
            axpy(weight_of(sum, row), &own, share);
        }
    }

    /// Puts each row on the central path for its residual at `x`.
    pub(in crate::finish) fn start_barrier(
        &mut self,
        sum: RowSum<'_>,
        x: &Move,
        mu: f64,
        ceiling: f64,
    ) {
        let margin = mu / ceiling;
        let centre = |(z, kink): (f64, Kink)| {
            let (range, residual) = (kink.right - kink.left + 2.0 * margin, z - kink.at);
            let (room_up, room_down) = central_rooms(range, residual, mu);
            let slope = kink.left - margin + room_down;
            let now =
                Variables { above: mu / room_up, below: mu / room_down, room_up, room_down, slope };
            Row { kink, now, change: Variables::default(), drift: 0.0 }
        };
        let rows = self.image(sum, x).into_iter().zip(kinks(sum)).map(centre).collect();
        self.barrier = Barrier { rows, margin, margin_change: 0.0 };
    }

    /// Measures the residuals at `x` afresh. A drift within the rounding error of a prediction is
    /// ignored, or the steps would chase that noise.
    pub(in crate::finish) fn measure_drift(&mut self, sum: RowSum<'_>, x: &[f64]) {
        let (error, mut z) = (self.prediction_error(sum, x), vec![0.0; sum.target.len()]);
        sum.rows.multiply(x, &mut z);
        for (row, z) in self.barrier.rows.iter_mut().zip(z) {
            let drift = z - row.kink.at - (row.now.above - row.now.below);
            row.drift = if drift.abs() > 0.5 * error { drift } else { 0.0 };
        }
    }

    /// Adds the [`Sums`], whose excess is the products' sum, the gradient, and on `columns` the
    /// gradient of a model that aims at the optimum.
    pub(in crate::finish) fn evaluate_barrier(
        &mut self,
        sum: RowSum<'_>,
        columns: &[usize],
        share: &mut [f64],
    ) {
        let Barrier { rows, margin, .. } = &self.barrier;
        self.curvatures = rows.iter().map(Row::curvature).collect();
        let mut slopes: Vec<f64> = rows.iter().map(|row| row.now.slope).collect();
        let model = |(row, curvature): (&Row, &f64)| {
            row.now.slope + curvature * (row.residual() + row.offset((0.0, 0.0), -margin))
        };
        let mut model: Vec<f64> = rows.iter().zip(&self.curvatures).map(model).collect();
        sum.weigh(0, &mut slopes);
        sum.weigh(0, &mut model);
        let z: Vec<f64> = rows.iter().map(|row| row.kink.at + row.residual()).collect();
        let products = |Row { now, .. }: &Row| now.above * now.room_up + now.below * now.room_down;
        let excess = weighted_sum(sum, rows.iter().map(products));
        let value = sum.weight * sum.total(0, &z);
        let pull = self.pull(sum, squared_norm(&slopes).max(squared_norm(&model)));
        Sums { value, size: value.abs(), pull, excess, ..Sums::default() }.add_to(share);

        let (whole, on_columns) = share[Sums::COUNT..].split_at_mut(sum.rows.column_count());
        add_transposed(sum.rows, sum.weight, &slopes, whole);
        add_transposed(
            &self.columns(sum, columns),
            sum.weight,
            &model,
            &mut on_columns[..columns.len()],
        );
    }

    /// Works out each row's change for a `step` in `x`, and counts the rungs that are out of reach.
    pub(in crate::finish) fn direct_barrier(
        &mut self,
        sum: RowSum<'_>,
        step: &Move,
        aim: Aim,
        ladder: &mut [f64],
    ) {
        let image = self.image(sum, step);
        let Barrier { rows, margin, margin_change } = &mut self.barrier;
        *margin_change = (aim.centring - 1.0) * *margin;
        let mut steepest: f64 = 0.0;
        for (row, moved) in rows.iter_mut().zip(image) {
            let (now, curvature, (up, down)) = (row.now, row.curvature(), row.goals(aim));
            let slope =
                curvature * (moved + row.residual() + row.offset((up, down), *margin_change));
            let (room_up, room_down) = (*margin_change - slope, *margin_change + slope);
            let above = (up - now.above * room_up) / now.room_up - now.above;
            let below = (down - now.below * room_down) / now.room_down - now.below;
            row.change = Variables { above, below, room_up, room_down, slope };
            let falls = [
                -above / now.above,
                -below / now.below,
                -room_up / now.room_up,
                -room_down / now.room_down,
            ];
            steepest = falls.into_iter().fold(steepest, f64::max);
        }
        let out_of_reach = (0..LADDER).take_while(|&index| rung(index) * steepest >= 1.0);
        out_of_reach.for_each(|index| ladder[index] += 1.0);
    }

    /// After a direction that aims at the optimum, adds the sum of its second-order errors, and
    /// what full centring and full correction add to the model's gradient on `columns`.
    pub(in crate::finish) fn add_corrections(
        &mut self,
        sum: RowSum<'_>,
        columns: &[usize],
        mu: f64,
        share: &mut [f64],
    ) {
        let narrow = self.columns(sum, columns);
        let Barrier { rows, margin, .. } = &self.barrier;
        let error = |Row { change, .. }: &Row| {
            change.above * change.room_up + change.below * change.room_down
        };
        share[0] += weighted_sum(sum, rows.iter().map(error));
        let parts = [
            (Aim { centring: 1.0, correction: 0.0, mu }, *margin),
            (Aim { correction: 1.0, ..Aim::OPTIMUM }, 0.0),
        ];
        for (index, (aim, margin_change)) in parts.into_iter().enumerate() {
            let slope = |(row, curvature): (&Row, &f64)| {
                curvature * row.offset(row.goals(aim), margin_change)
            };
            let mut slopes: Vec<f64> = rows.iter().zip(&self.curvatures).map(slope).collect();
            sum.weigh(0, &mut slopes);
            add_transposed(
                &narrow,
                sum.weight,
                &slopes,
                &mut share[1 + index * columns.len()..][..columns.len()],
            );
        }
    }

    /// Takes this part of the step.
    pub(in crate::finish) fn advance_barrier(&mut self, length: f64) {
        let Barrier { rows, margin, margin_change } = &mut self.barrier;
        *margin += length * *margin_change;
        for Row { kink, now, change, drift } in rows {
            *drift *= 1.0 - length;
            now.above += length * change.above;
            now.below += length * change.below;
            now.room_up += length * change.room_up;
            now.room_down += length * change.room_down;
            // Near an end of its range, the slope is taken from its room, which has more digits.
            let moved = now.slope + length * change.slope;
            let (end, inwards) = match now.room_up < now.room_down {
                true => (kink.right, *margin - now.room_up),
                false => (kink.left, now.room_down - *margin),
            };
            now.slope =
                if end == 0.0 || inwards.abs() < moved.abs() { end + inwards } else { moved };
        }
    }

    /// Makes the slopes after the whole step the multipliers.
    pub(in crate::finish) fn take_barrier_slopes(&mut self) {
        self.multipliers =
            self.barrier.rows.iter().map(|row| row.now.slope + row.change.slope).collect();
    }

    pub(in crate::finish) fn drop_barrier(&mut self) {
        (self.barrier, self.leapers) = Default::default();
    }
}

/// The rooms of a slope with this `range`, on the central path at `mu`.
#[inline]
pub(super) fn central_rooms(range: f64, residual: f64, mu: f64) -> (f64, f64) {
    let pull = 0.5 * range * residual.abs();
    let near = range * mu / (mu + pull + (mu * mu + pull * pull).sqrt());
    if residual > 0.0 { (near, range - near) } else { (range - near, near) }
}

/// Each row's kink. A loss that has one at some target must have one at all; if not, the NaN ends
/// the method.
pub(super) fn kinks(sum: RowSum<'_>) -> impl Iterator<Item = Kink> {
    sum.target.iter().map(move |&y| sum.loss.kink(y).unwrap_or(Kink::new(f64::NAN, 0.0, 0.0)))
}

fn weighted_sum(sum: RowSum<'_>, of_rows: impl Iterator<Item = f64>) -> f64 {
    let total: f64 = match sum.row_weights {
        Some(weights) => of_rows.zip(weights).map(|(value, weight)| value * weight).sum(),
        None => of_rows.sum(),
    };
    sum.weight * total
}

pub(super) fn add_transposed(
    rows: &dpf_linalg::Rows,
    weight: f64,
    slopes: &[f64],
    out: &mut [f64],
) {
    let mut own = vec![0.0; out.len()];
    rows.multiply_transposed(slopes, &mut own);
    axpy(weight, &own, out);
}
