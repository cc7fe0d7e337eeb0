//! The sum of all separable functions, which the root handles exactly.

use super::tuning::{ALL_COLUMNS, ALL_SMOOTH_COLUMNS, NEARLY_IN_USE};
use dpf_prox::{Coordinate, Separable};
use serde::{Deserialize, Serialize};

/// A [`Coordinate`] that can be serialised: `l1·|t| + ½·l2·t² + linear·t` on `[lower, upper]`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub(crate) l1: f64,
    pub(crate) l2: f64,
    pub(crate) linear: f64,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

impl From<Coordinate> for Entry {
    fn from(Coordinate { l1, l2, linear, lower, upper, .. }: Coordinate) -> Self {
        Self { l1, l2, linear, lower, upper }
    }
}

impl Entry {
    pub(super) fn value(&self, t: f64) -> f64 {
        (self.l1 + 0.5 * self.l2 * t.abs()) * t.abs() + self.linear * t
    }

    /// The slope of the smooth part.
    pub(super) fn smooth_slope(&self, t: f64) -> f64 {
        self.l2 * t + self.linear
    }

    /// The slopes of the rest, to the left and right of `t`.
    pub(super) fn kink_slopes(&self, t: f64) -> (f64, f64) {
        let (left, right) =
            (if t > 0.0 { self.l1 } else { -self.l1 }, if t < 0.0 { -self.l1 } else { self.l1 });
        (
            if t <= self.lower { f64::NEG_INFINITY } else { left },
            if t >= self.upper { f64::INFINITY } else { right },
        )
    }

    /// Whether `t` is at a kink or a bound.
    pub(super) fn holds(&self, t: f64) -> bool {
        let (left, right) = self.kink_slopes(t);
        left < right
    }

    /// By how much the other functions' `gradient` pulls harder than this term holds. It is
    /// positive exactly where the optimality condition fails.
    pub(super) fn violation(&self, t: f64, gradient: f64) -> f64 {
        let ((left, right), pull) = (self.kink_slopes(t), -gradient - self.smooth_slope(t));
        (left - pull).max(pull - right)
    }

    pub(super) fn clamp(&self, t: f64) -> f64 {
        t.max(self.lower).min(self.upper)
    }

    /// `from + change`, but exactly the bound that the change was aimed at, which rounding could
    /// miss. Adding 0 turns −0 into 0.
    pub(super) fn moved(&self, from: f64, change: f64) -> f64 {
        let aimed_at = [self.lower, self.upper].into_iter().find(|bound| bound - from == change);
        aimed_at.unwrap_or(self.clamp(from + change)) + 0.0
    }

    /// The kink or bound within `distance` of `t`, or else `t`.
    pub(super) fn snapped(&self, t: f64, distance: f64) -> f64 {
        let kink = (self.l1 > 0.0).then(|| self.clamp(0.0));
        let stops = kink.into_iter().chain([self.lower, self.upper]);
        stops.into_iter().find(|stop| (stop - t).abs() <= distance).unwrap_or(t)
    }

    /// Whether the term ever rises, or ends, as `t` goes to infinity on the side of `direction`.
    pub(super) fn resists(&self, direction: f64) -> bool {
        let bound = if direction > 0.0 { self.upper } else { self.lower };
        self.l2 > 0.0 || self.l1 + self.linear * direction.signum() > 0.0 || bound.is_finite()
    }
}

/// One term for each variable.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SeparablePart(pub(super) Vec<Entry>);

impl SeparablePart {
    /// No terms.
    pub(crate) fn zero(dimension: usize) -> Self {
        Self(vec![Coordinate::FREE.into(); dimension])
    }

    /// The terms of one function.
    pub(crate) fn of(function: &dyn Separable, dimension: usize) -> Self {
        Self((0..dimension).map(|j| function.coordinate(j).into()).collect())
    }

    pub(crate) fn plus(mut self, other: Self) -> Self {
        for (own, other) in self.0.iter_mut().zip(other.0) {
            *own = Entry {
                l1: own.l1 + other.l1,
                l2: own.l2 + other.l2,
                linear: own.linear + other.linear,
                lower: own.lower.max(other.lower),
                upper: own.upper.min(other.upper),
            };
        }
        self
    }

