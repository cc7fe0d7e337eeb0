//! An agent as a rank of an MPI job.
//!
//! `mpirun` kills all ranks once one exits with an error. So each waits in `Mpi::close` until the
//! rank that prints the result or the error has done so.

use super::Args;
use super::console::Console;
use super::local::{Job, LocalAgent, configure, is_per_agent};
use crate::exit::{Exit, Failure, refuse_if};
use crate::terminal;
use dpf_net::{Config, Mpi};
use dpf_study::{TopologyOptions, text};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// How long to wait for ranks that are not expected to come.
const BRIEF_WAIT: Duration = Duration::from_secs(1);
/// After this long, the user is told why nothing happens.
const SLOW_START: Duration = Duration::from_secs(6);

/// Initialising MPI blocks until all ranks have started, with no timeout, so a thread prints a note
/// if that takes long. Returning drops the sender, which ends the thread.
fn join() -> Result<Mpi, Failure> {
    let (_joining, joined) = mpsc::channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || {
        if joined.recv_timeout(SLOW_START) == Err(RecvTimeoutError::Timeout) {
            terminal::note("MPI is still waiting for all ranks to start");
        }
    });
    Ok(Mpi::initialize()?)
}

fn configure_ranks(
    args: &Args,
    graph: &TopologyOptions,
    mpi: &Mpi,
) -> Result<(Config, Job), Failure> {
    let topology = graph.open(&[])?;
    let (nodes, ranks) = (topology.graph().node_count(), text::counted(mpi.size(), "rank"));
    refuse_if(
        nodes != mpi.size(),
        format_args!("the job has {ranks}, but the graph needs {nodes}; use mpirun -n {nodes}"),
    )?;
    if mpi.rank() == 0 {
        topology.notes().iter().for_each(terminal::note);
        let data = args.data.as_deref().map(Path::to_string_lossy).unwrap_or_default();
        let is_own = args.data.as_deref().is_some_and(is_per_agent);
        if nodes > 1 && !is_own && args.data.is_some() {
            terminal::note(format_args!(
                "every rank reads {data}; to give each its own rows, put {{rank}} in the name"
            ));
        } else if is_own && !mpi.has_launcher() {
            terminal::warn(format_args!(
                "no launcher started this process, so only rank 0's part of {data} is fitted; \
                 start it with mpirun -n COUNT"
            ));
        }
    }
    configure(args, &topology)
}

pub(super) fn run(args: &Args) -> Result<Exit, Failure> {
    let mut mpi = join()?;
    terminal::prefix_lines(format_args!("rank {}", mpi.rank()));
    let (me, graph) = (mpi.rank(), args.graph.as_deref().unwrap_or(Path::new("ring")));
    let graph = args.nodes.apply(TopologyOptions::new(graph)).default_agents(mpi.size());
    let (config, job) = match configure_ranks(args, &graph, &mpi) {
        Ok(configured) => configured,
        Err(failure) if me == 0 => {
            let exit = terminal::fail(failure);
            mpi.close(BRIEF_WAIT);
            return Ok(exit);
        }
        // If all ranks close at once, rank 0 had the same error and has printed it.
        Err(failure) => return if mpi.close(BRIEF_WAIT) { Ok(failure.exit) } else { Err(failure) },
    };
    let console = &Console::new(&config.graph, Some(me), Mpi::abort);
    let network_files = graph.file().into_iter().map(Path::to_owned).collect();
    let agent = LocalAgent { args, config: &config, me, job, network_files, console, notary: None };
    if args.dry_run {
        let exit = agent.dry_run().unwrap_or_else(terminal::fail);
        mpi.close(config.timeout);
        return Ok(exit);
    }
    let (conclusion, absent) = agent.run(&mut mpi);

    let prints = console.prints_for_all(&absent);
    let wait = if prints && !absent.is_empty() { BRIEF_WAIT } else { config.timeout };
    let exit = if prints { conclusion.deliver(args, console) } else { conclusion.exit(console) };
    if !mpi.close(wait) && prints {
        Mpi::abort(exit as u8);
    }
    Ok(exit)
}
