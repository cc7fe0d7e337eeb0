//! Newton's method on `φ(x) = f(x) + (ρ/2)‖x − v‖²`, with state kept from call to call.
//!
//! Full steps are taken while each at least halves the gradient, measured in a norm that stays
//! fixed meanwhile. After one that does not, every step of the call must also lower `φ`, which a
//! line search sees to. Only slopes are used, since values lose half the digits near a minimum.

use dpf_linalg::dispatch;
use dpf_linalg::kernels::{axpy, dot, scale, squared_distance, squared_norm};

use super::Terms;
use super::hessian::LocalHessian;
use crate::rowwise::tuning::*;

/// A point with its image `Mx` and its gradient `∇f(x)`.
#[derive(Debug, Clone)]
struct Point {
    x: Vec<f64>,
    image: Vec<f64>,
    gradient: Vec<f64>,
    /// `c·‖slopes‖`, which sets the rounding error of the gradient.
    slope_norm: f64,
}

impl Point {
    fn evaluate(&mut self, terms: &impl Terms) {
        let mut squares = 0.0;
        terms.rows().multiply_through(&self.x, &mut self.gradient, |first, z| {
            self.image[first..][..z.len()].copy_from_slice(z);
            terms.slopes(first, z);
            squares += squared_norm(z);
        });
        scale(terms.weight(), &mut self.gradient);
        self.slope_norm = terms.weight() * squares.sqrt();
    }

    /// Writes `∇φ(x)` to `out`.
    fn full_gradient(&self, v: &[f64], rho: f64, out: &mut [f64]) {
        dispatch!(|simd| for (((out, gradient), x), v) in
            out.iter_mut().zip(&self.gradient).zip(&self.x).zip(v)
        {
            *out = gradient + rho * (x - v);
        })
    }
}

/// One call's arguments.
struct Call<'a, T> {
    terms: &'a T,
    v: &'a [f64],
    rho: f64,
    forcing: f64,
}

#[derive(Debug, Clone)]
pub(in crate::rowwise) struct Newton {
    here: Point,
    trial: Point,
    hessian: LocalHessian,
    /// `∇φ` here, and the Newton step for it.
    gradient: Vec<f64>,
    step: Vec<f64>,
    /// The same at the trial point.
    trial_gradient: Vec<f64>,
    trial_step: Vec<f64>,
    answer: Vec<f64>,
    /// Whether the Hessian is that of this point.
    fresh: bool,
    /// Passes that a newer Hessian might have saved.
    extra_passes: usize,
}

impl Newton {
    /// Starts at zero, where no loss overflows.
    pub(in crate::rowwise) fn new(terms: &impl Terms) -> Self {
        let rows = terms.rows();
        let zeros = || vec![0.0; rows.column_count()];
        let image = vec![0.0; rows.row_count()];
        let mut here = Point { x: zeros(), image, gradient: zeros(), slope_norm: 0.0 };
        here.evaluate(terms);
        Self {
            trial: here.clone(),
            here,
            hessian: LocalHessian::new(rows),
            gradient: zeros(),
            step: zeros(),
            trial_gradient: zeros(),
            trial_step: zeros(),
            answer: zeros(),
            fresh: false,
            extra_passes: usize::MAX,
        }
    }

    /// Catches up with terms that have changed.
    pub(in crate::rowwise) fn reevaluate(&mut self, terms: &impl Terms) {
        self.here.evaluate(terms);
        (self.fresh, self.extra_passes) = (false, usize::MAX);
    }

    pub(in crate::rowwise) fn prox(
        &mut self,
        terms: &impl Terms,
        v: &[f64],
        rho: f64,
        forcing: f64,
        out: &mut [f64],
    ) {
        self.here.full_gradient(v, rho, &mut self.gradient);
        if !squared_norm(&self.gradient).is_finite() {
            return out.fill(f64::NAN);
        }
        let call = Call { terms, v, rho, forcing };
        if self.hessian.is_factored() {
            self.solve_factored(&call, out);
        } else {
            self.solve_iterative(&call, out);
        }
        self.answer.copy_from_slice(out);
    }

    fn solve_factored<T: Terms>(&mut self, call: &Call<'_, T>, out: &mut [f64]) {
        let (rows, rho) = (call.terms.rows(), call.rho);
        let cost_in_passes = LocalHessian::cost_in_passes(rows);
        let (mut careful, mut has_step) = (false, false);
        for steps in 0..MOST_NEWTON_STEPS {
            if self.at_rounding_level(call) {
                break;
            }
            if self.extra_passes >= cost_in_passes && !self.fresh {
                self.refresh(call);
                has_step = false;
            }
            if !has_step {
                self.hessian.step(rows, rho, &self.gradient, &mut self.step, |_, _| true);
            }
            self.extra_passes = self.extra_passes.saturating_add(usize::from(steps > 0));
            self.try_step(call, 1.0);
            self.hessian.step(rows, rho, &self.trial_gradient, &mut self.trial_step, |_, _| true);
            let ratio = (dot(&self.trial_gradient, &self.trial_step)
                / dot(&self.gradient, &self.step))
            .abs()
            .sqrt();
            has_step = ratio <= CONTRACTION && (!careful || self.trial_descends(call));
            if has_step {
                self.accept();
                // The next step is known and needs no pass. It leaves about `ratio` times itself.
                out.copy_from_slice(&self.here.x);
                axpy(1.0, &self.step, out);
                let error = (CAUTION * ratio).min(1.0) * squared_norm(&self.step).sqrt();
                if error <= self.allowed_error(call, out) {
                    return;
                }
            } else {
                if self.fresh && self.step_is_noise() {
                    break;
                }
                (careful, self.extra_passes) = (true, usize::MAX);
                if !self.search(call) && self.fresh {
                    break;
                }
            }
        }
        out.copy_from_slice(&self.here.x);
    }

