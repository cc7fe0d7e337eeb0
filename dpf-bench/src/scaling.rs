//! `cargo xtask scaling`: how time, memory and traffic grow, and what the shortcuts save.

use crate::workload::{Workload, best_time, seconds};
use anyhow::{Result, bail};
use dpf_core::{Problem, Settings, Solver};
use dpf_fit::{Fitted, Loss, PathOptions, Privacy};
use dpf_graph::Graph;
use dpf_prox::{L1, NewtonProx, Prox, ResidualSplit, loss::Logistic};
use std::process::Command;
use std::sync::Arc;

type Study = (&'static str, fn() -> Result<()>);

const STUDIES: [Study; 14] = [
    ("threads", threads),
    ("rows-20000", || growth(20_000, 100, 10, Loss::Logistic)),
    ("rows-200000", || growth(200_000, 100, 10, Loss::Logistic)),
    ("agents-1000", || growth(20_000, 10, 1000, Loss::Squared)),
    ("agents-10000", || growth(200_000, 10, 10_000, Loss::Squared)),
    ("agents-100000", || growth(2_000_000, 10, 100_000, Loss::Squared)),
    ("agents-1000000", million),
    ("tall-memory", tall_memory),
    ("sparse", sparse),
    ("working-sets", working_sets),
    ("rounds", rounds),
    ("path", path),
    ("private", private),
    ("newton-or-split", newton_or_split),
];

/// Measures growth with rows, agents and threads, peak memory, and what each shortcut saves.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// One study to run. By default all run, each in a process of its own for its peak memory
    #[arg(value_parser = STUDIES.map(|(name, _)| name))]
    study: Option<String>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    for (name, study) in STUDIES {
        if args.study.as_deref() == Some(name) {
            println!("{name}");
            study()?;
        } else if args.study.is_none()
            && !Command::new(std::env::current_exe()?).args(["scaling", name]).status()?.success()
        {
            bail!("the study {name} failed");
        }
    }
    Ok(())
}

/// In MB, where the system tells; NaN elsewhere.
fn peak_memory() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    line.and_then(|line| line.split_whitespace().next()?.parse().ok())
        .map_or(f64::NAN, |kib: f64| kib * 1024e-6)
}

fn describe((time, fitted): &(f64, Fitted)) -> String {
    let (iterations, steps, traffic) = (fitted.iterations, fitted.finishing_steps, fitted.traffic);
    let (time, rounds, megabytes) = (seconds(*time), traffic.rounds, traffic.bytes as f64 / 1e6);
    format!(
        "{time}, {iterations} iterations ({steps} finishing), {rounds} rounds, {megabytes:.2} MB sent"
    )
}

fn threads() -> Result<()> {
    let graph = Graph::ring(10)?;
    for (rows, columns, loss, repeats) in [
        (200_000, 200, Loss::Squared, 9),
        (100_000, 100, Loss::Logistic, 9),
        (400, 10, Loss::Squared, 2000),
    ] {
        let workload = Workload::dense(rows, columns, loss)?;
        let time =
            |threads| workload.time(&graph, workload.fit(|it| it.threads = Some(threads)), repeats);
        let (one, two) = (time(1)?.0, time(2)?.0);
        println!(
            "  {loss} {rows} × {columns}: {} on one, {} on two, {:.2}×",
            seconds(one),
            seconds(two),
            one / two
        );
    }
    Ok(())
}

fn growth(rows: usize, columns: usize, agents: usize, loss: Loss) -> Result<()> {
    const ITERATIONS: u64 = 40;
    let (workload, graph) = (Workload::dense(rows, columns, loss)?, Graph::random(agents, 1)?);
    let mut admm = workload.fit(|it| (it.tolerance, it.max_iterations) = (0.0, ITERATIONS));
    let mut least = f64::INFINITY;
    for _ in 0..5 {
        least = least.min(admm.solve(&workload.data(agents)?, &graph)?.iterate_time.as_secs_f64());
    }
    let whole = describe(&workload.time(&graph, workload.fit(|_| ()), 1)?);
    println!(
        "  {} an iteration, peak {:.0} MB; whole fit {whole}",
        seconds(least / ITERATIONS as f64),
        peak_memory()
    );
    Ok(())
}

fn million() -> Result<()> {
    let (workload, graph) =
        (Workload::dense(2_000_000, 10, Loss::Squared)?, Graph::random(1_000_000, 1)?);
    let whole = describe(&workload.time(&graph, workload.fit(|_| ()), 1)?);
    println!("  peak {:.0} MB; whole fit {whole}", peak_memory());
    Ok(())
}

fn tall_memory() -> Result<()> {
    let workload = Workload::dense(200_000, 200, Loss::Squared)?;
    workload.time(&Graph::ring(10)?, workload.fit(|_| ()), 1)?;
    let data = (workload.rows.nonzeros() * size_of::<f64>()) as f64 / 1e6;
    println!(
        "  peak {:.0} MB for {data:.0} MB of rows, {:.2}×",
        peak_memory(),
        peak_memory() / data
    );
    Ok(())
}

