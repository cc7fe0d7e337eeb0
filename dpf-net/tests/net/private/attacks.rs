//! The root, and then a curious site, try to read single rows from the totals.

use super::*;
use dpf_linalg::kernels::{axpy, dot, scale};
use dpf_linalg::triangle;
use dpf_prox::RowLoss;
use dpf_prox::loss::Huber;

const COLUMNS: usize = 8;
const ROWS: usize = 300;
/// Those that a private fit allows without `allow_kinks`.
const LOSSES: [Loss; 7] = [
    Loss::Squared,
    Loss::Huber(1.35),
    Loss::Logistic,
    Loss::Poisson,
    Loss::Gamma,
    Loss::Multinomial,
    Loss::Cox,
];

/// Row `i` is at site `i % 3`.
struct Patients(Vec<[f64; COLUMNS]>);

impl Patients {
    fn new() -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        Self((0..ROWS).map(|_| std::array::from_fn(|j| (1 + j) as f64 * random.f64())).collect())
    }

    /// What the hub, which is the root, logs. Also what each agent ends with.
    fn fit(
        &self,
        loss: Loss,
        fit: impl Fn() -> Fit<'static> + Sync,
    ) -> (Log, Vec<Result<Fitted, String>>) {
        let mut random = fastrand::Rng::with_seed(2);
        let header = (0..COLUMNS).map(|j| format!("x{j},")).collect::<String>() + "y,died\n";
        let mut texts = vec![header; 3];
        for (index, row) in self.0.iter().enumerate() {
            let level = row[0] + 0.3 * row[1] + 5.0 * random.f64();
            let y = match loss {
                Loss::Logistic => f64::from(level > 3.0),
                Loss::Multinomial => (level / 2.5).floor(),
                Loss::Poisson => level.floor(),
                _ => level,
            };
            let cells: String = row.iter().map(|cell| format!("{cell},")).collect();
            texts[index % 3] += &format!("{cells}{y},{}\n", random.u8(..4).min(1));
        }
        let options =
            ReadOptions::new().target("y").classes(loss.classifies()).labels(loss.has_labels());
        let options =
            if loss == Loss::Cox { options.event("died") } else { options.ignore(["died"]) };
        let log = Log::default();
        let start = |node| {
            agent(node, if node == 0 { fit().audit(log.clone()) } else { fit() }, &texts, &options)
        };
        let results = run_star(4, start, |_, _| ());
        (log, results)
    }

    /// A column's pooled mean and deviation, which every agent is told.
    fn moments(&self, j: usize) -> (f64, f64) {
        let mean = self.0.iter().map(|row| row[j]).sum::<f64>() / ROWS as f64;
        let squares: f64 = self.0.iter().map(|row| (row[j] - mean).powi(2)).sum();
        (mean, (squares / ROWS as f64).sqrt())
    }

    /// The rows as the solver sees them.
    fn scaled(&self) -> Vec<Vec<f64>> {
        let moments: Vec<_> = (0..COLUMNS).map(|j| self.moments(j)).collect();
        let scaled = |row: &[f64; COLUMNS]| {
            row.iter().zip(&moments).map(|(cell, (mean, spread))| (cell - mean) / spread).collect()
        };
        self.0.iter().map(scaled).collect()
    }
}

fn totals(log: &Log) -> Vec<Vec<f64>> {
    let numbers = |entry: &Value| {
        entry["content"].as_array().unwrap().iter().map(|it| it.as_f64().unwrap_or(0.0)).collect()
    };
    log.of_form("total").iter().map(numbers).collect()
}

/// What is left of `vector` outside the span of an orthonormal `basis`, and the length of that.
fn outside(basis: &[Vec<f64>], mut vector: Vec<f64>) -> (Vec<f64>, f64) {
    basis.iter().for_each(|unit| axpy(-dot(unit, &vector), unit, &mut vector));
    let length = dot(&vector, &vector).sqrt();
    (vector, length)
}

