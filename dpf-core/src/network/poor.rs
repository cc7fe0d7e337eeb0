//! How a protocol reaches the simulated poor channel of its network.

use super::{Hosts, Network};
use crate::{Traffic, Weather};

impl Network {
    pub(crate) fn is_in_process(&self) -> bool {
        matches!(self.hosts, Hosts::All(_))
    }

    /// Lets all agents `talk` at once on the channel, and counts the traffic that it returns.
    /// `None` on clean links.
    pub(crate) fn on_poor_links<T>(
        &mut self,
        talk: impl FnOnce(&mut Weather) -> (Traffic, T),
    ) -> Option<T> {
        let Hosts::All(local) = &mut self.hosts else { return None };
        let (traffic, result) = talk(local.weather.as_mut()?);
        local.traffic += traffic;
        local.clocks.fill(local.traffic.rounds);
        Some(result)
    }
}
