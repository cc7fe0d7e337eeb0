//! Sends a sequence of vectors over one link, in few bits.
//!
//! A packet is the rounded difference from what the receiver has. So each error is made good by the
//! next packet, and the errors vanish with the steps.

use crate::Channel;
use crate::engine::tuning::{MOST_BITS, TOLERATED_ROUNDING};
use dpf_linalg::kernels::{axpy, squared_distance, squared_norm};

pub(super) struct Coder {
    /// The last vector, unrounded, and its squared change from the one before.
    last: Vec<f64>,
    last_change: f64,
    packet: Vec<f64>,
}

impl Coder {
    /// After a warm start the earlier change counts as 0, so that the first vector is sent to full
    /// precision.
    pub(super) fn new(length: usize, is_warm: bool) -> Self {
        let last_change = if is_warm { 0.0 } else { f64::INFINITY };
        Self { last: vec![0.0; length], last_change, packet: vec![0.0; length] }
    }

    /// Brings what the receiver has `heard` near to `vector`. Returns the packets that this takes,
    /// and the squared error that is left.
    ///
    /// The error may be a small part of the vector's change. But after a sweep the vector
    /// `may_leap`, as when a new `σ` rescales the duals, and that much error would undo the run's
    /// progress. It is then also held below the change before.
    pub(super) fn code(
        &mut self,
        channel: Channel,
        (vector, may_leap): (&[f64], bool),
        heard: &mut [f64],
    ) -> (u32, f64) {
        let change = squared_distance(vector, &self.last);
        let before = std::mem::replace(&mut self.last_change, change);
        let allowed =
            (TOLERATED_ROUNDING.powi(2) * change).min(if may_leap { before } else { change });
        let allowed = allowed.max(f64::EPSILON.powi(2) * squared_norm(vector));
        self.last.copy_from_slice(vector);
        let mut packets = 0;
        loop {
            let differences = vector.iter().zip(&*heard).map(|(own, heard)| own - heard);
            self.packet.iter_mut().zip(differences).for_each(|(out, difference)| *out = difference);
            if channel.bits() == 1 {
                bisect(&mut self.packet);
            }
            channel.round(&mut self.packet);
            axpy(1.0, &self.packet, heard);
            packets += 1;
            let error = squared_distance(vector, heard);
            if error <= allowed || !error.is_finite() || packets * channel.bits() >= MOST_BITS {
                return (packets, error);
            }
        }
    }
}

/// For one bit a number: sets each number to plus or minus half the largest size, which halves the
/// largest error. The channel alone would use the mean size, and so take many packets for a few
/// large numbers.
fn bisect(packet: &mut [f64]) {
    let half = 0.5 * packet.iter().fold(0.0, |largest: f64, number| largest.max(number.abs()));
    packet.iter_mut().for_each(|number| *number = half * number.signum());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_shrinks_with_the_steps_at_any_precision() {
        for bits in [1, 2, 4, 8] {
            let (channel, mut coder) = (Channel::default().with_bits(bits), Coder::new(4, false));
            let mut heard = [0.0; 4];
            for step in 0..30 {
                let left = 0.5_f64.powi(step);
                let vector = [100.0 - 7.0 * left, 1e-3 + left, 0.0, -3.0 * left];
                let (packets, error) = coder.code(channel, (&vector, false), &mut heard);
                assert_eq!(error, squared_distance(&vector, &heard));
                assert!(step == 0 || error.sqrt() < 2.0 * left, "{bits} bits, step {step}");
                assert!(bits < 4 || packets == 1);
            }
        }
    }

    #[test]
    fn a_warm_start_arrives_whole() {
        let (vector, mut heard) = ([1.0 / 3.0, -2.0 / 7.0], [0.0; 2]);
        Coder::new(2, true).code(Channel::default().with_bits(8), (&vector, true), &mut heard);
        assert!(squared_distance(&vector, &heard).sqrt() < 1e-15);
    }
}
