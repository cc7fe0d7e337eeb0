//! The iteration on poor links: an agent steps once it is awake and has heard from all its
//! neighbours.
//!
//! So each agent takes the steps of clean links, only later, and a period is the same map every
//! time. Extrapolation needs that. An agent that went on without a message would turn the secants
//! to noise.

use super::OneVector;
use super::coder::Coder;
use crate::engine::splitting::Step;
use crate::network::{Seat, Workers};
use crate::{Channel, Traffic, Weather};
use dpf_graph::Label;
use dpf_linalg::buffer::{Buffer, padded};

/// The message that is on its way over one link, in one direction.
#[derive(Debug, Clone, Copy, Default)]
struct Delivery {
    /// Whether there is one that the receiver has not used yet.
    is_new: bool,
    /// Its packets that have not arrived.
    missing: u32,
    /// Its packets for which the sender has no receipt.
    unconfirmed: u32,
}

impl Delivery {
    /// Sends the first packet without a receipt, if there is one.
    fn push(&mut self, bytes: u64, weather: &mut Weather, traffic: &mut Traffic) {
        if self.unconfirmed == 0 {
            return;
        }
        *traffic += Traffic { rounds: 0, messages: 1, bytes };
        if weather.delivers() {
            self.missing = self.unconfirmed - 1;
            self.unconfirmed -= u32::from(weather.confirms(traffic));
        }
    }
}

/// One agent's ends of its links.
struct Station {
    label: Label,
    /// Its steps in this period.
    steps: u64,
    /// The indices of the deliveries that it sends and of those that it receives, in the order of
    /// its links.
    outgoing: std::ops::Range<usize>,
    incoming: Vec<usize>,
    /// An H agent has one for its `x`, and a T agent one for each reply. Whole numbers need none.
    coders: Vec<Coder>,
    /// The squared error of its last messages.
    rounding: f64,
}

pub(super) struct Patience {
    channel: Channel,
    stations: Vec<Station>,
    deliveries: Vec<Delivery>,
    /// The messages of each slot, as their receivers have them.
    heard_xs: Vec<Buffer>,
    heard_replies: Vec<Buffer>,
    is_awake: Vec<bool>,
    /// Whether each agent is awake, and has not yet stepped in this iteration.
    may_step: Vec<bool>,
    is_due: Vec<bool>,
    is_under_way: bool,
}

impl Patience {
    /// For all agents of `own`, which has not yet sent a message.
    pub(super) fn new(
        own: &OneVector<'_>,
        seats: &[Seat],
        channel: Channel,
        is_warm: bool,
    ) -> Self {
        let mut firsts = vec![0];
        seats.iter().for_each(|seat| firsts.push(firsts[seat.slot] + seat.links.len()));
        let station = |seat: &Seat| {
            let messages = if seat.label == Label::H { 1 } else { seat.links.len() };
            let coders = if channel.rounds_numbers() { messages } else { 0 };
            Station {
                label: seat.label,
                steps: 0,
                outgoing: firsts[seat.slot]..firsts[seat.slot + 1],
                incoming: seat.links.iter().map(|link| firsts[link.slot] + link.index).collect(),
                coders: (0..coders).map(|_| Coder::new(own.dimension, is_warm)).collect(),
                rounding: 0.0,
            }
        };
        let blank = |buffer: &Buffer| dpf_linalg::buffer::zeros(buffer.len());
        Self {
            channel,
            stations: seats.iter().map(station).collect(),
            deliveries: vec![Delivery::default(); firsts[seats.len()]],
            heard_xs: own.xs.iter().map(blank).collect(),
            heard_replies: own.replies.iter().map(blank).collect(),
            is_awake: vec![false; seats.len()],
            may_step: vec![false; seats.len()],
            is_due: vec![false; seats.len()],
            is_under_way: false,
        }
    }

