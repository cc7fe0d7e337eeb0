use std::sync::{Mutex, MutexGuard, PoisonError};

use dpf_linalg::kernels::{axpby, axpy, dot, squared_distance, squared_norm};

use crate::tolerance::RELATIVE;
use crate::{Error, Failure, Prox};

/// The steps of the search for a value are the powers of 4 with these exponents: 1e-9 to 1e15.
const STEP_EXPONENTS: std::ops::RangeInclusive<i32> = -15..=25;
/// The search ends early once it has the value of a point this near, relative to the one asked for.
const ACCURACY: f64 = 1e-12;

/// The convex conjugate `f*(y) = sup yᵀx − f(x)`, whose prox is `v − prox_f(ρv, 1/ρ)/ρ` by Moreau's
/// identity.
///
/// The prox is exact. The value is found numerically, by up to 41 calls to the prox of `f`.
///
/// ```
/// use dpf_prox::{Conjugate, L1, Prox};
///
/// let mut f = Conjugate::new(L1::new(1.0)?)?;
/// let mut x = [0.0; 2];
/// f.prox(&[3.0, -0.5], 1.0, &mut x);
/// assert_eq!(x, [1.0, -0.5]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Conjugate<P> {
    /// A value needs the inner prox, which may change the inner function's caches.
    inner: Mutex<P>,
    argument: Vec<f64>,
}

impl<P: Prox> Conjugate<P> {
    /// Needs a function whose prox is exact.
    pub fn new(f: P) -> Result<Self, Error> {
        if f.lag().is_some() {
            let what = "a linearised function has no exact prox, so its conjugate has none".into();
            return Err(Error::Unsuitable { what, remedy: "give a function with an exact prox" });
        }
        Ok(Self { inner: Mutex::new(f), argument: Vec::new() })
    }
}

impl<P> Conjugate<P> {
    fn inner(&self) -> MutexGuard<'_, P> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<P: Clone> Clone for Conjugate<P> {
    fn clone(&self) -> Self {
        Self { inner: Mutex::new(self.inner().clone()), argument: Vec::new() }
    }
}

impl<P: Prox> Prox for Conjugate<P> {
    /// Climbs `yᵀx − f(x)` by proximal steps of growing length `t`. After each, `y − Δx/t` is a
    /// subgradient of `f` at `x`, so its conjugate is known. That point approaches `y` if `y` is in
    /// the domain.
    fn value(&self, y: &[f64]) -> f64 {
        let mut f = self.inner();
        let size = squared_norm(y).sqrt();
        let (mut x, mut last, mut pushed) =
            (vec![0.0; y.len()], vec![0.0; y.len()], vec![0.0; y.len()]);
        let (mut step, mut moved) = (0.0, 0.0);
        for exponent in STEP_EXPONENTS {
            step = 4f64.powi(exponent);
            last.copy_from_slice(&x);
            pushed.copy_from_slice(&x);
            axpy(step, y, &mut pushed);
            f.prox(&pushed, 1.0 / step, &mut x);
            moved = squared_distance(&x, &last).sqrt();
            // If `step·y` is tiny beside `x`, rounding alone keeps `x` still, and the search would
            // end too early.
            let is_large_enough = step * size > 1e-3 * squared_norm(&x).sqrt();
            if is_large_enough && moved <= ACCURACY * step * size {
                break;
            }
        }
        if moved > RELATIVE * (step * size + squared_norm(&x).sqrt()) {
            return f64::INFINITY;
        }
        axpby(1.0 / step, &x, -1.0 / step, &mut last);
        dot(y, &x) - dot(&last, &x) - f.value(&x)
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        self.argument.clear();
        self.argument.extend(v.iter().map(|v| rho * v));
        let f = self.inner.get_mut().unwrap_or_else(PoisonError::into_inner);
        f.prox(&self.argument, 1.0 / rho, out);
        // Subtracting first makes the answer exactly zero wherever the inner prox changed nothing.
        out.iter_mut()
            .zip(&self.argument)
            .for_each(|(out, argument)| *out = (argument - *out) / rho);
    }

    fn dimension(&self) -> Option<usize> {
        self.inner().dimension()
    }

    fn cost(&self) -> usize {
        self.inner().cost()
    }

    fn failure(&self) -> Option<Failure> {
        self.inner().failure()
    }
}
