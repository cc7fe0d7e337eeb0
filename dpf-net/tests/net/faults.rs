//! One fault at a time, with the ending that it must have.

use crate::support::{Answer, PENALTY, Sites, assert_close, assert_optimal, config, lasso};
use dpf_core::network::{Network, Protocol};
use dpf_fit::{Fit, Loss};
use dpf_graph::Graph;
use dpf_net::OnAgentLoss::{Continue, Stop};
use dpf_net::{Error, OnAgentLoss, Simulation};
use std::time::Duration;

const SECOND: Duration = Duration::from_secs(1);

fn ring(on_agent_loss: OnAgentLoss) -> (Simulation, Sites) {
    (Simulation::new(config(Graph::ring(5).unwrap(), on_agent_loss)), Sites::new(5, 6, 4, 1))
}

#[test]
fn any_cut_of_a_ring_leads_to_the_same_optimum() {
    let (network, sites) = ring(Stop);
    for a in 0..5 {
        let cut = network.clone().cut_link(a, (a + 1) % 5, 7);
        let outcome = cut.run(|node| sites.solver(node)).unwrap();
        assert!(outcome.missing.is_empty());
        assert_optimal(&sites, &outcome);
    }
}

#[test]
fn any_lost_agent_is_named_by_all_or_left_out() {
    for (lost, iteration) in (0..5).flat_map(|lost| [(lost, 0), (lost, 7)]) {
        let (network, sites) = ring(Stop);
        let agent = |node| sites.agent(lasso().finish(false), node);
        for verdict in network.stop_agent(lost, iteration).run_each(agent).unwrap().iter().flatten()
        {
            let is_named =
                matches!(verdict, Err(Error::Lost { agents, .. }) if *agents == [lost.to_string()]);
            assert!(is_named, "{verdict:?}");
        }
        let outcome = ring(Continue).0.stop_agent(lost, iteration).run(agent).unwrap();
        assert_eq!(outcome.missing, [lost.to_string()]);
        assert_optimal(&sites, &outcome);
    }
}

#[test]
fn any_agent_restarted_within_the_timeout_rejoins() {
    let (network, sites) = ring(Stop);
    for node in 0..5 {
        let (network, mut starts) = (network.clone().restart_agent(node, 7, SECOND), 0);
        let outcome = network.run(|node| {
            starts += 1;
            sites.agent(lasso().finish(false), node)
        });
        assert_eq!(starts, 6);
        assert_optimal(&sites, &outcome.unwrap());
        assert_optimal(&sites, &network.run(|node| sites.solver(node)).unwrap());
    }
}

#[test]
fn a_restart_grants_no_new_iterations() {
    let (network, sites) = ring(Stop);
    let mut settings = dpf_core::Settings::default();
    (settings.tolerance, settings.max_iterations) = (0.0, 100);
    for restarted in 0..5 {
        let spent = std::sync::atomic::AtomicU64::new(0);
        let outcome = network.clone().restart_agent(restarted, 80, SECOND).run(|node| {
            let (spent, is_counted) = (&spent, node == (restarted + 1) % 5);
            dpf_core::Solver::new(sites.problem([node])).settings(settings.clone()).observer(
                move |_| {
                    spent.fetch_add(is_counted.into(), std::sync::atomic::Ordering::Relaxed);
                    std::ops::ControlFlow::Continue(())
                },
            )
        });
        assert_eq!(outcome.unwrap().value.iterations, 100);
        assert!(spent.into_inner() <= 105);
    }
}

#[test]
fn an_agent_restarted_too_late_is_left_out_and_claims_nothing() {
    let (network, sites) = ring(Continue);
    let verdicts = network.restart_agent(2, 7, 6 * SECOND).run_each(|node| sites.solver(node));
    for (node, verdict) in verdicts.unwrap().into_iter().enumerate() {
        match verdict.unwrap() {
            Ok(outcome) => assert!(node != 2 && outcome.missing == ["2"]),
            Err(error) => assert_eq!(node, 2, "{error}"),
        }
    }
}

#[test]
fn of_two_halves_only_the_one_with_the_first_node_goes_on() {
    let sites = Sites::new(4, 6, 4, 2);
    let network = Simulation::new(config(Graph::line(4).unwrap(), Continue)).cut_link(1, 2, 5);
    let verdicts = network.run_each(|node| sites.solver(node)).unwrap();
    for verdict in &verdicts[..2] {
        let outcome = verdict.clone().unwrap().unwrap();
        assert_eq!(outcome.missing, ["2", "3"]);
        assert_optimal(&sites, &outcome);
    }
    for verdict in &verdicts[2..] {
        assert!(matches!(verdict, Some(Err(Error::Split { agents, .. })) if *agents == ["0", "1"]));
    }
}

