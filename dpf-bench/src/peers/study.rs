//! Multinomial and Cox fits, beside scikit-learn and lifelines on the pooled rows. Each side has one
//! thread, and its CPU time counts.

use super::python::{Python, STUDY, write_rows};
use super::{AGENTS, Args, print_alone, print_row};
use crate::clock::least_cpu_time;
use crate::workload::{correlated_columns, gaussian};
use anyhow::{Result, ensure};
use dpf_data::Schema;
use dpf_fit::{Data, Fit, Fitted, Loss, Settings, Shard, Status};
use dpf_graph::Graph;
use dpf_linalg::kernels::dot;
use dpf_linalg::{Matrix, Rows, default_backend};

const REPEATS: usize = 5;
/// Near scikit-learn's default for these sizes.
const L2: f64 = 1e-4;

struct Cohort {
    rows: Matrix,
    target: Vec<f64>,
    /// Empty unless the target is a time.
    events: Vec<bool>,
    classes: usize,
}

impl Cohort {
    /// With one class, the target is a time in whole days, of which about a third are censored.
    fn new(count: usize, columns: usize, classes: usize) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        let rows = correlated_columns(count, columns, &mut random);
        let signal = Matrix::from_fn(classes, columns, |_, _| {
            gaussian(&mut random) / (columns as f64).sqrt()
        });
        let mut wait = |rate: f64| -(1.0 - random.f64()).ln() / rate;
        let (mut target, mut events) = (Vec::new(), Vec::new());
        for row in 0..count {
            // The first of competing exponential times follows the softmax of their log rates.
            let times = (0..classes).map(|k| (wait(dot(signal.row(k), rows.row(row)).exp()), k));
            let (time, class) = times.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
            if classes > 1 {
                target.push(class as f64);
            } else {
                let censoring = wait(0.5);
                target.push((365.0 * time.min(censoring)).floor() + 1.0);
                events.push(time <= censoring);
            }
        }
        Self { rows, target, events, classes }
    }

    fn site_of(&self, row: usize) -> usize {
        row / self.target.len().div_ceil(AGENTS)
    }

    /// Deals the rows anew, so that no fit gains from an earlier one's work.
    fn fit(&self, rows: &Rows, graph: &Graph) -> Result<Fitted> {
        let (count, rows) = (self.target.len(), rows.with_backend(default_backend()));
        let start = |site: usize| count.min(site * count.div_ceil(AGENTS));
        let shard = |site: usize| {
            let own = start(site)..start(site + 1);
            let shard = Shard::new(rows.slice(own.clone()), &self.target[own.clone()])?;
            if self.classes > 1 { Ok(shard) } else { shard.with_events(&self.events[own]) }
        };
        let data = Data::new((0..AGENTS).map(shard).collect::<Result<_, _>>()?)?;
        let mut settings = Settings::default();
        settings.threads = Some(1);
        if self.classes == 1 {
            return Ok(Fit::new(Loss::Cox).settings(settings).solve(&data, graph)?);
        }
        let labels = (0..self.classes).map(|class| class.to_string());
        let schema = Schema::numbered(rows.column_count(), "class")?.with_labels(labels)?;
        Ok(Fit::new(Loss::Multinomial)
            .l2(L2)
            .settings(settings)
            .solve(&data.with_schema(schema)?, graph)?)
    }
}

pub(super) fn race(args: &Args) -> Result<()> {
    for (work, peer, (count, columns, classes)) in [
        ("Multinomial, 100,000 × 50, 5 classes", "scikit-learn", (100_000, 50, 5)),
        ("Multinomial, 20,000 × 100, 10 classes", "scikit-learn", (20_000, 100, 10)),
        ("Multinomial, 2,000 × 12, 4 classes", "scikit-learn", (2000, 12, 4)),
        ("Cox with standard errors, 50,000 × 20", "lifelines", (50_000, 20, 1)),
    ] {
        if args.wanted(work, &[peer]).is_empty() {
            continue;
        }
        let (cohort, graph) = (Cohort::new(count, columns, classes), Graph::ring(AGENTS)?);
        let rows = Rows::from(cohort.rows.clone());
        let (ours, fitted) = least_cpu_time(REPEATS, || cohort.fit(&rows, &graph));
        let fitted = fitted?;
        ensure!(fitted.status == Status::Converged, "{work} ended with {}", fitted.status);
        let work =
            format!("{work} ({} iterations, {} rounds)", fitted.iterations, fitted.traffic.rounds);
        if args.alone {
            print_alone(&work, ours);
            continue;
        }
        let python = Python::install(&args.folder, &STUDY)?;
        let scratch = python.scratch()?;
        write_rows(&rows, scratch.path())?;
        let problem = serde_json::json!({
            "target": cohort.target,
            "events": cohort.events,
            "sites": Vec::from_iter((0..count).map(|row| cohort.site_of(row))),
            "l2": L2,
            "coefficients": fitted.model.coefficients(),
        });
        print_row(&work, ours, python.run(peer, &problem, &scratch)?);
    }
    Ok(())
}
