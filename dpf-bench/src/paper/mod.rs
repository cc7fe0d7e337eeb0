//! The paper's experiments, and those that it lacks.

mod curve;
mod instance;
mod links;
mod method;
mod optimum;
mod race;
mod report;
mod study;
mod trace;
mod tuning;
mod workload;

use anyhow::{Context, Result};
use dpf_linalg::Backend;
use std::path::PathBuf;
use workload::Workload;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A few instances and short runs, for a first look
    #[arg(long, conflicts_with = "full")]
    quick: bool,
    /// The paper's 1,000 and 10,000 runs
    #[arg(long)]
    full: bool,
    /// Only the races on poor links
    #[arg(long)]
    links: bool,
    /// The linear algebra library: faer, nalgebra or ndarray
    #[arg(long, value_parser = backend, default_value = dpf_linalg::default_backend().name())]
    backend: &'static dyn Backend,
    /// Seeds the random graph and the instances
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Runs at a time, each on one thread [default: one for each core]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The folder for the report, the figures and the numbers
    #[arg(long, default_value = "target/bench")]
    output: PathBuf,
}

fn backend(name: &str) -> Result<&'static dyn Backend, String> {
    let built = dpf_linalg::backends();
    built.iter().copied().find(|backend| backend.name() == name).ok_or_else(|| {
        let names: Vec<_> = built.iter().map(|backend| backend.name()).collect();
        format!("this build has {}; `cargo xtask bench` adds nalgebra or ndarray", names.join(", "))
    })
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let workload = match (options.quick, options.full) {
        (true, _) => Workload::QUICK,
        (_, true) => Workload::FULL,
        _ => Workload::DEFAULT,
    };
    let workload = Workload { has_only_links: options.links, ..workload };
    let folder = &options.output;
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot create {}; choose another --output", folder.display()))?;
    let threads = options.threads.map_or(0, usize::from);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    let results = pool.install(|| study::run(workload, options.seed, options.backend))?;
    report::write(&results, folder)?;
    print!("{}", report::summary(&results));
    println!("The figures are in {}", folder.join("report.html").display());
    Ok(())
}
