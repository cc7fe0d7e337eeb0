//! Recognising a problem with no finite optimum.

use super::Session;
use super::site::Site;
use crate::Loss;
use dpf_core::network::Fault;

/// A part of a direction this small is the rest of the point still settling.
const NEGLIGIBLE: f64 = 1e-9;
/// Past this margin a row's loss is too flat for a residual to show that it is still falling.
const SATURATED: f64 = 20.0;

impl Session<'_, '_> {
    /// Only a logistic or Poisson loss can fall for ever, and only along unpenalised entries.
    pub(super) fn may_be_unbounded(&self) -> bool {
        let Self { penalty, scaling, .. } = self;
        let is_free =
            |j: usize| penalty.l1[j] == 0.0 && penalty.l2[j] == 0.0 && scaling.effect[j] > 0.0;
        let is_one_sided = match self.shape.loss {
            Loss::Logistic => scaling.target_mean.abs() == 1.0,
            Loss::Poisson => scaling.target_mean == 0.0,
            _ => return false,
        };
        (is_one_sided && scaling.intercept) || (0..scaling.features()).any(is_free)
    }

    /// Whether the point may lie far out along such a fall, where it would look like an optimum.
    pub(super) async fn is_saturated(&mut self) -> Result<bool, Fault> {
        if !self.may_be_unbounded() {
            return Ok(false);
        }
        let (loss, theta) = (self.shape.loss, &self.theta);
        let is_flat = |&(z, &y): &(f64, &f64)| match loss {
            Loss::Logistic => y * z > SATURATED,
            _ => y == 0.0 && z < -SATURATED,
        };
        let share = |site: &Site, share: &mut [f64]| {
            share[0] = site.predictions(theta).into_iter().zip(&site.target).filter(is_flat).count()
                as f64;
        };
        self.network.sum(&self.sites, 1, self.cost, share, |sum| sum[0] > 0.0).await
    }

    /// Whether the objective falls without end along the way from `before` to the present point:
    /// some row's loss falls, and no row's loss, nor the penalty, ever rises.
    pub(super) async fn is_receding_from(&mut self, before: &[f64]) -> Result<bool, Fault> {
        if !self.may_be_unbounded() {
            return Ok(false);
        }
        let direction: Vec<f64> =
            self.theta.iter().zip(before).map(|(now, before)| now - before).collect();
        let negligible = NEGLIGIBLE * direction.iter().map(|entry| entry.abs()).sum::<f64>();
        let penalty = &self.penalty;
        let is_resisted = |(j, &entry): (usize, &f64)| {
            let is_penalised = penalty.l1[j] > 0.0 || penalty.l2[j] > 0.0;
            (is_penalised && entry.abs() > negligible)
                || (j < penalty.nonnegative && entry < -negligible)
        };
        if direction.iter().enumerate().any(is_resisted) {
            return Ok(false);
        }
        let loss = self.shape.loss;
        let share = |site: &Site, share: &mut [f64]| {
            for (change, &y) in site.predictions(&direction).into_iter().zip(&site.target) {
                let gain = match loss {
                    Loss::Logistic => y * change,
                    _ if y == 0.0 => -change,
                    _ => -change.abs(),
                };
                share[usize::from(gain < 0.0)] += gain.abs();
            }
        };
        let decide = |sum: &[f64]| sum[0] > negligible && sum[1] <= NEGLIGIBLE * sum[0];
        self.network.sum(&self.sites, 2, self.cost, share, decide).await
    }
}
