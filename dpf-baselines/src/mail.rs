//! What a poor channel makes of the messages between neighbours.

use dpf_core::{Channel, Traffic, Weather};
use dpf_linalg::buffer::{self, Buffer};

/// Room for one message.
#[derive(Clone)]
pub(crate) struct Letter {
    /// The message, padded with zeros to whole SIMD registers. It stays after it has been read, for
    /// methods that reuse the last one.
    pub(crate) numbers: Buffer,
    length: usize,
    pub(crate) is_new: bool,
}

impl Letter {
    pub(crate) fn blank(length: usize) -> Self {
        Self { numbers: buffer::zeros(length), length, is_new: false }
    }

    pub(crate) fn write(&mut self, message: &[f64]) {
        if message.len() != self.length {
            *self = Self::blank(message.len());
        }
        self.numbers[..message.len()].copy_from_slice(message);
        self.is_new = true;
    }

    /// The padded message if it is new, and otherwise the reader's `own` vector, which adds no
    /// disagreement.
    #[inline]
    pub(crate) fn or<'a>(&'a self, own: &'a [f64]) -> &'a [f64] {
        if self.is_new { &self.numbers } else { own }
    }

    pub(crate) fn message(&self) -> &[f64] {
        &self.numbers[..self.length]
    }
}

/// The last message that arrived over each link, in each direction.
pub(crate) struct Mail {
    weather: Weather,
    is_awake: Vec<bool>,
    /// Each agent's neighbours, ascending, and what it has from each.
    neighbours: Vec<Vec<usize>>,
    letters: Vec<Vec<Letter>>,
    rounded: Vec<f64>,
}

impl Mail {
    /// Until a neighbour is heard, its message is `length` zeros, since the built-in methods start
    /// at zero.
    pub(crate) fn new(weather: Weather, neighbours: Vec<Vec<usize>>, length: usize) -> Self {
        let letters = neighbours.iter().map(|own| vec![Letter::blank(length); own.len()]).collect();
        let is_awake = vec![true; neighbours.len()];
        Self { weather, is_awake, neighbours, letters, rounded: Vec::new() }
    }

    pub(crate) fn channel(&self) -> Channel {
        self.weather.channel()
    }

    /// Begins an iteration: marks the letters of the agents that were awake as read, and draws who
    /// is awake now. A sleeper's letters stay new.
    pub(crate) fn wake(&mut self) {
        let readers = self.letters.iter_mut().zip(&self.is_awake).filter(|(_, was)| **was);
        readers.flat_map(|(letters, _)| letters).for_each(|letter| letter.is_new = false);
        self.weather.wake(&mut self.is_awake);
    }

    pub(crate) fn is_awake(&self, agent: usize) -> bool {
        self.is_awake[agent]
    }

    /// Sends one message to each of these `neighbours`, unless the sender sleeps.
    pub(crate) fn send(
        &mut self,
        sender: usize,
        neighbours: impl IntoIterator<Item = usize>,
        message: &[f64],
    ) -> Traffic {
        let (channel, mut traffic) = (self.channel(), Traffic::default());
        if !self.is_awake[sender] {
            return traffic;
        }
        message.clone_into(&mut self.rounded);
        channel.round(&mut self.rounded);
        for neighbour in neighbours {
            traffic.messages += 1;
            if self.weather.delivers() {
                let place = self.place(neighbour, sender);
                self.letters[neighbour][place].write(&self.rounded);
            }
        }
        traffic.bytes = traffic.messages * channel.bytes(message.len());
        traffic
    }

    /// The traffic that `clean` grows to if each lost message is sent again until it arrives.
    pub(crate) fn reliably(&mut self, clean: Traffic) -> Traffic {
        self.weather.reliably(clean)
    }

    /// The last message that `reader` has got from its neighbour `sender`.
    pub(crate) fn last(&self, reader: usize, sender: usize) -> &Letter {
        &self.letters[reader][self.place(reader, sender)]
    }

    fn place(&self, reader: usize, sender: usize) -> usize {
        self.neighbours[reader].partition_point(|&neighbour| neighbour < sender)
    }
}
