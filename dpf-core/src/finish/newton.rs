//! Proximal Newton steps (Lee, Sun and Saunders 2014). Functions that are not smooth are rounded
//! off, and made exact again by the method of multipliers (Rockafellar 1976).

use super::planner::{NewtonStep, Plan, Planner, Sequel, Situation};
use super::root::{Move, Reply};
use super::sums::Sums;
use super::term::{At, RowTerm, Term};
use super::tuning::*;
use super::{Ending, Finish, triangle};
use crate::network::Fault;
use dpf_prox::{Prox, RowSum};

/// The parameters that change from step to step.
#[derive(Clone, Copy)]
struct Smoothing {
    rho: f64,
    largest_rho: f64,
    damping: f64,
}

impl Finish<'_, '_> {
    pub(super) async fn newton(&mut self, first_rho: f64) -> Result<Ending, Fault> {
        let (form, least_damping) = (self.brief.form, self.brief.least_damping());
        let first_rho =
            if form.needs_multipliers() { self.first_rho(first_rho).await? } else { first_rho };
        let largest_rho = MOST_RHO_GROWTH * first_rho;
        let mut now = Smoothing { rho: first_rho, largest_rho, damping: least_damping };
        let (mut planner, mut was_whole) = (Planner::default(), true);
        for _ in 0..if form.needs_multipliers() { MOST_ENVELOPE_STEPS } else { MOST_STEPS } {
            let NewtonStep { step, slope, length, damping, sequel } =
                match self.plan(&mut planner, now).await? {
                    Plan::End(ending) => return Ok(ending),
                    Plan::Endless => return Ok(Ending::Unbounded(self.position())),
                    Plan::UpdateMultipliers => {
                        self.team.each(|term, function| term.update_multipliers(function, now.rho));
                        now.rho = (RHO_GROWTH * now.rho).min(largest_rho);
                        continue;
                    }
                    Plan::Step(step) => step,
                };
            self.team.network.require(step.is_sound(self.x.len()) && damping >= 0.0)?;
            let ending = match sequel {
                Sequel::Another => None,
                Sequel::Certificate => self.certificate(&planner, &step).await?,
                Sequel::End(ending) => Some(ending),
            };
            let part = match ending.is_some() || form.is_quadratic() {
                true => 1.0,
                false => match self.line_search(now.rho, &step, slope, was_whole).await? {
                    Some(part) => part,
                    None => return Ok(Ending::Unbounded(step)),
                },
            };
            self.take(&step, part, length);
            if let Some(ending) = ending {
                return Ok(ending);
            }
            was_whole = part == 1.0;
            // Where the Hessian is singular, the damping sets the length of the next step.
            now.damping = match part < SHORT_STEP {
                true => (damping.max(NEGLIGIBLE_DAMPING) / part).min(1.0),
                false if length <= self.brief.tolerance => 0.0,
                false => Some(damping / DAMPING_DECAY)
                    .filter(|&it| it > NEGLIGIBLE_DAMPING)
                    .unwrap_or(0.0),
            }
            .max(least_damping);
        }
        Ok(Ending::GaveUp)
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
        let rho: f64 = self.team.sum((2, 0), share, decide).await?;
        self.team.network.require(rho > 0.0).map(|()| rho)
    }

    /// One sweep for the gradient, and more for what the root then asks.
    async fn plan(&mut self, planner: &mut Planner, now: Smoothing) -> Result<Plan, Fault> {
        let Self { team, root, brief, x, has_whole_hessian, .. } = self;
        let (n, at) = (x.len(), At { x, rho: now.rho });
        let is_rho_largest = now.rho == now.largest_rho;
        let situation = Situation { brief: *brief, x, damping: now.damping, is_rho_largest };

        // Where the columns are known beforehand, the Hessian travels with the gradient.
        let is_known = brief.form.is_quadratic() && **has_whole_hessian;
        let takes_all =
            n <= FEW_COLUMNS || (n <= MOST_COLUMNS && brief.separable.in_use(x).count() == n);
        let eager: Vec<usize> = if takes_all && !is_known { (0..n).collect() } else { Vec::new() };
        let zeros = if brief.form.is_all_rows() { 0 } else { n };
        let head = Sums::COUNT + n + zeros;
        let share = |term: &mut Term, function: &mut dyn Prox, share: &mut [f64]| {
            term.evaluate(function, at, share);
            term.count_zeros(function, &mut share[head - zeros..head]);
            if !eager.is_empty() {
                term.add_hessian(function, at, &eager, &mut share[head..]);
            }
        };
        let decide = |sum: &[f64], limit| {
            if !eager.is_empty() {
                root.take_hessian(brief, &eager, &sum[head..]);
            }
            match planner.judge(situation, &sum[..head], limit) {
                Some(plan) => Reply::Decided(plan),
                None if eager.is_empty() => planner.choose(situation, root),
                None => planner.step(situation, root),
            }
        };
        let reply =
            team.sum((head + triangle(eager.len()), 1 + eager.len() / 4), share, decide).await?;
        **has_whole_hessian = is_known || (!eager.is_empty() && brief.form.is_quadratic());
        super::answer(team, root, brief, at, reply, |root| planner.step(situation, root)).await
    }

    /// One sweep for the gap at the end of a short step on smooth rows.
    async fn certificate(
        &mut self,
        planner: &Planner,
        step: &Move,
    ) -> Result<Option<Ending>, Fault> {
        let (brief, end) = (self.brief, self.after(step, 1.0));
        let share = |term: &mut RowTerm, sum: RowSum<'_>, share: &mut [f64]| {
            term.certify(sum, step, share);
        };
        let decide = |sum: &[f64], _| planner.certified(&brief, &end, sum, self.root);
        self.team.sum_rows((Sums::COUNT + end.len(), 2), share, decide).await
    }
}
