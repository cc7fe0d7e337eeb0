//! An agent's part of a joint loss, as a function for the solver.

use super::prox::QuasiNewton;
use super::tuning::{KEPT_HESSIAN_ENTRIES, SMALL_MOVE, TYPICAL_CURVATURE};
use super::{Evaluation, JointSum};
use dpf_linalg::kernels::scale;
use dpf_linalg::{Backend, Matrix};
use dpf_prox::{Hessian, Prox, Smooth, Structure};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// An agent's [`JointSum`] divided by `N`, the weight of all rows.
///
/// Adding a constant to the same variable of every class leaves the loss as it is, which would make
/// the Hessian singular. So for each `balanced` set, a multiple of the square of its sum is added.
/// That is zero at the optimum.
pub(crate) struct JointPart {
    pub(crate) sum: Box<dyn JointSum>,
    /// `1/N`.
    weight: f64,
    /// This agent's part of `N`.
    share: f64,
    balanced: Arc<[Vec<usize>]>,
    /// The last point and its evaluation, since a step starts where a line search ended.
    last: Mutex<Option<(Vec<f64>, Arc<Evaluation>)>>,
    last_hessian: Mutex<Option<Formed>>,
    /// A Hessian with more entries than this is not cached.
    room: usize,
    plain: bool,
}

struct Formed {
    at: Arc<Evaluation>,
    columns: Vec<usize>,
    matrix: Matrix,
}

impl Formed {
    fn is_near(&self, now: &Evaluation, reach: f64) -> bool {
        self.at.z.iter().zip(&now.z).all(|(then, now)| (then - now).abs() <= reach)
    }
}

/// Ignores poisoning: a panic leaves a cache empty or whole.
fn lock<T>(cache: &Mutex<T>) -> MutexGuard<'_, T> {
    cache.lock().unwrap_or_else(PoisonError::into_inner)
}

impl JointPart {
    /// `held` is the number of entries in the agent's rows and predictions, which bounds the size
    /// of a cached Hessian.
    pub(crate) fn new(
        sum: Box<dyn JointSum>,
        weight: f64,
        share: f64,
        balanced: Arc<[Vec<usize>]>,
        (held, plain): (usize, bool),
    ) -> Self {
        let room = if plain { usize::MAX } else { KEPT_HESSIAN_ENTRIES * held };
        Self {
            sum,
            weight,
            share,
            balanced,
            last: Mutex::default(),
            last_hessian: Mutex::default(),
            room,
            plain,
        }
    }

    /// The evaluation of `sum` itself, without `1/N` or the squares of the balanced sets.
    pub(crate) fn at(&self, x: &[f64]) -> Arc<Evaluation> {
        let mut last = lock(&self.last);
        let kept = last.take().filter(|(point, _)| point == x);
        let evaluate =
            || if self.plain { self.sum.evaluate(x) } else { self.sum.evaluate_quickly(x) };
        let found = kept.unwrap_or_else(|| (x.to_vec(), Arc::new(evaluate())));
        Arc::clone(&last.insert(found).1)
    }

    /// The Hessian of `sum` itself on `columns`. It is taken from the one that is kept, if that has
    /// them and no prediction has moved further than `reach` since.
    pub(crate) fn hessian_within(&self, x: &[f64], columns: &[usize], reach: f64) -> Matrix {
        let at = self.at(x);
        let kept = lock(&self.last_hessian).as_ref().filter(|it| it.is_near(&at, reach)).and_then(
            |formed| {
                let places = columns.iter().map(|j| formed.columns.binary_search(j).ok());
                let places: Vec<usize> = places.collect::<Option<_>>()?;
                Some(Matrix::from_fn(places.len(), places.len(), |i, j| {
                    formed.matrix[(places[i], places[j])]
                }))
            },
        );
        kept.unwrap_or_else(|| self.sum.hessian(&at.z, columns))
    }

    fn stiffness(&self, set: &[usize]) -> f64 {
        TYPICAL_CURVATURE * self.share / set.len() as f64
    }
}

impl Smooth for JointPart {
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64 {
        let at = self.at(x);
        out.copy_from_slice(&at.gradient);
        scale(self.weight, out);
        let mut value = self.weight * at.value;
        for set in &*self.balanced {
            let (sum, stiffness) = (set.iter().map(|&j| x[j]).sum::<f64>(), self.stiffness(set));
            set.iter().for_each(|&j| out[j] += stiffness * sum);
            value += 0.5 * stiffness * sum * sum;
        }
        value
    }

    fn lipschitz(&self) -> f64 {
        (self.weight * self.sum.lipschitz()).max(TYPICAL_CURVATURE * self.share)
    }
}

impl Hessian for JointPart {
    fn hessian(&self, x: &[f64], columns: &[usize], out: &mut Matrix) {
        let (at, mut last) = (self.at(x), lock(&self.last_hessian));
        let serves = |formed: &Formed| formed.columns == columns && formed.is_near(&at, SMALL_MOVE);
        let formed = last.take().filter(serves).unwrap_or_else(|| Formed {
            matrix: self.sum.hessian(&at.z, columns),
            columns: columns.to_vec(),
            at,
        });
        match formed.matrix.as_slice().len() <= self.room {
            true => out.clone_from(&last.insert(formed).matrix),
            false => *out = formed.matrix,
        }
        scale(self.weight, out.as_mut_slice());
        for set in &*self.balanced {
            let places = || set.iter().filter_map(|j| columns.binary_search(j).ok());
            for i in places() {
                places().for_each(|j| out.row_mut(i)[j] += self.stiffness(set));
            }
        }
    }
}

/// A [`JointPart`] with a prox.
pub(crate) struct JointFunction {
    part: Arc<JointPart>,
    solver: QuasiNewton,
    cost: usize,
}

impl JointFunction {
    /// `cost` is the multiply-adds of a gradient.
    pub(crate) fn new(
        part: Arc<JointPart>,
        backend: &'static dyn Backend,
        forcing: f64,
        cost: usize,
    ) -> Self {
        Self { part, solver: QuasiNewton::new(backend, forcing), cost }
    }
}

impl Prox for JointFunction {
    fn value(&self, x: &[f64]) -> f64 {
        self.part.weight * self.part.at(x).value
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        self.solver.prox(&*self.part, v, rho, out);
    }

    fn cost(&self) -> usize {
        self.cost
    }

    fn curvature(&self) -> Option<f64> {
        Some(TYPICAL_CURVATURE * self.part.share)
    }

    fn as_smooth(&self) -> Option<&dyn Smooth> {
        Some(&*self.part)
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Hessian(&*self.part)
    }
}
