//! The entry point: what to fit, and how.

mod private;

use crate::any_loss::AnyLoss;
use crate::custom::{Block, Custom};
use crate::error::same_size;
use crate::privacy::{Agreement, Site};
use crate::progress::Observer;
use crate::session::{Context, Session};
use crate::tuning::PASSES_AN_ITERATION;
use crate::{Data, Error, Fitted, Loss, Objective, Options, Privacy, Progress, Shard};
use dpf_core::network::{Audit, Network};
use dpf_core::stages::Verdict;
use dpf_core::{Budget, Problem, Settings, Solution};
use dpf_data::Schema;
use dpf_graph::Graph;
use dpf_prox::{Prox, RowLoss};
use dpf_text::spelling::Setting::{Method, Private};
use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::time::Instant;

/// A model to fit. The crate's front page has an example.
pub struct Fit<'o> {
    pub(crate) options: Options,
    pub(crate) custom: Custom,
    pub(crate) settings: Settings,
    pub(crate) privacy: Option<Privacy>,
    pub(crate) privacy_warnings: Vec<String>,
    pub(crate) site_names: Vec<String>,
    pub(crate) audit: Option<Audit>,
    pub(crate) observer: Box<Observer<'o>>,
}

impl<'o> Fit<'o> {
    /// A model with an intercept and no penalty.
    pub fn new(loss: Loss) -> Self {
        Self::with_options(Options::new(loss))
    }

    /// A model with the [`options`](Self::options) of another.
    #[doc(hidden)]
    pub fn with_options(options: Options) -> Self {
        Self {
            options,
            custom: Custom::default(),
            settings: Settings::default(),
            privacy: None,
            privacy_warnings: Vec::new(),
            site_names: Vec::new(),
            audit: None,
            observer: Box::new(|_| ControlFlow::Continue(())),
        }
    }

    /// Like [`new`](Self::new), with a loss of your own. The example `own_loss` has one.
    pub fn with_loss(loss: impl RowLoss + 'static) -> Self {
        let custom = Custom { loss: Some(Arc::new(loss)), ..Custom::default() };
        Self { custom, ..Self::new(Loss::Custom) }
    }

