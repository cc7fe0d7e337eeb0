//! What a driver asks of the job that it runs.

use super::{Audit, Network};
use crate::Error;
use std::pin::Pin;
use std::time::Duration;

/// The boxed future of a large step of a protocol. The compiler copies the body of an `async fn`
/// into each codegen unit that awaits it, in other crates too, which about doubles the build time.
#[doc(hidden)]
pub type Task<'t, T> = Pin<Box<dyn Future<Output = T> + Send + 't>>;

/// One process's part in a job that all agents do together.
pub trait Protocol {
    /// What every agent ends with.
    type Output;

    /// Does the job. If it ends in [`Fault::Closed`](super::Fault::Closed), a driver calls it again
    /// on a repaired network, perhaps with fewer agents, or with one that has started afresh.
    fn run(&mut self, network: &mut Network) -> impl Future<Output = Result<Self::Output, Error>>;

    /// Removes from an output the part that only this process may see. A driver calls it first,
    /// since it may send the output to agents that a fault kept from finishing.
    fn withhold(&self, _output: &mut Self::Output) {}

    /// Puts this process's own part into an output that has been through
    /// [`withhold`](Self::withhold), here or at another agent. Returns `false` if this process
    /// holds no part of that output, as after a restart.
    fn restore(&mut self, _output: &mut Self::Output) -> bool {
        true
    }

    /// Starts the job's clock, and returns the time after which a driver stops waiting for the
    /// other agents, if there is one. A driver calls it once.
    #[doc(hidden)]
    fn begin_deadline(&mut self) -> Option<Duration> {
        None
    }

    /// What this process can answer alone, once its deadline or another agent's has passed.
    #[doc(hidden)]
    fn cut_short(&mut self) -> Option<Self::Output> {
        None
    }

    /// Where a driver is to record the messages on each tree, its own too.
    #[doc(hidden)]
    fn audit(&self) -> Option<Audit> {
        None
    }
}

/// Lends a protocol to a driver, so that it can be looked at afterwards.
impl<P: Protocol> Protocol for &mut P {
    type Output = P::Output;

    fn run(&mut self, network: &mut Network) -> impl Future<Output = Result<Self::Output, Error>> {
        P::run(self, network)
    }

    fn withhold(&self, output: &mut Self::Output) {
        P::withhold(self, output);
    }

    fn restore(&mut self, output: &mut Self::Output) -> bool {
        P::restore(self, output)
    }

    fn begin_deadline(&mut self) -> Option<Duration> {
        P::begin_deadline(self)
    }

    fn cut_short(&mut self) -> Option<Self::Output> {
        P::cut_short(self)
    }

    fn audit(&self) -> Option<Audit> {
        P::audit(self)
    }
}
