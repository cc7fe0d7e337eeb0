//! Beyond its kink a row is a linear term plus a constant, so a wild target gives the same fit as
//! one that is only just out of reach. Clarabel solves that one.

use super::sample::Sample;
use crate::oracle;
use crate::support::{Table, assert_close, parameters};
use dpf_core::network::{Network, Protocol};
use dpf_fit::{Fit, Fitted, Loss, PathOptions, Privacy, Settings, Status};
use dpf_graph::Graph;

const LOSSES: [Loss; 3] = [Loss::Absolute, Loss::Quantile(0.7), Loss::Huber(0.5)];
const TAME: f64 = 15.0;

type Change = fn(Fit<'static>) -> Fit<'static>;

/// With every `period`th target this far from the bulk, and every third of those below it.
fn with_far(mut table: Table, period: usize, distance: f64) -> Table {
    for (index, y) in table.target.iter_mut().step_by(period).enumerate() {
        *y = 4.0 + if index % 3 == 2 { -distance } else { distance };
    }
    table
}

fn outcome(table: &Table, mut fit: Fit<'_>) -> Fitted {
    fit.solve(&table.data(4), &Graph::ring(4).unwrap()).unwrap()
}

#[test]
fn wild_targets_give_the_optimum_of_tame_ones() {
    let penalties: [Change; 3] = [|fit| fit, |fit| fit.l2(0.01), |fit| fit.l1(0.02)];
    let ways: [Change; 3] =
        [|fit| fit, |fit| fit.finish(false), |fit| fit.private(Privacy::new().allow_kinks(true))];
    for (seed, loss) in LOSSES.into_iter().enumerate() {
        for (period, distance) in [(500, 1e12), (9, 9.97e36), (70, 1e300), (40, 1e5)] {
            let table = Table::random(seed as u64, 203, 3, loss);
            let [tame, wild] = [TAME, distance].map(|it| with_far(table.clone(), period, it));
            for (penalty, way) in penalties.iter().flat_map(|it| ways.map(|way| (it, way))) {
                let fitted = wild.fit(way(penalty(Fit::new(loss))), 4);
                let wanted = oracle::optimum(&tame, fitted.model.objective()).0;
                assert_close(&parameters(&fitted), &wanted, 2e-5);
            }
        }
    }
}

#[test]
fn the_objective_is_that_of_the_true_targets() {
    let sample = Sample::new(1, 150, Loss::Absolute).weighted();
    for distance in [1e4, -1e12] {
        let wild = sample.clone().changed(|index, row| row.y += distance * f64::from(index == 1));
        let fitted = wild.fit(|fit| fit);
        assert_close(
            &[fitted.objective],
            &[wild.total(&parameters(&fitted)) / wild.weight()],
            1e-10,
        );
    }
}

#[test]
fn weights_offsets_own_penalties_and_units_change_nothing() {
    let grouped =
        |fit: Fit<'static>| fit.l1(0.02).penalty(0..2, dpf_prox::L2Norm::new(1.0).unwrap());
    for (unit, shift) in [(1.0, 0.0), (1e-20, 0.0), (1e9, 0.0), (1.0, 1e8)] {
        let sample = Sample::new(2, 200, Loss::Absolute).weighted();
        let tame = sample.clone().changed(|index, row| row.y -= 40.0 * f64::from(index % 50 == 1));
        // A missing timestamp is often 0, and an offset can be wild too.
        let wild = sample.changed(|index, row| {
            (row.y, row.offset) = (shift + unit * row.y, unit * row.offset);
            match (index % 50, shift) {
                (1, 0.0) => row.offset = 1e15 * unit,
                (1, _) => row.y = 0.0,
                _ => {}
            }
        });
        for change in [(|fit| fit.l1(0.02)) as Change, grouped] {
            let [found, wanted] = [&wild, &tame].map(|sample| sample.fit(change).model);
            let found = Vec::from_iter(found.coefficients().iter().map(|x| x / unit));
            assert_close(&found, wanted.coefficients(), 1e-5);
        }
    }
}

#[test]
fn equal_targets_and_agents_of_one_row_hide_no_wild_one() {
    for (level, agents) in [(0.0, 3), (5.0, 3), (5.0, 40)] {
        let mut table = Table::random(3, 40, 3, Loss::Absolute);
        table.target.fill(level);
        table.target[7] = 9.97e36;
        let found = parameters(&table.fit(Fit::new(Loss::Absolute), agents));
        assert!(
            found.iter().zip([0.0, 0.0, 0.0, level]).all(|(a, b)| (a - b).abs() < 1e-6),
            "{found:?}"
        );
    }
}

#[test]
fn a_target_that_the_optimum_follows_is_not_tamed() {
    for loss in LOSSES {
        let mut table = Table::random(4, 204, 3, loss);
        table.rows.iter_mut().enumerate().for_each(|(i, row)| row.push(f64::from(i == 0)));
        let mut wanted = parameters(&table.fit(Fit::new(loss), 4));
        let far = |distance: f64| {
            let mut table = table.clone();
            table.target[0] += distance;
            table
        };
        let mut found = parameters(&far(1e6).fit(Fit::new(loss), 4));
        assert_close(&[found.remove(3)], &[wanted.remove(3) + 1e6], 1e-9);
        assert_close(&found, &wanted, 1e-5);
        // Beside a coefficient of 1e37, rounding hides the others. A ridge holds it back.
        let stalled = outcome(&far(9.97e36), Fit::new(loss));
        assert_eq!(
            (stalled.status, stalled.diagnosis),
            (Status::Stalled, Some(dpf_fit::Diagnosis::FarTarget))
        );
        let held = far(9.97e36).fit(Fit::new(loss).l2(1e-6), 4);
        let pull = match loss {
            Loss::Quantile(pull) | Loss::Huber(pull) => pull,
            _ => 1.0,
        };
        assert_close(&held.model.coefficients()[3..], &[pull / 204.0 / 1e-6], 1e-5);
    }
}

#[test]
fn plain_mode_and_other_solvers_are_right_or_do_not_converge() {
    let mut settings = Settings::default();
    (settings.plain, settings.max_iterations) = (true, 3000);
    for loss in LOSSES {
        let [tame, wild] =
            [TAME, 9.97e36].map(|it| with_far(Table::random(5, 60, 3, loss), 500, it));
        let (fit, graph) = (|| Fit::new(loss).l2(0.01), Graph::ring(4).unwrap());
        let other = fit().solve_with(&wild.data(4), &graph, |problem, _| {
            dpf_core::Solver::new(problem).solve(&graph)
        });
        for fitted in [outcome(&wild, fit().settings(settings.clone())), other.unwrap()] {
            if fitted.status == Status::Converged {
                let wanted = oracle::optimum(&tame, fitted.model.objective()).0;
                assert_close(&parameters(&fitted), &wanted, 1e-4);
            }
        }
    }
}

#[test]
fn a_path_has_the_models_and_the_choice_of_tame_targets() {
    let mut options = PathOptions::default();
    (options.values, options.folds) = (8, 3);
    for loss in LOSSES {
        let [wild, tame] = [9.97e36, TAME].map(|distance| {
            let table = with_far(Table::random(6, 123, 6, loss), 50, distance);
            Fit::new(loss).l2(0.01).path(&table.data(4), &Graph::ring(4).unwrap(), options).unwrap()
        });
        assert_eq!((wild.status, wild.best), (Status::Converged, tame.best), "{loss}");
        assert!(tame.best > Some(0) && wild.points[0].validation.unwrap().0 > 1e34);
        for (wild, tame) in wild.points.iter().zip(&tame.points) {
            assert_close(&parameters(&wild.fitted), &parameters(&tame.fitted), 1e-5);
        }
    }
}

#[test]
fn an_agent_tames_them_too() {
    let table = Table::random(7, 101, 3, Loss::Absolute);
    let [tame, wild] = [TAME, 1e12].map(|distance| with_far(table.clone(), 30, distance));
    let mut agent = Fit::new(Loss::Absolute).agent_from("alone", &wild.data(1), 0).unwrap();
    let run = async |network: &mut Network| agent.run(network).await;
    let fitted = Network::in_process(&Graph::line(1).unwrap(), &Settings::default(), 0, run);
    let fitted = fitted.unwrap().unwrap().unwrap();
    assert_close(&parameters(&fitted), &oracle::optimum(&tame, fitted.model.objective()).0, 1e-5);
}
