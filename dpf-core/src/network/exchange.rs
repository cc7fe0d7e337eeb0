//! The messages of an ADMM iteration, which go between neighbours.

use super::{Fault, Hosts, Network, Parcel, Wire};
use dpf_graph::Label;
use dpf_linalg::buffer::Buffer;

impl Network {
    /// Agents labelled `from` send a vector of `length` numbers over each of their links.
    ///
    /// A sender's slot holds one vector for each link, `stride` apart, or with a `stride` of 0 one
    /// for all. Receivers read the sender's slot, so nothing is copied within a process.
    #[inline]
    pub(crate) async fn exchange(
        &mut self,
        from: Label,
        slots: &mut [Buffer],
        length: usize,
        stride: usize,
    ) -> Result<(), Fault> {
        self.refuse_if_masked()?;
        match &mut self.hosts {
            Hosts::All(local) => {
                local.count_exchange(from, length);
                Ok(())
            }
            Hosts::One(remote) => {
                remote.exchange(&self.seats[0], from, slots, length, stride).await
            }
        }
    }

    /// Counts the traffic of both [exchanges](Self::exchange) of an iteration, for a caller that
    /// hosts all agents and has let them read each other's slots.
    #[inline]
    pub(crate) fn count_exchanges(&mut self, length: usize) {
        if let Hosts::All(local) = &mut self.hosts {
            local.count_exchange(Label::T, length);
            local.count_exchange(Label::H, length);
        }
    }

    /// Each hosted agent sends the parts of its parcel over its `wires`, but for empty ones. The
    /// slot of a neighbour in another process holds only the part for this agent.
    #[inline]
    pub(crate) async fn exchange_parcels(
        &mut self,
        wires: &[Vec<Wire>],
        slots: &mut [Parcel],
    ) -> Result<(), Fault> {
        self.refuse_if_masked()?;
        match &mut self.hosts {
            Hosts::All(local) => {
                local.count_parcels(wires, slots);
                Ok(())
            }
            Hosts::One(remote) => remote.exchange_parcels(&wires[0], slots).await,
        }
    }

    /// Counts an iteration of parcels in [`Mailbox::iterations`](super::Mailbox::iterations).
    pub(crate) fn count_iteration(&self) {
        if let Hosts::One(remote) = &self.hosts {
            remote.count_iteration();
        }
    }
}
