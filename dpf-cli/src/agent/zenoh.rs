//! An agent at a site of its own. Each prints the result.

use super::Args;
use super::console::Console;
use super::local::{LocalAgent, configure};
use crate::exit::{Exit, Failure};
use crate::terminal;
use dpf_graph::Graph;
use dpf_net::{NetworkFile, Zenoh};
use dpf_study::TopologyOptions;
use std::path::Path;

pub(super) fn run(args: &Args, network: &Path, id: &str) -> Result<Exit, Failure> {
    let file = NetworkFile::read(network)?;
    let graph = TopologyOptions::from_graph(Graph::clone(file.graph()));
    let me = file.node(id)?;
    let (config, job) = configure(args, &args.nodes.apply(graph).open(&[])?)?;
    let console = &Console::new(&config.graph, None, |status| std::process::exit(status.into()));
    let network_files = file.tls_files(me).into_iter().flatten().chain([network.into()]).collect();
    let notary = if job.is_private(args) { file.notary(me)? } else { None };
    let agent = LocalAgent { args, config: &config, me, job, network_files, console, notary };
    if args.dry_run {
        return agent.dry_run();
    }
    let mut zenoh = Zenoh::open(&file, me, config.timeout)?;
    zenoh.warnings().iter().for_each(terminal::warn);
    let (conclusion, _) = agent.run(&mut zenoh);
    Ok(conclusion.deliver(args, console))
}
