//! What a run leaves behind: a page, its figures and its numbers.

mod figures;
mod links;
mod numbers;

use super::curve::Goal;
use super::instance::Kind;
use super::race::{NEAR_OPTIMUM, NEAR_SIGNAL};
use super::study::{Comparison, Results};
use super::trace::WORST_ERROR;
use anyhow::{Context, Result};
use dpf_report::{Page, Table, format_number};
use figures::{Cost, Figure};
use std::path::Path;

const METHOD: &str = "Ten agents each hold 3 Gaussian measurements of a signal with 5 nonzeros among \
    100. “Plain” is the paper's algorithm, and “untuned” is dpf's ADMM with its default \
    settings, and no Newton finish. Every other method, plain included, has its parameter tuned by \
    one search for each problem, graph and kind of error, on instances that are not reported. \
    Errors are relative, and averaged over the agents. Time is the CPU time of one thread that \
    runs all agents. Time and traffic include set-up and each method's stopping test. Central ADMM \
    sends its sums along a spanning tree of the graph.";

/// The figures of each section: a heading, a goal and a cost.
const SECTIONS: [(&str, Goal, Cost); 8] = [
    ("The paper's figures: error against iterations", Goal::Signal, Cost::ITERATIONS),
    ("The paper's figures: error against time", Goal::Signal, Cost::TIME),
    ("Error against bytes", Goal::Signal, Cost::BYTES),
    ("Error against rounds", Goal::Signal, Cost::ROUNDS),
    ("Distance to the optimum against iterations", Goal::Optimum, Cost::ITERATIONS),
    ("Distance to the optimum against time", Goal::Optimum, Cost::TIME),
    ("Distance to the optimum against bytes", Goal::Optimum, Cost::BYTES),
    ("Distance to the optimum against rounds", Goal::Optimum, Cost::ROUNDS),
];

fn save(folder: &Path, name: &str, contents: impl AsRef<[u8]>) -> Result<()> {
    let path = folder.join(name);
    std::fs::write(&path, contents)
        .with_context(|| format!("cannot write {}; choose another --output", path.display()))
}

fn caption(comparison: &Comparison, goal: Goal) -> String {
    let target = match goal {
        Goal::Signal => format!("{NEAR_SIGNAL} times the optimum's error against the true signal"),
        Goal::Optimum => format!("{NEAR_OPTIMUM:e} from the optimum"),
    };
    format!(
        "{}, {} graph: the cost of reaching {target}",
        comparison.kind.title(),
        comparison.graph
    )
}

/// Adds the figures to the page, and saves each.
fn show(folder: &Path, page: Page, figures: Vec<Figure>) -> Result<Page> {
    for Figure { name, svg } in &figures {
        save(folder, &format!("{name}.svg"), svg.as_str())?;
    }
    Ok(page.figures(figures.into_iter().map(|figure| figure.svg)))
}

pub(super) fn write(results: &Results, folder: &Path) -> Result<()> {
    let Results { workload, seed, backend, .. } = results;
    let (size, part) = (workload.flag, if workload.has_only_links { " --links" } else { "" });
    let page = Page::new("The DPF-ADMM paper's experiments")
        .code(format!("cargo xtask bench{size}{part} --backend {} --seed {seed}", backend.name()));
    let page = if workload.has_only_links { page } else { clean_links(page, results, folder)? };

    let (graph, runs) = (results.graphs[0].0, workload.link_runs);
    let page = page.heading("Poor links").paragraph(links::ABOUT);
    let page = show(folder, page, links::figure(results))?
        .paragraph(format!("The cost of reaching {NEAR_OPTIMUM:e} from the optimum on the {graph} graph. Runs: {runs}."))
        .table(Table::new(links::COLUMNS).rows(links::table(results)));
    save(folder, "links.csv", links::csv(results)?)?;
    save(folder, "report.html", page.to_html())
}

