//! Frames as point-to-point MPI messages.

mod transfer;

use crate::{Error, MAX_FRAME_BYTES, Transport};
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Equivalence, Source};
use std::collections::VecDeque;
use std::time::{Duration, Instant};
use std::{io, mem, thread};
use transfer::Transfer;

/// A neighbour in step answers within microseconds, and a system call would take as long.
const SPIN: Duration = Duration::from_micros(30);
/// After this, a nap of a sixteenth of the time waited adds little to it, and frees the core.
const YIELD: Duration = Duration::from_millis(2);
const LONGEST_NAP: Duration = Duration::from_millis(1);
/// A rank with this many sends under way to it is not listening. Further frames count as lost.
const MOST_UNFINISHED: usize = 64;
/// How long a drop waits for the other ranks.
const CLOSING_WAIT: Duration = Duration::from_secs(5);

/// A transport between the ranks of an MPI job: rank `i` is node `i`.
///
/// It initialises MPI and has the world communicator to itself. No call blocks on another rank.
///
/// ```no_run
/// # fn own_problem(_: usize) -> dpf_core::Problem { unimplemented!() }
/// let mut mpi = dpf_net::Mpi::initialize()?;
/// let (me, config) = (mpi.rank(), dpf_net::Config::new(dpf_graph::Graph::ring(mpi.size())?));
/// let outcome = dpf_net::run(&mut mpi, &config, me, dpf_core::Solver::new(own_problem(me)))?;
/// mpi.close(config.timeout);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Mpi {
    /// Dropping it finalises MPI, which waits for every rank.
    universe: Option<Universe>,
    world: SimpleCommunicator,
    rank: usize,
    size: usize,
    sending: Vec<(usize, Transfer)>,
    receiving: VecDeque<(usize, Transfer)>,
}

impl Mpi {
    /// Joins the job that `mpirun` started. A process can do so once.
    pub fn initialize() -> Result<Self, Error> {
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
            .ok_or_else(|| Error::Transport("MPI can be initialised only once".into()))?;
        let world = universe.world();
        Ok(Self {
            universe: Some(universe),
            rank: world.rank() as usize,
            size: world.size() as usize,
            world,
            sending: Vec::new(),
            receiving: VecDeque::new(),
        })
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
    /// Otherwise finalising would hang, so it is left out, and `mpirun` ends the whole job when this
    /// process exits. A drop does the same, with a wait of 5 s.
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
        let mut barrier = None;
        let closed = self.wait_for(wait, |this| {
            // The others' sends complete only if they are received.
            while this.poll().is_some() {}
            if barrier.is_none() && this.sending.is_empty() {
                barrier = Some(this.world.immediate_barrier());
            }
            barrier = barrier.take()?.test().err();
            barrier.is_none().then_some(())
        });
        if closed.is_none() {
            mem::forget((universe, barrier));
        }
        closed.is_some()
    }

    fn poll(&mut self) -> Option<(usize, Vec<u8>)> {
        if let Some((message, status)) = self.world.any_process().immediate_matched_probe() {
            let length = status.count(u8::equivalent_datatype()).max(0) as usize;
            let transfer = Transfer::receive(message, length);
            self.receiving.push_back((status.source_rank() as usize, transfer));
        }
        for place in 0..self.receiving.len() {
            let from = self.receiving[place].0;
            // A probe that overtook a long frame would have that frame sent again.
            let is_next = self.receiving.range(..place).all(|(earlier, _)| *earlier != from);
            if is_next && let Some(frame) = self.receiving[place].1.take() {
                self.receiving.remove(place);
                return (frame.len() <= MAX_FRAME_BYTES).then_some((from, frame));
            }
        }
        self.sending.retain_mut(|(_, transfer)| !transfer.is_complete());
        None
    }

    fn wait_for<T>(
        &mut self,
        wait: Duration,
        mut attempt: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<T> {
        let mut started = None;
        loop {
            if let Some(found) = attempt(self) {
                return Some(found);
            }
            let waited = started.get_or_insert_with(Instant::now).elapsed();
            // Long messages move only while both ends poll.
            let is_moving = !(self.sending.is_empty() && self.receiving.is_empty());
            if waited >= wait {
                return None;
            } else if waited >= YIELD * if is_moving { 25 } else { 1 } {
                thread::sleep((waited / 16).min(LONGEST_NAP));
            } else if waited >= SPIN {
                thread::yield_now();
            }
        }
    }
}

impl Transport for Mpi {
    fn send(&mut self, to: usize, frame: Vec<u8>) -> io::Result<()> {
        if to >= self.size {
            let size = self.size;
            return Err(io::Error::other(format!("there is no rank {to} among {size}")));
        }
        self.sending.retain_mut(|(rank, transfer)| *rank != to || !transfer.is_complete());
        if self.sending.iter().filter(|(rank, _)| *rank == to).count() < MOST_UNFINISHED {
            let transfer = Transfer::send(&self.world.process_at_rank(to as i32), frame);
            self.sending.push((to, transfer));
        }
        Ok(())
    }

    fn receive(&mut self, wait: Duration) -> io::Result<Option<(usize, Vec<u8>)>> {
        Ok(self.wait_for(wait, Self::poll))
    }
}

impl Drop for Mpi {
    fn drop(&mut self) {
        self.finalize(CLOSING_WAIT);
    }
}
