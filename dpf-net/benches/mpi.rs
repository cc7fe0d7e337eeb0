//! An iteration on two MPI ranks, against a bare exchange of its two messages plus one agent's
//! arithmetic.
//!
//! `cargo bench -p dpf-net --features mpi --bench mpi` starts `mpirun` itself. It needs two idle cores.

use dpf_core::{Problem, Settings, Solver};
use dpf_graph::Graph;
use dpf_net::{Config, Mpi};
use dpf_prox::{L1, LeastSquares, Matrix};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};
use std::error::Error;
use std::ops::{ControlFlow, Range};
use std::process::Command;
use std::time::Instant;

/// Each agent's rows and columns. The first is the paper's example.
const SHAPES: [(usize, usize); 5] = [(3, 100), (200, 50), (100, 1000), (3, 10_000), (3, 100_000)];
/// Iterations timed together: a multiple of the period of the sweeps, which are charged to them.
const BLOCK: u64 = 20;

#[derive(Clone, Copy)]
struct Case {
    rows: usize,
    columns: usize,
}

/// The median time of a block, in microseconds an iteration.
fn median(marks: &[Instant]) -> f64 {
    let mut times: Vec<_> = marks.windows(2).map(|pair| pair[1] - pair[0]).collect();
    times.sort();
    times[times.len() / 2].as_secs_f64() * 1e6 / BLOCK as f64
}

impl Case {
    fn iterations(self) -> u64 {
        BLOCK * (500_000 / self.columns as u64).clamp(30, 2000)
    }

    fn solver(
        self,
        agents: Range<usize>,
        marks: &mut Vec<Instant>,
    ) -> Result<Solver<'_>, Box<dyn Error>> {
        let mut problem = Problem::new(self.columns);
        for agent in agents {
            let mut random = fastrand::Rng::with_seed(agent as u64);
            let mut draw = |count| -> Vec<f64> { (0..count).map(|_| random.f64() - 0.5).collect() };
            let rows = Matrix::new(self.rows, self.columns, draw(self.rows * self.columns))?;
            problem.add_agent(LeastSquares::new(rows, draw(self.rows))?, L1::new(0.01)?)?;
        }
        let mut settings = Settings::default();
        (settings.plain, settings.tolerance, settings.threads) = (true, 0.0, Some(1));
        settings.max_iterations = self.iterations();
        Ok(Solver::new(problem).settings(settings).observer(|progress| {
            if progress.iteration % BLOCK == 0 {
                marks.push(Instant::now());
            }
            ControlFlow::Continue(())
        }))
    }

    fn bare_exchange(self, me: usize) -> f64 {
        let world = SimpleCommunicator::world();
        let other = world.process_at_rank(1 - me as i32);
        let (mut own, mut theirs) = (vec![1.0; self.columns], vec![0.0; self.columns]);
        let mut marks = Vec::new();
        for iteration in 0..self.iterations() {
            marks.extend((iteration % BLOCK == 0).then(Instant::now));
            for sender in 0..2 {
                if sender == me {
                    other.send(&own[..]);
                } else {
                    other.receive_into(&mut theirs[..]);
                    // An iteration sends numbers that were just written, and not last time's.
                    std::mem::swap(&mut own, &mut theirs);
                }
            }
        }
        median(&marks)
    }

    fn measure(self) -> Result<(), Box<dyn Error>> {
        let (mut mpi, graph) = (Mpi::initialize()?, Graph::line(2)?);
        let (me, mut alone, mut together) = (mpi.rank(), Vec::new(), Vec::new());
        self.solver(0..2, &mut alone)?.solve(&graph)?;
        let (arithmetic, exchange) = (median(&alone) / 2.0, self.bare_exchange(me));
        dpf_net::run(&mut mpi, &Config::new(graph), me, self.solver(me..me + 1, &mut together)?)?;
        if me == 0 {
            let (Self { rows, columns }, iteration) = (self, median(&together));
            let ratio = iteration / (exchange + arithmetic);
            println!(
                "{rows:>5} {columns:>8} {exchange:>10.2} {arithmetic:>10.2} {iteration:>10.2} {ratio:>6.2}"
            );
        }
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    if let [_, flag, rows, columns] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == "--as-rank"
    {
        return Case { rows: rows.parse()?, columns: columns.parse()? }.measure();
    }
    println!("Median microseconds\n rows  columns   exchange arithmetic  iteration  ratio");
    for (rows, columns) in SHAPES {
        let status = Command::new("mpirun")
            .args("--allow-run-as-root --oversubscribe --timeout 300 -n 2".split(' '))
            .args("--mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo".split(' '))
            .arg(std::env::current_exe()?)
            .args(["--as-rank", &rows.to_string(), &columns.to_string()])
            .status()?;
        if !status.success() {
            return Err(format!("mpirun ended with {status}").into());
        }
    }
    Ok(())
}
