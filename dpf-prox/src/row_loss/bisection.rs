//! The prox of any loss, from its slopes alone.

/// Enough to double a step across the whole range of `f64`, or to halve one down to rounding.
const MOST_STEPS: usize = 2100;

/// The root of `slope(z) + ρ(z − v)`, by Newton's method inside a shrinking bracket.
pub(super) fn prox(
    slope: impl Fn(f64) -> f64,
    curvature: impl Fn(f64) -> f64,
    v: f64,
    rho: f64,
) -> f64 {
    // The slope only rises, so the root lies between `v` and one gradient step from it.
    let far = (v - slope(v) / rho).clamp(-0.25 * f64::MAX, 0.25 * f64::MAX);
    let (mut low, mut high) = (v.min(far), v.max(far));
    let (mut z, mut last_step) = (v, f64::INFINITY);
    for _ in 0..MOST_STEPS {
        let excess = slope(z) + rho * (z - v);
        if excess == 0.0 || excess.is_nan() {
            return z - excess;
        }
        *(if excess > 0.0 { &mut high } else { &mut low }) = z;
        let newton = z - excess / (curvature(z) + rho);
        let is_useful = (low..=high).contains(&newton) && (newton - z).abs() <= 0.5 * last_step;
        let next = if is_useful { newton } else { low.midpoint(high) };
        last_step = (next - z).abs();
        if last_step <= 2.0 * f64::EPSILON * z.abs().max(v.abs()) {
            return next;
        }
        z = next;
    }
    z
}

#[cfg(test)]
mod tests {
    use crate::RowLoss;
    use crate::loss::{Absolute, Hinge, Logistic, Poisson};

    #[test]
    fn it_matches_the_losses_own_prox() {
        let losses: [&dyn RowLoss; 4] = [&Absolute, &Hinge, &Logistic, &Poisson];
        for loss in losses {
            for (v, rho) in [(0.3, 1.0), (-40.0, 1e-3), (40.0, 1e-3), (0.0, 1e6), (200.0, 5.0)] {
                let found = super::prox(|z| loss.slope(z, 1.0), |z| loss.curvature(z, 1.0), v, rho);
                let wanted = loss.prox(v, 1.0, rho);
                assert!((found - wanted).abs() < 1e-12, "{loss:?} at {v}: {found}, not {wanted}");
            }
        }
    }
}
