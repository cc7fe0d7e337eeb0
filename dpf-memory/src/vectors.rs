//! Makes and grows vectors.

use crate::allocator::handled;
use crate::tuning::{DOUBLING_BYTES, GROWTH_SHARE};
use crate::{OutOfMemory, spare};
use std::alloc::{Layout, alloc_zeroed};

/// The capacity to grow to from `length`, so that `more` values of type `T` fit.
fn grown<T>(length: usize, more: usize) -> usize {
    let is_small = length * size_of::<T>() < DOUBLING_BYTES;
    length.saturating_add(more.max(if is_small { length } else { length / GROWTH_SHARE }))
}

#[cold]
fn grow_to<T>(values: &mut Vec<T>, capacity: usize) -> Result<(), OutOfMemory> {
    handled(|| values.try_reserve_exact(capacity - values.len()))
        .map_err(|_| OutOfMemory::of::<T>(capacity))?;
    spare::check_after(capacity * size_of::<T>())
}

/// Makes room for `more` values. Unlike `Vec::reserve`, it does not double a large vector.
#[inline]
pub fn reserve<T>(values: &mut Vec<T>, more: usize) -> Result<(), OutOfMemory> {
    if values.capacity() - values.len() >= more {
        return Ok(());
    }
    grow_to(values, grown::<T>(values.len(), more))
}

/// As [`reserve`], for a vector that will end with `total` values. It never grows past those, and
/// an error gives the size of all of them, which is what the user must allow.
pub fn reserve_up_to<T>(values: &mut Vec<T>, more: usize, total: usize) -> Result<(), OutOfMemory> {
    if values.capacity() - values.len() >= more {
        return Ok(());
    }
    let total = total.max(values.len().saturating_add(more));
    grow_to(values, grown::<T>(values.len(), more).min(total))
        .map_err(|_| OutOfMemory::of::<T>(total))
}

/// As [`reserve`], for `more` bytes of text.
#[inline]
pub fn reserve_text(text: &mut String, more: usize) -> Result<(), OutOfMemory> {
    if text.capacity() - text.len() >= more {
        return Ok(());
    }
    let capacity = grown::<u8>(text.len(), more);
    handled(|| text.try_reserve_exact(capacity - text.len()))
        .map_err(|_| OutOfMemory::of::<u8>(capacity))?;
    spare::check_after(capacity)
}

/// As `Vec::push`.
#[inline]
pub fn push<T>(values: &mut Vec<T>, value: T) -> Result<(), OutOfMemory> {
    reserve(values, 1).map(|()| values.push(value))
}

/// As `Vec::resize`.
#[inline]
pub fn resize<T: Clone>(values: &mut Vec<T>, length: usize, value: T) -> Result<(), OutOfMemory> {
    reserve(values, length.saturating_sub(values.len())).map(|()| values.resize(length, value))
}

/// As `Vec::with_capacity`.
#[inline]
pub fn with_capacity<T>(capacity: usize) -> Result<Vec<T>, OutOfMemory> {
    let mut values = Vec::new();
    grow_to(&mut values, capacity).map(|()| values)
}

/// As `vec![value; length]`.
pub fn filled<T: Clone>(value: T, length: usize) -> Result<Vec<T>, OutOfMemory> {
    let mut values = with_capacity(length)?;
    values.resize(length, value);
    Ok(values)
}

/// As `vec![0.0; length]`, which leaves a large vector's pages untouched until they are used.
#[expect(unsafe_code, reason = "the standard library has no such function that can fail")]
pub fn zeros(length: usize) -> Result<Vec<f64>, OutOfMemory> {
    if length == 0 {
        return Ok(Vec::new());
    }
    let refusal = OutOfMemory::of::<f64>(length);
    let layout = Layout::array::<f64>(length).map_err(|_| refusal)?;
    // SAFETY: the layout is not empty.
    let block = handled(|| unsafe { alloc_zeroed(layout) });
    if block.is_null() {
        return Err(refusal);
    }
    // SAFETY: the global allocator gave the block for `length` numbers, and zero bits are 0.0.
    let values = unsafe { Vec::from_raw_parts(block.cast(), length, length) };
    spare::check_after(layout.size()).map(|()| values)
}

/// As `to_vec`.
pub fn copy<T: Copy>(values: &[T]) -> Result<Vec<T>, OutOfMemory> {
    let mut copy = with_capacity(values.len())?;
    copy.extend_from_slice(values);
    Ok(copy)
}

/// As `Iterator::collect`.
pub fn collect<T>(mut items: impl Iterator<Item = T>) -> Result<Vec<T>, OutOfMemory> {
    let (least, most) = items.size_hint();
    let mut values = with_capacity(least)?;
    if most == Some(least) {
        values.extend(items);
    } else {
        items.try_for_each(|item| push(&mut values, item))?;
    }
    Ok(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_vector_is_not_doubled() {
        let mut values = Vec::new();
        for value in 0..(1u64 << 21) + 1 {
            push(&mut values, value).unwrap();
        }
        assert!(values.capacity() < values.len() * 11 / 10, "{}", values.capacity());
    }

    #[test]
    fn a_vector_of_known_length_ends_with_no_spare_room() {
        let mut values = Vec::new();
        for _ in 0..1000 {
            reserve_up_to(&mut values, 7, 7000).unwrap();
            values.extend([1.0; 7]);
        }
        assert_eq!(values.capacity(), 7000);
    }

    #[test]
    fn a_refusal_gives_the_size_and_keeps_the_values() {
        let mut values = vec![1.0f64];
        let refusal = reserve(&mut values, 500_000_000_000_000_000).unwrap_err().to_string();
        assert!(refusal.contains("4000000 TB") && OutOfMemory::is_told_in(&refusal), "{refusal}");
        assert_eq!(values, [1.0]);
        assert!(zeros(usize::MAX).is_err() && spare::check_room(usize::MAX / 4).is_err());
        assert!(OutOfMemory::of::<f64>(21_000_000).to_string().contains("refused 168 MB;"));
    }
}
