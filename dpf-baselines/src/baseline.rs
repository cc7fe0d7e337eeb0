//! The entry point.

use crate::calibration::{self, Calibration};
use crate::examiner::Examiner;
use crate::mail::Mail;
use crate::methods::{self, Central, DAdmm, Dgd, EdgeAdmm, Extra, Nids};
use crate::own::{Host, Start};
use crate::run::Run;
use crate::tuning::DEFAULT_FORCING;
use crate::{Algorithm, Error, MethodError, Node, NodeMethod};
use dpf_core::network::Network;
use dpf_core::{Budget, Observer, Problem, Progress, Settings, Solution, Weather};
use dpf_graph::{Graph, Tree};
use dpf_text::spelling::Phrase::OwnSolver;
use dpf_text::spelling::interned;
use std::marker::PhantomData;
use std::ops::ControlFlow;
use std::time::Instant;

enum Choice<'a> {
    BuiltIn(Algorithm),
    Own(String, Box<dyn Start + 'a>),
}

/// A run of one rival method, which is built in or your own.
///
/// ```
/// use dpf_baselines::{Algorithm, Baseline};
/// use dpf_core::{Problem, Settings, Status};
///
/// let mut problem = Problem::new(1);
/// for reading in [1.0, 2.0, 6.0] {
///     let rows = dpf_prox::Matrix::new(1, 1, vec![1.0])?;
///     problem.add_single(dpf_prox::LeastSquares::new(rows, [reading])?)?;
/// }
/// let mut settings = Settings::default();
/// settings.max_iterations = 500;
/// let mut too_bold = Baseline::new(Algorithm::PgExtra).settings(settings).step(10.0);
/// let solution = too_bold.solve(&mut problem, &dpf_graph::Graph::ring(3)?)?;
/// assert_eq!(solution.status, Status::Diverged);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Baseline<'a> {
    method: Choice<'a>,
    settings: Settings,
    step: Option<f64>,
    forcing: f64,
    observer: Box<Observer<'a>>,
}

impl<'a> Baseline<'a> {
    /// The method with its default step and the default settings.
    pub fn new(algorithm: Algorithm) -> Self {
        Self::of(Choice::BuiltIn(algorithm))
    }

    /// A [method of your own](NodeMethod), which errors call by this `name`. `start` makes the
    /// state of each node.
    ///
    /// The traffic is that of its own messages alone. The default step is 0.95 of a lower bound on
    /// `(1 + λ_n)²/(2 max L_i)`, in the terms of [`Algorithm`], at which gradient tracking is
    /// stable. Once the estimates agree and rest, DPF-ADMM checks that they are the optimum. If
    /// they stay elsewhere, the run has [stalled](dpf_core::Status::Stalled).
    pub fn own<M: NodeMethod + 'a>(
        name: impl Into<String>,
        start: impl Fn(&mut Node<'_>) -> Result<M, MethodError> + Send + 'a,
    ) -> Self {
        Self::of(Choice::Own(name.into(), Box::new((start, PhantomData::<M>))))
    }

    fn of(method: Choice<'a>) -> Self {
        Self {
            method,
            settings: Settings::default(),
            step: None,
            forcing: DEFAULT_FORCING,
            observer: Box::new(|_| ControlFlow::Continue(())),
        }
    }

    /// Replaces the settings. `plain` has no effect. `sigma` is the step of the three ADMMs, unless
    /// [`step`](Self::step) gives one. On a poor `channel` a method may come to rest at the wrong
    /// point, so it is checked like [one of your own](Self::own).
    #[must_use]
    pub fn settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// Sets the method's one parameter, which [`Algorithm`] names and [`Node::step`] reads.
    #[must_use]
    pub fn step(self, step: f64) -> Self {
        Self { step: Some(step), ..self }
    }

    /// Lets the inner solver of edge ADMM and D-ADMM stop once its residual is `0 ≤ η < 1` times
    /// the distance that the agent moves. Fixed points stay exact. Default: 0.1.
    #[must_use]
    pub fn forcing(self, eta: f64) -> Self {
        Self { forcing: eta, ..self }
    }

