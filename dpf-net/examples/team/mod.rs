//! Where an example's agents run: all in this process, or one in each of several.

use dpf_core::{Solution, Solver, Status};
use dpf_graph::Graph;
use dpf_net::{Config, Steps};
use std::error::Error;
use std::ops::Range;

const USAGE: &str = "give no argument to run all agents here, `mpi` under mpirun, or \
    `zenoh NETWORK.toml NAME`; those two need the feature of their name";

pub(crate) type Result<T> = std::result::Result<T, Box<dyn Error>>;

pub(crate) struct Team<'t> {
    config: Config,
    /// The nodes of the agents in this process.
    pub(crate) hosted: Range<usize>,
    steps: Option<Steps<'t>>,
}

impl Team<'_> {
    pub(crate) fn agents(&self) -> usize {
        self.config.graph.node_count()
    }

    /// A converged solution, with the variables of the hosted agents.
    pub(crate) fn solve(&mut self, step: u64, solver: &mut Solver<'_>) -> Result<Solution> {
        let solution = match &mut self.steps {
            Some(steps) => steps.run(step, &self.config, self.hosted.start, solver)?.value,
            None => solver.solve(&self.config.graph)?,
        };
        match solution.status {
            Status::Converged => Ok(solution),
            status => Err(format!("step {step} ended with {status}").into()),
        }
    }
}

/// Does `work` where the arguments say. In one process there is a ring of so many `agents`.
pub(crate) fn gather(agents: usize, work: fn(Team<'_>) -> Result<()>) -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match &Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        [] => {
            work(Team { config: Config::new(Graph::ring(agents)?), hosted: 0..agents, steps: None })
        }
        #[cfg(feature = "mpi")]
        ["mpi"] => {
            let mut mpi = dpf_net::Mpi::initialize()?;
            let (config, me) = (Config::new(Graph::ring(mpi.size())?), mpi.rank());
            work(Team { config, hosted: me..me + 1, steps: Some(Steps::new(&mut mpi)) })
        }
        #[cfg(feature = "zenoh")]
        ["zenoh", file, name] => {
            let file = dpf_net::NetworkFile::read(file)?;
            let (config, me) = (Config::new(file.graph().clone()), file.node(name)?);
            let mut zenoh = dpf_net::Zenoh::open(&file, me, config.timeout)?;
            work(Team { config, hosted: me..me + 1, steps: Some(Steps::new(&mut zenoh)) })
        }
        _ => Err(USAGE.into()),
    }
}
