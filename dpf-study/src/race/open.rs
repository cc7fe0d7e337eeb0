//! A race of any methods on any problem.

use super::contender::{Absence, Contender};
use super::entry::{RaceEntry, Recorder};
use super::goals::Goals;
use super::reference_settings;
use crate::error::refuse_if;
use crate::tuning::{RACE_FLOOR, RACE_ITERATIONS, RACE_TIME};
use crate::{Error, Method};
use dpf_core::{Channel, Problem, Progress, Settings, Solution, Solver, Status};
use dpf_graph::{Graph, Tree};
use dpf_linalg::kernels::squared_distance;
use std::ops::ControlFlow;
use std::time::Duration;

/// Who is in a race on agents' own functions, and on what terms.
/// [`Study::race`](crate::Study::race) is the one for fits.
///
/// ```
/// use dpf_core::{Channel, Problem};
/// use dpf_study::{Method, Race, RaceOutcome};
/// use std::ops::ControlFlow;
///
/// let problem = || {
///     let mut problem = Problem::new(1);
///     for reading in [1.0, 2.0, 6.0] {
///         let rows = dpf_linalg::Matrix::new(1, 1, vec![1.0])?;
///         problem.add_single(dpf_prox::LeastSquares::new(rows, [reading])?)?;
///     }
///     Ok::<_, Box<dyn std::error::Error>>(problem)
/// };
/// let race = Race::new([Method::Dpf, "nids".parse()?]).channel(Channel::default().with_loss(0.3));
/// let results = race.run(problem, &dpf_graph::Graph::line(3)?, |_| ControlFlow::Continue(()))?;
/// assert_eq!(results.entries()[0].outcome, RaceOutcome::Reached);
/// assert_eq!(results.entries()[1].outcome, RaceOutcome::Stalled);
/// println!("{results}");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Race {
    contenders: Vec<Contender>,
    /// The settings of each method's run.
    settings: Settings,
    time_limit: Duration,
    finish: bool,
}

/// The results of a [`Race`]. It displays as a table, and serialises with its curves.
#[derive(Debug, Clone)]
pub struct Standings {
    pub(crate) status: Status,
    pub(crate) optimum: Solution,
    pub(crate) entries: Vec<RaceEntry>,
    pub(crate) channel: Channel,
    pub(crate) graph: Graph,
    pub(crate) tree: Tree,
}

/// DPF-ADMM, its plain mode and every rival.
impl Default for Race {
    fn default() -> Self {
        let is_raced = |method: &Method| !matches!(method, Method::DpfNoFinish | Method::Newton);
        Self::new(Method::all().filter(is_raced))
    }
}

impl Race {
    /// A race of these methods, in this order. One whose name is taken gets a number after it.
    pub fn new(contenders: impl IntoIterator<Item = impl Into<Contender>>) -> Self {
        let mut settings = Settings::default();
        settings.max_iterations = RACE_ITERATIONS;
        let empty = Self { contenders: Vec::new(), settings, time_limit: RACE_TIME, finish: false };
        contenders.into_iter().fold(empty, Self::with)
    }

    /// Adds a method.
    pub fn with(mut self, contender: impl Into<Contender>) -> Self {
        let contender: Contender = contender.into();
        let (mut name, mut number) = (contender.name().to_owned(), 1);
        while self.contenders.iter().any(|earlier| earlier.name() == name) {
            number += 1;
            name = format!("{} ({number})", contender.name());
        }
        self.contenders.push(contender.named(name));
        self
    }

    /// The methods so far.
    #[doc(hidden)]
    pub fn contenders(&self) -> &[Contender] {
        &self.contenders
    }

    /// The links that all methods run on. Default: clean ones.
    pub fn channel(mut self, channel: Channel) -> Self {
        self.settings.channel = channel;
        self
    }

    /// The iterations that each method has. Default: 20,000.
    pub fn max_iterations(mut self, max_iterations: u64) -> Self {
        self.settings.max_iterations = max_iterations;
        self
    }

