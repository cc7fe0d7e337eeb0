//! The proximal method of multipliers (Rockafellar 1976), by semismooth Newton steps.
//!
//! Each row pulls like a spring once it leaves its bounds. A *hard* row is a constraint: its spring
//! is very stiff, and is preloaded by a multiplier that takes over its force after each whole step.
//! A *soft* row is a term of the prox, with a stiffness of its own and no multiplier. While the
//! same rows pull, a step is one solve with the same factors, and gains about six digits.
//!
//! The data are not rescaled. Instead each stiffness follows the units of its row, so the steps do
//! not depend on the units.

use super::data::{Data, entries, row_times};
use super::spring::{Side, Spring};
use super::system::System;
use super::tuning::*;

/// The error that a solve has left, as squared lengths in the units of the cost.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Errors {
    /// The residuals of the optimality conditions.
    pub(super) squares: f64,
    /// The terms that make up those residuals, which set their rounding error.
    pub(super) terms: f64,
}

/// How a solve ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Solved,
    /// The steps ran out, or stopped gaining. Another solve goes on from there.
    Unfinished,
    /// This row contradicts others.
    Infeasible(usize),
    Overflow,
}

#[derive(Debug, Clone)]
pub(super) struct Solver {
    /// The program, with a last row for each port.
    pub(super) data: Data,
    pub(super) system: System,
    pub(super) springs: Vec<Spring>,
    /// How many of the last rows are ports.
    pub(super) ports: usize,
    /// The typical size of each variable.
    pub(super) sizes: Vec<f64>,
    /// The typical curvature of each variable, and its inverse.
    curvatures: Vec<f64>,
    pub(super) compliances: Vec<f64>,
    /// Each row's natural stiffness, `1/Σ(a²/curvature)`: as stiff as its variables are.
    pub(super) natural: Vec<f64>,
    /// The diagonal of `P`.
    diagonal: Vec<f64>,
    /// For each variable, the stiffness of the ports that pull on it alone.
    held: Vec<f64>,
    /// For each variable, the stiffness of the proximal term, which keeps the system regular.
    pub(super) dampings: Vec<f64>,
    /// A hard row's stiffness, as a multiple of its natural one.
    firmness: f64,
    /// Whether the system's entries have changed since it was factored.
    pub(super) needs_weighing: bool,
    pub(super) x: Vec<f64>,
    /// The centre of the proximal term.
    pub(super) anchor: Vec<f64>,
    /// Each hard row's multiplier, and each soft row's force.
    pub(super) y: Vec<f64>,
    /// At `x`: `Ax`, and how much more than `y` each row pulls.
    pub(super) levels: Vec<f64>,
    pub(super) surplus: Vec<f64>,
    /// For the rows of cones, `b − Ax − y/stiffness`, and in the next four fields its
    /// [split](super::cone::Split).
    pub(super) points: Vec<f64>,
    pub(super) excess: Vec<f64>,
    pub(super) rays: Vec<f64>,
    pub(super) normals: Vec<f64>,
    pub(super) bends: Vec<f64>,
    /// The Lagrangian's gradient, and the size of its terms.
    pub(super) gradient: Vec<f64>,
    pub(super) gradient_terms: Vec<f64>,
    /// The right-hand side of the step for each variable. It leaves out the surplus of the rows
    /// that have a node in the system, since that enters at their nodes.
    pub(super) downhill: Vec<f64>,
    /// The step, what it does to `Ax`, and what the step's model makes of the forces.
    pub(super) step: Vec<f64>,
    pub(super) moves: Vec<f64>,
    pub(super) changes: Vec<f64>,
    /// For the line search: the springs that change side during the step, and room for the cones'
    /// splits at a trial length.
    pub(super) switching: Vec<usize>,
    pub(super) trial: [Vec<f64>; 4],
    pub(super) errors: Errors,
    /// The squared errors at the start of the last solve.
    pub(super) first_errors: f64,
    /// The rows' part of the errors.
    pub(super) row_errors: Errors,
    /// Whether the forces and gradients are those at `x`, with the anchor there too, and only the
    /// bounds of soft rows have changed since. The next solve then skips a whole evaluation.
    pub(super) is_fresh: bool,
    /// A hard row with no entries, whose bounds leave out 0.
    pub(super) broken_row: Option<usize>,
    /// The least [bloat](Self::bloat) since the multipliers were last reset.
    usual_bloat: f64,
}

