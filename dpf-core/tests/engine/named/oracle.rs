//! Random linear and quadratic programs, some with no optimum, against Clarabel on the pooled one.

use crate::support::any_graph;
use clarabel::algebra::CscMatrix;
use clarabel::solver::SupportedConeT::{NonnegativeConeT, ZeroConeT};
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus};
use dpf_core::{Diagnosis, LocalProblem, Problem, Settings, Solver, Status};
use dpf_prox::Matrix;
use fastrand::Rng;

const COMMON: usize = 4;
const OWN: usize = 2;

/// `lower ≤ row·x ≤ upper`, over all variables.
type Constraint = (Vec<f64>, f64, f64);

pub(super) struct Pooled {
    p: Vec<Vec<f64>>,
    q: Vec<f64>,
    constraints: Vec<Constraint>,
}

fn around(rng: &mut Rng, size: f64) -> f64 {
    size * (2.0 * rng.f64() - 1.0)
}

/// Bounds that `point` meets, unless they are moved by up to `shift`.
fn constraint(rng: &mut Rng, row: Vec<f64>, point: &[f64], shift: f64) -> Constraint {
    let level = row.iter().zip(point).map(|(a, x)| a * x).sum::<f64>() + around(rng, shift);
    match rng.u8(..12) {
        0 => (row, level, level),
        1 => (row, f64::NEG_INFINITY, level + rng.f64()),
        2 => (row, level - rng.f64(), f64::INFINITY),
        _ => (row, level - rng.f64(), level + rng.f64()),
    }
}

/// The agents see the variables in other units than the pooled problem does.
pub(super) fn draw(seed: u64, agents: usize) -> (Problem, Pooled) {
    let (rng, n) = (&mut Rng::with_seed(seed), COMMON + OWN * agents);
    let point: Vec<f64> = (0..n).map(|_| around(rng, 5.0)).collect();
    let units: Vec<f64> = (0..n).map(|_| 10f64.powf(around(rng, (seed % 2) as f64))).collect();
    let (shift, rank) = (if seed.is_multiple_of(5) { 2.0 } else { 0.0 }, seed as usize % 3);
    let mut pooled = Pooled { p: vec![vec![0.0; n]; n], q: vec![0.0; n], constraints: Vec::new() };
    let (mut problem, mut total) = (Problem::named(), vec![0.0; n]);
    for agent in 0..agents {
        let own = COMMON + OWN * agent..COMMON + OWN * (agent + 1);
        let held: Vec<usize> =
            (0..COMMON).filter(|j| j % agents == agent || rng.bool()).chain(own.clone()).collect();
        let dense = |rng: &mut Rng| {
            Vec::from_iter((0..n).map(|j| f64::from(held.contains(&j)) * around(rng, 1.0)))
        };
        let (factors, q) = (Vec::from_iter((0..rank).map(|_| dense(rng))), dense(rng));
        let entry = |i: usize, j: usize| factors.iter().map(|row| row[i] * row[j]).sum::<f64>();
        let mut rows = Vec::from_iter((0..rng.usize(..3)).map(|_| dense(rng)));
        let bounded = held.iter().filter(|_| rng.u8(..8) > 0);
        rows.extend(bounded.map(|&k| Vec::from_iter((0..n).map(|j| f64::from(j == k)))));
        let rows = Vec::from_iter(rows.into_iter().map(|row| constraint(rng, row, &point, shift)));

        let (size, unit) = (held.len(), |k: usize| units[held[k]]);
        let local = LocalProblem::quadratic(
            held.iter().map(usize::to_string),
            Matrix::from_fn(size, size, |i, j| entry(held[i], held[j]) / (unit(i) * unit(j))),
            Vec::from_iter((0..size).map(|k| q[held[k]] / unit(k))),
            Matrix::from_fn(rows.len(), size, |i, k| rows[i].0[held[k]] / unit(k)),
            Vec::from_iter(rows.iter().map(|row| row.1)),
            Vec::from_iter(rows.iter().map(|row| row.2)),
        );
        total[own.start] = around(rng, 1.0);
        let share = total[own.start] / units[own.start];
        problem.add_local(local.share("total", own.start.to_string(), share)).unwrap();
        for &i in &held {
            pooled.q[i] += q[i];
            held.iter().filter(|&&j| j >= i).for_each(|&j| pooled.p[i][j] += entry(i, j));
        }
        pooled.constraints.extend(rows);
    }
    let total = constraint(rng, total, &point, shift);
    problem.set_total("total", total.1, total.2).unwrap();
    pooled.constraints.push(total);
    (problem, pooled)
}

impl Pooled {
    /// The least objective, or why there is none.
    pub(super) fn minimum(&self) -> Result<f64, Diagnosis> {
        let (mut rows, mut levels, mut cones) = (Vec::new(), Vec::new(), Vec::new());
        for (row, lower, upper) in &self.constraints {
            let sides = if lower == upper { 1 } else { 2 };
            for (sign, level) in [(1.0, *upper), (-1.0, -lower)].into_iter().take(sides) {
                if level.is_finite() {
                    rows.push(Vec::from_iter(row.iter().map(|a| sign * a)));
                    levels.push(level);
                    cones.push(if sides == 1 { ZeroConeT(1) } else { NonnegativeConeT(1) });
                }
            }
        }
        let (p, a) = (CscMatrix::from(&self.p), CscMatrix::from(&rows));
        let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
        let mut solver = DefaultSolver::new(&p, &self.q, &a, &levels, &cones, settings).unwrap();
        solver.solve();
        match solver.solution.status {
            SolverStatus::Solved => Ok(solver.solution.obj_val),
            SolverStatus::PrimalInfeasible => Err(Diagnosis::Infeasible),
            SolverStatus::DualInfeasible => Err(Diagnosis::Unbounded),
            status => panic!("Clarabel ended with {status}"),
        }
    }

    /// A problem may have no feasible point, and also a direction of endless fall.
    fn deserves(mut self, diagnosis: Diagnosis) -> bool {
        if diagnosis == Diagnosis::Infeasible {
            self.q.fill(0.0);
        } else {
            let bounds = self.constraints.iter_mut().flat_map(|(_, lower, upper)| [lower, upper]);
            bounds.filter(|bound| bound.is_finite()).for_each(|bound| *bound = 0.0);
        }
        self.minimum() == Err(diagnosis)
    }
}

#[test]
fn every_verdict_is_clarabels() {
    let mut seen = Vec::new();
    for (seed, finish) in (0..200).flat_map(|seed| [(seed, false), (seed, true)]) {
        let agents = 2 + seed as usize % 6;
        let (problem, pooled) = draw(seed, agents);
        let mut settings = Settings::default();
        settings.max_iterations = 4000;
        let solution = Solver::new(problem)
            .settings(settings)
            .finish(finish)
            .solve(&any_graph(seed, agents))
            .unwrap();
        let said =
            format!("seed {seed}, {finish}: {} with {:?}", solution.status, solution.diagnosis);
        match pooled.minimum() {
            Ok(minimum) => {
                assert_eq!(solution.status, Status::Converged, "{said}");
                assert!(
                    (solution.objective - minimum).abs() < 1e-6 * (1.0 + minimum.abs()),
                    "{said}"
                );
            }
            Err(_) => {
                assert!(solution.diagnosis.is_some_and(|why| pooled.deserves(why)), "{said}");
                assert_ne!(solution.status, Status::Converged);
            }
        }
        seen.push(solution.diagnosis);
    }
    assert!(
        [None, Some(Diagnosis::Infeasible), Some(Diagnosis::Unbounded)]
            .iter()
            .all(|it| seen.contains(it))
    );
}
