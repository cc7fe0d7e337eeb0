//! The ranks of an MPI job as agents.

mod backoff;
mod launcher;
mod transfer;
mod tuning;
mod wire;

use crate::{Error, Transport};
use launcher::Launcher;
use mpi::Threading;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;
use std::marker::PhantomData;
use std::time::Duration;
use std::{io, mem};
use tuning::CLOSING_WAIT;
use wire::Wire;

/// A transport between the ranks of an MPI job: rank `i` is node `i`.
///
/// It initialises MPI and has the world communicator to itself. No call blocks on another rank.
/// While the agent works, a second thread calls MPI, so a protocol must not do so itself.
///
/// ```no_run
/// # fn own_problem(_: usize) -> dpf_core::Problem { dpf_core::Problem::new(1) }
/// let mut mpi = dpf_net::Mpi::initialize()?;
/// let (me, config) = (mpi.rank(), dpf_net::Config::new(dpf_graph::Graph::ring(mpi.size())?));
/// let outcome = dpf_net::run(&mut mpi, &config, me, dpf_core::Solver::new(own_problem(me)))?;
/// mpi.close(config.timeout);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Mpi {
    /// Dropping it finalises MPI, which waits for every rank.
    universe: Option<Universe>,
    wire: Wire,
    rank: usize,
    size: usize,
    threading: Threading,
    has_launcher: bool,
    /// MPI must be finalised by the thread that initialised it.
    _stays: PhantomData<*const ()>,
}

impl Mpi {
    /// Joins the job that `mpirun` started. A process can do so once.
    ///
    /// It refuses a job of one rank whose launcher has started more, as that of another MPI does.
    pub fn initialize() -> Result<Self, Error> {
        let launcher = Launcher::find(|name| std::env::var(name).ok());
        let (universe, threading) = mpi::initialize_with_threading(Threading::Serialized)
            .ok_or_else(|| Error::Transport("MPI can be initialised only once".into()))?;
        let world = universe.world();
        let mpi = Self {
            universe: Some(universe),
            rank: world.rank() as usize,
            size: world.size() as usize,
            wire: Wire::new(world),
            threading,
            has_launcher: launcher.is_some(),
            _stays: PhantomData,
        };
        launcher.map_or(Ok(()), |launcher| launcher.check(mpi.size)).map(|()| mpi)
    }

    /// Whether a launcher such as `mpirun` started this process. If not, it is rank 0 of 1.
    pub fn has_launcher(&self) -> bool {
        self.has_launcher || self.size > 1
    }

    /// This process's node.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The number of ranks.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Finalises MPI if all ranks come to close within `wait`, and returns whether they did.
    ///
    /// Otherwise finalising would hang, so it is left out, and `mpirun` ends the whole job when
    /// this process exits. A drop does the same, with a wait of 5 s.
    pub fn close(mut self, wait: Duration) -> bool {
        self.finalize(wait)
    }

    /// Ends all ranks of a job that could not [`close`](Self::close), with `status` as the job's.
    pub fn abort(status: u8) -> ! {
        if !mpi::environment::is_initialized() || mpi::environment::is_finalized() {
            std::process::exit(status.into());
        }
        SimpleCommunicator::world().abort(status.into())
    }

    fn finalize(&mut self, wait: Duration) -> bool {
        let Some(universe) = self.universe.take() else { return true };
        let is_closed = self.wire.close(wait);
        if !is_closed {
            mem::forget(universe);
        }
        is_closed
    }
}

impl Transport for Mpi {
    fn send(&mut self, to: usize, frame: Vec<u8>) -> io::Result<()> {
        self.wire.send(to, frame)
    }

    fn receive(&mut self, wait: Duration) -> io::Result<Option<(usize, Vec<u8>)>> {
        self.wire.receive(wait)
    }

    fn as_send(&mut self) -> Option<&mut (dyn Transport + Send)> {
        (self.threading >= Threading::Serialized).then_some(&mut self.wire)
    }

    fn is_reliable(&self) -> bool {
        self.wire.is_reliable()
    }
}

impl Drop for Mpi {
    fn drop(&mut self) {
        self.finalize(CLOSING_WAIT);
    }
}
