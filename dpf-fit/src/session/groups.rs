//! The group lasso: `l1·√size·‖θ_G‖₂` on each group, beside an elastic net on all variables.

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
