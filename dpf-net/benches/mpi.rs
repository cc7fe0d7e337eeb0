//! An iteration on two MPI ranks, against a bare exchange of its two messages plus one agent's
//! arithmetic. Blocks of iterations and of bare exchanges take turns, so both meet the same
//! machine.
//!
//! `cargo bench -p dpf-net --features mpi --bench mpi` starts `mpirun` itself. It needs two idle
//! cores.

use dpf_core::{Problem, Settings, Solver};
use dpf_graph::Graph;
use dpf_net::{Config, Mpi};
use dpf_prox::{L1, LeastSquares, Matrix};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};
use std::error::Error;
use std::ops::{ControlFlow, Range};
use std::process::Command;
use std::time::{Duration, Instant};

/// Each agent's rows and columns. The first is the paper's example.
const SHAPES: [(usize, usize); 6] =
    [(3, 100), (200, 50), (1000, 200), (100, 1000), (3, 10_000), (3, 100_000)];
/// Iterations timed together: a multiple of the period of the sweeps, which are charged to them.
const BLOCK: u64 = 10;
/// A tag that the transport does not use.
const BARE: mpi::Tag = 99;

#[derive(Clone, Copy)]
struct Case {
    rows: usize,
    columns: usize,
}

/// The fastest block and the median one, in microseconds an iteration. Other work on the machine
/// shows in the second.
fn summary(mut blocks: Vec<Duration>) -> [f64; 2] {
    blocks.sort();
    [blocks[0], blocks[blocks.len() / 2]].map(|block| block.as_secs_f64() * 1e6 / BLOCK as f64)
}

/// Times a block of blocking sends and receives, once both ranks are here.
fn bare_exchanges(me: usize, vectors: &mut [Vec<f64>; 2]) -> Duration {
    let world = SimpleCommunicator::world();
    let other = world.process_at_rank(1 - me as i32);
    let mut exchange = || {
        for sender in 0..2 {
            if sender == me {
                other.send_with_tag(&vectors[0][..], BARE);
            } else {
                other.receive_into_with_tag(&mut vectors[1][..], BARE);
                // An iteration sends numbers that were just written, and not last time's.
                vectors.swap(0, 1);
            }
        }
    };
    exchange();
    let started = Instant::now();
    (0..BLOCK).for_each(|_| exchange());
    started.elapsed()
}

impl Case {
    /// Calls `after_block` with the time of each block, and stops the clock meanwhile.
    fn solver<'a>(
        self,
        agents: Range<usize>,
        mut after_block: impl FnMut(Duration) + Send + 'a,
    ) -> Result<Solver<'a>, Box<dyn Error>> {
        let mut problem = Problem::new(self.columns);
        for agent in agents {
            let mut random = fastrand::Rng::with_seed(agent as u64);
            let mut draw = |count| -> Vec<f64> { (0..count).map(|_| random.f64() - 0.5).collect() };
            let rows = Matrix::new(self.rows, self.columns, draw(self.rows * self.columns))?;
            problem.add_agent(LeastSquares::new(rows, draw(self.rows))?, L1::new(0.01)?)?;
        }
        let mut settings = Settings::default();
        (settings.plain, settings.tolerance, settings.threads) = (true, 0.0, Some(1));
        settings.max_iterations = BLOCK * (2_000_000 / self.columns as u64).clamp(40, 2000);
        let mut started = Instant::now();
        Ok(Solver::new(problem).settings(settings).observer(move |progress| {
            if progress.iteration % BLOCK == 0 {
                after_block(started.elapsed());
                started = Instant::now();
            }
            ControlFlow::Continue(())
        }))
    }

    fn measure(self) -> Result<(), Box<dyn Error>> {
        let (mut mpi, graph, Self { rows, columns }) = (Mpi::initialize()?, Graph::line(2)?, self);
        let (me, mut vectors) = (mpi.rank(), [vec![1.0; columns], vec![1.0; columns]]);
        let [mut alone, mut together, mut bare] = [Vec::new(), Vec::new(), Vec::new()];
        self.solver(0..2, |both| alone.push(both / 2))?.solve(&graph)?;
        let solver = self.solver(me..me + 1, |block| {
            together.push(block);
            bare.push(bare_exchanges(me, &mut vectors));
        })?;
        dpf_net::run(&mut mpi, &Config::new(graph), me, solver)?;
        if me == 0 {
            let times = [bare, alone, together].map(summary);
            print!("{rows:>5} {columns:>8}");
            for [exchange, arithmetic, iteration] in [0, 1].map(|kind| times.map(|it| it[kind])) {
                let ratio = iteration / (exchange + arithmetic);
                print!(" | {exchange:>9.2} {arithmetic:>10.2} {iteration:>9.2} {ratio:>5.2}");
            }
            println!();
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
    println!("Microseconds an iteration, in the fastest block and in the median one");
    println!(" rows  columns{}", " |  exchange arithmetic iteration ratio".repeat(2));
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
