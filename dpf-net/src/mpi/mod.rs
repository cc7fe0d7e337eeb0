//! Frames as point-to-point MPI messages.
//!
//! One receive is always posted for short messages, which is quicker than probing. A message of
//! eight bytes is the length of a frame that follows under another tag.

mod transfer;

use crate::{Error, MAX_FRAME_BYTES, Transport};
use mpi::Tag;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Equivalence};
use std::collections::VecDeque;
use std::time::{Duration, Instant};
use std::{io, mem, thread};
use transfer::Transfer;

const SHORT: Tag = 0;
const LONG: Tag = 1;
/// Below the size that Open MPI sends in one piece, so that no rank can freeze halfway through.
const LONGEST_SHORT: usize = 4000;
const ATTEMPTS_BETWEEN_CLOCKS: u32 = 16;
/// A neighbour in step answers within this, while a yield on a busy machine costs a whole time
/// slice. Where ranks outnumber cores, Open MPI yields in every attempt by itself.
const SPIN: Duration = Duration::from_millis(1);
/// After this, a nap of a sixteenth of the time waited adds little to it, and frees the core.
const YIELD: Duration = Duration::from_millis(4);
const LONGEST_NAP: Duration = Duration::from_millis(1);
/// A rank with this many sends under way to it is not listening. Further frames count as lost.
const MOST_UNFINISHED: usize = 64;
/// How long a drop waits for the other ranks.
const CLOSING_WAIT: Duration = Duration::from_secs(5);

enum Arrival {
    Short(Vec<u8>),
    Long(Transfer),
}

/// A transport between the ranks of an MPI job: rank `i` is node `i`.
///
/// It initialises MPI and has the world communicator to itself. No call blocks on another rank.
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
    world: SimpleCommunicator,
    rank: usize,
    size: usize,
    sending: Vec<(usize, Transfer)>,
    /// The receive for short messages, and its buffer while it is not posted.
    posted: Option<Transfer>,
    spare: Vec<u8>,
    /// Long frames under way, and what came after them.
    arriving: VecDeque<(usize, Arrival)>,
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
            posted: None,
            spare: vec![0; LONGEST_SHORT],
            arriving: VecDeque::new(),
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
        match closed {
            Some(()) => self.posted.take().into_iter().for_each(Transfer::cancel),
            None => mem::forget((universe, barrier)),
        }
        closed.is_some()
    }

    /// The next short message, and its sender.
    fn poll_short(&mut self) -> Option<(usize, Vec<u8>)> {
        let posted = self.posted.get_or_insert_with(|| {
            Transfer::receive(&self.world.any_process(), SHORT, mem::take(&mut self.spare))
        });
        let (status, buffer) = posted.finish()?;
        let message = buffer[..status.count(u8::equivalent_datatype()) as usize].to_vec();
        (self.posted, self.spare) = (None, buffer);
        Some((status.source_rank() as usize, message))
    }

    fn poll(&mut self) -> Option<(usize, Vec<u8>)> {
        if let Some((from, message)) = self.poll_short() {
            let arrival = match <[u8; 8]>::try_from(&message[..]).map(u64::from_le_bytes) {
                Err(_) if self.arriving.is_empty() => return Some((from, message)),
                Err(_) => Arrival::Short(message),
                Ok(length) if length > MAX_FRAME_BYTES as u64 => return None,
                Ok(length) => {
                    let sender = self.world.process_at_rank(from as i32);
                    Arrival::Long(Transfer::receive(&sender, LONG, vec![0; length as usize]))
                }
            };
            self.arriving.push_back((from, arrival));
        }
        for place in 0..self.arriving.len() {
            // A probe that overtook a long frame would have that frame sent again.
            let from = self.arriving[place].0;
            if self.arriving.range(..place).any(|(earlier, _)| *earlier == from) {
                continue;
            }
            let frame = match &mut self.arriving[place].1 {
                Arrival::Short(frame) => Some(mem::take(frame)),
                Arrival::Long(transfer) => transfer.finish().map(|(_, frame)| frame),
            };
            if let Some(frame) = frame {
                self.arriving.remove(place);
                return Some((from, frame));
            }
        }
        None
    }

    fn forget_finished_sends(&mut self) {
        self.sending.retain_mut(|(_, transfer)| transfer.finish().is_none());
    }

    fn start_sending(&mut self, to: usize, tag: Tag, bytes: Vec<u8>) {
        let transfer = Transfer::send(&self.world.process_at_rank(to as i32), tag, bytes);
        self.sending.push((to, transfer));
    }

    fn wait_for<T>(
        &mut self,
        wait: Duration,
        mut attempt: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<T> {
        let (started, mut attempts) = (Instant::now(), ATTEMPTS_BETWEEN_CLOCKS);
        loop {
            if let Some(found) = (0..attempts).find_map(|_| attempt(self)) {
                return Some(found);
            }
            self.forget_finished_sends();
            let waited = started.elapsed();
            // Long messages move only while both ends poll.
            let is_moving = !(self.sending.is_empty() && self.arriving.is_empty());
            if waited >= wait {
                return None;
            } else if waited >= YIELD * if is_moving { 25 } else { 1 } {
                thread::sleep((waited / 16).min(LONGEST_NAP));
            } else if waited >= SPIN {
                attempts = 1;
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
        let unfinished = self.sending.iter().filter(|(rank, _)| *rank == to).count();
        if unfinished < MOST_UNFINISHED && frame.len() <= MAX_FRAME_BYTES {
            let is_long = frame.len() > LONGEST_SHORT || frame.len() == size_of::<u64>();
            if is_long {
                self.start_sending(to, SHORT, (frame.len() as u64).to_le_bytes().to_vec());
            }
            self.start_sending(to, if is_long { LONG } else { SHORT }, frame);
        }
        self.forget_finished_sends();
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