impl Solver {
    pub(super) fn new(data: Data) -> Self {
        let (n, m, is_in_cone) = (data.dimension(), data.a.row_count(), data.in_cones());
        let spring = |row| Spring { row, ..Spring::default() };
        let (columns, rows) = (|| vec![0.0; n], || vec![0.0; m]);
        let of_cones = || vec![0.0; data.cones.last().map_or(0, |cone| cone.1.end)];
        Self {
            system: System::new(&data),
            springs: (0..m).filter(|&row| !is_in_cone[row]).map(spring).collect(),
            ports: 0,
            sizes: columns(),
            curvatures: columns(),
            compliances: columns(),
            natural: rows(),
            diagonal: (0..n).map(|j| data.diagonal(j)).collect(),
            held: columns(),
            dampings: columns(),
            firmness: SOFTEST,
            needs_weighing: true,
            x: columns(),
            anchor: columns(),
            y: rows(),
            levels: rows(),
            surplus: rows(),
            points: of_cones(),
            excess: of_cones(),
            rays: of_cones(),
            normals: of_cones(),
            bends: vec![0.0; data.cones.len()],
            gradient: columns(),
            gradient_terms: columns(),
            downhill: columns(),
            step: columns(),
            moves: rows(),
            changes: rows(),
            switching: Vec::with_capacity(m),
            trial: [(); 4].map(|()| of_cones()),
            errors: Errors::default(),
            first_errors: 0.0,
            row_errors: Errors::default(),
            is_fresh: false,
            broken_row: None,
            usual_bloat: 1.0,
            data,
        }
    }

    /// Sets the typical sizes of the variables and of the cost, and the stiffness of the `ports`.
    /// An infinite stiffness makes a port a hard row.
    pub(super) fn weigh(&mut self, sizes: &[f64], cost: f64, ports: &[f64]) {
        let Self { data, curvatures, natural, .. } = self;
        self.sizes.copy_from_slice(sizes);
        for (j, curvature) in curvatures.iter_mut().enumerate() {
            *curvature = self.diagonal[j] + cost / (sizes[j] * sizes[j]);
        }
        let first = self.springs.len() - ports.len();
        self.ports = ports.len();
        self.held.fill(0.0);
        for (spring, &stiffness) in self.springs[first..].iter_mut().zip(ports) {
            (spring.is_soft, spring.stiffness) = (stiffness.is_finite(), stiffness);
            for (j, a) in entries(&data.a, spring.row).filter(|_| spring.is_soft) {
                curvatures[j] += stiffness * a * a;
                if data.a.row(spring.row).0.len() == 1
                    && data.lower[spring.row] == data.upper[spring.row]
                {
                    self.held[j] += stiffness * a * a;
                }
            }
        }
        self.compliances.iter_mut().zip(&*curvatures).for_each(|(out, it)| *out = 1.0 / it);
        let give = |i: usize| entries(&data.a, i).map(|(j, a)| a * a / curvatures[j]).sum::<f64>();
        let stiffness = |give: f64| {
            if give > 0.0 {
                1.0 / give
            } else if cost > 0.0 {
                cost
            } else {
                1.0
            }
        };
        natural.iter_mut().enumerate().for_each(|(i, natural)| *natural = stiffness(give(i)));
        for (_, rows) in &data.cones {
            natural[rows.clone()].fill(stiffness(rows.clone().map(give).fold(0.0, f64::max)));
        }
        self.set_firmness(self.firmness);
    }

    fn set_firmness(&mut self, firmness: f64) {
        (self.firmness, self.needs_weighing, self.is_fresh) = (firmness, true, false);
        for (j, damping) in self.dampings.iter_mut().enumerate() {
            *damping = (DAMPING / firmness * self.curvatures[j] - self.held[j]).max(0.0);
        }
        for spring in self.springs.iter_mut().filter(|spring| !spring.is_soft) {
            spring.stiffness = firmness * self.natural[spring.row];
        }
    }

