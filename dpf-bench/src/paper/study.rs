//! Every race, the sensitivity to σ, and poor links.

use super::curve::{self, Goal};
use super::instance::{AGENTS, Kind, Purpose};
use super::links::{self, Heat};
use super::method::Method;
use super::race::{Entry, Pool, Race};
use super::trace::Track;
use super::workload::Workload;
use anyhow::Result;
use cpu_time::ProcessTime;
use dpf_graph::Graph;
use dpf_linalg::Backend;

const RANDOM_EDGES: usize = 18;
/// The sensitivity study tries σ from 0.01 to 100,000.
const HALF_DECADES: std::ops::RangeInclusive<i32> = -4..=10;

/// Every method's results on one problem and one graph.
pub(super) struct Comparison {
    pub(super) kind: Kind,
    pub(super) graph: &'static str,
    pub(super) entries: Vec<Entry>,
}

/// The median distance to the optimum after a fixed number of iterations, for each penalty.
pub(super) struct Sensitivity {
    pub(super) kind: Kind,
    pub(super) method: Method,
    pub(super) iterations: u64,
    pub(super) errors: Vec<(f64, f64)>,
}

pub(super) struct Results {
    pub(super) workload: Workload,
    pub(super) seed: u64,
    pub(super) backend: &'static dyn Backend,
    pub(super) graphs: [(&'static str, Graph); 3],
    pub(super) comparisons: Vec<Comparison>,
    /// On the first graph.
    pub(super) sensitivities: Vec<Sensitivity>,
    /// On the first graph.
    pub(super) heats: Vec<Heat>,
    /// The largest relative duality gap of any reference optimum.
    pub(super) largest_gap: f64,
    pub(super) cpu_seconds: f64,
}

pub(super) fn run(workload: Workload, seed: u64, backend: &'static dyn Backend) -> Result<Results> {
    let started = ProcessTime::now();
    let graphs = [
        ("random", Graph::random_with_edges(AGENTS, RANDOM_EDGES, seed)?),
        ("line", Graph::line(AGENTS)?),
        ("complete", Graph::complete(AGENTS)?),
    ];
    let (mut comparisons, mut sensitivities, mut largest_gap) = (Vec::new(), Vec::new(), 0.0_f64);
    let mut heats = Vec::new();
    let announce = |kind: Kind, what: &str| {
        eprintln!("{:>5.0} CPU s  {}: {what}", started.elapsed().as_secs_f64(), kind.title());
    };
    for kind in Kind::ALL {
        announce(kind, "reference optima");
        let tuning = &Pool::new(kind, seed, Purpose::Tuning, workload.tuning_runs)?;
        let runs = if workload.has_only_links {
            workload.link_runs
        } else {
            workload.signal_runs[kind as usize]
        };
        let reporting = &Pool::new(kind, seed, Purpose::Reporting, runs)?;
        largest_gap = largest_gap.max(tuning.largest_gap()).max(reporting.largest_gap());
        let race_on = |graph| Race { workload: &workload, graph, backend, tuning, reporting };
        announce(kind, "tuning");
        let race = race_on(&graphs[0].1);
        let entrants = race.entrants()?;
        announce(kind, "poor links");
        heats.extend(links::run(&race, &entrants[Goal::Optimum as usize])?);
        if workload.has_only_links {
            continue;
        }
        let mut known = Some(entrants);
        for (name, graph) in &graphs {
            announce(kind, &format!("{name} graph"));
            let race = race_on(graph);
            let entrants = known.take().map_or_else(|| race.entrants(), Ok)?;
            comparisons.push(Comparison { kind, graph: name, entries: race.run(&entrants)? });
        }
        announce(kind, "sensitivity to σ");
        for method in Method::able_to_solve(kind).filter(|method| method.has_penalty()) {
            sensitivities.push(sensitivity(
                reporting,
                race.track(Goal::Signal),
                method,
                &workload,
            )?);
        }
    }
    let cpu_seconds = started.elapsed().as_secs_f64();
    Ok(Results {
        workload,
        seed,
        backend,
        graphs,
        comparisons,
        sensitivities,
        heats,
        largest_gap,
        cpu_seconds,
    })
}

fn sensitivity(
    pool: &Pool,
    track: Track<'_>,
    method: Method,
    workload: &Workload,
) -> Result<Sensitivity> {
    let error_at = |sigma: f64| {
        let traces =
            pool.traces(track, Goal::Optimum, (method, Some(sigma)), workload.tuning_runs)?;
        Ok((sigma, curve::median(traces.iter().filter_map(|trace| Some(trace.last()?.error)))))
    };
    let sigmas = HALF_DECADES.map(|half| 10_f64.powf(f64::from(half) / 2.0));
    let errors = sigmas.map(error_at).collect::<Result<_>>()?;
    Ok(Sensitivity { kind: pool.kind, method, iterations: track.horizon, errors })
}
