//! The root's decisions in Newton's method: stop, update the multipliers, or step.

use super::gap::Gap;
use super::reading::Reading;
use super::root::Question;
use super::root::{self, Reply, Root};
use super::step::{Move, Proposal};
use super::sums::Sums;
use super::tuning::*;
use super::{Brief, MethodEnd, columns};
use crate::{Obstacle, Status};
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum NewtonAction {
    End(MethodEnd),
    /// The objective falls for ever along the point itself.
    Endless,
    UpdateMultipliers,
    /// The last step skipped the line search and gained too little, so it is undone.
    Retreat,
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
    /// Whether it is taken whole, with no line search.
    pub(super) is_trusted: bool,
    /// Whether the Hessian on all columns is to come with the next gradient.
    pub(super) wants_hessian: bool,
}

/// What follows a step.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Sequel {
    Another,
    /// It is short enough, so the agents look for a gap at its end.
    Certificate,
    End(MethodEnd),
}

/// How the method stands when a sweep begins.
#[derive(Clone, Copy)]
pub(super) struct Situation<'a> {
    pub(super) brief: Brief<'a>,
    pub(super) x: &'a [f64],
    pub(super) damping: f64,
    pub(super) is_rho_largest: bool,
    pub(super) was_whole: bool,
}

/// What the root remembers during one run of the method.
#[derive(Default)]
pub(super) struct Planner {
    reading: Reading,
    /// Whether the reading is from the last run, and not from the rows.
    is_recalled: bool,
    /// How many opaque functions hold each variable at zero.
    zeros: Vec<f64>,
    /// Whether the smoothed functions are as good as exact.
    is_close: bool,
    /// Whether the multipliers are new, so that a step must come before the next update. A small
    /// gradient can hide a large error along a weak direction.
    owes_step: bool,
    /// The offsets at the updates since `ρ` stopped growing.
    offsets: Vec<f64>,
    /// The least decrement and length since the last update, and the steps since either fell.
    least: Option<(f64, f64)>,
    idle_steps: usize,
    /// Whether rounding errors can move the end of the last step by no more than the tolerance.
    is_certain: bool,
    steps: usize,
    /// The length of the last step, in the ruler's units.
    last_stride: f64,
    /// How far the point may still move before the Hessian is formed again.
    reach: f64,
    /// After a step that skipped the line search, the objective above which it is undone.
    promise: Option<f64>,
    /// The steps that ran out of products.
    exhausted_steps: usize,
}

impl Planner {
    /// Takes in the pooled sums and gradient. Returns a plan if there is no need for a step. The
    /// `columns` are those of the root's last question.
    pub(super) fn judge(
        &mut self,
        at: Situation<'_>,
        (sum, columns): (&[f64], &[usize]),
        limit: Option<Status>,
    ) -> Option<NewtonAction> {
        let Situation { brief, x, .. } = at;
        let (sums, rest) = Sums::split(sum);
        let keeps = |promise: f64| sums.value + brief.separable.value(x) <= promise;
        if !self.promise.take().is_none_or(keeps) {
            self.reach = 0.0;
            return Some(NewtonAction::Retreat);
        }
        if let Some(ending) = MethodEnd::forced(sum, limit) {
            return Some(NewtonAction::End(ending));
        }
        let (gradient, zeros) = rest.split_at(x.len());
        (self.reading, self.is_recalled) = (Reading::new(sums, gradient), false);
        self.reading.assume_the_worst(brief.separable, x, columns);
        self.zeros = zeros.to_vec();
        if brief.is_endless(&Move::between(&vec![0.0; x.len()], x), &sums) {
            return Some(NewtonAction::Endless);
        }
        let (offset, size) = (sums.offset_squares.sqrt(), brief.ruler.size(x));
        let objective_size = sums.size + brief.separable.value(x).abs();
        self.is_close = offset <= brief.tolerance * size / OFFSET_SENSITIVITY
            && sums.excess - sums.rounding
                <= INEXACT_PART_OF_GAP * brief.allowed_gap() * objective_size;
        if self.is_close || std::mem::take(&mut self.owes_step) {
            return None;
        }
        let imbalance = brief.separable.imbalance(x, gradient);
        let accuracy = (INNER_ACCURACY * sums.shift_squares.sqrt()).max(GRADIENT_ERROR * sums.pull);
        (imbalance <= accuracy || self.idle_steps > 1).then(|| self.update(at, offset))
    }