    /// One iteration, in which T agents may send and then H agents. Returns its traffic, and
    /// whether every agent has now taken the steps of the `period`.
    pub(super) fn iterate(
        &mut self,
        own: &mut OneVector<'_>,
        weather: &mut Weather,
        (workers, step, period): (Workers, Step, u64),
    ) -> (Traffic, bool) {
        if !std::mem::replace(&mut self.is_under_way, true) {
            for slot in 0..self.stations.len() {
                self.stations[slot].steps = 0;
                if self.stations[slot].label == Label::T {
                    self.post(own, slot);
                }
            }
        }
        weather.wake(&mut self.is_awake);
        self.may_step.clone_from(&self.is_awake);
        let mut traffic = Traffic { rounds: 2, ..Traffic::default() };
        let bytes = self.channel.bytes(own.dimension);
        for label in [Label::T, Label::H] {
            self.step(own, label, (workers, step, period));
            let awake = self.stations.iter().zip(&self.is_awake).filter(|(_, is_awake)| **is_awake);
            for (station, _) in awake.filter(|(station, _)| station.label == label) {
                for delivery in &mut self.deliveries[station.outgoing.clone()] {
                    delivery.push(bytes, weather, &mut traffic);
                }
            }
        }
        self.step(own, Label::T, (workers, step, period));

        self.is_under_way = self.stations.iter().any(|station| station.steps < period);
        if !self.is_under_way {
            // The rounding error counts as residual. Otherwise a run would look converged once its
            // changes were too small to survive the rounding.
            for (agent, station) in own.agents.iter_mut().zip(&self.stations) {
                agent.add_to_residual(station.rounding);
            }
        }
        (traffic, !self.is_under_way)
    }

    /// Steps each agent with this `label` that is awake and has all its messages.
    fn step(
        &mut self,
        own: &mut OneVector<'_>,
        label: Label,
        (workers, step, period): (Workers, Step, u64),
    ) {
        let Self { stations, deliveries, heard_xs, heard_replies, may_step, is_due, .. } = self;
        let is_here = |&place: &usize| deliveries[place].is_new && deliveries[place].missing == 0;
        for ((is_due, station), may_step) in is_due.iter_mut().zip(&*stations).zip(may_step) {
            let is_ready = station.label == label && *may_step && station.steps < period;
            *is_due = is_ready && station.incoming.iter().all(is_here);
            *may_step &= !*is_due;
        }
        if !is_due.contains(&true) {
            return;
        }
        let OneVector { agents, xs, replies, .. } = own;
        workers.each_with(agents, xs, |agent, x| {
            if is_due[agent.slot] {
                agent.update_x(step, heard_replies, x);
            }
        });
        // A T agent reads its own `x` beside those that it has heard.
        for slot in (0..xs.len()).filter(|&slot| label == Label::T && is_due[slot]) {
            heard_xs[slot].copy_from_slice(&xs[slot]);
        }
        let known = if label == Label::T { &*heard_xs } else { &*xs };
        workers.each_with(agents, replies, |agent, out| {
            if is_due[agent.slot] {
                let is_measured = stations[agent.slot].steps + 1 == period;
                agent.update_y(Step { is_measured, ..step }, known, out);
            }
        });
        for slot in 0..self.stations.len() {
            if self.is_due[slot] {
                let station = &mut self.stations[slot];
                station.incoming.iter().for_each(|&place| self.deliveries[place].is_new = false);
                station.steps += 1;
                // The last replies wait for the sweep, which may change them.
                if label == Label::H || station.steps < period {
                    self.post(own, slot);
                }
            }
        }
    }

    /// Readies an agent's messages. They replace the earlier ones, which the neighbours must have
    /// used, or this agent could not have stepped.
    fn post(&mut self, own: &OneVector<'_>, slot: usize) {
        let (station, n) = (&mut self.stations[slot], own.dimension);
        let is_first = station.steps == u64::from(station.label == Label::H);
        let (messages, heard) = match station.label {
            Label::H => (&own.xs[slot], &mut self.heard_xs[slot]),
            Label::T => (&own.replies[slot], &mut self.heard_replies[slot]),
        };
        let deliveries = &mut self.deliveries[station.outgoing.clone()];
        let delivery = |packets| Delivery { is_new: true, missing: packets, unconfirmed: packets };
        if station.coders.is_empty() {
            heard.copy_from_slice(messages);
            return deliveries.fill(delivery(1));
        }
        let (stride, links_each) = (padded(n.max(1)), deliveries.len() / station.coders.len());
        let parts = messages.chunks(stride).zip(heard.chunks_mut(stride));
        let coders = station.coders.iter_mut().zip(deliveries.chunks_mut(links_each.max(1)));
        station.rounding = 0.0;
        for ((coder, deliveries), (message, heard)) in coders.zip(parts) {
            let (packets, error) =
                coder.code(self.channel, (&message[..n], is_first), &mut heard[..n]);
            deliveries.fill(delivery(packets));
            station.rounding += error;
        }
    }
}
