//! The root's decisions in Newton's method: stop, update the multipliers, or step.

use super::gap::Gap;
use super::root::{self, Move, Proposal, Reply, Root};
use super::sums::Sums;
use super::tuning::*;
use super::{Brief, Ending};
use crate::Status;
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Plan {
    End(Ending),
    /// The objective falls for ever along the point itself.
    Endless,
    UpdateMultipliers,
    Step(NewtonStep),
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct NewtonStep {
    pub(super) step: Move,
    /// The slope along it of the functions that are not separable.
    pub(super) slope: f64,
    /// Its relative length, which estimates the error before it.
    pub(super) length: f64,
    pub(super) damping: f64,
    pub(super) sequel: Sequel,
}

/// What follows a step.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Sequel {
    Another,
    /// It is short enough, so the agents look for a gap at its end.
    Certificate,
    End(Ending),
}

/// How the method stands when a sweep begins.
#[derive(Clone, Copy)]
pub(super) struct Situation<'a> {
    pub(super) brief: Brief<'a>,
    pub(super) x: &'a [f64],
    pub(super) damping: f64,
    pub(super) is_rho_largest: bool,
}

/// What the root remembers during one run of the method.
#[derive(Default)]
pub(super) struct Planner {
    sums: Sums,
    gradient: Vec<f64>,
    /// How many opaque functions hold each variable at zero.
    zeros: Vec<f64>,
    /// Whether the smoothed functions are as good as exact.
    is_close: bool,
    /// New multipliers get a step however small the gradient: it hides ill-conditioned directions.
    owes_step: bool,
    /// The offsets at the updates since `ρ` stopped growing.
    offsets: Vec<f64>,
    /// The least decrement and length since the last update, and the steps since either fell.
    least: Option<(f64, f64)>,
    idle_steps: usize,
    /// Whether rounding left the last step's end within the tolerance.
    is_certain: bool,
}

impl Planner {
    /// Takes in the pooled sums and gradient. Returns a plan if there is no need for a step.
    pub(super) fn judge(
        &mut self,
        at: Situation<'_>,
        sum: &[f64],
        limit: Option<Status>,
    ) -> Option<Plan> {
        let Situation { brief, x, .. } = at;
        if let Some(ending) = Ending::forced(sum, limit) {
            return Some(Plan::End(ending));
        }
        let (sums, rest) = Sums::split(sum);
        let (gradient, zeros) = rest.split_at(x.len());
        (self.sums, self.gradient, self.zeros) = (sums, gradient.to_vec(), zeros.to_vec());
        if brief.is_endless(&Move::between(&vec![0.0; x.len()], x), &sums) {
            return Some(Plan::Endless);
        }
        let (offset, size) = (sums.offset_squares.sqrt(), brief.ruler.size(x));
        let objective_size = sums.size + brief.separable.value(x).abs();
        self.is_close = offset <= brief.tolerance * size / OFFSET_SENSITIVITY
            && sums.excess - sums.rounding <= 0.5 * brief.allowed_gap() * objective_size;
        if self.is_close || std::mem::take(&mut self.owes_step) {
            return None;
        }
        let excess = |j: usize| brief.separable.0[j].excess(x[j], gradient[j]).max(0.0).powi(2);
        let imbalance = (0..x.len()).map(excess).sum::<f64>().sqrt();
        let accuracy = (INNER_ACCURACY * sums.shift_squares.sqrt()).max(GRADIENT_ERROR * sums.pull);
        (imbalance <= accuracy || self.idle_steps > 1).then(|| self.update(at, offset))
    }

    fn update(&mut self, at: Situation<'_>, offset: f64) -> Plan {
        /// Sets that do not meet keep their distance, whatever the multipliers.
        const STEADY: f64 = 1e-3;
        (self.owes_step, self.least, self.idle_steps) = (true, None, 0);
        self.offsets.extend(at.is_rho_largest.then_some(offset));
        let earlier = self.offsets.len().checked_sub(PATIENCE).map(|index| self.offsets[index]);
        match earlier {
            Some(earlier)
                if self.sums.unproven > 0.0 && (offset / earlier - 1.0).abs() < STEADY =>
            {
                Plan::End(Ending::Infeasible)
            }
            Some(earlier) if offset > 0.5 * earlier && self.offsets.len() > 4 * PATIENCE => {
                Plan::End(Ending::GaveUp)
            }
            _ => Plan::UpdateMultipliers,
        }
    }

    /// A step if the Hessian at hand will do, or else the columns of the one that is needed.
    pub(super) fn choose(&mut self, at: Situation<'_>, root: &mut Root) -> Reply<Plan> {
        let Situation { brief, x, .. } = at;
        if brief.form.is_quadratic() && self.is_complete(at, root) {
            return self.step(at, root);
        }
        let columns = brief.separable.promising(x, &self.gradient, LEAST_ADDED_COLUMNS);
        match root::fits(&columns) {
            true => Reply::NeedsHessian(columns),
            false => Reply::Decided(Plan::End(Ending::TooWide)),
        }
    }

