//! A graph as a file gives it, before repeats are dropped and it is validated.

use std::cell::LazyCell;
use std::collections::{HashMap, HashSet};

use super::note::Note;
use super::words::{keyword, number};
use crate::error::quoted;
use crate::names::{ByNumber, case_twins, composed};
use crate::{Error, Graph, limits};

/// What a file says about one node.
#[derive(Default)]
pub(super) struct NodeEntry {
    pub(super) line: usize,
    pub(super) id: Option<String>,
    pub(super) label: Option<String>,
    /// Whether it is a box that a drawing program puts around other nodes.
    pub(super) is_group: bool,
    pub(super) plane: [Option<f64>; 2],
    pub(super) degrees: [Option<f64>; 2],
}

/// What an attribute or column of this name holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Attribute {
    Label,
    Name,
    /// With its axis: 0 for x or longitude, 1 for y or latitude.
    Plane(usize),
    Degrees(usize),
}

impl Attribute {
    pub(super) fn named(name: &str) -> Option<Self> {
        let word = keyword(name.split('(').next().unwrap_or(name));
        // `pos_x`, `xcoord` and `x_km` all name the x axis.
        let affixes = ["location", "loc", "position", "pos", "coordinate", "coord", "m", "km"];
        let stem = |affix| word.strip_suffix(affix).or(word.strip_prefix(affix));
        let axis = affixes.into_iter().filter_map(stem).find(|stem| matches!(*stem, "x" | "y"));
        Some(match axis.unwrap_or(&word) {
            "label" => Self::Label,
            "name" => Self::Name,
            "x" | "easting" => Self::Plane(0),
            "y" | "northing" => Self::Plane(1),
            "longitude" | "long" | "lon" | "lng" => Self::Degrees(0),
            "latitude" | "lat" => Self::Degrees(1),
            _ => return None,
        })
    }
}

impl NodeEntry {
    pub(super) fn set(&mut self, attribute: Attribute, value: &str) {
        let value = value.trim();
        match attribute {
            _ if value.is_empty() => {}
            Attribute::Name if self.label.is_some() => {}
            Attribute::Label | Attribute::Name => self.label = Some(value.to_owned()),
            Attribute::Plane(axis) => self.plane[axis] = number(value),
            Attribute::Degrees(axis) => self.degrees[axis] = number(value),
        }
    }
}

/// An edge of a format that declares its nodes, possibly further on.
#[derive(Default)]
pub(super) struct EdgeEntry {
    pub(super) line: usize,
    pub(super) ends: [Option<String>; 2],
}

/// What a format's ids are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ids {
    Text,
    /// An edge may end at `7` where the node was declared as `007`.
    Numbers,
}

#[derive(Default)]
pub(super) struct Draft {
    /// By composed name. `names` keeps the spelling that came first.
    index: HashMap<String, usize>,
    names: Vec<String>,
    labels: Vec<Option<String>>,
    plane: Vec<Option<(f64, f64)>>,
    degrees: Vec<Option<(f64, f64)>>,
    edges: HashSet<(usize, usize)>,
    repeats: Option<Note>,
    self_loops: Option<Note>,
    pub(super) notes: Vec<Note>,
}

impl Draft {
    /// The index of the node with this name, which is added if it is new.
    pub(super) fn node(&mut self, name: &str) -> Result<usize, Error> {
        let key = composed(name);
        if let Some(&node) = self.index.get(&*key) {
            return Ok(node);
        }
        let node = self.names.len();
        limits::check_nodes(node + 1)?;
        self.index.insert(key.into_owned(), node);
        self.names.push(name.to_owned());
        Ok(node)
    }

    /// Adds a node that must be new. A draft takes all its nodes by this or all by [`Draft::node`],
    /// which adds no label or position.
    pub(super) fn declare(&mut self, entry: NodeEntry) -> Result<(), Error> {
        let refuse = |problem| Error::syntax(entry.line, problem, "give each node its own id");
        let id = entry.id.as_deref().map(str::trim).filter(|id| !id.is_empty());
        let id = id.ok_or_else(|| refuse("a node has no id".to_owned()))?;
        if self.node(id)? < self.labels.len() {
            return Err(refuse(format!("a second node has the id {}", quoted(id))));
        }
        self.labels.push(entry.label);
        self.plane.push(entry.plane[0].zip(entry.plane[1]));
        self.degrees.push(entry.degrees[0].zip(entry.degrees[1]));
        Ok(())
    }

    /// The graph of a format that declares its nodes. A group is a node only if an edge touches it.
    pub(super) fn declared(
        nodes: Vec<NodeEntry>,
        edges: &[EdgeEntry],
        ids: Ids,
    ) -> Result<Self, Error> {
        let is_group: Vec<bool> = nodes.iter().map(|node| node.is_group).collect();
        let mut all = Self::default();
        nodes.into_iter().try_for_each(|node| all.declare(node))?;
        let links = all.find_ends(edges, ids)?;
        let mut is_kept: Vec<bool> = is_group.iter().map(|is_group| !is_group).collect();
        links.iter().flatten().for_each(|&node| is_kept[node] = true);
        let renumbered = all.keep_nodes(&is_kept);
        for ([a, b], edge) in links.into_iter().zip(edges) {
            all.link(renumbered[a], renumbered[b], edge.line)?;
        }
        Ok(all)
    }

