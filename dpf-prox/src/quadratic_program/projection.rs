//! The nearest point of a polyhedron, by the dual active-set method of Goldfarb and Idnani (1983).
//!
//! The point is always the projection on the active constraints, with multipliers of the right
//! sign. The most violated constraint joins them, and any whose multiplier reaches zero leaves.

use dpf_linalg::Matrix;
use dpf_linalg::kernels::{axpy, dot, scale, squared_norm};

use super::tuning::{BEYOND_DOUBT, DEPENDENT, MOST_JOINS_EACH, ROUNDING};

/// `lower ≤ normal·u ≤ upper`, to within `noise`.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Slab {
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) noise: f64,
}

pub(super) enum Stuck {
    /// This slab contradicts the active ones.
    Infeasible(usize),
    Cycling,
}

/// One side of a slab, as `sign·normal·u ≤ level`.
#[derive(Debug, Clone, Copy)]
struct Face {
    slab: usize,
    sign: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Projection {
    pub(super) slabs: Vec<Slab>,
    /// Of unit length.
    normals: Matrix,
    active: Vec<Face>,
    multipliers: Vec<f64>,
    /// The active faces' normals are the rows of `LQ`, with `L` lower triangular and the rows of `Q`
    /// orthonormal. The row after them holds the face that is about to join.
    q: Matrix,
    l: Matrix,
    /// Each slab's `normal·u`.
    levels: Vec<f64>,
    scratch: Vec<f64>,
}

impl Projection {
    pub(super) fn new(slabs: usize, dimension: usize) -> Self {
        let most = slabs.min(dimension) + 1;
        Self {
            slabs: vec![Slab::default(); slabs],
            normals: Matrix::zeros(slabs, dimension),
            active: Vec::with_capacity(most),
            multipliers: Vec::with_capacity(most),
            q: Matrix::zeros(most, dimension),
            l: Matrix::zeros(most, most),
            levels: vec![0.0; slabs],
            scratch: Vec::with_capacity(most),
        }
    }

    /// Has `write` fill in each slab's normal. The same faces stay active.
    pub(super) fn replace_normals(&mut self, mut write: impl FnMut(usize, &mut [f64])) {
        (0..self.slabs.len()).for_each(|i| write(i, self.normals.row_mut(i)));
        let mut k = 0;
        while k < self.active.len() {
            if self.orthogonalise(self.active[k], k) > DEPENDENT {
                k += 1;
            } else {
                self.active.remove(k);
                self.multipliers.remove(k);
            }
        }
    }

    pub(super) fn project(&mut self, target: &[f64], u: &mut [f64]) -> Result<(), Stuck> {
        while let Some(k) = self.active.iter().position(|&face| self.level(face).is_infinite()) {
            self.release(k);
        }
        for _ in 0..=MOST_JOINS_EACH * self.slabs.len() {
            self.settle(target, u);
            let Some(face) = self.most_violated(u) else { return Ok(()) };
            self.enforce(face, u)?;
        }
        Err(Stuck::Cycling)
    }

    fn level(&self, face: Face) -> f64 {
        let slab = self.slabs[face.slab];
        if face.sign > 0.0 { slab.upper } else { -slab.lower }
    }

    fn violation(&self, face: Face, u: &[f64]) -> f64 {
        face.sign * dot(self.normals.row(face.slab), u) - self.level(face)
    }

    /// Projects `target` on the active faces, and releases those with a negative multiplier until
    /// none has one.
    fn settle(&mut self, target: &[f64], u: &mut [f64]) {
        loop {
            u.copy_from_slice(target);
            self.multipliers.fill(0.0);
            // The second pass removes the rounding errors of a distant target.
            for _ in 0..2 {
                self.scratch.clear();
                for (k, &face) in self.active.iter().enumerate() {
                    let row = self.l.row(k);
                    let excess = self.violation(face, u) - dot(&row[..k], &self.scratch);
                    self.scratch.push(excess / row[k]);
                }
                for (k, &length) in self.scratch.iter().enumerate() {
                    axpy(-length, self.q.row(k), u);
                }
                self.in_terms_of_faces();
                axpy(1.0, &self.scratch, &mut self.multipliers);
            }
            let pulling = self.multipliers.iter().enumerate().filter(|(_, it)| **it < 0.0);
            match pulling.min_by(|a, b| a.1.total_cmp(b.1)) {
                Some((k, _)) if self.multipliers[k] < -ROUNDING * squared_norm(target).sqrt() => {
                    self.release(k);
                }
                _ => return,
            }
        }
    }

    /// Turns `scratch` from a combination of the rows of `Q` into one of the active normals.
    fn in_terms_of_faces(&mut self) {
        for k in (0..self.scratch.len()).rev() {
            let row = self.l.row(k);
            self.scratch[k] /= row[k];
            axpy(-self.scratch[k], &row[..k], &mut self.scratch[..k]);
        }
    }