    /// The sum of the terms at `x`, which lies within their bounds.
    pub(crate) fn value(&self, x: &[f64]) -> f64 {
        self.0.iter().zip(x).map(|(entry, &t)| entry.value(t)).sum()
    }

    /// Whether there is a convex term for each variable. A user's function, or a damaged message,
    /// may give others.
    pub(crate) fn is_sound(&self, dimension: usize) -> bool {
        let is_sound =
            |entry: &Entry| entry.l1 >= 0.0 && entry.l2 >= 0.0 && entry.linear.is_finite();
        self.0.len() == dimension && self.0.iter().all(is_sound)
    }

    /// `x` after some changes, within the bounds.
    pub(super) fn moved(&self, x: &[f64], changes: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut moved = x.to_vec();
        changes.for_each(|(j, change)| moved[j] = self.0[j].moved(x[j], change));
        moved
    }

    pub(crate) fn is_feasible(&self) -> bool {
        self.0.iter().all(|entry| entry.lower <= entry.upper)
    }

    pub(crate) fn clamp(&self, x: &mut [f64]) {
        x.iter_mut().zip(&self.0).for_each(|(t, entry)| *t = entry.clamp(*t));
    }

    /// Whether the interior-point method works on all variables from the start: they are few, or
    /// nothing would hold any of them out of use.
    pub(crate) fn is_taken_whole(&self) -> bool {
        let is_smooth =
            |it: &Entry| it.l1 == 0.0 && it.lower.is_infinite() && it.upper.is_infinite();
        self.0.len() <= ALL_COLUMNS
            || (self.0.len() <= ALL_SMOOTH_COLUMNS && self.0.iter().all(is_smooth))
    }

    /// Whether no penalty or bound holds one of the leading variables, which have this `effect`.
    pub(crate) fn leaves_loose(&self, effect: &[f64]) -> bool {
        let mut variables = self.0.iter().zip(effect);
        variables
            .any(|(entry, &effect)| effect > 0.0 && !(entry.resists(1.0) && entry.resists(-1.0)))
    }

    /// Whether a ridge holds each of the `leading` variables.
    pub(super) fn has_ridge(&self, leading: usize) -> bool {
        self.0[..leading].iter().all(|entry| entry.l2 > 0.0)
    }

    /// The length by which the other functions' `gradient` fails the optimality condition at `x`.
    pub(super) fn imbalance(&self, x: &[f64], gradient: &[f64]) -> f64 {
        let squared = |j: usize| self.0[j].violation(x[j], gradient[j]).max(0.0).powi(2);
        (0..x.len()).map(squared).sum::<f64>().sqrt()
    }

    /// The variables that no kink or bound holds at `x`.
    pub(crate) fn in_use<'a>(&'a self, x: &'a [f64]) -> impl Iterator<Item = usize> + 'a {
        (0..x.len()).filter(|&j| !self.0[j].holds(x[j]))
    }

    /// The variables outside the ascending `columns` that `gradient` pulls by over `noise`.
    pub(crate) fn left_out<'a>(
        &'a self,
        (x, gradient): (&'a [f64], &'a [f64]),
        columns: &'a [usize],
        noise: f64,
    ) -> impl Iterator<Item = usize> + 'a {
        (0..x.len()).filter(move |&j| {
            (!self.0[j].holds(x[j]) || self.0[j].violation(x[j], gradient[j]) > noise)
                && columns.binary_search(&j).is_err()
        })
    }

    /// The variables in use, then as many again of those that are nearest to coming into use.
    pub(crate) fn promising(&self, x: &[f64], gradient: &[f64], least_added: usize) -> Vec<usize> {
        let mut chosen: Vec<usize> = self.in_use(x).collect();
        let mut candidates: Vec<(f64, usize)> = (0..x.len())
            .filter(|&j| self.0[j].holds(x[j]))
            .map(|j| (self.0[j].violation(x[j], gradient[j]), j))
            .filter(|&(violation, j)| violation > (NEARLY_IN_USE - 1.0) * self.0[j].l1)
            .collect();
        let room = least_added.max(chosen.len());
        if candidates.len() > room {
            candidates.select_nth_unstable_by(room, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            candidates.truncate(room);
        }
        chosen.extend(candidates.into_iter().map(|(_, j)| j));
        chosen.sort_unstable();
        chosen
    }
}
