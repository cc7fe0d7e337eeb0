//! A second-order cone: `Ax + s = bound`, with the slack `s` and the multiplier `z` inside it.
//!
//! Nesterov and Todd's scaling is the `W` with `Wz = W⁻¹s`. With the regularisation `δ`, a Newton
//! step has `Δz = (W² + δ)⁻¹(AΔx + miss − fall)`, as for [one bound](super::sides).

use super::block::add;
use super::order::{Aim, Outlook};
use super::sides::{inside, reach};
use super::tuning::CONE_MARGIN;
use std::ops::Range;

/// What a cone keeps for each of its rows.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Entry {
    pub(super) bound: f64,
    pub(super) s: f64,
    pub(super) z: f64,
    /// The residual `Ax + s − bound`.
    pub(super) miss: f64,
    /// After the first row, a unit vector `u`. `W` stretches `(1, u)`, and shrinks `(1, −u)`.
    pub(super) axis: f64,
    ds: f64,
    dz: f64,
    /// How much the fall shrinks for each unit of an [`Aim`]'s `second`, and of its `target`.
    parts: [f64; 2],
}

/// The eigenvalues of a function of `W`: along `(1, u)`, along `(1, −u)`, and across both.
pub(super) type Spectrum = [f64; 3];

#[derive(Debug, Clone)]
pub(super) struct Cone {
    pub(super) rows: Range<usize>,
    pub(super) entries: Vec<Entry>,
    /// The spectrum of `W`.
    scaling: Spectrum,
    /// The spectrum of `(W² + δ)⁻¹`.
    pub(super) weights: Spectrum,
    /// The square roots of the determinants `t² − ‖v‖²` of `s` and of `z`.
    roots: [f64; 2],
    softness: f64,
}

impl Cone {
    pub(super) fn new(rows: Range<usize>, bounds: &[(f64, f64)]) -> Self {
        let entry = |bounds: &(f64, f64)| Entry { bound: bounds.1, ..Entry::default() };
        let entries = bounds[rows.clone()].iter().map(entry).collect();
        let mut cone = Self {
            rows,
            entries,
            scaling: [1.0; 3],
            weights: [1.0; 3],
            roots: [1.0; 2],
            softness: 0.0,
        };
        (cone.entries[0].s, cone.entries[0].z) = (cone.reach(), 1.0 / cone.reach());
        cone
    }

    fn reach(&self) -> f64 {
        self.entries.iter().map(|entry| reach(entry.bound)).fold(0.0, f64::max)
    }

    /// The sum of a `term` over all rows but the first.
    #[inline(always)]
    fn sum(&self, term: impl Fn(&Entry) -> f64) -> f64 {
        self.entries[1..].iter().map(term).sum()
    }

    /// Multiplies `v` by the function of `W` with this spectrum.
    #[inline(always)]
    fn apply(&self, [stretched, shrunk, across]: Spectrum, v: &mut [f64]) {
        let along: f64 = self.entries[1..].iter().zip(&v[1..]).map(|(it, v)| it.axis * v).sum();
        let (first, second) = (stretched * (v[0] + along) / 2.0, shrunk * (v[0] - along) / 2.0);
        v[0] = first + second;
        for (v, entry) in v[1..].iter_mut().zip(&self.entries[1..]) {
            *v = across * (*v - along * entry.axis) + (first - second) * entry.axis;
        }
    }

    /// Scales the cone, and writes the `pulls`: how the predictor would change `z` if the `levels`
    /// stayed.
    pub(super) fn weigh(&mut self, levels: &[[f64; 2]], softness: f64, pulls: &mut [f64]) {
        let first = self.entries[0];
        let root = |first: f64, squares: f64| {
            // Rounding can put a point on the edge, or just beyond.
            let norm = squares.sqrt();
            ((first - norm).max(f64::EPSILON * first) * (first + norm)).sqrt()
        };
        self.roots =
            [root(first.s, self.sum(|it| it.s * it.s)), root(first.z, self.sum(|it| it.z * it.z))];
        let [of_s, of_z] = self.roots.map(f64::recip);
        let product = (first.s * first.z + self.sum(|it| it.s * it.z)) * of_s * of_z;
        self.entries.iter_mut().for_each(|it| it.axis = it.s * of_s - it.z * of_z);
        let length = self.sum(|it| it.axis * it.axis).sqrt();
        let inverse = if length > 0.0 { 1.0 / length } else { 0.0 };
        let stretch =
            (first.s * of_s + first.z * of_z + length) / (2.0 + 2.0 * product.max(1.0)).sqrt();
        let (mean, stretch) = ((self.roots[0] * of_z).sqrt(), stretch.max(1.0));
        self.scaling = [mean * stretch, mean / stretch, mean];
        (self.weights, self.softness) =
            (self.scaling.map(|it| 1.0 / (it * it + softness)), softness);
        for ((entry, level), pull) in self.entries.iter_mut().zip(levels).zip(&mut *pulls) {
            (entry.axis, entry.miss) = (entry.axis * inverse, level[0] + entry.s - entry.bound);
            *pull = entry.miss - entry.s;
        }
        self.apply(self.weights, pulls);
    }

