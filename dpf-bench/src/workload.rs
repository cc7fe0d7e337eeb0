//! Seeded problems for the speed and scaling benchmarks, and how they are timed.

use anyhow::{Context, Result, bail};
use dpf_fit::{Data, Fit, Fitted, Loss, PathOptions, Settings, Status};
use dpf_graph::Graph;
use dpf_linalg::{Matrix, Rows, SparseMatrix};
use std::time::Instant;

const TRUE_NONZEROS: usize = 25;
/// `l1` is this share of the least value that zeroes every coefficient.
const L1_SHARE: f64 = 0.02;

pub(crate) struct Workload {
    pub(crate) rows: Rows,
    pub(crate) target: Vec<f64>,
    pub(crate) loss: Loss,
    pub(crate) l1: f64,
    pub(crate) l2: f64,
    pub(crate) intercept: bool,
}

/// A standard normal number, by Box and Muller's transform.
pub(crate) fn gaussian(random: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

/// Gaussian columns, each plus half of its left neighbour.
pub(crate) fn correlated_columns(
    rows: usize,
    columns: usize,
    random: &mut fastrand::Rng,
) -> Matrix {
    let mut left = 0.0;
    Matrix::from_fn(rows, columns, |_, column| {
        let own = gaussian(random);
        own + f64::from(column > 0) * 0.5 * std::mem::replace(&mut left, own)
    })
}

impl Workload {
    pub(crate) fn dense(rows: usize, columns: usize, loss: Loss) -> Result<Self> {
        let mut random = fastrand::Rng::with_seed(1);
        let matrix = correlated_columns(rows, columns, &mut random);
        Self::with_signal(matrix.into(), TRUE_NONZEROS.min(columns), loss, &mut random)
    }

    /// Gaussian entries in columns drawn evenly, of which one in fifty matters.
    pub(crate) fn sparse(rows: usize, columns: usize, per_row: usize, loss: Loss) -> Result<Self> {
        let mut random = fastrand::Rng::with_seed(1);
        let band = (columns / per_row) as u32;
        let indices: Vec<u32> = (0..rows * per_row)
            .map(|at| (at % per_row) as u32 * band + random.u32(..band))
            .collect();
        let values = indices.iter().map(|_| gaussian(&mut random)).collect();
        let offsets = (0..=rows).map(|row| row * per_row).collect();
        Self::with_signal(
            SparseMatrix::new(columns, offsets, indices, values)?.into(),
            columns / 50,
            loss,
            &mut random,
        )
    }

    /// A target from `nonzeros` true coefficients and unit noise.
    fn with_signal(
        rows: Rows,
        nonzeros: usize,
        loss: Loss,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let mut signal = vec![0.0; rows.column_count()];
        signal[..nonzeros].fill_with(|| gaussian(random));
        random.shuffle(&mut signal);
        let mut target = vec![0.0; rows.row_count()];
        rows.multiply(&signal, &mut target);
        for y in &mut target {
            *y += gaussian(random);
            *y = if loss.classifies() { y.signum() } else { *y };
        }
        Self::new(rows, target, loss)
    }

    pub(crate) fn new(rows: Rows, target: Vec<f64>, loss: Loss) -> Result<Self> {
        let mut workload = Self { rows, target, loss, l1: 0.0, l2: 0.0, intercept: true };
        let mut first = PathOptions::default();
        (first.values, first.folds) = (1, 0);
        let path = Fit::new(loss).path(&workload.data(2)?, &Graph::line(2)?, first)?;
        workload.l1 = L1_SHARE
            * path.points.first().context("the path is empty")?.fitted.model.objective().l1;
        Ok(workload)
    }

    /// Fresh shards, which share no cached work with earlier ones.
    pub(crate) fn data(&self, agents: usize) -> Result<Data> {
        Ok(Data::split(self.rows.with_backend(self.rows.backend()), &self.target, agents)?)
    }

    pub(crate) fn fit(&self, change: impl FnOnce(&mut Settings)) -> Fit<'static> {
        let mut settings = Settings::default();
        change(&mut settings);
        Fit::new(self.loss).l1(self.l1).l2(self.l2).intercept(self.intercept).settings(settings)
    }

    /// The least time of `repeats` converged fits, dealing the rows included.
    pub(crate) fn time(
        &self,
        graph: &Graph,
        mut fit: Fit<'_>,
        repeats: usize,
    ) -> Result<(f64, Fitted)> {
        let (seconds, fitted) =
            best_time(repeats, || Ok(fit.solve(&self.data(graph.node_count())?, graph)?))?;
        if fitted.status != Status::Converged {
            bail!("a benchmark's fit ended with {}", fitted.status);
        }
        Ok((seconds, fitted))
    }
}

/// The least time of `repeats` runs, and the last one's result.
pub(crate) fn best_time<T>(repeats: usize, mut run: impl FnMut() -> Result<T>) -> Result<(f64, T)> {
    let (mut least, mut last) = (f64::INFINITY, None);
    for _ in 0..repeats {
        let started = Instant::now();
        last = Some(run()?);
        least = least.min(started.elapsed().as_secs_f64());
    }
    Ok((least, last.context("nothing was run")?))
}

/// Three digits and a unit.
pub(crate) fn seconds(time: f64) -> String {
    let (factor, unit) = [(1.0, "s"), (1e3, "ms")]
        .into_iter()
        .find(|(factor, _)| time * factor >= 1.0)
        .unwrap_or((1e6, "µs"));
    let decimals = (2.0 - (time * factor).log10().floor()).clamp(0.0, 3.0) as usize;
    format!("{:.decimals$} {unit}", time * factor)
}
