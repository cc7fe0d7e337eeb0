//! The root's side of a finishing step: judge the pooled gradient, and plan a Newton step.

use super::quadratic::Quadratic;
use super::{LEAST_DAMPING, MOST_COLUMNS};
use crate::session::penalty::Penalty;
use crate::session::scaling::Scaling;
use crate::session::site::{Shape, sizes};
use crate::{Loss, Status};
use serde::{Deserialize, Serialize};

/// Rounding errors in a gradient, as a multiple of the sizes that go into it.
const SMOOTH_NOISE: f64 = 8.0 * f64::EPSILON;
/// At a kink the gradient is all the evidence there is, so its noise must be within sure reach.
const KINK_NOISE: f64 = 256.0 * f64::EPSILON;
/// Multipliers are updated once the gradient is this small beside the change in them.
const INNER_ACCURACY: f64 = 1e-3;
/// How much a change in the targets of a few rows is taken to move the optimum at a kink.
const KINK_SENSITIVITY: f64 = 1e3;
/// A point larger than this many typical predictions has no claim to the rounding errors of its size.
const LARGEST_MAGNITUDE: f64 = 1e7;
const LEAST_ADDED_COLUMNS: usize = 64;

/// A step to `values` on `columns`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Step {
    pub(super) columns: Vec<usize>,
    pub(super) values: Vec<f64>,
    /// The loss's first and second derivatives along the step.
    pub(super) slope: f64,
    pub(super) curvature: f64,
    /// The step's relative length, which estimates the error before it.
    pub(super) length: f64,
    /// Whether the optimum is reached with it.
    pub(super) is_last: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Plan {
    Stop(Status),
    TooWide,
    NeedsHessian(Vec<usize>),
    UpdateMultipliers,
    Step(Step),
}

/// Where the finish stands.
#[derive(Clone, Copy)]
pub(super) struct Situation<'a> {
    pub(super) theta: &'a [f64],
    pub(super) shape: &'a Shape,
    pub(super) penalty: &'a Penalty,
    pub(super) scaling: &'a Scaling,
    pub(super) tolerance: f64,
    pub(super) damping: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Planner {
    gradient: Vec<f64>,
    /// The largest violation of the optimality condition, and what it is measured against.
    violation: f64,
    noise: f64,
    typical_gradient: f64,
    typical_curvature: f64,
    /// New multipliers get a step however small the gradient: it hides ill-conditioned directions.
    owes_step: bool,
    /// The loss's Hessian on `columns`. For least squares it never changes.
    columns: Vec<usize>,
    hessian: Vec<f64>,
}

