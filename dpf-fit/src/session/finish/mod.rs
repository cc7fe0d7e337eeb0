//! The finish: proximal Newton steps on the few coefficients that ADMM has left in use.
//!
//! ADMM finds the neighbourhood of the optimum quickly and its last digits slowly, and its residuals
//! can only suggest the error. Here the gradient, and the Hessian on the support, are summed up the
//! tree, and the root solves the small problem that they make. The length of that step measures the
//! error, and the gradient certifies every coefficient left at zero. A loss with a kink is rounded
//! off and made exact again by the method of multipliers.

mod cholesky;
mod line_search;
mod planner;
mod quadratic;

pub(crate) use planner::Planner;

use super::site::{Shape, Site, sizes};
use super::{Session, Verdict};
use crate::{Diagnosis, Loss, Status};
use dpf_core::Budget;
use dpf_core::network::Fault;
use planner::{Plan, Situation, Step};

/// The root factors a matrix of this size in about a second, and its triangle takes 16 MB.
pub(crate) const MOST_COLUMNS: usize = 2000;
/// Up to this size the whole Hessian travels with the gradient, which saves a sweep a step.
const FEW_COLUMNS: usize = 48;
/// Relative to the Hessian's diagonal: just enough to make a singular one definite.
const LEAST_DAMPING: f64 = 1e-12;
/// For a loss whose Newton steps converge quadratically.
const MOST_SMOOTH_STEPS: usize = 100;
const MOST_STEPS: usize = 1500;
/// The kink's width starts at this part of the mean residual, and shrinks by the second factor.
const FIRST_WIDTH: f64 = 0.3;
const NARROWING: f64 = 0.25;
/// Relative to the predictions, whose rounding errors a narrow kink magnifies.
const LEAST_WIDTH: f64 = 1e-7;

pub(super) enum Finish {
    Ended(Verdict),
    /// The optimum needs too many columns or steps, which casts no doubt on ADMM's own verdict.
    Declined,
    /// Newton's method did not converge on a smooth loss.
    Stalled,
}

fn triangle(size: usize) -> usize {
    size * (size + 1) / 2
}

impl Session<'_, '_> {
    /// Whether a Hessian on the support would cost no more than the `numbers` sent over each link
    /// so far.
    pub(super) fn can_afford_finish(&self, numbers: usize) -> bool {
        let in_use = |&j: &usize| self.theta[j] != 0.0 || !self.penalty.has_kink(j);
        let support = (0..self.theta.len()).filter(in_use).count();
        support <= MOST_COLUMNS && triangle(support) <= numbers
    }

    /// However it ends, the point is no worse than before.
    pub(super) async fn finish(&mut self) -> Result<Finish, Fault> {
        let mut shape = self.shape.clone();
        if shape.loss.has_kink() {
            shape.width = (FIRST_WIDTH * self.mean_residual().await?).max(1e3 * self.least_width());
        }
        let is_piecewise = shape.loss.has_kink() || matches!(shape.loss, Loss::Huber(_));
        let mut damping = LEAST_DAMPING;
        for _ in 0..if is_piecewise { MOST_STEPS } else { MOST_SMOOTH_STEPS } {
            let step = match self.plan(&shape, damping).await? {
                Plan::Stop(Status::Converged) => return Ok(Finish::Ended(self.settle(0.0))),
                Plan::Stop(Status::Diverged) => {
                    return Ok(Finish::Ended(Verdict::diverged(Diagnosis::Overflow)));
                }
                Plan::Stop(status) => return Ok(Finish::Ended(Verdict::of(status))),
                Plan::TooWide | Plan::NeedsHessian(_) => return Ok(Finish::Declined),
                Plan::UpdateMultipliers => {
                    self.network.each(&mut self.sites, 0, |site| site.update_multipliers(&shape));
                    shape.width = (NARROWING * shape.width).max(self.least_width());
                    continue;
                }
                Plan::Step(step) => step,
            };
            let is_exact = step.is_last || shape.loss == Loss::Squared;
            let length = if is_exact { 1.0 } else { self.line_search(&shape, &step).await? };
            let before = self.theta.clone();
            for (&j, &value) in step.columns.iter().zip(&step.values) {
                self.theta[j] =
                    if length == 1.0 { value } else { before[j] + length * (value - before[j]) };
            }
            self.count_finishing_step(step.length);
            if self.is_receding_from(&before).await? {
                return Ok(Finish::Ended(Verdict::diverged(Diagnosis::Unbounded)));
            }
            if step.is_last {
                return Ok(Finish::Ended(self.settle(step.slope + step.curvature / 2.0)));
            }
            // Where the Hessian is singular, the damping sets the length of the next step.
            damping = if length == 1.0 { damping / 100.0 } else { damping / length.max(1e-12) };
            damping = damping.clamp(LEAST_DAMPING, 1.0);
        }
        Ok(if is_piecewise { Finish::Declined } else { Finish::Stalled })
    }

