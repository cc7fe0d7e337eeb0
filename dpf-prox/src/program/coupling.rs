//! A program as ADMM uses it. The prox acts only on some sums of its variables, the *ports*: it
//! minimises the program's cost plus a quadratic pull on each port.

use super::data::{Data, entries, from_rows, row_times};
use super::evidence::Ray;
use super::sizes::{Sizes, estimate};
use super::solver::{Outcome, Solver};
use super::spring::Side;
use super::statement::Statement;
use super::tuning::{FEWEST_STEPS, FORCING, MOST_STEPS, NOISE, WORK_A_CALL};
use crate::Error;
use std::sync::Arc;

/// A sum of variables. At a centre `v` and a stiffness `ρ`, it costs `ρ/2` times the squared
/// distance of `Σ terms − v` from `[lower, upper]`.
#[derive(Debug, Clone, PartialEq)]
pub struct Port {
    /// Distinct variables, with their coefficients.
    pub terms: Vec<(usize, f64)>,
    /// The lower end of the interval, which may be −∞.
    pub lower: f64,
    /// The upper end, which may be ∞.
    pub upper: f64,
}

impl Port {
    /// The port of a single variable, pulled towards the centre itself.
    pub fn of(variable: usize) -> Self {
        Self { terms: vec![(variable, 1.0)], lower: 0.0, upper: 0.0 }
    }
}

/// A solver of the program with one more row for each port, and each port's stiffness `ρ`.
#[derive(Debug, Clone)]
struct Coupled {
    solver: Solver,
    ports: Vec<Port>,
    rho: Vec<f64>,
    /// The Newton steps that one [`Program::pull`] may take.
    most_steps: usize,
}

impl Coupled {
    fn new(data: &Data, ports: Vec<Port>) -> Self {
        let own = (0..data.a.row_count()).map(|i| Vec::from_iter(entries(&data.a, i)));
        let a = from_rows(data.dimension(), own.chain(ports.iter().map(|port| port.terms.clone())));
        let lower = data.lower.iter().copied().chain(ports.iter().map(|it| it.lower)).collect();
        let upper = data.upper.iter().copied().chain(ports.iter().map(|it| it.upper)).collect();
        let (p, q, cones) = (data.p.clone(), data.q.clone(), data.cones.clone());
        let solver = Solver::new(Data { p, q, constant: 0.0, a, lower, upper, cones });
        let most_steps = (WORK_A_CALL / solver.cost().max(1)).clamp(FEWEST_STEPS, MOST_STEPS);
        Self { solver, ports, rho: Vec::new(), most_steps }
    }

    fn first_port(&self) -> usize {
        self.solver.y.len() - self.ports.len()
    }

    fn centre(&mut self, centres: impl Iterator<Item = f64>) {
        let (first, data) = (self.first_port(), &mut self.solver.data);
        for (i, (port, centre)) in (first..).zip(self.ports.iter().zip(centres)) {
            (data.lower[i], data.upper[i]) = (port.lower + centre, port.upper + centre);
        }
    }

    fn solve(&mut self, centres: &[f64], solve: impl FnOnce(&mut Solver) -> Outcome) -> Outcome {
        if !centres.iter().all(|centre| centre.is_finite()) {
            return Outcome::Overflow;
        }
        self.centre(centres.iter().copied());
        solve(&mut self.solver)
    }
}

/// The data of a quadratic or conic program, and what its solvers keep from call to call.
#[derive(Debug, Clone)]
pub struct Program {
    /// Copies share it until one of them is changed.
    data: Arc<Data>,
    /// The solver for a plain prox, where each variable is a port, with the typical size of each
    /// variable and of the cost.
    alone: Option<Box<(Coupled, Vec<f64>, f64)>>,
    /// The solver for the ports that [`couple`](Self::couple) has set.
    coupled: Option<Box<Coupled>>,
    failure: Option<Error>,
}

impl Program {
    /// For data that have been checked.
    pub fn new(data: Data) -> Self {
        Self { data: Arc::new(data), alone: None, coupled: None, failure: None }
    }

    /// The program's cost and constraints.
    pub fn data(&self) -> &Data {
        &self.data
    }

