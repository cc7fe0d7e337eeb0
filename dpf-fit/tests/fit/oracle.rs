//! The pooled problem as a cone program for Clarabel.

use crate::support::Table;
use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use dpf_fit::{Loss, Objective};

/// A constant plus a sum of weighted variables.
#[derive(Clone, Default)]
struct Affine(f64, Vec<(usize, f64)>);

impl Affine {
    fn of(variable: usize) -> Self {
        Self(0.0, vec![(variable, 1.0)])
    }

    fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.1.extend(other.1.iter().map(|&(variable, weight)| (variable, factor * weight)));
        Self(self.0 + factor * other.0, self.1)
    }
}

#[derive(Default)]
struct Program {
    linear: Vec<f64>,
    quadratic: Vec<f64>,
    rows: Vec<Affine>,
    cones: Vec<SupportedConeT<f64>>,
}

impl Program {
    fn variable(&mut self, linear: f64, quadratic: f64) -> Affine {
        self.linear.push(linear);
        self.quadratic.push(quadratic);
        Affine::of(self.linear.len() - 1)
    }

    fn nonnegative(&mut self, value: Affine) {
        self.rows.push(value);
        self.cones.push(SupportedConeT::NonnegativeConeT(1));
    }

    fn zero(&mut self, value: Affine) {
        self.rows.push(value);
        self.cones.push(SupportedConeT::ZeroConeT(1));
    }

    /// Adds `weight·max(a·value, b·value)`.
    fn pay_larger(&mut self, weight: f64, value: &Affine, (a, b): (f64, f64)) {
        let bound = self.variable(weight, 0.0);
        self.nonnegative(bound.clone().plus(-a, value));
        self.nonnegative(bound.plus(-b, value));
    }

    /// A variable, with this cost, that is at least `exp(value)`.
    fn exponential(&mut self, weight: f64, value: Affine) -> Affine {
        let bound = self.variable(weight, 0.0);
        self.rows.extend([value, Affine(1.0, Vec::new()), bound.clone()]);
        self.cones.push(SupportedConeT::ExponentialConeT());
        bound
    }

    /// The point, the objective, and whether Clarabel vouches for them.
    fn solve(self) -> (Vec<f64>, f64, bool) {
        let size = self.linear.len();
        let p =
            CscMatrix::new(size, size, (0..=size).collect(), (0..size).collect(), self.quadratic);
        let entries = self
            .rows
            .iter()
            .enumerate()
            .flat_map(|(i, row)| row.1.iter().map(move |&(j, v)| (i, j, -v)));
        let (i, j, values): (Vec<_>, Vec<_>, Vec<_>) = entries.collect();
        let a = CscMatrix::new_from_triplets(self.rows.len(), size, i, j, values);
        let b: Vec<f64> = self.rows.iter().map(|row| row.0).collect();
        let settings = DefaultSettings {
            verbose: false,
            tol_gap_abs: 1e-12,
            tol_gap_rel: 1e-12,
            tol_feas: 1e-12,
            ..Default::default()
        };
        let mut solver =
            DefaultSolver::new(&p, &self.linear, &a, &b, &self.cones, settings).unwrap();
        solver.solve();
        let status = solver.solution.status;
        let is_solved = matches!(status, SolverStatus::Solved | SolverStatus::AlmostSolved);
        (solver.solution.x, solver.solution.obj_val, is_solved)
    }
}

/// The coefficients followed by the intercept, and the objective.
pub(crate) fn optimum(table: &Table, objective: &Objective) -> (Vec<f64>, f64) {
    let (point, value, is_solved) = attempt(table, objective, 0);
    assert!(is_solved);
    (point, value)
}

/// Clarabel needs columns of one size: the shift and the divisor of each.
fn units(table: &Table, objective: &Objective) -> Vec<(f64, f64)> {
    let of = |j| {
        let (mean, deviation) = (table.mean(j), table.deviation(j));
        let (shift, size) =
            if objective.intercept { (mean, deviation) } else { (0.0, deviation.hypot(mean)) };
        (shift, if size > 0.0 { size } else { 1.0 })
    };
    (0..table.columns()).map(of).collect()
}

/// Each row's prediction, in variables that are the scaled coefficients and then the intercept.
fn predictions(table: &Table, objective: &Objective) -> Vec<Affine> {
    let units = units(table, objective);
    let of = |row: &Vec<f64>| {
        let scaled = row.iter().zip(&units).map(|(value, (shift, size))| (value - shift) / size);
        Affine(0.0, scaled.chain([f64::from(objective.intercept)]).enumerate().collect())
    };
    table.rows.iter().map(of).collect()
}

