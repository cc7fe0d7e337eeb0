//! The simulator's event loop.

use super::{InjectedFault, Moment, Scheduled, Simulation};
use crate::machine::{Machine, RunResult};
use crate::pace::Pace;
use crate::supervisor::Supervisor;
use crate::view::{Ends, ends};
use dpf_core::network::Protocol;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::time::Duration;

enum Input {
    Start,
    Frame { from: usize, bytes: Vec<u8> },
    Alarm,
}

pub(super) struct World<'s> {
    simulation: &'s Simulation,
    random: fastrand::Rng,
    now: Duration,
    /// By time, then by the order in which they were planned.
    inputs: BTreeMap<(Duration, u64), (usize, Input)>,
    planned: u64,
    /// The earliest alarm planned for each node.
    alarms: Vec<Option<Duration>>,
    schedule: Vec<Scheduled>,
    /// Until when each link is down, and each node at work.
    cut: BTreeMap<Ends, Duration>,
    busy: Vec<Duration>,
    dead: Vec<usize>,
    pub(super) frames_sent: Vec<u64>,
}

impl<'s> World<'s> {
    pub(super) fn new(simulation: &'s Simulation) -> Self {
        Self {
            simulation,
            random: fastrand::Rng::with_seed(simulation.seed),
            now: Duration::ZERO,
            inputs: BTreeMap::new(),
            planned: 0,
            alarms: vec![None; simulation.config.graph.node_count()],
            schedule: simulation.schedule.clone(),
            cut: BTreeMap::new(),
            busy: vec![Duration::ZERO; simulation.config.graph.node_count()],
            dead: Vec::new(),
            frames_sent: vec![0; simulation.config.graph.node_count()],
        }
    }

    fn plan(&mut self, time: Duration, node: usize, input: Input) {
        self.planned += 1;
        self.inputs.insert((time, self.planned), (node, input));
    }

    pub(super) fn run<P>(
        &mut self,
        mut agent: impl FnMut(usize) -> P,
    ) -> Vec<Option<RunResult<P::Output>>>
    where
        P: Protocol<Output: Serialize + DeserializeOwned>,
    {
        let count = self.alarms.len();
        let mut machines: Vec<Option<Machine<'_, P::Output>>> = (0..count).map(|_| None).collect();
        let mut results: Vec<_> = (0..count).map(|_| None).collect();
        (0..count).for_each(|node| self.plan(Duration::ZERO, node, Input::Start));

        while let Some(((now, number), (me, input))) = self.inputs.pop_first() {
            self.now = now;
            if matches!(input, Input::Start) {
                let (config, protocol) = (&self.simulation.config, agent(me));
                let pace = Pace { timeout: config.timeout, is_reliable: false };
                machines[me] = Some(Machine::new(config, me, (number, now), pace, || Ok(protocol)));
                self.busy[me] = now;
            }
            self.alarms[me].take_if(|alarm| *alarm <= now);
            let Some(machine) = &mut machines[me] else { continue };
            self.handle(input, &mut machine.supervisor.lock());
            machine.has_news = true;
            if !self.work(me, machine) {
                machines[me] = None;
            } else if machine.is_finished() {
                results[me] = machines[me].take().and_then(|machine| machine.result);
            } else if let Some(deadline) =
                machine.supervisor.lock().deadline().map(|deadline| deadline.max(now))
                && self.alarms[me].is_none_or(|alarm| deadline < alarm)
            {
                self.alarms[me] = Some(deadline);
                self.plan(deadline, me, Input::Alarm);
            }
        }
        results
    }

    fn handle(&self, input: Input, supervisor: &mut Supervisor) {
        supervisor.known_dead.clone_from(&self.dead);
        supervisor.set_time(self.now);
        supervisor.set_busy(self.now < self.busy[supervisor.me]);
        match input {
            Input::Frame { from, bytes } => supervisor.handle_frame(from, &bytes),
            Input::Start | Input::Alarm => supervisor.handle_timeout(),
        }
    }

    /// Lets a node work and carries its frames. Returns whether it is still running.
    fn work<T: Serialize + DeserializeOwned>(
        &mut self,
        me: usize,
        machine: &mut Machine<'_, T>,
    ) -> bool {
        while self.inject_faults(&machine.supervisor.lock()) {
            let frame = machine.supervisor.lock().poll_frame();
            match frame {
                Some((to, frame)) => self.carry(me, to, frame),
                None if machine.can_advance() && self.now >= self.busy[me] => machine.advance(),
                None => return true,
            }
        }
        false
    }

    /// Applies the faults whose moment the agent has reached. Returns whether it is still running.
    fn inject_faults(&mut self, supervisor: &Supervisor) -> bool {
        let me = supervisor.me;
        let (iterations, frames) = (supervisor.iterations(), supervisor.traffic().messages);
        let is_due = |scheduled: &Scheduled| {
            scheduled.node == me
                && match scheduled.moment {
                    Moment::Iteration(iteration) => iteration <= iterations,
                    Moment::Frame(frame) => frame <= frames,
                }
        };
        while let Some(place) = self.schedule.iter().position(is_due) {
            match self.schedule.remove(place).fault {
                InjectedFault::CutLink(other, down) => {
                    let mended = down.map_or(Duration::MAX, |it| self.now.saturating_add(it));
                    let until = self.cut.entry(ends(me, other)).or_default();
                    *until = mended.max(*until);
                }
                InjectedFault::Work(time) => {
                    self.busy[me] = self.busy[me].max(self.now).saturating_add(time);
                    self.plan(self.busy[me], me, Input::Alarm);
                }
                InjectedFault::Stop => {
                    // One that holds a result may have counted towards a majority. If it were left
                    // out of the count, the others could form a second one.
                    self.dead.extend((!supervisor.holds_result).then_some(me));
                    return false;
                }
                InjectedFault::Restart(down) => {
                    self.plan(self.now.saturating_add(down), me, Input::Start);
                    return false;
                }
            }
        }
        true
    }

    /// Loses, truncates, duplicates and delays a frame, as the simulation says.
    fn carry(&mut self, from: usize, to: usize, mut bytes: Vec<u8>) {
        self.frames_sent[from] += 1;
        let Simulation { loss, duplication, truncation, delay: (least, most), .. } =
            *self.simulation;
        if self.cut.get(&ends(from, to)).is_some_and(|&until| self.now < until)
            || self.random.f64() < loss
        {
            return;
        }
        if self.random.f64() < truncation {
            bytes.truncate(self.random.usize(..bytes.len()));
        }
        let copy = (self.random.f64() < duplication).then(|| bytes.clone());
        for bytes in copy.into_iter().chain([bytes]) {
            let arrival = self.now + least + (most - least).mul_f64(self.random.f64());
            self.plan(arrival, to, Input::Frame { from, bytes });
        }
    }
}
