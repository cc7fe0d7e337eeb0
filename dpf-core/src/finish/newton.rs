//! Proximal Newton steps (Lee, Sun and Saunders 2014). Functions that are not smooth are rounded
//! off, and made exact again by the method of multipliers (Rockafellar 1976).

use super::planner::{NewtonAction, NewtonStep, Planner, Sequel, Situation};
use super::questions::answer;
use super::root::Reply;
use super::step::Move;
use super::sums::Sums;
use super::term::{At, RowTerm, Term};
use super::tuning::*;
use super::{Brief, Finish, MethodEnd};
use crate::Obstacle;
use crate::network::Fault;
use dpf_linalg::triangle;
use dpf_mask::Part;
use dpf_prox::{Prox, RowSum};

/// What changes from step to step.
#[derive(Clone, Copy)]
struct StepState {
    rho: f64,
    largest_rho: f64,
    damping: f64,
    /// Whether the last step was taken whole, and not undone.
    was_whole: bool,
    /// Whether the root wants the whole Hessian with the next gradient, once it has said.
    wants_hessian: Option<bool>,
}

/// The damping after a step of which the line search kept this `part`. Where the Hessian is
/// singular, a step's length goes as one over the damping, so this makes the next about right.
fn next_damping(damping: f64, part: f64, is_within_tolerance: bool) -> f64 {
    if part < SHORT_STEP {
        return (damping.max(NEGLIGIBLE_DAMPING) / part).min(1.0);
    }
    let decayed = damping / DAMPING_DECAY;
    if !is_within_tolerance && decayed > NEGLIGIBLE_DAMPING { decayed } else { 0.0 }
}

impl Finish<'_, '_> {
    pub(super) async fn newton(&mut self, first_rho: f64) -> Result<MethodEnd, Fault> {
        let (form, least_damping) = (self.brief.form, self.brief.least_damping());
        let first_rho =
            if form.needs_multipliers() { self.first_rho(first_rho).await? } else { first_rho };
        let largest_rho = MOST_RHO_GROWTH * first_rho;
        let mut now = StepState {
            rho: first_rho,
            largest_rho,
            damping: least_damping,
            was_whole: true,
            wants_hessian: None,
        };
        let (mut planner, mut before_step) = (Planner::default(), self.x.clone());
        let has_stand_in = self.brief.has_stand_in;
        let is_slow = form.needs_multipliers() || has_stand_in;
        for turn in 0..if is_slow { MOST_SLOW_STEPS } else { MOST_STEPS } {
            if has_stand_in && !form.is_smooth_rows() && self.x.len() <= MOST_COLUMNS {
                self.show_rows_alone(turn == 0).await?;
            }
            let NewtonStep { step, slope, length, damping, sequel, is_trusted, wants_hessian } =
                match self.plan(&mut planner, now).await? {
                    NewtonAction::End(ending) => return Ok(ending),
                    NewtonAction::Endless => return Ok(MethodEnd::Unbounded(self.position())),
                    NewtonAction::UpdateMultipliers => {
                        self.team.each(|term, function| term.update_multipliers(function, now.rho));
                        now.rho = (RHO_GROWTH * now.rho).min(largest_rho);
                        continue;
                    }
                    NewtonAction::Retreat => {
                        self.x.clone_from(&before_step);
                        now.was_whole = false;
                        continue;
                    }
                    NewtonAction::Step(step) => step,
                };
            self.team.network.require(step.is_sound(self.x.len()) && damping >= 0.0)?;
            let ending = match sequel {
                Sequel::Another => None,
                Sequel::Certificate => self.certificate(&planner, &step).await?,
                Sequel::End(ending) => Some(ending),
            };
            let part = match ending.is_some() || form.is_quadratic() || is_trusted {
                true => 1.0,
                false => match self.line_search(now.rho, &step, slope, now.was_whole).await? {
                    Some(part) => part,
                    None => return Ok(MethodEnd::Unbounded(step)),
                },
            };
            before_step.clone_from(self.x);
            self.take(&step, part, length);
            if let Some(ending) = ending {
                return Ok(ending);
            }
            (now.was_whole, now.wants_hessian) = (part == 1.0, Some(wants_hessian));
            now.damping =
                next_damping(damping, part, length <= self.brief.tolerance).max(least_damping);
        }
        Ok(MethodEnd::GaveUp(Obstacle::OutOfSteps))
    }

    /// One sweep for a `ρ` that rounds off kinks over a good part of the point's length. A narrower
    /// rounding would have each step stop at the next kink. `largest` holds if nothing is known.
    async fn first_rho(&mut self, largest: f64) -> Result<f64, Fault> {
        let length = dpf_linalg::kernels::squared_norm(self.x).sqrt();
        let share = |term: &mut Term, _: &mut dyn Prox, share: &mut [f64]| {
            let squares = term.multiplier_squares();
            share[0] += squares;
            share[1] += f64::from(squares > 0.0);
        };
        let decide = |sum: &[f64], _| {
            let rho = RHO_OVER_SLOPE * (sum[0] / sum[1]).sqrt() / length;
            if rho.is_normal() { rho.min(largest) } else { largest }
        };
        let rho: f64 = self.team.sum((&[Part::any(2)], 0), share, decide).await?;
        self.team.network.require(rho > 0.0).map(|()| rho)
    }

