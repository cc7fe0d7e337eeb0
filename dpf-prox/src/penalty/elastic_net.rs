use std::sync::Arc;

use dpf_linalg::buffer::LANES;
use dpf_linalg::dispatch;
use pulp::Simd;

use crate::check::{self, NONNEGATIVE};
use crate::scalar::{clip, sign};
use crate::{Coordinate, Error, Prox, Separable, Smooth, Structure};

/// `f(x) = Σ l1_j·|x_j| + (l2_j/2)·x_j²`, with leading coordinates kept non-negative if asked.
///
/// The prox is `soft(v_j, l1_j/ρ)·ρ/(ρ + l2_j)`, and its zeros are exactly `+0.0`.
///
/// ```
/// use dpf_prox::{ElasticNet, Prox};
///
/// let mut x = [0.0; 3];
/// ElasticNet::new(1.0, 1.0)?.nonnegative(2).prox(&[3.0, -3.0, -3.0], 1.0, &mut x);
/// assert_eq!(x, [1.0, 0.0, -1.0]);
/// # Ok::<(), dpf_prox::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ElasticNet {
    strengths: Strengths,
    nonnegative: usize,
    has_l1: bool,
    has_l2: bool,
}

#[derive(Debug, Clone)]
enum Strengths {
    Same {
        l1: f64,
        l2: f64,
    },
    /// `shrink` is `ρ/(ρ + l2)` at the last `rho`, which saves a division for each coordinate.
    /// Clones share the strengths.
    Each {
        l1: Arc<[f64]>,
        l2: Arc<[f64]>,
        shrink: Vec<f64>,
        rho: f64,
    },
}

impl ElasticNet {
    /// The same strengths for every coordinate.
    pub fn new(l1: f64, l2: f64) -> Result<Self, Error> {
        let strengths =
            Strengths::Same { l1: NONNEGATIVE.one("l1", l1)?, l2: NONNEGATIVE.one("l2", l2)? };
        Ok(Self { strengths, nonnegative: 0, has_l1: l1 > 0.0, has_l2: l2 > 0.0 })
    }

    /// Strengths for each coordinate. Zeros leave a coordinate, such as an intercept, free.
    pub fn weighted(l1: Vec<f64>, l2: Vec<f64>) -> Result<Self, Error> {
        let (l1, l2) = (NONNEGATIVE.each("l1", l1)?, NONNEGATIVE.each("l2", l2)?);
        check::length("l2", l2.len(), l1.len())?;
        let has_l1 = l1.iter().any(|&l1| l1 > 0.0);
        let has_l2 = l2.iter().any(|&l2| l2 > 0.0);
        let strengths =
            Strengths::Each { l1: l1.into(), l2: l2.into(), shrink: Vec::new(), rho: f64::NAN };
        Ok(Self { strengths, nonnegative: 0, has_l1, has_l2 })
    }

    /// Keeps the first `leading` coordinates at or above zero. The function then offers no
    /// subgradient, because a subgradient step would leave its domain.
    #[must_use]
    pub fn nonnegative(self, leading: usize) -> Self {
        Self { nonnegative: leading, ..self }
    }
}

impl Strengths {
    /// Visits each coordinate's index and two strengths.
    #[inline(always)]
    fn for_each(&self, n: usize, mut visit: impl FnMut(usize, f64, f64)) {
        match self {
            &Self::Same { l1, l2 } => (0..n).for_each(|j| visit(j, l1, l2)),
            Self::Each { l1, l2, .. } => (0..n).for_each(|j| visit(j, l1[j], l2[j])),
        }
    }
}

/// The gradient of the squares, which is the whole function when nothing holds zeros.
impl Smooth for Strengths {
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64 {
        self.for_each(x.len(), |j, _, l2| out[j] = l2 * x[j]);
        0.5 * dpf_linalg::kernels::dot(x, out)
    }

    fn lipschitz(&self) -> f64 {
        match self {
            Self::Same { l2, .. } => *l2,
            Self::Each { l2, .. } => l2.iter().copied().fold(0.0, f64::max),
        }
    }
}

/// Soft thresholding, which a `floor` of −∞ turns into its non-negative form.
#[inline(always)]
fn shrunk(v: f64, threshold: f64, floor: f64, shrink: f64) -> f64 {
    (v - clip(v, floor - threshold, threshold)) * shrink + 0.0
}

