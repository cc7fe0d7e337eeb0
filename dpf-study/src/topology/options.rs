//! From a shape, a file or a graph to a network with a node for each site.

use super::Topology;
use crate::error::refuse_if;
use crate::tuning::DEFAULT_AGENTS;
use crate::{Error, text};
use dpf_fit::Loss;
use dpf_graph::{Graph, GraphFile};
use dpf_text::spelling::Phrase;
use dpf_text::spelling::Setting::{self, Agents, Radius};
use std::fmt::Display;
use std::path::{Path, PathBuf};

type Generator = fn(usize, u64) -> Result<Graph, dpf_graph::Error>;

const SHAPES: [(&str, Generator); 6] = [
    ("line", |nodes, _| Graph::line(nodes)),
    ("ring", |nodes, _| Graph::ring(nodes)),
    ("star", |nodes, _| Graph::star(nodes)),
    ("complete", |nodes, _| Graph::complete(nodes)),
    ("grid", |nodes, _| Graph::grid(nodes)),
    ("random", Graph::random),
];

#[derive(Debug, Clone)]
enum Source {
    Shape(Generator),
    File(PathBuf),
    Given(Box<Graph>),
}

/// The description of a [`Topology`].
///
/// ```
/// use dpf_study::TopologyOptions;
///
/// let sites = ["north", "east", "south"].map(String::from);
/// let star = TopologyOptions::new("star").root("east".to_owned()).open(&sites)?;
/// assert_eq!(star.titles()[star.tree()?.root()], "1 (east)");
/// # Ok::<(), dpf_study::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct TopologyOptions {
    source: Source,
    agents: Option<usize>,
    default_agents: usize,
    radius: Option<f64>,
    root: Option<String>,
    seed: u64,
}

impl TopologyOptions {
    /// One of the shapes `line`, `ring`, `star`, `complete`, `grid` and `random`, or else a graph
    /// file. `-` is standard input.
    pub fn new(graph: impl AsRef<Path>) -> Self {
        let graph = graph.as_ref();
        let shape = SHAPES.iter().find(|(name, _)| graph == Path::new(name));
        Self::of(shape.map_or_else(|| Source::File(graph.into()), |it| Source::Shape(it.1)))
    }

    /// A graph that is at hand. As with a file, sites go to the nodes with their names or labels.
    pub fn from_graph(graph: Graph) -> Self {
        Self::of(Source::Given(Box::new(graph)))
    }

    fn of(source: Source) -> Self {
        let default_agents = DEFAULT_AGENTS;
        Self { source, agents: None, default_agents, radius: None, root: None, seed: 0 }
    }

    /// The number of agents, which any sites or given graph must agree with. Default: their
    /// number, or else 4.
    pub fn agents(self, agents: impl Into<Option<usize>>) -> Self {
        Self { agents: agents.into(), ..self }
    }

    /// The size of a shape when neither [`agents`](Self::agents) nor sites give one. Default: 4.
    #[doc(hidden)]
    pub fn default_agents(self, default_agents: usize) -> Self {
        Self { default_agents, ..self }
    }

    /// Makes one agent the default for a loss that is stratified by site. Without sites, each
    /// agent's arbitrary block of rows would be a stratum.
    #[doc(hidden)]
    pub fn defaults_for(self, loss: Loss) -> Self {
        if loss.is_stratified() { self.default_agents(1) } else { self }
    }

    /// Reads the file as `name x y` positions, and links the nodes within this distance.
    pub fn radius(self, radius: impl Into<Option<f64>>) -> Self {
        Self { radius: radius.into(), ..self }
    }

    /// The name, label or site of the tree's root. Default: a central node.
    pub fn root(self, root: impl Into<Option<String>>) -> Self {
        Self { root: root.into(), ..self }
    }

    /// Seeds the random graph, ties in the tree, folds and simulated faults. Default: 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The file that [`open`](Self::open) will read, if any.
    #[doc(hidden)]
    pub fn file(&self) -> Option<&Path> {
        match &self.source {
            Source::File(path) => Some(path),
            Source::Shape(_) | Source::Given(_) => None,
        }
    }

    /// The network, with a node for each of `sites` if there are any.
    pub fn open(&self, sites: &[String]) -> Result<Topology, Error> {
        refuse_if(
            self.radius.is_some() && self.file().is_none(),
            format!("{Radius} applies only to a graph file of `name x y` positions"),
        )?;
        let (graph, notes) = match &self.source {
            Source::Shape(generate) => (generate(self.size(sites)?, self.seed)?, Vec::new()),
            Source::File(path) => self.read(path)?,
            Source::Given(graph) => {
                self.check_agents(graph.node_count(), "the graph has", "node")?;
                (Graph::clone(graph), Vec::new())
            }
        };
        let nodes = match self.source {
            Source::Shape(_) => (0..sites.len()).collect(),
            Source::File(_) | Source::Given(_) => graph.match_sites(sites)?,
        };
        let sites = sites.iter().cloned().zip(nodes).collect();
        let mut topology = Topology { graph, sites, root: None, seed: self.seed, notes };
        topology.root =
            self.root.as_ref().map(|name| topology.node(Setting::Root, name)).transpose()?;
        Ok(topology)
    }

    /// The number of nodes of a shape.
    fn size(&self, sites: &[String]) -> Result<usize, Error> {
        if sites.is_empty() {
            return Ok(self.agents.unwrap_or(self.default_agents));
        }
        self.check_agents(sites.len(), Phrase::SiteColumnFinds, "site")?;
        Ok(sites.len())
    }

    /// The graph in a file, and the notes on it.
    fn read(&self, path: &Path) -> Result<(Graph, Vec<String>), Error> {
        let (name, shapes) = (path.display(), text::listed(SHAPES.map(|(name, _)| name)));
        refuse_if(
            path != Path::new("-") && !path.exists(),
            format_args!("the graph {name} is neither a file nor one of {shapes}"),
        )?;
        let options = dpf_graph::Options::default().radius(self.radius).blame_lookalikes(true);
        let file = GraphFile::parse(&dpf_data::read_text(path)?, options)
            .map_err(|error| Error::Input(format!("{name}: {error}")))?;
        self.check_agents(file.graph().node_count(), format_args!("{name} has"), "node")?;
        let notes = file.notes().iter().map(|note| format!("{name}: {note}")).collect();
        Ok((file.into_graph(), notes))
    }

    /// Refuses a number of agents other than `count`. The message says "`origin` `count` `noun`s".
    fn check_agents(&self, count: usize, origin: impl Display, noun: &str) -> Result<(), Error> {
        let (agents, counted) = (self.agents.unwrap_or(count), text::counted(count, noun));
        refuse_if(
            agents != count,
            format_args!("{Agents} is {agents}, but {origin} {counted}; leave out {Agents}"),
        )
    }
}
