//! Reductions up the tree, each followed by a message from the root to all agents.

use super::audit::AuditForm;
use super::{Fault, Hosts, Measured, Network};
use dpf_mask::Part;
use serde::Serialize;
use serde::de::DeserializeOwned;

impl Network {
    /// A sweep that adds vectors. Each hosted agent writes its `share` of `length` numbers over
    /// zeros, at `cost` multiply-adds in all; the root alone calls `decide` on the sum, and
    /// everyone gets the decision. Where a share is not finite, the whole sum may be NaN.
    ///
    /// # Panics
    /// If `hosted` does not hold one item for each hosted agent.
    pub async fn sum<A: Sync, D: Serialize + DeserializeOwned>(
        &mut self,
        hosted: &[A],
        length: usize,
        cost: usize,
        share: impl Fn(&A, &mut [f64]) + Sync,
        decide: impl FnOnce(&[f64]) -> D,
    ) -> Result<D, Fault> {
        self.sum_parts(hosted, &[Part::any(length)], cost, share, decide).await
    }

    /// A [`sum`](Self::sum) of numbers whose sizes are known, which makes a masked one shorter.
    #[doc(hidden)]
    pub async fn sum_parts<A: Sync, D: Serialize + DeserializeOwned>(
        &mut self,
        hosted: &[A],
        parts: &[Part],
        cost: usize,
        share: impl Fn(&A, &mut [f64]) + Sync,
        decide: impl FnOnce(&[f64]) -> D,
    ) -> Result<D, Fault> {
        if self.is_masked() {
            return self.masked_sum(hosted, parts, cost, share, decide).await;
        }
        let length = parts.iter().map(Part::length).sum();
        self.sum_subtrees(hosted, length, cost, share, |_, _| (), decide).await
    }

    /// An unmasked sum that shows `visit` the sum of each subtree, with the slot of its top node.
    pub(crate) async fn sum_subtrees<A: Sync, D: Serialize + DeserializeOwned>(
        &mut self,
        hosted: &[A],
        length: usize,
        cost: usize,
        share: impl Fn(&A, &mut [f64]) + Sync,
        mut visit: impl FnMut(usize, &[f64]) + Send,
        decide: impl FnOnce(&[f64]) -> D,
    ) -> Result<D, Fault> {
        assert_eq!(hosted.len(), self.seats.len(), "a sweep takes one item for each hosted agent");
        self.refuse_if_masked()?;
        let workers = self.workers.for_cost(cost);
        let share = &|agent: usize, out: &mut [f64]| share(&hosted[agent], out);
        let decision = match &mut self.hosts {
            Hosts::All(local) => Some(decide(local.sum(workers, length, share, &mut visit))),
            Hosts::One(remote) => {
                remote.sum(length, share, &mut visit).await?.map(|it| decide(&it))
            }
        };
        self.broadcast(decision).await
    }

    /// A sweep over any summary that can be merged; otherwise like [`sum`](Self::sum).
    ///
    /// # Panics
    /// If `hosted` does not hold one item for each hosted agent.
    pub async fn merge<A, S, D>(
        &mut self,
        hosted: &[A],
        cost: usize,
        share: impl Fn(&A) -> S + Sync,
        merge: impl Fn(S, S) -> S,
        decide: impl FnOnce(S) -> D,
    ) -> Result<D, Fault>
    where
        A: Sync,
        S: Serialize + DeserializeOwned + Send,
        D: Serialize + DeserializeOwned,
    {
        self.refuse_if_masked()?;
        self.announce(hosted, cost, share, merge, decide).await
    }

    /// A [`merge`](Self::merge) that is allowed while sums are masked. Its shares travel in the
    /// clear, so the caller vouches that they hold no secret.
    #[doc(hidden)]
    pub async fn announce<A, S, D>(
        &mut self,
        hosted: &[A],
        cost: usize,
        share: impl Fn(&A) -> S + Sync,
        merge: impl Fn(S, S) -> S,
        decide: impl FnOnce(S) -> D,
    ) -> Result<D, Fault>
    where
        A: Sync,
        S: Serialize + DeserializeOwned + Send,
        D: Serialize + DeserializeOwned,
    {
        assert_eq!(hosted.len(), self.seats.len(), "a sweep takes one item for each hosted agent");
        let workers = self.workers.for_cost(cost);
        let merged = match &mut self.hosts {
            Hosts::All(local) => Some(local.merge(workers, |agent| share(&hosted[agent]), merge)),
            Hosts::One(remote) => remote.merge(share(&hosted[0]), merge, AuditForm::Clear).await?,
        };
        self.broadcast(merged.map(decide)).await
    }

    /// Sends the root's decision to every agent. `at_root` is `None` unless the root is hosted.
    pub(super) async fn broadcast<D: Serialize + DeserializeOwned>(
        &mut self,
        at_root: Option<D>,
    ) -> Result<D, Fault> {
        match &mut self.hosts {
            Hosts::All(local) => Ok(local.broadcast(at_root.expect("the root is hosted"))),
            Hosts::One(remote) => remote.broadcast(at_root).await,
        }
    }

    /// A pass from the leaves to the root, which alone gets a result. `gather` makes a hosted
    /// agent's message from its children's, or `None` if they do not fit.
    pub(crate) async fn ascend<M: Measured + Serialize + DeserializeOwned>(
        &mut self,
        mut gather: impl FnMut(usize, Vec<M>) -> Option<M>,
    ) -> Result<Option<M>, Fault> {
        self.refuse_if_masked()?;
        match &mut self.hosts {
            Hosts::All(local) => local.ascend(&self.seats, gather).map(Some),
            Hosts::One(remote) => remote.ascend(|below| gather(0, below)).await,
        }
    }

    /// A pass from the root to the leaves. `spread` turns a hosted agent's message into one for
    /// each child, or `None` if it does not fit.
    pub(crate) async fn descend<M: Measured + Serialize + DeserializeOwned>(
        &mut self,
        at_root: Option<M>,
        mut spread: impl FnMut(usize, M) -> Option<Vec<M>>,
    ) -> Result<(), Fault> {
        match &mut self.hosts {
            Hosts::All(local) => local.descend(at_root, spread),
            Hosts::One(remote) => remote.descend(at_root, |above| spread(0, above)).await,
        }
    }
}
