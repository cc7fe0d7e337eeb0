use crate::oracle;
use crate::support::{Table, assert_close, parameters};
use dpf_fit::{Fit, Loss, Settings, Status};
use dpf_graph::Graph;

pub(crate) const LOSSES: [Loss; 7] = [
    Loss::Squared,
    Loss::Absolute,
    Loss::Quantile(0.27),
    Loss::Huber(0.4),
    Loss::Logistic,
    Loss::Hinge,
    Loss::Poisson,
];

fn varied(loss: Loss, seed: u64) -> Fit<'static> {
    let l2 = if seed.is_multiple_of(3) || loss == Loss::Hinge { 0.02 } else { 0.0 };
    let fit = Fit::new(loss).l1(if seed.is_multiple_of(4) { 0.0 } else { 0.031 }).l2(l2);
    fit.standardize(seed % 2 == 1).intercept(seed % 5 != 2).nonnegative(seed % 6 == 5)
}

#[test]
fn every_loss_and_option_matches_clarabel_with_exact_zeros() {
    for (loss, seed) in LOSSES.into_iter().flat_map(|loss| (0..8).map(move |seed| (loss, seed))) {
        let table = Table::random(seed, 61, 7, loss);
        let fitted = table.fit(varied(loss, seed), 1 + seed as usize);
        let (optimum, value) = oracle::optimum(&table, fitted.model.objective());
        assert!((fitted.objective - value).abs() < 1e-8, "{loss}, seed {seed}");
        assert_close(&parameters(&fitted), &optimum, 1e-5);
        for (found, wanted) in parameters(&fitted).into_iter().zip(optimum) {
            assert_eq!(found == 0.0, wanted.abs() < 1e-6, "{loss}, seed {seed}");
        }
    }
}

#[test]
fn admm_alone_gets_there_too() {
    for (loss, seed) in LOSSES.into_iter().flat_map(|loss| (0..2).map(move |seed| (loss, seed))) {
        let table = Table::random(seed, 41, 5, loss);
        let fitted = table.fit(varied(loss, seed).finish(false), 4);
        assert_eq!(fitted.finishing_steps, 0);
        assert_close(
            &parameters(&fitted),
            &oracle::optimum(&table, fitted.model.objective()).0,
            1e-5,
        );
    }
}

#[test]
fn plain_mode_reaches_the_same_model_unscaled() {
    let mut plain = Settings::default();
    plain.plain = true;
    for loss in [Loss::Squared, Loss::Logistic] {
        let table = Table::random(1, 41, 5, loss);
        let fitted = table.fit(varied(loss, 1).settings(plain.clone()), 4);
        assert_close(
            &parameters(&fitted),
            &oracle::optimum(&table, fitted.model.objective()).0,
            1e-5,
        );
    }
}

#[test]
fn sparse_rows_and_every_backend_give_the_dense_model() {
    let graph = Graph::ring(3).unwrap();
    for loss in LOSSES {
        let mut table = Table::random(2, 71, 9, loss);
        table
            .rows
            .iter_mut()
            .flatten()
            .filter(|value| value.abs() < 0.9)
            .for_each(|value| *value = 0.0);
        let dense = parameters(&table.fit(varied(loss, 3), 3));
        for &backend in dpf_linalg::backends() {
            for data in [table.sparse_data(3), table.data(3)] {
                let fitted = varied(loss, 3).solve(&data.with_backend(backend), &graph).unwrap();
                assert_eq!(fitted.status, Status::Converged);
                assert_close(&parameters(&fitted), &dense, 1e-7);
            }
        }
    }
}

#[test]
fn threads_do_not_change_one_bit() {
    let table = Table::random(3, 3000, 20, Loss::Logistic);
    let run = |threads| {
        let mut settings = Settings::default();
        settings.threads = Some(threads);
        let fitted = table.fit(Fit::new(Loss::Logistic).l1(0.01).settings(settings), 7);
        (fitted.model, fitted.traffic)
    };
    assert_eq!(run(1), run(3));
}
