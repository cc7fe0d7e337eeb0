use crate::losses::LOSSES;
use crate::support::{Table, assert_close, parameters};
use dpf_fit::{Fit, Loss, PathOptions, Status};
use dpf_graph::Graph;

fn options(values: usize, folds: usize) -> PathOptions {
    let mut options = PathOptions::default();
    (options.values, options.folds) = (values, folds);
    options
}

#[test]
fn a_path_starts_where_the_first_coefficient_enters_and_equals_cold_fits() {
    for loss in LOSSES {
        let (table, fit) = (Table::random(1, 61, 6, loss), || Fit::new(loss).l2(0.01));
        let path = fit().path(&table.data(4), &Graph::ring(4).unwrap(), options(6, 0)).unwrap();
        assert_eq!((path.status, path.points.len(), path.best), (Status::Converged, 6, None));
        let first = &path.points[0].fitted.model;
        assert_eq!(first.coefficients(), [0.0; 6], "{loss}");
        // Rows that tie at the hinge's kink leave the first value an upper bound.
        let below = table
            .fit(fit().l1(if loss == Loss::Hinge { 0.3 } else { 0.99 } * first.objective().l1), 4);
        assert_ne!(below.model.coefficients(), [0.0; 6], "{loss}");
        for point in &path.points[1..] {
            let cold = table.fit(fit().l1(point.fitted.model.objective().l1), 4);
            assert_close(&parameters(&point.fitted), &parameters(&cold), 1e-6);
        }
    }
}

#[test]
fn a_path_takes_under_half_the_iterations_of_cold_fits() {
    let table = Table::random(2, 100, 10, Loss::Squared);
    let path = Fit::new(Loss::Squared)
        .path(&table.data(5), &Graph::ring(5).unwrap(), options(50, 0))
        .unwrap();
    let cold = |point: &dpf_fit::PathPoint| {
        table.fit(Fit::new(Loss::Squared).l1(point.fitted.model.objective().l1), 5).iterations
    };
    assert!(2 * path.iterations < path.points.iter().map(cold).sum());
}

#[test]
fn leaving_one_out_matches_separate_fits() {
    let table = Table::random(3, 12, 4, Loss::Squared);
    let path = Fit::new(Loss::Squared)
        .path(&table.data(5), &Graph::line(5).unwrap(), options(4, 12))
        .unwrap();
    let held_out_loss = |l1: f64, row: usize| {
        let mut rest = table.clone();
        let (features, y) = (rest.rows.remove(row), rest.target.remove(row));
        let x = parameters(&rest.fit(Fit::new(Loss::Squared).l1(l1), 1));
        (y - x[4] - dpf_linalg::kernels::dot(&x[..4], &features)).powi(2) / 2.0
    };
    let mean = |point: &dpf_fit::PathPoint| {
        (0..12).map(|row| held_out_loss(point.fitted.model.objective().l1, row)).sum::<f64>() / 12.0
    };
    let wanted: Vec<f64> = path.points.iter().map(mean).collect();
    let found: Vec<f64> = path.points.iter().map(|point| point.validation.unwrap().0).collect();
    assert_close(&found, &wanted, 1e-8);
    assert!(wanted.iter().all(|&loss| loss >= wanted[path.best.unwrap()]));
}

#[test]
fn senseless_options_are_refused() {
    let (mut table, graph) = (Table::random(4, 6, 3, Loss::Squared), Graph::line(2).unwrap());
    for options in [options(0, 0), options(5, 1), options(5, 7)] {
        assert!(Fit::new(Loss::Squared).path(&table.data(2), &graph, options).is_err());
    }
    table.target.fill(1.0);
    let flat = Fit::new(Loss::Squared).path(&table.data(2), &graph, options(5, 0));
    assert!(matches!(flat, Err(dpf_fit::Error::FlatPath)));
}
