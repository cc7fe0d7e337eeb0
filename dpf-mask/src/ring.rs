//! Fixed-point numbers of one or more 128-bit words, lowest first, in two's complement.

pub(crate) type Word = [u8; 16];
pub(crate) const WORD_BITS: i32 = 128;
/// The exponent of the smallest `f64` above zero.
pub(crate) const SMALLEST_EXPONENT: i32 = -1074;
const MANTISSA_BITS: i32 = 52;
/// Noise starts so many bits below a number's last digit, so that a total of whole numbers is
/// whole.
const QUIET_BITS: i32 = 8;

fn get(word: &Word) -> u128 {
    u128::from_le_bytes(*word)
}

/// `bits · 2^by`, without what falls off either end.
fn shifted(bits: u128, by: i32) -> u128 {
    let moved =
        if by >= 0 { bits.checked_shl(by as u32) } else { bits.checked_shr(by.unsigned_abs()) };
    moved.unwrap_or(0)
}

/// `value · 2^exponent`, in two steps since that power alone may be out of range.
pub(crate) fn times_power_of_two(value: f64, exponent: i32) -> f64 {
    let power = |exponent: i32| f64::from_bits(((exponent + 1023) as u64) << MANTISSA_BITS);
    let exponent = exponent.clamp(-2044, 2046);
    value * power(exponent / 2) * power(exponent - exponent / 2)
}

/// `(m, e)` with `|value| = m · 2^e`.
fn decompose(value: f64) -> (u64, i32) {
    let bits = value.abs().to_bits();
    let (biased, fraction) = ((bits >> MANTISSA_BITS) as i32, bits & ((1 << MANTISSA_BITS) - 1));
    match biased {
        0 => (fraction, SMALLEST_EXPONENT),
        _ => (fraction | 1 << MANTISSA_BITS, SMALLEST_EXPONENT + biased - 1),
    }
}

/// An exponent whose power of two is above `|value|`; the least one unless the value is subnormal.
pub(crate) fn exponent_above(value: f64) -> i32 {
    decompose(value).1 + MANTISSA_BITS + 1
}

fn negate(number: &mut [Word]) {
    let mut carry = true;
    for word in number {
        let negated;
        (negated, carry) = (!get(word)).overflowing_add(carry.into());
        *word = negated.to_le_bytes();
    }
}

/// Writes a `value` that fits, in units of `2^lowest`. The bits of `number` that lie below the
/// value's own digits stay, as noise: without it, a total of `1e100` and `3` would show both.
pub(crate) fn encode(value: f64, lowest: i32, number: &mut [Word]) {
    let (mantissa, exponent) = decompose(value);
    let place = exponent - lowest;
    let noise_bits = if mantissa == 0 { 0 } else { place - QUIET_BITS };
    for (word, first_bit) in number.iter_mut().zip((0..).step_by(WORD_BITS as usize)) {
        let noise = get(word) & !shifted(u128::MAX, (noise_bits - first_bit).max(0));
        *word = (shifted(mantissa.into(), place - first_bit) | noise).to_le_bytes();
    }
    if value < 0.0 {
        negate(number);
    }
}

/// The nearest `f64`. A negative `number` is negated in place.
pub(crate) fn decode(number: &mut [Word], lowest: i32) -> f64 {
    let is_negative = number.last().is_some_and(|top| (get(top) as i128) < 0);
    if is_negative {
        negate(number);
    }
    let Some(top) = number.iter().rposition(|word| get(word) != 0) else { return 0.0 };
    let zeros = get(&number[top]).leading_zeros() as i32;
    let below = top.checked_sub(1).map_or(0, |below| get(&number[below]));
    let leading = shifted(get(&number[top]), zeros) | shifted(below, zeros - WORD_BITS);
    let size = times_power_of_two(leading as f64, lowest + top as i32 * WORD_BITS - zeros);
    if is_negative { -size } else { size }
}

/// Adds each number of so many `words` to its place in `sum`, or subtracts it.
pub(crate) fn add(sum: &mut [Word], terms: &[Word], words: usize, subtracts: bool) {
    // `a − b = a + !b + 1`.
    let flip = if subtracts { u128::MAX } else { 0 };
    for (sum, term) in sum.chunks_exact_mut(words).zip(terms.chunks_exact(words)) {
        let mut carry = subtracts;
        for (sum, term) in sum.iter_mut().zip(term) {
            let word;
            (word, carry) = get(sum).carrying_add(get(term) ^ flip, carry);
            *sum = word.to_le_bytes();
        }
    }
}