    /// Has [`l1`](Self::l1) multiply `function` of the coefficients on `columns`, in place of their
    /// ℓ1 norm. Call it once for each group of columns. The columns of one call are scaled by a
    /// common factor, so where their sizes differ widely, [standardize](Self::standardize) them.
    ///
    /// ```
    /// use dpf_fit::{Data, Fit, Loss};
    /// use dpf_prox::L2Norm;
    ///
    /// let rows = dpf_linalg::Matrix::from_fn(60, 4, |i, j| ((i * i * (j + 1)) as f64).sin());
    /// let target: Vec<f64> = (0..60).map(|i| 2.0 * rows.row(i)[0] + 0.1 * rows.row(i)[1]).collect();
    /// let mut group_lasso =
    ///     Fit::new(Loss::Squared).l1(0.3).penalty(0..2, L2Norm::new(1.0)?).penalty(2..4, L2Norm::new(1.0)?);
    /// let fitted = group_lasso.solve(&Data::split(rows, target, 3)?, &dpf_graph::Graph::ring(3)?)?;
    /// let is_used: Vec<bool> = fitted.model.coefficients().iter().map(|&x| x != 0.0).collect();
    /// assert_eq!(is_used, [true, true, false, false]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn penalty(mut self, columns: Range<usize>, function: impl Prox + Clone + 'static) -> Self {
        let place =
            self.custom.blocks.partition_point(|block| block.columns.start <= columns.start);
        let function = Box::new(move || Box::new(function.clone()) as Box<dyn Prox>);
        self.custom.blocks.insert(place, Block { columns, function });
        self
    }

    /// Adds `l1·‖x‖₁`.
    #[must_use]
    pub fn l1(mut self, l1: f64) -> Self {
        self.options.objective.l1 = l1;
        self
    }

    /// Adds `(l2/2)·‖x‖²`.
    #[must_use]
    pub fn l2(mut self, l2: f64) -> Self {
        self.options.objective.l2 = l2;
        self
    }

    /// Whether to fit an intercept. Default: `true`. A Cox model never has one, nor does a formula
    /// with `0 +`.
    #[must_use]
    pub fn intercept(mut self, intercept: bool) -> Self {
        self.options.objective.intercept =
            intercept && !self.options.objective.loss.is_stratified();
        self
    }

    /// Whether to penalise each coefficient times its column's deviation. Default: `false`.
    #[must_use]
    pub fn standardize(mut self, standardize: bool) -> Self {
        self.options.objective.standardize = standardize;
        self
    }

    /// Whether to keep the coefficients at or above zero. Default: `false`.
    #[must_use]
    pub fn nonnegative(mut self, nonnegative: bool) -> Self {
        self.options.objective.nonnegative = nonnegative;
        self
    }

    /// Whether [`l1`](Self::l1) weighs `√size·‖x_G‖₂` for the indicators `G` of each text column,
    /// or the features of each of a formula's terms, so that they enter the model together.
    /// Default: `false`.
    #[must_use]
    pub fn groups(mut self, groups: bool) -> Self {
        self.options.objective.groups = groups;
        self
    }

    /// Names columns, or single features such as `arm=placebo`, that neither penalty touches. Each
    /// call adds to the last.
    #[must_use]
    pub fn unpenalized(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.options.unpenalized.extend(names.into_iter().map(Into::into));
        self.options.unpenalized.sort();
        self.options.unpenalized.dedup();
        self
    }

    /// Whether an unpenalised smooth fit ends with a sweep for its [standard
    /// errors](crate::Inference). Default: `true`.
    #[must_use]
    pub fn standard_errors(mut self, standard_errors: bool) -> Self {
        self.options.standard_errors = standard_errors;
        self
    }

    /// Whether standard errors are sandwich estimates (HC0), which hold even if the variance is not
    /// the model's. Weights then count as sampling weights. Default: `false`.
    #[must_use]
    pub fn robust(mut self, robust: bool) -> Self {
        self.options.robust = robust;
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
        self.options.finish = finish;
        self
    }

    /// Whether to run the finish from the null model with no ADMM, as federated statistics tools
    /// do. It overrides [`finish`](Self::finish), and stalls where ADMM would take over. Default:
    /// `false`.
    #[must_use]
    pub fn newton(mut self, newton: bool) -> Self {
        self.options.newton = newton;
        self
    }

    /// Holds the finish back until ADMM has converged or run this many iterations, so that a
    /// simulated fault can strike first. Default: 0.
    #[must_use]
    pub fn finish_after(mut self, iterations: u64) -> Self {
        self.options.finish_after = iterations;
        self
    }

    /// Whether a wide problem with an ℓ1 penalty iterates on its promising columns only. The
    /// gradient still certifies all the others. Default: `true`.
    #[must_use]
    pub fn working_sets(mut self, working_sets: bool) -> Self {
        self.options.working_sets = working_sets;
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
        self.options.objective.validate()?;
        self.row_loss()?;
        self.check_privacy()?;
        Ok(self.settings.validate()?)
    }

    pub(crate) fn context<'s>(
        &'s mut self,
        network: &'s mut Network,
        budget: &'s mut Budget,
        agreement: Option<&'s Agreement>,
    ) -> Context<'s, 'o> {
        let (options, Self { custom, settings, observer, .. }) = (self.options(), self);
        Context { network, settings, options, custom, budget, observer, agreement }
    }

    pub(crate) fn row_loss(&self) -> Result<Arc<AnyLoss>, Error> {
        self.custom.loss_of(self.options.objective.loss).map(Arc::new)
    }

    /// Refuses an agent's rows if they do not suit the loss.
    pub(crate) fn check_shard(
        &self,
        shard: &Shard,
        agent: usize,
        schema: &Schema,
    ) -> Result<(), Error> {
        let loss = self.options.objective.for_schema(schema).loss;
        self.custom.loss_of(loss)?.check_shard(shard, agent, schema)
    }

    /// Fits the model with every agent in this process.
    pub fn solve(&mut self, data: &Data, graph: &Graph) -> Result<Fitted, Error> {
        self.solve_by(data, graph, async |session| Ok(session.optimise().await?))
    }

    /// Scales the columns as [`solve`](Self::solve) does, and hands the agents' functions to
    /// another solver, with an observer to call. The result's traffic is that of the scaling plus
    /// the solver's. Both build a tree, which is counted once.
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
        if self.is_private() {
            let fault = format!(
                "another solver's messages cannot be masked; leave out {Private} or {Method}"
            );
            return Err(Error::Mismatch(fault));
        }
        let [mut spent, mut tree] = [dpf_core::Traffic::default(); 2];
        let mut course = (0, Vec::new());
        let mut fitted = self.solve_by(data, graph, async |session| {
            let solution = session
                .with_run(async |_, run, problem| {
                    tree = run.network.tree_traffic();
                    let before = run.network.traffic().less(tree);
                    let observer = &mut |progress: &dpf_core::Progress<'_>| {
                        (run.observer)(&progress.after(before))
                    };
                    solver(problem, observer).map_err(|error| Error::Solver(error.into()))
                })
                .await?;
            same_size("numbers in the solver's answer", solution.x.len(), session.stages.x.len())?;
            (session.stages.x, spent) = (solution.x, solution.traffic);
            // The other solver sends no Hessian, so none is summed for standard errors.
            (session.context.options.finish, session.context.options.newton) = (false, false);
            course = (solution.finishing_steps, solution.stages);
            session.context.budget.set_iterations(solution.iterations);
            Ok(Verdict {
                diagnosis: solution.diagnosis,
                gap: solution.gap,
                ..Verdict::of(solution.status)
            })
        })?;
        fitted.traffic = fitted.traffic.less(tree);
        fitted.traffic += spent;
        (fitted.finishing_steps, fitted.stages) = course;
        Ok(fitted)
    }

    fn solve_by(
        &mut self,
        data: &Data,
        graph: &Graph,
        solver: impl AsyncFnOnce(&mut Session<'_, '_>) -> Result<Verdict, Error> + Send,
    ) -> Result<Fitted, Error> {
        let started = Instant::now();
        self.in_process(data, graph, async |context, objective, shards| {
            let mut session = Session::new(context, objective, shards, &data.schema).await?;
            let setup_time = started.elapsed();
            let verdict = solver(&mut session).await?;
            Ok(session.fitted(&verdict, &data.schema).await?.timed(started, setup_time))
        })
    }

    /// Checks the input, and runs `protocol` on a network that hosts every agent. It is given the
    /// shards without their rows of weight 0.
    pub(crate) fn in_process<T: Send>(
        &mut self,
        data: &Data,
        graph: &Graph,
        protocol: impl AsyncFnOnce(Context<'_, 'o>, Objective, &[Shard]) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        self.validate()?;
        same_size("shards for the graph's nodes", data.shards.len(), graph.node_count())?;
        for (agent, shard) in data.shards.iter().enumerate() {
            self.check_shard(shard, agent, &data.schema)?;
        }
        let (objective, settings, scope) =
            (self.options.objective.for_schema(&data.schema), self.settings.clone(), self.scope()?);
        let budget = &mut Budget::new(&settings);
        let cost = PASSES_AN_ITERATION * Shard::cost(&data.shards);
        Network::in_process(graph, &settings, cost, async |network| {
            let shards = Vec::from_iter(data.shards.iter().map(Shard::without_weightless_rows));
            let mut agreement = None;
            if let Some(privacy) = &self.privacy {
                let site = |(node, shard): (usize, &Shard)| Site {
                    name: self.site_names.get(node).map_or(graph.name(node), String::as_str).into(),
                    rows: shard.target.len(),
                };
                let hosted: Vec<Site> = shards.iter().enumerate().map(site).collect();
                let admitted = privacy.admit(network, hosted, scope, &[]).await?;
                agreement.insert(admitted).check_rows(network, &shards, &data.schema).await?;
            }
            let context = self.context(network, budget, agreement.as_ref());
            let result = protocol(context, objective, &shards).await;
            self.privacy_warnings = agreement.map(Agreement::into_warnings).unwrap_or_default();
            result
        })?
    }
}
