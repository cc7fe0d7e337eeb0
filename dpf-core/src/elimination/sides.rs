//! The finite bounds of rows. Each is `sign·aᵀx + s = bound`, with a slack `s > 0` and a multiplier
//! `z > 0`.
//!
//! With the regularisation `δ`, a Newton step has `Δz = weight·(sign·aᵀΔx + miss − fall)`. Here
//! `weight = 1/(s/z + δ)`, `miss` is the residual of that equation, and the step is to lower `s·z`
//! by `z·fall`.

use super::block::add;
use super::order::{Aim, Outlook, note};
use super::tuning::{FIRST_MULTIPLIER, FIRST_SLACK};

#[derive(Debug, Clone, Default)]
pub(super) struct Side {
    pub(super) row: usize,
    pub(super) sign: f64,
    pub(super) bound: f64,
    pub(super) s: f64,
    pub(super) z: f64,
    pub(super) miss: f64,
    pub(super) weight: f64,
    inverse_z: f64,
    ds: f64,
    dz: f64,
    /// The predictor's `Δs·Δz/z`.
    second: f64,
}

impl Side {
    /// A side for each finite bound of a row.
    pub(super) fn of(row: usize, (lower, upper): (f64, f64)) -> impl Iterator<Item = Self> {
        let finite = [(-1.0, -lower), (1.0, upper)].into_iter().filter(|side| side.1.is_finite());
        finite.map(move |(sign, bound)| {
            let reach = reach(bound);
            Self { row, sign, bound, s: reach, z: 1.0 / reach, ..Self::default() }
        })
    }

    /// Works out the weight, and returns the pull: how the predictor would change the row's
    /// multiplier if its `level` stayed the same.
    #[inline]
    pub(super) fn weigh(&mut self, level: f64, softness: f64) -> f64 {
        self.miss = self.sign * level + self.s - self.bound;
        (self.weight, self.inverse_z) = (self.z / (self.s + softness * self.z), 1.0 / self.z);
        self.sign * self.weight * (self.miss - self.s)
    }

    /// What each unit of an [`Aim`]'s `second` and `target` adds to the pull. The last step that
    /// was followed must be the predictor.
    #[inline]
    pub(super) fn corrections(&mut self) -> [f64; 2] {
        self.second = self.ds * self.dz * self.inverse_z;
        [-self.second, self.inverse_z].map(|part| self.sign * self.weight * part)
    }

    /// Works out `Δs` and `Δz` for a step with `aᵀΔx = change`.
    #[inline]
    pub(super) fn follow(&mut self, change: f64, aim: Aim, outlook: &mut Outlook) {
        let fall = self.s + aim.second * self.second - aim.target * self.inverse_z;
        self.dz = self.weight * (self.sign * change + self.miss - fall);
        let relative = self.dz * self.inverse_z;
        self.ds = -fall - self.s * relative;
        note(&mut outlook.steepness[0], -self.ds, self.s);
        outlook.steepness[1] =
            if -relative > outlook.steepness[1] { -relative } else { outlook.steepness[1] };
        add(&mut outlook.products, &[self.ds * self.z, self.s * self.dz, self.ds * self.dz]);
    }

    #[inline]
    pub(super) fn step(&mut self, [primal, dual]: [f64; 2]) {
        self.s += primal * self.ds;
        self.z += dual * self.dz;
    }

    pub(super) fn move_inside(&mut self) {
        (self.s, self.z) = inside(self.s, self.z, reach(self.bound));
    }
}

/// The slack that a bound starts with. Its multiplier starts at the inverse, so that a far bound
/// hardly pulls.
pub(super) fn reach(bound: f64) -> f64 {
    bound.abs().max(1.0)
}

/// A slack and its multiplier, well inside their cones.
pub(super) fn inside(s: f64, z: f64, reach: f64) -> (f64, f64) {
    (s.abs().max(FIRST_SLACK * reach), z.abs().max(FIRST_MULTIPLIER / reach))
}
