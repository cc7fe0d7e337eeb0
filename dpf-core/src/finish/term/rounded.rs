//! A row whose loss is not smooth, rounded off around its multiplier as an
//! [envelope](super::envelope) is.

use crate::finish::sums::{HUGE, Sums};
use crate::finish::tuning::{PREDICTION_ERROR, ROW_STEP};
use dpf_prox::{Kink, RowSum};

/// The `ρ` of a row's loss that gives the whole sum a curvature of about `rho`.
pub(super) fn row_rho(sum: RowSum<'_>, rho: f64) -> f64 {
    let rank = sum.target.len().min(sum.rows.column_count()) as f64;
    Some(rho * rank / (sum.weight * sum.rows.squared_norm()))
        .filter(|rho| rho.is_finite())
        .unwrap_or(rho)
}

/// One row of a loss that is not smooth.
pub(super) struct RoundedRow<'a> {
    pub(super) sum: RowSum<'a>,
    pub(super) y: f64,
    pub(super) multiplier: f64,
    pub(super) rho: f64,
}

impl RoundedRow<'_> {
    /// The slope of the rounded loss at `z`, and where the true loss has that slope.
    pub(super) fn slope(&self, z: f64) -> (f64, f64) {
        let Self { sum, y, multiplier, rho } = *self;
        match sum.loss.kink(y) {
            Some(Kink { at, left, right, .. }) => {
                let free = multiplier + rho * (z - at);
                let slope = free.max(left).min(right);
                (slope, if rho > 0.0 { at + (free - slope) / rho } else { at })
            }
            None if rho == 0.0 => (multiplier, z),
            None => {
                let prox = sum.loss.prox(z + multiplier / rho, y, rho);
                (multiplier + rho * (z - prox), prox)
            }
        }
    }

    /// The slope and the curvature at `z`, which is known to within `error`.
    pub(super) fn measure(&self, z: f64, error: f64, sums: &mut Sums) -> (f64, f64) {
        let (loss, y, (slope, exact_at)) = (self.sum.loss, self.y, self.slope(z));
        sums.offset_squares += (z - exact_at).powi(2);
        sums.shift_squares += (slope - self.multiplier).powi(2);
        let Some(Kink { at, left, right, .. }) = loss.kink(y) else {
            sums.excess +=
                (loss.value(z, y) - loss.value(exact_at, y) - slope * (z - exact_at)).abs();
            sums.misfit_squares = HUGE;
            return (slope, self.curvature_by_difference(z, slope));
        };
        let (residual, side) = (z - at, if z > at { right } else { left });
        let excess = (side - slope) * residual;
        if residual.abs() <= error + PREDICTION_ERROR * at.abs() {
            (sums.excess, sums.rounding) = (sums.excess + excess, sums.rounding + excess);
        } else {
            sums.excess += excess;
            sums.misfit_squares += if side == 0.0 { 0.0 } else { residual * residual };
        }
        if left > 0.0 || right < 0.0 {
            sums.misfit_squares = HUGE;
        }
        (slope, if exact_at == at { self.rho } else { 0.0 })
    }

    fn curvature_by_difference(&self, z: f64, slope: f64) -> f64 {
        let step = ROW_STEP * (slope.abs() / self.rho).max(ROW_STEP * z.abs());
        let curvature = (self.slope(z + step).0 - slope) / step;
        if curvature > ROW_STEP * self.rho { curvature.min(self.rho) } else { 0.0 }
    }
}
