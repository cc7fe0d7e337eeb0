//! A graph whose nodes are known by their names, labels and sites.

use crate::{Error, text};
use dpf_graph::{Graph, Tree};
use dpf_net::Config;
use dpf_text::spelling::Setting;

/// A graph, the node of each site, and the root and seed of its tree.
/// [`TopologyOptions`](crate::TopologyOptions) makes one.
#[derive(Debug, Clone)]
pub struct Topology {
    pub(crate) graph: Graph,
    /// Each site's name and node, in the data's order.
    pub(crate) sites: Vec<(String, usize)>,
    pub(crate) root: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) notes: Vec<String>,
}

impl Topology {
    /// Who talks to whom.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// What the user should know about how the graph file was read.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The tree that the agents build first.
    pub fn tree(&self) -> Result<Tree, Error> {
        let root = self.root.unwrap_or_else(|| self.graph.centre());
        Ok(Tree::build(&self.graph, root, self.seed)?)
    }

    /// The same network for `dpf-net`, with its default timeout and policy.
    #[doc(hidden)]
    pub fn config(&self) -> Config {
        let mut config = Config::new(self.graph.clone());
        (config.root, config.seed) = (self.root, self.seed);
        config
    }

    /// The node with this name, or else with this label or site.
    pub fn find(&self, name: &str) -> Option<usize> {
        let by_site = || self.sites.iter().find(|(site, _)| site == name).map(|(_, node)| *node);
        self.graph.match_sites(&[name]).ok().map(|nodes| nodes[0]).or_else(by_site)
    }

    /// Like [`find`](Self::find), but an unknown name is an error that blames `setting`.
    pub(crate) fn node(&self, setting: Setting, name: &str) -> Result<usize, Error> {
        self.find(name).ok_or_else(|| {
            let known = text::listed(self.titles());
            Error::Input(format!("{setting}: no node is named {name:?}; the nodes are {known}"))
        })
    }

    /// Each node's name, followed by its site or else its label if that differs, as in `1 (east)`.
    pub fn titles(&self) -> Vec<String> {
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
}
