//! Hard random problems against Clarabel: `converged` must never be wrong, and seldom withheld.

use crate::oracle;
use crate::support::{Table, parameters};
use dpf_fit::{Diagnosis, Fit, Fitted, Loss, Objective, Privacy, Status};
use dpf_graph::Graph;
use fastrand::Rng;
use std::ops::Range;

struct Case {
    table: Table,
    fit: Fit<'static>,
    /// The leading columns that are penalised by their Euclidean norm.
    group: usize,
    graph: Graph,
}

fn bell(random: &mut Rng) -> f64 {
    (0..3).map(|_| 2.0 * random.f64() - 1.0).sum()
}

fn log_uniform(random: &mut Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(random.f64())
}

/// Columns as tables have them: measurements off centre, skewed amounts, flags and small counts, in
/// units up to 1e8 apart, and often their squares and products. The rows are sorted by the target.
fn table(random: &mut Rng, loss: Loss) -> Table {
    let (count, raw) = (log_uniform(random, 20.0, 601.0) as usize, random.usize(2..8));
    let spread = [1.0, 1e2, 1e4][random.usize(..3)];
    let column = |j: usize| {
        let unit = [1.0 / spread, spread].get(j).copied();
        let unit = unit.unwrap_or_else(|| log_uniform(random, 1.0 / spread, spread));
        (random.usize(..6), unit, log_uniform(random, 0.1, 30.0), bell(random))
    };
    let columns: Vec<_> = (0..raw).map(column).collect();
    let (has_products, is_noiseless) = (random.bool(), random.usize(..4) == 0);
    let (noise, target_unit) = (log_uniform(random, 0.05, 2.0), log_uniform(random, 0.01, 1e3));
    let row = |_| {
        let (shared, mut z) = (bell(random), 0.0);
        let cell = |&(kind, unit, offset, effect): &(usize, f64, f64, f64)| {
            let latent = 0.6 * shared + 0.8 * bell(random);
            let value = match kind {
                0 => latent.exp(),
                1 => f64::from(latent > 0.5),
                2 => (latent + 2.0).round().max(0.0),
                _ => latent + offset,
            };
            z += effect * if kind > 2 { latent } else { value - 1.0 };
            unit * value
        };
        let mut row: Vec<f64> = columns.iter().map(cell).collect();
        if has_products {
            let pairs = (0..raw.min(5)).flat_map(|a| (0..=a).map(move |b| (a, b)));
            row.extend(pairs.map(|(a, b)| row[a] * row[b]).collect::<Vec<_>>());
        }
        (row, z + if is_noiseless && loss.classifies() { 0.0 } else { noise * bell(random) })
    };
    let mut rows: Vec<(Vec<f64>, f64)> = (0..count).map(row).collect();
    rows.sort_by(|a, b| a.1.total_cmp(&b.1));
    let cut = rows[random.usize(count / 8..count - count / 8)].1;
    let target = |z: f64| match loss {
        Loss::Logistic | Loss::Hinge => (z - cut).signum(),
        Loss::Poisson => (2.0 * (0.3 * z).tanh() + 0.5 * noise).exp().floor(),
        _ => target_unit * (z + 5.0),
    };
    let (rows, target) = rows.into_iter().map(|(row, z)| (row, target(z))).unzip();
    Table { rows, target }
}

fn case(seed: u64) -> Case {
    let random = &mut Rng::with_seed(seed).fork();
    let loss = [
        Loss::Squared,
        Loss::Absolute,
        Loss::Quantile(0.05 + 0.9 * random.f64()),
        Loss::Huber(log_uniform(random, 0.05, 20.0)),
        Loss::Logistic,
        Loss::Hinge,
        Loss::Poisson,
    ][seed as usize % 7];
    let table = table(random, loss);
    let [l1, l2] = [(); 2].map(|()| f64::from(random.bool()) * log_uniform(random, 1e-5, 1.0));
    let group =
        if l1 > 0.0 && random.usize(..6) == 0 { random.usize(2..=table.columns()) } else { 0 };
    let mut fit = Fit::new(loss).l1(l1).l2(l2).intercept(random.usize(..8) > 0);
    fit = fit.standardize(random.usize(..3) == 0 || group > 0);
    fit = match group {
        0 => fit.nonnegative(random.usize(..8) == 0),
        _ => fit.penalty(0..group, dpf_prox::L2Norm::new(1.0).unwrap()),
    };
    let shape = [Graph::ring, Graph::line, Graph::star][random.usize(..3)];
    Case { table, fit, group, graph: shape(random.usize(1..13)).unwrap() }
}

/// The objective by its definition. `point` ends with the intercept.
fn value(table: &Table, objective: &Objective, group: usize, point: &[f64]) -> f64 {
    let loss = |(row, &y): (&Vec<f64>, &f64)| {
        let z = row.iter().chain(&[1.0]).zip(point).map(|(a, x)| a * x).sum::<f64>();
        let r = y - z;
        match objective.loss {
            Loss::Squared => 0.5 * r * r,
            Loss::Absolute => r.abs(),
            Loss::Quantile(q) => (q * r).max((q - 1.0) * r),
            Loss::Huber(delta) if r.abs() <= delta => 0.5 * r * r,
            Loss::Huber(delta) => delta * (r.abs() - 0.5 * delta),
            Loss::Logistic => (-y * z).max(0.0) + (-z.abs()).exp().ln_1p(),
            Loss::Hinge => (1.0 - y * z).max(0.0),
            Loss::Poisson => z.exp() - y * z,
            other => panic!("no formula for {other}"),
        }
    };
    let x: Vec<f64> =
        (0..table.columns()).map(|j| point[j] * table.penalty_factor(j, objective)).collect();
    let squares = |x: &[f64]| x.iter().map(|x| x * x).sum::<f64>();
    table.rows.iter().zip(&table.target).map(loss).sum::<f64>() / table.rows.len() as f64
        + objective.l1
            * (squares(&x[..group]).sqrt() + x[group..].iter().map(|x| x.abs()).sum::<f64>())
        + 0.5 * objective.l2 * squares(&x)
}

