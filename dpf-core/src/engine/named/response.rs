//! Whether something moves when a price does.

use super::tuning::{FIRST_MOVE, STILL};

/// Whether it moves if the price rises, and if it falls.
pub(super) type Response = [bool; 2];

/// What is assumed where nothing can be shown.
pub(super) const RESPONSIVE: Response = [true; 2];

pub(super) fn either(a: Response, b: Response) -> Response {
    [a[0] || b[0], a[1] || b[1]]
}

/// Whether something stands still under a `push`, given how far so many times that push moves it.
pub(super) fn stays(push: f64, mut moved: impl FnMut(f64) -> f64) -> bool {
    let (first, is_within) = (moved(1.0), |part: f64, way: f64| way.abs() <= part * push.abs());
    is_within(STILL, first) || is_within(FIRST_MOVE, first) && is_within(STILL, moved(2.0) - first)
}