    fn most_violated(&mut self, u: &[f64]) -> Option<Face> {
        self.normals.multiply(u, &mut self.levels);
        self.active.iter().for_each(|face| self.levels[face.slab] = f64::NAN);
        let (mut worst, mut found) = (ROUNDING * squared_norm(u).sqrt(), None);
        for (i, (slab, level)) in self.slabs.iter().zip(&self.levels).enumerate() {
            for (sign, violation) in [(1.0, level - slab.upper), (-1.0, slab.lower - level)] {
                if violation - slab.noise > worst {
                    (worst, found) = (violation - slab.noise, Some(Face { slab: i, sign }));
                }
            }
        }
        found
    }

    /// Raises the multiplier of a violated face until the face holds.
    fn enforce(&mut self, face: Face, u: &mut [f64]) -> Result<(), Stuck> {
        loop {
            let (k, violation) = (self.active.len(), self.violation(face, u));
            let outside = self.orthogonalise(face, k);
            self.scratch.clear();
            self.scratch.extend_from_slice(&self.l.row(k)[..k]);
            self.in_terms_of_faces();

            let is_independent = outside > DEPENDENT && k < u.len();
            if !is_independent && violation <= BEYOND_DOUBT * self.noise_of_combination(face, u) {
                self.slabs[face.slab].noise += 2.0 * violation.abs();
                return Ok(());
            }
            let full = if is_independent { violation / (outside * outside) } else { f64::INFINITY };
            let blocking = (0..k)
                .filter(|&i| self.scratch[i] > DEPENDENT)
                .map(|i| (i, self.multipliers[i].max(0.0) / self.scratch[i]))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            match blocking.filter(|&(_, length)| length < full) {
                Some((leaving, length)) => {
                    if is_independent {
                        axpy(-length * outside, self.q.row(k), u);
                    }
                    axpy(-length, &self.scratch, &mut self.multipliers);
                    self.release(leaving);
                }
                None if is_independent => {
                    self.active.push(face);
                    self.multipliers.push(0.0);
                    return Ok(());
                }
                None => return Err(Stuck::Infeasible(face.slab)),
            }
        }
    }

    /// The rounding error of a face whose normal is the combination `scratch` of the active ones.
    fn noise_of_combination(&self, face: Face, u: &[f64]) -> f64 {
        let common = ROUNDING * squared_norm(u).sqrt();
        let terms = self.active.iter().zip(&self.scratch).chain([(&face, &1.0)]);
        terms.map(|(face, factor)| factor.abs() * (self.slabs[face.slab].noise + common)).sum()
    }

    /// Writes `face` to row `k` of the factors. Returns the length of its normal outside the rows
    /// before it.
    fn orthogonalise(&mut self, face: Face, k: usize) -> f64 {
        let n = self.q.column_count();
        let (earlier, rest) = self.q.as_mut_slice().split_at_mut(k * n);
        let (normal, overlaps) = (&mut rest[..n], self.l.row_mut(k));
        normal.copy_from_slice(self.normals.row(face.slab));
        scale(face.sign, normal);
        overlaps.fill(0.0);
        // Gram–Schmidt, twice over, is orthogonal to working precision.
        for i in (0..k).chain(0..k) {
            let row = &earlier[i * n..][..n];
            let overlap = dot(row, normal);
            axpy(-overlap, row, normal);
            overlaps[i] += overlap;
        }
        overlaps[k] = squared_norm(normal).sqrt();
        scale(1.0 / overlaps[k], normal);
        overlaps[k]
    }

    /// Drops an active face, and makes `L` triangular again by Givens rotations.
    fn release(&mut self, leaving: usize) {
        self.active.remove(leaving);
        self.multipliers.remove(leaving);
        let (count, width, n) = (self.active.len(), self.l.column_count(), self.q.column_count());
        let later = (leaving + 1) * width..(count + 1) * width;
        self.l.as_mut_slice().copy_within(later, leaving * width);
        for k in leaving..count {
            let (a, b) = (self.l[(k, k)], self.l[(k, k + 1)]);
            let length = (a * a + b * b).sqrt();
            let (cosine, sine) = (a / length, b / length);
            let rotate = |a: f64, b: f64| (cosine * a + sine * b, cosine * b - sine * a);
            for i in k..count {
                let row = self.l.row_mut(i);
                (row[k], row[k + 1]) = rotate(row[k], row[k + 1]);
            }
            let (first, second) = self.q.as_mut_slice()[k * n..][..2 * n].split_at_mut(n);
            first.iter_mut().zip(second).for_each(|(a, b)| (*a, *b) = rotate(*a, *b));
        }
    }
}
