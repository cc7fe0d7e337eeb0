//! The level `τ` with `Σ max(a_j − τ, 0) = total`, behind the simplex, the ℓ1 ball and the ℓ∞ norm.

/// The level, kept as a depth below the largest `a_j` so that a small total loses no digits.
pub(crate) struct WaterLevel {
    top: f64,
    depth: f64,
}

impl WaterLevel {
    /// Finds the level for `a_j = size(v_j)`.
    ///
    /// This is Newton's method on a convex piecewise-linear function. It needs no sorting, drops
    /// entries at each pass, and ends exactly.
    pub(crate) fn find(v: &[f64], size: impl Fn(f64) -> f64, total: f64) -> Self {
        let top = v.iter().fold(f64::NEG_INFINITY, |top, &v| size(v).max(top));
        let mut depth = total;
        loop {
            let (mut count, mut sum) = (0.0, total);
            for below_top in v.iter().map(|&v| top - size(v)) {
                let above_level = below_top <= depth;
                count += f64::from(above_level);
                sum += if above_level { below_top } else { 0.0 };
            }
            if sum / count < depth {
                depth = sum / count;
            } else {
                return Self { top, depth };
            }
        }
    }

    /// `τ`.
    pub(crate) fn height(&self) -> f64 {
        self.top - self.depth
    }

    /// `max(a − τ, 0)`.
    pub(crate) fn excess(&self, a: f64) -> f64 {
        crate::scalar::clip(self.depth - (self.top - a), 0.0, f64::INFINITY)
    }
}
