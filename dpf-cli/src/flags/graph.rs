//! The graph and its tree.

use super::{count, positive};
use dpf_study::TopologyOptions;

pub(crate) const GRAPH_HELP: &str =
    "line, ring, star, complete, grid, random, or a file: an edge list, GraphML or GML";

#[derive(clap::Args)]
#[command(next_help_heading = "Network")]
pub(crate) struct GraphFlags {
    /// The number of agents [default: the graph file's nodes, or the sites, or 4]
    #[arg(long, value_name = "COUNT", value_parser = count::<usize>(1))]
    agents: Option<usize>,
    /// Read the graph file as `name x y` positions, and link the nodes within this distance
    #[arg(long, value_name = "R", value_parser = positive)]
    radius: Option<f64>,
    /// The node at the root of the tree [default: a central one]
    #[arg(long, value_name = "NAME")]
    root: Option<String>,
    /// Seeds the random graph, ties in the tree, folds and simulated faults
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = count::<u64>(0))]
    seed: u64,
}

impl GraphFlags {
    pub(crate) fn apply(&self, graph: TopologyOptions) -> TopologyOptions {
        graph.agents(self.agents).radius(self.radius).root(self.root.clone()).seed(self.seed)
    }
}
