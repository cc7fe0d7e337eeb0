//! `x^α·y^(1−α) ≥ |z|`. A projection is a search for its own `|z|`: the part of the point's that
//! stays (Hien 2015).

use super::{Split, crossing};

/// The search is on `ln(stays/goes)`, for the two parts of `|z|`. Beyond this, one part underflows.
const LARGEST_LOGIT: f64 = 700.0;

pub(super) fn split(alpha: f64, [x, y, z]: [f64; 3], out: Split<'_>) -> f64 {
    let (beta, height) = (1.0 - alpha, z.abs());
    let mean = |x: f64, y: f64| x.powf(alpha) * y.powf(beta);
    if x >= 0.0 && y >= 0.0 && mean(x, y) >= height {
        return 0.0;
    }
    if x <= 0.0 && y <= 0.0 && mean(-x / alpha, -y / beta) >= height {
        return out.all_outside(&[x, y, z]);
    }
    // The positive and the negative number that add up to `sum`, and whose product is `−product`.
    let parts = |sum: f64, product: f64| {
        let larger = (sum.abs() + (sum * sum + 4.0 * product).sqrt()) / 2.0;
        let smaller = if larger > 0.0 { product / larger } else { 0.0 };
        if sum > 0.0 { (larger, -smaller) } else { (smaller, -larger) }
    };
    let at = |logit: f64| {
        let (stays, goes) = (height / (1.0 + (-logit).exp()), height / (1.0 + logit.exp()));
        let (x, y) = (parts(x, alpha * stays * goes), parts(y, beta * stays * goes));
        ([x.0, y.0, stays.copysign(z)], [x.1, y.1, goes.copysign(z)])
    };
    let (inside, outside) = at(crossing((-LARGEST_LOGIT, LARGEST_LOGIT), |logit| {
        let ([x, y, z], [u, v, w]) = at(logit);
        // The two tests agree in exact arithmetic. The one on the larger part is the more accurate.
        if logit > 0.0 { w.abs() > mean(-u / alpha, -v / beta) } else { z.abs() < mean(x, y) }
    }));
    let turned = |[x, y, _]: [f64; 3]| [beta * x, -alpha * y, 0.0];
    out.on_surface([inside, turned(inside)], [outside, turned(outside)])
}