    /// Calls `observer` after every iteration; see [`Observer`].
    #[must_use]
    pub fn observer(
        self,
        observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send + 'a,
    ) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Runs all agents in this process. The built-in methods start from zero.
    pub fn solve(&mut self, problem: &mut Problem, graph: &Graph) -> Result<Solution, Error> {
        let started = Instant::now();
        self.validate(problem, graph)?;
        let Self { ref mut method, ref settings, step, forcing, ref mut observer } = *self;
        let built_in =
            if let Choice::BuiltIn(algorithm) = *method { Some(algorithm) } else { None };
        let step = step.or(settings.sigma.filter(|_| built_in.is_some_and(Algorithm::is_admm)));
        let (channel, root) =
            (settings.channel, || settings.root.unwrap_or_else(|| graph.centre()));
        let (budget, cost) = (Budget::new(settings), problem.cost());
        let mut solution = Network::in_process(graph, settings, cost, async |network| {
            let calibration = Calibration::measure(built_in, problem, graph, network).await?;
            let depth = network.depth();
            let neighbours = || (0..graph.node_count()).map(|i| graph.neighbours(i).to_vec());
            let mail = Weather::of(settings)
                .map(|weather| Mail::new(weather, neighbours().collect(), problem.dimension()));
            let is_proven = built_in.is_some() && channel.is_clean();
            let run = Run {
                network,
                budget,
                observer: &mut **observer,
                tolerance: settings.tolerance,
                mail,
                examiner: (!is_proven).then(|| Examiner::new(graph, settings)),
                pays_for_sweeps: built_in.is_some(),
            };
            let algorithm = match method {
                Choice::BuiltIn(algorithm) => *algorithm,
                Choice::Own(name, start) => {
                    let step = step.unwrap_or_else(|| methods::safe_tracking_step(&calibration));
                    let hosted = Host::start(name, (problem, graph), (step, channel), &**start);
                    return run.of(hosted?).await;
                }
            };
            match algorithm {
                Algorithm::PgExtra => {
                    run.of(Extra::pg_extra(problem, graph, &calibration, step)).await
                }
                Algorithm::DiLin => run.of(Extra::di_lin(problem, graph, &calibration, step)).await,
                Algorithm::Dgd => run.of(Dgd::start(problem, graph, &calibration, step)).await,
                Algorithm::Nids => run.of(Nids::start(problem, graph, &calibration, step)).await,
                Algorithm::CentralAdmm => {
                    let tree =
                        (!channel.is_clean()).then(|| Tree::build(graph, root(), settings.seed));
                    let tree = tree.transpose().map_err(dpf_core::Error::from)?;
                    run.of(Central::start(problem, (depth, tree), &calibration, step)).await
                }
                Algorithm::EdgeAdmm => {
                    run.of(EdgeAdmm::start(problem, graph, &calibration, step, forcing)).await
                }
                Algorithm::DAdmm => {
                    run.of(DAdmm::start(problem, graph, root(), &calibration, step, forcing)).await
                }
            }
        })??;
        solution.setup_time = started.elapsed().saturating_sub(solution.iterate_time);
        Ok(solution)
    }

    fn validate(&self, problem: &Problem, graph: &Graph) -> Result<(), Error> {
        if problem.is_named() {
            let why = interned(format!("its variables have names, which only {OwnSolver} takes"));
            return Err(dpf_core::Error::Naming(why).into());
        }
        let refuse = |name, value, expected| Err(Error::Parameter { name, value, expected });
        if let Some(step) = self.step.filter(|&step| calibration::usable(step).is_none()) {
            return refuse("the step", step, "positive and finite");
        }
        if !(0.0..1.0).contains(&self.forcing) {
            return refuse("the forcing term", self.forcing, "at least 0 and below 1");
        }
        let (agents, nodes) = (problem.agents().len(), graph.node_count());
        if agents != nodes {
            return Err(Error::AgentCount { agents, nodes });
        }
        Ok(())
    }
}
