//! Weighted rows against the same rows repeated.

use crate::oracle;
use crate::support::{Table, assert_close, parameters};
use dpf_fit::{Data, Error, Fit, Fitted, Loss, PathOptions, Shard, Status};
use dpf_graph::Graph;

const LOSSES: [Loss; 7] = [
    Loss::Squared,
    Loss::Absolute,
    Loss::Quantile(0.7),
    Loss::Huber(0.5),
    Loss::Logistic,
    Loss::Hinge,
    Loss::Poisson,
];

fn counts(seed: u64, rows: usize) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..rows).map(|_| random.choice([0.0, 1.0, 1.0, 2.0, 3.0, 11.0]).unwrap()).collect()
}

fn repeated(table: &Table, counts: &[f64]) -> Table {
    let copies = (0..counts.len()).flat_map(|row| std::iter::repeat_n(row, counts[row] as usize));
    let (rows, target) = copies.map(|row| (table.rows[row].clone(), table.target[row])).unzip();
    Table { rows, target }
}

/// An agent whose weights are all 1 is given none.
fn weighted(data: &Data, mut weights: &[f64]) -> Data {
    let weigh = |shard: &Shard| match weights.split_off(..shard.target().len()).unwrap() {
        own if own.iter().all(|&weight| weight == 1.0) => shard.clone(),
        own => shard.clone().with_weights(own).unwrap(),
    };
    Data::new(data.shards().iter().map(weigh).collect()).unwrap()
}

#[track_caller]
fn solve(mut fit: Fit<'_>, data: &Data) -> Fitted {
    let fitted = fit.solve(data, &Graph::ring(data.shards().len()).unwrap()).unwrap();
    assert_eq!(fitted.status, Status::Converged, "{:?}", fitted.model.objective());
    fitted
}

#[test]
fn every_loss_reaches_the_optimum_of_the_repeated_rows() {
    for (seed, loss) in (0..).zip(LOSSES) {
        let (table, mut counts) = (Table::random(seed, 60, 5, loss), counts(seed, 60));
        // Three of the five agents have no weights, equal ones, and no rows that count.
        for (agent, weight) in [1.0, 4.0, 0.0].into_iter().enumerate() {
            counts[12 * agent..][..12].fill(weight);
        }
        let fit = || Fit::new(loss).l1(0.02).l2(0.05).standardize(true);
        let pooled = repeated(&table, &counts);
        let (optimum, value) = oracle::optimum(&pooled, pooled.fit(fit(), 1).model.objective());
        for data in [table.data(5), table.sparse_data(5)] {
            for finish in [true, false] {
                let fitted = solve(fit().finish(finish), &weighted(&data, &counts));
                assert_close(&parameters(&fitted), &optimum, 1e-5);
                assert_close(&[fitted.objective], &[value], 1e-6);
                assert_eq!(fitted.rows, counts.iter().filter(|&&count| count > 0.0).count() as u64);
                assert!(!finish || fitted.gap.is_some_and(|gap| gap < 1e-6), "{loss:?}");
            }
        }
    }
}

#[test]
fn working_sets_keep_the_weights() {
    for loss in [Loss::Squared, Loss::Logistic, Loss::Absolute] {
        let (table, counts) = (Table::random(1, 25, 300, loss), counts(1, 25));
        let fit = || Fit::new(loss).l1(0.06).l2(0.01);
        let wanted = parameters(&repeated(&table, &counts).fit(fit(), 1));
        for finish in [true, false] {
            let fitted = solve(fit().finish(finish), &weighted(&table.data(3), &counts));
            assert_close(&parameters(&fitted), &wanted, 1e-5);
        }
    }
}

#[test]
fn only_the_ratios_matter_and_a_row_of_no_weight_may_be_wild() {
    for loss in LOSSES {
        let (mut table, mut counts) = (Table::random(2, 40, 4, loss), counts(2, 40));
        (table.rows[7][0], counts[7]) = (1e200, 0.0);
        let fit = || Fit::new(loss).l2(0.1);
        let wanted = repeated(&table, &counts).fit(fit(), 1).objective;
        for unit in [1e-90, 0.37, 1e90] {
            let weights: Vec<f64> = counts.iter().map(|count| unit * count).collect();
            let fitted = solve(fit(), &weighted(&table.data(3), &weights));
            assert_close(&[fitted.objective], &[wanted], 1e-7);
        }
    }
}

#[test]
fn scores_count_each_row_by_its_weight() {
    for loss in [Loss::Squared, Loss::Logistic] {
        let (table, counts) = (Table::random(3, 40, 4, loss), counts(3, 40));
        let model = table.fit(Fit::new(loss).l2(0.1), 1).model;
        let figures = |data: Data| {
            let score = model.score(&data.shards()[0]).unwrap();
            let all = [Some(score.loss), score.accuracy, score.rmse, score.r_squared];
            all.into_iter().flatten().collect::<Vec<_>>()
        };
        let wanted = figures(repeated(&table, &counts).data(1));
        assert_close(&figures(weighted(&table.data(1), &counts)), &wanted, 1e-12);
    }
}

#[test]
fn cross_validation_holds_out_all_copies_of_a_row() {
    let (table, counts) = (Table::random(4, 14, 3, Loss::Squared), counts(4, 14));
    let held: Vec<usize> = (0..14).filter(|&row| counts[row] > 0.0).collect();
    let (mut options, graph) = (PathOptions::default(), Graph::ring(2).unwrap());
    (options.values, options.folds) = (4, held.len());
    let path = |data: Data| Fit::new(Loss::Squared).path(&data, &graph, options).unwrap().points;
    let (found, wanted) =
        (path(weighted(&table.data(2), &counts)), path(repeated(&table, &counts).data(2)));
    for (found, wanted) in found.iter().zip(&wanted) {
        let l1 = found.fitted.model.objective().l1;
        assert_close(&[l1], &[wanted.fitted.model.objective().l1], 1e-9);
        let loss_without = |&row: &usize| {
            let mut others = counts.clone();
            others[row] = 0.0;
            let x = parameters(&repeated(&table, &others).fit(Fit::new(Loss::Squared).l1(l1), 1));
            let z: f64 = table.rows[row].iter().chain([&1.0]).zip(x).map(|(a, x)| a * x).sum();
            counts[row] * 0.5 * (z - table.target[row]).powi(2)
        };
        let mean = held.iter().map(loss_without).sum::<f64>() / counts.iter().sum::<f64>();
        assert_close(&[found.validation.unwrap().0], &[mean], 1e-6);
    }
}

#[test]
fn unusable_weights_are_refused() {
    let data = Table::random(5, 2, 3, Loss::Squared).data(1);
    let weigh = |weights: &[f64]| data.shards()[0].clone().with_weights(weights);
    for weight in [-1.0, f64::NAN, f64::INFINITY, 1e-300] {
        assert!(weigh(&[1.0, weight]).unwrap_err().to_string().contains("a row's weight"));
    }
    assert!(matches!(weigh(&[1.0]), Err(Error::Size { .. })));
    let outcome =
        Fit::new(Loss::Squared).solve(&weighted(&data, &[0.0; 2]), &Graph::line(1).unwrap());
    assert!(matches!(outcome, Err(Error::NoRows)));
}
