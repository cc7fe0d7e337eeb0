//! A Hessian from some of the rows: all that weigh much in it, and an even sample of the others.
//! Without it, the hinge loss of the benchmarks takes 2.3 times as long.

/// Zeroes most `curvatures`, and raises those that stand for them. A row's chance to stay is in
/// proportion to its part of the Hessian's trace, so the rows of a rare level stay. At most twice
/// `sample` do.
pub(super) fn thin(curvatures: &mut [f64], traces: &[f64], sample: usize) {
    let unit_below = |heavy: f64| {
        traces.iter().map(|&trace| if trace < heavy { trace } else { 0.0 }).sum::<f64>()
            / sample as f64
    };
    // The trace that a sampled row stands for is worked out twice, the second time without the
    // heavy rows. Those can hold nearly all of the trace, and too few of the others would be
    // sampled.
    let unit = unit_below(unit_below(f64::INFINITY));
    if !unit.is_normal() {
        return;
    }
    let mut owed = 0.5;
    for (curvature, trace) in curvatures.iter_mut().zip(traces).filter(|it| *it.1 < unit) {
        owed += trace / unit;
        if owed >= 1.0 {
            (owed, *curvature) = (owed - 1.0, *curvature * unit / trace);
        } else {
            *curvature = 0.0;
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_trace_and_the_heavy_rows_are_kept() {
        let mut random = fastrand::Rng::with_seed(1);
        let traces: Vec<f64> = (0..5000).map(|_| (random.f64() + 1e-3).powi(-2)).collect();
        let mut kept = traces.clone();
        super::thin(&mut kept, &traces, 100);
        assert!(kept.iter().filter(|&&it| it > 0.0).count() <= 200);
        assert!((kept.iter().sum::<f64>() / traces.iter().sum::<f64>() - 1.0).abs() < 1e-3);
        assert!(traces.iter().zip(&kept).all(|(trace, kept)| *trace < 1e5 || trace == kept));
    }
}
