//! The agents' `g`: the penalty on the scaled variables.

use super::groups::{Group, Groups};
use super::scaled_argument::ScaledArgument;
use super::tuning::{L1_BISECTIONS, L1_SEARCH_FACTOR};
use crate::Objective;
use crate::custom::Block;
use crate::scaling::Scaling;
use dpf_prox::{ElasticNet, Error, PlusRidge, Prox, Scaled, SeparableSum};
use std::ops::Range;

/// An `l1` that holds every penalised coefficient at zero, with room left to multiply it.
pub(crate) const PROHIBITIVE: f64 = 1e150;

/// The objective's penalty, with the user's own functions in place of `‖·‖₁` on their `blocks`.
#[derive(Clone, Copy)]
pub(crate) struct Penalty<'a> {
    pub(crate) objective: Objective,
    pub(crate) blocks: &'a [Block],
}

/// What the penalties multiply `θ_j` by. An intercept has none.
fn factor(scaling: &Scaling, j: usize) -> f64 {
    scaling.penalised.get(j).copied().unwrap_or(0.0)
}

impl Penalty<'_> {
    /// Whether it has neither blocks nor groups, and so is separable.
    pub(super) fn is_elastic_net(&self, scaling: &Scaling) -> bool {
        self.blocks.is_empty() && scaling.plan.groups.is_empty()
    }

    /// Makes each agent's [`part`](Self::part). Parts that are an elastic net share their
    /// strengths.
    pub(super) fn parts(
        self,
        scaling: &Scaling,
        columns: &[usize],
        agents: usize,
    ) -> Result<impl Fn() -> Result<Box<dyn Prox>, Error>, Error> {
        let is_net = self.is_elastic_net(scaling);
        let net = is_net.then(|| self.elastic_net(scaling, columns, agents, &[])).transpose()?;
        Ok(move || match &net {
            Some(net) => Ok(Box::new(net.clone()) as Box<dyn Prox>),
            None => self.part(scaling, columns, agents),
        })
    }

    fn elastic_net(
        &self,
        scaling: &Scaling,
        columns: &[usize],
        parts: usize,
        is_grouped: &[bool],
    ) -> Result<ElasticNet, Error> {
        let Objective { l1, l2, nonnegative, .. } = self.objective;
        let (l1, l2) = (l1 / parts as f64, l2 / parts as f64);
        let strengths = |&j: &usize| {
            let c = factor(scaling, j);
            let l1 = if is_grouped.get(j) == Some(&true) { 0.0 } else { l1 * c };
            (l1.min(f64::MAX), (l2 * c * c).min(f64::MAX))
        };
        let (l1, l2) = columns.iter().map(strengths).unzip();
        let bounded = columns.partition_point(|&j| nonnegative && j < scaling.plan.bounded);
        Ok(ElasticNet::weighted(l1, l2)?.nonnegative(bounded))
    }

    /// The penalty divided by `parts`, on the ascending `columns`. With blocks or groups, those
    /// must be all the columns.
    pub(super) fn part(
        &self,
        scaling: &Scaling,
        columns: &[usize],
        parts: usize,
    ) -> Result<Box<dyn Prox>, Error> {
        let Objective { l1, l2, .. } = self.objective;
        // Where `l1` holds everything at zero, the ℓ1 norm has the same optimum as groups. It is
        // separable, so the solver can also tell if the loss falls for ever.
        let groups = if l1 < PROHIBITIVE { &scaling.plan.groups[..] } else { &[] };
        let mut is_grouped = vec![false; if groups.is_empty() { 0 } else { columns.len() }];
        groups.iter().flatten().for_each(|&j| is_grouped[j] = true);
        let (l1, l2) = (l1 / parts as f64, l2 / parts as f64);
        let factor = |j: usize| factor(scaling, j);
        let elastic_net =
            |columns: &[usize]| self.elastic_net(scaling, columns, parts, &is_grouped);
        if !groups.is_empty() {
            let group = |members: &Vec<usize>| {
                let (c, size) = (factor(members[0]), members.len() as f64);
                Group {
                    members: members.clone(),
                    strength: l1 * c * size.sqrt(),
                    ridge: l2 * c * c,
                }
            };
            let groups = groups.iter().map(group).collect();
            return Ok(Box::new(Groups { net: elastic_net(columns)?, groups }));
        }
        if self.blocks.is_empty() {
            return Ok(Box::new(elastic_net(columns)?));
        }
        let (mut sum, mut done) = (SeparableSum::new(), 0);
        for Block { columns: Range { start, end }, function } in self.blocks {
            let c = factor(*start);
            let own =
                PlusRidge::new(Scaled::new(ScaledArgument::new(function(), c), l1)?, l2 * c * c)?;
            sum = sum
                .then(start - done, elastic_net(&columns[done..*start])?)?
                .then(end - start, own)?;
            done = *end;
        }
        Ok(Box::new(sum.then(columns.len() - done, elastic_net(&columns[done..])?)?))
    }

    /// The least `l1` that holds every coefficient at zero against the loss's `gradient` there, and
    /// `true`. If there is none: the one that `‖·‖₁` would need, and `false`.
    pub(super) fn zeroing_l1(&self, scaling: &Scaling, gradient: &[f64]) -> (f64, bool) {
        let needed_for = |(&gradient, &factor): (&f64, &f64)| match factor > 0.0 {
            true if self.objective.nonnegative => -gradient / factor,
            true => gradient.abs() / factor,
            false => 0.0,
        };
        let mut needed: Vec<f64> =
            gradient.iter().zip(&scaling.penalised).map(needed_for).collect();
        for members in &scaling.plan.groups {
            let shared =
                Group::norm(members, |j| needed[j].max(0.0)) / (members.len() as f64).sqrt();
            members.iter().for_each(|&j| needed[j] = shared);
        }
        let for_l1_norm = needed.into_iter().fold(0.0, f64::max);
        if self.blocks.is_empty() || for_l1_norm == 0.0 {
            return (for_l1_norm, true);
        }
        // Zero is optimal where the penalty's prox takes `−gradient` to zero. Bisect on that.
        let unit = Penalty { objective: Objective { l1: 1.0, l2: 0.0, ..self.objective }, ..*self };
        let Ok(mut unit) = unit.part(scaling, &(0..gradient.len()).collect::<Vec<_>>(), 1) else {
            return (for_l1_norm, false);
        };
        let descent: Vec<f64> = gradient.iter().map(|gradient| -gradient).collect();
        let mut holds = |l1: f64| {
            let mut moved = vec![0.0; descent.len()];
            unit.prox(&descent, 1.0 / l1, &mut moved);
            moved
                .iter()
                .zip(&scaling.plan.is_free)
                .all(|(&moved, &is_free)| is_free || moved == 0.0)
        };
        let (mut low, mut high) = (for_l1_norm / L1_SEARCH_FACTOR, for_l1_norm * L1_SEARCH_FACTOR);
        if !holds(high) {
            return (for_l1_norm, false);
        }
        for _ in 0..L1_BISECTIONS {
            let middle = low.sqrt() * high.sqrt();
            *(if holds(middle) { &mut high } else { &mut low }) = middle;
        }
        (high, true)
    }
}
