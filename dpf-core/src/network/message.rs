//! The bytes of a message: a kind, the round in which it was sent, and a body.

use super::HEADER_BYTES;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// A vector of little-endian `f64`.
const NUMBERS: u8 = 0;
/// Sent with no body in place of a vector that holds an infinity or a NaN, and read as all NaN.
const OVERFLOW: u8 = 1;
/// A value in postcard's format, or a message of the tree protocol.
const BYTES: u8 = 2;

fn header(kind: u8, body: usize) -> Vec<u8> {
    let mut message = Vec::with_capacity(HEADER_BYTES + body);
    message.push(kind);
    message.resize(HEADER_BYTES, 0);
    message
}

fn numbers(body: &[u8]) -> impl Iterator<Item = f64> {
    body.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes))
}

/// Without an early exit, so that it vectorises.
pub(super) fn all_finite(values: impl Iterator<Item = f64>) -> bool {
    values.fold(true, |finite, value| finite & value.is_finite())
}

pub(super) fn of_numbers(values: &[f64]) -> Vec<u8> {
    if !all_finite(values.iter().copied()) {
        return header(OVERFLOW, 0);
    }
    let mut message = header(NUMBERS, size_of_val(values));
    message.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    message
}

pub(super) fn of_bytes(body: &[u8]) -> Vec<u8> {
    let mut message = header(BYTES, body.len());
    message.extend_from_slice(body);
    message
}

/// A value that cannot be written becomes a message that its receiver rejects.
pub(super) fn of_value(value: &impl Serialize) -> Vec<u8> {
    postcard::to_extend(value, header(BYTES, 0)).unwrap_or_else(|_| header(OVERFLOW, 0))
}

/// The length of a value's encoding.
pub(crate) fn bytes_of(value: &impl Serialize) -> usize {
    postcard::serialize_with_flavor(value, postcard::ser_flavors::Size::default()).unwrap_or(0)
}

pub(super) fn size_of_value(value: &impl Serialize) -> usize {
    HEADER_BYTES + bytes_of(value)
}

/// A message that knows the length of its encoding. One that grows with each link would otherwise
/// be measured again at each, in time that goes as the square of the depth.
pub(crate) trait Measured {
    fn bytes(&self) -> usize;
}

pub(super) fn is_well_formed(message: &[u8]) -> bool {
    match message.split_at_checked(HEADER_BYTES) {
        Some(([NUMBERS, ..], body)) => body.len() % 8 == 0 && all_finite(numbers(body)),
        Some(([OVERFLOW, ..], body)) => body.is_empty(),
        Some(([BYTES, ..], _)) => true,
        _ => false,
    }
}

pub(super) fn round(message: &[u8]) -> u64 {
    message[1..].first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes))
}

pub(super) fn set_round(message: &mut [u8], round: u64) {
    message[1..HEADER_BYTES].copy_from_slice(&round.to_le_bytes());
}

pub(super) fn read_numbers(message: &[u8], out: &mut [f64]) -> Option<()> {
    let body = &message[HEADER_BYTES..];
    match message[0] {
        NUMBERS if body.len() == size_of_val(out) => {
            out.iter_mut().zip(numbers(body)).for_each(|(out, value)| *out = value);
        }
        OVERFLOW => out.fill(f64::NAN),
        _ => return None,
    }
    Some(())
}

/// A vector of any length. One that overflowed is empty.
pub(super) fn read_vector(message: &[u8]) -> Option<Vec<f64>> {
    matches!(message[0], NUMBERS | OVERFLOW).then(|| numbers(&message[HEADER_BYTES..]).collect())
}

pub(super) fn read_bytes(message: &[u8]) -> Option<&[u8]> {
    (message[0] == BYTES).then(|| &message[HEADER_BYTES..])
}

pub(super) fn read_value<T: DeserializeOwned>(message: &[u8]) -> Option<T> {
    let (value, rest) = postcard::take_from_bytes(read_bytes(message)?).ok()?;
    rest.is_empty().then_some(value)
}