    /// Makes exact the zeros that differ from it by rounding alone.
    fn settle(&mut self, unsurveyed_loss: f64) -> Verdict {
        let noise = 1e-12 * self.scaling.size(&self.theta);
        for (j, theta) in self.theta.iter_mut().enumerate() {
            if self.penalty.has_kink(j) && theta.abs() <= noise {
                *theta = 0.0;
            }
        }
        self.unsurveyed_loss = Some(unsurveyed_loss);
        Verdict::of(Status::Converged)
    }

    fn least_width(&self) -> f64 {
        let magnitude = dpf_linalg::kernels::squared_norm(&self.theta).sqrt();
        LEAST_WIDTH * if magnitude > 0.0 { magnitude } else { self.scaling.unit }
    }

    async fn mean_residual(&mut self) -> Result<f64, Fault> {
        let (theta, weight) = (&self.theta, self.shape.weight);
        let share = |site: &Site, share: &mut [f64]| {
            share[0] =
                site.predictions(theta).iter().zip(&site.target).map(|(z, y)| (z - y).abs()).sum();
        };
        self.network.sum(&self.sites, 1, self.cost, share, |sum| weight * sum[0]).await
    }

    /// One sweep for the gradient, and another for a Hessian if the root asks for it.
    async fn plan(&mut self, shape: &Shape, damping: f64) -> Result<Plan, Fault> {
        let Self { network, sites, theta, penalty, scaling, planner, budget, cost, .. } = self;
        let (n, cost) = (theta.len(), *cost);
        let at = Situation {
            theta,
            shape,
            penalty,
            scaling,
            tolerance: self.settings.tolerance,
            damping,
        };
        network.each(sites, cost, |site| site.survey(shape, theta));

        let is_known =
            shape.loss == Loss::Squared && std::mem::replace(&mut self.has_sent_hessian, true);
        let eager: Vec<usize> =
            if n <= FEW_COLUMNS && !is_known { (0..n).collect() } else { Vec::new() };
        let head = Budget::VOTES + sizes::COUNT;
        let share = |site: &Site, share: &mut [f64]| {
            share[..Budget::VOTES].copy_from_slice(&budget.vote());
            share[Budget::VOTES..head].copy_from_slice(&site.sizes);
            share[head..][..n].copy_from_slice(&site.gradient);
            if !eager.is_empty() {
                site.hessian(shape, &eager, &mut share[head + n..]);
            }
        };
        let decide = |sum: &[f64]| {
            if !eager.is_empty() {
                planner.take_hessian(&eager, &sum[head + n..]);
            }
            let verdict = planner.judge(at, &sum[head..][..n], &sum[Budget::VOTES..head]);
            match (verdict, budget.verdict(sum)) {
                (Some(stop @ Plan::Stop(_)), _) => stop,
                (_, Some(limit)) => Plan::Stop(limit),
                (Some(plan), None) => plan,
                (None, None) if eager.is_empty() => planner.choose(at),
                (None, None) => planner.step(at),
            }
        };
        let length = head + n + triangle(eager.len());
        let mut plan = network.sum(sites, length, cost * eager.len() / 4, share, decide).await?;

        if let Plan::NeedsHessian(columns) = &plan {
            network.require(super::are_columns(columns, n) && columns.len() <= MOST_COLUMNS)?;
            network.each(sites, cost, |site| site.prepare_hessian(shape, columns));
            let share = |site: &Site, share: &mut [f64]| site.hessian(shape, columns, share);
            let decide = |sum: &[f64]| {
                planner.take_hessian(columns, sum);
                planner.step(at)
            };
            let length = triangle(columns.len());
            plan = network.sum(sites, length, cost + length * sites.len(), share, decide).await?;
        }
        if let Plan::Step(Step { columns, values, .. }) = &plan {
            let is_finite = values.iter().all(|value| value.is_finite());
            network.require(
                super::are_columns(columns, n) && values.len() == columns.len() && is_finite,
            )?;
        }
        Ok(plan)
    }
}