    /// Whether every variable outside the Hessian's columns is held where it is.
    fn is_complete(&self, at: Situation<'_>, root: &Root) -> bool {
        let noise = GRADIENT_ERROR * self.sums.pull;
        at.brief.separable.left_out((at.x, &self.gradient), root.columns(), noise).next().is_none()
    }

    pub(super) fn step(&mut self, at: Situation<'_>, root: &mut Root) -> Reply<Plan> {
        let Situation { brief, x, damping, .. } = at;
        let gradient: Vec<f64> = root.columns().iter().map(|&j| self.gradient[j]).collect();
        let proposal = match root.propose(&brief, x, (&gradient, &self.sums), damping) {
            Ok(proposal) => proposal,
            Err(question) => return question,
        };
        let size = brief.ruler.size(x);
        let length = brief.ruler.length(proposal.step.entries()) / size;
        let slope = dpf_linalg::kernels::dot(&gradient, &proposal.step.change);
        if !(length.is_finite() && slope.is_finite()) {
            return Reply::Decided(Plan::End(Ending::GaveUp));
        }
        self.is_certain =
            !brief.form.is_smooth_rows() || proposal.uncertainty <= brief.tolerance * size;
        let is_short = length <= brief.tolerance
            && self.is_close
            && proposal.is_exact
            && damping <= brief.least_damping()
            && self.is_complete(at, root);
        let is_idle = self.counts_as_idle(at, proposal.decrement, length);
        let sequel = match is_short.then(|| self.conclusion(at, &proposal, root)).flatten() {
            Some(sequel) if !(is_idle && matches!(sequel, Sequel::Certificate)) => sequel,
            _ if is_idle => {
                return Reply::Decided(Plan::End(Ending::Stalled(root.weakest_direction())));
            }
            _ => Sequel::Another,
        };
        let Proposal { mut step, damping, .. } = proposal;
        if matches!(sequel, Sequel::End(_)) && self.zeros.iter().any(|&count| count > 0.0) {
            let mut end = brief.separable.moved(x, step.entries());
            end.iter_mut()
                .zip(&self.zeros)
                .filter(|(_, count)| **count > 0.0)
                .for_each(|(x, _)| *x = 0.0);
            step = Move::between(x, &end);
        }
        Reply::Decided(Plan::Step(NewtonStep { step, slope, length, damping, sequel }))
    }

    /// Whether too many steps in a row have gained nothing, with nothing left to gain.
    fn counts_as_idle(&mut self, at: Situation<'_>, decrement: f64, length: f64) -> bool {
        /// Even an exponential loss far from its optimum gains more than this.
        const GAIN: f64 = 0.7;
        let (least_decrement, least_length) = self.least.unwrap_or((f64::INFINITY, f64::INFINITY));
        self.least = Some((least_decrement.min(decrement), least_length.min(length)));
        let size = self.sums.size + at.brief.separable.value(at.x).abs();
        let matters = decrement - self.sums.rounding > at.brief.allowed_gap() * size;
        let gains = decrement < GAIN * least_decrement || length < GAIN * least_length;
        self.idle_steps = if gains || matters { 0 } else { self.idle_steps + 1 };
        self.idle_steps >= PATIENCE
    }

    /// What a short step leads to, unless the gap is still too large.
    fn conclusion(&self, at: Situation<'_>, proposal: &Proposal, root: &Root) -> Option<Sequel> {
        let Situation { brief, x, .. } = at;
        let gap = if brief.form.is_quadratic() {
            Gap::of_quadratic(&self.sums, brief.separable.value(x), proposal.decrement)
        } else if brief.form.is_smooth_rows() {
            return Some(Sequel::Certificate);
        } else {
            Gap::at(&brief, x, &self.sums, &self.gradient)
        };
        self.ending(&brief, gap, root).map(Sequel::End)
    }

    /// From the sums at the `end` of a short step.
    pub(super) fn certified(
        &self,
        brief: &Brief<'_>,
        end: &[f64],
        sum: &[f64],
        root: &Root,
    ) -> Option<Ending> {
        let (sums, gradient) = Sums::split(sum);
        let Sums { rounding, misfit_squares, prediction_squares, .. } = self.sums;
        let sums = Sums { rounding, misfit_squares, prediction_squares, ..sums };
        let is_proven = sums.unproven == 0.0 && sum.iter().all(|value| value.is_finite());
        self.ending(brief, Gap::at(brief, end, &sums, gradient), root).filter(|_| is_proven)
    }

    fn ending(&self, brief: &Brief<'_>, gap: Gap, root: &Root) -> Option<Ending> {
        // The gap of smoothed functions belongs to the point before the step.
        let shown = brief.form.is_smooth_rows().then_some(gap);
        gap.is_within(brief.allowed_gap()).then(|| match self.is_certain {
            true => Ending::Converged(shown, root.flat_directions()),
            false => Ending::Stalled(root.weakest_direction()),
        })
    }
}