    /// Applies `change` to the data and to each solver's copy. It may alter only `q`, the constant
    /// and the bounds, since the factors are kept.
    pub(super) fn change(&mut self, change: impl Fn(&mut Data)) {
        let alone = self.alone.iter_mut().map(|alone| &mut alone.0);
        alone.chain(self.coupled.as_deref_mut()).for_each(|it| {
            change(&mut it.solver.data);
            it.solver.is_fresh = false;
        });
        change(Arc::make_mut(&mut self.data));
        self.failure = None;
    }

    pub(super) fn set_linear(&mut self, q: &[f64]) -> Result<(), Error> {
        super::input::linear(q, self.data.dimension())?;
        self.change(|data| data.q.copy_from_slice(q));
        Ok(())
    }

    /// A function with the same data, and solvers of its own.
    pub fn to_function(&self) -> Box<dyn crate::Prox> {
        Box::new(Copied {
            program: Self {
                data: Arc::clone(&self.data),
                alone: None,
                coupled: None,
                failure: None,
            },
        })
    }

    pub(super) fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    /// Roughly the multiply-adds of a prox.
    pub(super) fn cost(&self) -> usize {
        /// Sparse steps are slow for their arithmetic, and the factors have more entries than `A`.
        const AN_ENTRY: usize = 60;
        AN_ENTRY * (self.data.a.nonzeros() + self.data.p.nonzeros() + self.data.dimension())
    }

    /// The exact prox, for the weight `rho(j)` on each variable.
    pub(super) fn prox(&mut self, v: &[f64], rho: impl Fn(usize) -> f64, out: &mut [f64]) {
        let (coupled, sizes, cost) = &mut **self.alone.get_or_insert_with(|| {
            let known = Sizes { trusts_doubtful_bounds: true, ..Sizes::default() };
            let (mut sizes, ports) =
                (estimate(&self.data, &[], &known).0, (0..v.len()).map(Port::of));
            let cost = sizes.pop().filter(|cost| cost.1).map_or(0.0, |cost| cost.0.exp());
            let sizes = sizes.into_iter().map(|size| size.0.exp()).collect();
            Box::new((Coupled::new(&self.data, ports.collect()), sizes, cost))
        });
        if !coupled.rho.iter().copied().eq((0..v.len()).map(&rho)) {
            coupled.rho.clear();
            coupled.rho.extend((0..v.len()).map(rho));
            coupled.solver.weigh(sizes, *cost, &coupled.rho);
        }
        let outcome = coupled.solve(v, Solver::solve_exactly);
        match outcome {
            Outcome::Solved => coupled.solver.write_point(out),
            _ => out.fill(f64::NAN),
        }
        self.failure = match outcome {
            Outcome::Infeasible(row) => Some(Error::Infeasible { row }),
            Outcome::Unfinished => Some(Error::Unsuitable {
                what: "rounding errors hide which constraints of the program hold".into(),
                remedy: "drop rows that nearly repeat others",
            }),
            Outcome::Overflow => self.failure.take(),
            Outcome::Solved => None,
        };
    }

    /// The cost at `x`, whether or not that meets the constraints.
    pub fn cost_at(&self, x: &[f64]) -> f64 {
        self.data.cost_at(x)
    }

    /// Whether the program is linear.
    pub fn is_linear(&self) -> bool {
        self.data.p.nonzeros() == 0 && self.data.cones.is_empty()
    }

    /// Estimates the typical sizes from the data, and from those that are already `known`.
    pub fn sizes(&self, ports: &[&[(usize, f64)]], known: &Sizes) -> Sizes {
        let (found, finest) = estimate(&self.data, ports, known);
        let mut variables =
            Vec::from_iter(found.into_iter().map(|(size, is_known)| is_known.then_some(size)));
        let has_cost = self.data.p.nonzeros() > 0 || self.data.q.iter().any(|&q| q != 0.0);
        let cost = variables.pop().flatten().filter(|_| has_cost);
        let of_port = |terms: &&[(usize, f64)]| {
            let terms = terms.iter().map(|&(j, a)| Some((a * variables[j]?.exp()).powi(2)));
            terms.sum::<Option<f64>>().filter(|squares| squares.is_normal()).map(|it| it.ln() / 2.0)
        };
        Sizes { ports: ports.iter().map(of_port).collect(), variables, cost, finest, ..*known }
    }

