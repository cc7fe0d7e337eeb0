//! When a point counts as inside a set.

/// How far outside a set a point may lie, relative to the sizes involved, and still have a finite
/// value. A solver's answer meets its constraints only to about this.
pub(crate) const RELATIVE: f64 = 1e-6;

/// `max |x_j|`.
pub(crate) fn largest(x: &[f64]) -> f64 {
    x.iter().fold(0.0, |largest, x| x.abs().max(largest))
}

/// Whether the first `leading` coordinates are at least zero, within the tolerance.
pub(crate) fn all_nonnegative(x: &[f64], leading: usize) -> bool {
    let slack = RELATIVE * largest(x);
    x.iter().take(leading).all(|&x| x >= -slack)
}
