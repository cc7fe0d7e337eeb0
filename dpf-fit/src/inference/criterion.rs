//! Akaike's criterion as R's `glm` gives it, from the deviance and a sum over the targets.

use crate::Loss;
use crate::binomial::negative_entropy;
use statrs::function::gamma::ln_gamma;
use std::f64::consts::TAU;

/// What a row adds to minus twice the log-likelihood, apart from its deviance and the dispersion.
pub(crate) fn constant(loss: Loss, y: f64, weight: f64) -> f64 {
    let ln_factorial = |count: f64| ln_gamma(count + 1.0);
    2.0 * match loss {
        Loss::Poisson if y > 0.0 => weight * (ln_factorial(y) + y - y * y.ln()),
        Loss::Gamma => weight * y.ln(),
        Loss::Binomial if y > 0.0 && y < 1.0 => {
            let orders = ln_factorial(weight * y) + ln_factorial(weight * (1.0 - y));
            orders - ln_factorial(weight) - weight * negative_entropy(y)
        }
        _ => 0.0,
    }
}

/// For rows of this total `weight`. An estimated dispersion counts as one more parameter.
pub(super) fn aic(
    loss: Loss,
    deviance: f64,
    constant: f64,
    weight: f64,
    rank: usize,
) -> Option<f64> {
    let twice_log_loss = match loss {
        Loss::Custom => return None,
        Loss::Squared => weight * ((TAU * deviance / weight).ln() + 1.0) + 2.0,
        Loss::Gamma => {
            let shape = weight / deviance;
            constant + weight * (1.0 + 2.0 * (ln_gamma(shape) + shape - shape * shape.ln())) + 2.0
        }
        _ => constant + deviance,
    };
    Some(twice_log_loss + 2.0 * rank as f64).filter(|aic| aic.is_finite())
}