fn sparse() -> Result<()> {
    let (workload, graph) =
        (Workload::sparse(200_000, 100_000, 25, Loss::Logistic)?, Graph::ring(10)?);
    for (name, l1, l2) in [
        ("l1 at 20%", 10.0 * workload.l1, 0.0),
        ("l1 at 2%", workload.l1, 0.0),
        ("l2 1e-4", 0.0, 1e-4),
    ] {
        let run = workload.time(&graph, workload.fit(|_| ()).l1(l1).l2(l2), 1)?;
        let nonzeros = run.1.model.coefficients().iter().filter(|&&x| x != 0.0).count();
        println!(
            "  {name}: {}, {nonzeros} nonzeros, peak so far {:.0} MB",
            describe(&run),
            peak_memory()
        );
    }
    Ok(())
}

fn working_sets() -> Result<()> {
    let (workload, graph) = (Workload::dense(1000, 10_000, Loss::Squared)?, Graph::ring(10)?);
    for (finish, sets) in [(true, true), (true, false), (false, true), (false, false)] {
        let run =
            workload.time(&graph, workload.fit(|_| ()).finish(finish).working_sets(sets), 1)?;
        println!("  finish {finish}, working sets {sets}: {}", describe(&run));
    }
    Ok(())
}

fn rounds() -> Result<()> {
    let workload = Workload::dense(20_000, 12, Loss::Squared)?;
    for (name, graph) in [
        ("ring of 10", Graph::ring(10)?),
        ("grid of 750", Graph::grid(750)?),
        ("line of 200", Graph::line(200)?),
    ] {
        for finish in [true, false] {
            let run = workload.time(&graph, workload.fit(|_| ()).finish(finish), 1)?;
            println!("  {name}, finish {finish}: {}", describe(&run));
        }
    }
    Ok(())
}

fn path() -> Result<()> {
    let (workload, graph) = (Workload::dense(500, 40, Loss::Squared)?, Graph::ring(10)?);
    let mut options = PathOptions::default();
    options.folds = 0;
    for finish in [true, false] {
        let fit = || workload.fit(|_| ()).finish(finish);
        let (path, mut cold) = (fit().path(&workload.data(10)?, &graph, options)?, 0);
        for point in &path.points {
            cold +=
                workload.time(&graph, fit().l1(point.fitted.model.objective().l1), 1)?.1.iterations;
        }
        println!("  finish {finish}: {} iterations along the path, {cold} cold", path.iterations);
    }
    Ok(())
}

/// What masks cost beside the same method in the open.
fn private() -> Result<()> {
    let (workload, graph) = (Workload::dense(100_000, 100, Loss::Logistic)?, Graph::ring(10)?);
    for (name, l1) in [("with standard errors", 0.0), ("l1", workload.l1)] {
        let run = |privacy: Option<Privacy>| {
            workload.time(&graph, workload.fit(|_| ()).l1(l1).newton(true).private(privacy), 1)
        };
        let (mut open, mut masked) = (run(None)?, run(Some(Privacy::new()))?);
        // In turns, so that both meet the same drift in the machine's speed.
        for _ in 0..20 {
            open.0 = open.0.min(run(None)?.0);
            masked.0 = masked.0.min(run(Some(Privacy::new()))?.0);
        }
        let bytes = masked.1.traffic.bytes as f64 / open.1.traffic.bytes as f64;
        println!("  {name}, open: {}\n  private: {}", describe(&open), describe(&masked));
        println!("  {:.2}× the time, {bytes:.2}× the bytes", masked.0 / open.0);
    }
    Ok(())
}

/// The two ways to take a smooth loss's step, with ADMM alone on the logistic loss.
fn newton_or_split() -> Result<()> {
    let graph = Graph::ring(10)?;
    for (shape, workload) in [
        ("500 × 30", Workload::dense(500, 30, Loss::Logistic)?),
        ("50,000 × 100", Workload::dense(50_000, 100, Loss::Logistic)?),
        ("200 × 500", Workload::dense(200, 500, Loss::Logistic)?),
        ("sparse 4,000 × 1,000", Workload::sparse(4000, 1000, 20, Loss::Logistic)?),
    ] {
        for (name, splits) in [("Newton", false), ("split", true)] {
            let (time, solution) = best_time(2, || {
                let (mut problem, weight) = (
                    Problem::new(workload.rows.column_count()),
                    1.0 / workload.target.len() as f64,
                );
                for shard in workload.data(10)?.shards() {
                    let (rows, target, loss) = (shard.rows(), shard.target(), Arc::new(Logistic));
                    let f: Box<dyn Prox> = match splits {
                        true => Box::new(ResidualSplit::new(rows, target, loss)?.weighted(weight)?),
                        false => Box::new(
                            NewtonProx::new(rows, target, loss)?.weighted(weight)?.forcing(0.05)?,
                        ),
                    };
                    problem.add_agent(f, L1::new(workload.l1 / 10.0)?)?;
                }
                let mut settings = Settings::default();
                settings.tolerance = 1e-2;
                Ok(Solver::new(problem).settings(settings).solve(&graph)?)
            })?;
            println!(
                "  {shape}, {name}: {}, {} iterations, {}",
                seconds(time),
                solution.iterations,
                solution.status
            );
        }
    }
    Ok(())
}
