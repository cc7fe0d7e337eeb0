//! The root's problem where the Hessian is too large to send: each sweep multiplies one vector by
//! it.
//!
//! Conjugate gradients run on the free variables until their remaining error is smaller than their
//! overshoot past kinks and bounds. Their step is then cut back to those, and the free variables
//! are chosen again (after Moré and Toraldo 1991). Early Newton steps are solved only roughly
//! (Eisenstat and Walker 1996).

use super::face::Face;
use super::stretch::{Stretch, descent};
use super::{Move, Proposal, QuadraticModel};
use crate::finish::gap::imbalance_cost;
use crate::finish::tuning::*;
use dpf_linalg::kernels::{axpy, dot};

/// What one Newton step's solve passes on to the next.
#[derive(Debug, Clone, Copy)]
pub(super) struct Experience {
    /// An estimate of the least eigenvalue of the Hessian scaled to a unit diagonal.
    least_eigenvalue: f64,
    /// The energy of the last solve's first residual.
    energy: f64,
}

impl Default for Experience {
    fn default() -> Self {
        Self { least_eigenvalue: 1.0, energy: 0.0 }
    }
}

/// What the last product was asked for.
#[derive(Debug, Default)]
enum Pending {
    #[default]
    Nothing,
    Iteration(Face),
    /// The face's direction leads to this change, which lies within its stretches.
    Cut(Face, Vec<f64>),
}

#[derive(Debug, Default)]
pub(super) struct Iterative {
    pub(super) experience: Experience,
    pub(super) diagonal: Vec<f64>,
    /// The answer to the last question, without the ridge.
    pub(super) product: Vec<f64>,
    pending: Pending,
    products: usize,
    change: Vec<f64>,
    /// The gradient of the smooth part, at `change`.
    gradient: Vec<f64>,
    /// One over the diagonal, ridge included.
    scales: Vec<f64>,
    /// The energy at which this step is solved well enough to be taken.
    goal: f64,
    /// The overshoot counts this many times. It rises when a cut step fails.
    caution: f64,
}

impl Iterative {
    pub(super) fn new(diagonal: &[f64], experience: Experience) -> Self {
        Self { diagonal: diagonal.to_vec(), experience, caution: 1.0, ..Self::default() }
    }

    /// The step, or else the vector that the Hessian must multiply first.
    pub(super) fn propose(
        &mut self,
        model: &QuadraticModel<'_>,
        ridge: &[f64],
    ) -> Result<Proposal, Vec<f64>> {
        let mut product = std::mem::take(&mut self.product);
        if let Pending::Iteration(face) | Pending::Cut(face, _) = &self.pending {
            let ridged = ridge.iter().zip(&face.direction);
            product.iter_mut().zip(ridged).for_each(|(product, (ridge, v))| *product += ridge * v);
            self.products += 1;
        }
        match std::mem::take(&mut self.pending) {
            Pending::Nothing => self.start(model, ridge),
            Pending::Iteration(face) => self.iterate(model, face, &product)?,
            Pending::Cut(face, end) => self.cut(&face, end, &product),
        }
        let face = self.face(model);
        let is_exact = self.is_accurate(model, &face);
        if !(is_exact || face.energy <= self.goal || self.products >= MOST_PRODUCTS) {
            return self.ask(face, None);
        }
        let change = std::mem::take(&mut self.change);
        let curved: Vec<f64> =
            self.gradient.iter().zip(&model.gradient).map(|(a, b)| a - b).collect();
        Ok(Proposal {
            decrement: model.decrement(&change, &curved),
            step: Move { columns: model.columns.to_vec(), change },
            is_exact,
            is_exhausted: self.products >= MOST_PRODUCTS,
            damping: model.damping,
            uncertainty: 0.0,
            sensitivity: f64::INFINITY,
        })
    }

    fn ask<T>(&mut self, face: Face, end: Option<Vec<f64>>) -> Result<T, Vec<f64>> {
        let direction = face.direction.clone();
        self.pending = match end {
            Some(end) => Pending::Cut(face, end),
            None => Pending::Iteration(face),
        };
        Err(direction)
    }

