//! Small functions of one number, written so that loops over them vectorise.

/// `x` held within `low..=high`. Unlike [`f64::clamp`] it never panics, and is two instructions.
#[inline(always)]
pub(crate) fn clip(x: f64, low: f64, high: f64) -> f64 {
    let x = if x < low { low } else { x };
    if x > high { high } else { x }
}

/// `x` moved towards zero by `threshold`, and exactly `+0.0` if it gets there.
#[inline(always)]
pub(crate) fn soft_threshold(x: f64, threshold: f64) -> f64 {
    x - clip(x, -threshold, threshold) + 0.0
}

/// −1, 0 or 1.
#[inline(always)]
pub(crate) fn sign(x: f64) -> f64 {
    f64::from(x > 0.0) - f64::from(x < 0.0)
}

/// `eˣ` to about a unit in the last place, for `x ≤ 700`; zero below −700.
///
/// The standard library's is a call, which stops a loop from vectorising.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    // Adding this rounds to an integer, which it leaves in the low bits.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    // ln 2 in two parts, the first short enough for its multiples to be exact.
    const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    const TAYLOR: [f64; 14] = {
        let (mut terms, mut k) = ([1.0; 14], 1);
        while k < terms.len() {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };
    let rounded = x * std::f64::consts::LOG2_E + ROUNDER;
    let power = rounded - ROUNDER;
    let r = x - power * LN_2[0] - power * LN_2[1];
    // Pairs of terms halve the chain of dependent operations.
    let mut sum = TAYLOR[12] + TAYLOR[13] * r;
    let mut k = 12;
    while k > 2 {
        k -= 2;
        sum = sum * (r * r) + (TAYLOR[k] + TAYLOR[k + 1] * r);
    }
    let two_to_power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    if x < -700.0 { 0.0 } else { (1.0 + (r + sum * (r * r))) * two_to_power }
}

/// `ln(1 + t)` to a few units in the last place, for `0 ≤ t ≤ 1`: it is `2·artanh(t/(2 + t))`.
#[inline(always)]
pub(crate) fn ln_1p(t: f64) -> f64 {
    /// The argument of the series is at most a third, so this many terms exhaust the precision.
    const TERMS: usize = 16;
    let s = t / (2.0 + t);
    let (square, fourth) = (s * s, (s * s) * (s * s));
    let (mut sum, mut k) = (0.0, TERMS);
    while k > 0 {
        k -= 2;
        sum = sum * fourth + (1.0 / (2 * k + 1) as f64 + square * (1.0 / (2 * k + 3) as f64));
    }
    2.0 * s * sum
}

#[cfg(test)]
mod tests {
    #[test]
    fn exp_matches_the_standard_library() {
        for k in -70_000..=70_000 {
            let x = f64::from(k) * 0.009_999_7;
            assert!((super::exp(x) / x.exp() - 1.0).abs() < 3.0 * f64::EPSILON, "at {x}");
        }
        assert_eq!(super::exp(-1e300), 0.0);
    }

    #[test]
    fn ln_1p_matches_the_standard_library() {
        for t in (0..=100_000).map(|k| (f64::from(k) * -0.000_5).exp()).chain([1e-300]) {
            assert!((super::ln_1p(t) / t.ln_1p() - 1.0).abs() < 4.0 * f64::EPSILON, "at {t}");
        }
    }
}