/// A basis of the columns of a symmetric matrix, if they do not span the whole space.
fn narrow_span(lower: &[f64]) -> Option<Vec<Vec<f64>>> {
    let mut basis = Vec::new();
    for j in 0..COLUMNS {
        let column = (0..COLUMNS).map(|i| lower[triangle::index(i, j)]).collect();
        let (mut rest, length) = outside(&basis, column);
        if length > 1e-11 {
            scale(1.0 / length, &mut rest);
            basis.push(rest);
        }
    }
    (1..COLUMNS).contains(&basis.len()).then_some(basis)
}

/// The rows that lie in the span of the difference of two totals, wherever in them a Hessian may
/// start.
fn rows_in_differences(log: &Log, rows: &[Vec<f64>]) -> usize {
    let (totals, mut is_found) = (totals(log), vec![false; rows.len()]);
    let mut matrices = 0;
    for (at, first) in totals.iter().enumerate() {
        for second in totals[..at].iter().filter(|it| it.len() == first.len()) {
            let difference: Vec<f64> = first.iter().zip(second).map(|(a, b)| a - b).collect();
            for basis in difference.windows(triangle::length(COLUMNS)).filter_map(narrow_span) {
                for (is_found, row) in is_found.iter_mut().zip(rows) {
                    *is_found |= outside(&basis, row.clone()).1 < 1e-6;
                }
            }
        }
        matrices += usize::from(first.len() >= triangle::length(COLUMNS));
    }
    assert!(matrices > 0, "the root read no Hessian");
    is_found.into_iter().filter(|&it| it).count()
}

/// Huber's loss, except that it does not declare that its curvature jumps.
#[derive(Debug)]
struct Untold(Huber);

impl RowLoss for Untold {
    fn value(&self, z: f64, y: f64) -> f64 {
        self.0.value(z, y)
    }

    fn slope(&self, z: f64, y: f64) -> f64 {
        self.0.slope(z, y)
    }

    fn curvature(&self, z: f64, y: f64) -> f64 {
        self.0.curvature(z, y)
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn max_curvature(&self) -> f64 {
        1.0
    }
}

#[test]
fn the_root_finds_no_row_in_the_difference_of_two_hessians() {
    let (patients, private) = (Patients::new(), |fit: Fit<'static>| fit.private(Privacy::new()));
    let rows = patients.scaled();
    for loss in LOSSES {
        let (log, results) = patients.fit(loss, || private(Fit::new(loss)));
        assert_eq!(results[0].as_ref().unwrap().status, dpf_fit::Status::Converged, "{loss}");
        assert_eq!(rows_in_differences(&log, &rows), 0, "{loss}");
    }
    let untold = || private(Fit::with_loss(Untold(Huber::new(1.35).unwrap())));
    let (log, _) = patients.fit(Loss::Squared, untold);
    assert!(rows_in_differences(&log, &rows) > 0, "the attack must work where Hessians jump");
}

#[test]
fn a_curious_site_cannot_subtract_its_way_to_a_strict_sites_patient() {
    // The second column marks one patient of site 1, and five of the curious site 2.
    let (mut patients, victim, own) = (Patients::new(), 30, [1, 4, 7, 10, 13]);
    for (index, row) in patients.0.iter_mut().enumerate() {
        row[1] = f64::from(index == victim || own.contains(&index));
    }

    let (log, _) = patients.fit(Loss::Squared, || Fit::new(Loss::Squared).private(Privacy::new()));
    let [(mean, spread), (share, marks_spread)] = [0, 1].map(|j| patients.moments(j));
    let own_sum: f64 = own.iter().map(|&index| patients.0[index][0]).sum();
    let reads_patient = |correlation: &f64| {
        let marked_sum = ROWS as f64 * (correlation * spread * marks_spread + mean * share);
        (marked_sum - own_sum - patients.0[victim][0]).abs() < 1e-9
    };
    assert!(totals(&log).iter().flatten().any(reads_patient), "the attack must work if not strict");

    for loss in LOSSES {
        let strict = || Fit::new(loss).private(Privacy::new().strict(true));
        let (log, results) = patients.fit(loss, strict);
        assert_says(&results[1], "column \"x1\" sets fewer of its rows apart than `min_cell` 3");
        assert_eq!(
            results[2],
            Err("site 1 refuses the private fit; its own message says why".into())
        );
        assert!(totals(&log).is_empty(), "{loss}: a sum was read");
    }
}
