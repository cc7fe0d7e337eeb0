use crate::support::{dataset, go_on, lasso, study};
use dpf_fit::Data;
use dpf_graph::Graph;
use dpf_study::{Error, Faults, Method, SolveOptions, Study, TopologyOptions};
use std::fmt::Debug;

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T, Error>, words: &str) {
    let error = result.unwrap_err();
    assert!(!error.is_network_failure() && error.to_string().contains(words), "{error}");
}

#[test]
fn rows_and_nodes_must_agree() {
    let ring = TopologyOptions::new("ring").agents(3).open(&[]).unwrap();
    assert_refused(Study::from_dataset(dataset(), ring.clone(), lasso), "\"Ely\" has no node");
    let halves = Data::from_dataset(dataset(), 2).unwrap();
    assert_refused(Study::new(halves, ring, lasso), "2 agents, but the graph has 3 nodes");

    let given = TopologyOptions::from_graph(Graph::ring(3).unwrap());
    assert_refused(given.clone().agents(5).open(&[]), "the graph has 3 nodes");
    assert_refused(given.radius(1.0).open(&[]), "only to a graph file");
}

#[test]
fn options_that_cannot_apply_are_refused() {
    let solve = |options: SolveOptions| study().solve(&options, go_on);
    let (ours, faults) = (SolveOptions::default, Faults::default);
    assert_refused("newtonian".parse::<Method>(), "choose one of dpf, dpf-no-finish");
    assert_refused(solve(ours().step(0.1)), "is for a baseline");
    assert_refused(solve(ours().method("nids".parse().unwrap()).faults(faults())), "dpf only");
    assert_refused(solve(ours().faults(faults().cut_link("Ely", "Hay", 3))), "\"Hay\"");
    for loss in [-1.0, 2.0, f64::NAN] {
        assert_refused(solve(ours().faults(faults().message_loss(loss))), "from 0 to 1");
    }
}
