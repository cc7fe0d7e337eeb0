//! An instance's optimum from an interior-point solver, certified by a duality gap.

use super::instance::{AGENTS, COLUMNS, Instance, Kind, ROWS};
use anyhow::{Result, anyhow, ensure};
use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT};
use dpf_linalg::kernels::{axpy, dot, squared_norm};
use dpf_linalg::{Cholesky, Matrix};

/// The total weight of `‖x‖₁`, of which each agent has one.
const PENALTY: f64 = AGENTS as f64;
/// Far below the least error that the figures show.
const SOLVER_TOLERANCE: f64 = 1e-11;
/// The polish solves normal equations, which lose digits. Each pass corrects the last one's residual.
const REFINEMENTS: usize = 3;
/// A reference with a larger relative gap stops the benchmark.
const LARGEST_GAP: f64 = 1e-5;

pub(super) struct Optimum {
    pub(super) x: Vec<f64>,
    /// A bound on how far the objective at `x` is above the least, relative to it.
    pub(super) gap: f64,
}

/// Solves the dual, which is the smaller: maximise `bᵀν − (η/2)‖ν‖²`, or `bᵀν` with `|ν| ≤ 1/η`,
/// subject to `|Mᵀν| ≤ l`. The multipliers of that constraint are `x`.
pub(super) fn solve(instance: &Instance) -> Result<Optimum> {
    let (eta, is_boxed) = (instance.kind.eta(), instance.kind == Kind::Absolute);
    let mut bounds = vec![PENALTY; 2 * COLUMNS];
    bounds.extend(std::iter::repeat_n(1.0 / eta, if is_boxed { 2 * ROWS } else { 0 }));
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for i in 0..ROWS {
        indices.extend(0..2 * COLUMNS);
        values.extend(instance.matrix.row(i).iter().flat_map(|&m| [m, -m]));
        if is_boxed {
            indices.extend([0, 1].map(|side| 2 * (COLUMNS + i) + side));
            values.extend([1.0, -1.0]);
        }
        starts.push(indices.len());
    }
    let constraints = CscMatrix::new(bounds.len(), ROWS, starts, indices, values);
    let mut quadratic = CscMatrix::identity(ROWS);
    quadratic.nzval.fill(if is_boxed { 0.0 } else { eta });
    let linear: Vec<f64> = instance.measurements.iter().map(|b| -b).collect();
    let settings = DefaultSettings {
        verbose: false,
        tol_gap_abs: SOLVER_TOLERANCE,
        tol_gap_rel: SOLVER_TOLERANCE,
        tol_feas: SOLVER_TOLERANCE,
        ..DefaultSettings::default()
    };
    let cones = [NonnegativeConeT(bounds.len())];
    let mut solver =
        DefaultSolver::new(&quadratic, &linear, &constraints, &bounds, &cones, settings)
            .map_err(|error| anyhow!("Clarabel refused the problem: {error}"))?;
    solver.solve();

    let sides = solver.solution.z[..2 * COLUMNS].chunks(2);
    let x: Vec<f64> = sides.map(|pair| pair[0] - pair[1]).collect();
    let (nu, slacks) = (&solver.solution.x, solver.solution.s.chunks(2));
    let is_active =
        x.iter().zip(slacks).map(|(x, slack)| x.abs() * PENALTY > slack[0].min(slack[1]));
    let support: Vec<usize> =
        (0..).zip(is_active).filter(|pair| pair.1).map(|pair| pair.0).collect();
    let rough = Optimum { gap: relative_gap(instance, &x, nu), x };
    let polished = polish(instance, &support, &rough.x, nu).filter(|exact| exact.gap < rough.gap);
    let best = polished.unwrap_or(rough);
    let gap = best.gap;
    ensure!(gap.abs() <= LARGEST_GAP, "an optimum has the duality gap {gap:e}; try another --seed");
    Ok(best)
}

