//! Offsets, worked into the targets and the loss, so that no solver needs to know of them.

use super::tuning::OFFSET_BLOCK;
use crate::Shard;
use dpf_prox::{Kink, Likelihood, RowLoss};
use std::sync::Arc;

/// For a loss of `y − z`, takes the offsets off the targets.
pub(super) fn subtract_from_targets(shards: &mut [Shard]) {
    for shard in shards {
        if let Some(offsets) = shard.offsets.take() {
            shard.target =
                shard.target.iter().zip(&*offsets).map(|(y, offset)| y - offset).collect();
        }
    }
}

/// For any other loss, returns one that adds each row's offset, less `centre`, to `z`. The shards'
/// targets are replaced by row numbers, by which it looks up the offset and the real target.
pub(super) fn move_into_loss(
    loss: Arc<dyn RowLoss>,
    shards: &mut [Shard],
    centre: f64,
) -> Arc<dyn RowLoss> {
    if centre == 0.0 && shards.iter().all(|shard| shard.offsets.is_none()) {
        return loss;
    }
    let mut rows = Vec::new();
    for shard in shards {
        let (first, offsets) = (rows.len(), shard.offsets.take());
        let offset = |row: usize| offsets.as_ref().map_or(0.0, |offsets| offsets[row]) - centre;
        rows.extend(shard.target.iter().enumerate().map(|(row, &y)| (offset(row), y)));
        shard.target = (first..rows.len()).map(|number| number as f64).collect();
    }
    Arc::new(Shifted { loss, rows })
}

/// `loss(z + offset, y)`. What it is given as a target is a row's number.
struct Shifted {
    loss: Arc<dyn RowLoss>,
    /// Each row's offset and target.
    rows: Vec<(f64, f64)>,
}

impl std::fmt::Debug for Shifted {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{:?} with offsets", self.loss)
    }
}

impl Shifted {
    /// The offset and target of a row. A solver may probe the loss at row 0 even in an agent with
    /// no rows, so an unknown row gets a harmless default.
    fn row(&self, number: f64) -> (f64, f64) {
        self.rows.get(number as usize).copied().unwrap_or((0.0, 1.0))
    }

    fn at(&self, z: f64, number: f64, of: impl Fn(f64, f64) -> f64) -> f64 {
        let (offset, y) = self.row(number);
        of(z + offset, y)
    }

    /// Has `replace` work on blocks of shifted predictions and real targets, so that the loss's
    /// vectorised methods are still used.
    fn each(&self, z: &mut [f64], numbers: &[f64], replace: impl Fn(&mut [f64], &[f64])) {
        let mut target = [0.0; OFFSET_BLOCK];
        for (z, numbers) in z.chunks_mut(OFFSET_BLOCK).zip(numbers.chunks(OFFSET_BLOCK)) {
            for ((z, y), &number) in z.iter_mut().zip(&mut target).zip(numbers) {
                let (offset, own) = self.row(number);
                (*z, *y) = (*z + offset, own);
            }
            replace(z, &target[..numbers.len()]);
        }
    }
}

impl RowLoss for Shifted {
    fn value(&self, z: f64, number: f64) -> f64 {
        self.at(z, number, |z, y| self.loss.value(z, y))
    }

    fn slope(&self, z: f64, number: f64) -> f64 {
        self.at(z, number, |z, y| self.loss.slope(z, y))
    }

    fn curvature(&self, z: f64, number: f64) -> f64 {
        self.at(z, number, |z, y| self.loss.curvature(z, y))
    }

    fn prox(&self, v: f64, number: f64, rho: f64) -> f64 {
        self.at(v, number, |v, y| self.loss.prox(v, y, rho)) - self.row(number).0
    }

    fn is_smooth(&self) -> bool {
        self.loss.is_smooth()
    }

    fn max_curvature(&self) -> f64 {
        self.loss.max_curvature()
    }

    fn is_quadratic(&self) -> bool {
        self.loss.is_quadratic()
    }

    fn curvature_jumps(&self) -> bool {
        self.loss.curvature_jumps()
    }

    fn kink(&self, number: f64) -> Option<Kink> {
        let (offset, y) = self.row(number);
        self.loss.kink(y).map(|kink| Kink::new(kink.at - offset, kink.left, kink.right))
    }

    fn falls_towards(&self, number: f64) -> f64 {
        self.loss.falls_towards(self.row(number).1)
    }

    fn classifies(&self) -> bool {
        self.loss.classifies()
    }

    fn likelihood(&self) -> Option<&dyn Likelihood> {
        self.loss.likelihood().map(|_| self as &dyn Likelihood)
    }

    fn slopes(&self, z: &mut [f64], numbers: &[f64]) {
        self.each(z, numbers, |z, y| self.loss.slopes(z, y));
    }

    fn curvatures(&self, z: &mut [f64], numbers: &[f64]) {
        self.each(z, numbers, |z, y| self.loss.curvatures(z, y));
    }
}

/// Reached only if the loss is a likelihood.
impl Likelihood for Shifted {
    fn information(&self, z: f64, number: f64) -> f64 {
        self.loss
            .likelihood()
            .map_or(f64::NAN, |it| self.at(z, number, |z, y| it.information(z, y)))
    }

    fn deviance(&self, z: f64, number: f64) -> f64 {
        self.loss.likelihood().map_or(f64::NAN, |it| self.at(z, number, |z, y| it.deviance(z, y)))
    }

    fn has_dispersion(&self) -> bool {
        self.loss.likelihood().is_some_and(Likelihood::has_dispersion)
    }

    fn ratio(&self) -> Option<&'static str> {
        self.loss.likelihood()?.ratio()
    }
}
