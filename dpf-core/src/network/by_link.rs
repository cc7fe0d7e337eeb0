//! Messages that differ from link to link.

use super::{Fault, Hosts, Network};
use dpf_graph::Label;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// What one agent sends in an exchange: a vector for each of its links, end to end.
#[derive(Debug, Clone)]
pub(crate) struct Parcel {
    pub(crate) numbers: Vec<f64>,
    /// Where each vector starts, and then where the last ends.
    offsets: Vec<usize>,
}

impl Parcel {
    pub(crate) fn new(lengths: impl IntoIterator<Item = usize>) -> Self {
        let (mut offsets, mut end) = (vec![0], 0);
        for length in lengths {
            end += length;
            offsets.push(end);
        }
        Self { numbers: vec![0.0; end], offsets }
    }

    pub(crate) fn part(&self, index: usize) -> &[f64] {
        &self.numbers[self.offsets[index]..self.offsets[index + 1]]
    }
}

impl Network {
    /// A pass from the leaves to the root, which alone gets a result. `gather` makes a hosted
    /// agent's message from its children's, or `None` if they do not fit.
    pub(crate) async fn ascend<M: Serialize + DeserializeOwned>(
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
    pub(crate) async fn descend<M: Serialize + DeserializeOwned>(
        &mut self,
        at_root: Option<M>,
        mut spread: impl FnMut(usize, M) -> Option<Vec<M>>,
    ) -> Result<(), Fault> {
        match &mut self.hosts {
            Hosts::All(local) => local.descend(at_root, spread),
            Hosts::One(remote) => remote.descend(at_root, |above| spread(0, above)).await,
        }
    }

    /// Agents labelled `from` send each neighbour its part of their parcel, unless that is empty.
    /// `slots` holds the parcel of each agent that is hosted, and the part of each next door.
    #[inline]
    pub(crate) async fn deliver(&mut self, from: Label, slots: &mut [Parcel]) -> Result<(), Fault> {
        self.refuse_if_masked()?;
        match &mut self.hosts {
            Hosts::All(local) => {
                local.count_delivery(&self.seats, from, slots);
                Ok(())
            }
            Hosts::One(remote) => remote.deliver(&self.seats[0], from, slots).await,
        }
    }
}
