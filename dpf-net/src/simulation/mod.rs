//! A faulty network in one process, on virtual time.

mod run;
mod world;

use crate::Config;
use std::time::Duration;

#[derive(Debug, Clone, Copy)]
enum InjectedFault {
    /// For that long, or for good.
    CutLink(usize, Option<Duration>),
    Work(Duration),
    Stop,
    Restart(Duration),
}

/// When a fault strikes an agent, counted from its latest start. A bare number is an iteration.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// Once it has run this many ADMM iterations, or Newton steps of a private fit.
    Iteration(u64),
    /// Once it has sent this many frames, which also reaches the set-up and the closing sweeps.
    Frame(u64),
}

impl From<u64> for Moment {
    fn from(iteration: u64) -> Self {
        Self::Iteration(iteration)
    }
}

#[derive(Debug, Clone, Copy)]
struct Scheduled {
    node: usize,
    moment: Moment,
    fault: InjectedFault,
}

/// Runs the agents of a real deployment over simulated links. The same seed gives the same run.
///
/// It differs from a real network in one way: an agent stopped for good before it has a result is
/// known not to be working on behind a partition, so a majority is counted among the others.
///
/// ```
/// use dpf_core::{Problem, Solver};
/// use dpf_net::{Config, Simulation};
///
/// let readings = [1.0, 2.0, 6.0];
/// let agent = |node: usize| {
///     let rows = dpf_linalg::Matrix::new(1, 1, vec![1.0]).unwrap();
///     let mut problem = Problem::new(1);
///     problem.add_single(dpf_prox::LeastSquares::new(rows, [readings[node]]).unwrap()).unwrap();
///     Solver::new(problem)
/// };
/// let config = Config::new(dpf_graph::Graph::ring(3)?);
/// let outcome = Simulation::new(config).loss(0.3).cut_link(0, 1, 5).run(agent)?;
/// assert!((outcome.value.x[0] - 3.0).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Simulation {
    config: Config,
    seed: u64,
    loss: f64,
    duplication: f64,
    truncation: f64,
    delay: (Duration, Duration),
    schedule: Vec<Scheduled>,
}

impl Simulation {
    /// Links that lose nothing and take from 1 to 5 ms.
    pub fn new(config: Config) -> Self {
        let delay = (Duration::from_millis(1), Duration::from_millis(5));
        let seed = config.seed;
        Self {
            config,
            seed,
            loss: 0.0,
            duplication: 0.0,
            truncation: 0.0,
            delay,
            schedule: Vec::new(),
        }
    }

    /// Seeds the delays and losses. Default: the configuration's seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Loses each frame with this probability.
    #[must_use]
    pub fn loss(self, loss: f64) -> Self {
        Self { loss, ..self }
    }

    /// Delivers each frame twice with this probability.
    #[must_use]
    pub fn duplication(self, duplication: f64) -> Self {
        Self { duplication, ..self }
    }

    /// Cuts each frame short with this probability.
    #[must_use]
    pub fn truncation(self, truncation: f64) -> Self {
        Self { truncation, ..self }
    }

    /// Delays each frame by a time drawn evenly from this range, which also reorders frames.
    #[must_use]
    pub fn delay(self, least: Duration, most: Duration) -> Self {
        Self { delay: (least, most), ..self }
    }

    fn with(mut self, node: usize, moment: Moment, fault: InjectedFault) -> Self {
        self.schedule.push(Scheduled { node, moment, fault });
        self
    }

    /// Cuts the link between `a` and `b` when `a` reaches that moment.
    #[must_use]
    pub fn cut_link(self, a: usize, b: usize, when: impl Into<Moment>) -> Self {
        self.with(a, when.into(), InjectedFault::CutLink(b, None))
    }

    /// Cuts a link likewise, and mends it when it has been `down` for that long.
    #[must_use]
    pub fn interrupt_link(
        self,
        a: usize,
        b: usize,
        when: impl Into<Moment>,
        down: Duration,
    ) -> Self {
        self.with(a, when.into(), InjectedFault::CutLink(b, Some(down)))
    }

    /// Has the next piece of work of `node` take that much `time`, during which it serves its
    /// links.
    #[must_use]
    pub fn slow_agent(self, node: usize, when: impl Into<Moment>, time: Duration) -> Self {
        self.with(node, when.into(), InjectedFault::Work(time))
    }

    /// Stops `node` for good when it reaches that moment. At 0 it never starts.
    #[must_use]
    pub fn stop_agent(self, node: usize, when: impl Into<Moment>) -> Self {
        self.with(node, when.into(), InjectedFault::Stop)
    }

    /// Stops `node` likewise, and starts it afresh when it has been `down` for that long.
    #[must_use]
    pub fn restart_agent(self, node: usize, when: impl Into<Moment>, down: Duration) -> Self {
        self.with(node, when.into(), InjectedFault::Restart(down))
    }
}