    /// Sets the ports of the calls below. With the same sums as before, the factors and the last
    /// point stay.
    pub fn couple(&mut self, ports: Vec<Port>) {
        // The old ports may have caused it. If the rows themselves did, the next pull fails again.
        self.failure = None;
        let is_alike = |it: &&mut Coupled| {
            it.ports.iter().map(|it| &it.terms).eq(ports.iter().map(|it| &it.terms))
        };
        match self.coupled.as_deref_mut().filter(is_alike) {
            Some(coupled) => (coupled.ports, coupled.solver.first_errors) = (ports, 0.0),
            None => self.coupled = Some(Box::new(Coupled::new(&self.data, ports))),
        }
    }

    fn coupled(&self) -> &Coupled {
        self.coupled.as_deref().expect("`couple` comes first")
    }

    fn coupled_mut(&mut self) -> &mut Coupled {
        self.coupled.as_deref_mut().expect("`couple` comes first")
    }

    /// Sets the typical size of each variable and of a term of the cost, and each port's stiffness.
    /// An infinite stiffness makes the port a constraint.
    pub fn weigh(&mut self, sizes: &[f64], cost: f64, rho: &[f64]) {
        let coupled = self.coupled_mut();
        coupled.centre(std::iter::repeat(0.0));
        coupled.solver.weigh(sizes, cost, rho);
    }

    /// Minimises the cost plus that of the ports at these `centres`. Its work is bounded, so that a
    /// run can stop in time: a hard program takes several calls, and has [`errors`](Self::errors)
    /// until then. Returns `false` after an overflow or a [failure](crate::Prox::failure).
    pub fn pull(&mut self, centres: &[f64]) -> bool {
        let coupled = self.coupled_mut();
        let steps = coupled.most_steps;
        let outcome = coupled.solve(centres, |solver| solver.solve(FORCING, steps));
        if let Outcome::Infeasible(row) = outcome {
            self.failure = Some(Error::Infeasible { row });
        }
        matches!(outcome, Outcome::Solved | Outcome::Unfinished)
    }

    /// Runs `trial`, which may pull at other centres, and then restores the present point, which
    /// belongs to these `centres`. Pulling at them again would restore it only approximately.
    pub fn try_out<T>(&mut self, centres: &[f64], trial: impl FnOnce(&mut Self) -> T) -> T {
        let (x, y) = (self.point().to_vec(), self.multipliers().to_vec());
        let (failure, outcome) = (self.failure.clone(), trial(self));
        self.failure = failure;
        let coupled = self.coupled_mut();
        coupled.centre(centres.iter().copied());
        coupled.solver.go_back(x, y);
        outcome
    }

    /// The point of the last [`pull`](Self::pull).
    pub fn point(&self) -> &[f64] {
        &self.coupled().solver.x
    }

    /// Writes that point, with each variable that is at one of its own bounds exactly on it.
    pub fn write_point(&self, out: &mut [f64]) {
        self.coupled().solver.write_point(out);
    }

    /// Each port's sum at the last pull, and the slope of its cost.
    pub fn ports(&self) -> (&[f64], &[f64]) {
        let (first, solver) = (self.coupled().first_port(), &self.coupled().solver);
        (&solver.levels[first..], &solver.y[first..])
    }

    /// The multipliers of the rows at the last pull if `is_coupled`, or else at the last prox.
    pub fn duals(&self, is_coupled: bool) -> Vec<f64> {
        let last =
            if is_coupled { self.coupled.as_deref() } else { self.alone.as_ref().map(|it| &it.0) };
        let rows = self.data.a.row_count();
        last.map_or_else(|| vec![0.0; rows], |last| last.solver.y[..rows].to_vec())
    }

    pub(crate) fn statement(&self) -> Statement {
        Statement::of_data(&self.data)
    }

    /// The rows' multipliers at the last pull, followed by the ports' slopes.
    pub fn multipliers(&self) -> &[f64] {
        &self.coupled().solver.y
    }