/// [`shrunk`] with no floor, on at least [`LANES`] coordinates. The last register overlaps
/// the one before, which for short vectors is much cheaper than a loop over what is left.
#[inline(always)]
fn shrink_all<S: Simd>(simd: S, v: &[f64], threshold: f64, shrink: f64, out: &mut [f64]) {
    let (low, high) = (simd.splat_f64s(-threshold), simd.splat_f64s(threshold));
    let (shrink, zero) = (simd.splat_f64s(shrink), simd.splat_f64s(0.0));
    for start in [v.len() - S::F64_LANES, 0] {
        let out = S::as_mut_simd_f64s(&mut out[start..]).0;
        for (out, &v) in out.iter_mut().zip(S::as_simd_f64s(&v[start..]).0) {
            let clipped = simd.min_f64s(simd.max_f64s(v, low), high);
            *out = simd.mul_add_e_f64s(simd.sub_f64s(v, clipped), shrink, zero);
        }
    }
}

impl Prox for ElasticNet {
    fn value(&self, x: &[f64]) -> f64 {
        if self.nonnegative > 0 && !crate::tolerance::all_nonnegative(x, self.nonnegative) {
            return f64::INFINITY;
        }
        let mut total = 0.0;
        self.strengths
            .for_each(x.len(), |j, l1, l2| total += (l1 + 0.5 * l2 * x[j].abs()) * x[j].abs());
        total
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        if let Strengths::Same { l1, l2 } = self.strengths
            && self.nonnegative == 0
            && v.len() >= LANES
        {
            let (threshold, shrink) = (l1 / rho, if self.has_l2 { rho / (rho + l2) } else { 1.0 });
            return dispatch!(|simd| shrink_all(simd, v, threshold, shrink, out));
        }
        let step = 1.0 / rho;
        if let Strengths::Each { l2, shrink, rho: last, .. } = &mut self.strengths
            && (shrink.is_empty() || (self.has_l2 && *last != rho))
        {
            shrink.clear();
            shrink.extend(l2.iter().map(|&l2| if l2 == 0.0 { 1.0 } else { rho / (rho + l2) }));
            *last = rho;
        }
        let bounded = self.nonnegative.min(v.len());
        for (range, floor) in [(0..bounded, f64::NEG_INFINITY), (bounded..v.len(), 0.0)] {
            let (v, out) = (&v[range.clone()], &mut out[range.clone()]);
            match &self.strengths {
                _ if v.is_empty() => {}
                &Strengths::Same { l1, l2 } => {
                    let (threshold, shrink) = (l1 * step, rho / (rho + l2));
                    dispatch!(|simd| for (out, &v) in out.iter_mut().zip(v) {
                        *out = shrunk(v, threshold, floor, shrink);
                    })
                }
                Strengths::Each { l1, shrink, .. } => {
                    let (l1, shrink) = (&l1[range.clone()], &shrink[range]);
                    dispatch!(|simd| for (((out, &v), l1), &shrink) in
                        out.iter_mut().zip(v).zip(l1).zip(shrink)
                    {
                        *out = shrunk(v, l1 * step, floor, shrink);
                    })
                }
            }
        }
    }

    fn dimension(&self) -> Option<usize> {
        match &self.strengths {
            Strengths::Same { .. } => None,
            Strengths::Each { l1, .. } => Some(l1.len()),
        }
    }

    fn curvature(&self) -> Option<f64> {
        self.has_l2.then(|| match &self.strengths {
            Strengths::Same { l2, .. } => *l2,
            Strengths::Each { l2, .. } => l2.iter().sum::<f64>() / l2.len() as f64,
        })
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Separable(self)
    }

    fn holds_zeros(&self) -> bool {
        self.has_l1 || self.nonnegative > 0
    }

    fn as_smooth(&self) -> Option<&dyn Smooth> {
        (!self.holds_zeros()).then_some(&self.strengths)
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> bool {
        self.strengths.for_each(x.len(), |j, l1, l2| out[j] = l1 * sign(x[j]) + l2 * x[j]);
        self.nonnegative == 0
    }
}

impl Separable for ElasticNet {
    fn coordinate(&self, j: usize) -> Coordinate {
        let (l1, l2) = match &self.strengths {
            &Strengths::Same { l1, l2 } => (l1, l2),
            Strengths::Each { l1, l2, .. } => (l1[j], l2[j]),
        };
        let lower = if j < self.nonnegative { 0.0 } else { f64::NEG_INFINITY };
        Coordinate { l1, l2, lower, ..Coordinate::FREE }
    }
}
