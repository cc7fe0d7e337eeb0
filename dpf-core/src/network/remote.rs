//! Sweeps and exchanges of one agent whose neighbours are elsewhere.

use super::audit::{Audit, AuditForm, AuditLine};
use super::{Fault, Mailbox, Parcel, Seat, Visit, Wire, add, message};
use crate::Traffic;
use dpf_graph::{Graph, Label, Position, protocol};
use dpf_linalg::buffer::Buffer;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub(super) struct Remote {
    mailbox: Mailbox,
    position: Position,
    /// Each neighbour's node and name.
    neighbours: Vec<(usize, String)>,
    pub(super) audit: Option<Audit>,
    /// The `about` field of the audit's next lines.
    pub(super) topic: &'static str,
}

impl Remote {
    /// Runs the tree protocol. It first waits for a probe from every neighbour nearer the root, so
    /// that delays cannot change the tree: it is the one that synchronous rounds would give.
    pub(super) async fn join(
        graph: &Graph,
        me: usize,
        distances: &[usize],
        seed: u64,
        mailbox: Mailbox,
    ) -> Result<Self, Fault> {
        let read = |(from, bytes): (usize, Vec<u8>)| {
            let decoded = message::read_bytes(&bytes).and_then(protocol::Message::decode);
            decoded.map(|message| (from, message)).ok_or(Fault::Unexpected(from))
        };
        let mut node = protocol::Node::new(me, graph.neighbours(me), seed);
        if distances[me] == 0 {
            node.start();
        }
        for &nearer in
            graph.neighbours(me).iter().filter(|&&other| distances[other] < distances[me])
        {
            let (from, probe) = read(mailbox.receive(|from| from == nearer).await?)?;
            node.handle_message(from, probe);
        }
        loop {
            while let Some((to, message)) = node.poll_message() {
                mailbox.send(to, message::of_bytes(&message.encode()));
            }
            if let Some(position) = node.position().filter(|_| node.is_done()) {
                let named = |&node: &usize| (node, graph.name(node).to_owned());
                let neighbours = graph.neighbours(me).iter().map(named).collect();
                return Ok(Self { mailbox, position, neighbours, audit: None, topic: "" });
            }
            let (from, message) = read(mailbox.receive(|_| true).await?)?;
            node.handle_message(from, message);
        }
    }

    pub(super) fn position(&self) -> &Position {
        &self.position
    }

    pub(super) fn traffic(&self) -> Traffic {
        self.mailbox.traffic()
    }

    /// Logs `content` if there is an audit, and then sends `message`, its encoding.
    fn send(
        &self,
        to: usize,
        form: AuditForm,
        content: impl Serialize,
        message: Vec<u8>,
    ) -> Result<(), Fault> {
        if let Some(audit) = &self.audit {
            let name = self.neighbours.iter().find(|(node, _)| *node == to).map(|it| &it.1[..]);
            let bytes = message.len();
            audit.record(&AuditLine { to: name, about: self.topic, form, bytes, content })?;
        }
        self.mailbox.send(to, message);
        Ok(())
    }

    /// Logs what this agent, as the root, read from a masked sum.
    pub(super) fn record_total(&self, content: &[f64]) -> Result<(), Fault> {
        let line =
            AuditLine { to: None, about: self.topic, form: AuditForm::Total, bytes: 0, content };
        self.audit.iter().try_for_each(|audit| audit.record(&line))
    }

    pub(super) fn count_iteration(&self) {
        self.mailbox.count_iteration();
    }

    pub(super) fn send_numbers(&self, to: usize, numbers: &[f64]) -> Result<(), Fault> {
        self.send(to, AuditForm::Clear, numbers, message::of_numbers(numbers))
    }

    fn send_value(&self, to: usize, form: AuditForm, value: &impl Serialize) -> Result<(), Fault> {
        self.send(to, form, value, message::of_value(value))
    }

    async fn receive_numbers(&self, from: usize, out: &mut [f64]) -> Result<(), Fault> {
        let (_, bytes) = self.mailbox.receive(|sender| sender == from).await?;
        message::read_numbers(&bytes, out).ok_or(Fault::Unexpected(from))
    }

    pub(super) async fn receive_vector(&self, from: usize) -> Result<Vec<f64>, Fault> {
        let (_, bytes) = self.mailbox.receive(|sender| sender == from).await?;
        message::read_vector(&bytes).ok_or(Fault::Unexpected(from))
    }

    pub(super) async fn flush(&self) {
        self.mailbox.flush().await;
    }

    async fn receive_value<T: DeserializeOwned>(&self, from: usize) -> Result<T, Fault> {
        let (_, bytes) = self.mailbox.receive(|sender| sender == from).await?;
        message::read_value(&bytes).ok_or(Fault::Unexpected(from))
    }

