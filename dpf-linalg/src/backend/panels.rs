//! Symmetric products for libraries that have only full ones.

/// Cuts `0..n` into panels, so that a library with only full products can skip most of a
/// symmetric result's lower triangle.
pub(super) fn panels(n: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    const WIDTH: usize = 48;
    (0..n).step_by(WIDTH).map(move |start| start..n.min(start + WIDTH))
}
