//! The forces of the rows at the solver's point, and the errors of its optimality conditions.

use super::cone::Split;
use super::data::{entries, row_terms};
use super::solver::{Errors, Solver};
use super::spring::Side;
use super::tuning::LEVEL_ERROR;

impl Solver {
    /// Works out the forces at `x`, the gradients and the errors.
    pub(super) fn evaluate(&mut self) {
        let cone_firmness = self.cone_firmness();
        let Self {
            data, x, y, levels, surplus, gradient, gradient_terms, downhill, natural, ..
        } = self;
        let mut errors = Errors::default();
        self.broken_row = None;
        for j in 0..x.len() {
            let (curved, terms) = row_terms(&data.p, j, x);
            (gradient[j], gradient_terms[j]) = (curved + data.q[j], terms + data.q[j].abs());
            downhill[j] = self.dampings[j] * (self.anchor[j] - x[j]);
        }
        let mut pull = |i: usize, force: f64, surplus: f64| {
            for (j, a) in entries(&data.a, i) {
                gradient[j] += a * force;
                gradient_terms[j] += (a * force).abs();
                downhill[j] -= a * surplus;
            }
        };
        for spring in &mut self.springs {
            let (i, stiffness) = (spring.row, spring.stiffness);
            let (level, terms) = row_terms(&data.a, i, x);
            // A stiff spring would turn the level's rounding error into a force.
            let noise = if spring.is_soft { 0.0 } else { LEVEL_ERROR * terms };
            let stretch =
                |bound: f64| Some(level - bound).filter(|it| it.abs() > noise).unwrap_or(0.0);
            let (above, below) =
                (stiffness * stretch(data.upper[i]), stiffness * stretch(data.lower[i]));
            let preload = if spring.is_soft { 0.0 } else { y[i] };
            (spring.upper_force, spring.lower_force) = (preload + above, preload + below);
            self.needs_weighing |= spring.choose_side(data.lower[i], data.upper[i]);
            let side = spring.side;
            let more = match side {
                Side::Upper => above,
                Side::Lower => below,
                Side::Neither => -preload,
            };
            (levels[i], y[i], surplus[i]) = match spring.is_soft {
                true => (level, more, 0.0),
                false => (level, preload, more),
            };
            if side != Side::Neither || preload != 0.0 {
                if !spring.is_soft && more != 0.0 && data.a.row(i).0.is_empty() {
                    self.broken_row = Some(i);
                }
                let is_in_system = side != Side::Neither && self.system.has_node(i);
                pull(i, y[i], if is_in_system { 0.0 } else { surplus[i] });
                let misplaced =
                    surplus[i] / if side == Side::Neither { natural[i] } else { stiffness };
                errors.squares += natural[i] * misplaced * misplaced;
                errors.terms += natural[i] * terms * terms;
            }
        }
        for ((cone, rows), bend) in data.cones.iter().zip(&mut self.bends) {
            let stiffness = cone_firmness * natural[rows.start];
            for i in rows.clone() {
                let (level, terms) = row_terms(&data.a, i, x);
                (levels[i], self.points[i]) = (level, data.upper[i] - level - y[i] / stiffness);
                errors.terms += natural[i] * (terms + data.upper[i].abs()).powi(2);
            }
            let [excess, ray, normal] = [&mut self.excess, &mut self.rays, &mut self.normals]
                .map(|it| &mut it[rows.clone()]);
            *bend = cone.split(&self.points[rows.clone()], Split { excess, ray, normal });
            for i in rows.clone() {
                surplus[i] = -stiffness * self.excess[i] - y[i];
                pull(i, y[i], surplus[i]);
                errors.squares += natural[i] * (surplus[i] / stiffness).powi(2);
            }
            self.needs_weighing = true;
        }
        downhill.iter_mut().zip(&*gradient).for_each(|(downhill, slope)| *downhill -= slope);
        self.row_errors = errors;
        self.sum_errors();
    }

    /// Updates the last [evaluation](Self::evaluate) where only the bounds of soft rows have moved.
    /// Those rows come last.
    pub(super) fn evaluate_soft_rows(&mut self) {
        let Self { data, y, gradient, gradient_terms, downhill, .. } = self;
        for spring in self.springs.iter_mut().rev().take(self.ports).filter(|it| it.is_soft) {
            let (i, level) = (spring.row, self.levels[spring.row]);
            spring.upper_force = spring.stiffness * (level - data.upper[i]);
            spring.lower_force = spring.stiffness * (level - data.lower[i]);
            self.needs_weighing |= spring.choose_side(data.lower[i], data.upper[i]);
            let (earlier, force) = (y[i], spring.force(spring.side, 0.0));
            y[i] = force;
            for (j, a) in entries(&data.a, i) {
                gradient[j] += a * (force - earlier);
                downhill[j] -= a * (force - earlier);
                gradient_terms[j] += a.abs() * (force.abs() - earlier.abs());
            }
        }
        self.sum_errors();
    }

    fn sum_errors(&mut self) {
        let mut errors = self.row_errors;
        let variables = self.gradient.iter().zip(&self.gradient_terms).zip(&self.compliances);
        for ((slope, terms), compliance) in variables {
            errors.squares += slope * slope * compliance;
            errors.terms += terms * terms * compliance;
        }
        self.errors = errors;
    }
}