    /// The firmness of cones, which is lower than that of other rows. A straight step leaves a
    /// curved cone, so a very stiff spring would allow only short steps.
    pub(super) fn cone_firmness(&self) -> f64 {
        self.firmness.min(CONE_SOFTNESS * self.firmness.sqrt())
    }

    /// Roughly the multiply-adds of a step with new factors.
    pub(super) fn cost(&self) -> usize {
        self.system.cost()
            + 6 * (self.data.a.nonzeros() + self.y.len())
            + 3 * self.data.p.nonzeros()
    }

    /// Resets the point and the multipliers after a failure, so that the next solve does not start
    /// from them.
    pub(super) fn forget(&mut self) {
        [&mut self.x, &mut self.y].into_iter().for_each(|it| it.fill(0.0));
        self.set_firmness(SOFTEST);
    }

    /// Goes back to an earlier point and its multipliers.
    pub(super) fn go_back(&mut self, x: Vec<f64>, y: Vec<f64>) {
        self.anchor.copy_from_slice(&x);
        (self.x, self.y, self.is_fresh) = (x, y, false);
        self.evaluate();
    }

    /// Solves to rounding error. Where rows depend on each other, large multipliers from an earlier
    /// solve can remain and cancel each other, which costs digits. It then solves again from zero
    /// multipliers.
    pub(super) fn solve_exactly(&mut self) -> Outcome {
        let outcome = self.solve(0.0, MOST_STEPS);
        let bloat = if outcome == Outcome::Solved { self.bloat().max(1.0) } else { 1.0 };
        let is_bloated = bloat > BLOATED * self.usual_bloat;
        self.usual_bloat = self.usual_bloat.min(bloat);
        if outcome != Outcome::Unfinished && !is_bloated {
            return outcome;
        }
        self.y.fill(0.0);
        self.set_firmness(SOFTEST);
        let outcome = self.solve(0.0, MOST_STEPS);
        self.usual_bloat = self.bloat().max(1.0);
        outcome
    }

    /// The size of all forces, over that of the forces from the cost and the ports alone. It is
    /// large where multipliers cancel each other.
    fn bloat(&self) -> f64 {
        let own = |(j, curvature): (usize, &f64)| {
            curvature * self.x[j].powi(2) + self.data.q[j].powi(2) / curvature
        };
        let soft = self.springs.iter().filter(|spring| spring.is_soft);
        let pulls: f64 = soft.map(|it| self.y[it.row].powi(2) / it.stiffness).sum();
        let own = pulls + self.curvatures.iter().enumerate().map(own).sum::<f64>();
        if own > 0.0 { (self.errors.terms / own).sqrt() } else { 1.0 }
    }