    /// One sweep from which the root learns the rows' Hessian, where the sums of a step have other
    /// functions mixed in.
    async fn show_rows_alone(&mut self, with_stand_in: bool) -> Result<(), Fault> {
        let Self { team, root, brief: Brief { ruler, .. }, x, .. } = self;
        let (at, head) = (At::exactly(x, 0.0), Sums::COUNT + x.len());
        let columns = Vec::from_iter((0..x.len()).filter(|_| with_stand_in));
        let share = |term: &mut Term, function: &mut dyn Prox, share: &mut [f64]| {
            if term.rows(function).is_some() {
                term.evaluate(function, at, share);
                if with_stand_in {
                    term.add_hessian(function, at, &columns, &mut share[head..]);
                }
            }
        };
        let hessian = ruler.curvatures(triangle::length(columns.len()));
        let parts = Sums::parts_with(&[ruler.slopes(x.len()), hessian], ruler);
        team.sum((&parts, 1 + columns.len() / 4), share, |sum, _| root.learn(x, sum)).await
    }

    /// One sweep for the gradient, and more for what the root then asks.
    async fn plan(&mut self, planner: &mut Planner, now: StepState) -> Result<NewtonAction, Fault> {
        let Self { team, root, brief, x, recall, .. } = self;
        let (n, at, form) = (x.len(), At::exactly(x, now.rho), brief.form);
        let (is_rho_largest, StepState { damping, was_whole, .. }) =
            (now.rho == now.largest_rho, now);
        let situation = Situation { brief: *brief, x, damping, is_rho_largest, was_whole };

        // The last run may have left the root all that it needs for a first step.
        if std::mem::take(&mut recall.read_at) == **x && form.is_quadratic() && n > 0 {
            let decide = |_: &[f64], limit| planner.resume(situation, root, limit);
            let reply = team.sum((&[], 0), |_, _, _| (), decide).await?;
            return answer(team, root, brief, at, reply, |root| planner.step(situation, root))
                .await;
        }

        // Where the columns are known beforehand, the Hessian travels with the gradient.
        let is_known = brief.has_fixed_hessian() && recall.has_whole_hessian;
        let uses_all = |most: usize| n <= most && brief.separable.in_use(x).count() == n;
        let takes_all = match (form.is_smooth_rows(), now.wants_hessian) {
            _ if n <= FEW_COLUMNS => true,
            _ if recall.wants_whole_hessian && form.is_quadratic() => n <= MOST_COLUMNS,
            (false, _) => uses_all(MOST_COLUMNS),
            (true, Some(is_wanted)) => is_wanted && n <= MOST_COLUMNS,
            (true, None) => uses_all(MOST_EAGER_COLUMNS),
        };
        let eager: Vec<usize> = if takes_all && !is_known { (0..n).collect() } else { Vec::new() };
        let zeros = if brief.form.is_all_rows() { 0 } else { n };
        let head = Sums::COUNT + n + zeros;
        // If this sweep's vote ends the run, nobody would use the Hessian, so it is left out. There
        // are two exceptions: a quadratic's Hessian is kept for later runs, and a masked total that
        // lacked one site's part would reveal that part.
        let is_last =
            team.budget.wants_to_stop() && !form.is_quadratic() && !team.network.is_masked();
        let share = |term: &mut Term, function: &mut dyn Prox, share: &mut [f64]| {
            let may_blur = eager.is_empty() && form.is_smooth_rows();
            term.evaluate(function, At { may_blur, ..at }, share);
            term.count_zeros(function, &mut share[head - zeros..head]);
            if !eager.is_empty() && !is_last {
                term.add_hessian(function, at, &eager, &mut share[head..]);
            }
        };
        let decide = |sum: &[f64], limit| {
            if !eager.is_empty() {
                root.take_hessian(brief, &eager, &sum[head..]);
                planner.note_new_hessian();
            }
            if brief.has_stand_in && form.is_smooth_rows() {
                root.learn(x, &sum[..head]);
            }
            match planner.judge(situation, (&sum[..head], root.columns()), limit) {
                Some(plan) => Reply::Decided(plan),
                None if eager.is_empty() => planner.choose(situation, root),
                None => planner.step(situation, root),
            }
        };
        let hessian = brief.ruler.curvatures(triangle::length(eager.len()));
        let parts =
            Sums::parts_with(&[brief.ruler.slopes(n), Part::counts(zeros), hessian], brief.ruler);
        let reply = team.sum((&parts, 1 + eager.len() / 4), share, decide).await?;
        recall.has_whole_hessian = is_known || (!eager.is_empty() && brief.has_fixed_hessian());
        answer(team, root, brief, at, reply, |root| planner.step(situation, root)).await
    }

    /// One sweep for the gap at the end of a short step on smooth rows.
    async fn certificate(
        &mut self,
        planner: &Planner,
        step: &Move,
    ) -> Result<Option<MethodEnd>, Fault> {
        let (brief, end) = (self.brief, self.after(step, 1.0));
        let share = |term: &mut RowTerm, sum: RowSum<'_>, share: &mut [f64]| {
            term.certify(sum, step, share);
        };
        let decide = |sum: &[f64], _| planner.certified(&brief, &end, sum, self.root);
        let parts = Sums::parts_with(&[brief.ruler.slopes(end.len())], brief.ruler);
        self.team.sum_rows((&parts, 2), share, decide).await
    }
}
