//! Races on agents' own functions.

use dpf_baselines::{Algorithm, Inbox, MethodError, Node, NodeMethod, Outbox};
use dpf_core::{Channel, LocalProblem, Problem, Status};
use dpf_graph::Graph;
use dpf_prox::{BoxSet, L1, LeastSquares, Matrix, Ridge};
use dpf_study::{Contender, Method, Race, RaceOutcome, Standings};
use std::ops::ControlFlow;

/// Its optimum is `3 − l1`, or else 0.
fn readings(l1: f64) -> Result<Problem, dpf_core::Error> {
    let mut problem = Problem::new(1);
    for reading in [1.0, 2.0, 6.0] {
        problem.add_agent(
            LeastSquares::new(Matrix::new(1, 1, vec![1.0]).unwrap(), [reading])?,
            L1::new(l1)?,
        )?;
    }
    Ok(problem)
}

fn run(race: Race, problem: impl FnMut() -> Result<Problem, dpf_core::Error>) -> Standings {
    race.run(problem, &Graph::line(3).unwrap(), |_| ControlFlow::Continue(())).unwrap()
}

fn outcomes(standings: &Standings) -> Vec<RaceOutcome> {
    standings.entries().iter().map(|entry| entry.outcome).collect()
}

/// Halves its distance from 2 in each iteration, and tells its neighbours.
struct Halving([f64; 1]);

impl NodeMethod for Halving {
    fn x(&self) -> &[f64] {
        &self.0
    }

    fn send(&mut self, _: &mut Node<'_>, outbox: &mut Outbox<'_>) -> Result<(), MethodError> {
        outbox.broadcast(&self.0);
        Ok(())
    }

    fn receive(&mut self, _: &mut Node<'_>, _: &Inbox<'_>) -> Result<(), MethodError> {
        self.0[0] = 1.0 + self.0[0] / 2.0;
        Ok(())
    }
}

#[test]
fn the_cost_of_the_goal_is_that_of_a_count_by_hand() {
    let halving = Contender::own("<b>\u{1b}half", |_| Ok(Halving([0.0])));
    let standings = run(Race::new([halving.clone(), halving.clone()]), || readings(1.0));
    // The error is 2⁻ᵏ, which is below 1e-4 from k = 14 on.
    let cost = standings.entries()[0].cost().unwrap();
    assert_eq!((cost.iterations, cost.traffic.bytes), (14, 14 * 4 * (9 + 8)));
    assert!((standings.entries()[1].curve[2].error - 0.125).abs() < 1e-9);
    assert!(standings.entries()[1].name.ends_with("half (2)"));
    assert!(!standings.to_string().contains('\u{1b}'));
    let page = standings.to_html();
    assert!(
        page.contains("&lt;b&gt;") && !page.contains("<b>\u{1b}") && !page.contains("half</b>")
    );

    assert_eq!(outcomes(&run(Race::new([halving]), || readings(0.5))), [RaceOutcome::Stalled]);
}

#[test]
fn an_optimum_at_zero_can_be_reached() {
    let race = Race::new([Method::Dpf, Method::Baseline(Algorithm::Nids)]);
    assert_eq!(outcomes(&run(race, || readings(4.0))), [RaceOutcome::Reached; 2]);
}

#[test]
fn named_variables_race_too_and_the_rivals_refuse_them() {
    let generators = || {
        let mut problem = Problem::named();
        for (power, slope) in [("north", 1.0), ("east", 2.0), ("south", 4.0)] {
            let generator = LocalProblem::new([power], Ridge::new(slope)?);
            problem.add_local(generator.share("demand", power, 1.0))?;
        }
        problem.set_total("demand", 7.0, 7.0)?;
        Ok(problem)
    };
    let race = Race::new([Method::Dpf, Method::DpfNoFinish, Method::Baseline(Algorithm::Nids)]);
    let expected = [RaceOutcome::Reached, RaceOutcome::Reached, RaceOutcome::Refused];
    assert_eq!(outcomes(&run(race.finish(true), generators)), expected);
}

#[test]
fn no_method_runs_without_an_optimum() {
    let apart = || {
        let mut problem = Problem::new(1);
        for lower in [0.0, 2.0, 4.0] {
            problem.add_agent(Ridge::new(1.0)?, BoxSet::new([lower], [lower + 1.0])?)?;
        }
        Ok(problem)
    };
    let standings = run(Race::default().channel(Channel::default().with_loss(0.1)), apart);
    assert!(standings.status() != Status::Converged && standings.entries().is_empty());
    assert!(standings.to_string().contains("no feasible point"), "{standings}");
}