    fn start(&mut self, model: &QuadraticModel<'_>, ridge: &[f64]) {
        self.scales =
            self.diagonal.iter().zip(ridge).map(|(own, ridge)| 1.0 / (own + ridge)).collect();
        (self.change, self.gradient) = (vec![0.0; ridge.len()], model.gradient.clone());
        let energy = self.face(model).energy;
        let progress = energy / std::mem::replace(&mut self.experience.energy, energy);
        let (least, most) = FORCING;
        let forcing = if progress < most { progress.max(least) } else { most };
        self.goal = forcing * forcing * energy;
    }

    /// Frees every variable that is in use, or is pulled off its kink or bound.
    fn face(&self, model: &QuadraticModel<'_>) -> Face {
        let size = self.change.len();
        let (mut stretches, mut scales, mut residual) =
            (Vec::with_capacity(size), vec![0.0; size], vec![0.0; size]);
        for (j, entry) in model.entries.iter().enumerate() {
            let at = entry.moved(model.start[j], self.change[j]);
            let (fall, side) = descent(entry, at, self.gradient[j]);
            if fall > 0.0 || !entry.holds(at) {
                (scales[j], residual[j]) = (self.scales[j], side * fall);
            }
            stretches.push(Stretch::of(entry, model.start[j], self.change[j], side));
        }
        Face::new(stretches, scales, residual)
    }

    fn iterate(
        &mut self,
        model: &QuadraticModel<'_>,
        mut face: Face,
        product: &[f64],
    ) -> Result<(), Vec<f64>> {
        if !face.iterate(product) {
            self.products = MOST_PRODUCTS;
        }
        face.lower_eigenvalue_bound(&mut self.experience.least_eigenvalue);
        let overshoot = face.overshoot(&self.change);
        if face.energy > self.goal.max(self.caution * overshoot)
            && self.products < MOST_PRODUCTS
            && !self.is_accurate(model, &face)
        {
            return self.ask(face, None);
        }
        let ends = self.change.iter().zip(&face.step).zip(&face.stretches);
        let end: Vec<f64> =
            ends.map(|((from, step), stretch)| stretch.clamp(from + step)).collect();
        if overshoot > 0.0 {
            face.direction = end.iter().zip(&self.change).map(|(end, from)| end - from).collect();
            return self.ask(face, Some(end));
        }
        self.change = end;
        axpy(1.0, &face.image, &mut self.gradient);
        Ok(())
    }

    /// Goes to `end` if the model is well lower there, and otherwise to the best point on the way.
    fn cut(&mut self, face: &Face, end: Vec<f64>, product: &[f64]) {
        let slopes = self.gradient.iter().zip(&face.stretches).zip(&face.direction);
        let fall: f64 =
            slopes.map(|((gradient, stretch), v)| -(gradient + stretch.slope) * v).sum();
        let curvature = dot(&face.direction, product);
        if fall > 0.0 && 0.5 * curvature <= (1.0 - KEPT_GAIN) * fall {
            self.change = end;
            return axpy(1.0, product, &mut self.gradient);
        }
        self.caution *= MORE_CAUTION;
        let part = fall / curvature;
        if part > 0.0 && part < 1.0 {
            axpy(part, &face.direction, &mut self.change);
            axpy(part, product, &mut self.gradient);
        }
    }

    /// Whether the face's residual is too small to matter to the distance or to the gap.
    fn is_accurate(&self, model: &QuadraticModel<'_>, face: &Face) -> bool {
        let QuadraticModel { brief, x, sums, .. } = *model;
        let steps =
            face.residual.iter().zip(&self.scales).map(|(residual, scale)| residual * scale);
        let length = brief.ruler.length(model.columns.iter().copied().zip(steps));
        let error = EIGENVALUE_MARGIN * length / self.experience.least_eigenvalue;
        let imbalances = model.entries.iter().zip(face.residual.iter().map(|r| r.abs()));
        error <= brief.tolerance * brief.ruler.size(x)
            && imbalance_cost(imbalances, brief.radius(x))
                <= INEXACT_PART_OF_GAP
                    * brief.allowed_gap()
                    * (sums.size + brief.separable.value(x).abs())
    }
}