impl Planner {
    /// Takes in the pooled gradient. Returns a plan if there is no need for a step.
    pub(super) fn judge(
        &mut self,
        at: Situation<'_>,
        gradient: &[f64],
        sums: &[f64],
    ) -> Option<Plan> {
        let Situation { theta, shape, penalty, scaling, .. } = at;
        if !gradient.iter().chain(sums).all(|value| value.is_finite()) {
            return Some(Plan::Stop(Status::Diverged));
        }
        let largest = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, f64::max);
        self.gradient = gradient.to_vec();
        self.violation =
            largest(&mut (0..theta.len()).map(|j| penalty.violation(j, theta[j], gradient[j])));
        self.typical_gradient = shape.weight * sums[sizes::SLOPE_SQUARES].sqrt();
        let curvature = shape.weight * sums[sizes::CURVATURE];
        self.typical_curvature = if curvature > 0.0 {
            curvature
        } else {
            shape.weight / shape.width.min(scaling.unit.max(1.0))
        };
        let magnitude = dpf_linalg::kernels::squared_norm(theta).sqrt();
        let magnitude = magnitude + if shape.loss.is_of_residual() { 0.0 } else { 1.0 };
        let magnitude = magnitude.min(LARGEST_MAGNITUDE * scaling.unit);
        let parts = self.typical_gradient
            + largest(&mut gradient.iter().map(|g| g.abs()))
            + curvature * magnitude;
        if !shape.loss.has_kink() {
            self.noise = SMOOTH_NOISE * parts;
            return None;
        }
        self.noise = KINK_NOISE * parts;
        let owes_step = std::mem::take(&mut self.owes_step);
        // The point is the exact optimum for targets that differ from the true ones by `offset`.
        let shift = sums[sizes::SHIFT_SQUARES].sqrt();
        let offset = shape.width * shift;
        let rounding = SMOOTH_NOISE * magnitude * (sums[sizes::CURVATURE] * shape.width).sqrt();
        let is_close =
            offset <= rounding.max(at.tolerance * scaling.size(theta) / KINK_SENSITIVITY);
        if is_close {
            return (self.violation <= self.noise).then_some(Plan::Stop(Status::Converged));
        }
        let accuracy = self.noise.max(INNER_ACCURACY * shape.weight * shift);
        self.owes_step = !owes_step && self.violation <= accuracy;
        self.owes_step.then_some(Plan::UpdateMultipliers)
    }

    /// A step if the Hessian at hand will do, or else the columns of the one that is needed.
    pub(super) fn choose(&mut self, at: Situation<'_>) -> Plan {
        let Situation { theta, penalty, .. } = at;
        let is_needed = |&j: &usize| {
            theta[j] != 0.0 || penalty.violation(j, 0.0, self.gradient[j]) > self.noise
        };
        let is_covered =
            (0..theta.len()).filter(is_needed).all(|j| self.columns.binary_search(&j).is_ok());
        if at.shape.loss == Loss::Squared && is_covered {
            return self.step(at);
        }
        let columns = penalty.promising(theta, &self.gradient, LEAST_ADDED_COLUMNS);
        if columns.len() > MOST_COLUMNS { Plan::TooWide } else { Plan::NeedsHessian(columns) }
    }

    pub(super) fn take_hessian(&mut self, columns: &[usize], triangle: &[f64]) {
        let size = columns.len();
        self.columns = columns.to_vec();
        self.hessian.resize(size * size, 0.0);
        let places = (0..size).flat_map(|row| (0..=row).map(move |column| (row, column)));
        for ((row, column), &entry) in places.zip(triangle) {
            self.hessian[row * size + column] = entry;
            self.hessian[column * size + row] = entry;
        }
    }

    pub(super) fn step(&self, at: Situation<'_>) -> Plan {
        let Situation { theta, shape, penalty, scaling, tolerance, damping } = at;
        let (columns, size) = (&self.columns, self.columns.len());
        let on_columns =
            |entry: &dyn Fn(usize) -> f64| columns.iter().map(|&j| entry(j)).collect::<Vec<_>>();
        let ridge = |(index, &j): (usize, &usize)| {
            let curvature = self.hessian[index * size + index] + self.typical_curvature;
            penalty.l2[j] + damping * curvature
        };
        let quadratic = Quadratic {
            hessian: &self.hessian,
            ridge: columns.iter().enumerate().map(ridge).collect(),
            gradient: on_columns(&|j| self.gradient[j] + penalty.l2[j] * theta[j]),
            l1: on_columns(&|j| penalty.l1[j]),
            nonnegative: columns.partition_point(|&j| j < penalty.nonnegative),
            noise: self.noise / 2.0,
        };
        let values = quadratic.minimise(&on_columns(&|j| theta[j]));
        let changes = || columns.iter().zip(&values).map(|(&j, value)| (j, value - theta[j]));
        let length = scaling.length(changes()) / scaling.size(theta);
        let slope: f64 = changes().map(|(j, change)| self.gradient[j] * change).sum();
        let step: Vec<f64> = changes().map(|(_, change)| change).collect();
        let rows = self.hessian.chunks(size.max(1)).zip(&step);
        let curvature =
            rows.map(|(row, change)| change * dpf_linalg::kernels::dot(row, &step)).sum();
        if !(length.is_finite() && slope.is_finite()) {
            return Plan::Stop(Status::Diverged);
        }
        let is_outside = |&j: &usize| columns.binary_search(&j).is_err();
        let is_complete = || {
            (0..theta.len())
                .filter(is_outside)
                .all(|j| penalty.violation(j, 0.0, self.gradient[j]) <= self.noise)
        };
        let is_short = length <= tolerance
            && damping <= LEAST_DAMPING
            && self.violation <= tolerance * self.typical_gradient;
        let is_last =
            !shape.loss.has_kink() && (self.violation <= self.noise || (is_short && is_complete()));
        Plan::Step(Step { columns: columns.clone(), values, slope, curvature, length, is_last })
    }
}
