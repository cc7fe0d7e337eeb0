//! A variable's room to move between its kinks and bounds.

use crate::finish::separable::Entry;

/// The stretch between two kinks or bounds on which a free variable moves, as changes from its
/// start.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stretch {
    pub(super) low: f64,
    pub(super) high: f64,
    /// The slope of the ℓ1 term on it.
    pub(super) slope: f64,
}

impl Stretch {
    /// The one that a variable is on after `change`, or enters by moving to `side`.
    pub(super) fn of(entry: &Entry, start: f64, change: f64, side: f64) -> Self {
        let (Entry { l1, lower, upper, .. }, at) = (*entry, entry.moved(start, change));
        let (low, high, slope) = match if at == 0.0 { side } else { at } {
            _ if l1 == 0.0 => (lower, upper, 0.0),
            sign if sign > 0.0 => (lower.max(0.0), upper, l1),
            _ => (lower, upper.min(0.0), -l1),
        };
        Self { low: low - start, high: high - start, slope }
    }

    pub(super) fn clamp(&self, change: f64) -> f64 {
        change.max(self.low).min(self.high)
    }
}

/// How steeply the objective falls as a variable moves from `at`, and to which side. `gradient` is
/// that of all smooth parts.
pub(super) fn descent(entry: &Entry, at: f64, gradient: f64) -> (f64, f64) {
    let (left, right) = entry.kink_slopes(at);
    let (leftwards, rightwards) = (gradient + left, -gradient - right);
    if leftwards > rightwards { (leftwards, -1.0) } else { (rightwards, 1.0) }
}
