//! What a node sends in one iteration, and what it gets.

use super::MethodError;
use super::node::place;
use crate::mail::{Letter, Mail};

/// One node's messages of an iteration.
pub(crate) struct Sent {
    pub(super) to_all: Letter,
    /// By neighbour, ascending. It is empty unless the node has written to one alone.
    pub(super) to_each: Vec<(usize, Letter)>,
    /// The first node that it wrote to and has no link to.
    pub(super) stranger: Option<usize>,
}

impl Sent {
    pub(super) fn new() -> Self {
        Self { to_all: Letter::blank(0), to_each: Vec::new(), stranger: None }
    }

    pub(super) fn clear(&mut self) {
        self.to_all.is_new = false;
        self.to_each.iter_mut().for_each(|(_, letter)| letter.is_new = false);
    }

    pub(super) fn to(&self, neighbour: usize) -> &Letter {
        match self.to_each.binary_search_by_key(&neighbour, |own| own.0) {
            Ok(place) if self.to_each[place].1.is_new => &self.to_each[place].1,
            _ => &self.to_all,
        }
    }
}

/// Takes a node's messages. A neighbour gets at most one in an iteration: the last that was sent to
/// it.
pub struct Outbox<'a> {
    pub(super) links: &'a [(usize, f64)],
    pub(super) sent: &'a mut Sent,
}

impl Outbox<'_> {
    /// Sends `message` to every neighbour, which counts as one message for each.
    pub fn broadcast(&mut self, message: &[f64]) {
        self.sent.clear();
        self.sent.to_all.write(message);
    }

    /// Sends `message` to one neighbour. To name any other node ends the run with an error.
    pub fn send(&mut self, neighbour: usize, message: &[f64]) {
        let Some(place) = place(self.links, neighbour) else {
            self.sent.stranger.get_or_insert(neighbour);
            return;
        };
        if self.sent.to_each.is_empty() {
            self.sent.to_each.extend(self.links.iter().map(|link| (link.0, Letter::blank(0))));
        }
        self.sent.to_each[place].1.write(message);
    }
}

/// The messages that have arrived since the node was last awake: the newest from each neighbour.
pub struct Inbox<'a> {
    pub(super) reader: usize,
    pub(super) links: &'a [(usize, f64)],
    /// On clean links a message is read where its sender wrote it.
    pub(super) sent: &'a [Sent],
    pub(super) mail: Option<&'a Mail>,
}

impl<'a> Inbox<'a> {
    fn letter(&self, sender: usize) -> Option<&'a Letter> {
        let letter = match self.mail {
            Some(mail) => mail.last(self.reader, sender),
            None => self.sent[sender].to(self.reader),
        };
        letter.is_new.then_some(letter)
    }

    /// Each message with its sender, in the order of the neighbours.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &'a [f64])> {
        self.links.iter().filter_map(|link| Some((link.0, self.letter(link.0)?.message())))
    }

    /// The message of one neighbour, if it has arrived.
    pub fn get(&self, neighbour: usize) -> Option<&'a [f64]> {
        place(self.links, neighbour).and_then(|_| self.letter(neighbour)).map(Letter::message)
    }

    /// The mean of the node's `own` vector and the messages, by their Metropolis weights. The
    /// node's own stands in for any that has not arrived. It fails if their lengths differ.
    pub fn mix(&self, own: &[f64]) -> Result<Vec<f64>, MethodError> {
        let mut mean = own.to_vec();
        for &(sender, weight) in self.links {
            let message = self.letter(sender).map_or(own, Letter::message);
            if message.len() != own.len() {
                let (own, sent) = (own.len(), message.len());
                return Err(format!("it mixes {own} numbers with {sent} from node {sender}").into());
            }
            for (mean, (theirs, own)) in mean.iter_mut().zip(message.iter().zip(own)) {
                *mean += weight * (theirs - own);
            }
        }
        Ok(mean)
    }
}
