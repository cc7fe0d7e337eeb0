//! One run after another on the same transport.

use crate::roll::SharedRoll;
use crate::tuning::MOST_EARLY;
use crate::{Config, Error, Outcome, Runner, Transport};
use dpf_core::network::Protocol;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::time::{Duration, Instant};

/// Lets a transport serve many runs, as a controller needs. Each run has a number, its step, and
/// gets only the frames of that step. All agents of a network must use `Steps`, or none.
///
/// ```no_run
/// # fn own_problem() -> dpf_core::Problem { dpf_core::Problem::named() }
/// # fn control(transport: &mut dyn dpf_net::Transport, config: &dpf_net::Config, me: usize)
/// # -> Result<(), Box<dyn std::error::Error>> {
/// let (mut steps, mut solver) = (dpf_net::Steps::new(transport), dpf_core::Solver::new(own_problem()));
/// for (step, demand) in (0..).zip([3000.0, 3030.0, 3015.0]) {
///     solver.problem_mut().set_total("demand", demand, demand)?;
///     let outcome = steps.run(step, config, me, &mut solver)?;
///     println!("{}", outcome.value.prices["demand"]);
/// }
/// # Ok(()) }
/// ```
pub struct Steps<'t> {
    transport: &'t mut dyn Transport,
    memory: StepMemory,
}

/// What [`Steps`] keeps between runs, for a caller that owns its transport.
#[derive(Default)]
pub struct StepMemory {
    step: Option<u64>,
    /// Frames that came before their step began here, each as its step, its sender and its bytes.
    early: VecDeque<(u64, usize, Vec<u8>)>,
    /// The last frame to each neighbour in this step.
    latest_frames: BTreeMap<usize, Vec<u8>>,
    /// The same for the step before.
    closing_frames: BTreeMap<usize, Vec<u8>>,
    roll: SharedRoll,
}

impl<'t> Steps<'t> {
    /// Takes a transport that has served no run yet.
    pub fn new(transport: &'t mut dyn Transport) -> Self {
        Self { transport, memory: StepMemory::default() }
    }

    /// [`run`](crate::run), as the run numbered `step`. Numbers must rise, and may leave gaps. All
    /// agents must begin a step within the timeout of each other. One whose neighbours have gone on
    /// without it ends its step at once, and so catches up. Under
    /// [`OnAgentLoss::Continue`](crate::OnAgentLoss::Continue), a lost agent is not waited for
    /// again until it is heard.
    pub fn run<P>(
        &mut self,
        step: u64,
        config: &Config,
        me: usize,
        protocol: P,
    ) -> Result<Outcome<P::Output>, Error>
    where
        P: Protocol<Output: Serialize + DeserializeOwned>,
    {
        self.memory.run(step, self.transport, Runner::new(config, me), || Ok(protocol))
    }
}

impl StepMemory {
    /// [`Steps::run`] by any `runner`, on the transport of all earlier steps.
    pub fn run<P>(
        &mut self,
        step: u64,
        transport: &mut dyn Transport,
        mut runner: Runner<'_>,
        prepare: impl FnOnce() -> Result<P, String>,
    ) -> Result<Outcome<P::Output>, Error>
    where
        P: Protocol<Output: Serialize + DeserializeOwned>,
    {
        runner.roll = Some(self.roll.clone());
        match transport.as_send() {
            Some(lent) => runner.run_with_stand_in(&mut self.begin(step, lent)?, prepare),
            None => runner.run(&mut self.begin(step, transport)?, prepare),
        }
    }

    fn begin<'s, T: Transport + ?Sized>(
        &'s mut self,
        step: u64,
        transport: &'s mut T,
    ) -> Result<StepTransport<'s, T>, Error> {
        if let Some(last) = self.step.filter(|&last| step <= last) {
            return Err(Error::Config(format!(
                "step {step} follows step {last}; give a larger number"
            )));
        }
        self.step = Some(step);
        self.early.retain(|early| early.0 >= step);
        self.closing_frames = std::mem::take(&mut self.latest_frames);
        let mut begun = StepTransport { memory: self, transport, step };
        begun.call_the_absent().map_err(Error::transport)?;
        Ok(begun)
    }
}

/// Each frame gets a trailer: its step in eight bytes, and then this byte or [`REPEAT`].
const FIRST_SENDING: u8 = 0;
/// Marks an answer to a neighbour that is behind, which must not be answered in turn.
const REPEAT: u8 = 1;

/// Removes the step and the last byte from `frame`, and returns them.
fn take_trailer(frame: &mut Vec<u8>) -> Option<(u64, u8)> {
    let last = frame.pop()?;
    let step = u64::from_le_bytes(*frame.last_chunk()?);
    frame.truncate(frame.len() - size_of::<u64>());
    Some((step, last))
}

/// The transport of one step.
struct StepTransport<'s, T: ?Sized> {
    memory: &'s mut StepMemory,
    transport: &'s mut T,
    step: u64,
}