#[test]
fn a_split_names_those_cut_off_from_the_majority() {
    let sites = Sites::new(5, 6, 4, 1);
    let line = Simulation::new(config(Graph::line(5).unwrap(), Continue));
    for (network, lost) in
        [(line.clone().cut_link(3, 4, 5), vec!["4"]), (line.stop_agent(1, 5), vec!["0", "1"])]
    {
        let error = network.run(|node| sites.solver(node)).unwrap_err();
        assert!(matches!(&error, Error::Lost { agents, .. } if *agents == lost), "{error}");
    }
}

#[test]
fn working_sets_and_kinked_losses_survive_a_cut_and_a_restart() {
    let graph = Graph::ring(4).unwrap();
    let network = Simulation::new(config(graph.clone(), Stop)).loss(0.1);
    let network = network.cut_link(0, 1, 5).restart_agent(2, 15, SECOND);
    for (loss, l1, columns) in [(Loss::Squared, 0.3, 600), (Loss::Absolute, PENALTY, 4)] {
        let (sites, fit) =
            (Sites::new(4, 10, columns, 3), || Fit::new(loss).l1(l1).finish_after(60));
        let outcome = network.run(|node| sites.agent(fit(), node)).unwrap();
        assert_close(
            &outcome.value.point(),
            &fit().solve(&sites.data(), &graph).map(Ok).unwrap().point(),
        );
    }
}

#[test]
fn the_finish_survives_a_fault_at_any_of_its_steps() {
    let (network, sites) = ring(Continue);
    for hides_rows in [false, true] {
        let solver = |node: usize| {
            let mut problem = sites.problem([node]);
            if hides_rows {
                let loss = dpf_prox::Translated::new(sites.loss(node), [0.0; 4]).unwrap();
                problem = dpf_core::Problem::new(4);
                problem.add_agent(loss, dpf_prox::L1::new(PENALTY).unwrap()).unwrap();
            }
            dpf_core::Solver::new(problem).finish(true)
        };
        let calm = network.run(solver).unwrap().value;
        assert!(calm.finishing_steps > 0);
        for at in calm.iterations - calm.finishing_steps..calm.iterations {
            let lossy = || network.clone().loss(0.1);
            for network in [
                lossy().cut_link(0, 1, at),
                lossy().stop_agent(0, at),
                lossy().restart_agent(3, at, SECOND),
            ] {
                let outcome = network.run(solver).unwrap();
                assert!(outcome.value.finishing_steps > 0);
                assert_optimal(&sites, &outcome);
            }
        }
    }
}

#[test]
fn a_network_that_loses_everything_ends_in_an_error() {
    let (network, sites) = ring(Continue);
    for network in [network.clone().loss(1.0), network.truncation(1.0)] {
        let verdicts = network.run_each(|node| sites.solver(node)).unwrap();
        assert!(verdicts.iter().all(|verdict| matches!(verdict, Some(Err(Error::Split { .. })))));
    }
}

#[test]
fn agents_that_wait_for_each_other_give_up() {
    struct Waits;
    impl Protocol for Waits {
        type Output = ();
        async fn run(&mut self, _: &mut Network) -> Result<(), dpf_core::Error> {
            std::future::pending().await
        }
    }
    assert_eq!(ring(Stop).0.run(|_| Waits), Err(Error::Stalled));
}

#[test]
fn an_agent_that_works_for_long_is_kept_and_changes_no_bit() {
    let (network, sites) = ring(Continue);
    let calm = network.run(|node| sites.solver(node)).unwrap();
    for (node, iteration) in [(0, 0), (2, 7), (4, 7)] {
        let slow = network.clone().slow_agent(node, iteration, 300 * SECOND);
        let outcome = slow.run(|node| sites.solver(node)).unwrap();
        assert_eq!((outcome.value.x, outcome.missing), (calm.value.x.clone(), vec![]));
    }
}

#[test]
fn a_link_that_was_set_aside_serves_again_when_its_detour_fails() {
    let (network, sites) = ring(Stop);
    let network = network.interrupt_link(0, 1, 0, 3 * SECOND);
    let outcome = network.run(|node| sites.solver(node)).unwrap();
    assert_eq!(outcome.failed_links, [(0, 1)]);
    let outcome = network.cut_link(3, 2, 7).run(|node| sites.solver(node)).unwrap();
    assert_eq!(outcome.failed_links, [(2, 3)]);
    assert_optimal(&sites, &outcome);
}

#[test]
fn a_simulation_that_makes_no_sense_is_refused() {
    let (network, sites) = ring(Stop);
    for (network, words) in [
        (network.clone().loss(f64::NAN), "loss is NaN"),
        (network.clone().cut_link(0, 2, 1), "no link between 0 and 2"),
        (network.clone().stop_agent(5, 1), "no node 5"),
        (network.delay(2 * SECOND, SECOND), "in order"),
    ] {
        let error = network.run(|node| sites.solver(node)).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}
