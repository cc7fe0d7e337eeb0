//! The entry point: what to fit, and how.

use crate::error::same_size;
use crate::progress::{Lens, Observer};
use crate::session::{Context, Session, Verdict};
use crate::{Data, Error, Fitted, Loss, Objective, Progress, Shard};
use dpf_core::network::Network;
use dpf_core::{Budget, Problem, Settings, Solution};
use dpf_graph::Graph;
use std::ops::ControlFlow;
use std::time::Instant;

/// What the default mode may do beside ADMM.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shortcuts {
    pub(crate) finish: bool,
    pub(crate) finish_after: u64,
    pub(crate) working_sets: bool,
}

/// A model to fit. The crate's front page has an example.
pub struct Fit<'o> {
    pub(crate) objective: Objective,
    pub(crate) settings: Settings,
    pub(crate) shortcuts: Shortcuts,
    pub(crate) observer: Box<Observer<'o>>,
}

impl<'o> Fit<'o> {
    /// A model with an intercept and no penalty.
    pub fn new(loss: Loss) -> Self {
        Self {
            objective: Objective::new(loss),
            settings: Settings::default(),
            shortcuts: Shortcuts { finish: true, finish_after: 0, working_sets: true },
            observer: Box::new(|_| ControlFlow::Continue(())),
        }
    }

    /// Adds `l1·‖x‖₁`.
    #[must_use]
    pub fn l1(mut self, l1: f64) -> Self {
        self.objective.l1 = l1;
        self
    }

    /// Adds `(l2/2)·‖x‖²`.
    #[must_use]
    pub fn l2(mut self, l2: f64) -> Self {
        self.objective.l2 = l2;
        self
    }

    /// Whether to fit an intercept. Default: `true`.
    #[must_use]
    pub fn intercept(mut self, intercept: bool) -> Self {
        self.objective.intercept = intercept;
        self
    }

    /// Whether to penalise each coefficient times its column's deviation. Default: `false`.
    #[must_use]
    pub fn standardize(mut self, standardize: bool) -> Self {
        self.objective.standardize = standardize;
        self
    }

    /// Whether to keep the coefficients at or above zero. Default: `false`.
    #[must_use]
    pub fn nonnegative(mut self, nonnegative: bool) -> Self {
        self.objective.nonnegative = nonnegative;
        self
    }

    /// Replaces the solver's settings. In plain mode the columns are not centred or scaled, and
    /// there is no finish and no working set.
    #[must_use]
    pub fn settings(mut self, settings: Settings) -> Self {
        self.settings = settings;
        self
    }

    /// Whether to end with Newton steps on the coefficients in use. They save most rounds and
    /// measure the error, but each agent sends its Hessian on those columns. Default: `true`.
    #[must_use]
    pub fn finish(mut self, finish: bool) -> Self {
        self.shortcuts.finish = finish;
        self
    }

    /// Holds the finish back until ADMM has converged or run this many iterations, so that a
    /// simulated fault can strike first. Default: 0.
    #[must_use]
    pub fn finish_after(mut self, iterations: u64) -> Self {
        self.shortcuts.finish_after = iterations;
        self
    }

    /// Whether a wide problem with an ℓ1 penalty iterates on its promising columns only. The
    /// gradient still certifies all the others. Default: `true`.
    #[must_use]
    pub fn working_sets(mut self, working_sets: bool) -> Self {
        self.shortcuts.working_sets = working_sets;
        self
    }

    /// Calls `observer` after every iteration. [`ControlFlow::Break`] interrupts the fit.
    #[must_use]
    pub fn observer(
        mut self,
        observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send + 'o,
    ) -> Self {
        self.observer = Box::new(observer);
        self
    }

    /// Checks the options, as every way to fit does.
    pub fn validate(&self) -> Result<(), Error> {
        self.objective.validate()?;
        Ok(self.settings.validate()?)
    }

