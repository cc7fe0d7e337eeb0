//! The logistic loss of a proportion.

use dpf_prox::loss::Logistic;
use dpf_prox::{Likelihood, RowLoss};

/// `log(1 + exp(z)) − y·z`, for `0 ≤ y ≤ 1`: the mean of the logistic loss over a row's trials.
#[derive(Debug)]
pub(crate) struct Binomial;

/// `y·ln(y) + (1 − y)·ln(1 − y)`, which is minus the least loss.
pub(crate) fn negative_entropy(y: f64) -> f64 {
    [y, 1.0 - y].into_iter().filter(|&share| share > 0.0).map(|share| share * share.ln()).sum()
}

impl RowLoss for Binomial {
    fn value(&self, z: f64, y: f64) -> f64 {
        y * Logistic.value(z, 1.0) + (1.0 - y) * Logistic.value(z, -1.0)
    }

    fn slope(&self, z: f64, y: f64) -> f64 {
        y * Logistic.slope(z, 1.0) + (1.0 - y) * Logistic.slope(z, -1.0)
    }

    fn curvature(&self, z: f64, _: f64) -> f64 {
        Logistic.curvature(z, 1.0)
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn max_curvature(&self) -> f64 {
        Logistic.max_curvature()
    }

    fn check_target(&self, y: f64) -> Result<(), &'static str> {
        if (0.0..=1.0).contains(&y) { Ok(()) } else { Err("a proportion, from 0 to 1") }
    }

    fn falls_towards(&self, y: f64) -> f64 {
        f64::from(y == 1.0) - f64::from(y == 0.0)
    }

    fn prediction(&self, z: f64) -> f64 {
        -Logistic.slope(-z, 1.0)
    }

    fn null_model(&self, mean: f64) -> f64 {
        (mean / (1.0 - mean)).ln()
    }

    fn likelihood(&self) -> Option<&dyn Likelihood> {
        Some(self)
    }
}

impl Likelihood for Binomial {
    fn information(&self, z: f64, y: f64) -> f64 {
        self.curvature(z, y)
    }

    fn deviance(&self, z: f64, y: f64) -> f64 {
        2.0 * (self.value(z, y) + negative_entropy(y)).max(0.0)
    }

    fn ratio(&self) -> Option<&'static str> {
        Logistic.ratio()
    }
}
