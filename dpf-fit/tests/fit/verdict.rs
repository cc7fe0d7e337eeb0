//! The evidence behind `converged`, and the columns that trouble is blamed on.

use crate::losses::LOSSES;
use crate::oracle;
use crate::support::{Table, assert_close, parameters};
use dpf_fit::{Diagnosis, Fit, Fitted, Loss, Note, Settings, Status};
use dpf_graph::Graph;

fn tolerance(tolerance: f64) -> Settings {
    let mut settings = Settings::default();
    settings.tolerance = tolerance;
    settings
}

fn outcome(table: &Table, mut fit: Fit<'_>) -> Fitted {
    fit.solve(&table.data(4), &Graph::ring(4).unwrap()).unwrap()
}

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(ToString::to_string).collect()
}

#[test]
fn the_gap_bounds_the_excess_even_of_a_rough_fit() {
    for (loss, finish) in LOSSES.into_iter().flat_map(|loss| [(loss, true), (loss, false)]) {
        let table = Table::random(1, 80, 6, loss);
        let fit = Fit::new(loss).l1(0.02).finish(finish).settings(tolerance(1e-2));
        let fitted = table.fit(fit, 4);
        let (least, gap) =
            (oracle::optimum(&table, fitted.model.objective()).1, fitted.gap.unwrap());
        assert!(gap <= 1e-2, "{loss}: {gap}");
        assert!(fitted.objective - least <= (gap + 1e-9) * fitted.objective.abs(), "{loss}");
    }
}

#[test]
fn a_cubic_in_calendar_years_is_right_to_the_tolerance_or_stalls() {
    // Every number here is a whole one below 2^53, so the coefficients are exactly these.
    let years = (1990..2021).map(f64::from);
    let rows: Vec<Vec<f64>> = years.map(|t| vec![t, t * t, t * t * t]).collect();
    let exact = [12e6 - 7.0, -6000.0, 1.0];
    let target = rows.iter().map(|row| dpf_linalg::kernels::dot(row, &exact) - 8e9).collect();
    let table = Table { rows, target };
    for digits in 3..15 {
        let allowed = 0.1_f64.powi(digits);
        let fitted = outcome(&table, Fit::new(Loss::Squared).settings(tolerance(allowed)));
        if fitted.status == Status::Converged || digits <= 6 {
            assert_eq!(fitted.status, Status::Converged);
            assert_close(fitted.model.coefficients(), &exact, 10.0 * allowed);
        } else {
            assert_eq!(fitted.status, Status::Stalled);
            assert_eq!(fitted.notes, [Note::NearlyCollinear(names(&["1", "2", "3"]))]);
        }
    }
}

#[test]
fn a_perfect_fit_converges_though_its_objective_vanishes() {
    let losses =
        [Loss::Squared, Loss::Huber(0.5), Loss::Absolute, Loss::Quantile(0.2), Loss::Hinge];
    for (loss, finish) in losses.into_iter().flat_map(|loss| [(loss, true), (loss, false)]) {
        let mut table = Table::random(6, 50, 3, loss);
        let line = |row: &Vec<f64>| 0.7 * row[0] - 1.1 * row[2] + 0.3;
        table.target = table.rows.iter().map(line).collect();
        if loss == Loss::Hinge {
            table.target.iter_mut().for_each(|y| *y = y.signum());
        }
        let fitted = outcome(&table, Fit::new(loss).finish(finish));
        assert!(fitted.status == Status::Converged && fitted.objective < 1e-6, "{loss} {finish}");
        if loss != Loss::Hinge {
            assert_close(&parameters(&fitted), &[0.7, 0.0, -1.1, 0.3], 1e-6);
        }
    }
}

#[test]
fn a_tiny_hinge_objective_on_raw_squares_is_found_and_vouched_for() {
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed).fork();
        let row = |_| {
            let raw =
                [1980..2020, 20_000..90_000, 20..70].map(|range| f64::from(random.i32(range)));
            let products = (0..3).flat_map(|a| (0..=a).map(move |b| raw[a] * raw[b]));
            raw.into_iter().chain(products).collect()
        };
        let target = (0..12).map(|row| if row < 6 { -1.0 } else { 1.0 }).collect();
        let table = Table { rows: (0..12).map(row).collect(), target };
        let fitted = table.fit(Fit::new(Loss::Hinge).l2(0.01), 4);
        // Clarabel's point, stretched until it clears every margin, gives an upper bound.
        let point = oracle::attempt(&table, fitted.model.objective(), 0).0;
        let margin = |(row, y): (&Vec<f64>, &f64)| {
            y * (dpf_linalg::kernels::dot(row, &point[..9]) + point[9])
        };
        let least = table.rows.iter().zip(&table.target).map(margin).fold(f64::INFINITY, f64::min);
        let bound = 0.005 * dpf_linalg::kernels::squared_norm(&point[..9]) / least.max(0.0).powi(2);
        assert!(fitted.objective <= bound * (1.0 + 1e-6) + 1e-14, "seed {seed}");
    }
}