    /// The time that each method has. Default: 5 s.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Whether [`Method::Dpf`] gets its [finish](Solver::finish), and so sends matrices. Default:
    /// `false`.
    pub fn finish(self, finish: bool) -> Self {
        Self { finish, ..self }
    }

    /// See [`Settings::seed`].
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// See [`Settings::root`].
    pub fn root(mut self, root: impl Into<Option<usize>>) -> Self {
        self.settings.root = root.into();
        self
    }

    /// See [`Settings::threads`].
    pub fn threads(mut self, threads: impl Into<Option<usize>>) -> Self {
        self.settings.threads = threads.into();
        self
    }

    /// Finds the optimum by DPF-ADMM on clean links, and then measures each method's way to it.
    ///
    /// `problem` is called for each run, so that none inherits another's factors. `observer` sees
    /// every run, and can interrupt the whole race.
    pub fn run<E: std::fmt::Display>(
        &self,
        mut problem: impl FnMut() -> Result<Problem, E>,
        graph: &Graph,
        mut observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send,
    ) -> Result<Standings, Error> {
        self.validate()?;
        let mut problem = || problem().map_err(|error| Error::Input(error.to_string()));
        let (settings, mut first) = (&self.settings, problem()?);
        let solver = Solver::new(&mut first).settings(reference_settings(settings));
        let solved = solver.finish(true).observer(&mut observer).solve(graph);
        let optimum = solved.map_err(dpf_baselines::Error::from)?;
        let goals = Goals::new(&first, &optimum.x);
        drop(first);

        let (mut status, mut entries) = (optimum.status, Vec::new());
        for contender in &self.contenders {
            if status != Status::Converged {
                break;
            }
            let (mut problem, mut scale) = (problem()?, goals.size);
            let mut recorder = Recorder::start(contender.name(), self.time_limit);
            let watch = &mut |progress: &Progress<'_>| {
                let cost = (progress.iteration, progress.traffic.less(progress.stopping));
                recorder.measure(cost, || {
                    let wish = observer(progress);
                    status = if wish.is_break() { Status::Interrupted } else { status };
                    (goals.error(progress, &mut scale), wish)
                })
            };
            let solved =
                contender.solve((&mut problem, graph), (settings.clone(), self.finish), watch);
            entries.push(match solved {
                Ok(solution) => {
                    // A finish on named variables reports no agent's own estimate, so the recorder
                    // cannot see it arrive. Its final answer is checked instead.
                    if squared_distance(&solution.x, &optimum.x).sqrt() <= RACE_FLOOR * scale
                        && solution.status == Status::Converged
                    {
                        recorder.note_exact((solution.iterations, solution.traffic));
                    }
                    recorder.end(solution.status, solution.diagnosis)
                }
                Err(Absence::Refused(reason)) => recorder.refused(reason),
                Err(Absence::Failed(error)) => return Err(error.into()),
            });
        }
        let root = settings.root.unwrap_or_else(|| graph.centre());
        let (tree, graph) = (Tree::build(graph, root, settings.seed)?, graph.clone());
        Ok(Standings { status, optimum, entries, channel: settings.channel, graph, tree })
    }

    fn validate(&self) -> Result<(), Error> {
        self.settings.validate().map_err(dpf_baselines::Error::from)?;
        refuse_if(self.contenders.is_empty(), "the race has no methods; give at least one")
    }
}

impl Standings {
    /// The status of the run that found the optimum, unless the race was interrupted. If that run
    /// did not converge, no method ran.
    pub fn status(&self) -> Status {
        self.status
    }

    /// What the errors are measured against.
    pub fn optimum(&self) -> &Solution {
        &self.optimum
    }

    /// Each method's result, in the order of the race.
    pub fn entries(&self) -> &[RaceEntry] {
        &self.entries
    }

    /// The table and the curves, as one self-contained HTML page.
    pub fn to_html(&self) -> String {
        crate::report::standings(self)
    }
}
