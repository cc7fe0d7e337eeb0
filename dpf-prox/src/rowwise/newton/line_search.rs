//! A line search on the slope of a convex function.

use crate::rowwise::tuning::{FLAT, MOST_TRIALS};

/// A length just short of the minimum along a line, given the slope at 0 and at any length. It is
/// 0 if the line does not descend.
pub(super) fn length(start: f64, mut slope_at: impl FnMut(f64) -> f64) -> f64 {
    if start.is_nan() || start >= 0.0 {
        return 0.0;
    }
    let (mut low, mut high) = ((0.0, start), (f64::INFINITY, f64::INFINITY));
    let mut length = 1.0_f64;
    for trial in 0..MOST_TRIALS {
        let slope = slope_at(length);
        if (FLAT * start..=0.0).contains(&slope) {
            return length;
        }
        *(if slope < 0.0 { &mut low } else { &mut high }) = (length, slope);
        let width = high.0 - low.0;
        if width <= 1e-12 * low.0 {
            break;
        }
        // The secant is quick where the slope is nearly straight, but can crawl. So every other
        // trial cuts the bracket, on a log scale since the step may be wrong by orders of
        // magnitude.
        let secant = low.0 + width * (0.25 * FLAT * start - low.1) / (high.1 - low.1);
        length = if width.is_infinite() {
            4.0 * length
        } else if trial % 2 == 0 && secant > low.0 + 1e-3 * width && secant < high.0 {
            secant
        } else if low.0 == 0.0 {
            high.0 / 16.0
        } else {
            (low.0 * high.0).sqrt()
        };
    }
    low.0
}