    /// Goes on from the last point, until the errors are rounding or have fallen by the factor
    /// `forcing`, in at most so many `steps`.
    pub(super) fn solve(&mut self, forcing: f64, steps: usize) -> Outcome {
        if std::mem::take(&mut self.is_fresh) {
            self.evaluate_soft_rows();
        } else {
            self.anchor.copy_from_slice(&self.x);
            self.evaluate();
        }
        if let Some(row) = self.broken_row {
            return Outcome::Infeasible(row);
        }
        // After an extrapolation of ADMM, or at its start, the errors are far larger than in a
        // usual iteration. So the goal is set by the smaller of this solve's and the last one's.
        let earlier = std::mem::replace(&mut self.first_errors, self.errors.squares);
        let wanted = forcing * forcing * self.errors.squares.min(earlier);
        // The steps that were cut short since the last update of the multipliers, and the squared
        // errors at that update.
        let (mut cut_steps, mut updated) = (0, f64::INFINITY);
        let (mut softenings, mut idle_updates, mut ceiling) = (0, 0, FIRMEST);
        for taken in 0..steps {
            let Errors { squares, terms } = self.errors;
            if !(squares + terms).is_finite() {
                self.forget();
                return Outcome::Overflow;
            }
            if cut_steps == 0
                && (squares <= ROUNDING * ROUNDING * terms || (taken > 0 && squares <= wanted))
            {
                // A step is followed by a whole evaluation. Without one, the rounding errors of
                // `evaluate_soft_rows` could add up from solve to solve.
                self.is_fresh = taken > 0 && forcing > 0.0;
                return Outcome::Solved;
            }
            self.find_step();
            let Some(is_whole) = self.take_step() else {
                // Rounding has spoilt the factors. Softer rows make the system better conditioned.
                if self.firmness <= SOFTEST || squares <= NOISE * NOISE * terms {
                    break;
                }
                ceiling = (self.firmness / FIRMING).max(SOFTEST);
                self.set_firmness(ceiling);
                self.evaluate();
                continue;
            };
            if !is_whole {
                cut_steps += 1;
                // With stiff rows, each step stops after a few kinks. Softer ones let it pass many.
                if cut_steps % MOST_CUT_STEPS == 0
                    && softenings < MOST_SOFTENINGS
                    && self.firmness > SOFTEST
                {
                    self.set_firmness((self.firmness / SOFTENING).max(SOFTEST));
                    softenings += 1;
                }
                self.evaluate();
                continue;
            }
            self.anchor.copy_from_slice(&self.x);
            let was_plain = std::mem::take(&mut cut_steps) == 0;
            if self.firmness < FIRM.min(ceiling) {
                self.set_firmness((self.firmness * FIRMING).min(FIRM).min(ceiling));
            }
            self.evaluate();
            let Errors { squares, terms } = self.errors;
            let earlier = std::mem::replace(&mut updated, squares);
            if !was_plain || squares <= SLOW * SLOW * earlier || self.firmness < FIRM.min(ceiling) {
                continue;
            }
            if squares <= NOISE * NOISE * terms && squares > IDLE * IDLE * earlier {
                return Outcome::Solved;
            }
            if let Some(row) = self.contradiction() {
                self.forget();
                return Outcome::Infeasible(row);
            }
            if self.firmness < ceiling {
                self.set_firmness((self.firmness * FIRMING).min(ceiling));
                self.evaluate();
                updated = self.errors.squares;
            } else if squares > IDLE * IDLE * earlier {
                idle_updates += 1;
                if idle_updates >= MOST_IDLE_UPDATES {
                    break;
                }
            }
        }
        let Errors { squares, terms } = self.errors;
        if squares <= CONSISTENT * CONSISTENT * terms {
            Outcome::Solved
        } else {
            Outcome::Unfinished
        }
    }

    /// Solves for the Newton step, with new factors where the rows that pull have changed.
    fn find_step(&mut self) {
        let cone_firmness = self.cone_firmness();
        let Self { data, system, .. } = self;
        if std::mem::take(&mut self.needs_weighing) {
            for (j, entry) in system.diagonal.iter_mut().enumerate() {
                *entry = self.diagonal[j] + self.dampings[j];
            }
            for spring in &self.springs {
                system.weigh_row(
                    data,
                    spring.row,
                    spring.stiffness,
                    f64::from(spring.side != Side::Neither),
                );
            }
            for (index, ((_, rows), &bend)) in data.cones.iter().zip(&self.bends).enumerate() {
                let slope = (bend, &self.rays[rows.clone()], &self.normals[rows.clone()]);
                system.weigh_cone(
                    data,
                    (index, rows.clone()),
                    cone_firmness * self.natural[rows.start],
                    slope,
                );
            }
            system.factor();
        }
        let pulling = self.springs.iter().filter(|spring| spring.side != Side::Neither);
        let stretches = pulling.map(|it| (it.row, self.surplus[it.row] / it.stiffness));
        system.solve(&self.downhill, stretches, &mut self.step);
    }

    /// `stepᵀ(P + damping)step`.
    pub(super) fn curvature_along_step(&self) -> f64 {
        let own = |(j, step): (usize, &f64)| {
            step * (row_times(&self.data.p, j, &self.step) + self.dampings[j] * step)
        };
        self.step.iter().enumerate().map(own).sum()
    }

    pub(super) fn set_side(&mut self, spring: usize, side: Side) {
        self.needs_weighing |= std::mem::replace(&mut self.springs[spring].side, side) != side;
    }
}
