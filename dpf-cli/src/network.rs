//! The graph that the flags describe, and its nodes by name.

use crate::exit::{Failure, refuse_if};
use crate::flags::{count, positive};
use crate::{files, terminal, text};
use dpf_graph::{Graph, GraphFile, Options, Tree};
use std::path::Path;

const DEFAULT_AGENTS: usize = 4;

type Generator = fn(usize, u64) -> Result<Graph, dpf_graph::Error>;

const SHAPES: [(&str, Generator); 6] = [
    ("line", |nodes, _| Graph::line(nodes)),
    ("ring", |nodes, _| Graph::ring(nodes)),
    ("star", |nodes, _| Graph::star(nodes)),
    ("complete", |nodes, _| Graph::complete(nodes)),
    ("grid", |nodes, _| Graph::grid(nodes)),
    ("random", Graph::random),
];

pub(crate) const GRAPH_HELP: &str =
    "line, ring, star, complete, grid, random, or a file: an edge list, GraphML or GML";

fn generator(graph: &Path) -> Option<Generator> {
    SHAPES.iter().find(|(name, _)| graph == Path::new(name)).map(|(_, generate)| *generate)
}

/// The file that `graph` names, unless it names a shape.
pub(crate) fn file_of(graph: &Path) -> Option<&Path> {
    generator(graph).is_none().then_some(graph)
}

#[derive(clap::Args)]
#[command(next_help_heading = "Network")]
pub(crate) struct GraphFlags {
    /// The number of agents [default: the graph file's nodes, or the sites, or 4]
    #[arg(long, value_name = "COUNT", value_parser = count::<usize>(1))]
    pub(crate) agents: Option<usize>,
    /// Read the graph file as `name x y` positions, and link the nodes within this distance
    #[arg(long, value_name = "R", value_parser = positive)]
    pub(crate) radius: Option<f64>,
    /// The node at the root of the tree [default: a central one]
    #[arg(long, value_name = "NAME")]
    pub(crate) root: Option<String>,
    /// Seeds the random graph, ties in the tree, folds and simulated faults
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = count::<u64>(0))]
    pub(crate) seed: u64,
}

impl GraphFlags {
    /// Reads or generates `graph`. Notes on a file are left for the caller to show.
    pub(crate) fn graph(
        &self,
        graph: &Path,
        default_agents: Option<usize>,
    ) -> Result<(Graph, Vec<String>), Failure> {
        if let Some(generate) = generator(graph) {
            let message = "--radius applies only to a graph file of `name x y` positions";
            refuse_if(self.radius.is_some(), message)?;
            let agents = self.agents.or(default_agents).unwrap_or(DEFAULT_AGENTS);
            return Ok((generate(agents, self.seed)?, Vec::new()));
        }
        let name = graph.display();
        refuse_if(
            !files::is_dash(graph) && !graph.exists(),
            format_args!(
                "the graph {name} is neither a file nor one of {}",
                text::listed(SHAPES.map(|(name, _)| name))
            ),
        )?;
        let options = Options::default().radius(self.radius);
        let file = GraphFile::parse(&dpf_data::read_text(graph)?, options)
            .map_err(|error| Failure::input(format_args!("{name}: {error}")))?;
        let nodes = file.graph().node_count();
        if let Some(agents) = self.agents.filter(|&agents| agents != nodes) {
            return Err(Failure::input(format_args!(
                "--agents is {agents}, but {name} has {}; leave out --agents",
                text::counted(nodes, "node")
            )));
        }
        let notes = file.notes().iter().map(|note| format!("{name}: {note}")).collect();
        Ok((file.into_graph(), notes))
    }

    /// The network, with a node for each of `sites` if there are any.
    pub(crate) fn open(&self, graph: &Path, sites: &[String]) -> Result<Network, Failure> {
        let is_file = file_of(graph).is_some();
        let count = Some(sites.len()).filter(|&count| count > 0);
        if let Some((agents, count)) = self.agents.zip(count).filter(|(a, b)| a != b && !is_file) {
            return Err(Failure::input(format_args!(
                "--agents is {agents}, but --site finds {}; leave out --agents",
                text::counted(count, "site")
            )));
        }
        let (graph, notes) = self.graph(graph, count)?;
        notes.iter().for_each(terminal::note);
        let nodes = if is_file { graph.match_sites(sites)? } else { (0..sites.len()).collect() };
        let sites = sites.iter().cloned().zip(nodes).collect();
        let mut network = Network { graph, sites, root: None, seed: self.seed, notes };
        network.root = self.root.as_ref().map(|name| network.node("--root", name)).transpose()?;
        Ok(network)
    }
}

pub(crate) struct Network {
    pub(crate) graph: Graph,
    /// Each site's name and node, in the data's order.
    pub(crate) sites: Vec<(String, usize)>,
    pub(crate) root: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) notes: Vec<String>,
}

impl Network {
    /// The node with this name, or else with this label or site.
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        let by_site = || self.sites.iter().find(|(site, _)| site == name).map(|(_, node)| *node);
        self.graph.match_sites(&[name]).ok().map(|nodes| nodes[0]).or_else(by_site)
    }

    /// Like [`find`](Self::find), for a name that `flag` gave.
    pub(crate) fn node(&self, flag: &str, name: &str) -> Result<usize, Failure> {
        self.find(name).ok_or_else(|| {
            let known = text::listed(self.titles());
            Failure::input(format_args!("{flag}: no node is named {name:?}; the nodes are {known}"))
        })
    }

    /// Each node's name, with its site or label if that says more.
    pub(crate) fn titles(&self) -> Vec<String> {
        let nodes = 0..self.graph.node_count();
        let mut aliases: Vec<_> = nodes.clone().map(|node| self.graph.label(node)).collect();
        self.sites.iter().for_each(|(site, node)| aliases[*node] = Some(site));
        let title = |(node, alias): (usize, Option<&str>)| match (self.graph.name(node), alias) {
            (name, Some(alias)) if alias != name => format!("{name} ({alias})"),
            (name, _) => name.to_owned(),
        };
        nodes.zip(aliases).map(title).collect()
    }

    /// The [`titles`](Self::titles) of the nodes with these names.
    pub(crate) fn titles_of(&self, names: &[String]) -> Vec<String> {
        let titles = self.titles();
        let title =
            |name: &String| self.graph.index_of(name).map_or(name, |it| &titles[it]).clone();
        names.iter().map(title).collect()
    }

    /// The tree that the agents build first.
    pub(crate) fn tree(&self) -> Result<Tree, Failure> {
        let root = self.root.unwrap_or_else(|| self.graph.centre());
        Ok(Tree::build(&self.graph, root, self.seed)?)
    }
}
