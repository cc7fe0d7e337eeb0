//! How the numbers of one sum are encoded as fixed-point integers.

use crate::ring::{self, SMALLEST_EXPONENT, WORD_BITS, Word};
use crate::{Error, Masked};

/// The words of a number of any size: from the smallest `f64` to about 1e292.
const WIDE_WORDS: usize = 16;
/// Shares up to about a million times their expected size fit at the first attempt.
const HEADROOM_BITS: i32 = 20;
/// The 53 bits of an `f64`'s mantissa, and 21 for the sign and the carries of a million agents.
const DIGITS_AND_SPARE_BITS: i32 = 53 + 21;
/// A share that does not fit is reported by its size, rounded up to a multiple of this many bits so
/// that it reveals little.
const COARSENESS_BITS: i32 = 16;
/// Each share starts with two words. The first is zero, so its total shows whether the masks
/// cancel. The second is zero too, unless the share is too large for any ring.
const HEAD_WORDS: usize = 2;

/// Some consecutive numbers of a sum, and what is known of their size.
#[derive(Debug, Clone, Copy)]
pub struct Part {
    length: usize,
    kind: Kind,
    words_each: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Any,
    /// Each share is expected below this power of two.
    Below(i32),
    Counts,
}

impl Part {
    /// Numbers of any size up to about 1e290, each to all its digits, in 256 bytes.
    pub fn any(length: usize) -> Self {
        Self { length, kind: Kind::Any, words_each: WIDE_WORDS }
    }

    /// Numbers whose largest is about `size`, each to about `1e-30·size`, in 16 bytes. If a share
    /// is over a million times larger, the sum is to be [repeated](Total::Repeat).
    pub fn near(length: usize, size: f64) -> Self {
        let kind = Kind::Below(ring::exponent_above(size) + HEADROOM_BITS);
        if size.is_normal() { Self { length, kind, words_each: 1 } } else { Self::any(length) }
    }

    /// Lengthens numbers that are [near](Self::near) a size, so that those as small as `least` keep
    /// their digits too. With 0, they may have [any](Self::any) size.
    #[must_use]
    pub fn down_to(self, least: f64) -> Self {
        let Kind::Below(top) = self.kind else { return self };
        let bits = (top - ring::exponent_above(least)).max(0) + DIGITS_AND_SPARE_BITS;
        match (bits as usize).div_ceil(WORD_BITS as usize) {
            words_each if words_each < WIDE_WORDS && least != 0.0 => Self { words_each, ..self },
            _ => Self::any(self.length),
        }
    }

    /// Whole numbers, in 16 bytes. An infinite share stands for "many": its total is a random
    /// number whose size exceeds 2⁶⁴, whatever the other shares, but for a chance of 2⁻⁶³.
    pub fn counts(length: usize) -> Self {
        Self { length, kind: Kind::Counts, words_each: 1 }
    }

    /// How many numbers it has.
    pub fn length(&self) -> usize {
        self.length
    }

    /// A part of expected size starts with one wide number. That is zero if the share fits, and
    /// otherwise a bound on its size, from which the layout is widened.
    fn words_ahead(&self) -> usize {
        if matches!(self.kind, Kind::Below(_)) { WIDE_WORDS } else { 0 }
    }

    fn words(&self) -> usize {
        self.words_ahead() + self.length * self.words_each
    }
}

/// What a sum of all agents' shares says.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Total {
    /// The sums.
    Numbers(Vec<f64>),
    /// Some share was far above its expected size, and went as noise. All agents must
    /// [widen](Layout::widen) their layout by these, and hide the same shares again.
    Repeat(Vec<i32>),
    /// Some share is not finite, or too large for the widest ring. Nothing can be read.
    TooLarge,
}

/// The parts of one sum. All agents must use the same layout.
#[derive(Debug, Clone)]
pub struct Layout {
    parts: Vec<Part>,
    /// The top bits that a share leaves free, for the sign and so that no total wraps unseen.
    spare_bits: i32,
}

impl Layout {
    /// For a sum over so many `agents`.
    pub fn new(parts: &[Part], agents: usize) -> Self {
        let parts = parts.iter().copied().filter(|part| part.length > 0).collect();
        Self { parts, spare_bits: 1 + agents.next_power_of_two().ilog2() as i32 }
    }

    /// The numbers in a share.
    pub fn length(&self) -> usize {
        self.parts.iter().map(Part::length).sum()
    }

    /// Every number of a share must be smaller than this.
    pub fn limit(&self) -> f64 {
        let top = SMALLEST_EXPONENT + WIDE_WORDS as i32 * WORD_BITS;
        ring::times_power_of_two(1.0, top - self.spare_bits)
    }

    /// Makes room for the shares that a [`Total::Repeat`] found too large.
    pub fn widen(&mut self, exponents: &[i32]) {
        for (part, &wanted) in self.parts.iter_mut().zip(exponents) {
            let Kind::Below(exponent) = part.kind else { continue };
            let wider = wanted.clamp(exponent, f64::MAX_EXP.max(exponent));
            part.kind = Kind::Below(wider);
            // A part that `down_to` lengthened gets more words, or its small numbers would lose
            // digits.
            if part.words_each > 1 {
                let words = part.words_each
                    + (wider.abs_diff(exponent) as usize).div_ceil(WORD_BITS as usize);
                part.words_each = words.min(WIDE_WORDS);
            }
        }
    }