    /// Writes what each unit of an [`Aim`]'s `second` and `target` adds to the pulls. The last step
    /// that was followed must be the predictor.
    pub(super) fn corrections(&mut self, out: &mut [[f64; 2]], scratch: &mut Vec<f64>) {
        let length = self.entries.len();
        scratch.clear();
        scratch.extend(self.entries.iter().map(|it| it.ds));
        scratch.extend(self.entries.iter().map(|it| it.dz));
        scratch.extend(self.entries.iter().map(|it| it.z));
        let (a, rest) = scratch.split_at_mut(length);
        let (b, point) = rest.split_at_mut(length);
        self.apply(self.scaling.map(f64::recip), a);
        self.apply(self.scaling, b);
        self.apply(self.scaling, point);
        // The Jordan product of the scaled steps, divided by the scaled point, and scaled back.
        let (first, mut along): (f64, _) = (a.iter().zip(&*b).map(|(a, b)| a * b).sum(), 0.0);
        for i in 1..length {
            a[i] = a[0] * b[i] + b[0] * a[i];
            along += point[i] * a[i];
        }
        a[0] = (point[0] * first - along) / (self.roots[0] * self.roots[1]);
        (1..length).for_each(|i| a[i] = (a[i] - a[0] * point[i]) / point[0]);
        self.apply(self.scaling, a);
        let inverse = self.roots[1].powi(-2);
        for (i, entry) in self.entries.iter_mut().enumerate() {
            entry.parts = [-a[i], if i == 0 { inverse } else { -inverse } * entry.z];
            [a[i], b[i]] = entry.parts;
        }
        self.apply(self.weights, a);
        self.apply(self.weights, b);
        out.iter_mut().enumerate().for_each(|(i, out)| *out = [a[i], b[i]]);
    }

    /// Works out `Δs` and `Δz` for a step. `changes` has `AΔx` on entry, and `Δz` on return.
    pub(super) fn follow(&mut self, changes: &mut [f64], aim: Aim, outlook: &mut Outlook) {
        for (entry, change) in self.entries.iter_mut().zip(&mut *changes) {
            entry.ds = -entry.miss - *change;
            *change +=
                entry.miss - entry.s + aim.second * entry.parts[0] + aim.target * entry.parts[1];
        }
        self.apply(self.weights, changes);
        for (it, &dz) in self.entries.iter_mut().zip(&*changes) {
            (it.ds, it.dz) = (it.ds + self.softness * dz, dz);
            add(&mut outlook.products, &[it.ds * it.z, it.s * it.dz, it.ds * it.dz]);
        }
        let own = [self.steepness(0, |it| (it.s, it.ds)), self.steepness(1, |it| (it.z, it.dz))];
        (0..2).for_each(|k| {
            outlook.steepness[k] = outlook.steepness[k].max(own[k] / (1.0 - CONE_MARGIN))
        });
    }

    /// One over the length at which a point's step leaves the cone: the step's most negative
    /// eigenvalue, after the rotation that takes the point to the cone's axis.
    #[inline(always)]
    fn steepness(&self, which: usize, pair: impl Fn(&Entry) -> (f64, f64)) -> f64 {
        let ((first, change), root) = (pair(&self.entries[0]), self.roots[which]);
        let along = (first * change - self.sum(|it| pair(it).0 * pair(it).1)) / root;
        let factor = (along + change) / (first + root);
        (self.sum(|it| (pair(it).1 - factor * pair(it).0).powi(2)).sqrt() - along) / root
    }

    pub(super) fn step(&mut self, [primal, dual]: [f64; 2]) {
        for entry in &mut self.entries {
            entry.s += primal * entry.ds;
            entry.z += dual * entry.dz;
        }
    }

    pub(super) fn move_inside(&mut self) {
        let (first, reach) = (self.entries[0], self.reach());
        let [of_s, of_z] = [self.sum(|it| it.s * it.s), self.sum(|it| it.z * it.z)].map(f64::sqrt);
        let (s, z) = inside(first.s - of_s, first.z - of_z, reach);
        (self.entries[0].s, self.entries[0].z) = (of_s + s, of_z + z);
    }
}
