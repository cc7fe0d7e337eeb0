//! An agent at a site of its own. Each prints the result.

use super::Args;
use super::part::{Conclusion, Part, configure};
use crate::exit::{Exit, Failure};
use crate::terminal;
use dpf_graph::Graph;
use dpf_net::{Error, NetworkFile, Zenoh};
use dpf_study::TopologyOptions;
use std::path::Path;

pub(super) fn run(args: &Args, path: &Path, id: &str) -> Result<Exit, Failure> {
    let file = NetworkFile::read(path)?;
    let graph = TopologyOptions::from_graph(Graph::clone(file.graph()));
    let (me, config) = (file.node(id)?, configure(args, &args.nodes.apply(graph).open(&[])?)?);
    let mut zenoh = Zenoh::open(&file, me, config.timeout)?;
    let conclusion =
        Part { args, config, me, graph_file: Some(path), writes: true }.play(&mut zenoh);
    let is_cut_off =
        matches!(conclusion, Conclusion::Failed(Error::Lost { .. } | Error::Split { .. }));
    let exit = conclusion.deliver(args);
    if is_cut_off && file.tls_files(me).is_some() {
        terminal::note(
            "a refused certificate looks like an absent agent: each must be signed by the \
             authority, be in date, and name the host of its agent's endpoint",
        );
    }
    Ok(exit)
}