fn clean_links(page: Page, results: &Results, folder: &Path) -> Result<Page> {
    let (show, workload) = (|page, figures| show(folder, page, figures), &results.workload);
    let [squared_runs, absolute_runs] = workload.signal_runs.map(|runs| format_number(runs as f64));
    let mut page = page
        .key_figures([
            ("Runs of ℓ2+ℓ1", squared_runs),
            ("Runs of ℓ1+ℓ1", absolute_runs),
            ("Runs to the optimum", workload.optimum_runs.to_string()),
            ("Largest duality gap", format!("{:.0e}", results.largest_gap)),
            ("Instruction set", dpf_linalg::simd_level().into()),
            ("CPU seconds", format_number(results.cpu_seconds.round())),
        ])
        .paragraph(METHOD)
        .paragraph(format!(
            "All methods run on the same instances. A run that diverges counts as an error of \
             {WORST_ERROR}. The optimum comes from Clarabel, and is certified by its duality gap."
        ));
    page = show(
        page.heading("The graphs and their simplest bipartite graphs"),
        figures::networks(results)?,
    )?;
    for (heading, goal, cost) in SECTIONS {
        let panels = results
            .comparisons
            .iter()
            .map(|comparison| figures::convergence(comparison, goal, cost));
        page = show(page.heading(heading), panels.collect())?;
    }
    page =
        page.heading("Sensitivity to σ").paragraph("The untuned mode takes σ only as its start.");
    page = show(page, Kind::ALL.map(|kind| figures::sensitivity(results, kind)).into())?;

    page = page
        .heading("Tables")
        .paragraph("The parameter of PG-EXTRA and NIDS is the step times max Lᵢ.");
    for goal in Goal::ALL {
        for comparison in &results.comparisons {
            let table = Table::new(numbers::COLUMNS).rows(numbers::table(comparison, goal));
            page = page.paragraph(caption(comparison, goal)).table(table);
        }
    }
    for (name, contents) in numbers::files(results)? {
        save(folder, name, contents)?;
    }
    Ok(page)
}

/// The tables of the first graph, as text.
pub(super) fn summary(results: &Results) -> String {
    let mut text = String::new();
    for comparison in
        results.comparisons.iter().filter(|comparison| comparison.graph == results.graphs[0].0)
    {
        for goal in Goal::ALL {
            text += &format!("{}\n", caption(comparison, goal));
            for row in [numbers::COLUMNS.map(String::from)]
                .into_iter()
                .chain(numbers::table(comparison, goal))
            {
                text += &format!("  {:<18}", row[0]);
                for (cell, title) in row.iter().zip(numbers::COLUMNS).skip(1) {
                    text += &format!(" {cell:>width$}", width = title.chars().count().max(6));
                }
                text.push('\n');
            }
            text.push('\n');
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::super::{study, workload::Workload};
    use super::*;

    const TINY: Workload = Workload {
        signal_runs: [2, 2],
        signal_horizon: [4, 4],
        optimum_runs: 1,
        optimum_horizon: 4,
        tuning_runs: 1,
        ..Workload::QUICK
    };

    #[test]
    fn every_file_is_written_and_threads_change_no_figure_but_those_of_time() {
        let [one, two] = [1, 2].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let results =
                pool.install(|| study::run(TINY, 0, dpf_linalg::default_backend())).unwrap();
            let folder = tempfile::tempdir().unwrap();
            write(&results, folder.path()).unwrap();
            folder
        });
        let read = |folder: &Path, name: &str| std::fs::read_to_string(folder.join(name)).unwrap();
        let page = read(one.path(), "report.html");
        let names = one
            .path()
            .read_dir()
            .unwrap()
            .map(|file| file.unwrap().file_name().into_string().unwrap());
        let figures: Vec<String> = names.filter(|name| name.ends_with(".svg")).collect();
        assert_eq!(figures.len(), 3 + 6 * SECTIONS.len() + 2 + 2 * 3);
        for name in &figures {
            assert!(page.contains(read(one.path(), name).trim()), "{name}");
            assert!(
                name.contains("time") || read(one.path(), name) == read(two.path(), name),
                "{name}"
            );
        }
        // Nine methods solve ℓ2+ℓ1 and six ℓ1+ℓ1, on three graphs, for two goals.
        let arrivals = read(one.path(), "arrivals.csv");
        assert_eq!(arrivals.lines().count(), 1 + (9 + 6) * 3 * 2);
        assert_eq!(read(one.path(), "links.csv").lines().count(), 1 + (9 + 6) * 11);
        assert!(arrivals.lines().all(|line| line.split(',').count() == 13));
    }
}
