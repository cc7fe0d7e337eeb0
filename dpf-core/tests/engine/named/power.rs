//! Generators that meet a demand, directly or over a grid.

use super::{diagonal, scalar};
use dpf_core::{LocalProblem, Problem, Solution, Solver, Status};
use dpf_graph::Graph;
use dpf_prox::{Matrix, QuadraticProgram};
use fastrand::Rng;

/// Each generator's curvature, slope and limits.
fn generators(rng: &mut Rng, count: usize) -> Vec<[f64; 4]> {
    let mut between = |low: f64, high: f64| low + (high - low) * rng.f64();
    (0..count)
        .map(|_| [between(0.02, 0.2), between(10.0, 40.0), 10.0, between(80.0, 250.0)])
        .collect()
}

/// Checks the powers against those at the price that bisection finds, and returns that price.
#[track_caller]
fn assert_cheapest(solution: &Solution, generators: &[[f64; 4]], demand: f64) -> f64 {
    let power =
        |price: f64, &[c, slope, least, most]: &[f64; 4]| ((price - slope) / c).clamp(least, most);
    let (mut low, mut high) = (0.0_f64, 1e3);
    for _ in 0..100 {
        let price = low.midpoint(high);
        let is_short = generators.iter().map(|it| power(price, it)).sum::<f64>() < demand;
        (low, high) = if is_short { (price, high) } else { (low, price) };
    }
    assert_eq!(solution.status, Status::Converged);
    let mut cost = 0.0;
    for (index, generator) in generators.iter().enumerate() {
        let (found, best) = (solution.values[&format!("power{index}")], power(low, generator));
        assert!((found - best).abs() < 1e-4, "{found} for {best}");
        cost += best * (0.5 * generator[0] * best + generator[1]);
    }
    assert!((solution.objective / cost - 1.0).abs() < 1e-7);
    low
}

#[test]
fn forty_generators_on_a_ring_meet_a_demand_that_changes() {
    let (generators, mut problem) = (generators(&mut Rng::with_seed(1), 40), Problem::named());
    for (index, generator) in generators.iter().enumerate() {
        let name = format!("power{index}");
        problem.add_local(scalar(&name, *generator).share("demand", name, 1.0)).unwrap();
    }
    let mut solver = Solver::new(problem);
    for (lower, upper) in
        [(3000.0, 3000.0), (3030.0, 3030.0), (4000.0, f64::INFINITY), (500.0, 900.0)]
    {
        solver.problem_mut().set_total("demand", lower, upper).unwrap();
        let solution = solver.solve(&Graph::ring(40).unwrap()).unwrap();
        let price = assert_cheapest(&solution, &generators, lower);
        assert!((solution.prices["demand"] / price - 1.0).abs() < 1e-6);
    }
}

const AREAS: usize = 5;
const BUSES_AN_AREA: usize = 8;

/// DC power flow on a ring of buses with chords, and a generator at every other bus.
struct Grid {
    /// Two buses and a susceptance.
    lines: Vec<(usize, usize, f64)>,
    loads: Vec<f64>,
    generators: Vec<[f64; 4]>,
}

impl Grid {
    fn random(seed: u64) -> Self {
        let (rng, buses) = (&mut Rng::with_seed(seed), AREAS * BUSES_AN_AREA);
        let mut lines = Vec::new();
        for from in 0..buses {
            for reach in [1].into_iter().chain(rng.bool().then(|| rng.usize(2..7))) {
                lines.push((from, (from + reach) % buses, 300.0 * 30f64.powf(rng.f64())));
            }
        }
        let loads = (0..buses).map(|_| 80.0 * rng.f64()).collect();
        Self { lines, loads, generators: generators(rng, buses / 2) }
    }

    /// The area's balances at `load` times the usual, then its generators' limits.
    fn bounds(&self, area: usize, load: f64) -> (Vec<f64>, Vec<f64>) {
        let loads = self.loads[area * BUSES_AN_AREA..][..BUSES_AN_AREA].iter();
        let limits = self.generators[area * BUSES_AN_AREA / 2..][..BUSES_AN_AREA / 2].iter();
        let balances = loads.map(|usual| (load * usual, load * usual));
        let reference = (area == 0).then_some((0.0, 0.0));
        balances.chain(limits.map(|it| (it[2], it[3]))).chain(reference).unzip()
    }