/// The relative distance between coefficients: the larger of those in raw and in standard units.
fn distance(table: &Table, found: &[f64], wanted: &[f64]) -> f64 {
    let in_units = |unit: &dyn Fn(usize) -> f64| {
        let length = |of: &dyn Fn(usize) -> f64| {
            (0..table.columns()).map(|j| (of(j) * unit(j)).powi(2)).sum::<f64>().sqrt()
        };
        length(&|j| found[j] - wanted[j]) / length(&|j| wanted[j])
    };
    in_units(&|_| 1.0).max(in_units(&|j| table.deviation(j)))
}

#[derive(Debug, PartialEq)]
enum Outcome {
    Right,
    RightlyUnbounded,
    Undecided,
    Wrong(String),
}

fn judge(Case { table, group, .. }: &Case, fitted: &Fitted) -> Outcome {
    let objective = fitted.model.objective();
    let says_unbounded = fitted.diagnosis == Some(Diagnosis::Unbounded);
    match (fitted.status, oracle::is_unbounded(table, objective)) {
        (Status::Converged, true) => return Outcome::Wrong("there is no optimum".into()),
        (Status::Converged, false) => {}
        (_, true) if says_unbounded => return Outcome::RightlyUnbounded,
        _ => return Outcome::Undecided,
    }
    // Any point that Clarabel finds bounds the optimum from above, even if it did not converge.
    let (found, wanted) = (parameters(fitted), oracle::attempt(table, objective, *group).0);
    let [ours, theirs] = [&found, &wanted].map(|point| value(table, objective, *group, point));
    let (excess, distance) = ((ours - theirs) / theirs.abs(), distance(table, &found, &wanted));
    match !ours.is_finite() || (excess > 1e-7 && distance > 1e-4) {
        true => Outcome::Wrong(format!("{ours:e} against {theirs:e}, {distance:e} away")),
        false => Outcome::Right,
    }
}

/// Returns how many fits were undecided, and fails on any wrong one.
fn run(seeds: Range<u64>, change: impl Fn(Fit<'static>) -> Fit<'static>) -> usize {
    let (mut outcomes, mut rounds) = (Vec::new(), Vec::new());
    for seed in seeds {
        let mut case = case(seed);
        case.fit = change(case.fit);
        let data = case.table.data(case.graph.node_count());
        let fitted = case.fit.solve(&data, &case.graph).unwrap();
        let outcome = judge(&case, &fitted);
        if matches!(outcome, Outcome::Undecided | Outcome::Wrong(_)) {
            let Fitted { status, diagnosis, iterations, finishing_steps, .. } = fitted;
            let size = (case.table.rows.len(), case.table.columns(), case.group);
            println!(
                "seed {seed}: {outcome:?}, {status} {diagnosis:?} after {iterations} with \
                 {finishing_steps} steps, {size:?}, {:?}",
                fitted.model.objective()
            );
        }
        outcomes.push(outcome);
        rounds.push(fitted.traffic.rounds);
    }
    let [right, unbounded, undecided] =
        [Outcome::Right, Outcome::RightlyUnbounded, Outcome::Undecided]
            .map(|kind| outcomes.iter().filter(|outcome| **outcome == kind).count());
    rounds.sort_unstable();
    let [median, high] = [rounds.len() / 2, rounds.len() * 99 / 100].map(|place| rounds[place]);
    println!("{right} right, {unbounded} rightly unbounded, {undecided} undecided");
    println!("rounds: median {median}, 99th percentile {high}");
    assert_eq!(right + unbounded + undecided, outcomes.len(), "some are wrong");
    undecided
}

#[test]
fn two_hundred_hard_problems_end_rightly() {
    assert!(run(0..200, |fit| fit) <= 1);
}

#[test]
#[ignore = "takes a minute"]
fn two_thousand_hard_problems_end_rightly() {
    assert!(run(0..2000, |fit| fit) <= 10);
}

#[test]
#[ignore = "takes several minutes"]
fn admm_alone_is_never_wrong_on_hard_problems() {
    // It often runs out of iterations on a kink with squares and products.
    assert!(run(0..200, |fit| fit.finish(false)) <= 30);
}

fn private(fit: Fit<'static>) -> Fit<'static> {
    fit.private(Privacy::new().min_sites(0).min_rows(0).min_cell(0).allow_kinks(true))
}

#[test]
fn seventy_hard_problems_end_rightly_in_private() {
    assert!(run(0..70, private) <= 1);
}

#[test]
#[ignore = "takes minutes"]
fn a_thousand_hard_problems_end_rightly_in_private() {
    assert!(run(0..1000, private) <= 10);
}
