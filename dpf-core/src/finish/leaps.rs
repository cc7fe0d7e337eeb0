//! The quick way along the central path: one sweep a step. Without it, the hinge loss of the
//! benchmarks takes 4.5 times as long.
//!
//! The [interior-point method](super::interior) needs three sweeps to find a length that suits
//! every row. Here the point takes each step whole, and each row cuts the change in its own slope
//! (after Chan, Golub and Mulet 1999). `μ` falls as fast as the Newton decrement allows. Nothing
//! proves that this converges, so it has few steps, and the same gap judges its answer.

use super::interior::Directions;
use super::questions::answer;
use super::root::{Question, Reply, Root};
use super::step::Move;
use super::sums::Sums;
use super::term::{At, RowTerm};
use super::tuning::*;
use super::{Brief, Finish, MethodEnd};
use crate::Obstacle;
use crate::network::Fault;
use dpf_linalg::kernels::axpy;
use dpf_linalg::triangle;
use dpf_mask::Part;
use dpf_prox::RowSum;
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
struct Leap {
    step: Move,
    /// The `μ` that the step aims at.
    mu: f64,
    /// The relative length of the step that aims at the optimum.
    length: f64,
    /// That step, if it is short enough to look for a gap at its end.
    last_step: Option<Move>,
    /// The model's flat and weakest directions, which only the first step reports.
    directions: Option<Directions>,
}

/// What the root has from a step's sweep.
#[derive(Default)]
struct LeapPlanner {
    sums: Sums,
    towards_optimum: Vec<f64>,
    towards_centre: Vec<f64>,
    mu: f64,
    /// The sum of the rows' weights.
    weight: f64,
    is_first: bool,
}

impl Finish<'_, '_> {
    /// From the central path at `mu`, for rows whose weights sum to `weight` at the root.
    pub(super) async fn leap_along(&mut self, mu: f64, weight: f64) -> Result<MethodEnd, Fault> {
        self.team.each_rows(|term, sum| term.start_leaping(sum));
        let mut planner = LeapPlanner { mu, weight, is_first: true, ..LeapPlanner::default() };
        let (mut directions, mut best, mut near_steps, mut idle_steps) = (None, None, 0, 0);
        for _ in 0..MOST_LEAPS {
            let leap = match self.plan_leap(&mut planner).await? {
                Ok(leap) => leap,
                Err(ending) => return Ok(ending),
            };
            directions = directions.or(leap.directions);
            if let Some(step) = &leap.last_step {
                near_steps += 1;
                self.team.each_rows(|term, sum| term.take_leapers_slopes(sum, step));
                if self.try_point(self.vertex(step), &mut best).await?
                    && let Some(best) = best
                {
                    return Ok(self.end_at(best, leap.length, directions));
                }
            }
            idle_steps = if leap.mu < planner.mu { 0 } else { idle_steps + 1 };
            if near_steps > ENOUGH_NEAR_STEPS || idle_steps > MOST_IDLE_LEAPS {
                return Ok(MethodEnd::GaveUp(Obstacle::NoProgress));
            }
            self.take(&leap.step, 1.0, leap.length);
            (planner.mu, planner.is_first) = (leap.mu, false);
        }
        Ok(MethodEnd::GaveUp(Obstacle::OutOfSteps))
    }

    async fn plan_leap(
        &mut self,
        planner: &mut LeapPlanner,
    ) -> Result<Result<Leap, MethodEnd>, Fault> {
        let Self { team, root, brief, x, .. } = self;
        let (x, mu, n) = (&x[..], planner.mu, x.len());
        let (columns, head) = (Vec::from_iter(0..n), Sums::COUNT + 2 * n);
        // The first Hessian tells which columns are collinear, and so takes every row.
        let sample = (SAMPLED_ROWS_A_COLUMN * n).div_ceil(team.network.agents());
        let sample = (!planner.is_first).then_some(sample);
        let share = |term: &mut RowTerm, sum: RowSum<'_>, share: &mut [f64]| {
            term.leap(sum, (x, mu), sample, &mut share[..head]);
            term.add_hessian(sum, &columns, &mut share[head..]);
        };
        let decide = |sum: &[f64], limit| {
            if let Some(ending) = MethodEnd::forced(sum, limit) {
                return Reply::Decided(Err(ending));
            }
            let (sums, gradients) = Sums::split(&sum[..head]);
            (planner.towards_optimum, planner.towards_centre) =
                (gradients[..n].to_vec(), gradients[n..].to_vec());
            planner.sums = sums;
            root.take_hessian(brief, &columns, &sum[head..]);
            planner.plan(brief, x, root).map_or_else(Reply::Needs, Reply::Decided)
        };
        let parts = [Part::any(head), brief.ruler.curvatures(triangle::length(n))];
        let reply = team.sum_rows((&parts, 2 + n / 4), share, decide).await?;
        let decide = |root: &mut Root| {
            planner.plan(brief, x, root).map_or_else(Reply::Needs, Reply::Decided)
        };
        let leap = answer(team, root, brief, At::exactly(x, 0.0), reply, decide).await?;
        if let Ok(Leap { step, last_step, mu, .. }) = &leap {
            let is_sound = last_step.iter().chain([step]).all(|step| step.is_sound(n));
            team.network.require(is_sound && *mu > 0.0)?;
        }
        Ok(leap)
    }
}

impl LeapPlanner {
    fn plan(
        &self,
        brief: &Brief<'_>,
        x: &[f64],
        root: &mut Root,
    ) -> Result<Result<Leap, MethodEnd>, Question> {
        let mut aim = |mu: f64| {
            let mut gradient = self.towards_optimum.clone();
            axpy(mu, &self.towards_centre, &mut gradient);
            root.propose(brief, x, (&gradient, &self.sums), 0.0)
        };
        let (last, centred) = (aim(0.0)?, aim(self.mu)?);
        let caution = (self.sums.work / x.len() as f64 / LEAP_ROWS_A_COLUMN).max(LEAST_CAUTION);
        let fall = (caution * centred.decrement / (self.mu * self.weight)).sqrt();
        let mu = self.mu * fall.clamp(STEEPEST_FALL, 1.0);
        let next = aim(mu)?;

        let length = brief.ruler.length(last.step.entries()) / brief.ruler.size(x);
        let steps = [&last.step, &next.step];
        if !(next.is_exact && mu.is_normal() && steps.iter().all(|it| it.is_sound(x.len()))) {
            return Ok(Err(MethodEnd::GaveUp(Obstacle::NoProgress)));
        }
        let size = self.sums.size + brief.separable.value(x).abs();
        // Where every row can be fitted exactly, the objective falls with `μ` and the barrier is
        // never low beside it. The interior-point method handles that.
        if size <= LEAST_GAP * self.sums.pull * brief.ruler.unit {
            return Ok(Err(MethodEnd::GaveUp(Obstacle::NoEvidence)));
        }
        let is_near = length <= brief.tolerance && brief.is_barrier_low(self.sums.excess, size);
        Ok(Ok(Leap {
            step: next.step,
            mu,
            length,
            last_step: is_near.then_some(last.step),
            directions: self.is_first.then(|| (root.flat_directions(), root.weakest_direction())),
        }))
    }
}
