//! The random events on a poor channel: who is awake, and which messages arrive.

use super::HEADER_BYTES;
use crate::{Channel, Settings, Traffic};
use fastrand::Rng;

/// The seeded random draws of one run on a poor channel.
#[derive(Debug, Clone)]
pub struct Weather {
    channel: Channel,
    /// Sleep has its own generator, so that with one seed all methods see the same agents sleep.
    sleep: Rng,
    losses: Rng,
    sweeps: Rng,
}

impl Weather {
    /// `None` on a clean channel.
    pub fn of(settings: &Settings) -> Option<Self> {
        let (channel, mut seeds) = (settings.channel, Rng::with_seed(settings.seed));
        let [sleep, losses, sweeps] = std::array::from_fn(|_| seeds.fork());
        (!channel.is_clean()).then_some(Self { channel, sleep, losses, sweeps })
    }

    /// The channel.
    pub fn channel(&self) -> Channel {
        self.channel
    }

    /// Draws whether each agent is awake in the next iteration.
    pub fn wake(&mut self, is_awake: &mut [bool]) {
        is_awake.fill_with(|| self.sleep.f64() < self.channel.awake());
    }

    /// Draws whether a message arrives.
    pub fn delivers(&mut self) -> bool {
        self.losses.f64() >= self.channel.loss()
    }

    /// Counts the receipt for a message that has arrived, and draws whether that arrives too. Where
    /// nothing is lost, none is needed.
    pub(crate) fn confirms(&mut self, traffic: &mut Traffic) -> bool {
        if self.channel.loss() > 0.0 {
            traffic.messages += 1;
            traffic.bytes += HEADER_BYTES as u64;
        }
        self.delivers()
    }

    /// Sends a message of so many `bytes` in each round in which its sender is awake, until a
    /// receipt comes back. The rounds are those until it first arrived.
    fn insist(&mut self, bytes: u64) -> Traffic {
        let (loss, awake) = (self.channel.loss(), self.channel.awake());
        let tries = self.draws_until(1.0 - loss);
        let rounds = (0..tries).map(|_| self.draws_until(awake)).sum();
        let receipts = if loss > 0.0 { self.draws_until(1.0 - loss) } else { 0 };
        let tries = tries + (1..receipts).map(|_| self.draws_until(1.0 - loss)).sum::<u64>();
        let bytes = tries * bytes + receipts * HEADER_BYTES as u64;
        Traffic { rounds, messages: tries + receipts, bytes }
    }

    /// The draws up to the first success, where each has this `chance`.
    fn draws_until(&mut self, chance: f64) -> u64 {
        1 + ((1.0 - self.sweeps.f64()).ln() / (1.0 - chance).ln()) as u64
    }

    /// Counts one reliable message for each `(from, to)` in the order given, of `bytes` in all.
    /// `clocks` has the rounds that each node has waited.
    pub(crate) fn count(
        &mut self,
        traffic: &mut Traffic,
        clocks: &mut [u64],
        hops: impl ExactSizeIterator<Item = (usize, usize)>,
        bytes: usize,
    ) {
        for (bytes, (from, to)) in shares(bytes as u64, hops.len() as u64).zip(hops) {
            let sent = self.insist(bytes);
            clocks[to] = clocks[to].max(clocks[from] + sent.rounds);
            *traffic += Traffic { rounds: clocks[to].saturating_sub(traffic.rounds), ..sent };
        }
    }

    /// The traffic that it takes to deliver the `clean` traffic on this channel. Each clean round
    /// is taken to have an equal part of the messages, and to wait for the slowest of them.
    pub fn reliably(&mut self, clean: Traffic) -> Traffic {
        let (mut total, mut sizes) = (Traffic::default(), shares(clean.bytes, clean.messages));
        for messages in shares(clean.messages, clean.rounds.max(1)) {
            let mut slowest = 0;
            for bytes in sizes.by_ref().take(messages as usize) {
                let sent = self.insist(bytes);
                slowest = sent.rounds.max(slowest);
                total += Traffic { rounds: 0, ..sent };
            }
            total.rounds += slowest;
        }
        total
    }
}

/// `total`, in so many `parts` that differ by at most 1.
fn shares(total: u64, parts: u64) -> impl Iterator<Item = u64> {
    (0..parts).map(move |part| (total + part) / parts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reliable_message_costs_what_theory_says() {
        let channel = Channel::default().with_loss(0.2).with_awake(0.5);
        let mut weather = Weather::of(&Settings { channel, ..Settings::default() }).unwrap();
        let count = 20_000;
        let total =
            weather.reliably(Traffic { rounds: count, messages: count, bytes: 100 * count });
        let (tries, receipts) = (1.0 / (0.8 * 0.8), 1.0 / 0.8);
        let expected = [1.0 / (0.8 * 0.5), tries + receipts, 100.0 * tries + 9.0 * receipts];
        for (found, expected) in [total.rounds, total.messages, total.bytes].iter().zip(expected) {
            assert!((*found as f64 / count as f64 / expected - 1.0).abs() < 0.02, "{total:?}");
        }
    }
}
