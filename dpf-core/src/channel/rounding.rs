//! Numbers in few bits, with one scale for each message.

/// See [`Channel::round`](super::Channel::round). A message that has overflowed stays as it is, so
/// that its receiver learns of that.
pub(super) fn round(message: &mut [f64], bits: u32) {
    let largest = message.iter().fold(0.0, |largest: f64, number| largest.max(number.abs()));
    if largest == 0.0 || !message.iter().all(|number| number.is_finite()) {
        return;
    }
    if bits <= 1 {
        let count = message.len() as f64;
        let mean: f64 = message.iter().map(|number| number.abs() / count).sum();
        message.iter_mut().for_each(|number| *number = mean.copysign(*number));
        return;
    }
    let levels = ((1_u64 << (bits - 1)) - 1) as f64;
    for number in message {
        // The cast does the work of `f64::round`, which is a slow library call on plain x86-64.
        let level = (number.abs() / largest * levels + 0.5) as i64 as f64;
        *number = (level / levels * largest).copysign(*number);
    }
}

#[cfg(test)]
mod tests {
    use super::round;

    #[test]
    fn numbers_go_to_the_nearest_level_in_any_units() {
        for unit in [1e-300, 1.0, 1e300] {
            let mut message = [3.0, -1.4, 0.4, 0.0, 1.6].map(|number| number * unit);
            round(&mut message, 3);
            for (found, expected) in message.iter().zip([3.0, -1.0, 0.0, 0.0, 2.0]) {
                assert!((found / unit - expected).abs() < 1e-15, "{message:?}");
            }
        }
        let mut message = [3.0, -1.0];
        round(&mut message, 1);
        assert_eq!(message, [2.0, -2.0]);
    }

    #[test]
    fn a_rounded_message_fits_its_bits_and_passes_again_unchanged() {
        let mut rng = fastrand::Rng::with_seed(0);
        for bits in 2..=8 {
            let mut message: Vec<f64> = (0..2000).map(|_| rng.f64() - 0.3).collect();
            round(&mut message, bits);
            let mut again = message.clone();
            round(&mut again, bits);
            assert_eq!(again, message);
            message.sort_by(f64::total_cmp);
            message.dedup();
            assert!(message.len() < 1 << bits);
        }
    }
}
