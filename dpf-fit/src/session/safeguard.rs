//! Keeping a Poisson fit out of the region where `exp` explodes.
//!
//! A point that suits most agents can give one row of another an enormous prediction. From there,
//! Newton's method gains only a factor of `e` a step, and the gradient says nothing of the optimum.

use super::Session;
use super::site::Site;
use crate::Loss;
use dpf_core::network::Fault;

/// The parts of the way from the null model to the present point that are tried.
const PARTS: [f64; 8] = [1.0, 0.75, 0.5, 0.25, 0.1, 0.01, 0.001, 0.0];
/// A gain this small, relative to the objective, is no reason to move.
const WORTHWHILE: f64 = 1e-9;
/// Stands for a loss that overflowed.
const HUGE: f64 = 1e290;

impl Session<'_, '_> {
    /// Moves the point back towards the null model, if the objective is lower there.
    pub(super) async fn rein_in(&mut self) -> Result<(), Fault> {
        if self.shape.loss != Loss::Poisson || self.settings.plain {
            return Ok(());
        }
        let Self { network, sites, shape, theta, penalty, scaling, cost, .. } = self;
        let null = super::null_point(shape.loss, scaling);
        let level = null.last().copied().unwrap_or(0.0);
        let point = |part: f64| -> Vec<f64> {
            let between = |(null, theta): (&f64, &f64)| null + part * (theta - null);
            if part == 0.0 { null.clone() } else { null.iter().zip(&*theta).map(between).collect() }
        };
        let share = |site: &Site, share: &mut [f64]| {
            let whole = site.predictions(theta);
            for (loss, part) in share.iter_mut().zip(PARTS) {
                let z: Vec<f64> = whole.iter().map(|z| level + part * (z - level)).collect();
                *loss = shape.of_rows.total(&z, &site.target).min(HUGE);
            }
        };
        let decide = |losses: &[f64]| {
            let value = |(loss, part): (&f64, f64)| {
                (shape.weight * loss + penalty.value(&point(part)), part)
            };
            let better = |best: (f64, f64), next: (f64, f64)| {
                if best.0 - next.0 <= WORTHWHILE * next.0.abs() { best } else { next }
            };
            losses.iter().zip(PARTS).map(value).reduce(better).map_or(1.0, |(_, part)| part)
        };
        let part = network.sum(sites, PARTS.len(), *cost, share, decide).await?;
        network.require((0.0..=1.0).contains(&part))?;
        if part < 1.0 {
            *theta = point(part);
        }
        Ok(())
    }
}
