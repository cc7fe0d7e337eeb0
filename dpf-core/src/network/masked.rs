//! Sweeps in which only the total over all agents can be read.

use super::audit::AuditForm;
use super::tuning::COST_OF_A_MASK;
use super::{Fault, Hosts, Network, Task};
use dpf_mask::{Layout, Masked, Masks, Part, Total};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::sync::{Mutex, OnceLock, PoisonError};

/// One repeat is enough, since the widened layout fits every share of the first attempt.
const ATTEMPTS: usize = 2;

/// What the root makes of a masked sum.
#[derive(Serialize, Deserialize)]
enum SumOutcome<D> {
    Decided(D),
    /// See [`Total::Repeat`].
    Repeat(Vec<i32>),
    /// The masks did not cancel.
    Garbled,
}

#[doc(hidden)]
impl Network {
    /// Masks all later sums with the `masks` of each hosted agent. Any other sweep or exchange,
    /// except [`announce`](Self::announce), then fails with [`Fault::Unmasked`]. An empty list
    /// turns masking off. The network owns the masks, so a repaired tree cannot reuse them.
    pub fn mask(&mut self, masks: Vec<Masks>) {
        self.masks = masks.into_iter().map(Mutex::new).collect();
    }

    /// Whether sums are masked.
    pub fn is_masked(&self) -> bool {
        !self.masks.is_empty()
    }

    pub(super) fn refuse_if_masked(&self) -> Result<(), Fault> {
        if self.is_masked() { Err(Fault::Unmasked) } else { Ok(()) }
    }

    pub(super) async fn masked_sum<A: Sync, D: Serialize + DeserializeOwned>(
        &mut self,
        hosted: &[A],
        parts: &[Part],
        cost: usize,
        share: impl Fn(&A, &mut [f64]) + Sync,
        decide: impl FnOnce(&[f64]) -> D,
    ) -> Result<D, Fault> {
        assert_eq!(hosted.len(), self.masks.len(), "a sweep takes one item for each hosted agent");
        let mut layout = Layout::new(parts, self.agents);
        let length = layout.length();
        // `share` may change the agent's state, so a repeat must reuse its first result.
        let shares = vec![OnceLock::new(); hosted.len()];
        let share = |agent: usize| {
            &shares[agent].get_or_init(|| {
                let mut own = vec![0.0; length];
                share(&hosted[agent], &mut own);
                own
            })[..]
        };
        let mut decide = Some(decide);
        for _ in 0..ATTEMPTS {
            let total = self.masked_total(&layout, cost, &share).await?;
            let reply = total.map(|total| match total {
                SumOutcome::Decided(sum) => decide
                    .take()
                    .map_or(SumOutcome::Garbled, |decide| SumOutcome::Decided(decide(&sum))),
                SumOutcome::Repeat(exponents) => SumOutcome::Repeat(exponents),
                SumOutcome::Garbled => SumOutcome::Garbled,
            });
            match self.broadcast(reply).await? {
                SumOutcome::Decided(decision) => return Ok(decision),
                SumOutcome::Repeat(exponents) => layout.widen(&exponents),
                SumOutcome::Garbled => break,
            }
        }
        Err(Fault::Garbled)
    }

    /// Masks the shares and adds them up the tree. Only the root gets a result.
    fn masked_total<'t, 's: 't>(
        &'t mut self,
        layout: &'t Layout,
        cost: usize,
        share: &'t (dyn Fn(usize) -> &'s [f64] + Sync),
    ) -> Task<'t, Result<Option<SumOutcome<Vec<f64>>>, Fault>> {
        Box::pin(async move {
            let masks = &self.masks;
            let hide = |agent: usize| {
                masks[agent]
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .hide(layout, share(agent))
            };
            let add = |sum: Masked, more: Masked| layout.add(sum, &more);
            let masking = COST_OF_A_MASK * layout.length() * masks.len();
            let sum = match &mut self.hosts {
                Hosts::All(local) => Some(local.merge(
                    self.workers.for_cost(cost.saturating_add(masking)),
                    hide,
                    add,
                )),
                Hosts::One(remote) => remote.merge(hide(0), add, AuditForm::Masked).await?,
            };
            let total = sum.map(|sum| match layout.read(&sum) {
                Ok(Total::Numbers(sum)) => SumOutcome::Decided(sum),
                Ok(Total::Repeat(exponents)) => SumOutcome::Repeat(exponents),
                // A share is too large or not finite. An unmasked sum gives NaN then too.
                Ok(_) => SumOutcome::Decided(vec![f64::NAN; layout.length()]),
                Err(_) => SumOutcome::Garbled,
            });
            if let (Hosts::One(remote), Some(SumOutcome::Decided(sum))) = (&self.hosts, &total) {
                remote.record_total(sum)?;
            }
            Ok(total)
        })
    }

    /// Counts a step of the finish in [`Mailbox::iterations`](super::Mailbox::iterations), if sums
    /// are masked. Simulated faults are timed by that count, and a masked run has no ADMM.
    pub(crate) fn count_step(&self) {
        if self.is_masked() {
            self.count_iteration();
        }
    }
}
