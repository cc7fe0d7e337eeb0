//! Generators meet one demand at the least cost, and follow it as it changes. Each keeps its costs
//! and limits to itself, and all learn the price.

mod team;

use dpf_core::{LocalProblem, Problem, Solver};
use dpf_prox::Matrix;
use team::{Result, Team};

/// The demand in each hour, in MW for each generator.
const DEMANDS: [f64; 4] = [60.0, 60.6, 64.0, 75.0];

fn power(node: usize) -> String {
    format!("power{node}")
}

/// The cost `½·curvature·power² + slope·power`, from 10 MW to the capacity.
fn generator(node: usize) -> LocalProblem {
    let mut random = fastrand::Rng::with_seed(node as u64);
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    let (curvature, slope, capacity) =
        (between(0.02, 0.2), between(10.0, 40.0), between(80.0, 250.0));
    let [p, a] = [curvature, 1.0].map(|entry| Matrix::from_fn(1, 1, |_, _| entry));
    let own = LocalProblem::quadratic([power(node)], p, [slope], a, [10.0], [capacity]);
    own.share("demand", power(node), 1.0)
}

fn dispatch(mut team: Team<'_>) -> Result<()> {
    let mut problem = Problem::named();
    for node in team.hosted.clone() {
        problem.add_local(generator(node))?;
    }
    let (mut solver, shown) = (Solver::new(problem), power(team.hosted.start));
    for (hour, each) in (0..).zip(DEMANDS) {
        let demand = each * team.agents() as f64;
        solver.problem_mut().set_total("demand", demand, demand)?;
        let solution = team.solve(hour, &mut solver)?;
        println!(
            "{demand:.0} MW cost {:.2} at the price {:.4}, with {shown} at {:.2} MW ({} iterations)",
            solution.objective,
            solution.prices["demand"],
            solution.values[&shown],
            solution.iterations
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    team::gather(40, dispatch)
}
