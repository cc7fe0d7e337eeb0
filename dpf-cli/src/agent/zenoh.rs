//! An agent at a site of its own. Each prints the result.

use super::Args;
use super::part::{Part, configure};
use super::voice::Voice;
use crate::exit::{Exit, Failure};
use crate::terminal;
use dpf_graph::Graph;
use dpf_net::{NetworkFile, Zenoh};
use dpf_study::TopologyOptions;
use std::path::Path;

pub(super) fn run(args: &Args, path: &Path, id: &str) -> Result<Exit, Failure> {
    let file = NetworkFile::read(path)?;
    let graph = TopologyOptions::from_graph(Graph::clone(file.graph()));
    let (me, config) = (file.node(id)?, &configure(args, &args.nodes.apply(graph).open(&[])?)?);
    let voice = &Voice::new(&config.graph, None, |status| std::process::exit(status.into()));
    let network_files = file.tls_files(me).into_iter().flatten().chain([path.into()]).collect();
    let notary = if args.privacy.privacy().is_some() { file.notary(me)? } else { None };
    let part = Part { args, config, me, network_files, voice, notary };
    if args.dry_run {
        return part.rehearse();
    }
    let mut zenoh = Zenoh::open(&file, me, config.timeout)?;
    zenoh.warnings().iter().for_each(terminal::warn);
    let (conclusion, _) = part.play(&mut zenoh);
    Ok(conclusion.deliver(args, voice))
}