    /// The sum of two shares, or of two sums. One of another layout makes it [`Error::Garbled`].
    pub fn add(&self, mut sum: Masked, other: &Masked) -> Masked {
        if [sum.0.len(), other.0.len()] == [self.words(); 2] {
            self.add_words(&mut sum.0, &other.0, false);
        } else {
            sum.0.clear();
        }
        sum
    }

    /// Reads the sum of all agents' shares.
    pub fn read(&self, sum: &Masked) -> Result<Total, Error> {
        if sum.0.len() != self.words() || sum.0[0] != Word::default() {
            return Err(Error::Garbled);
        } else if sum.0[1] != Word::default() {
            return Ok(Total::TooLarge);
        }
        let (mut words, mut numbers, mut wanted) = (sum.0.clone(), Vec::new(), Vec::new());
        for (part, bound, words) in self.split(&mut words) {
            let bound = ring::decode(bound, SMALLEST_EXPONENT);
            wanted.push(if bound == 0.0 { i32::MIN } else { ring::exponent_above(bound) });
            let (each, lowest) = (words.chunks_exact_mut(part.words_each), self.lowest(part));
            numbers.extend(each.map(|number| ring::decode(number, lowest)));
        }
        let fits = wanted.iter().all(|&exponent| exponent == i32::MIN);
        Ok(if fits { Total::Numbers(numbers) } else { Total::Repeat(wanted) })
    }

    pub(crate) fn words(&self) -> usize {
        HEAD_WORDS + self.parts.iter().map(Part::words).sum::<usize>()
    }

    /// The exponent of a part's lowest bit.
    fn lowest(&self, part: &Part) -> i32 {
        match part.kind {
            Kind::Any => SMALLEST_EXPONENT,
            Kind::Below(exponent) => {
                exponent + self.spare_bits - part.words_each as i32 * WORD_BITS
            }
            Kind::Counts => 0,
        }
    }

    /// Each part with the words ahead of its numbers, and those of its numbers.
    fn split<'w>(
        &self,
        words: &'w mut [Word],
    ) -> impl Iterator<Item = (&Part, &'w mut [Word], &'w mut [Word])> {
        let mut rest = &mut words[HEAD_WORDS..];
        self.parts.iter().map_while(move |part| {
            let own = rest.split_off_mut(..part.words())?;
            let (ahead, numbers) = own.split_at_mut(part.words_ahead());
            Some((part, ahead, numbers))
        })
    }

    pub(crate) fn add_words(&self, sum: &mut [Word], terms: &[Word], subtracts: bool) {
        let runs = self.parts.iter().flat_map(|part| {
            [(part.words_ahead(), WIDE_WORDS), (part.length * part.words_each, part.words_each)]
        });
        let mut start = 0;
        for (length, each) in [(HEAD_WORDS, 1)].into_iter().chain(runs) {
            ring::add(&mut sum[start..][..length], &terms[start..][..length], each, subtracts);
            start += length;
        }
    }

    /// Writes `share` over `words`, which arrive holding the noise for its low bits. Numbers that
    /// do not fit are replaced by `secret_noise`. If they were zeros, the total would be that of
    /// the other agents, and the repeated sum would then reveal this agent's share.
    pub(crate) fn encode(
        &self,
        share: &[f64],
        words: &mut [Word],
        mut secret_noise: impl FnMut(&mut [Word]),
    ) {
        words[..HEAD_WORDS].fill(Word::default());
        let (mut rest, mut fits) = (share, true);
        for (part, bound, numbers) in self.split(words) {
            let (values, lowest);
            ((values, rest), lowest) = (rest.split_at(part.length), self.lowest(part));
            let is_many = |value: f64| part.kind == Kind::Counts && value == f64::INFINITY;
            let top = lowest + part.words_each as i32 * WORD_BITS - self.spare_bits;
            let sizes = values.iter().filter(|&&value| !is_many(value)).map(|value| value.abs());
            let largest = sizes.max_by(f64::total_cmp).unwrap_or(0.0);
            if largest < ring::times_power_of_two(1.0, top) {
                bound.fill(Word::default());
                for (number, &value) in numbers.chunks_exact_mut(part.words_each).zip(values) {
                    match is_many(value) {
                        true => secret_noise(number),
                        false => ring::encode(value, lowest, number),
                    }
                }
                continue;
            }
            let steps = ring::exponent_above(largest).div_euclid(COARSENESS_BITS) + 1;
            let rounded_up = ring::times_power_of_two(1.0, steps * COARSENESS_BITS);
            fits &= !bound.is_empty() && rounded_up < self.limit();
            ring::encode(rounded_up, SMALLEST_EXPONENT, bound);
            secret_noise(numbers);
        }
        if !fits {
            secret_noise(&mut words[1..]);
        }
    }
}
