//! The agents' `g`: the penalty on the scaled variables.

use super::stretched::Stretched;
use crate::Objective;
use crate::custom::Block;
use crate::scaling::Scaling;
use dpf_prox::{ElasticNet, Error, PlusRidge, Prox, Scaled, SeparableSum};
use std::ops::Range;

/// The objective's penalty, with the user's own functions in place of `‖·‖₁` on their `blocks`.
#[derive(Clone, Copy)]
pub(crate) struct Penalty<'a> {
    pub(crate) objective: Objective,
    pub(crate) blocks: &'a [Block],
}

impl Penalty<'_> {
    /// The penalty over `parts`, on the ascending `columns`. With blocks they must be all.
    pub(super) fn part(
        &self,
        scaling: &Scaling,
        columns: &[usize],
        parts: usize,
    ) -> Result<Box<dyn Prox>, Error> {
        let Objective { l1, l2, nonnegative, .. } = self.objective;
        let (l1, l2) = (l1 / parts as f64, l2 / parts as f64);
        let factor = |j: usize| scaling.penalised.get(j).copied().unwrap_or(0.0);
        let elastic_net = |columns: &[usize]| {
            let weights = |of: &dyn Fn(f64) -> f64| {
                columns.iter().map(|&j| of(factor(j)).min(f64::MAX)).collect()
            };
            let bounded = columns.partition_point(|&j| nonnegative && j < scaling.features());
            ElasticNet::weighted(weights(&|c| l1 * c), weights(&|c| l2 * c * c))
                .map(|net| net.nonnegative(bounded))
        };
        if self.blocks.is_empty() {
            return Ok(Box::new(elastic_net(columns)?));
        }
        let (mut sum, mut done) = (SeparableSum::new(), 0);
        for Block { columns: Range { start, end }, function } in self.blocks {
            let c = factor(*start);
            let own = PlusRidge::new(Scaled::new(Stretched::new(function(), c), l1)?, l2 * c * c)?;
            sum = sum
                .then(start - done, elastic_net(&columns[done..*start])?)?
                .then(end - start, own)?;
            done = *end;
        }
        Ok(Box::new(sum.then(columns.len() - done, elastic_net(&columns[done..])?)?))
    }

    /// The least `l1` that holds every coefficient at zero against the loss's `gradient` there, and
    /// `true`. If there is none: the one that `‖·‖₁` would need, and `false`.
    pub(super) fn strongest_pull(&self, scaling: &Scaling, gradient: &[f64]) -> (f64, bool) {
        /// How far from the ℓ1 norm's answer another penalty's is looked for.
        const REACH: f64 = 1e9;
        const BISECTIONS: usize = 60;
        let pull = |(&gradient, &factor): (&f64, &f64)| match factor > 0.0 {
            true if self.objective.nonnegative => -gradient / factor,
            true => gradient.abs() / factor,
            false => 0.0,
        };
        let plain = gradient.iter().zip(&scaling.penalised).map(pull).fold(0.0, f64::max);
        if self.blocks.is_empty() || plain == 0.0 {
            return (plain, true);
        }
        let unit = Penalty { objective: Objective { l1: 1.0, l2: 0.0, ..self.objective }, ..*self };
        let Ok(mut unit) = unit.part(scaling, &(0..gradient.len()).collect::<Vec<_>>(), 1) else {
            return (plain, false);
        };
        let descent: Vec<f64> = gradient.iter().map(|gradient| -gradient).collect();
        let mut holds = |l1: f64| {
            let mut moved = vec![0.0; descent.len()];
            unit.prox(&descent, 1.0 / l1, &mut moved);
            moved[..scaling.features()].iter().all(|&moved| moved == 0.0)
        };
        let (mut low, mut high) = (plain / REACH, plain * REACH);
        if !holds(high) {
            return (plain, false);
        }
        for _ in 0..BISECTIONS {
            let middle = low.sqrt() * high.sqrt();
            *(if holds(middle) { &mut high } else { &mut low }) = middle;
        }
        (high, true)
    }
}
