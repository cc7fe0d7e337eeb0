//! An iteration of the paper's lasso (10 agents, 3 × 100 each), sweeps included, on each backend.

use criterion::{Criterion, Throughput};
use dpf_core::{Problem, Settings, Solver};
use dpf_graph::Graph;
use dpf_linalg::{Backend, Matrix, Rows};
use dpf_prox::{L1, LeastSquares};
use std::error::Error;

const ITERATIONS: u64 = 2000;

fn lasso(backend: &'static dyn Backend, rows: usize) -> Result<Problem, Box<dyn Error>> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut problem = Problem::new(100);
    for _ in 0..10 {
        let matrix = Matrix::from_fn(rows, 100, |_, _| random.f64() - 0.5);
        let target: Vec<f64> = (0..rows).map(|_| random.f64() - 0.5).collect();
        let f = LeastSquares::new(Rows::from(matrix).with_backend(backend), target)?;
        problem.add_agent(f.weighted(1.0 / 1.2e-4)?, L1::new(1.0)?)?;
    }
    Ok(problem)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut criterion = Criterion::default().sample_size(30).configure_from_args();
    let graph = Graph::line(10)?;
    let mut group = criterion.benchmark_group(format!("{ITERATIONS} iterations"));
    group.throughput(Throughput::Elements(ITERATIONS));
    for &backend in dpf_linalg::backends() {
        for (name, rows, plain) in
            [("plain", 3, true), ("default", 3, false), ("default, 200 rows", 200, false)]
        {
            let mut settings = Settings::default();
            (settings.plain, settings.tolerance, settings.max_iterations) =
                (plain, 0.0, ITERATIONS);
            settings.threads = Some(1);
            let mut problem = lasso(backend, rows)?;
            group.bench_function(format!("{}/{name}", backend.name()), |bencher| {
                bencher.iter(|| Solver::new(&mut problem).settings(settings.clone()).solve(&graph));
            });
        }
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
