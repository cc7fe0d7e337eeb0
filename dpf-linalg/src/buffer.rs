//! Vectors that are aligned and padded to whole SIMD registers, so that kernels need no tail loop.

use aligned_vec::{AVec, ConstAlign};
use dpf_memory::{check_room, or_unwind};
use pulp::Simd;

/// The numbers in the widest register.
pub const LANES: usize = 8;
const ALIGNMENT: usize = LANES * size_of::<f64>();
/// A buffer this long takes so long to fill that a check for room costs nothing beside it.
const CHECKED_LENGTH: usize = 1 << 17;

/// A vector that starts on a register's boundary.
pub type Buffer = AVec<f64, ConstAlign<ALIGNMENT>>;

/// `length`, rounded up to whole registers.
#[inline]
pub fn padded(length: usize) -> usize {
    length.next_multiple_of(LANES)
}

/// At least `length` zeros, in whole registers.
pub fn zeros(length: usize) -> Buffer {
    // `AVec` would abort at a refusal.
    if length >= CHECKED_LENGTH {
        or_unwind(check_room(length.saturating_mul(size_of::<f64>())));
    }
    AVec::from_iter(ALIGNMENT, std::iter::repeat_n(0.0, padded(length)))
}

/// The whole registers at the start of `values`: all of a [`Buffer`].
#[inline(always)]
pub fn registers<S: Simd>(_: S, values: &[f64]) -> &[S::f64s] {
    S::as_simd_f64s(values).0
}

/// Like [`registers`], for writing.
#[inline(always)]
pub fn registers_mut<S: Simd>(_: S, values: &mut [f64]) -> &mut [S::f64s] {
    S::as_mut_simd_f64s(values).0
}
