//! Functions of a few variables, as one function of many.

use super::wiring::Leaf;
use crate::Functions;
use dpf_prox::Prox;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// An agent's functions, which several pieces borrow. One thread works on an agent at a time, so no
/// lock is ever waited for.
#[derive(Clone)]
pub(super) struct Lent(Arc<Mutex<Functions>>);

impl Lent {
    pub(super) fn new(functions: Functions) -> Self {
        Self(Arc::new(Mutex::new(functions)))
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Functions> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One of those functions, on the variables at `places`.
pub(super) struct Piece {
    owner: Lent,
    leaf: Leaf,
    places: Vec<usize>,
    /// The last prox: `ρ`, argument and answer. A Hessian by differences moves one variable at a
    /// time, so most calls repeat it.
    last: (f64, Vec<f64>, Vec<f64>),
}

pub(super) fn select(places: &[usize], x: &[f64]) -> Vec<f64> {
    places.iter().map(|&j| x[j]).collect()
}

impl Piece {
    pub(super) fn new(owner: &Lent, leaf: Leaf, places: Vec<usize>) -> Self {
        let last = (f64::NAN, Vec::new(), vec![0.0; places.len()]);
        Self { owner: owner.clone(), leaf, places, last }
    }

    fn with<T>(&self, work: impl FnOnce(&mut dyn Prox) -> T) -> T {
        let functions = &mut *self.owner.lock();
        let (f, g) = functions.both_mut();
        if self.leaf == Leaf::F { work(f) } else { work(g) }
    }
}

/// The sum of pieces that have no variable in common.
pub(super) struct Embedded(pub(super) Vec<Piece>);

impl Prox for Embedded {
    fn value(&self, x: &[f64]) -> f64 {
        self.0.iter().map(|piece| piece.with(|f| f.value(&select(&piece.places, x)))).sum()
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        out.copy_from_slice(v);
        for piece in self.0.iter_mut().filter(|piece| !piece.places.is_empty()) {
            let own = select(&piece.places, v);
            if (piece.last.0, &piece.last.1) != (rho, &own) {
                let mut answer = std::mem::take(&mut piece.last.2);
                piece.with(|f| f.prox(&own, rho, &mut answer));
                piece.last = (rho, own, answer);
            }
            piece.places.iter().zip(&piece.last.2).for_each(|(&j, &x)| out[j] = x);
        }
    }

    fn cost(&self) -> usize {
        self.0.iter().map(|piece| piece.with(|f| f.cost())).sum()
    }

    fn holds_zeros(&self) -> bool {
        self.0.iter().any(|piece| piece.with(|f| f.holds_zeros()))
    }

    fn lag(&self) -> Option<f64> {
        self.0.iter().filter_map(|piece| piece.with(|f| f.lag())).reduce(f64::hypot)
    }
}
