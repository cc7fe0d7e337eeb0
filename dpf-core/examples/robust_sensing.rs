//! Twelve sensors recover a sparse signal from five measurements each. Every other sensor has one
//! reading that is wildly wrong, which ruins least squares and leaves the ℓ1 residual unmoved.

use dpf_core::{Problem, Solver, solve};
use dpf_graph::Graph;
use dpf_prox::{L1, LeastSquares, Matrix, ResidualSplit, loss::Absolute};
use std::sync::Arc;

const SENSORS: usize = 12;
const READINGS: usize = 5;
const LENGTH: usize = 100;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut signal = vec![0.0; LENGTH];
    (signal[7], signal[40], signal[41], signal[88]) = (1.5, -2.0, 0.7, 1.0);

    let mut random = fastrand::Rng::with_seed(1);
    let (mut robust, mut squared) = (Problem::new(LENGTH), Problem::new(LENGTH));
    for sensor in 0..SENSORS {
        let rows = Matrix::from_fn(READINGS, LENGTH, |_, _| 2.0 * random.f64() - 1.0);
        let mut readings: Vec<f64> =
            (0..READINGS).map(|row| dpf_linalg::kernels::dot(rows.row(row), &signal)).collect();
        if sensor % 2 == 0 {
            readings[0] += 50.0 * (random.f64() - 0.5);
        }
        let residual = ResidualSplit::new(rows.clone(), readings.clone(), Arc::new(Absolute))?;
        robust.add_agent(residual, L1::new(0.4)?)?;
        squared.add_agent(LeastSquares::new(rows, readings)?, L1::new(0.4)?)?;
    }

    let graph = Graph::grid(SENSORS)?;
    for (name, problem) in [("ℓ1 residual", &mut robust), ("least squares", &mut squared)] {
        let alone = solve(problem, &graph)?.traffic.rounds;
        let solution = Solver::new(problem).finish(true).solve(&graph)?;
        let error: f64 = solution.x.iter().zip(&signal).map(|(x, truth)| (x - truth).powi(2)).sum();
        let (status, rounds) = (solution.status, solution.traffic.rounds);
        println!("{name}: {status} in {rounds} rounds; {alone} without the finish");
        println!("  {:.1e} from the signal", error.sqrt());
    }
    Ok(())
}