    /// Updates the multipliers, unless the `offset` has stopped falling.
    fn update(&mut self, at: Situation<'_>, offset: f64) -> NewtonAction {
        (self.owes_step, self.least, self.idle_steps) = (true, None, 0);
        self.offsets.extend(at.is_rho_largest.then_some(offset));
        let earlier =
            self.offsets.len().checked_sub(OFFSET_WINDOW).map(|index| self.offsets[index]);
        match earlier {
            Some(earlier)
                if self.reading.sums.unproven > 0.0
                    && (offset / earlier - 1.0).abs() < STEADY_OFFSET =>
            {
                NewtonAction::End(MethodEnd::Infeasible)
            }
            Some(earlier) if offset > 0.5 * earlier && self.offsets.len() > MOST_SLOW_UPDATES => {
                NewtonAction::End(MethodEnd::GaveUp(Obstacle::NoProgress))
            }
            _ => NewtonAction::UpdateMultipliers,
        }
    }

    /// Starts from the reading that the last run on this quadratic ended with.
    pub(super) fn resume(
        &mut self,
        at: Situation<'_>,
        root: &mut Root,
        limit: Option<Status>,
    ) -> Reply<NewtonAction> {
        if let Some(status) = limit {
            return Reply::Decided(NewtonAction::End(MethodEnd::Stopped(status)));
        }
        (self.reading, self.is_recalled) = (std::mem::take(&mut root.reading), true);
        self.choose(at, root)
    }

    pub(super) fn note_new_hessian(&mut self) {
        self.reach = HESSIAN_REACH;
    }

    /// A step if the Hessian at hand will do, or else what the root needs to know of one.
    pub(super) fn choose(&mut self, at: Situation<'_>, root: &mut Root) -> Reply<NewtonAction> {
        let Situation { brief, x, .. } = at;
        let is_fresh = self.reach > 0.0 && self.reading.sums.strayed == 0.0;
        let serves = !root.is_iterative()
            && (brief.has_fixed_hessian() || (brief.form.is_smooth_rows() && is_fresh));
        if serves && !self.is_recalled && self.is_complete(at, root) {
            return self.step(at, root);
        }
        self.note_new_hessian();
        let columns = columns::promising(&brief, x, &self.reading, root);
        let takes_products = match root::fits(&columns) {
            true => {
                self.exhausted_steps == 0
                    && !brief.has_stand_in
                    && columns::suit_products(&brief, columns.len(), &self.reading)
            }
            false => self.exhausted_steps < MOST_EXHAUSTED_STEPS,
        };
        Reply::Needs(if takes_products && brief.form.is_smooth_rows() {
            Question::Diagonal(brief.separable.promising(x, &self.reading.gradient, x.len()))
        } else if !root::fits(&columns) {
            return Reply::Decided(NewtonAction::End(MethodEnd::GaveUp(Obstacle::TooLarge)));
        } else if serves && brief.has_fixed_hessian() {
            match columns::lacking(columns, root) {
                Some(question) => question,
                None => return self.step(at, root),
            }
        } else {
            Question::Hessian(columns)
        })
    }

    /// Whether every variable outside the Hessian's columns is held where it is.
    fn is_complete(&self, at: Situation<'_>, root: &Root) -> bool {
        let noise = GRADIENT_ERROR * self.reading.sums.pull;
        at.brief
            .separable
            .left_out((at.x, &self.reading.gradient), root.columns(), noise)
            .next()
            .is_none()
    }

