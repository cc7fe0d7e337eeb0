//! The simulator's event loop.

use super::{Mishap, Moment, Scheduled, Simulation};
use crate::node::{Node, Verdict};
use crate::pace::Pace;
use crate::supervisor::Supervisor;
use crate::view::{Ends, ends};
use dpf_core::network::Protocol;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::time::Duration;

enum Event {
    Start,
    Frame { from: usize, bytes: Vec<u8> },
    Alarm,
}

pub(super) struct World<'s> {
    simulation: &'s Simulation,
    random: fastrand::Rng,
    now: Duration,
    /// By time, then by the order in which they were planned.
    events: BTreeMap<(Duration, u64), (usize, Event)>,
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
            events: BTreeMap::new(),
            planned: 0,
            alarms: vec![None; simulation.config.graph.node_count()],
            schedule: simulation.schedule.clone(),
            cut: BTreeMap::new(),
            busy: vec![Duration::ZERO; simulation.config.graph.node_count()],
            dead: Vec::new(),
            frames_sent: vec![0; simulation.config.graph.node_count()],
        }
    }

    fn plan(&mut self, time: Duration, node: usize, event: Event) {
        self.planned += 1;
        self.events.insert((time, self.planned), (node, event));
    }

    pub(super) fn run<P>(
        &mut self,
        mut agent: impl FnMut(usize) -> P,
    ) -> Vec<Option<Verdict<P::Output>>>
    where
        P: Protocol<Output: Serialize + DeserializeOwned>,
    {
        let count = self.alarms.len();
        let mut nodes: Vec<Option<Node<'_, P::Output>>> = (0..count).map(|_| None).collect();
        let mut verdicts: Vec<_> = (0..count).map(|_| None).collect();
        (0..count).for_each(|node| self.plan(Duration::ZERO, node, Event::Start));

        while let Some(((now, number), (me, event))) = self.events.pop_first() {
            self.now = now;
            if matches!(event, Event::Start) {
                let (config, protocol) = (&self.simulation.config, agent(me));
                let pace = Pace { timeout: config.timeout, is_reliable: false };
                nodes[me] = Some(Node::new(config, me, (number, now), pace, || Ok(protocol)));
                self.busy[me] = now;
            }
            self.alarms[me].take_if(|alarm| *alarm <= now);
            let Some(node) = &mut nodes[me] else { continue };
            self.handle(event, &mut node.supervisor.lock());
            node.has_news = true;
            if !self.work(me, node) {
                nodes[me] = None;
            } else if node.is_finished() {
                verdicts[me] = nodes[me].take().and_then(|node| node.verdict);
            } else if let Some(deadline) =
                node.supervisor.lock().deadline().map(|deadline| deadline.max(now))
                && self.alarms[me].is_none_or(|alarm| deadline < alarm)
            {
                self.alarms[me] = Some(deadline);
                self.plan(deadline, me, Event::Alarm);
            }
        }
        verdicts
    }

    fn handle(&self, event: Event, supervisor: &mut Supervisor) {
        supervisor.known_dead.clone_from(&self.dead);
        supervisor.set_time(self.now);
        supervisor.set_busy(self.now < self.busy[supervisor.me]);
        match event {
            Event::Frame { from, bytes } => supervisor.handle_frame(from, &bytes),
            Event::Start | Event::Alarm => supervisor.handle_timeout(),
        }
    }

    /// Lets a node work and carries its frames. Returns whether it is still running.
    fn work<T: Serialize + DeserializeOwned>(&mut self, me: usize, node: &mut Node<'_, T>) -> bool {
        loop {
            let (iterations, frames) = {
                let supervisor = node.supervisor.lock();
                (supervisor.iterations(), supervisor.traffic().messages)
            };
            let is_due = |scheduled: &Scheduled| {
                scheduled.node == me
                    && match scheduled.moment {
                        Moment::Iteration(iteration) => iteration <= iterations,
                        Moment::Frame(frame) => frame <= frames,
                    }
            };
            while let Some(place) = self.schedule.iter().position(is_due) {
                match self.schedule.remove(place).mishap {
                    Mishap::CutLink(other, down) => {
                        let mended = down.map_or(Duration::MAX, |it| self.now.saturating_add(it));
                        let until = self.cut.entry(ends(me, other)).or_default();
                        *until = mended.max(*until);
                    }
                    Mishap::Work(time) => {
                        self.busy[me] = self.busy[me].max(self.now).saturating_add(time);
                        self.plan(self.busy[me], me, Event::Alarm);
                    }
                    Mishap::Stop => {
                        // The vote of one that holds a result may already have been counted.
                        self.dead.extend((!node.supervisor.lock().holds_result).then_some(me));
                        return false;
                    }
                    Mishap::Restart(down) => {
                        self.plan(self.now.saturating_add(down), me, Event::Start);
                        return false;
                    }
                }
            }
            let frame = node.supervisor.lock().poll_frame();
            match frame {
                Some((to, frame)) => self.carry(me, to, frame),
                None if node.can_advance() && self.now >= self.busy[me] => node.advance(),
                None => return true,
            }
        }
    }

    fn carry(&mut self, from: usize, to: usize, mut bytes: Vec<u8>) {
        self.frames_sent[from] += 1;
        let Simulation { loss, duplication, damage, delay: (least, most), .. } = *self.simulation;
        if self.cut.get(&ends(from, to)).is_some_and(|&until| self.now < until)
            || self.random.f64() < loss
        {
            return;
        }
        if self.random.f64() < damage {
            bytes.truncate(self.random.usize(..bytes.len()));
        }
        let copy = (self.random.f64() < duplication).then(|| bytes.clone());
        for bytes in copy.into_iter().chain([bytes]) {
            let arrival = self.now + least + (most - least).mul_f64(self.random.f64());
            self.plan(arrival, to, Event::Frame { from, bytes });
        }
    }
}
