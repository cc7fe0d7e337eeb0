//! A whole run: start, iterate, agree.

use crate::deadline::best_alone;
use crate::engine::named::OwnPart;
use crate::engine::vector::VectorEngine;
use crate::network::{Network, Protocol, Task};
use crate::stages::{Finishing, Run, Stages, solve_named};
use crate::{Budget, Diagnosis, Error, Observer, Problem, Progress};
use crate::{Settings, Solution, Status, WarmStart};
use dpf_graph::Graph;
use std::borrow::BorrowMut;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// Solves `problem` over `graph` in this process, with the default settings.
///
/// ```
/// use dpf_core::{Problem, Status, solve};
/// use dpf_prox::{L1, LeastSquares};
///
/// let mut problem = Problem::new(1);
/// for reading in [1.0, 2.0, 6.0] {
///     let rows = dpf_linalg::Matrix::new(1, 1, vec![1.0])?;
///     problem.add_agent(LeastSquares::new(rows, [reading])?, L1::new(1.0)?)?;
/// }
/// let solution = solve(&mut problem, &dpf_graph::Graph::line(3)?)?;
/// assert_eq!(solution.status, Status::Converged);
/// assert!((solution.x[0] - 2.0).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn solve(problem: &mut Problem, graph: &Graph) -> Result<Solution, Error> {
    Solver::new(problem).solve(graph)
}

/// A run with settings, an observer or a warm start. A second run goes on from where the first
/// ended, on any graph.
///
/// ```
/// use dpf_core::{Problem, Solver, Status};
/// use std::ops::ControlFlow;
///
/// let mut problem = Problem::new(1);
/// for reading in [1.0, 2.0, 6.0] {
///     let rows = dpf_linalg::Matrix::new(1, 1, vec![1.0])?;
///     problem.add_single(dpf_prox::LeastSquares::new(rows, [reading])?)?;
/// }
/// let solution = Solver::new(&mut problem)
///     .observer(|now| if now.iteration < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
///     .solve(&dpf_graph::Graph::ring(3)?)?;
/// assert_eq!((solution.status, solution.iterations), (Status::Interrupted, 3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Solver<'a> {
    problem: Box<dyn BorrowMut<Problem> + Send + 'a>,
    settings: Settings,
    observer: Box<Observer<'a>>,
    finish: bool,
    state: Option<WarmStart>,
    /// Outlives a network fault, so that a repair grants no new iterations.
    budget: Option<Budget>,
    own_part: Option<OwnPart>,
}

impl<'a> Solver<'a> {
    /// A solver with the default settings, for an owned or a borrowed problem.
    pub fn new(problem: impl BorrowMut<Problem> + Send + 'a) -> Self {
        Self {
            problem: Box::new(problem),
            settings: Settings::default(),
            observer: Box::new(|_| ControlFlow::Continue(())),
            finish: false,
            state: None,
            budget: None,
            own_part: None,
        }
    }

    /// Replaces the settings.
    #[must_use]
    pub fn settings(mut self, settings: Settings) -> Self {
        self.settings = settings;
        self
    }

    /// Whether to end with Newton steps. They save most rounds and measure the error, but each
    /// agent sends matrices beside its vectors. Any function will do; one that declares its
    /// [`Structure`](dpf_prox::Structure) takes fewer steps. Programs on named variables get
    /// interior-point steps from the start. All agents must choose alike, and plain mode has no
    /// finish. Default: `false`.
    #[must_use]
    pub fn finish(mut self, finish: bool) -> Self {
        self.finish = finish;
        self
    }

    /// Calls `observer` after every iteration; see [`Observer`].
    #[must_use]
    pub fn observer(
        mut self,
        observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send + 'a,
    ) -> Self {
        self.observer = Box::new(observer);
        self
    }

    /// Starts from `start` in place of zero. One from a run on named variables is carried over by
    /// name, so agents, variables and totals may have come and gone.
    #[must_use]
    pub fn warm_start(mut self, start: WarmStart) -> Self {
        self.state = Some(start);
        self
    }

