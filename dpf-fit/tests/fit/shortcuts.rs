//! What makes a fit quick must not change its answer. The rows here are too many for Clarabel.

use crate::oracle;
use crate::support::{Table, assert_close, parameters};
use dpf_fit::{Data, Fit, Fitted, Loss, PathOptions, Status};
use dpf_graph::Graph;
use dpf_linalg::kernels::dot;
use dpf_linalg::{Rows, SparseMatrix};

/// Holds a squared or logistic fit against its optimality condition.
#[track_caller]
fn assert_optimal(data: &Data, fitted: &Fitted, slack: f64) {
    assert_eq!(fitted.status, Status::Converged);
    let (model, objective) = (&fitted.model, fitted.model.objective());
    let (mut gradient, mut level) = (vec![0.0; model.coefficients().len()], 0.0);
    for shard in data.shards() {
        let slope = |(z, y): (f64, &f64)| match objective.loss {
            Loss::Logistic => -y / (1.0 + (y * z).exp()) / fitted.rows as f64,
            _ => (z - y) / fitted.rows as f64,
        };
        let z = model.linear(shard.rows()).unwrap();
        let slopes: Vec<f64> = z.into_iter().zip(shard.target()).map(slope).collect();
        let mut own = vec![0.0; gradient.len()];
        shard.rows().multiply_transposed(&slopes, &mut own);
        gradient.iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
        level += slopes.iter().sum::<f64>();
    }
    assert!(level.abs() < slack, "the intercept misses by {level}");
    for (j, (&x, gradient)) in model.coefficients().iter().zip(gradient).enumerate() {
        let (l1, pull) = (objective.l1, -gradient - objective.l2 * x);
        let held = if objective.nonnegative { pull } else { pull.abs() };
        let miss = if x == 0.0 { held - l1 } else { (pull - l1.copysign(x)).abs() };
        assert!(miss < slack, "coefficient {j} misses by {miss} at l1 = {l1}");
    }
}

fn sparse(count: usize, columns: usize, loss: Loss) -> Data {
    const EACH: usize = 8;
    let (mut random, band) = (fastrand::Rng::with_seed(4), (columns / EACH) as u32);
    let indices = (0..count * EACH).map(|at| (at % EACH) as u32 * band + random.u32(..band));
    let indices: Vec<u32> = indices.collect();
    let values = indices.iter().map(|_| 0.5 + random.f64()).collect();
    let offsets = (0..=count).map(|row| row * EACH).collect();
    let rows = Rows::from(SparseMatrix::new(columns, offsets, indices, values).unwrap());
    let (signal, mut target) =
        (Vec::from_iter((0..columns).map(|_| random.f64() - 0.5)), vec![0.0; count]);
    rows.multiply(&signal, &mut target);
    for y in &mut target {
        *y += random.f64() - 0.5;
        *y = if loss.classifies() { y.signum() } else { *y };
    }
    Data::split(rows, target, 4).unwrap()
}

#[test]
fn products_finish_a_fit_with_over_two_thousand_coefficients() {
    for (loss, l1, l2, nonnegative) in [
        (Loss::Logistic, 0.0, 1e-4, false),
        (Loss::Logistic, 2e-5, 1e-5, false),
        (Loss::Squared, 1e-5, 0.0, false),
        (Loss::Squared, 0.0, 1e-4, true),
    ] {
        let data = sparse(8000, 4800, loss);
        let mut fit = Fit::new(loss).l1(l1).l2(l2).nonnegative(nonnegative);
        let fitted = fit.solve(&data, &Graph::ring(4).unwrap()).unwrap();
        assert_optimal(&data, &fitted, 1e-8);
        assert!(fitted.model.coefficients().iter().filter(|&&x| x != 0.0).count() > 2000);
        assert!(fitted.finishing_steps > 0 && fitted.iterations < 40, "{}", fitted.iterations);
    }
}

#[test]
fn every_value_of_a_long_path_is_optimal() {
    let mut options = PathOptions::default();
    (options.values, options.folds) = (25, 0);
    for (loss, count, columns, nonnegative) in [
        (Loss::Squared, 60, 900, false),
        (Loss::Squared, 60, 900, true),
        (Loss::Logistic, 60, 900, false),
        (Loss::Squared, 300, 80, false),
    ] {
        let mut table = Table::random(7, count, columns, loss);
        // It makes the coarse copy of its agent's rows too blurred to use.
        table.rows[0][5] = 1e3;
        let data = table.data(3);
        let mut fit = Fit::new(loss).nonnegative(nonnegative);
        let path = fit.path(&data, &Graph::ring(3).unwrap(), options).unwrap();
        assert_eq!(path.points.len(), options.values);
        path.points.iter().for_each(|point| assert_optimal(&data, &point.fitted, 2e-6));
    }
}

#[test]
fn a_tall_fit_with_a_kink_takes_few_rounds_and_a_rare_column_counts() {
    for loss in [Loss::Hinge, Loss::Quantile(0.8)] {
        let mut table = Table::random(3, 2500, 4, loss);
        table.rows.iter_mut().enumerate().for_each(|(i, row)| row.push(f64::from(i % 400 == 7)));
        let fitted = table.fit(Fit::new(loss).l2(1e-3), 2);
        let (optimum, value) = oracle::optimum(&table, fitted.model.objective());
        assert_close(&parameters(&fitted), &optimum, 1e-4);
        assert!(fitted.objective <= value * (1.0 + 1e-8));
        assert!(fitted.traffic.rounds < 80, "{} rounds", fitted.traffic.rounds);
    }
}

#[test]
fn newton_alone_reaches_the_optimum_with_no_admm() {
    for loss in [Loss::Squared, Loss::Logistic, Loss::Poisson, Loss::Huber(1.0), Loss::Hinge] {
        let table = Table::random(5, 120, 6, loss);
        let fitted = table.fit(Fit::new(loss).l1(0.02).l2(0.01).newton(true), 4);
        let optimum = oracle::optimum(&table, fitted.model.objective()).0;
        assert_close(&parameters(&fitted), &optimum, 1e-5);
        assert_eq!(fitted.iterations, fitted.finishing_steps);
    }
}

#[test]
fn lent_rows_give_the_same_bits_as_owned_ones() {
    let table = Table::random(1, 4000, 60, Loss::Squared);
    let lent = Rows::lent(4000, 60, table.rows.concat()).unwrap();
    let data = Data::split(lent, &table.target, 3).unwrap();
    let fitted = Fit::new(Loss::Squared).l1(0.1).solve(&data, &Graph::ring(3).unwrap()).unwrap();
    assert_eq!(fitted.model, table.fit(Fit::new(Loss::Squared).l1(0.1), 3).model);
    assert!(dot(fitted.model.coefficients(), fitted.model.coefficients()) > 1.0);
    assert!(Rows::lent(2, 2, [1.0; 3]).is_err());
}
