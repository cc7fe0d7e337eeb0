//! What an agent remembers from sweep to sweep, and the sums that it sends up from that.
//!
//! States are scaled by `√w`, in which norm an iteration never moves two of them apart.

use super::holder::Holder;
use super::secants::Jump;
use super::sums;
use dpf_linalg::kernels::{axpy, dot};
use std::collections::VecDeque;

/// How two periods differ. With `s` the change of their start and `d` of their travel, `test` is
/// `d − s`.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Secant {
    travel: Vec<f64>,
    test: Vec<f64>,
}

/// Where a period began, and how far it moved the state.
#[derive(Clone)]
struct Period {
    start: Vec<f64>,
    travel: Vec<f64>,
}

pub(super) struct History {
    sqrt_weights: Vec<f64>,
    current: Period,
    /// The last period that was not undone.
    anchor: Option<Period>,
    /// The oldest first.
    pub(super) secants: VecDeque<Secant>,
    /// Each edge's `y` and unscaled dual at the last review of `σ`.
    reviewed: Vec<(f64, f64)>,
}

impl History {
    pub(super) fn new(holder: &Holder<'_>, sigma: f64, secants: VecDeque<Secant>) -> Self {
        let kept = holder.z.len();
        let mut history = Self {
            sqrt_weights: holder.weights[..kept].iter().map(|weight| weight.sqrt()).collect(),
            current: Period { start: vec![0.0; kept], travel: vec![0.0; kept] },
            anchor: None,
            secants,
            reviewed: vec![(0.0, 0.0); kept],
        };
        history.begin(holder);
        history.review(holder, sigma);
        history
    }

    /// Notes where a period starts.
    pub(super) fn begin(&mut self, holder: &Holder<'_>) {
        let scaled =
            holder.z.iter().zip(&self.sqrt_weights).map(|(z, sqrt_weight)| z * sqrt_weight);
        self.current.start.iter_mut().zip(scaled).for_each(|(start, z)| *start = z);
    }

    /// Notes where it ends, and makes a secant if there is an anchor.
    pub(super) fn end(&mut self, holder: &Holder<'_>) {
        let Period { start, travel } = &mut self.current;
        for (edge, travel) in travel.iter_mut().enumerate() {
            *travel = holder.z[edge] * self.sqrt_weights[edge] - start[edge];
        }
        let Some(anchor) = &self.anchor else { return };
        let mut secant = Secant { travel: travel.clone(), test: anchor.start.clone() };
        axpy(-1.0, &anchor.travel, &mut secant.travel);
        axpy(-1.0, start, &mut secant.test);
        axpy(1.0, &secant.travel, &mut secant.test);
        self.secants.push_back(secant);
    }

    /// How many numbers [`share`](Self::share) writes.
    pub(super) fn share_length(&self) -> usize {
        sums::SECANTS + sums::EACH * self.secants.len()
    }

    /// This agent's part of a sweep, but for the votes.
    pub(super) fn share(&self, holder: &Holder<'_>, sigma: f64, share: &mut [f64]) {
        let travel = &self.current.travel;
        share[sums::RESIDUAL] = holder.residual_squares(sigma);
        for (edge, (earlier_y, earlier_dual)) in self.reviewed.iter().enumerate() {
            let (weight, y, z) = (holder.weights[edge], holder.y[edge], holder.z[edge]);
            share[sums::VALUE_SHIFT] += weight * (y - earlier_y).powi(2);
            share[sums::DUAL_SHIFT] += weight * (sigma * (z - y) - earlier_dual).powi(2);
            share[sums::VALUES] += weight * y * y;
            share[sums::DUALS] += weight * (z - y) * (z - y);
        }
        share[sums::OUTWARDS] = dot(&self.current.start, travel);
        share[sums::TRAVEL] = dot(travel, travel);
        let Some(newest) = self.secants.back() else { return };
        if self.anchor.is_some() {
            for ((change, test), travel) in newest.travel.iter().zip(&newest.test).zip(travel) {
                share[sums::STEP] += (change - test) * (change - test);
                share[sums::ALONG] += (change - test) * travel;
            }
        }
        let (each, _) = share[sums::SECANTS..].as_chunks_mut::<{ sums::EACH }>();
        for (products, secant) in each.iter_mut().zip(&self.secants) {
            *products = [
                dot(&secant.test, travel),
                dot(&secant.test, &newest.test),
                dot(&secant.test, &newest.travel),
                dot(&secant.travel, &newest.test),
            ];
        }
    }

    /// Notes the values and the unscaled duals, from which their shifts are measured.
    pub(super) fn review(&mut self, holder: &Holder<'_>, sigma: f64) {
        for (reviewed, (y, z)) in self.reviewed.iter_mut().zip(holder.y.iter().zip(&holder.z)) {
            *reviewed = (*y, sigma * (z - y));
        }
    }

    pub(super) fn forget(&mut self) {
        self.secants.clear();
        self.anchor = None;
    }

    /// Drops the secants that `jump` has no use for.
    pub(super) fn trim(&mut self, jump: &Jump) {
        if jump.retreats {
            self.secants.pop_back();
        }
        self.secants.drain(..self.secants.len().saturating_sub(jump.coefficients.len()));
    }

    /// Sets `z` to where the anchor ended, and from there to where `jump` leads.
    pub(super) fn jump(&mut self, jump: &Jump, z: &mut [f64]) {
        self.trim(jump);
        let anchor = self.anchor.get_or_insert_with(|| self.current.clone());
        if !jump.retreats {
            std::mem::swap(anchor, &mut self.current);
        }
        z.copy_from_slice(&anchor.travel);
        for (&coefficient, secant) in jump.coefficients.iter().zip(&self.secants) {
            axpy(-2.0 * coefficient, &secant.travel, z);
            axpy(coefficient, &secant.test, z);
        }
        for ((z, start), sqrt_weight) in z.iter_mut().zip(&anchor.start).zip(&self.sqrt_weights) {
            *z = (start + *z) / sqrt_weight;
        }
    }
}
