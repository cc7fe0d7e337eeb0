//! Sweeps in which only the total over all agents can be read.

use super::{Fault, Hosts, Network, Task};
use dpf_mask::{Layout, Masked, Masks, Part, Total};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::sync::{Mutex, OnceLock, PoisonError};

/// A stream cipher takes about as long for a number as so many multiply-adds.
const COST_OF_A_MASK: usize = 32;

/// What the root makes of a masked sum.
#[derive(Serialize, Deserialize)]
enum Reply<D> {
    Decided(D),
    /// See [`Total::Repeat`].
    Repeat(Vec<i32>),
    Garbled,
}

#[doc(hidden)]
impl Network {
    /// Masks all later sums with the `masks` of each hosted agent, and refuses any other sweep but
    /// [`announce`](Self::announce). With none, it ends that. Masks end with their tree, so those
    /// of one that is taken down cannot be used again.
    pub fn mask(&mut self, masks: Vec<Masks>) {
        self.masks = masks.into_iter().map(Mutex::new).collect();
    }

    /// Whether sums are masked.
    pub fn is_masked(&self) -> bool {
        !self.masks.is_empty()
    }

    /// A [`sum`](Self::sum) of numbers whose sizes are known, which makes a masked one shorter.
    pub async fn sum_parts<A: Sync, D: Serialize + DeserializeOwned>(
        &mut self,
        hosted: &[A],
        parts: &[Part],
        cost: usize,
        share: impl Fn(&A, &mut [f64]) + Sync,
        decide: impl FnOnce(&[f64]) -> D,
    ) -> Result<D, Fault> {
        let length = parts.iter().map(Part::length).sum();
        if !self.is_masked() {
            return self.sum_subtrees(hosted, length, cost, share, |_, _| (), decide).await;
        }
        assert_eq!(hosted.len(), self.masks.len(), "a sweep takes one item for each hosted agent");
        // Working out a share can move an agent on, so a repeat must not do it again.
        let shares = vec![OnceLock::new(); hosted.len()];
        let share = |agent: usize| {
            &shares[agent].get_or_init(|| {
                let mut own = vec![0.0; length];
                share(&hosted[agent], &mut own);
                own
            })[..]
        };
        let (mut layout, mut decide) = (Layout::new(parts, self.agents), Some(decide));
        for _attempt in 0..2 {
            let total = self.masked_total(&layout, cost, &share).await?;
            let reply = total.map(|total| match total {
                Reply::Decided(sum) => {
                    decide.take().map_or(Reply::Garbled, |decide| Reply::Decided(decide(&sum)))
                }
                Reply::Repeat(exponents) => Reply::Repeat(exponents),
                Reply::Garbled => Reply::Garbled,
            });
            match self.broadcast(reply).await? {
                Reply::Decided(decision) => return Ok(decision),
                Reply::Repeat(exponents) => layout.widen(&exponents),
                Reply::Garbled => break,
            }
        }
        Err(Fault::Garbled)
    }

    /// The way up, at whose end the root alone has something.
    fn masked_total<'t, 's: 't>(
        &'t mut self,
        layout: &'t Layout,
        cost: usize,
        share: &'t (dyn Fn(usize) -> &'s [f64] + Sync),
    ) -> Task<'t, Result<Option<Reply<Vec<f64>>>, Fault>> {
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
                Hosts::One(remote) => remote.merge(hide(0), add, super::Form::Masked).await?,
            };
            let total = sum.map(|sum| match layout.read(&sum) {
                Ok(Total::Numbers(sum)) => Reply::Decided(sum),
                Ok(Total::Repeat(exponents)) => Reply::Repeat(exponents),
                // As where an open sum overflows.
                Ok(_) => Reply::Decided(vec![f64::NAN; layout.length()]),
                Err(_) => Reply::Garbled,
            });
            if let (Hosts::One(remote), Some(Reply::Decided(sum))) = (&self.hosts, &total) {
                remote.record_total(sum)?;
            }
            Ok(total)
        })
    }

    /// A masked run has no ADMM, so a simulated fault is timed by the steps of its finish.
    pub(crate) fn count_step(&self) {
        if let (Hosts::One(remote), true) = (&self.hosts, self.is_masked()) {
            remote.count_iteration();
        }
    }
}