    fn find_ends(&self, edges: &[EdgeEntry], ids: Ids) -> Result<Vec<[usize; 2]>, Error> {
        let by_number = LazyCell::new(|| ByNumber::new(self.names.iter().map(String::as_str)));
        let find = |end: &Option<String>, line| {
            let Some(id) = end.as_deref().map(str::trim) else {
                let problem = "an edge lacks its source or its target";
                return Err(Error::syntax(line, problem, "give both, or remove the edge"));
            };
            let as_number = || (ids == Ids::Numbers).then(|| by_number.find(id))?;
            self.index.get(&*composed(id)).copied().or_else(as_number).ok_or_else(|| {
                let problem = format!("an edge ends at {}, which is no node's id", quoted(id));
                Error::syntax(line, problem, "add that node, or remove the edge")
            })
        };
        let ends = |edge: &EdgeEntry| {
            Ok([find(&edge.ends[0], edge.line)?, find(&edge.ends[1], edge.line)?])
        };
        edges.iter().map(ends).collect()
    }

    /// Drops the nodes that are not kept, and returns the new index of each old one that is. This
    /// clears `index`, so no node can be added or looked up afterwards.
    fn keep_nodes(&mut self, is_kept: &[bool]) -> Vec<usize> {
        fn keep<T>(values: &mut Vec<T>, is_kept: &[bool]) {
            let mut flags = is_kept.iter();
            values.retain(|_| flags.next() == Some(&true));
        }
        self.index = HashMap::new();
        keep(&mut self.names, is_kept);
        keep(&mut self.labels, is_kept);
        keep(&mut self.plane, is_kept);
        keep(&mut self.degrees, is_kept);
        let kept_before = |count: &mut usize, &stays: &bool| {
            Some(std::mem::replace(count, *count + usize::from(stays)))
        };
        is_kept.iter().scan(0, kept_before).collect()
    }

    pub(super) fn link(&mut self, a: usize, b: usize, line: usize) -> Result<(), Error> {
        let name = |node: usize| self.names[node].clone();
        let note = if a == b {
            self.self_loops.get_or_insert_with(|| Note::SelfLoops { count: 0, line, node: name(a) })
        } else if self.edges.insert((a.min(b), a.max(b))) {
            return limits::check_edges(self.edges.len());
        } else {
            let first = || Note::RepeatedEdges { count: 0, line, ends: (name(a), name(b)) };
            self.repeats.get_or_insert_with(first)
        };
        if let Note::SelfLoops { count, .. } | Note::RepeatedEdges { count, .. } = note {
            *count += 1;
        }
        Ok(())
    }

    /// The graph with its nodes in numeric order, if none was declared and all are numbers.
    fn numbered_graph(&self) -> Option<Result<Graph, Error>> {
        if !self.labels.is_empty() {
            return None;
        }
        let keyed = self.names.iter().zip(0..).map(|(name, node)| Some((name.parse().ok()?, node)));
        let mut order: Vec<(i128, usize)> = keyed.collect::<Option<_>>()?;
        order.sort_unstable();
        let mut rank = vec![0; order.len()];
        for (new, &(_, old)) in order.iter().enumerate() {
            rank[old] = new;
        }
        let names = order.iter().map(|&(_, old)| self.names[old].clone()).collect();
        Some(Graph::named(names, self.edges.iter().map(|&(a, b)| (rank[a], rank[b]))))
    }

    pub(super) fn finish(mut self, blames_lookalikes: bool) -> Result<(Graph, Vec<Note>), Error> {
        let twins = case_twins(&self.names);
        let example = twins.first().map(|&(a, b)| (self.names[a].clone(), self.names[b].clone()));
        let numbered = self.numbered_graph();
        let built = numbered.unwrap_or_else(|| Graph::named(self.names, self.edges));
        let mut graph = built.map_err(|error| match (error, example.clone()) {
            (Error::NotConnected { first_nodes }, Some(names)) if blames_lookalikes => {
                Error::NotConnectedWithLookalikes { first_nodes, names }
            }
            (error, _) => error,
        })?;
        graph.labels = self.labels;
        graph.geographic = self.degrees.iter().any(Option::is_some);
        graph.positions = if graph.geographic { self.degrees } else { self.plane };
        self.notes.extend(self.repeats.into_iter().chain(self.self_loops));
        self.notes
            .extend(example.map(|names| Note::NamesDifferInCase { count: twins.len(), names }));
        Ok((graph, self.notes))
    }
}
