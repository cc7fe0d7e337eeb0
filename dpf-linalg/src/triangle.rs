//! Symmetric matrices packed as their lower triangle, row after row. That is how a sweep sums one.

/// The entries of a triangle with `size` rows, diagonal included. Row `size` would start there.
#[inline]
pub fn length(size: usize) -> usize {
    size * (size + 1) / 2
}

/// Where entry `(i, j)` is, on either side of the diagonal.
#[inline]
pub fn index(i: usize, j: usize) -> usize {
    length(i.max(j)) + i.min(j)
}

/// Row `i`, up to and including the diagonal.
#[inline]
pub fn row_mut(triangle: &mut [f64], i: usize) -> &mut [f64] {
    &mut triangle[length(i)..][..=i]
}
