//! Farkas's tests, which prove that a program is infeasible or unbounded, and the test of whether a
//! point is optimal.
//!
//! Each compares quantities of the same unit, so rescaling a row or a variable changes no outcome.

use super::data::{entries, row_terms, row_times};
use super::solver::Solver;
use super::spring::Side;
use super::tuning::{BEYOND_ROUNDING, REMOTE};
use dpf_linalg::kernels::squared_norm;

/// How well a direction proves that there is no optimum. Several programs' parts add up.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Ray {
    /// By how much the constraints miss each other, or the cost falls, along the direction.
    pub gain: f64,
    /// How much of that the direction's own errors could undo, at a point of the usual size.
    pub flaw: f64,
    /// The size of the terms of the gain.
    pub terms: f64,
}

impl Ray {
    /// How many times the usual size any optimum would have to be.
    pub fn remoteness(self) -> f64 {
        if self.gain > BEYOND_ROUNDING * self.terms && self.flaw >= 0.0 {
            self.gain / self.flaw
        } else {
            0.0
        }
    }

    /// Whether any optimum would have to be far beyond the usual size.
    pub fn is_proof(self) -> bool {
        self.remoteness() > REMOTE
    }
}

impl Solver {
    /// Tests whether a direction `y` of the multipliers proves infeasibility: `Aᵀy ≈ 0` and
    /// `yᵀb < 0`. First it projects `y` on the signs and dual cones that multipliers may have.
    /// `bounds` gives a row's bounds.
    pub(super) fn separation(&self, y: &mut [f64], bounds: impl Fn(usize) -> (f64, f64)) -> Ray {
        let (data, mut ray) = (&self.data, Ray::default());
        let mut levels = data.upper.clone();
        for i in self.springs.iter().map(|spring| spring.row) {
            let bound = if y[i] > 0.0 { bounds(i).1 } else { bounds(i).0 };
            (y[i], levels[i]) = if bound.is_finite() { (y[i], bound) } else { (0.0, 0.0) };
        }
        for (cone, rows) in &data.cones {
            let polar = cone.excess(&Vec::from_iter(y[rows.clone()].iter().map(|y| -y)));
            y[rows.clone()].iter_mut().zip(polar).for_each(|(y, polar)| *y = -polar);
        }
        let mut imbalance = vec![0.0; data.dimension()];
        for (i, (&y, level)) in y.iter().zip(levels).enumerate() {
            entries(&data.a, i).for_each(|(j, a)| imbalance[j] += a * y);
            ray.gain -= y * level;
            let terms = row_terms(&data.a, i, &self.x).1 + row_terms(&data.a, i, &self.sizes).1;
            ray.terms += y.abs() * (level.abs() + terms);
        }
        let sizes = self.x.iter().zip(&self.sizes).map(|(x, size)| x.abs() + size);
        ray.flaw = imbalance.iter().zip(sizes).map(|(error, size)| error.abs() * size).sum();
        ray
    }

    /// A row that contradicts others, if the last change of the hard rows' multipliers proves that.
    pub(super) fn contradiction(&self) -> Option<usize> {
        let mut y = self.changes.clone();
        self.springs.iter().filter(|spring| spring.is_soft).for_each(|spring| y[spring.row] = 0.0);
        let ray = self.separation(&mut y, |i| (self.data.lower[i], self.data.upper[i]));
        let part = |&i: &usize| y[i] * y[i] / self.natural[i];
        (0..y.len()).max_by(|a, b| part(a).total_cmp(&part(b))).filter(|_| ray.is_proof())
    }

    /// Tests whether the cost falls for ever along `way` without breaking any of the first `rows`
    /// constraints. `cost` is the typical size of a term of the cost.
    pub(super) fn descent(&self, way: &[f64], rows: usize, cost: f64) -> Ray {
        let (data, mut ray) = (&self.data, Ray::default());
        for (j, (q, change)) in data.q.iter().zip(way).enumerate() {
            ray.gain -= q * change;
            ray.terms += (q * change).abs();
            // Curvature ends the fall, at about `|q|/P`. So its error is weighed at that distance,
            // which may be far beyond the variable's usual size.
            let (curvature, bend) = (data.diagonal(j), row_times(&data.p, j, way).abs());
            if curvature > 0.0 {
                ray.flaw +=
                    bend * (q.abs() / curvature + (cost / curvature).sqrt()).max(self.sizes[j]);
            }
        }
        let size = |i: usize| row_terms(&data.a, i, &self.sizes).1;
        for i in self.springs.iter().map(|spring| spring.row).filter(|&i| i < rows) {
            let change = row_times(&data.a, i, way);
            if change != 0.0
                && (if change > 0.0 { data.upper[i] } else { data.lower[i] }).is_finite()
            {
                ray.flaw += change.abs() * (self.y[i].abs() + cost / size(i));
            }
        }
        for (cone, rows) in &data.cones {
            let change = Vec::from_iter(rows.clone().map(|i| -row_times(&data.a, i, way)));
            let size = rows.clone().map(size).fold(f64::MIN_POSITIVE, f64::max);
            let excess = squared_norm(&cone.excess(&change)).sqrt();
            if excess > 0.0 {
                ray.flaw += excess * (squared_norm(&self.y[rows.clone()]).sqrt() + cost / size);
            }
        }
        ray
    }

    /// Whether each row and each variable meets its own optimality condition, to this `tolerance`
    /// of its own terms.
    pub(super) fn is_settled(&self, tolerance: f64, cost: f64, least: f64) -> bool {
        let a = &self.data.a;
        let allowed = |i: usize| {
            tolerance * (row_terms(a, i, &self.x).1 + least * row_terms(a, i, &self.sizes).1)
        };
        let variables = self.gradient.iter().zip(&self.gradient_terms).zip(&self.sizes);
        { variables }
            .all(|((slope, terms), size)| slope.abs() <= tolerance * (terms + least * cost / size))
            && self.springs.iter().all(|spring| {
                let i = spring.row;
                match spring.side {
                    Side::Neither => self.surplus[i].abs() <= self.natural[i] * allowed(i),
                    _ => {
                        self.surplus[i].abs() <= spring.stiffness * allowed(i)
                            || entries(a, i).next().is_none()
                    }
                }
            })
            && self.data.cones.iter().all(|(_, rows)| {
                let stiffness = self.cone_firmness() * self.natural[rows.start];
                let allowed: f64 =
                    rows.clone().map(|i| allowed(i) + tolerance * self.data.upper[i].abs()).sum();
                squared_norm(&self.surplus[rows.clone()]).sqrt() <= stiffness * allowed
            })
    }
}
