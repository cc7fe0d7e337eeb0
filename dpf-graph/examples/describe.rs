//! Reads a graph file and prints its tree: `cargo run --example describe -- FILE [RADIUS]`.

use std::process::ExitCode;

use dpf_graph::{GraphFile, Options, Tree};

fn describe() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().ok_or("usage: describe FILE [RADIUS]")?;
    let radius = arguments.next().map(|radius| radius.parse::<f64>()).transpose()?;
    let file = GraphFile::read(path, Options::default().radius(radius))?;
    for note in file.notes() {
        eprintln!("note: {note}");
    }

    let graph = file.graph();
    let tree = Tree::build(graph, graph.centre(), 0)?;
    println!("{} nodes, {} edges, depth {}", graph.node_count(), graph.edge_count(), tree.depth());
    for (parent, child) in tree.edges() {
        let label = tree.position(child).label();
        println!("{} ({label:?}) hangs from {}", graph.name(child), graph.name(parent));
    }
    Ok(())
}

fn main() -> ExitCode {
    describe().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::from(2)
        },
        |()| ExitCode::SUCCESS,
    )
}