    fn solve_iterative<T: Terms>(&mut self, call: &Call<'_, T>, out: &mut [f64]) {
        let mut careful = false;
        for _ in 0..MOST_NEWTON_STEPS {
            // Strong convexity bounds the error by `‖∇φ‖/ρ`.
            let size = squared_norm(&self.gradient).sqrt();
            if size <= call.rho * self.allowed_error(call, &self.here.x)
                || self.at_rounding_level(call)
            {
                break;
            }
            self.refresh(call);
            // The step that would return to the last answer.
            out.copy_from_slice(&self.answer);
            axpy(-1.0, &self.here.x, out);
            let done = |step: &[f64], residual: f64| {
                let allowed = || {
                    LINEAR_PART_OF_ERROR
                        * call.forcing
                        * call.rho
                        * squared_distance(step, out).sqrt()
                };
                residual <= DEEPEST_CUT * size
                    || (residual <= SHALLOWEST_CUT * size && residual <= allowed())
            };
            self.hessian.step(call.terms.rows(), call.rho, &self.gradient, &mut self.step, done);
            self.try_step(call, 1.0);
            let contracts = squared_norm(&self.trial_gradient).sqrt() <= CONTRACTION * size;
            if contracts && (!careful || self.trial_descends(call)) {
                self.accept();
            } else {
                careful = true;
                if self.step_is_noise() || !self.search(call) {
                    break;
                }
            }
        }
        out.copy_from_slice(&self.here.x);
    }

    fn refresh<T: Terms>(&mut self, call: &Call<'_, T>) {
        self.hessian.refresh(call.terms, &self.here.image);
        (self.fresh, self.extra_passes) = (true, 0);
    }

    fn allowed_error<T>(&self, call: &Call<'_, T>, x: &[f64]) -> f64 {
        let moved = squared_distance(x, &self.answer).sqrt();
        (call.forcing * moved).max(ACCURACY * squared_norm(x).sqrt())
    }

    /// Whether each entry of `∇φ` is within the rounding error of its terms.
    fn at_rounding_level<T>(&self, call: &Call<'_, T>) -> bool {
        let Point { x, slope_norm, .. } = &self.here;
        (0..x.len()).all(|j| {
            let terms = self.hessian.column_norms[j].sqrt() * slope_norm
                + call.rho * (x[j].abs() + call.v[j].abs());
            self.gradient[j].abs() <= 2.0 * f64::EPSILON * terms
        })
    }

    fn step_is_noise(&self) -> bool {
        squared_norm(&self.step).sqrt() <= NOISE * squared_norm(&self.here.x).sqrt()
    }

    fn try_step<T: Terms>(&mut self, call: &Call<'_, T>, length: f64) {
        self.trial.x.copy_from_slice(&self.here.x);
        axpy(length, &self.step, &mut self.trial.x);
        self.trial.evaluate(call.terms);
        self.trial.full_gradient(call.v, call.rho, &mut self.trial_gradient);
    }

    fn accept(&mut self) {
        std::mem::swap(&mut self.here, &mut self.trial);
        std::mem::swap(&mut self.gradient, &mut self.trial_gradient);
        std::mem::swap(&mut self.step, &mut self.trial_step);
        self.fresh = false;
    }

    /// Whether the full step lowers `φ`: by convexity it does if the slopes half way and at the
    /// end have a negative sum.
    fn trial_descends<T: Terms>(&self, call: &Call<'_, T>) -> bool {
        let at_end = dot(&self.trial_gradient, &self.step);
        at_end <= 0.0 || at_end + self.slope_along(call, 0.5, 1.0) <= 0.0
    }

    /// The slope of `φ` along the step at `length`. The trial image, less `base` times the image
    /// here, must be the image of the step.
    fn slope_along<T: Terms>(&self, call: &Call<'_, T>, length: f64, base: f64) -> f64 {
        const BLOCK: usize = 256;
        let (mut change, mut z, mut total) = ([0.0; BLOCK], [0.0; BLOCK], 0.0);
        for (k, (here, trial)) in
            self.here.image.chunks(BLOCK).zip(self.trial.image.chunks(BLOCK)).enumerate()
        {
            let (change, z) = (&mut change[..here.len()], &mut z[..here.len()]);
            for j in 0..here.len() {
                change[j] = trial[j] - base * here[j];
                z[j] = here[j] + length * change[j];
            }
            call.terms.slopes(k * BLOCK, z);
            total += dot(z, change);
        }
        let pull = self
            .step
            .iter()
            .zip(&self.here.x)
            .zip(call.v)
            .map(|((d, x), v)| d * (x - v + length * d));
        call.terms.weight() * total + call.rho * pull.sum::<f64>()
    }

    /// Moves along the step to just short of the minimum, and says whether it moved.
    fn search<T: Terms>(&mut self, call: &Call<'_, T>) -> bool {
        call.terms.rows().multiply(&self.step, &mut self.trial.image);
        let start = dot(&self.gradient, &self.step);
        let length =
            super::line_search::length(start, |length| self.slope_along(call, length, 0.0));
        self.try_step(call, length);
        let moved = self.trial.x != self.here.x && self.trial.slope_norm.is_finite();
        if moved {
            self.accept();
        }
        moved
    }
}
