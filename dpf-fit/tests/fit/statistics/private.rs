//! Private fits against open ones, and each limit on both of its sides.

use super::sample::{LIKELIHOODS, Row, Sample, errors, parameters};
use crate::support::{Table, assert_close};
use dpf_fit::{Fit, Fitted, Loss, PathOptions, Privacy, Progress, Settings, Status};
use dpf_graph::Graph;
use std::ops::ControlFlow;

type Change = fn(Fit<'static>) -> Fit<'static>;

#[track_caller]
fn assert_same(sample: &Sample, change: Change) {
    let open = sample.fit(change);
    let private = sample.fit(|fit| change(fit).private(Privacy::new()));
    assert!(private.is_private && !open.is_private && private.notes == open.notes);
    assert_close(&parameters(&private.model), &parameters(&open.model), 2e-6);
    assert_eq!(private.inference.is_ok(), open.inference.is_ok());
    if open.inference.is_ok() {
        assert_close(&errors(&private), &errors(&open), 2e-6);
    }
}

fn solve(sample: &Sample, privacy: Privacy) -> Result<Fitted, String> {
    let data = sample.data();
    let graph = Graph::line(data.shards().len()).unwrap();
    Fit::new(sample.loss).l2(0.1).private(privacy).solve(&data, &graph).map_err(|it| it.to_string())
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, String>, words: &[&str]) {
    let error = result.unwrap_err();
    assert!(words.iter().all(|word| error.contains(word)), "{error}");
}

#[test]
fn every_likelihood_has_the_open_coefficients_and_errors() {
    for loss in LIKELIHOODS {
        let sample = Sample::new(3, 150, loss);
        assert_same(&sample, |fit| fit);
        assert_same(&sample.clone().weighted(), |fit| fit.robust(true));
        assert_same(&sample, |fit| fit.l1(0.02).l2(0.01).standardize(true));
    }
}

#[test]
fn huber_fits_need_no_hessian_of_their_own() {
    let twins = |sample: Sample| sample.changed(|_, row| row.a.push(2.0 * row.a[0]));
    // The deltas range from one that holds nearly all rows, down to one that holds hardly more rows
    // than there are coefficients.
    for (seed, delta) in (0..).zip([8.0, 1.35, 0.2, 0.01]) {
        let sample = Sample::new(seed, 150, Loss::Huber(delta));
        assert_same(&sample, |fit| fit);
        assert_same(&sample.clone().weighted(), |fit| fit.l2(1e-4).nonnegative(true));
        assert_same(&sample, |fit| fit.l1(0.001).standardize(true));
        assert_same(&sample, |fit| {
            fit.penalty(0..2, dpf_prox::L2Norm::new(1.0).unwrap()).l1(0.001)
        });
        let twins = twins(sample);
        let [open, private] =
            [None, Some(Privacy::new())].map(|it| twins.fit(|fit| fit.private(it)));
        assert_close(&[private.objective], &[open.objective], 1e-9);
    }
}

#[test]
fn no_unit_is_too_large_or_too_small() {
    for unit in [1e-100, 1e-12, 1e12, 1e100] {
        let changed = |loss, change: &dyn Fn(&mut Row)| {
            Sample::new(4, 90, loss).changed(|_, row| (row.offset = 0.0, change(row)).1)
        };
        assert_same(&changed(Loss::Squared, &|row| row.y *= unit), |fit| fit.robust(true));
        assert_same(&changed(Loss::Gamma, &|row| row.y *= unit), |fit| fit);
        assert_same(&changed(Loss::Poisson, &|row| row.y *= unit), |fit| fit.robust(true));
        assert_same(&changed(Loss::Logistic, &|row| row.a[1] *= unit), |fit| fit);
        assert_same(&changed(Loss::Logistic, &|row| row.weight = unit), |fit| fit);
    }
}

#[test]
fn exposures_far_apart_make_large_shares_that_are_not_clipped() {
    let sample = Sample::new(5, 90, Loss::Poisson).changed(|index, row| {
        let shift = if index < 6 { 40.0 } else { 0.0 };
        (row.offset, row.y) = (row.offset - shift, row.y * f64::from(index >= 6));
    });
    assert_same(&sample, |fit| fit);
    assert_same(&sample.changed(|_, row| row.offset *= -1.0), |fit| fit.l2(0.1));
}

#[test]
fn constant_and_collinear_columns_are_told_as_in_the_open() {
    for constant in [0.0, 0.1, 1e9 / 7.0] {
        let sample = Sample::new(6, 100, Loss::Squared).weighted();
        assert_same(&sample.changed(|_, row| row.a.extend([constant, 1e9 + row.y.sin()])), |fit| {
            fit
        });
    }
    let twins = Sample::new(6, 100, Loss::Logistic).changed(|_, row| row.a.push(2.0 * row.a[0]));
    assert_same(&twins, |fit| fit);
    let near_twins = Sample::new(6, 100, Loss::Squared)
        .changed(|index, row| row.a.push(row.a[0] + 1e-6 * (index as f64).sin()));
    assert_same(&near_twins, |fit| fit.robust(true));
}

#[test]
fn two_rehearsals_give_the_same_bits_though_their_keys_differ() {
    let sample = Sample::new(7, 90, Loss::Logistic);
    let [first, second] = [(); 2].map(|()| solve(&sample, Privacy::new()).unwrap());
    assert_eq!((first.model, first.traffic), (second.model, second.traffic));
}

#[test]
fn a_share_too_large_for_the_ring_stops_the_fit_and_names_the_column() {
    for size in [1e147, 1e200, 1e305] {
        let sample = Sample::new(8, 90, Loss::Squared)
            .changed(|_, row| row.a[1] *= if row.site == 2 { size } else { 1.0 });
        assert_refused(solve(&sample, Privacy::new()), &["column \"2\"", "too large for the ring"]);
    }
}

#[test]
fn sites_and_rows_are_counted_without_relays_and_weightless_rows() {
    let sample = Sample::new(9, 30, Loss::Squared);
    assert!(solve(&sample, Privacy::new()).is_ok());
    assert_refused(solve(&sample, Privacy::new().min_sites(4)), &["`min_sites`"]);
    let lighter = sample.changed(|index, row| row.weight = f64::from(index != 1));
    assert_refused(solve(&lighter, Privacy::new()), &["site 1", "`min_rows`"]);
    assert!(solve(&lighter, Privacy::new().min_rows(9)).is_ok());
}

#[test]
fn a_column_or_class_of_a_few_rows_is_refused() {
    let sample = Sample::new(10, 90, Loss::Squared);
    for (rows, is_enough) in [(0, true), (1, false), (2, false), (3, true), (40, true)] {
        let rare = sample.clone().changed(|index, row| row.a[2] = 7.0 + f64::from(index < rows));
        match solve(&rare, Privacy::new()) {
            Ok(_) => assert!(is_enough),
            refused => (assert!(!is_enough), assert_refused(refused, &["\"3\"", "`min_cell`"])).1,
        }
    }
    // The rows are dealt in turn, so only the seventh event gives one site three.
    let with_events = |events: usize| {
        Sample::new(10, 90, Loss::Logistic)
            .changed(|index, row| row.y = if index < events { 1.0 } else { -1.0 })
    };
    assert_refused(solve(&with_events(6), Privacy::new()), &["site 0", "\"y\"", "`min_cell`"]);
    assert!(solve(&with_events(7), Privacy::new()).is_ok());
}

#[test]
fn a_kink_needs_leave_and_admm_gets_none() {
    for loss in [Loss::Absolute, Loss::Quantile(0.3), Loss::Hinge] {
        let sample = Sample::new(11, 60, loss);
        assert_refused(solve(&sample, Privacy::new()), &[&loss.to_string(), "`allow_kinks`"]);
        let private = solve(&sample, Privacy::new().allow_kinks(true)).unwrap();
        let open = sample.fit(|fit| fit.l2(0.1));
        assert!(private.status == Status::Converged);
        assert_close(&[private.objective], &[open.objective], 1e-7);
    }
    let private = || Fit::new(Loss::Squared).private(Privacy::new());
    assert!(private().validate().is_ok() && private().finish(false).validate().is_err());
    let (data, graph) = (Sample::new(11, 60, Loss::Squared).data(), Graph::line(4).unwrap());
    let by_admm = private()
        .solve_with(&data, &graph, |problem, _| dpf_core::Solver::new(problem).solve(&graph));
    assert_refused(by_admm.map_err(|error| error.to_string()), &["cannot be masked"]);
}

#[test]
fn a_path_has_the_open_models_and_guards_each_fold() {
    let mut options = PathOptions::default();
    (options.values, options.folds) = (6, 3);
    let path = |table: &Table, mut fit: Fit<'_>, options| {
        fit.path(&table.data(3), &Graph::ring(3).unwrap(), options).map_err(|it| it.to_string())
    };
    for loss in [Loss::Squared, Loss::Logistic, Loss::Poisson, Loss::Huber(1.0)] {
        let mut table = Table::random(12, 150, 5, loss);
        let private = || Fit::new(loss).private(Privacy::new());
        let [open, masked] =
            [Fit::new(loss), private()].map(|it| path(&table, it, options).unwrap());
        assert!(masked.status == Status::Converged && masked.best.is_some());
        for (open, masked) in open.points.iter().zip(&masked.points) {
            assert_close(&parameters(&masked.fitted.model), &parameters(&open.fitted.model), 1e-5);
            let [(a, error), (b, _)] = [open, masked].map(|it| it.validation.unwrap());
            assert!((a - b).abs() < error + 0.05 * a.abs(), "{a} {b}");
        }

        let mut many_folds = options;
        many_folds.folds = 30;
        assert_refused(path(&table, private(), many_folds), &["fold", "`min_rows`"]);
        table.rows.iter_mut().enumerate().for_each(|(at, row)| row[4] = f64::from(at % 40 == 0));
        assert!(private().solve(&table.data(3), &Graph::ring(3).unwrap()).is_ok());
        assert_refused(path(&table, private(), options), &["of a fold", "`min_cell`"]);
    }
}

#[test]
fn no_fold_is_fitted_before_all_have_passed() {
    let mut table = Table::random(13, 150, 5, Loss::Squared);
    table.rows.iter_mut().enumerate().for_each(|(at, row)| row[4] = f64::from(at % 15 == 0));
    let steps = |seed: u64, folds: usize| {
        let (mut settings, mut options, mut steps) =
            (Settings::default(), PathOptions::default(), 0);
        (settings.seed, options.values, options.folds) = (seed, 2, folds);
        let fit = Fit::new(Loss::Squared).settings(settings).private(Privacy::new());
        let count = |_: &Progress<'_>| {
            steps += 1;
            ControlFlow::Continue(())
        };
        let path = fit.observer(count).path(&table.data(3), &Graph::ring(3).unwrap(), options);
        (path.is_ok(), steps)
    };
    let refused: Vec<_> = (0..12).map(|seed| steps(seed, 3)).filter(|(is_ok, _)| !is_ok).collect();
    assert!(refused.len() >= 6 && refused.iter().all(|it| it.1 == steps(0, 0).1), "{refused:?}");
}
