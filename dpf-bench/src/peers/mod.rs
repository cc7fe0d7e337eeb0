//! `cargo xtask peers`: other solvers beside ours, on the same data and to the same accuracy.

mod dispatch;
mod pooled;
mod python;
mod study;
mod works;

use crate::clock::least_cpu_time;
use crate::workload::{Workload, gaussian, seconds};
use anyhow::Result;
use dpf_core::Solver;
use dpf_fit::Loss;
use dpf_graph::Graph;
use dpf_linalg::{Matrix, Rows};
use python::{FITS, PROGRAMS, Python, output};
use std::path::{Path, PathBuf};
use std::process::Command;

const AGENTS: usize = 10;
const REPEATS: usize = 7;
/// The paper's weight of the squared residual is `1/(2η)`.
const ETA: f64 = 1.2e-4;

/// Races the Python peers, which it installs from PyPI under target/peers.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// LIBSVM files with two classes, each raced as an ℓ1 logistic problem
    files: Vec<PathBuf>,
    /// A C program that prints the seconds of a hand-fused iteration of the paper's lasso
    #[arg(long, value_name = "FILE.c")]
    floor: Option<PathBuf>,
    /// Run only the rows whose name, or peer, holds this text
    #[arg(long, default_value = "")]
    only: String,
    /// Time our side alone
    #[arg(long)]
    alone: bool,
    /// Where the peers are installed
    #[arg(long, default_value = "target/peers")]
    folder: PathBuf,
}

impl Args {
    fn wanted<'a>(&self, work: &str, peers: &[&'a str]) -> Vec<&'a str> {
        let is_wanted = |peer: &&str| work.contains(&self.only) || peer.contains(&self.only);
        peers.iter().copied().filter(is_wanted).collect()
    }
}

fn print_alone(work: &str, ours: f64) {
    println!("| {work} | {} | | | |", seconds(ours));
}

fn print_row(work: &str, ours: f64, (theirs, peer): (f64, String)) {
    let ratio = ours / theirs;
    // Two significant digits.
    let decimals = (1.0 - ratio.log10().floor()).max(0.0) as usize;
    println!("| {work} | {} | {peer} | {} | {ratio:.decimals$} |", seconds(ours), seconds(theirs));
}

pub(crate) fn run(args: &Args) -> Result<()> {
    std::fs::create_dir_all(&args.folder)?;
    pooled::race(args)?;
    if !args.alone && "programs".contains(&args.only) {
        print!("\n{}", Python::install(&args.folder, &PROGRAMS)?.table()?);
    }
    println!("\n| Work | dpf | Peer | Its time | dpf ÷ peer |\n| --- | --- | --- | --- | --- |");
    if let Some(floor) = args.floor.as_ref().filter(|_| "floor".contains(&args.only)) {
        against_floor(floor, &args.folder)?;
    }
    dispatch::race(args)?;
    study::race(args)?;
    let random = Graph::random_with_edges(AGENTS, 18, 1)?;
    against_admm(args, ("The paper's lasso", "tvopt"), &random, papers_lasso)?;
    let tall = || Workload::dense(200_000, 200, Loss::Squared);
    against_admm(args, ("Lasso, 200,000 × 200", "dask-glm"), &Graph::ring(AGENTS)?, tall)
}

/// Our ADMM alone, and then our default fit, beside another's ADMM.
fn against_admm(
    args: &Args,
    (work, peer): (&str, &str),
    graph: &Graph,
    make: impl Fn() -> Result<Workload>,
) -> Result<()> {
    if args.wanted(work, &[peer]).is_empty() {
        return Ok(());
    }
    let (workload, mut theirs) = (make()?, None);
    for (mode, finish) in [("with the finish", true), ("ADMM alone", false)] {
        let (ours, fitted) = workload.time(graph, workload.fit(|_| ()).finish(finish), REPEATS)?;
        if finish && !args.alone {
            let python = Python::install(&args.folder, &FITS)?;
            theirs = Some(python.time(peer, &workload, graph, &fitted.model)?);
        }
        let (iterations, rounds) = (fitted.iterations, fitted.traffic.rounds);
        let work = format!("{work}, {mode} ({iterations} iterations, {rounds} rounds)");
        match &theirs {
            Some(theirs) => print_row(&work, ours, theirs.clone()),
            None => print_alone(&work, ours),
        }
    }
    Ok(())
}

/// Ten agents with 3 × 100 each, in the units of `dpf_fit`.
fn papers_lasso() -> Result<Workload> {
    let (mut random, count) = (fastrand::Rng::with_seed(1), 3 * AGENTS);
    let rows = Rows::from(Matrix::from_fn(count, 100, |_, _| gaussian(&mut random)));
    let (mut signal, mut target) = (vec![0.0; 100], vec![0.0; count]);
    signal[..5].fill_with(|| gaussian(&mut random));
    rows.multiply(&signal, &mut target);
    target.iter_mut().for_each(|y| *y += 1e-3f64.sqrt() * gaussian(&mut random));
    Ok(Workload {
        rows,
        target,
        loss: Loss::Squared,
        l1: ETA * AGENTS as f64 / count as f64,
        l2: 0.0,
        intercept: false,
    })
}

/// The engine's time for an iteration, sweeps included, beside a loop with all sizes compiled in.
fn against_floor(source: &Path, folder: &Path) -> Result<()> {
    const ITERATIONS: u64 = 2000;
    let program = folder.join("floor");
    output(
        Command::new("cc")
            .args(["-O3", "-march=native", "-ffast-math"])
            .arg(source)
            .args(["-lm", "-o"])
            .arg(&program),
    )?;
    let (workload, graph) = (papers_lasso()?, Graph::line(AGENTS)?);
    for (mode, plain) in [("default", false), ("plain", true)] {
        let mut problem = dpf_core::Problem::new(100);
        for shard in workload.data(AGENTS)?.shards() {
            let f =
                dpf_prox::LeastSquares::new(shard.rows(), shard.target())?.weighted(1.0 / ETA)?;
            problem.add_agent(f, dpf_prox::L1::new(1.0)?)?;
        }
        let mut settings = dpf_core::Settings::default();
        (settings.plain, settings.tolerance, settings.max_iterations) = (plain, 0.0, ITERATIONS);
        // The two take turns, so that a drift in the machine's speed affects both.
        let (mut ours, mut floor) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..2 * REPEATS {
            let printed = output(&mut Command::new(&program))?;
            floor = floor.min(printed.split_whitespace().next().unwrap_or_default().parse()?);
            let solve = || Solver::new(&mut problem).settings(settings.clone()).solve(&graph);
            let (time, solution) = least_cpu_time(50, solve);
            ours = ours.min(time / solution?.iterations as f64);
        }
        let work = format!("An iteration of the paper's lasso, {mode} mode");
        print_row(&work, ours, (floor, "a fixed-size loop in C".into()));
    }
    Ok(())
}
