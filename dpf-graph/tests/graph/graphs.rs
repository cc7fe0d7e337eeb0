use dpf_graph::{Error, Graph, Tree, limits};

use crate::{parsed, random_graphs};

type Generator = fn(usize) -> Result<Graph, Error>;

const GENERATORS: [Generator; 6] =
    [Graph::line, Graph::ring, Graph::star, Graph::complete, Graph::grid, |n| Graph::random(n, 1)];

#[test]
fn generators_give_the_known_edge_counts() {
    for n in 1..40_usize {
        let pairs = n * (n - 1) / 2;
        // A near-square block has the most edges that `n` cells can (Harary and Harborth).
        let grid = 2 * n - (2.0 * (n as f64).sqrt()).ceil() as usize;
        let expected = [n - 1, n.min(pairs), n - 1, pairs, grid, (n * 18 / 10).min(pairs)];
        for (generate, edges) in GENERATORS.iter().zip(expected) {
            let graph = generate(n).unwrap();
            assert_eq!((graph.node_count(), graph.edge_count()), (n, edges));
            assert_eq!(graph.edges().count(), edges);
            assert_eq!(graph.index_of(&(n - 1).to_string()), Some(n - 1));
        }
    }
}

#[test]
fn generators_refuse_no_nodes_and_absurd_sizes() {
    for generate in GENERATORS {
        assert!(matches!(generate(0), Err(Error::Empty)));
        for nodes in [limits::MAX_NODES + 1, usize::MAX] {
            assert!(matches!(generate(nodes), Err(Error::TooLarge { .. })));
        }
    }
    assert!(matches!(Graph::complete(100_000), Err(Error::TooLarge { what: "edges", .. })));
    for edges in [3, 11] {
        let graph = Graph::random_with_edges(5, edges, 0);
        assert!(matches!(graph, Err(Error::ImpossibleEdgeCount { .. })));
    }
}

#[test]
fn a_random_graph_depends_on_its_seed_alone() {
    let edges = |seed| Graph::random(30, seed).unwrap().edges().collect::<Vec<_>>();
    assert_eq!(edges(1), edges(1));
    assert_ne!(edges(1), edges(2));
}

#[test]
fn invalid_graphs_are_refused() {
    assert!(matches!(Graph::new(2, [(0, 2)]), Err(Error::NoSuchNode { node: 2, .. })));
    assert!(matches!(Graph::new(2, [(0, 1), (1, 1)]), Err(Error::SelfLoop { .. })));
    assert!(matches!(Graph::new(2, [(0, 1), (1, 0)]), Err(Error::RepeatedEdge { .. })));
    let twins = Graph::named(vec!["a".into(), "a".into()], [(0, 1)]);
    assert!(matches!(twins, Err(Error::RepeatedName { .. })));
    assert!(matches!(Tree::build(&Graph::line(2).unwrap(), 2, 0), Err(Error::NoSuchNode { .. })));

    let message = Graph::new(5, [(0, 3), (4, 1)]).unwrap_err().to_string();
    assert!(
        message.contains(r#"not connected: it has 3 parts, whose first nodes are "0", "1", "2""#)
    );
}

#[test]
fn distances_and_centre_agree_with_floyd_warshall() {
    for (graph, _) in random_graphs(300) {
        let n = graph.node_count();
        let mut hops: Vec<Vec<_>> =
            (0..n).map(|a| (0..n).map(|b| if a == b { 0 } else { n }).collect()).collect();
        for (a, b) in graph.edges() {
            (hops[a][b], hops[b][a]) = (1, 1);
        }
        for via in 0..n {
            for (a, b) in (0..n * n).map(|pair| (pair / n, pair % n)) {
                hops[a][b] = hops[a][b].min(hops[a][via] + hops[via][b]);
            }
        }
        assert_eq!((0..n).map(|from| graph.distances(from)).collect::<Vec<_>>(), hops);
        assert_eq!(Some(graph.centre()), (0..n).min_by_key(|&node| hops[node].iter().max()));
    }
}

#[test]
fn large_graphs_get_their_shallowest_tree() {
    let depth = |graph: Graph| Tree::build(&graph, graph.centre(), 0).unwrap().depth();
    assert_eq!(depth(Graph::line(1_000_000).unwrap()), 500_000);
    assert_eq!(depth(Graph::grid(317 * 317).unwrap()), 316);
    assert_eq!(depth(Graph::star(100_000).unwrap()), 1);
}

#[test]
fn sites_match_by_id_and_then_by_unique_label() {
    let file = parsed(
        r#"graph [ node [ id 0 label "1" ] node [ id 1 label "Oslo" ]
           node [ id 2 label "Hub" ] node [ id 3 label "Hub" ]
           edge [ source 0 target 1 ] edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]"#,
    );
    let graph = file.graph();
    assert_eq!(graph.match_sites(&["3", "Oslo ", "0"]).unwrap(), [3, 1, 0]);
    let Err(Error::UnmatchedSites { sites, nodes }) = graph.match_sites(&["1", "Oslo", "Hub", "0"])
    else {
        panic!("a node named twice and a shared label must not match");
    };
    assert_eq!(sites, ["Oslo", "Hub"]);
    assert_eq!(nodes, ["2 (Hub)", "3 (Hub)"]);
}
