//! Whether a method that has come to rest stands at the optimum.
//!
//! On clean links, each built-in method's fixed points are optima. A lost message or a user's
//! mistake can move them, and no residual of the method's own shows that. So DPF-ADMM solves the
//! problem on clean links, outside the run's counts.

use crate::Error;
use crate::tuning::{EXAMINER_TOLERANCES, LEAST_REST, OBJECTIVE_ROUNDING, VANISHED};
use dpf_core::{Diagnosis, Functions, Problem, Settings, Solution, Solver, Status, WarmStart};
use dpf_graph::Graph;
use dpf_linalg::kernels::{squared_distance, squared_norm};
use dpf_prox::Zero;

pub(crate) struct Examiner<'g> {
    graph: &'g Graph,
    settings: Settings,
    /// The largest relative distance from the optimum that counts as converged.
    allowance: f64,
    /// [`LEAST_REST`], in iterations of this channel.
    least_rest: u64,
    /// The largest norm of the estimates so far. An optimum at zero has no size of its own, so the
    /// distance from it is measured against this.
    largest_values: f64,
    /// The iteration since which the method's stopping rule has held without a break.
    rest: Option<u64>,
    /// The optimum that the last check found, which spares a solve at every sweep.
    optimum: Option<Vec<f64>>,
}

impl<'g> Examiner<'g> {
    pub(crate) fn new(graph: &'g Graph, given: &Settings) -> Self {
        let mut settings = Settings::default();
        settings.tolerance = given.tolerance.clamp(EXAMINER_TOLERANCES.0, EXAMINER_TOLERANCES.1);
        (settings.threads, settings.time_limit) = (given.threads, given.time_limit);
        settings.deadline = given.deadline;
        let activity = given.channel.awake() * (1.0 - given.channel.loss());
        Self {
            graph,
            allowance: given.tolerance.max(settings.tolerance) + settings.tolerance,
            settings,
            least_rest: (LEAST_REST / activity) as u64,
            largest_values: 0.0,
            rest: None,
            optimum: None,
        }
    }

    /// Takes the norm of the estimates at a sweep, and whether the stopping rule held there.
    pub(crate) fn watch(&mut self, values: f64, is_at_rest: bool) {
        self.largest_values = self.largest_values.max(values);
        self.rest = self.rest.filter(|_| is_at_rest);
    }

    /// How a run ends whose agents rest at `x`, or `None` if it may yet move on.
    pub(crate) fn judge(
        &mut self,
        functions: &mut [&mut Functions],
        x: &[f64],
        iterations: u64,
    ) -> Result<Option<(Status, Option<Diagnosis>)>, Error> {
        let since = *self.rest.get_or_insert(iterations);
        let is_last_chance = iterations - since >= since.max(self.least_rest);
        match &self.optimum {
            Some(optimum) if self.is_near(x, optimum) => {
                return Ok(Some((Status::Converged, None)));
            }
            Some(_) if !is_last_chance => return Ok(None),
            _ => {}
        }
        let (solution, is_as_good) = self.solve_from(functions, x)?;
        Ok(match solution.status {
            Status::Converged if self.is_near(x, &solution.x) || is_as_good => {
                Some((Status::Converged, None))
            }
            Status::Converged => {
                self.optimum = Some(solution.x);
                is_last_chance.then_some((Status::Stalled, Some(Diagnosis::OffOptimum)))
            }
            Status::TimeLimit => Some((Status::TimeLimit, None)),
            _ => Some((Status::Stalled, solution.diagnosis.or(Some(Diagnosis::IllConditioned)))),
        })
    }

    fn is_near(&self, x: &[f64], optimum: &[f64]) -> bool {
        let allowed = self.allowance * squared_norm(optimum).sqrt();
        squared_distance(x, optimum).sqrt() <= allowed.max(VANISHED * self.largest_values)
    }

    /// Solves by DPF-ADMM, starting at `x`. Also returns whether `x` has the optimal objective, as
    /// it may far from that solution if the optimum is not unique.
    fn solve_from(
        &self,
        functions: &mut [&mut Functions],
        x: &[f64],
    ) -> Result<(Solution, bool), Error> {
        // A `Problem` owns its functions. So make one of zeros, and swap the real ones in for the
        // solve and out again after it.
        let mut problem = Problem::new(x.len());
        functions.iter().try_for_each(|_| problem.add_agent(Zero, Zero))?;
        let mut exchange = |problem: &mut Problem| {
            let pairs = problem.agents_mut().iter_mut().zip(&mut *functions);
            pairs.for_each(|(lent, own)| std::mem::swap(lent, own));
        };
        exchange(&mut problem);
        let solver = Solver::new(&mut problem).settings(self.settings.clone()).finish(true);
        let solved = solver.warm_start(WarmStart::new(x)).solve(self.graph);
        let (here, at_zero) = (problem.objective(x), problem.objective(&vec![0.0; x.len()]));
        exchange(&mut problem);

        let solution = solved?;
        let rounding = OBJECTIVE_ROUNDING * solution.objective.abs();
        // A large constant in the objective would hide a distance that matters in rounding. So
        // equal objectives count only if rounding is small beside the fall from zero to the
        // optimum.
        let is_telling = rounding <= self.allowance.powi(2) * (at_zero - solution.objective);
        let is_as_good = is_telling && here <= solution.objective + rounding;
        Ok((solution, is_as_good))
    }
}
