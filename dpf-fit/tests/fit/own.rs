//! Losses and penalties that the crates know nothing of.

use crate::support::{Table, assert_close, parameters};
use dpf_fit::{Fit, Loss, PathOptions, Privacy, Status};
use dpf_graph::Graph;
use dpf_prox::{Failure, Linearized, Prox, RowLoss, Smooth};

/// One of dpf's losses, with no more than the required methods.
#[derive(Debug)]
struct Bare<L>(L);

impl<L: RowLoss> RowLoss for Bare<L> {
    fn value(&self, z: f64, y: f64) -> f64 {
        self.0.value(z, y)
    }
    fn slope(&self, z: f64, y: f64) -> f64 {
        self.0.slope(z, y)
    }
    fn curvature(&self, z: f64, y: f64) -> f64 {
        self.0.curvature(z, y)
    }
    fn is_smooth(&self) -> bool {
        self.0.is_smooth()
    }
    fn max_curvature(&self) -> f64 {
        self.0.max_curvature()
    }
}

/// `‖x‖₁`, whose prox fails once it has been called so many times.
#[derive(Clone)]
struct BareL1(u64);

impl Prox for BareL1 {
    fn value(&self, x: &[f64]) -> f64 {
        x.iter().map(|x| x.abs()).sum()
    }
    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        self.0 = self.0.saturating_sub(1);
        let shrunk =
            |v: &f64| if self.0 == 0 { f64::NAN } else { v - v.clamp(-1.0 / rho, 1.0 / rho) };
        out.iter_mut().zip(v).for_each(|(out, v)| *out = shrunk(v));
    }
    fn failure(&self) -> Option<Failure> {
        (self.0 == 0)
            .then(|| Failure::from(Box::<dyn std::error::Error + Send + Sync>::from("worn out")))
    }
}

/// `Σ ln cosh x`.
#[derive(Clone)]
struct SoftAbsolute;

impl Smooth for SoftAbsolute {
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64 {
        out.iter_mut().zip(x).for_each(|(out, x)| *out = x.tanh());
        x.iter().map(|x| x.cosh().ln()).sum()
    }
    fn lipschitz(&self) -> f64 {
        1.0
    }
}

fn in_odd_units(loss: Loss) -> Table {
    let mut table = Table::random(1, 81, 5, loss);
    for row in &mut table.rows {
        row.iter_mut().zip([1e-3, 1.0, 1e4, 30.0, 1.0]).for_each(|(value, unit)| *value *= unit);
    }
    table
}

#[test]
fn a_loss_that_declares_nothing_gets_the_same_model_by_the_finish() {
    use dpf_prox::loss::{Absolute, Hinge, Logistic, Poisson, Squared};
    let twins = [
        (Loss::Squared, Fit::with_loss(Bare(Squared))),
        (Loss::Logistic, Fit::with_loss(Bare(Logistic))),
        (Loss::Poisson, Fit::with_loss(Bare(Poisson))),
        (Loss::Absolute, Fit::with_loss(Bare(Absolute))),
        (Loss::Hinge, Fit::with_loss(Bare(Hinge))),
    ];
    for (loss, own) in twins {
        let table = in_odd_units(loss);
        let [own, known] =
            [own, Fit::new(loss)].map(|fit| table.fit(fit.l1(0.03).l2(0.01).standardize(true), 4));
        assert!(own.finishing_steps > 0 && own.iterations < 300, "{loss}: {}", own.iterations);
        assert_close(&parameters(&own), &parameters(&known), 1e-5);
    }
}

#[test]
fn a_penalty_that_declares_nothing_gets_the_same_path_and_the_same_zeros() {
    let mut options = PathOptions::default();
    (options.values, options.folds) = (6, 3);
    for loss in [Loss::Squared, Loss::Logistic] {
        let (data, graph) = (in_odd_units(loss).data(4), Graph::ring(4).unwrap());
        let [own, known] = [Fit::new(loss).penalty(0..5, BareL1(u64::MAX)), Fit::new(loss)]
            .map(|fit| fit.standardize(true).path(&data, &graph, options).unwrap());
        assert_eq!((own.status, own.best), (Status::Converged, known.best));
        for (own, known) in own.points.iter().zip(&known.points) {
            let [own, known] = [own, known].map(|point| parameters(&point.fitted));
            assert_close(&own, &known, 1e-5);
            assert!(own.iter().zip(known).all(|(&own, known)| (own == 0.0) == (known == 0.0)));
        }
    }
}

#[test]
fn a_fit_with_no_admm_takes_a_penalty_whose_prox_is_inexact() {
    for loss in [Loss::Squared, Loss::Logistic] {
        let table = Table::random(1, 400, 5, loss);
        let fit = || Fit::new(loss).l1(0.05).penalty(0..2, Linearized::new(SoftAbsolute).unwrap());
        let by_admm = parameters(&table.fit(fit(), 4));
        for fit in [fit().newton(true), fit().private(Some(Privacy::new()))] {
            assert_close(&parameters(&table.fit(fit, 4)), &by_admm, 1e-5);
        }
    }
}

#[test]
fn a_prox_that_fails_at_any_time_ends_the_fit_with_its_error() {
    let (data, graph) = (in_odd_units(Loss::Squared).data(3), Graph::ring(3).unwrap());
    for calls in [1, 5, 20, 30] {
        let mut fit =
            Fit::new(Loss::Squared).l1(0.1).standardize(true).penalty(0..5, BareL1(calls));
        let error = fit.solve(&data, &graph).unwrap_err().to_string();
        assert!(error.contains("worn out") && error.contains("agent 0"), "{error}");
    }
}

#[test]
fn a_penalty_on_the_wrong_columns_is_refused() {
    let (data, graph) = (in_odd_units(Loss::Squared).data(3), Graph::ring(3).unwrap());
    let on = |columns| Fit::new(Loss::Squared).l1(0.1).penalty(columns, BareL1(u64::MAX));
    let mistakes = [
        (on(3..6), "of the 5 features"),
        (on(0..3).penalty(2..4, BareL1(u64::MAX)), "another covers"),
        (on(0..3).l1(0.0), "set `l1`"),
        (on(0..3).nonnegative(true), "`nonnegative`"),
    ];
    for (mut fit, cause) in mistakes {
        let error = fit.solve(&data, &graph).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_saved_model_asks_for_its_own_loss_before_it_predicts() {
    let (table, loss) = (in_odd_units(Loss::Poisson), || dpf_prox::loss::Poisson);
    let (model, data) = (table.fit(Fit::with_loss(loss()), 3).model, table.data(1));
    let rows = data.shards()[0].rows();
    let loaded = dpf_fit::Model::from_json(&model.to_json().unwrap()).unwrap();
    assert!(loaded.predict(rows).unwrap_err().to_string().contains("with_loss"));
    let means: Vec<f64> = loaded.linear(rows).unwrap().into_iter().map(f64::exp).collect();
    assert_eq!(loaded.with_loss(loss()).predict(rows).unwrap(), means);
}

#[test]
fn a_fit_and_its_result_cross_threads() {
    let table = in_odd_units(Loss::Squared);
    let fit =
        || Fit::with_loss(Bare(dpf_prox::loss::Squared)).l1(0.1).penalty(1..2, BareL1(u64::MAX));
    let (mut moved, data) = (fit(), table.data(3));
    let there = std::thread::spawn(move || moved.solve(&data, &Graph::ring(3).unwrap()));
    assert_eq!(there.join().unwrap().unwrap().model, table.fit(fit(), 3).model);
}
