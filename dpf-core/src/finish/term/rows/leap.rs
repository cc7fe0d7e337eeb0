//! The rows' side of a [leap](crate::finish::leaps) along the central path.
//!
//! The names are the [barrier's](super::barrier). A row's `above` and `below` are always the
//! central ones for its residual, and its slope follows the point as far as its own room allows.

use super::RowTerm;
use super::barrier::{add_transposed, central_rooms, kinks};
use super::thinning::thin;
use crate::finish::step::Move;
use crate::finish::sums::Sums;
use crate::finish::term::tuning::ROWS_OVER_SAMPLE;
use crate::finish::tuning::LEAP_TO_BOUNDARY;
use dpf_linalg::kernels::{axpy, squared_norm};
use dpf_prox::{Kink, RowSum};

/// A row's state between leaps.
#[derive(Debug, Clone, Copy)]
pub(super) struct Leaper {
    kink: Kink,
    room_up: f64,
    room_down: f64,
    residual: f64,
    /// Zero before the first step.
    curvature: f64,
    /// What each unit of `μ` adds to the residual in the model of the slope.
    centring: f64,
    /// The squared norm of the row's entries, or 0 until thinning needs it.
    squared_length: f64,
}

impl Leaper {
    /// From the nearer end of its range, since the smaller room has more digits.
    fn slope(&self) -> f64 {
        match self.room_up < self.room_down {
            true => self.kink.right - self.room_up,
            false => self.kink.left + self.room_down,
        }
    }

    /// Follows the point to the prediction `z`, after a step that aimed at `mu`.
    #[inline]
    fn follow(&mut self, z: f64, mu: f64) {
        self.residual = z - self.kink.at;
        let (up, down) = central_rooms(self.kink.right - self.kink.left, self.residual, mu);
        if self.curvature == 0.0 {
            (self.room_up, self.room_down) = (up, down);
        } else {
            let change = (self.curvature * (self.residual + mu * self.centring))
                .min(LEAP_TO_BOUNDARY * self.room_up)
                .max(-LEAP_TO_BOUNDARY * self.room_down);
            (self.room_up, self.room_down) = (self.room_up - change, self.room_down + change);
        }
        let (upper, lower) = (up * self.room_up, down * self.room_down);
        self.curvature = upper * lower / (mu * (upper + lower));
        self.centring = (self.room_up - self.room_down) / (self.room_up * self.room_down);
    }
}

impl RowTerm {
    pub(in crate::finish) fn start_leaping(&mut self, sum: RowSum<'_>) {
        let [room_up, room_down, residual, curvature, centring, squared_length] = [0.0; 6];
        let start = |kink| Leaper {
            kink,
            room_up,
            room_down,
            residual,
            curvature,
            centring,
            squared_length,
        };
        self.leapers = kinks(sum).map(start).collect();
    }

    /// Moves the rows to `x`. Adds the [`Sums`], the gradient of a model that aims at the optimum,
    /// and what each unit of `μ` adds to that. With a `sample`, about so many rows will make the
    /// Hessian.
    pub(in crate::finish) fn leap(
        &mut self,
        sum: RowSum<'_>,
        (x, mu): (&[f64], f64),
        sample: Option<usize>,
        share: &mut [f64],
    ) {
        let (leapers, mut model) = (&mut self.leapers, vec![0.0; x.len()]);
        let (mut value, mut excess, mut squares) = (0.0, 0.0, 0.0);
        sum.rows.multiply_through(x, &mut model, |first, block| {
            value += sum.total(first, block);
            for (row, (leaper, z)) in (first..).zip(leapers[first..].iter_mut().zip(&mut *block)) {
                leaper.follow(*z, mu);
                let Leaper { residual, room_up, room_down, curvature, .. } = *leaper;
                let own = (residual * room_up).max(-residual * room_down);
                excess += sum.row_weights.map_or(own, |weights| own * weights[row]);
                *z = leaper.slope() + curvature * residual;
            }
            sum.weigh(first, block);
            squares += squared_norm(block);
        });
        let mut centring: Vec<f64> = leapers.iter().map(|it| it.curvature * it.centring).collect();
        sum.weigh(0, &mut centring);
        let (towards_optimum, towards_centre) = share[Sums::COUNT..].split_at_mut(x.len());
        axpy(sum.weight, &model, towards_optimum);
        add_transposed(sum.rows, sum.weight, &centring, towards_centre);

        self.curvatures.clear();
        self.curvatures.extend(leapers.iter().map(|it| it.curvature));
        if let Some(sample) = sample {
            self.thin_curvatures(sum, sample);
        }
        let (value, excess) = (sum.weight * value, sum.weight * excess);
        let (pull, work) = (self.pull(sum, squares), sum.target.len() as f64);
        Sums { value, size: value.abs(), pull, excess, work, ..Sums::default() }.add_to(share);
    }

    fn thin_curvatures(&mut self, sum: RowSum<'_>, sample: usize) {
        if sum.target.len() < ROWS_OVER_SAMPLE * sample {
            return;
        }
        if self.leapers.iter().all(|it| it.squared_length == 0.0) {
            let mut row = vec![0.0; sum.rows.column_count()];
            for (index, leaper) in self.leapers.iter_mut().enumerate() {
                sum.rows.copy_row(index, &mut row);
                leaper.squared_length = squared_norm(&row);
            }
        }
        let mut traces: Vec<f64> =
            self.leapers.iter().map(|it| it.curvature * it.squared_length).collect();
        sum.weigh(0, &mut traces);
        thin(&mut self.curvatures, &traces, sample);
    }

    /// Makes the multipliers the slopes after a `step` that aims at the optimum.
    pub(in crate::finish) fn take_leapers_slopes(&mut self, sum: RowSum<'_>, step: &Move) {
        let slope = |(it, moved): (&Leaper, f64)| it.slope() + it.curvature * (it.residual + moved);
        self.multipliers = self.leapers.iter().zip(self.image(sum, step)).map(slope).collect();
    }
}