    /// Where the last run ended, as a warm start for a similar problem.
    pub fn into_warm_start(self) -> Option<WarmStart> {
        self.state
    }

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
        // A run that a fault ended keeps these for its repair. The changed problem must not inherit
        // them.
        (self.budget, self.own_part) = (None, None);
        (*self.problem).borrow_mut()
    }

    /// Runs all agents in this process.
    pub fn solve(&mut self, graph: &Graph) -> Result<Solution, Error> {
        let (started, settings, cost) =
            (Instant::now(), self.settings.clone(), (*self.problem).borrow().cost());
        self.begin_deadline();
        let mut solution =
            Network::in_process(graph, &settings, cost, async |network| self.run(network).await)??;
        solution.setup_time = started.elapsed().saturating_sub(solution.iterate_time);
        Ok(solution)
    }

    fn run_on<'t>(&'t mut self, network: &'t mut Network) -> Task<'t, Result<Solution, Error>> {
        Box::pin(async move {
            let Self { settings, state, .. } = self;
            let (started, problem) = (Instant::now(), (*self.problem).borrow_mut());
            settings.channel.check_run(problem.is_named(), network.is_in_process())?;
            let budget = self.budget.get_or_insert_with(|| Budget::new(settings));
            let finishing = Finishing::allowed(settings, self.finish.then_some(0));
            let run = &mut Run { network, settings, budget, observer: &mut *self.observer };
            let dimension = problem.dimension();
            let mut ready = None;
            let (mut solution, record) = if problem.is_named() {
                let (mut answer, record) =
                    solve_named(problem, run, finishing, (state, &mut ready)).await?;
                *state = answer.warm_start.take().or(state.take());
                // This is kept before the last sweep. If a fault cuts that sweep short here, the
                // others may still end the run, and `restore` then needs it.
                self.own_part = (run.network.hosted().len() == 1).then(|| answer.own.clone());
                (answer.conclude(run.network).await?, record)
            } else {
                let mut engine = VectorEngine::start(problem, run, state.as_ref()).await?;
                ready = Some(Instant::now());
                let outcome = Stages::solve(run, finishing, &mut engine, dimension).await;
                *state = engine.warm_start().or(state.take());
                let (verdict, x, record) = outcome?;
                if let Some(state) = state.as_mut().filter(|_| record.finishing_steps() > 0) {
                    state.x.clone_from(&x);
                }
                let mut solution = engine.conclude(run.network, verdict.status, x).await?;
                let suspicion = solution.diagnosis.filter(|_| verdict.status != Status::Converged);
                (solution.diagnosis, solution.gap) = (verdict.diagnosis.or(suspicion), verdict.gap);
                (solution, record)
            };
            if solution.diagnosis != Some(Diagnosis::Infeasible) {
                problem.check_failures(network.hosted().start)?;
            }
            (solution.finishing_steps, solution.stages) =
                (record.finishing_steps(), record.attempts());
            solution.iterations = budget.iterations();
            solution.traffic = network.traffic();
            let ready = ready.unwrap_or(started);
            (solution.setup_time, solution.iterate_time) = (ready - started, ready.elapsed());
            self.budget = None;
            Ok(solution)
        })
    }
}

/// Runs the agents that a network hosts here. A repair keeps their values and duals.
impl Protocol for Solver<'_> {
    type Output = Solution;

    async fn run(&mut self, network: &mut Network) -> Result<Solution, Error> {
        self.run_on(network).await
    }

    fn begin_deadline(&mut self) -> Option<Duration> {
        self.settings.deadline.inspect(|_| self.budget = Some(Budget::new(&self.settings)))
    }

    fn cut_short(&mut self) -> Option<Solution> {
        let iterations = self.budget.take().map_or(0, |budget| budget.iterations());
        Some(best_alone((*self.problem).borrow_mut(), self.state.as_ref(), iterations))
    }

    fn withhold(&self, solution: &mut Solution) {
        if self.own_part.is_some() {
            OwnPart::default().fill(solution);
        }
    }

    fn restore(&mut self, solution: &mut Solution) -> bool {
        let own = self.own_part.take().filter(|own| own.iterations == solution.iterations);
        own.map(|own| own.fill(solution)).is_some() || !(*self.problem).borrow().is_named()
    }
}
