//! An agent as a rank of an MPI job.
//!
//! `mpirun` ends the job when the first rank exits with an error, so no rank exits before the one
//! that speaks for all has done so.

use super::Args;
use super::part::{BAD_FILE, Ending, Part, configure};
use crate::exit::{Exit, Failure, refuse_if};
use crate::{network, terminal, text};
use dpf_net::{Config, Error, Mpi};
use std::path::Path;
use std::time::Duration;

/// How long to wait for ranks that are not expected to come.
const BRIEF_WAIT: Duration = Duration::from_secs(1);

fn configure_ranks(args: &Args, graph: &Path, mpi: &Mpi) -> Result<Config, Failure> {
    let (graph, notes) = args.nodes.graph(graph, Some(mpi.size()))?;
    let (nodes, ranks) = (graph.node_count(), text::counted(mpi.size(), "rank"));
    refuse_if(
        nodes != mpi.size(),
        format_args!("the job has {ranks}, but the graph needs {nodes}; use mpirun -n {nodes}"),
    )?;
    if mpi.rank() == 0 {
        notes.iter().for_each(terminal::note);
        let data = args.data.to_string_lossy();
        if nodes > 1 && !data.contains("{rank}") && !data.contains("{id}") {
            terminal::note(format_args!(
                "every rank reads {data}; to give each its own rows, put {{rank}} in the name"
            ));
        }
    }
    configure(args, graph)
}

pub(super) fn run(args: &Args) -> Result<Exit, Failure> {
    let mut mpi = Mpi::initialize()?;
    let (me, graph) = (mpi.rank(), args.graph.as_deref().unwrap_or(Path::new("ring")));
    let config = match configure_ranks(args, graph, &mpi) {
        Ok(config) => config,
        Err(failure) if me == 0 => {
            let exit = failure.report();
            mpi.close(BRIEF_WAIT);
            return Ok(exit);
        }
        // If all ranks close, rank 0 has had the same to say.
        Err(failure) => return if mpi.close(BRIEF_WAIT) { Ok(failure.exit) } else { Err(failure) },
    };
    let part = Part { args, config, me, graph_file: network::file_of(graph), writes: me == 0 };
    let ending = part.play(&mut mpi);

    let (exit, absent): (_, &[String]) = match &ending {
        Ending::Fitted { fitted, missing, .. } => (fitted.status.into(), missing),
        Ending::Failed(Error::Lost { agents, .. } | Error::Split { agents, .. }) => {
            (Exit::NetworkFailed, agents)
        }
        // The job has one status, whichever rank exits first.
        Ending::Failed(Error::Failed { reason, .. }) if reason == BAD_FILE => (Exit::BadInput, &[]),
        Ending::Failed(error) => (Failure::from(error.clone()).exit, &[]),
        Ending::Refused(failure) => (failure.exit, &[]),
        Ending::Told(exit) => (*exit, &[]),
    };
    let Config { graph, timeout, .. } = &part.config;
    let speaks = (0..me).all(|rank| absent.iter().any(|name| name == graph.name(rank)));
    let wait = if speaks && !absent.is_empty() { BRIEF_WAIT } else { *timeout };
    let is_network_failure = matches!(ending, Ending::Failed(_));
    let exit = match speaks.then(|| ending.deliver(args)) {
        Some(delivered) if !is_network_failure => delivered,
        _ => exit,
    };
    if !mpi.close(wait) && speaks {
        Mpi::abort(exit as u8);
    }
    Ok(exit)
}
