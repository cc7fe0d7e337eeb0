//! An agent as a rank of an MPI job.
//!
//! `mpirun` ends the job when the first rank exits with an error, so no rank exits before the one
//! that speaks for all has done so.

use super::Args;
use super::part::{BAD_FILE, Conclusion, Part, configure};
use crate::exit::{Exit, Failure, refuse_if};
use crate::terminal;
use dpf_net::{Config, Error, Mpi};
use dpf_study::{TopologyOptions, text};
use std::path::Path;
use std::time::Duration;

/// How long to wait for ranks that are not expected to come.
const BRIEF_WAIT: Duration = Duration::from_secs(1);

fn configure_ranks(args: &Args, graph: &TopologyOptions, mpi: &Mpi) -> Result<Config, Failure> {
    let topology = graph.open(&[])?;
    let (nodes, ranks) = (topology.graph().node_count(), text::counted(mpi.size(), "rank"));
    refuse_if(
        nodes != mpi.size(),
        format_args!("the job has {ranks}, but the graph needs {nodes}; use mpirun -n {nodes}"),
    )?;
    if mpi.rank() == 0 {
        topology.notes().iter().for_each(terminal::note);
        let data = args.data.to_string_lossy();
        if nodes > 1 && !data.contains("{rank}") && !data.contains("{id}") {
            terminal::note(format_args!(
                "every rank reads {data}; to give each its own rows, put {{rank}} in the name"
            ));
        }
    }
    configure(args, &topology)
}

pub(super) fn run(args: &Args) -> Result<Exit, Failure> {
    let mut mpi = Mpi::initialize()?;
    let (me, graph) = (mpi.rank(), args.graph.as_deref().unwrap_or(Path::new("ring")));
    let graph = args.nodes.apply(TopologyOptions::new(graph)).default_agents(mpi.size());
    let config = match configure_ranks(args, &graph, &mpi) {
        Ok(config) => config,
        Err(failure) if me == 0 => {
            let exit = terminal::fail(failure);
            mpi.close(BRIEF_WAIT);
            return Ok(exit);
        }
        // If all ranks close, rank 0 has had the same to say.
        Err(failure) => return if mpi.close(BRIEF_WAIT) { Ok(failure.exit) } else { Err(failure) },
    };
    let part = Part { args, config, me, graph_file: graph.file(), writes: me == 0 };
    let conclusion = part.play(&mut mpi);

    let (exit, absent): (_, &[String]) = match &conclusion {
        Conclusion::Fitted(result) => (result.fitted().status.into(), result.missing()),
        Conclusion::Failed(Error::Lost { agents, .. } | Error::Split { agents, .. }) => {
            (Exit::NetworkFailed, agents)
        }
        // The job has one status, whichever rank exits first.
        Conclusion::Failed(Error::Failed { reason, .. }) if reason == BAD_FILE => {
            (Exit::BadInput, &[])
        }
        Conclusion::Failed(error) => (Failure::from(error.clone()).exit, &[]),
        Conclusion::Refused(failure) => (failure.exit, &[]),
        Conclusion::Told(exit) => (*exit, &[]),
    };
    let Config { graph, timeout, .. } = &part.config;
    let speaks = (0..me).all(|rank| absent.iter().any(|name| name == graph.name(rank)));
    let wait = if speaks && !absent.is_empty() { BRIEF_WAIT } else { *timeout };
    let is_network_failure = matches!(conclusion, Conclusion::Failed(_));
    let exit = match speaks.then(|| conclusion.deliver(args)) {
        Some(delivered) if !is_network_failure => delivered,
        _ => exit,
    };
    if !mpi.close(wait) && speaks {
        Mpi::abort(exit as u8);
    }
    Ok(exit)
}