    /// Fits the model with every agent in this process.
    pub fn solve(&mut self, data: &Data, graph: &Graph) -> Result<Fitted, Error> {
        self.solve_by(data, graph, async |session| Ok(session.optimise().await?))
    }

    /// Scales the columns as [`solve`](Self::solve) does, and hands the agents' functions to
    /// another solver, with an observer to call. Its traffic is added to that of the scaling.
    ///
    /// ```
    /// use dpf_fit::{Data, Fit, Loss};
    ///
    /// let rows = dpf_linalg::Matrix::new(3, 1, vec![0.0, 1.0, 2.0])?;
    /// let (data, graph) = (Data::split(rows, [1.0, 3.0, 5.0], 3)?, dpf_graph::Graph::ring(3)?);
    /// let fitted = Fit::new(Loss::Squared).solve_with(&data, &graph, |problem, observer| {
    ///     dpf_core::Solver::new(problem).observer(observer).solve(&graph)
    /// })?;
    /// assert!((fitted.model.coefficients()[0] - 2.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn solve_with<E: std::error::Error + Send + Sync + 'static>(
        &mut self,
        data: &Data,
        graph: &Graph,
        solver: impl FnOnce(&mut Problem, &mut dpf_core::Observer<'_>) -> Result<Solution, E> + Send,
    ) -> Result<Fitted, Error> {
        let mut spent = dpf_core::Traffic::default();
        let mut fitted = self.solve_by(data, graph, async |session| {
            let columns: Vec<usize> = (0..session.theta.len()).collect();
            let mut problem = session.problem(&columns)?;
            let lens = Lens { scaling: &session.scaling, columns: None };
            let before = session.network.traffic();
            let observer = &mut |progress: &dpf_core::Progress<'_>| {
                let mut shown = lens.show(progress);
                shown.traffic += before;
                (session.observer)(&shown)
            };
            let solution =
                solver(&mut problem, observer).map_err(|error| Error::Solver(error.into()))?;
            same_size("numbers in the solver's answer", solution.x.len(), columns.len())?;
            (session.theta, spent) = (solution.x, solution.traffic);
            session.budget.set_iterations(solution.iterations);
            Ok(Verdict { status: solution.status, diagnosis: solution.diagnosis })
        })?;
        fitted.traffic += spent;
        Ok(fitted)
    }

    fn solve_by(
        &mut self,
        data: &Data,
        graph: &Graph,
        solver: impl AsyncFnOnce(&mut Session<'_, '_>) -> Result<Verdict, Error> + Send,
    ) -> Result<Fitted, Error> {
        let started = Instant::now();
        self.in_process(data, graph, async |context, objective| {
            let mut session =
                Session::open(context, &objective, &data.shards, &data.schema).await?;
            let setup_time = started.elapsed();
            let verdict = solver(&mut session).await?;
            let fitted = Fitted::of(&mut session, verdict, objective, &data.schema).await?;
            Ok(Fitted {
                setup_time,
                iterate_time: started.elapsed().saturating_sub(setup_time),
                ..fitted
            })
        })
    }

    /// Checks the input, and runs `protocol` on a network that hosts every agent.
    pub(crate) fn in_process<T: Send>(
        &mut self,
        data: &Data,
        graph: &Graph,
        protocol: impl AsyncFnOnce(Context<'_, 'o>, Objective) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        self.validate()?;
        same_size("shards for the graph's nodes", data.shards.len(), graph.node_count())?;
        for (agent, shard) in data.shards.iter().enumerate() {
            shard.check_target(agent, self.objective.loss, &data.schema)?;
        }
        let (objective, settings, shortcuts) = (self.objective, &self.settings, self.shortcuts);
        let (budget, observer) = (&mut Budget::new(settings), &mut *self.observer);
        // A Newton prox takes several passes, and a set of columns is read many times.
        let cost = 4 * Shard::cost(&data.shards);
        Network::in_process(graph, settings, cost, async |network| {
            protocol(Context { network, settings, shortcuts, budget, observer }, objective).await
        })?
    }
}
