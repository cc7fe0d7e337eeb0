//! The group lasso: `l1·√size·‖θ_G‖₂` on each group, beside an elastic net on all variables.

use super::{PROHIBITIVE, Penalty, Session};
use crate::{Diagnosis, Objective};
use dpf_core::stages::Verdict;
use dpf_prox::{ElasticNet, Prox};

/// The variables of a group share one scale, and so one ridge.
pub(super) struct Group {
    pub(super) members: Vec<usize>,
    /// The factor of the norm.
    pub(super) strength: f64,
    pub(super) ridge: f64,
}

impl Group {
    pub(super) fn norm(members: &[usize], entry: impl Fn(usize) -> f64) -> f64 {
        members.iter().map(|&j| entry(j).powi(2)).sum::<f64>().sqrt()
    }
}

pub(super) struct Groups {
    /// Its ℓ1 part is zero on the groups.
    pub(super) net: ElasticNet,
    pub(super) groups: Vec<Group>,
}

impl Prox for Groups {
    fn value(&self, theta: &[f64]) -> f64 {
        let term = |group: &Group| group.strength * Group::norm(&group.members, |j| theta[j]);
        self.net.value(theta) + self.groups.iter().map(term).sum::<f64>()
    }

    /// The ridge and the bound act first, and then each group shrinks towards zero.
    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        self.net.prox(v, rho, out);
        for Group { members, strength, ridge } in &self.groups {
            let (norm, threshold) = (Group::norm(members, |j| out[j]), strength / (rho + ridge));
            let factor = if norm <= threshold { 0.0 } else { 1.0 - threshold / norm };
            members.iter().for_each(|&j| out[j] = factor * out[j] + 0.0);
        }
    }

    fn dimension(&self) -> Option<usize> {
        self.net.dimension()
    }

    fn curvature(&self) -> Option<f64> {
        self.net.curvature()
    }

    fn holds_zeros(&self) -> bool {
        true
    }

    fn subgradient(&self, theta: &[f64], out: &mut [f64]) -> bool {
        let has_one = self.net.subgradient(theta, out);
        for Group { members, strength, .. } in &self.groups {
            let norm = Group::norm(members, |j| theta[j]);
            members
                .iter()
                .filter(|_| norm > 0.0)
                .for_each(|&j| out[j] += strength * theta[j] / norm);
        }
        has_one
    }
}

impl Session<'_, '_> {
    /// The verdict, if the loss falls for ever. The solver cannot tell that beside a penalty that
    /// it knows only by its prox. But only unpenalised features can grow without bound, so this
    /// fits them alone. If that has an optimum, the whole fit starts from it.
    pub(super) async fn unbounded_with_groups(
        &mut self,
    ) -> Result<Option<Verdict>, dpf_core::Error> {
        let (plan, penalty) = (&self.scaling.plan, self.penalty);
        let is_first = self.stages.sigma.is_none() && self.stages.x == self.scaling.null_point();
        if plan.groups.is_empty()
            || !plan.is_free.contains(&true)
            || !is_first
            || penalty.objective.l1 >= PROHIBITIVE
        {
            return Ok(None);
        }
        self.set_penalty(Penalty {
            objective: Objective { l1: PROHIBITIVE, ..penalty.objective },
            ..penalty
        })?;
        let verdict = self.optimise_rows().await?;
        self.set_penalty(penalty)?;
        Ok((verdict.diagnosis == Some(Diagnosis::Unbounded)).then_some(verdict))
    }
}
