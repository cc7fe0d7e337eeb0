//! `dpf graph`: the tree that the agents of a graph would build.

use crate::exit::{Exit, Failure};
use crate::flags::{GRAPH_HELP, GraphFlags};
use crate::{files, terminal};
use dpf_graph::{Label, Tree};
use dpf_study::TopologyOptions;
use dpf_study::text::{self, counted, grouped};
use serde::Serialize;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  dpf graph grid --agents 12
  dpf graph backbone.graphml --svg backbone.svg
  dpf graph sensors.txt --radius 6.2 --json";

/// Show a graph's simplest bipartite graph: a spanning tree labelled H and T in turn
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    #[arg(help = GRAPH_HELP)]
    graph: PathBuf,
    #[command(flatten)]
    nodes: GraphFlags,
    /// Print the result as JSON
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Draw the graph and its tree, at the file's coordinates if it has them
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    svg: Option<PathBuf>,
}

#[derive(Serialize)]
struct Json<'a> {
    nodes: usize,
    edges: usize,
    root: &'a str,
    depth: usize,
    h: Vec<&'a str>,
    t: Vec<&'a str>,
    tree_edges: Vec<[&'a str; 2]>,
    rounds: u64,
    messages: u64,
    bytes: u64,
}

fn side(tree: &Tree, label: Label) -> impl Iterator<Item = usize> {
    (0..tree.node_count()).filter(move |&node| tree.position(node).label() == label)
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let options = args.nodes.apply(TopologyOptions::new(&args.graph));
    files::check(&[("--svg", args.svg.as_deref())], options.file().as_slice())?;
    let topology = options.open(&[])?;
    topology.notes().iter().for_each(terminal::note);
    let (graph, tree) = (topology.graph(), topology.tree()?);
    if args.json {
        let names = |label| side(&tree, label).map(|node| graph.name(node)).collect();
        terminal::print_json(&Json {
            nodes: graph.node_count(),
            edges: graph.edge_count(),
            root: graph.name(tree.root()),
            depth: tree.depth(),
            h: names(Label::H),
            t: names(Label::T),
            tree_edges: tree.edges().map(|(a, b)| [graph.name(a), graph.name(b)]).collect(),
            rounds: tree.rounds(),
            messages: tree.messages(),
            bytes: tree.bytes(),
        })?;
    } else {
        terminal::print(&readable(&tree, &topology.titles(), graph.edge_count()));
    }
    if let Some(path) = &args.svg {
        let drawing = dpf_report::Network::new(graph, &tree).title(files::name(&args.graph));
        files::write(path, drawing.to_svg().as_str().as_bytes())?;
    }
    Ok(Exit::Success)
}

fn readable(tree: &Tree, titles: &[String], edges: usize) -> String {
    let members = |label| {
        let names = text::listed(side(tree, label).map(|node| &titles[node]));
        format!("{}: {names}", counted(side(tree, label).count(), "node"))
    };
    let links = tree.edges().map(|(parent, child)| format!("{}–{}", titles[parent], titles[child]));
    let cost = [counted(tree.rounds(), "round"), counted(tree.messages(), "message")];
    let facts = text::facts([
        ("root", titles[tree.root()].clone()),
        ("depth", grouped(tree.depth() as u64)),
        ("H", members(Label::H)),
        ("T", members(Label::T)),
        ("tree", text::listed(links)),
        ("built in", text::listed(cost)),
    ]);
    let (nodes, used) = (counted(titles.len(), "node"), grouped(titles.len() as u64 - 1));
    format!("{nodes} and {}, of which the tree uses {used}.\n\n{facts}", counted(edges, "link"))
}
