//! What an agent remembers from sweep to sweep, and the sums that it sends up from that.

use super::agent::{Constants, Iterates};
use super::anderson::Ring;
use super::kernels;
use super::tuning::MEMORY;
use crate::Budget;
use dpf_linalg::buffer::{Buffer, zeros};
use dpf_linalg::kernels::dot;

/// Places in a sweep's sum. Each norm is squared and weighted by the edges' `w`.
pub(super) mod sums {
    use super::{Budget, MEMORY};

    /// `‖x − y‖` in the last iteration.
    pub(in super::super) const RESIDUAL: usize = 0;
    /// `‖y‖`.
    pub(in super::super) const VALUES: usize = 1;
    /// `‖u‖`.
    pub(in super::super) const DUALS: usize = 2;
    /// The travel: how far the iterations since the last sweep moved `z`.
    pub(in super::super) const TRAVEL: usize = 3;
    /// How far `y` has moved since the last review of `σ`.
    pub(in super::super) const VALUE_SHIFT: usize = 4;
    /// How far `σu` has.
    pub(in super::super) const DUAL_SHIFT: usize = 5;
    pub(in super::super) const VOTES: usize = 6;
    /// Where a sweep without extrapolation ends.
    pub(in super::super) const BASIC: usize = VOTES + Budget::VOTES;
    /// The newest change of travel times each remembered one.
    pub(in super::super) const GRAM: usize = BASIC;
    /// The travel times each remembered change.
    pub(in super::super) const PROJECTIONS: usize = GRAM + MEMORY;
    pub(in super::super) const ALL: usize = PROJECTIONS + MEMORY;
}

pub(super) struct History {
    /// If not, all but the two `reviewed` vectors are empty.
    extrapolates: bool,
    /// `z` after the last sweep, before and after any jump.
    reached: Buffer,
    resumed: Buffer,
    /// `reached`, one sweep earlier.
    fallback: Buffer,
    /// `√w (z − resumed)`.
    travel: Buffer,
    earlier_travel: Buffer,
    /// Changes of `travel` and of `reached` between sweeps.
    changes: Vec<(Buffer, Buffer)>,
    reviewed_values: Buffer,
    reviewed_duals: Buffer,
    pub(super) share: [f64; sums::ALL],
}

impl History {
    pub(super) fn new(agent: &Iterates<'_>, sigma: f64, extrapolates: bool) -> Self {
        let remembered = if extrapolates { agent.z.len() } else { 0 };
        let [reached, resumed, fallback, travel, earlier_travel] = [remembered; 5].map(zeros);
        let [reviewed_values, reviewed_duals] = [agent.z.len(); 2].map(zeros);
        let (changes, share) = (Vec::with_capacity(MEMORY), [0.0; sums::ALL]);
        let mut history = Self {
            extrapolates,
            reached,
            resumed,
            fallback,
            travel,
            earlier_travel,
            changes,
            reviewed_values,
            reviewed_duals,
            share,
        };
        history.resume(agent);
        history.review(agent, sigma);
        history
    }

    /// Works out this agent's share of the coming sweep. `ring` already counts this sweep.
    pub(super) fn record(
        &mut self,
        agent: &Iterates<'_>,
        constants: Constants,
        ring: Ring,
        review: bool,
    ) {
        self.share = [0.0; sums::ALL];
        self.share[sums::RESIDUAL] = agent.residual_squares(constants.sigma);
        for (weight, y, z) in agent.edge_states() {
            let (values, duals) = kernels::value_and_dual_squares(constants.arch, y, z);
            self.share[sums::VALUES] += weight * values;
            self.share[sums::DUALS] += weight * duals;
        }
        if self.extrapolates {
            self.record_travel(agent, constants, ring);
        }
        if review {
            (self.share[sums::VALUE_SHIFT], self.share[sums::DUAL_SHIFT]) =
                self.review(agent, constants.sigma);
        }
    }

    fn record_travel(&mut self, agent: &Iterates<'_>, constants: Constants, ring: Ring) {
        std::mem::swap(&mut self.reached, &mut self.fallback);
        self.reached.copy_from_slice(&agent.z);
        std::mem::swap(&mut self.travel, &mut self.earlier_travel);

        let (arch, mut offset) = (constants.arch, 0);
        for (weight, _, z) in agent.edge_states() {
            let (resumed, travel) = (&self.resumed[offset..], &mut self.travel[offset..]);
            kernels::difference(arch, weight.sqrt(), z, resumed, travel);
            offset += z.len();
        }
        self.share[sums::TRAVEL] = dot(&self.travel, &self.travel);

        if let Some(newest) = ring.newest() {
            if newest == self.changes.len() {
                self.changes.push((zeros(agent.z.len()), zeros(agent.z.len())));
            }
            let (travel_change, state_change) = &mut self.changes[newest];
            kernels::difference(arch, 1.0, &self.travel, &self.earlier_travel, travel_change);
            kernels::difference(arch, 1.0, &self.reached, &self.fallback, state_change);
            let (gram, projections) = self.share[sums::GRAM..].split_at_mut(MEMORY);
            let changes =
                self.changes[..ring.filled()].iter().zip(gram.iter_mut().zip(projections));
            let changes =
                changes.map(|((change, _), (gram, projection))| (&change[..], gram, projection));
            kernels::products(arch, changes, &self.changes[newest].0, &self.travel);
        }
    }

    /// How far the values and the unscaled duals have moved since the last call, squared.
    pub(super) fn review(&mut self, agent: &Iterates<'_>, sigma: f64) -> (f64, f64) {
        let mut earlier = self.reviewed_values.iter_mut().zip(self.reviewed_duals.iter_mut());
        let (mut values, mut duals) = (0.0, 0.0);
        for (weight, y, z) in agent.edge_states() {
            for ((&y, z), (earlier_y, earlier_dual)) in y.iter().zip(z).zip(&mut earlier) {
                let dual = sigma * (z - y);
                values += weight * (y - std::mem::replace(earlier_y, y)).powi(2);
                duals += weight * (dual - std::mem::replace(earlier_dual, dual)).powi(2);
            }
        }
        (values, duals)
    }

    pub(super) fn jump(
        &self,
        agent: &mut Iterates<'_>,
        constants: Constants,
        coefficients: &[f64],
    ) {
        let state_changes = self.changes.iter().map(|(_, change)| &change[..]);
        kernels::subtract_all(
            constants.arch,
            coefficients.iter().copied().zip(state_changes),
            &mut agent.z,
        );
    }

    /// Goes back to the point before the last jump.
    pub(super) fn retreat(&self, agent: &mut Iterates<'_>) {
        agent.z.copy_from_slice(&self.fallback);
    }

    pub(super) fn resume(&mut self, agent: &Iterates<'_>) {
        if self.extrapolates {
            self.resumed.copy_from_slice(&agent.z);
        }
    }
}
