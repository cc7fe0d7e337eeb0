//! The kinds of work on which dpf races the fastest solvers of the pooled rows.

use crate::workload::{Workload, gaussian};
use anyhow::Result;
use dpf_data::{ReadOptions, Table};
use dpf_fit::{Loss, Shard};
use dpf_linalg::{Rows, SparseMatrix};
use fastrand::Rng;
use std::fmt::Write;

pub(super) struct Work {
    pub(super) name: &'static str,
    pub(super) peers: &'static [&'static str],
    /// How many values of `l1`, if it is a path.
    pub(super) values: Option<usize>,
    pub(super) make: fn() -> Result<Workload>,
}

const LASSO: &[&str] = &["scikit-learn", "skglm", "celer", "adelie"];
const PATH: &[&str] = &["scikit-learn", "adelie"];

const fn fit(
    name: &'static str,
    peers: &'static [&'static str],
    make: fn() -> Result<Workload>,
) -> Work {
    Work { name, peers, values: None, make }
}

const fn path(name: &'static str, make: fn() -> Result<Workload>) -> Work {
    Work { name, peers: PATH, values: Some(100), make }
}

pub(super) const WORKS: [Work; 11] = [
    fit("Lasso, 200,000 × 200", LASSO, || Workload::dense(200_000, 200, Loss::Squared)),
    fit("Lasso, 1,000 × 10,000", LASSO, || Workload::dense(1000, 10_000, Loss::Squared)),
    path("Lasso path, 5,000 × 500", || Workload::dense(5000, 500, Loss::Squared)),
    path("Lasso path, 1,000 × 10,000", || Workload::dense(1000, 10_000, Loss::Squared)),
    fit("ℓ1 logistic, 100,000 × 100", &["skglm", "adelie", "glum"], classes),
    fit("Ridge logistic, 100,000 × 100", &["scikit-learn", "glum"], || {
        Ok(Workload { l1: 0.0, l2: 1e-4, ..classes()? })
    }),
    fit("Hinge, 100,000 × 100", &["scikit-learn"], || {
        Ok(Workload { loss: Loss::Hinge, l1: 0.0, l2: 0.01, intercept: false, ..classes()? })
    }),
    fit("Quantile 0.9, 100,000 × 20", &["statsmodels"], || {
        let table = Workload::dense(100_000, 20, Loss::Squared)?;
        Ok(Workload { loss: Loss::Quantile(0.9), l1: 0.0, ..table })
    }),
    fit("Poisson, 300,000 rows on 840 levels", &["glum"], claims),
    fit("ℓ1 logistic, text of 100,000 × 50,000", &["scikit-learn", "skglm"], || {
        Ok(Workload { l1: 1e-5, ..words()? })
    }),
    fit("Ridge logistic, the same text", &["scikit-learn"], || {
        Ok(Workload { l2: 1e-5, ..words()? })
    }),
];

/// Replaces each target by a class whose log-odds are `factor` times it. Such classes overlap.
fn draw_classes(target: &mut [f64], factor: f64, random: &mut Rng) {
    for y in target {
        *y = if random.f64() * (1.0 + (-factor * *y).exp()) < 1.0 { 1.0 } else { -1.0 };
    }
}

fn classes() -> Result<Workload> {
    let Workload { rows, mut target, .. } = Workload::dense(100_000, 100, Loss::Squared)?;
    draw_classes(&mut target, 0.5, &mut Rng::with_seed(2));
    Workload::new(rows, target, Loss::Logistic)
}

/// The levels of each text column of [`claims`].
pub(super) const LEVELS: [usize; 3] = [600, 200, 40];

/// Counts that depend on three text columns and a number, read from CSV as the command reads it.
fn claims() -> Result<Workload> {
    let mut random = Rng::with_seed(1);
    let effects =
        LEVELS.map(|count| Vec::from_iter((0..count).map(|_| 0.3 * gaussian(&mut random))));
    let mut text = String::from("region,brand,job,age,claims\n");
    for _ in 0..300_000 {
        let ([region, brand, job], age) =
            (LEVELS.map(|it| random.usize(..it)), gaussian(&mut random));
        let rate =
            (0.2 * age - 1.0 + effects[0][region] + effects[1][brand] + effects[2][job]).exp();
        let waits = std::iter::repeat_with(|| -(1.0 - random.f64()).ln());
        let times =
            waits.scan(0.0, |time, wait| Some(std::mem::replace(time, *time + wait) + wait));
        let claims = times.take_while(|&time| time < rate).count();
        writeln!(text, "r{region},b{brand},j{job},{age:.3},{claims}")?;
    }
    let table =
        Table::from_bytes("claims.csv", text.as_bytes(), &ReadOptions::new().compact(true))?;
    let schema = table.summary().schema()?;
    let shard = Shard::from_dataset(table.encode(&schema)?)?;
    let (rows, target) = (shard.rows().clone(), shard.target().to_vec());
    Ok(Workload { rows, target, loss: Loss::Poisson, l1: 0.0, l2: 1e-4, intercept: true })
}

/// Documents of 40 words by Zipf's law. A fifth of the words affect the class. It has no penalty.
fn words() -> Result<Workload> {
    const DOCUMENTS: usize = 100_000;
    const WORDS: usize = 50_000;
    let mut random = Rng::with_seed(1);
    let (mut offsets, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for _ in 0..DOCUMENTS {
        let rank = |share: f64| (10.0 * (1.0 + WORDS as f64 / 10.0).powf(share) - 10.0) as u32;
        let mut drawn = [(); 40].map(|()| rank(random.f64()));
        drawn.sort_unstable();
        for repeats in drawn.chunk_by(|a, b| a == b) {
            indices.push(repeats[0]);
            values.push((repeats.len() as f64).ln_1p() / 4.0);
        }
        offsets.push(indices.len());
    }
    let rows = Rows::from(SparseMatrix::new(WORDS, offsets, indices, values)?);
    let signal = (0..WORDS).map(|_| f64::from(random.f64() < 0.2) * gaussian(&mut random));
    let mut target = vec![0.0; DOCUMENTS];
    rows.multiply(&Vec::from_iter(signal), &mut target);
    draw_classes(&mut target, 8.0, &mut random);
    Ok(Workload { rows, target, loss: Loss::Logistic, l1: 0.0, l2: 0.0, intercept: false })
}