    pub(super) fn step(&mut self, at: Situation<'_>, root: &mut Root) -> Reply<NewtonAction> {
        let Situation { brief, x, damping, .. } = at;
        let gradient: Vec<f64> = root.columns().iter().map(|&j| self.reading.gradient[j]).collect();
        let proposal = match root.propose(&brief, x, (&gradient, &self.reading.sums), damping) {
            Ok(proposal) => proposal,
            Err(question) => return Reply::Needs(question),
        };
        let size = brief.ruler.size(x);
        let length = brief.ruler.length(proposal.step.entries()) / size;
        let slope = dpf_linalg::kernels::dot(&gradient, &proposal.step.change);
        if !(length.is_finite() && slope.is_finite()) {
            return Reply::Decided(NewtonAction::End(MethodEnd::GaveUp(Obstacle::Overflow)));
        }
        self.is_certain =
            !brief.form.is_smooth_rows() || proposal.uncertainty <= brief.tolerance * size;
        let margin = if brief.has_stand_in { LEARNT_MARGIN } else { 1.0 };
        let is_short = margin * length <= brief.tolerance
            && self.is_close
            && !self.is_recalled
            && proposal.is_exact
            && damping <= brief.least_damping()
            && self.is_complete(at, root);
        let is_idle = self.counts_as_idle(at, proposal.decrement, length);
        let conclusion = match self.foresee(at, &proposal, root) {
            None if is_short => self.conclusion(at, &proposal, root),
            foreseen => foreseen,
        };
        let sequel = match conclusion {
            Some(sequel) if !(is_idle && matches!(sequel, Sequel::Certificate)) => sequel,
            _ if is_idle && root.is_iterative() => {
                return Reply::Decided(NewtonAction::End(MethodEnd::GaveUp(Obstacle::NoProgress)));
            }
            _ if is_idle => {
                return Reply::Decided(NewtonAction::End(MethodEnd::Stalled(
                    root.weakest_direction(),
                )));
            }
            _ => Sequel::Another,
        };
        let is_trusted = self.note_step(at, &proposal);
        let wants_hessian = self.reach <= 0.0
            && !(brief.has_fixed_hessian() || root.is_iterative())
            && root.columns().len() == x.len();
        let Proposal { mut step, damping, .. } = proposal;
        if matches!(sequel, Sequel::End(_)) && self.zeros.iter().any(|&count| count > 0.0) {
            let mut end = brief.separable.moved(x, step.entries());
            end.iter_mut()
                .zip(&self.zeros)
                .filter(|(_, count)| **count > 0.0)
                .for_each(|(x, _)| *x = 0.0);
            step = Move::between(x, &end);
        }
        Reply::Decided(NewtonAction::Step(NewtonStep {
            step,
            slope,
            length,
            damping,
            sequel,
            is_trusted,
            wants_hessian,
        }))
    }

    /// For a quadratic, works out the reading at the step's end from the Hessian, and ends the run
    /// if that is accurate enough to show convergence. This saves the last sweep.
    fn foresee(&self, at: Situation<'_>, proposal: &Proposal, root: &mut Root) -> Option<Sequel> {
        let Situation { brief, x, .. } = at;
        brief.form.is_quadratic().then_some(())?;
        root.reading = self.reading.after(&proposal.step.change, |change| root.curved(change));
        (proposal.is_exact && proposal.damping == 0.0).then_some(())?;
        let end = brief.separable.moved(x, proposal.step.entries());
        let gap = root.reading.gap_if_accurate(&brief, &end, proposal)?;
        Some(Sequel::End(MethodEnd::Converged(Some(gap), root.flat_directions())))
    }

