//! Whether an agent's share in a total moves when the total's price does.

use super::tuning::{FIRST_MOVE, STILL};

/// Whether the share moves if the price rises, and if it falls.
pub(super) type Response = [bool; 2];

/// What is assumed where nothing can be shown.
pub(super) const RESPONSIVE: Response = [true; 2];

pub(super) fn either(a: Response, b: Response) -> Response {
    [a[0] || b[0], a[1] || b[1]]
}

/// Whether a share stands still under a `push`. `moved(t)` is how far `t` times the push moves it.
/// A small first move is allowed if twice the push adds nothing, since a run can end just short of
/// a bound.
pub(super) fn stays(push: f64, mut moved: impl FnMut(f64) -> f64) -> bool {
    let (first, is_within) = (moved(1.0), |part: f64, way: f64| way.abs() <= part * push.abs());
    is_within(STILL, first) || is_within(FIRST_MOVE, first) && is_within(STILL, moved(2.0) - first)
}
