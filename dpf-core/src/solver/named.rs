//! A whole run on named variables, and changing a problem between runs.

use super::Solver;
use crate::engine::named::NamedEngine;
use crate::network::Network;
use crate::stages::{Course, Run};
use crate::{Budget, Diagnosis, Error, Problem, Solution};
use std::time::Instant;

impl Solver<'_> {
    /// The problem, to be changed before the next run. That run starts from the last answer.
    ///
    /// ```
    /// use dpf_core::{LocalProblem, Problem, Solver};
    /// use dpf_prox::{Matrix, QuadraticProgram};
    ///
    /// // Two generators, each with the cost ½·power² and a limit of 10.
    /// let (mut problem, one) = (Problem::named(), || Matrix::from_fn(1, 1, |_, _| 1.0));
    /// for power in ["north", "south"] {
    ///     let generator = LocalProblem::quadratic([power], one(), [0.0], one(), [0.0], [10.0]);
    ///     problem.add_local(generator.share("demand", power, 1.0))?;
    /// }
    /// problem.set_total("demand", 6.0, 6.0)?;
    /// let (mut solver, graph) = (Solver::new(problem), dpf_graph::Graph::line(2)?);
    /// assert!((solver.solve(&graph)?.values["south"] - 3.0).abs() < 1e-6);
    ///
    /// solver.problem_mut().set_total("demand", 7.0, 7.0)?;
    /// solver.problem_mut().change(0, |f: &mut QuadraticProgram| f.set_bounds([0.0], [2.0]))?;
    /// assert!((solver.solve(&graph)?.values["south"] - 5.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn problem_mut(&mut self) -> &mut Problem {
        // A failed run keeps these for a repair. The changed problem must not inherit them.
        (self.budget, self.own_part) = (None, None);
        (*self.problem).borrow_mut()
    }

    pub(super) async fn run_named(&mut self, network: &mut Network) -> Result<Solution, Error> {
        let (started, settings) = (Instant::now(), &self.settings);
        let budget = self.budget.get_or_insert_with(|| Budget::new(settings));
        let (problem, start) = ((*self.problem).borrow_mut(), self.state.as_ref());
        let mut engine = NamedEngine::start(problem, network, settings, start, budget).await?;
        let setup_time = started.elapsed();

        let finishes = Course::new(settings, self.finish.then_some(0)).finishes();
        let run = &mut Run { network, settings, budget, observer: &mut *self.observer };
        let answer = engine.solve(run, finishes).await;
        self.state = engine.warm_start().or(self.state.take());
        let mut answer = answer?;
        self.state = answer.warm_start.take().or(self.state.take());

        // Kept before the last sweep: if a fault cuts that short here, the others may still end the
        // run, and `restore` then needs it.
        self.own_part = Some(answer.own.clone());
        let mut solution = engine.conclude(network, answer).await?;
        drop(engine);
        if solution.diagnosis != Some(Diagnosis::Infeasible) {
            problem.check_failures(network.hosted().start)?;
        }
        solution.traffic = network.traffic();
        solution.setup_time = setup_time;
        solution.iterate_time = started.elapsed().saturating_sub(setup_time);
        self.budget = None;
        Ok(solution)
    }
}