/// Whether some direction makes a row's loss fall for ever, and raises nothing.
pub(crate) fn is_unbounded(table: &Table, objective: &Objective) -> bool {
    let is_penalised = objective.l1 > 0.0 || objective.l2 > 0.0;
    if !matches!(objective.loss, Loss::Logistic | Loss::Poisson) {
        return false;
    }
    let mut program = Program::default();
    for j in 0..=table.columns() {
        let x = program.variable(0.0, 1e-9);
        match j < table.columns() {
            true if is_penalised => program.zero(x),
            true if objective.nonnegative => program.nonnegative(x),
            _ => {}
        }
    }
    for (z, &y) in predictions(table, objective).into_iter().zip(&table.target) {
        if objective.loss == Loss::Poisson && y > 0.0 {
            program.zero(z);
            continue;
        }
        let gain = Affine::default().plus(if y > 0.0 { 1.0 } else { -1.0 }, &z);
        let counted = program.variable(-1.0, 0.0);
        program.nonnegative(gain.clone().plus(-1.0, &counted));
        program.nonnegative(Affine(1.0, Vec::new()).plus(-1.0, &counted));
        program.nonnegative(gain);
    }
    program.solve().1 < -0.01
}

/// As [`optimum`], with whether Clarabel vouches for it. `l1` weighs the Euclidean norm of the
/// first `group` coefficients.
pub(crate) fn attempt(table: &Table, objective: &Objective, group: usize) -> (Vec<f64>, f64, bool) {
    let (n, weight) = (table.columns(), 1.0 / table.rows.len() as f64);
    let units = units(table, objective);
    let factor = |j: usize| table.penalty_factor(j, objective) / units[j].1;
    let mut program = Program::default();
    let x: Vec<Affine> =
        (0..n).map(|j| program.variable(0.0, objective.l2 * factor(j).powi(2))).collect();
    program.variable(0.0, f64::from(!objective.intercept));
    for (j, x) in x.iter().enumerate() {
        if objective.l1 > 0.0 && j >= group {
            program.pay_larger(objective.l1 * factor(j), x, (1.0, -1.0));
        }
        if objective.nonnegative {
            program.nonnegative(x.clone());
        }
    }
    if group > 0 {
        let norm = program.variable(objective.l1, 0.0);
        program.rows.push(norm);
        program.rows.extend((0..group).map(|j| Affine::default().plus(factor(j), &x[j])));
        program.cones.push(SupportedConeT::SecondOrderConeT(group + 1));
    }
    let constant = |value| Affine(value, Vec::new());
    for (z, &y) in predictions(table, objective).into_iter().zip(&table.target) {
        let residual = constant(y).plus(-1.0, &z);
        match objective.loss {
            Loss::Squared => {
                let copy = program.variable(0.0, weight);
                program.zero(copy.plus(-1.0, &residual));
            }
            Loss::Absolute => program.pay_larger(weight, &residual, (1.0, -1.0)),
            Loss::Quantile(q) => program.pay_larger(weight, &residual, (q, q - 1.0)),
            Loss::Hinge => program.pay_larger(weight, &constant(1.0).plus(-y, &z), (1.0, 0.0)),
            Loss::Huber(delta) => {
                let inner = program.variable(0.0, weight);
                program.pay_larger(weight * delta, &residual.plus(-1.0, &inner), (1.0, -1.0));
            }
            Loss::Logistic => {
                let below = constant(0.0).plus(-1.0, &program.variable(weight, 0.0));
                let (u, v) = (
                    program.exponential(0.0, below.clone()),
                    program.exponential(0.0, below.plus(-y, &z)),
                );
                program.nonnegative(constant(1.0).plus(-1.0, &u).plus(-1.0, &v));
            }
            Loss::Poisson => {
                z.1.iter().for_each(|&(j, value)| program.linear[j] -= weight * y * value);
                program.exponential(weight, z);
            }
            other => panic!("no oracle for {other}"),
        }
    }
    let (mut point, value, is_solved) = program.solve();
    point.truncate(n + 1);
    for (j, (shift, size)) in units.into_iter().enumerate() {
        point[j] = if objective.nonnegative { point[j].max(0.0) } else { point[j] } / size;
        point[n] -= shift * point[j];
    }
    point[n] *= f64::from(objective.intercept);
    (point, value, is_solved)
}
