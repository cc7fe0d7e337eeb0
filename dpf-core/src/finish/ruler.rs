//! How distances between points are measured.

use super::tuning::LEAST_SIZE;
use dpf_mask::Part;

/// The units of the variables.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Ruler {
    /// The factor by which each variable counts in a length.
    pub effect: Vec<f64>,
    /// The leading variables, whose length is the size of a point. An intercept is not among them.
    pub counted: usize,
    /// The length of a typical point; 0 until one has been seen.
    pub unit: f64,
    /// The relative error with which each variable's column of the rows is known.
    pub rounding: Vec<f64>,
    /// The objective's typical curvature along a variable. It sets the range of masked sums.
    pub curvature: f64,
    /// The rows of all agents, if the functions are sums over rows. Each column's root mean square
    /// over them is its `effect`.
    pub rows: f64,
}

impl Ruler {
    /// The plain Euclidean one.
    pub fn euclidean(dimension: usize) -> Self {
        let (effect, rounding) = (vec![1.0; dimension], vec![f64::EPSILON; dimension]);
        Self { effect, counted: dimension, unit: 0.0, rounding, curvature: 1.0, rows: 0.0 }
    }

    /// Takes the length of `x` as the unit, if there is none yet.
    pub(crate) fn calibrate(&mut self, x: &[f64]) {
        let units = [self.unit, self.length(x.iter().copied().enumerate())];
        self.unit = units.into_iter().find(|unit| unit.is_normal()).unwrap_or(1.0);
    }

    /// The length of a vector, given as indices and values.
    pub fn length(&self, entries: impl Iterator<Item = (usize, f64)>) -> f64 {
        entries.map(|(j, value)| (value * self.effect[j]).powi(2)).sum::<f64>().sqrt()
    }

    /// `length` entries of a gradient, as a part of a masked sum.
    pub fn slopes(&self, length: usize) -> Part {
        Part::near(length, self.curvature * self.unit)
    }

    /// The same for entries of a Hessian.
    pub fn curvatures(&self, length: usize) -> Part {
        Part::near(length, self.curvature)
    }

    /// The same for curvatures along directions of lengths from `shortest` to `longest`. Those may
    /// be as small as squares of rounding errors.
    pub fn weak_curvatures(&self, length: usize, [shortest, longest]: [f64; 2]) -> Part {
        let least = self.curvature * (f64::EPSILON * shortest).powi(2);
        Part::near(length, self.curvature * longest * longest).down_to(least)
    }

    /// What errors in `x` are relative to.
    pub fn size(&self, x: &[f64]) -> f64 {
        self.length(x[..self.counted].iter().copied().enumerate()).max(LEAST_SIZE * self.unit)
    }
}