    /// The squared error of the optimality conditions at the last pull, in the units of the cost,
    /// less what rounding explains.
    pub fn errors(&self) -> f64 {
        let errors = self.coupled().solver.errors;
        (errors.squares - NOISE * NOISE * errors.terms).max(0.0)
    }

    /// Whether each optimality condition holds to `tolerance`, relative to its own terms. So that
    /// terms near zero can pass, `least` times their typical size is added to them.
    pub fn is_settled(&self, tolerance: f64, cost: f64, least: f64) -> bool {
        self.coupled().solver.is_settled(tolerance, cost, least)
    }

    /// Tests a direction of the [`multipliers`](Self::multipliers) for a proof that no point is
    /// feasible. The ports count with a centre of zero, as the centres cancel over all programs.
    pub fn separation(&self, mut multipliers: Vec<f64>) -> Ray {
        let (Coupled { solver, ports, .. }, first) = (self.coupled(), self.coupled().first_port());
        solver.separation(&mut multipliers, |i| match i.checked_sub(first) {
            Some(port) => (ports[port].lower, ports[port].upper),
            None => (self.data.lower[i], self.data.upper[i]),
        })
    }

    /// Tests a direction of the variables for a proof that the cost falls for ever. The ports are
    /// left to the caller.
    pub fn descent(&self, way: &[f64], cost: f64) -> Ray {
        self.coupled().solver.descent(way, self.coupled().first_port(), cost)
    }

    /// Each port's sum at `x`.
    pub fn ports_at(&self, x: &[f64]) -> Vec<f64> {
        let (first, solver) = (self.coupled().first_port(), &self.coupled().solver);
        (first..solver.y.len()).map(|i| row_times(&solver.data.a, i, x)).collect()
    }
}

impl Solver {
    fn write_point(&self, out: &mut [f64]) {
        out.copy_from_slice(&self.x);
        for spring in self.springs.iter().filter(|spring| !spring.is_soft) {
            let (lower, upper) = (self.data.lower[spring.row], self.data.upper[spring.row]);
            if let (&[j], &[a]) = self.data.a.row(spring.row) {
                let x = &mut out[j as usize];
                let level = match spring.side {
                    Side::Upper
                        if (a * *x - upper).abs()
                            <= NOISE.sqrt() * (a * self.sizes[j as usize]).abs() =>
                    {
                        upper
                    }
                    Side::Lower
                        if (a * *x - lower).abs()
                            <= NOISE.sqrt() * (a * self.sizes[j as usize]).abs() =>
                    {
                        lower
                    }
                    _ => (a * *x).max(lower).min(upper),
                };
                *x = if level == a * *x { *x } else { level / a + 0.0 };
            }
        }
    }
}

/// Implements the traits of a function for a type with a field `program`.
macro_rules! prox_of_program {
    ($type:ty) => {
        impl $crate::Prox for $type {
            fn value(&self, x: &[f64]) -> f64 {
                self.program.data().value(x)
            }

            fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
                self.program.prox(v, |_| rho, out);
            }

            fn as_weighted(&mut self) -> Option<&mut dyn $crate::WeightedProx> {
                Some(self)
            }

            fn as_program(&self) -> Option<&$crate::Program> {
                Some(&self.program)
            }

            fn as_program_mut(&mut self) -> Option<&mut $crate::Program> {
                Some(&mut self.program)
            }

            fn dimension(&self) -> Option<usize> {
                Some(self.program.data().dimension())
            }

            fn cost(&self) -> usize {
                self.program.cost()
            }

            fn curvature(&self) -> Option<f64> {
                let (data, n) = (self.program.data(), self.program.data().dimension());
                Some((0..n).map(|j| data.diagonal(j)).sum::<f64>() / n as f64)
                    .filter(|&mean| mean > 0.0)
            }

            fn failure(&self) -> Option<$crate::Failure> {
                self.program
                    .failure()
                    .map(|error| std::sync::Arc::new(error.clone()) as $crate::Failure)
            }
        }

        impl $crate::WeightedProx for $type {
            fn weighted_prox(&mut self, v: &[f64], rho: &[f64], out: &mut [f64]) {
                self.program.prox(v, |j| rho[j], out);
            }
        }
    };
}

pub(super) use prox_of_program;

struct Copied {
    program: Program,
}

prox_of_program!(Copied);