#[test]
fn exactly_collinear_columns_converge_and_are_named() {
    for loss in LOSSES {
        let mut table = Table::random(2, 90, 5, loss);
        let clean = table.fit(Fit::new(loss), 4);
        assert_eq!(clean.notes, []);
        table.rows.iter_mut().for_each(|row| row.push(0.1 * row[1] - 3.0 * row[3] + 7.0));
        let fitted = table.fit(Fit::new(loss), 4);
        let mut notes = vec![Note::Collinear(names(&["2", "4", "6"]))];
        let unidentified = Note::Unidentified(names(&["(intercept)", "2", "4", "6"]));
        notes.extend(fitted.inference.is_ok().then_some(unidentified));
        assert_eq!(fitted.notes, notes, "{loss}");
        assert!((fitted.objective - clean.objective).abs() < 1e-9, "{loss}");
    }
}

#[test]
fn a_column_that_is_constant_up_to_rounding_is_left_out_and_named() {
    for (loss, finish) in LOSSES.into_iter().flat_map(|loss| [(loss, true), (loss, false)]) {
        let mut table = Table::random(3, 61, 3, loss);
        let clean = table.fit(Fit::new(loss).l2(0.01).standardize(true), 4);
        table.rows.iter_mut().for_each(|row| row.push((row[0] + 0.3) - row[0]));
        let fitted = table.fit(Fit::new(loss).l2(0.01).standardize(true).finish(finish), 4);
        assert_eq!(fitted.notes, [Note::Constant(names(&["4"]))]);
        let mut found = parameters(&fitted);
        assert_eq!(found.remove(3), 0.0);
        assert_close(&found, &parameters(&clean), 1e-4);
    }
}

#[test]
fn the_columns_that_separate_the_classes_are_named() {
    let mut whole = Table::random(4, 120, 6, Loss::Logistic);
    let mut in_part = whole.clone();
    (0..120).for_each(|i| whole.rows[i][4] = whole.target[i] * (1.0 + whole.rows[i][4].abs()));
    (0..120).for_each(|i| in_part.rows[i][4] = f64::from(i % 5 == 0 && in_part.target[i] > 0.0));
    for (table, has_others) in [(whole, false), (in_part, true)] {
        let fitted = outcome(&table, Fit::new(Loss::Logistic));
        assert_eq!(
            (fitted.status, fitted.diagnosis),
            (Status::Diverged, Some(Diagnosis::Unbounded))
        );
        let mut notes = vec![Note::Separating(names(&["5"]))];
        notes.extend(has_others.then(|| Note::Unidentified(names(&["5"]))));
        assert_eq!((fitted.notes, fitted.inference.is_ok()), (notes, has_others));
    }
}

#[test]
fn a_penalty_makes_far_rows_harmless_even_without_the_finish() {
    let mut table = Table::random(4, 60, 3, Loss::Logistic);
    (table.rows[0][0], table.target[0]) = (100.0, 1.0);
    for fit in [Fit::new(Loss::Logistic).l1(0.01), Fit::new(Loss::Logistic).l2(0.01)] {
        let fitted = table.fit(fit.finish(false), 4);
        assert!(100.0 * fitted.model.coefficients()[0] > 30.0);
        assert_close(
            &parameters(&fitted),
            &oracle::optimum(&table, fitted.model.objective()).0,
            1e-5,
        );
    }
}

#[test]
fn without_the_finish_no_message_is_as_large_as_a_hessian() {
    const COLUMNS: usize = 60;
    for loss in [Loss::Squared, Loss::Logistic] {
        let mut table = Table::random(5, 400, COLUMNS - 1, loss);
        table.rows.iter_mut().for_each(|row| row.push(row[0]));
        let mut largest_rise = [0, 0];
        for (finish, largest_rise) in [false, true].into_iter().zip(&mut largest_rise) {
            let mut sent = 0;
            let watch = |now: &dpf_fit::Progress<'_>| {
                let rise = now.traffic.bytes - std::mem::replace(&mut sent, now.traffic.bytes);
                *largest_rise = rise.max(*largest_rise);
                std::ops::ControlFlow::Continue(())
            };
            let all = table.fit(Fit::new(loss).finish(finish).observer(watch), 2).traffic.bytes;
            *largest_rise = (all - sent).max(*largest_rise);
        }
        let hessian = (8 * COLUMNS * COLUMNS / 2) as u64;
        assert!(largest_rise[0] < hessian && hessian < largest_rise[1], "{largest_rise:?}");
    }
}
