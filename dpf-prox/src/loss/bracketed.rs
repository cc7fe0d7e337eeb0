//! The prox of a smooth loss with no closed form: the root of `slope(z) + ρ(z − v)`.

use dpf_linalg::dispatch;

use crate::RowLoss;
use crate::scalar::clip;

/// A loss whose third derivative is at most its second, as for the logistic and Poisson losses. A
/// Newton step of length `s` then leaves an error of about `s²/2` at most.
pub(super) trait Bracketed: RowLoss + Default {
    /// Bounds on the prox, at most about 1,500 apart.
    fn bracket(v: f64, y: f64, rho: f64) -> (f64, f64);
}

/// A Newton step this short ends at the root, to working precision.
const SETTLED: f64 = 1e-8;

/// Bisection alone would need 64 steps, and Newton steps come between.
const MOST_STEPS: usize = 200;

/// Newton's method from `guess`, with bisection where it leaves the bracket or crawls.
pub(super) fn prox<L: Bracketed>(v: f64, y: f64, rho: f64, guess: f64) -> f64 {
    let loss = L::default();
    let (mut low, mut high) = L::bracket(v, y, rho);
    let mut z = guess.max(low).min(high);
    let mut last_step = f64::INFINITY;
    for _ in 0..MOST_STEPS {
        let excess = loss.slope(z, y) + rho * (z - v);
        let step = excess / (loss.curvature(z, y) + rho);
        if step.abs() <= SETTLED || step.is_nan() || low >= high {
            return clip(z - step, low, high);
        }
        *(if excess > 0.0 { &mut high } else { &mut low }) = z;
        let useful = (low..=high).contains(&(z - step)) && step.abs() <= 0.5 * last_step;
        let next = if useful { z - step } else { low.midpoint(high) };
        last_step = (next - z).abs();
        z = next;
    }
    z
}

/// Plain Newton steps on many rows at once, which settle most of them from a good guess. The rest
/// are finished one by one.
pub(super) fn proxes<L: Bracketed>(v: &[f64], y: &[f64], rho: f64, z: &mut [f64]) {
    const BLOCK: usize = 64;
    /// From the last answer, Newton's method settles within these.
    const SHARED_STEPS: usize = 5;
    let loss = L::default();
    for ((z, v), y) in z.chunks_mut(BLOCK).zip(v.chunks(BLOCK)).zip(y.chunks(BLOCK)) {
        let steps = &mut [0.0; BLOCK][..z.len()];
        let settled = |step: &f64| step.abs() <= SETTLED;
        for _ in 0..SHARED_STEPS {
            dispatch!(|simd| for (((z, step), &v), &y) in
                z.iter_mut().zip(&mut *steps).zip(v).zip(y)
            {
                *step = (loss.slope(*z, y) + rho * (*z - v)) / (loss.curvature(*z, y) + rho);
                *z -= *step;
            });
            if steps.iter().all(settled) {
                break;
            }
        }
        for j in (0..z.len()).filter(|&j| !settled(&steps[j])) {
            z[j] = prox::<L>(v[j], y[j], rho, z[j]);
        }
    }
}
