//! Agents with variables of their own, and shared totals.

mod control_loop;
mod elimination;
mod mistakes;
mod oracle;
mod planted;
mod power;
mod prices;
pub(crate) mod traffic;
mod units;

use dpf_prox::Matrix;

fn diagonal(entries: &[f64]) -> Matrix {
    Matrix::from_fn(entries.len(), entries.len(), |i, j| if i == j { entries[i] } else { 0.0 })
}

/// `½·curvature·x² + slope·x` for `lower ≤ x ≤ upper`.
fn scalar(name: &str, [curvature, slope, lower, upper]: [f64; 4]) -> dpf_core::LocalProblem {
    let (p, a) = (diagonal(&[curvature]), diagonal(&[1.0]));
    dpf_core::LocalProblem::quadratic([name], p, [slope], a, [lower], [upper])
}
