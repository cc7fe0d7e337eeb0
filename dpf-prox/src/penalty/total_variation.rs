use std::collections::VecDeque;

use crate::check::NONNEGATIVE;
use crate::scalar::{clip, sign};
use crate::{Error, Prox, Statement};

/// `f(x) = λ Σ |x_{j+1} − x_j|`, whose prox is piecewise constant.
///
/// The prox is exact, in linear time, by dynamic programming. With `t = λ/ρ`, the best cost of the
/// first `j` coordinates has the derivative `g_j(x) = x − v_j + clip(g_{j−1}(x), −t, t)` in the
/// last of them. Going back, `x_j` is `x_{j+1}` held to where `|g_j| ≤ t`.
///
/// ```
/// use dpf_prox::{Prox, TotalVariation};
///
/// let mut f = TotalVariation::new(1.0)?;
/// let mut x = [0.0; 3];
/// f.prox(&[0.0, 1.0, 5.0], 1.0, &mut x);
/// assert_eq!(x, [1.0, 1.0, 4.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct TotalVariation {
    strength: f64,
    /// The knots of the clipped derivative: where each is, and how much the slope rises there.
    knots: VecDeque<(f64, f64)>,
    /// Where each `g_j` reaches `t`.
    ceilings: Vec<f64>,
}

impl TotalVariation {
    /// Needs `λ ≥ 0`.
    pub fn new(strength: f64) -> Result<Self, Error> {
        let strength = NONNEGATIVE.one("the strength", strength)?;
        Ok(Self { strength, knots: VecDeque::new(), ceilings: Vec::new() })
    }

    /// Flattens the derivative, whose leftmost piece is `x − zero`, to the left of its root.
    fn flatten_left(&mut self, mut zero: f64) -> f64 {
        let mut slope = 1.0;
        while let Some((at, rise)) = self.knots.pop_front_if(|knot| slope * knot.0 < zero) {
            (slope, zero) = (slope + rise, zero + rise * at);
        }
        self.knots.push_front((zero / slope, slope));
        zero / slope
    }

    /// The same on the right. The knot that was just placed on the left always stays.
    fn flatten_right(&mut self, mut zero: f64) -> f64 {
        let mut slope = 1.0;
        while self.knots.len() > 1
            && let Some((at, rise)) = self.knots.pop_back_if(|knot| slope * knot.0 > zero)
        {
            (slope, zero) = (slope - rise, zero - rise * at);
        }
        self.knots.push_back((zero / slope, -slope));
        zero / slope
    }
}

impl Prox for TotalVariation {
    fn value(&self, x: &[f64]) -> f64 {
        self.strength * x.windows(2).fold(0.0, |sum, pair| sum + (pair[1] - pair[0]).abs())
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        let Some(last) = v.len().checked_sub(1) else { return };
        // Beyond this the answer is the mean, and a larger threshold would only cost digits.
        let threshold = (self.strength / rho).min(2.0 * v.iter().map(|v| v.abs()).sum::<f64>());
        self.knots.clear();
        self.knots.reserve(2 * v.len());
        self.ceilings.resize(last, 0.0);
        let mut reach = 0.0;
        for j in 0..last {
            out[j] = self.flatten_left(v[j] + (reach - threshold));
            self.ceilings[j] = self.flatten_right(v[j] - (reach - threshold));
            reach = threshold;
        }
        out[last] = self.flatten_left(v[last] + reach);
        for j in (0..last).rev() {
            out[j] = clip(out[j + 1], out[j], self.ceilings[j]);
        }
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> bool {
        out.fill(0.0);
        for j in 1..x.len() {
            let slope = self.strength * sign(x[j] - x[j - 1]);
            out[j - 1] -= slope;
            out[j] += slope;
        }
        true
    }

    fn statement(&self, length: usize) -> Option<Statement> {
        let mut stated = Statement::new(length);
        for j in (1..length).filter(|_| self.strength > 0.0) {
            let jump = stated.add_variable(self.strength);
            stated.bound_size(&[(j - 1, -1.0), (j, 1.0)], jump);
        }
        Some(stated)
    }
}
