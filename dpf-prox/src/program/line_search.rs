//! How far to go along a Newton step. The objective is convex, and differs from the step's model
//! only through the rows that start or stop pulling on the way, and through the cones.

use super::cone::Split;
use super::data::row_times;
use super::solver::Solver;
use super::spring::Side;
use super::tuning::{CLOSE_TO_MODEL, FLAT_SLOPE, MOST_TRIALS, SPOILT, STANDSTILL};
use dpf_linalg::kernels::{axpy, dot};

/// What the rows add to the model, at some length.
#[derive(Default)]
struct Deviation {
    slope: f64,
    /// The sum of the absolute values of the slope's terms.
    size: f64,
    curvature: f64,
}

/// `vᵀJv`, where `J` is the Jacobian of a cone's [excess](Split).
fn stiffness_along(v: &[f64], (bend, ray, normal): (f64, &[f64], &[f64])) -> f64 {
    bend * (dot(v, v) - dot(ray, v).powi(2)).max(0.0) + (1.0 - bend) * dot(normal, v).powi(2)
}

impl Solver {
    /// Moves along the step, and returns whether it was taken whole. Only then are the multipliers
    /// updated. Returns `None`, and does not move, if rounding has spoilt the step.
    pub(super) fn take_step(&mut self) -> Option<bool> {
        let (fall, curvature) = self.model_the_forces();
        // Where rows pull against each other, a step changes their forces but hardly moves the
        // point. Its slope and curvature are then noise, and must not mark it as spoilt.
        let strained = self.springs.iter().filter(|it| self.surplus[it.row] != 0.0);
        let strain = strained.map(|it| self.surplus[it.row].powi(2) / it.stiffness);
        let stays = fall.abs().max(curvature) <= STANDSTILL * strain.sum::<f64>();
        if !(stays || (fall > SPOILT * curvature && curvature >= SPOILT * fall)) {
            return None;
        }
        let whole = self.deviation(1.0);
        if stays || (whole.size <= CLOSE_TO_MODEL * fall && self.has_sound_forces()) {
            axpy(1.0, &self.step, &mut self.x);
            axpy(1.0, &self.changes, &mut self.y);
            return Some(true);
        }
        // Newton's method on the slope, from the right, so that it ends beyond a stiff row's kink.
        let (mut low, mut high, mut length, mut at) = (0.0, 1.0, 1.0, whole);
        for _ in 0..MOST_TRIALS {
            let slope = length * curvature - fall + at.slope;
            *(if slope < 0.0 { &mut low } else { &mut high }) = length;
            if slope.abs() <= FLAT_SLOPE * fall || high - low <= 4.0 * f64::EPSILON * high {
                high = if slope.abs() <= FLAT_SLOPE * fall { length } else { high };
                break;
            }
            let newton = length - slope / (curvature + at.curvature);
            length = if low < newton && newton < high { newton } else { low.midpoint(high) };
            at = self.deviation(length);
        }
        axpy(high, &self.step, &mut self.x);
        for index in 0..self.switching.len() {
            let spring = self.springs[self.switching[index]];
            self.set_side(self.switching[index], spring.side_after(high * self.moves[spring.row]));
        }
        Some(false)
    }

    /// Works out what the step does to the levels and to the forces, and which rows switch on the
    /// way. Returns how steeply the model falls along it, and its curvature.
    fn model_the_forces(&mut self) -> (f64, f64) {
        let mut fall = dot(&self.downhill, &self.step);
        let (mut curvature, firmness) = (self.curvature_along_step(), self.cone_firmness());
        let Self { data, system, moves, changes, surplus, .. } = self;
        self.switching.clear();
        for (index, spring) in self.springs.iter().enumerate() {
            let i = spring.row;
            let stiffness = if spring.side == Side::Neither { 0.0 } else { spring.stiffness };
            if stiffness > 0.0 && system.has_node(i) {
                changes[i] = system.force(i);
                moves[i] = (changes[i] - surplus[i]) / stiffness;
                fall -= surplus[i] * moves[i];
            } else {
                moves[i] = row_times(&data.a, i, &self.step);
                changes[i] = surplus[i] + stiffness * moves[i];
            }
            curvature += stiffness * moves[i] * moves[i];
            if spring.side_after(moves[i]) != spring.side && data.lower[i] < data.upper[i] {
                self.switching.push(index);
            }
        }
        for (index, ((_, rows), &bend)) in data.cones.iter().zip(&self.bends).enumerate() {
            for i in rows.clone() {
                moves[i] = row_times(&data.a, i, &self.step);
                changes[i] =
                    surplus[i] + system.force(i) + system.normal_force(index) * self.normals[i];
            }
            let [ray, normal, own] =
                [&self.rays, &self.normals, &*moves].map(|it| &it[rows.clone()]);
            curvature +=
                firmness * self.natural[rows.start] * stiffness_along(own, (bend, ray, normal));
        }
        (fall, curvature)
    }

    /// Whether the hard rows that stop pulling during the step would keep only small multipliers.
    /// Stiff rows that contradict each other until one lets go would otherwise keep huge ones,
    /// which cancel and cost digits.
    fn has_sound_forces(&self) -> bool {
        let released = self.switching.iter().map(|&index| &self.springs[index]);
        let released = released.filter(|spring| spring.side != Side::Neither && !spring.is_soft);
        let squares = released
            .map(|it| (self.y[it.row] + self.changes[it.row]).powi(2) / self.natural[it.row]);
        squares.sum::<f64>() <= CLOSE_TO_MODEL * self.errors.squares
    }

    fn deviation(&mut self, length: f64) -> Deviation {
        let (mut sum, firmness) = (Deviation::default(), self.cone_firmness());
        let mut add = |slope: f64, curvature: f64| {
            (sum.slope, sum.size) = (sum.slope + slope, sum.size + slope.abs());
            sum.curvature += curvature;
        };
        for spring in self.switching.iter().map(|&index| &self.springs[index]) {
            let (moved, change) = (self.moves[spring.row], length * self.moves[spring.row]);
            let side = spring.side_after(change);
            let pulling =
                f64::from(side != Side::Neither) - f64::from(spring.side != Side::Neither);
            let more = spring.force(side, change) - spring.force(spring.side, change);
            add(more * moved, pulling * spring.stiffness * moved * moved);
        }
        for ((cone, rows), &bend) in self.data.cones.iter().zip(&self.bends) {
            let (stiffness, own) = (firmness * self.natural[rows.start], &self.moves[rows.clone()]);
            let [point, excess, ray, normal] =
                self.trial.each_mut().map(|it| &mut it[rows.clone()]);
            point.copy_from_slice(&self.points[rows.clone()]);
            axpy(-length, own, point);
            let there = cone.split(point, Split { excess, ray, normal });
            let here = (bend, &self.rays[rows.clone()], &self.normals[rows.clone()]);
            let modelled = stiffness_along(own, here);
            let more = dot(&self.excess[rows.clone()], own) - dot(excess, own) - length * modelled;
            // Below this, the difference of two projections is their rounding error.
            let noise = 8.0 * f64::EPSILON * (dot(point, point) * dot(own, own)).sqrt();
            let curvature = stiffness_along(own, (there, ray, normal)) - modelled;
            add(if more.abs() > noise { stiffness * more } else { 0.0 }, stiffness * curvature);
        }
        sum
    }
}