    /// Counts a step against the Hessian's reach. Returns whether it may skip the line search.
    fn note_step(&mut self, at: Situation<'_>, proposal: &Proposal) -> bool {
        let (Situation { brief, x, .. }, sums) = (at, self.reading.sums);
        let stride = brief.ruler.length(proposal.step.entries());
        let last_stride = std::mem::replace(&mut self.last_stride, stride);
        let is_slow = self.reach < HESSIAN_REACH && LEAST_CONTRACTION * stride > last_stride;
        self.reach = if is_slow { 0.0 } else { self.reach - stride / brief.ruler.unit };
        self.steps += 1;
        self.exhausted_steps += usize::from(proposal.is_exhausted);

        let is_trusted = brief.form.is_smooth_rows()
            && !brief.form.is_quadratic()
            && at.was_whole
            && proposal.damping == 0.0
            && (self.steps <= TRUSTED_STEPS || 2.0 * stride <= last_stride);
        let penalty = brief.separable.value(x);
        let noise = sums.rounding + LEAST_GAP * (sums.size + penalty.abs());
        let promise = sums.value + penalty - LEAST_GAIN * proposal.decrement + noise;
        self.promise = is_trusted.then_some(promise);
        is_trusted
    }

    /// Whether too many steps in a row have neither shrunk nor promised a gain that matters to the
    /// gap.
    fn counts_as_idle(&mut self, at: Situation<'_>, decrement: f64, length: f64) -> bool {
        let (least_decrement, least_length) = self.least.unwrap_or((f64::INFINITY, f64::INFINITY));
        self.least = Some((least_decrement.min(decrement), least_length.min(length)));
        let size = self.reading.sums.size + at.brief.separable.value(at.x).abs();
        let matters = decrement - self.reading.sums.rounding > at.brief.allowed_gap() * size;
        let gains =
            decrement < GAINING_RATIO * least_decrement || length < GAINING_RATIO * least_length;
        self.idle_steps = if gains || matters { 0 } else { self.idle_steps + 1 };
        // A Hessian that is learnt from gradients may need a step for each variable to come right.
        let learning =
            if at.brief.has_stand_in { at.brief.separable.in_use(at.x).count() } else { 0 };
        self.idle_steps >= MOST_IDLE_STEPS + learning
    }

    /// What a short step leads to, unless the gap is still too large.
    fn conclusion(&self, at: Situation<'_>, proposal: &Proposal, root: &Root) -> Option<Sequel> {
        let Situation { brief, x, .. } = at;
        let Reading { sums, gradient, .. } = &self.reading;
        let ending = |gap: Gap| self.ending(&brief, gap, root).map(Sequel::End);
        if brief.form.is_quadratic() && !root.is_iterative() {
            return ending(Gap::of_quadratic(sums, brief.separable.value(x), proposal.decrement));
        }
        let gap = Gap::at(&brief, x, sums, gradient);
        if !brief.form.is_smooth_rows() {
            return ending(gap);
        }
        // The gap before the step saves the certificate's sweep, unless the optimum may be
        // infinite: far out, the gap is small too.
        let is_proof =
            !brief.may_hide_a_fall() && gap.relative.is_some_and(|gap| gap <= brief.allowed_gap());
        if is_proof {
            ending(gap.after_step(proposal.decrement))
        } else {
            Some(Sequel::Certificate)
        }
    }

    /// From the sums at the `end` of a short step.
    pub(super) fn certified(
        &self,
        brief: &Brief<'_>,
        end: &[f64],
        sum: &[f64],
        root: &Root,
    ) -> Option<MethodEnd> {
        let (sums, gradient) = Sums::split(sum);
        let Sums { rounding, misfit_squares, prediction_squares, .. } = self.reading.sums;
        let sums = Sums { rounding, misfit_squares, prediction_squares, ..sums };
        let is_proven = sums.unproven == 0.0 && sum.iter().all(|value| value.is_finite());
        self.ending(brief, Gap::at(brief, end, &sums, gradient), root).filter(|_| is_proven)
    }

    fn ending(&self, brief: &Brief<'_>, gap: Gap, root: &Root) -> Option<MethodEnd> {
        // With smoothed functions the gap is that of the point before the step, so it is not
        // reported.
        let shown = brief.form.is_smooth_rows().then_some(gap);
        gap.is_within(brief.allowed_gap()).then(|| match self.is_certain {
            true if root.is_iterative() && brief.may_hide_a_fall() => MethodEnd::Doubtful(shown),
            true => MethodEnd::Converged(shown, root.flat_directions()),
            false => MethodEnd::Stalled(root.weakest_direction()),
        })
    }
}