    /// Adds the children's sums in order, then this agent's share. Only the root gets a result.
    pub(super) async fn sum(
        &self,
        length: usize,
        share: &(dyn Fn(usize, &mut [f64]) + Sync),
        visit: &mut Visit<'_>,
    ) -> Result<Option<Vec<f64>>, Fault> {
        let (mut own, mut part, mut sum) =
            (vec![0.0; length], vec![0.0; length], vec![0.0; length]);
        share(0, &mut own);
        let first_slot = 1 + usize::from(self.position.parent().is_some());
        for (child, slot) in self.position.children().iter().zip(first_slot..) {
            self.receive_numbers(child.id(), &mut part).await?;
            visit(slot, &part);
            add(&mut sum, &part);
        }
        add(&mut sum, &own);
        visit(0, &sum);
        let Some(parent) = self.position.parent() else { return Ok(Some(sum)) };
        self.send_numbers(parent, &sum)?;
        Ok(None)
    }

    /// Like [`sum`](Self::sum), for any summary.
    pub(super) async fn merge<S: Serialize + DeserializeOwned>(
        &self,
        own: S,
        merge: impl Fn(S, S) -> S,
        form: AuditForm,
    ) -> Result<Option<S>, Fault> {
        let onto = |earlier: Option<S>, next: S| match earlier {
            Some(earlier) => merge(earlier, next),
            None => next,
        };
        let mut below = None;
        for child in self.position.children() {
            below = Some(onto(below, self.receive_value(child.id()).await?));
        }
        let merged = onto(below, own);
        let Some(parent) = self.position.parent() else { return Ok(Some(merged)) };
        self.send_value(parent, form, &merged)?;
        Ok(None)
    }

    /// Passes the root's decision down.
    pub(super) async fn broadcast<D: Serialize + DeserializeOwned>(
        &self,
        at_root: Option<D>,
    ) -> Result<D, Fault> {
        let decision = match (at_root, self.position.parent()) {
            (Some(decision), _) => decision,
            (None, Some(parent)) => self.receive_value(parent).await?,
            (None, None) => unreachable!("the root ends every sweep with a decision"),
        };
        for child in self.position.children() {
            self.send_value(child.id(), AuditForm::Decision, &decision)?;
        }
        self.mailbox.flush().await;
        Ok(decision)
    }

    pub(super) async fn ascend<M: Serialize + DeserializeOwned>(
        &self,
        gather: impl FnOnce(Vec<M>) -> Option<M>,
    ) -> Result<Option<M>, Fault> {
        let (mut below, mut last_sender) = (Vec::new(), 0);
        for child in self.position.children() {
            below.push(self.receive_value(child.id()).await?);
            last_sender = child.id();
        }
        let gathered = gather(below).ok_or(Fault::Unexpected(last_sender))?;
        let Some(parent) = self.position.parent() else { return Ok(Some(gathered)) };
        self.send_value(parent, AuditForm::Clear, &gathered)?;
        Ok(None)
    }

    pub(super) async fn descend<M: Serialize + DeserializeOwned>(
        &self,
        at_root: Option<M>,
        spread: impl FnOnce(M) -> Option<Vec<M>>,
    ) -> Result<(), Fault> {
        let parent = self.position.parent();
        let above = match parent {
            Some(parent) => Some(self.receive_value(parent).await?),
            None => at_root,
        };
        let below = above.and_then(spread).ok_or(Fault::Unexpected(parent.unwrap_or(0)))?;
        for (child, part) in self.position.children().iter().zip(&below) {
            self.send_value(child.id(), AuditForm::Decision, part)?;
        }
        self.mailbox.flush().await;
        Ok(())
    }

    pub(super) async fn exchange_parcels(
        &self,
        wires: &[Wire],
        slots: &mut [Parcel],
    ) -> Result<(), Fault> {
        for (index, wire) in wires.iter().enumerate() {
            let part = slots[0].part(index);
            if !part.is_empty() {
                self.send_numbers(wire.neighbour, part)?;
            }
        }
        for wire in wires {
            if !slots[wire.slot].numbers.is_empty() {
                self.receive_numbers(wire.neighbour, &mut slots[wire.slot].numbers).await?;
            }
        }
        self.mailbox.flush().await;
        Ok(())
    }

    pub(super) async fn exchange(
        &self,
        seat: &Seat,
        from: Label,
        slots: &mut [Buffer],
        length: usize,
        stride: usize,
    ) -> Result<(), Fault> {
        for (index, link) in seat.links.iter().enumerate() {
            if seat.label == from {
                let vector = &slots[seat.slot][index * stride..][..length];
                self.send_numbers(link.neighbour, vector)?;
            } else {
                self.receive_numbers(link.neighbour, &mut slots[link.slot][..length]).await?;
            }
        }
        self.mailbox.flush().await;
        // H sends second, so its exchange ends an iteration.
        if from == Label::H {
            self.count_iteration();
        }
        Ok(())
    }
}