impl<T: Transport + ?Sized> StepTransport<'_, T> {
    /// If some neighbours are absent, reads the waiting frames to see who has come back. Those that
    /// are still absent are told this step's number, so that they can catch up.
    fn call_the_absent(&mut self) -> io::Result<()> {
        let roll = self.memory.roll.clone();
        for _ in 0..if roll.lock().absent.is_empty() { 0 } else { MOST_EARLY } {
            let Some((from, mut frame)) = self.transport.receive(Duration::ZERO)? else { break };
            if let Some((step, _)) = take_trailer(&mut frame) {
                roll.lock().hear(from, step);
                self.keep_for_later(step, from, frame);
            }
        }
        let mut roll = roll.lock();
        roll.begin(self.step);
        roll.absent.iter().try_for_each(|&neighbour| self.tell_step(neighbour))
    }

    /// Sends a trailer with no frame before it.
    fn tell_step(&mut self, to: usize) -> io::Result<()> {
        self.transport.send(to, [&self.step.to_le_bytes()[..], &[REPEAT]].concat())
    }

    /// Keeps a frame until its step reads it. A full queue drops its oldest frames, since a late
    /// agent can join only the latest step.
    fn keep_for_later(&mut self, step: u64, from: usize, frame: Vec<u8>) {
        if step >= self.step && !frame.is_empty() {
            self.memory.early.drain(..(self.memory.early.len() + 1).saturating_sub(MOST_EARLY));
            self.memory.early.push_back((step, from, frame));
        }
    }

    /// Answers a neighbour that is still in an earlier step. If it missed the last frame of that
    /// step, it would wait out the timeout and be late for this one, so that frame is repeated. It
    /// is also told this step's number, from which one that has fallen further behind learns so.
    fn repeat_closing_frame(&mut self, to: usize) -> io::Result<()> {
        if let Some(frame) = self.memory.closing_frames.get(&to) {
            self.transport.send(to, [&frame[..], &[REPEAT]].concat())?;
        }
        self.tell_step(to)
    }
}

impl<T: Transport + ?Sized> Transport for StepTransport<'_, T> {
    fn send(&mut self, to: usize, mut frame: Vec<u8>) -> io::Result<()> {
        frame.extend(self.step.to_le_bytes());
        self.memory.latest_frames.entry(to).or_default().clone_from(&frame);
        frame.push(FIRST_SENDING);
        self.transport.send(to, frame)
    }

    fn receive(&mut self, wait: Duration) -> io::Result<Option<(usize, Vec<u8>)>> {
        let early = &mut self.memory.early;
        let place = early.iter().position(|early| early.0 == self.step);
        if let Some((_, from, frame)) = place.and_then(|place| early.remove(place)) {
            return Ok(Some((from, frame)));
        }
        let started = Instant::now();
        while let Some((from, mut frame)) =
            self.transport.receive(wait.saturating_sub(started.elapsed()))?
        {
            match take_trailer(&mut frame).inspect(|it| self.memory.roll.lock().hear(from, it.0)) {
                Some((step, _)) if step == self.step => return Ok(Some((from, frame))),
                Some((step, _)) if step > self.step => {
                    self.keep_for_later(step, from, frame);
                    // Return early: the event loop may stop waiting for a neighbour that is ahead.
                    break;
                }
                Some((_, FIRST_SENDING)) => self.repeat_closing_frame(from)?,
                // To answer a repeat with a repeat would never end.
                _ => {}
            }
            if started.elapsed() >= wait {
                break;
            }
        }
        Ok(None)
    }

    fn is_reliable(&self) -> bool {
        self.transport.is_reliable()
    }

    fn trouble(&mut self, neighbour: usize) -> Option<String> {
        self.transport.trouble(neighbour)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Default)]
    struct Script {
        incoming: VecDeque<Vec<u8>>,
        sent: Vec<Vec<u8>>,
    }

    impl Transport for Script {
        fn send(&mut self, _: usize, frame: Vec<u8>) -> io::Result<()> {
            self.sent.push(frame);
            Ok(())
        }

        fn receive(&mut self, _: Duration) -> io::Result<Option<(usize, Vec<u8>)>> {
            Ok(self.incoming.pop_front().map(|frame| (1, frame)))
        }
    }

    fn tagged(word: u8, step: u64, is_repeat: u8) -> Vec<u8> {
        [&[word][..], &step.to_le_bytes(), &[is_repeat]].concat()
    }

    #[test]
    fn a_late_neighbour_gets_the_closing_frame_again_and_an_early_one_is_heard_later() {
        let incoming =
            [tagged(1, 4, 0), tagged(2, 4, 1), vec![3], tagged(4, 6, 0), tagged(5, 5, 0)];
        let mut script = Script { incoming: incoming.into(), ..Script::default() };
        let (mut memory, wait) = (StepMemory::default(), Duration::from_secs(600));
        memory.begin(4, &mut script).unwrap().send(1, vec![9]).unwrap();
        let mut fifth = memory.begin(5, &mut script).unwrap();
        assert_eq!(fifth.receive(wait).unwrap(), None);
        assert_eq!(fifth.receive(wait).unwrap(), Some((1, vec![5])));
        assert_eq!(
            memory.begin(6, &mut script).unwrap().receive(wait).unwrap(),
            Some((1, vec![4]))
        );
        assert_eq!(script.sent, [tagged(9, 4, 0), tagged(9, 4, 1), tagged(0, 5, 1)[1..].to_vec()]);
    }
}
