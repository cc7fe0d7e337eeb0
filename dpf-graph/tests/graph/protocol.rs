use std::collections::HashSet;

use dpf_graph::protocol::{Message, Node};
use dpf_graph::{Graph, Label, Position, Tree};

use crate::random_graphs;

fn assert_coloured_spanning_tree(graph: &Graph, root: usize, positions: &[Position]) {
    let n = graph.node_count();
    let (mut sizes, mut heights) = (vec![0; n], vec![0; n]);
    for node in 0..n {
        let path: Vec<_> =
            std::iter::successors(Some(node), |&at| positions[at].parent()).take(n + 1).collect();
        assert_eq!(path.last(), Some(&root));
        assert!(path.windows(2).all(|link| graph.neighbours(link[0]).contains(&link[1])));
        assert_eq!(positions[node].label(), if path.len() % 2 == 1 { Label::H } else { Label::T });
        for (hops, &ancestor) in path.iter().enumerate() {
            sizes[ancestor] += 1;
            heights[ancestor] = hops.max(heights[ancestor]);
        }
    }
    for (node, position) in positions.iter().enumerate() {
        assert_eq!((position.size(), position.height()), (sizes[node], heights[node]));
        let below = (0..n).filter(|&other| positions[other].parent() == Some(node));
        let children = position.children().iter().map(|child| (child.id(), child.size()));
        assert!(children.eq(below.map(|child| (child, sizes[child]))));
    }
}

#[test]
fn any_delivery_order_gives_a_coloured_spanning_tree() {
    for (graph, mut rng) in random_graphs(1000) {
        let n = graph.node_count();
        let root = rng.usize(..n);
        let mut nodes: Vec<_> = (0..n).map(|id| Node::new(id, graph.neighbours(id), 5)).collect();
        nodes[root].start();
        let mut in_flight = Vec::new();
        for step in 0.. {
            assert!(step < 1_000_000, "the protocol is stuck");
            if !in_flight.is_empty() && rng.u8(..4) == 0 {
                let (from, to, message): (_, usize, Message) =
                    in_flight.swap_remove(rng.usize(..in_flight.len()));
                assert!(!nodes[to].is_done(), "a finished node got {message:?}");
                nodes[to].handle_message(from, Message::decode(&message.encode()).unwrap());
            } else if nodes.iter().all(Node::is_done) {
                break;
            } else {
                let from = rng.usize(..n);
                let was_done = nodes[from].is_done();
                if let Some((to, message)) = nodes[from].poll_message() {
                    assert!(!was_done && graph.neighbours(from).contains(&to));
                    assert_eq!(message.encoded_len(), message.encode().len());
                    in_flight.push((from, to, message));
                }
            }
        }
        assert!(in_flight.is_empty());
        let positions: Vec<_> = nodes.iter().map(|node| node.position().unwrap()).collect();
        assert_coloured_spanning_tree(&graph, root, &positions);
    }
}

#[test]
fn synchronous_rounds_give_a_breadth_first_tree_at_the_predicted_cost() {
    for (graph, mut rng) in random_graphs(300) {
        let n = graph.node_count();
        let root = rng.usize(..n);
        let tree = Tree::build(&graph, root, rng.u64(..)).unwrap();
        let positions: Vec<_> = (0..n).map(|node| tree.position(node).clone()).collect();
        assert_coloured_spanning_tree(&graph, root, &positions);

        let hops = graph.distances(root);
        assert!(tree.edges().all(|(parent, child)| hops[child] == hops[parent] + 1));
        // Probes cross only on a link within one level.
        let level_links = graph.edges().filter(|&(a, b)| hops[a] == hops[b]).count();
        let messages = 2 * (graph.edge_count() + level_links) + 2 * (n - 1);
        assert_eq!(tree.messages(), messages as u64);
        assert_eq!(tree.bytes(), (messages + 8 * (n - 1)) as u64);
        assert!((3 * tree.depth()..=3 * tree.depth() + 2).contains(&(tree.rounds() as usize)));
    }
}

#[test]
fn the_choice_of_parent_depends_on_the_seed_and_not_on_the_order() {
    let parent = |seed, probers: &[usize]| {
        let mut node = Node::new(0, &[1, 2, 3, 4], seed);
        probers.iter().for_each(|&from| node.handle_message(from, Message::Probe));
        std::iter::from_fn(|| node.poll_message()).find(|sent| sent.1 == Message::Acknowledge)
    };
    let mut chosen = HashSet::new();
    for seed in 0..50 {
        assert_eq!(parent(seed, &[1, 2, 4]), parent(seed, &[4, 1, 2]));
        chosen.insert(parent(seed, &[1, 2, 4]).unwrap().0);
    }
    assert_eq!(chosen, HashSet::from([1, 2, 4]));
}

#[test]
fn stray_messages_never_make_a_node_address_a_stranger_or_flood() {
    let huge = Message::Echo { size: u32::MAX, height: u32::MAX };
    let kinds =
        [Message::Probe, Message::Acknowledge, Message::Deny, huge, Message::Colour(Label::T)];
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..2000 {
        let mut node = Node::new(1, &[3, 0, 2, 2, 1], 0);
        let mut sent = Vec::new();
        for _ in 0..60 {
            match rng.u8(..20) {
                0 => node.start(),
                1..8 => sent.extend(node.poll_message()),
                _ => node.handle_message(rng.usize(..5), kinds[rng.usize(..kinds.len())]),
            }
        }
        assert!(sent.len() <= 9 && sent.iter().all(|(to, _)| [0, 2, 3].contains(to)));
    }
    for bytes in [&[][..], &[9], &[0, 0], &[3, 1, 0]] {
        assert_eq!(Message::decode(bytes), None);
    }
}