/// An interior point is good to about eight digits. With its support `S` and signs `s`, the optimum
/// solves linear equations: `M_Sᵀν = l·s`, and `b − M_S x = ην`, or `= 0` for the absolute loss.
fn polish(instance: &Instance, support: &[usize], rough: &[f64], nu: &[f64]) -> Option<Optimum> {
    let Instance { kind, matrix, measurements: b, .. } = instance;
    let columns = Matrix::from_fn(support.len(), ROWS, |k, i| matrix[(i, support[k])]);
    let gram =
        Matrix::from_fn(support.len(), support.len(), |j, k| dot(columns.row(j), columns.row(k)));
    let mut cholesky = Cholesky::new(dpf_linalg::default_backend());
    cholesky.factor(&gram, 0.0).ok()?;
    // (M_SᵀM_S)⁻¹(M_Sᵀv − weight·s)
    let correction = |v: &[f64], weight: f64| {
        let excess = |(k, &j): (usize, &usize)| dot(columns.row(k), v) - weight * rough[j].signum();
        let mut excess: Vec<f64> = support.iter().enumerate().map(excess).collect();
        cholesky.solve(&mut excess);
        excess
    };
    let eta = if *kind == Kind::Squared { kind.eta() } else { 0.0 };
    let (mut x, mut nu) = (vec![0.0; COLUMNS], nu.to_vec());
    for _ in 0..REFINEMENTS {
        let residual: Vec<f64> = (0..ROWS).map(|i| b[i] - dot(matrix.row(i), &x)).collect();
        support
            .iter()
            .zip(correction(&residual, eta * PENALTY))
            .for_each(|(&j, step)| x[j] += step);
        for (k, step) in correction(&nu, PENALTY).into_iter().enumerate() {
            axpy(-step, columns.row(k), &mut nu);
        }
    }
    Some(Optimum { gap: relative_gap(instance, &x, &nu), x })
}

/// Needs no trust in the solver: any `ν`, shrunk until it is feasible, bounds the objective below.
fn relative_gap(instance: &Instance, x: &[f64], nu: &[f64]) -> f64 {
    let Instance { kind, matrix, measurements: b, .. } = instance;
    let residuals = (0..ROWS).map(|i| dot(matrix.row(i), x) - b[i]);
    let pull = |j: usize| (0..ROWS).map(|i| matrix[(i, j)] * nu[i]).sum::<f64>().abs();
    let excess = (0..COLUMNS).map(|j| pull(j) / PENALTY).fold(1.0, f64::max);
    let eta = kind.eta();
    let (loss, lower) = match kind {
        Kind::Squared => (
            residuals.map(|r| r * r / (2.0 * eta)).sum::<f64>(),
            dot(b, nu) / excess - 0.5 * eta * squared_norm(nu) / excess.powi(2),
        ),
        Kind::Absolute => (
            residuals.map(|r| r.abs() / eta).sum(),
            dot(b, nu) / nu.iter().map(|nu| nu.abs() * eta).fold(excess, f64::max),
        ),
    };
    let upper = loss + PENALTY * x.iter().map(|x| x.abs()).sum::<f64>();
    (upper - lower) / upper
}

#[cfg(test)]
mod tests {
    use super::super::instance::Purpose;
    use super::*;

    #[test]
    fn no_neighbour_of_the_optimum_is_better_for_the_agents() {
        for kind in Kind::ALL {
            let instance = Instance::draw(kind, 0, Purpose::Reporting, 0);
            let problem = instance.problem(dpf_linalg::default_backend()).unwrap();
            let best = solve(&instance).unwrap().x;
            for (j, shift) in (0..COLUMNS).flat_map(|j| [(j, 1e-6), (j, -1e-6)]) {
                let mut moved = best.clone();
                moved[j] += shift;
                assert!(problem.objective(&moved) > problem.objective(&best), "{kind:?} {j}");
            }
            // A dual point far outside its constraints must not certify a wrong answer.
            let wild: Vec<f64> = instance.measurements.iter().map(|b| 1e3 * b).collect();
            assert!(relative_gap(&instance, &instance.signal, &wild) > 0.01);
        }
    }
}