    fn area(&self, area: usize) -> LocalProblem {
        let (first, plants) = (area * BUSES_AN_AREA, BUSES_AN_AREA / 2);
        let own = first..first + BUSES_AN_AREA;
        let ends =
            self.lines.iter().flat_map(|&(a, b, stiffness)| [(a, b, stiffness), (b, a, stiffness)]);
        let ends: Vec<_> = ends.filter(|(near, ..)| own.contains(near)).collect();
        let mut buses: Vec<usize> = ends.iter().map(|end| end.1).chain(own).collect();
        buses.sort_unstable();
        buses.dedup();
        let column = |bus| plants + buses.binary_search(&bus).unwrap();

        let ((lower, upper), n) = (self.bounds(area, 1.0), plants + buses.len());
        let (mut a, mut p, mut q) = (Matrix::zeros(lower.len(), n), vec![0.0; n], vec![0.0; n]);
        for &(near, far, stiffness) in &ends {
            a.row_mut(near - first)[column(near)] -= stiffness;
            a.row_mut(near - first)[column(far)] += stiffness;
        }
        for k in 0..plants {
            [p[k], q[k], ..] = self.generators[first / 2 + k];
            a.row_mut(2 * k)[k] = 1.0;
            a.row_mut(BUSES_AN_AREA + k)[k] = 1.0;
        }
        if area == 0 {
            a.row_mut(lower.len() - 1)[column(0)] = 1.0;
        }
        let powers = (0..plants).map(|k| format!("power{}", first / 2 + k));
        let names = powers.chain(buses.iter().map(|bus| format!("angle{bus}")));
        LocalProblem::quadratic(names, diagonal(&p), q, a, lower, upper)
    }

    fn problem(&self) -> Problem {
        let mut problem = Problem::named();
        (0..AREAS).for_each(|area| problem.add_local(self.area(area)).unwrap());
        problem
    }
}

#[test]
fn areas_reach_the_pooled_optimum_and_follow_a_change_of_load_in_a_third_of_the_iterations() {
    let (graph, mut cold, mut warm) = (Graph::ring(AREAS).unwrap(), 0, 0);
    for seed in 0..8 {
        let grid = Grid::random(seed);
        let (mut solver, demand) = (Solver::new(grid.problem()), grid.loads.iter().sum::<f64>());
        let first = solver.solve(&graph).unwrap();
        assert_cheapest(&first, &grid.generators, demand);
        assert!(first.iterations <= 2000, "{}", first.iterations);

        for area in 0..AREAS {
            let (lower, upper) = grid.bounds(area, 1.01);
            let raise = |f: &mut QuadraticProgram| f.set_bounds(lower, upper);
            solver.problem_mut().change(area, raise).unwrap();
        }
        let second = solver.solve(&graph).unwrap();
        assert_cheapest(&second, &grid.generators, 1.01 * demand);
        (cold, warm) = (cold + first.iterations, warm + second.iterations);
    }
    assert!(3 * warm <= cold, "{warm} against {cold}");
}

#[test]
fn a_grid_that_cannot_meet_its_load_is_infeasible() {
    for seed in 0..4 {
        let mut grid = Grid::random(seed);
        let capacity: f64 = grid.generators.iter().map(|generator| generator[3]).sum();
        let excess = 1.05 * capacity / grid.loads.iter().sum::<f64>();
        grid.loads.iter_mut().for_each(|load| *load *= excess);
        let ring = Graph::ring(AREAS).unwrap();
        let solution =
            crate::support::solve_with(grid.problem(), &ring, |it| it.max_iterations = 4000);
        assert_ne!(solution.status, Status::Converged);
        assert_eq!(solution.diagnosis, Some(dpf_core::Diagnosis::Infeasible), "seed {seed}");
    }
}
