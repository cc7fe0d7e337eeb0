//! Neither the transport nor its losses change a single bit of the answer.

use crate::support::{Answer, PENALTY, Sites, bits, lasso};
use dpf_core::{Settings, Solver};
use dpf_fit::{Fit, Loss};
use dpf_graph::Graph;
use dpf_net::{Config, Simulation};
use std::time::Duration;

fn networks(graph: &Graph) -> [Simulation; 2] {
    let faultless = Simulation::new(Config::new(graph.clone()));
    let lossy = faultless.clone().loss(0.25).duplication(0.2).truncation(0.1);
    [faultless, lossy.delay(Duration::ZERO, Duration::from_millis(80))]
}

fn graphs() -> [Graph; 5] {
    [Graph::line(1), Graph::line(2), Graph::ring(5), Graph::star(4), Graph::random(9, 3)]
        .map(Result::unwrap)
}

#[test]
fn of_the_solver() {
    let mut plain = Settings::default();
    (plain.plain, plain.sigma, plain.max_iterations) = (true, Some(5.0), 70);
    for graph in graphs() {
        for settings in [Settings::default(), plain.clone()] {
            let sites = Sites::new(graph.node_count(), 4, 6, 1);
            let all = Solver::new(sites.problem(0..graph.node_count()));
            let expected = all.settings(settings.clone()).solve(&graph).unwrap();
            for network in networks(&graph) {
                let each = network.run_each(|node| sites.solver(node).settings(settings.clone()));
                for verdict in each.unwrap() {
                    let found = verdict.unwrap().unwrap().value;
                    assert_eq!(bits(&found.x), bits(&expected.x));
                    assert_eq!(found.objective.to_bits(), expected.objective.to_bits());
                    assert_eq!(found.iterations, expected.iterations);
                    assert_eq!(found.status, expected.status);
                }
            }
        }
    }
}

#[track_caller]
fn assert_same_fit(graph: &Graph, sites: &Sites, fit: impl Fn() -> Fit<'static>) {
    let expected = fit().solve(&sites.data(), graph).unwrap();
    for network in networks(graph) {
        for verdict in network.run_each(|node| sites.agent(fit(), node)).unwrap() {
            let found = verdict.unwrap().unwrap().value;
            assert_eq!(bits(&found.point()), bits(&Ok(expected.clone()).point()));
            let found = found.unwrap();
            assert_eq!(found.objective.to_bits(), expected.objective.to_bits());
            assert_eq!(found.iterations, expected.iterations);
        }
    }
}

#[test]
fn of_a_lasso_with_and_without_the_finish() {
    for graph in graphs() {
        let sites = Sites::new(graph.node_count(), 12, 5, 2);
        assert_same_fit(&graph, &sites, lasso);
        assert_same_fit(&graph, &sites, || lasso().finish(false));
    }
}

#[test]
fn where_some_agents_have_fewer_rows_than_columns_and_one_has_none() {
    assert_same_fit(&Graph::ring(6).unwrap(), &Sites::new(6, 0, 8, 3), lasso);
    assert_same_fit(&Graph::ring(4).unwrap(), &Sites::new(4, 16, 20, 3), lasso);
}

#[test]
fn of_a_wide_lasso_on_working_sets() {
    let (graph, sites) = (Graph::ring(4).unwrap(), Sites::new(4, 10, 600, 4));
    let sent = |working_sets| {
        let fit = || lasso().l1(0.3).finish(false).working_sets(working_sets);
        let [network, _] = networks(&graph);
        network.run(|node| sites.agent(fit(), node)).unwrap().traffic.bytes
    };
    assert!(2 * sent(true) < sent(false), "the working sets are not in use");
    assert_same_fit(&graph, &sites, || lasso().l1(0.3));
    assert_same_fit(&graph, &sites, || lasso().l1(0.3).finish(false));
}

#[test]
fn of_kinked_and_other_losses() {
    let (graph, mut sites) = (Graph::random(5, 1).unwrap(), Sites::new(5, 10, 4, 5));
    for loss in [Loss::Absolute, Loss::Quantile(0.8), Loss::Huber(0.3)] {
        assert_same_fit(&graph, &sites, || Fit::new(loss).l1(PENALTY));
    }
    sites.rows.iter_mut().flatten().for_each(|row| row[4] = row[4].signum());
    for loss in [Loss::Hinge, Loss::Logistic] {
        assert_same_fit(&graph, &sites, || Fit::new(loss).l2(PENALTY));
    }
}

/// The squared loss at a site whose maths library is off in its last digits.
struct Skewed(f64);

impl std::fmt::Debug for Skewed {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Skewed")
    }
}

impl dpf_prox::RowLoss for Skewed {
    fn value(&self, z: f64, y: f64) -> f64 {
        0.5 * (z - y).powi(2)
    }

    fn slope(&self, z: f64, y: f64) -> f64 {
        z - y
    }

    fn curvature(&self, _: f64, _: f64) -> f64 {
        1.0
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn max_curvature(&self) -> f64 {
        1.0 + self.0
    }

    fn null_model(&self, mean: f64) -> f64 {
        mean * (1.0 + self.0)
    }
}

#[test]
fn only_the_roots_maths_library_decides_the_scaling_and_the_steps() {
    let sites = Sites::new(4, 8, 3, 2);
    let mut config = Config::new(Graph::line(4).unwrap());
    config.root = Some(0);
    let run = |skew: f64| {
        let fit = |node: usize| Fit::with_loss(Skewed(skew * node as f64)).l2(0.5);
        let outcome = Simulation::new(config.clone()).run(|node| sites.agent(fit(node), node));
        bits(outcome.unwrap().value.unwrap().model.coefficients())
    };
    assert_eq!(run(1e-9), run(0.0));
}
