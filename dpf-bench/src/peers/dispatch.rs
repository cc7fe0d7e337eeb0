//! Generators on a ring that meet one demand.

use super::python::{DISPATCH, Python};
use super::{Args, print_alone, print_row};
use crate::clock::least_cpu_time;
use anyhow::{Result, ensure};
use dpf_core::{LocalProblem, Problem, Solution, Status};
use dpf_graph::Graph;
use dpf_linalg::Matrix;

const WORK: &str = "Power dispatch, 40 generators on a ring";
const GENERATORS: usize = 40;
const DEMAND: f64 = 3000.0;
const REPEATS: usize = 50;

/// Each generator is its cost's curvature and slope, and its least and most power.
fn solve(generators: &[[f64; 4]], graph: &Graph) -> Result<Solution> {
    let mut problem = Problem::named();
    for (node, &[curvature, slope, least, most]) in generators.iter().enumerate() {
        let power = format!("power{node}");
        let [p, a] = [curvature, 1.0].map(|entry| Matrix::from_fn(1, 1, |_, _| entry));
        let own = LocalProblem::quadratic([&power], p, [slope], a, [least], [most]);
        problem.add_local(own.share("demand", &power, 1.0))?;
    }
    problem.set_total("demand", DEMAND, DEMAND)?;
    Ok(dpf_core::solve(&mut problem, graph)?)
}

pub(super) fn race(args: &Args) -> Result<()> {
    let peers = args.wanted(WORK, &["disropt", "osqp"]);
    if peers.is_empty() {
        return Ok(());
    }
    let mut random = fastrand::Rng::with_seed(1);
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    let draw = |_| [between(0.02, 0.2), between(10.0, 40.0), 10.0, between(80.0, 250.0)];
    let (generators, graph) = (Vec::from_iter((0..GENERATORS).map(draw)), Graph::ring(GENERATORS)?);
    let (ours, solution) = least_cpu_time(REPEATS, || solve(&generators, &graph));
    let solution = solution?;
    ensure!(solution.status == Status::Converged, "the dispatch ended with {}", solution.status);
    let work =
        format!("{WORK} ({} iterations, {} rounds)", solution.iterations, solution.traffic.rounds);
    if args.alone {
        print_alone(&work, ours);
        return Ok(());
    }
    let python = Python::install(&args.folder, &DISPATCH)?;
    let problem =
        serde_json::json!({ "generators": generators, "demand": DEMAND, "powers": solution.x });
    for peer in peers {
        print_row(&work, ours, python.run(peer, &problem, &python.scratch()?)?);
    }
    Ok(())
}
