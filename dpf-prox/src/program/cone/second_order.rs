//! `t ≥ ‖v‖`.

use super::Split;
use std::f64::consts::FRAC_1_SQRT_2;

pub(super) fn split(point: &[f64], out: Split<'_>) -> f64 {
    let (t, v) = (point[0], &point[1..]);
    let length = v.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
    if length <= t {
        return 0.0;
    }
    if length <= -t {
        return out.all_outside(point);
    }
    let distance = (length - t) / 2.0;
    (out.excess[0], out.ray[0], out.normal[0]) = (-distance, FRAC_1_SQRT_2, -FRAC_1_SQRT_2);
    for (i, entry) in (1..).zip(v) {
        let direction = entry / length;
        out.excess[i] = distance * direction;
        (out.ray[i], out.normal[i]) = (FRAC_1_SQRT_2 * direction, FRAC_1_SQRT_2 * direction);
    }
    distance / length
}
