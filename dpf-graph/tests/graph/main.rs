//! Tests of the public interface.

mod edge_lists;
mod fuzz;
mod graphs;
mod markup;
mod matrices;
mod names;
mod positions;
mod protocol;

use dpf_graph::{Graph, GraphFile, Options};

/// Seeded graphs of up to 24 nodes, from trees to complete ones.
fn random_graphs(count: u64) -> impl Iterator<Item = (Graph, fastrand::Rng)> {
    (0..count).map(|seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let nodes = rng.usize(1..=24);
        let spare = nodes * (nodes - 1) / 2 - (nodes - 1);
        let edges = nodes - 1 + (rng.f64().powi(3) * (spare + 1) as f64) as usize;
        (Graph::random_with_edges(nodes, edges, seed).unwrap(), rng)
    })
}

fn parsed(text: &str) -> GraphFile {
    GraphFile::parse(text, Options::default()).unwrap_or_else(|error| panic!("{text:?}: {error}"))
}

/// The edges by name, in an order that does not depend on how nodes are numbered.
fn links(graph: &Graph) -> Vec<String> {
    let spell = |(a, b)| {
        let (a, b) = (graph.name(a), graph.name(b));
        format!("{}~{}", a.min(b), a.max(b))
    };
    let mut links: Vec<_> = graph.edges().map(spell).collect();
    links.sort();
    links
}

#[track_caller]
fn assert_refused(text: &str, options: Options, words: &str) {
    match GraphFile::parse(text, options) {
        Ok(file) => panic!("{text:?} was read as {:?}", links(file.graph())),
        Err(error) => assert!(error.to_string().contains(words), "{text:?}: {error}"),
    }
}
