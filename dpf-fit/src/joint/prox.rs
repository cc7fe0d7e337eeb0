//! The prox of a function with a Hessian: L-BFGS (Liu and Nocedal 1989) on
//! `φ(x) = f(x) + (ρ/2)‖x − v‖²`, from the last answer. With few variables, a Hessian that is kept
//! from call to call is its first guess at the curvature.

use super::secants::{LbfgsMemory, Secant};
use super::tuning::{
    ACCURACY, FIRST_STEP, LEAST_BACKTRACK, MOST_BACKTRACK, MOST_FACTORED, MOST_STEPS, MOST_TRIALS,
    STEPS_A_HESSIAN, WOLFE_SLOPE,
};
use dpf_linalg::kernels::{axpy, dot, scale, squared_distance, squared_norm};
use dpf_linalg::{Backend, Cholesky, Matrix};
use dpf_prox::Hessian;

pub(super) struct QuasiNewton {
    /// A call stops once its error is this part of the distance that its answer moved.
    forcing: f64,
    x: Vec<f64>,
    /// `f(x)` and `∇f(x)`.
    value: f64,
    gradient: Vec<f64>,
    hessian: Option<Matrix>,
    factor: Cholesky,
    factored_for: f64,
}

impl QuasiNewton {
    pub(super) fn new(backend: &'static dyn Backend, forcing: f64) -> Self {
        let (factor, (x, gradient)) = (Cholesky::new(backend), Default::default());
        Self { forcing, x, value: 0.0, gradient, hessian: None, factor, factored_for: f64::NAN }
    }

    pub(super) fn prox(&mut self, f: &dyn Hessian, v: &[f64], rho: f64, out: &mut [f64]) {
        if !squared_norm(v).is_finite() {
            return out.fill(f64::NAN);
        }
        if self.x.is_empty() {
            (self.x, self.gradient) = (vec![0.0; v.len()], vec![0.0; v.len()]);
            self.value = f.gradient(&self.x, &mut self.gradient);
        }
        let (start, mut secants) = (self.x.clone(), LbfgsMemory::default());
        for steps in 0..MOST_STEPS {
            let is_stale = self.hessian.is_none() || (steps + 1) % STEPS_A_HESSIAN == 0;
            if v.len() <= MOST_FACTORED && is_stale {
                let mut hessian = Matrix::zeros(v.len(), v.len());
                f.hessian(&self.x, &(0..v.len()).collect::<Vec<_>>(), &mut hessian);
                (self.hessian, self.factored_for) = (Some(hessian), f64::NAN);
                secants = LbfgsMemory::default();
            }
            let slopes = slopes(&self.x, &self.gradient, v, rho);
            let step = self.direction(&slopes, &secants, rho);
            // Without a Hessian, strong convexity bounds the error by `‖∇φ‖/ρ`.
            let error = match self.hessian {
                Some(_) => squared_norm(&step).sqrt(),
                None => squared_norm(&slopes).sqrt() / rho,
            };
            let moved = squared_distance(&self.x, &start).sqrt();
            if error <= (self.forcing * moved).max(ACCURACY * squared_norm(&self.x).sqrt()) {
                break;
            }
            let Some((step, change)) = self.line_search(f, (v, rho), &slopes, step) else { break };
            secants.remember(step, change);
        }
        out.copy_from_slice(&self.x);
    }

    fn direction(&mut self, slopes: &[f64], secants: &LbfgsMemory, rho: f64) -> Vec<f64> {
        secants.direction(slopes, |step, latest| {
            let Some(hessian) = &self.hessian else {
                return scale(
                    latest.map_or(FIRST_STEP / rho, |(s, y)| dot(s, y) / squared_norm(y)),
                    step,
                );
            };
            if std::mem::replace(&mut self.factored_for, rho) != rho {
                // After a failure the factor is the identity's, which still leads downhill.
                let _ = self.factor.factor(hessian, rho);
            }
            self.factor.solve(step);
        })
    }

    /// Backtracks along `step`, moves there and returns the secant. `None` if only rounding is
    /// left. It goes by slopes first, since near a minimum the values give only half the digits of
    /// `x`.
    fn line_search(
        &mut self,
        f: &dyn Hessian,
        (v, rho): (&[f64], f64),
        here: &[f64],
        mut step: Vec<f64>,
    ) -> Option<Secant> {
        let mut gradient = vec![0.0; v.len()];
        let phi = |value: f64, x: &[f64]| value + 0.5 * rho * squared_distance(x, v);
        let before = phi(self.value, &self.x);
        for _ in 0..MOST_TRIALS {
            let x: Vec<f64> = self.x.iter().zip(&step).map(|(x, step)| x + step).collect();
            let start = dot(here, &step);
            if start >= 0.0 || x == self.x {
                return None;
            }
            let value = f.gradient(&x, &mut gradient);
            let mut there = slopes(&x, &gradient, v, rho);
            let end = dot(&there, &step);
            let has_not_risen = phi(value, &x) <= before + ACCURACY * before.abs();
            // `φ` is convex, so it has fallen for certain where it still falls.
            if end <= 0.0 || (end <= -WOLFE_SLOPE * start && has_not_risen) {
                axpy(-1.0, here, &mut there);
                (self.x, self.value, self.gradient) = (x, value, gradient);
                return (end > start).then_some((step, there));
            }
            let to_minimum = start / (start - end);
            // A slope that is not finite gives the shortest step too.
            let is_usable = to_minimum > LEAST_BACKTRACK;
            let part = if is_usable { to_minimum.min(MOST_BACKTRACK) } else { LEAST_BACKTRACK };
            scale(part, &mut step);
        }
        None
    }
}

/// `∇φ(x)`.
fn slopes(x: &[f64], gradient: &[f64], v: &[f64], rho: f64) -> Vec<f64> {
    x.iter().zip(gradient).zip(v).map(|((x, gradient), v)| gradient + rho * (x - v)).collect()
}
