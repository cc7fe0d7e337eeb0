//! A default fit on ten agents, beside Newton's method alone and the solvers of the pooled rows.

use super::python::{POOLED, Python, write_rows};
use super::works::{LEVELS, WORKS, Work};
use super::{AGENTS, Args};
use crate::workload::{Workload, best_time, seconds};
use anyhow::{Result, ensure};
use dpf_data::{Dataset, ReadOptions};
use dpf_fit::{Loss, Model, PathOptions, Shard, Status};
use dpf_graph::Graph;
use std::path::Path;

const REPEATS: usize = 5;

struct Timed {
    seconds: f64,
    rounds: u64,
    models: Vec<Model>,
}

fn time(workload: &Workload, values: Option<usize>, newton: bool) -> Result<Timed> {
    let (graph, mut fit) = (Graph::ring(AGENTS)?, workload.fit(|_| ()).newton(newton));
    let Some(values) = values else {
        let (seconds, fitted) = workload.time(&graph, fit, REPEATS)?;
        return Ok(Timed { seconds, rounds: fitted.traffic.rounds, models: vec![fitted.model] });
    };
    let mut options = PathOptions::default();
    (options.values, options.folds) = (values, 0);
    let (seconds, path) =
        best_time(REPEATS, || Ok(fit.path(&workload.data(AGENTS)?, &graph, options)?))?;
    ensure!(path.status == Status::Converged, "a benchmark's path ended with {}", path.status);
    let models = path.points.into_iter().map(|point| point.fitted.model).collect();
    Ok(Timed { seconds, rounds: path.traffic.rounds, models })
}

/// The fastest of the `peers` that come near our `models`. If none does, that is an error.
fn fastest(
    args: &Args,
    peers: &[&str],
    workload: &Workload,
    models: &[Model],
) -> Result<(f64, String)> {
    let python = Python::install(&args.folder, &POOLED)?;
    let scratch = python.scratch()?;
    write_rows(&workload.rows, scratch.path())?;
    let problem = serde_json::json!({
        "loss": workload.loss.to_string().split(|c: char| !c.is_alphabetic()).next(),
        "quantile": if let Loss::Quantile(quantile) = workload.loss { quantile } else { 0.0 },
        "levels": (workload.loss == Loss::Poisson).then_some(LEVELS),
        "columns": workload.rows.column_count(),
        "target": workload.target,
        "l1": Vec::from_iter(models.iter().map(|model| model.objective().l1)),
        "l2": workload.l2,
        "intercept": workload.intercept,
        "coefficients": Vec::from_iter(models.iter().map(Model::coefficients)),
    });
    python.run(&peers.join(","), &problem, &scratch)
}

/// Prints a row, and returns our time over the peer's.
fn race_on(
    args: &Args,
    name: &str,
    peers: &[&str],
    workload: &Workload,
    values: Option<usize>,
) -> Result<f64> {
    let (ours, newton) = (time(workload, values, false)?, time(workload, values, true)?);
    let (theirs, peer) = match args.alone {
        true => (f64::NAN, String::new()),
        false => fastest(args, peers, workload, &ours.models)?,
    };
    let cell = |it: &Timed| format!("{}, {} rounds", seconds(it.seconds), it.rounds);
    let ratio = ours.seconds / theirs;
    println!(
        "| {name} | {} | {} | {peer} | {} | {ratio:.2} |",
        cell(&ours),
        cell(&newton),
        seconds(theirs)
    );
    Ok(ratio)
}

pub(super) fn race(args: &Args) -> Result<()> {
    println!("| Work | dpf | Newton alone | Fastest peer | Its time | dpf ÷ peer |");
    println!("| --- | --- | --- | --- | --- | --- |");
    let mut logs = Vec::new();
    for Work { name, peers, values, make } in WORKS {
        let peers = args.wanted(name, peers);
        if !peers.is_empty() {
            logs.push(race_on(args, name, &peers, &make()?, values)?.ln());
        }
    }
    for file in &args.files {
        let name = format!("ℓ1 logistic, {}", file.file_name().unwrap_or_default().display());
        race_on(args, &name, &["skglm"], &from_file(file)?, None)?;
    }
    if logs.len() == WORKS.len() && !args.alone {
        let mean = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
        println!("| Geometric mean | | | | | {mean:.2} |");
    }
    Ok(())
}

fn from_file(file: &Path) -> Result<Workload> {
    let shard = Shard::from_dataset(Dataset::read(file, &ReadOptions::new().classes(true))?)?;
    Workload::new(shard.rows().clone(), shard.target().to_vec(), Loss::Logistic)
}
