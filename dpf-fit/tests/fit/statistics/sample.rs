//! Simulated rows with a known model, and its objective as a textbook writes it.

use dpf_data::Schema;
use dpf_fit::{Data, Estimate, Fit, Fitted, Loss, Model, Shard, Status};
use dpf_graph::Graph;
use dpf_linalg::Matrix;

pub(super) const LIKELIHOODS: [Loss; 6] =
    [Loss::Squared, Loss::Logistic, Loss::Poisson, Loss::Gamma, Loss::Multinomial, Loss::Cox];
/// The true coefficients and intercept. A multinomial model's second class has them, and its third
/// has their negatives.
pub(super) const TRUTH: [f64; 4] = [0.5, -0.3, 0.0, 0.2];
pub(super) const SITES: usize = 3;

#[derive(Clone)]
pub(super) struct Row {
    pub(super) a: Vec<f64>,
    pub(super) y: f64,
    pub(super) weight: f64,
    pub(super) offset: f64,
    pub(super) event: bool,
    pub(super) site: usize,
}

#[derive(Clone)]
pub(super) struct Sample {
    pub(super) loss: Loss,
    pub(super) rows: Vec<Row>,
}

fn gaussian(random: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

fn exponential(random: &mut fastrand::Rng) -> f64 {
    -(1.0 - random.f64()).ln()
}

fn linear(parameters: &[f64], a: &[f64]) -> f64 {
    parameters.iter().zip(a.iter().chain(&[1.0])).map(|(x, a)| x * a).sum()
}

impl Sample {
    /// Three correlated columns off centre, with offsets where the loss takes them.
    pub(super) fn new(seed: u64, count: usize, loss: Loss) -> Self {
        let random = &mut fastrand::Rng::with_seed(seed);
        let row = |index: usize| {
            let first = gaussian(random) + 0.5;
            let a = vec![first, 0.5 * first + gaussian(random), f64::from(random.bool())];
            let offset = if loss == Loss::Multinomial { 0.0 } else { random.f64() - 0.2 };
            let (z, site, mut event) = (linear(&TRUTH, &a) + offset, index % SITES, true);
            let y = match loss {
                Loss::Logistic | Loss::Hinge => (1.0 / (1.0 + (-z).exp()) - random.f64()).signum(),
                Loss::Poisson => {
                    let arrivals = (0..).scan(0.0, |time, _| {
                        *time += exponential(random);
                        Some(*time)
                    });
                    arrivals.take_while(|&time| time < z.exp()).count() as f64
                }
                Loss::Gamma => z.exp() * (0..4).map(|_| exponential(random)).sum::<f64>() / 4.0,
                Loss::Multinomial => {
                    let times = [0.0, z, -z].map(|z| exponential(random) / z.exp());
                    (0..3).min_by(|&a, &b| times[a].total_cmp(&times[b])).unwrap() as f64
                }
                Loss::Cox => {
                    let time = exponential(random) / z.exp() / (1 + site) as f64;
                    let censoring = exponential(random);
                    event = time < censoring;
                    time.min(censoring)
                }
                _ => z + 2.0 * gaussian(random),
            };
            Row { a, y, weight: 1.0, offset, event, site }
        };
        Self { loss, rows: (0..count).map(row).collect() }
    }

    pub(super) fn changed(mut self, mut change: impl FnMut(usize, &mut Row)) -> Self {
        self.rows.iter_mut().enumerate().for_each(|(index, row)| change(index, row));
        self
    }

    /// With whole weights from 0 to 3.
    pub(super) fn weighted(self) -> Self {
        self.changed(|index, row| row.weight = (index * 7 % 11 % 4) as f64)
    }

    /// With many ties, if the target is a time.
    pub(super) fn tied(self) -> Self {
        let is_time = self.loss == Loss::Cox;
        self.changed(|_, row| row.y = if is_time { (8.0 * row.y).ceil() } else { row.y })
    }

    pub(super) fn width(&self) -> usize {
        self.rows[0].a.len()
    }

    /// The sites, and then a relay.
    pub(super) fn data(&self) -> Data {
        let agents = self.rows.iter().map(|row| row.site).max().unwrap() + 2;
        let shard = |site: usize| {
            let rows: Vec<&Row> = self.rows.iter().filter(|row| row.site == site).collect();
            let each = |of: fn(&Row) -> f64| rows.iter().map(|row| of(row)).collect::<Vec<_>>();
            let matrix = Matrix::from_fn(rows.len(), self.width(), |i, j| rows[i].a[j]);
            let mut shard = Shard::new(matrix, each(|row| row.y)).unwrap();
            if rows.iter().any(|row| row.weight != 1.0) {
                shard = shard.with_weights(each(|row| row.weight)).unwrap();
            }
            if rows.iter().any(|row| row.offset != 0.0) {
                shard = shard.with_offsets(each(|row| row.offset)).unwrap();
            }
            match self.loss {
                Loss::Cox => {
                    shard.with_events(Vec::from_iter(rows.iter().map(|row| row.event))).unwrap()
                }
                _ => shard,
            }
        };
        let mut schema = Schema::numbered(self.width(), "y").unwrap();
        if self.loss == Loss::Multinomial {
            schema = schema.with_labels(["a", "b", "c"]).unwrap();
        }
        Data::new((0..agents).map(shard).collect()).unwrap().with_schema(schema).unwrap()
    }

    pub(super) fn solve(&self, change: impl FnOnce(Fit<'static>) -> Fit<'static>) -> Fitted {
        let data = self.data();
        change(Fit::new(self.loss))
            .solve(&data, &Graph::line(data.shards().len()).unwrap())
            .unwrap()
    }

    #[track_caller]
    pub(super) fn fit(&self, change: impl FnOnce(Fit<'static>) -> Fit<'static>) -> Fitted {
        let fitted = self.solve(change);
        assert_eq!(fitted.status, Status::Converged, "{}", self.loss);
        fitted
    }

    pub(super) fn weight(&self) -> f64 {
        self.rows.iter().map(|row| row.weight).sum()
    }

    /// `Σ w·loss` at the [`parameters`].
    pub(super) fn total(&self, parameters: &[f64]) -> f64 {
        let z = |row: &Row| linear(parameters, &row.a) + row.offset;
        let counted = || self.rows.iter().filter(|row| row.weight > 0.0);
        let term = |row: &Row| {
            let (y, z_own) = (row.y, z(row));
            row.weight
                * match self.loss {
                    Loss::Squared => 0.5 * (y - z_own).powi(2),
                    Loss::Logistic => (1.0 + (-y * z_own).exp()).ln(),
                    Loss::Hinge => (1.0 - y * z_own).max(0.0),
                    Loss::Absolute => (y - z_own).abs(),
                    Loss::Poisson => z_own.exp() - y * z_own,
                    Loss::Gamma => y * (-z_own).exp() + z_own,
                    Loss::Multinomial => {
                        let z: Vec<f64> = parameters
                            .chunks(self.width() + 1)
                            .map(|x| linear(x, &row.a))
                            .collect();
                        z.iter().map(|z| z.exp()).sum::<f64>().ln() - z[y as usize]
                    }
                    _ if !row.event => 0.0,
                    _ => {
                        // Each of the tied events takes the mean of Efron's terms.
                        let at_risk =
                            || counted().filter(|other| other.site == row.site && other.y >= y);
                        let tied = || at_risk().filter(|other| other.event && other.y == y);
                        let risk = |other: &Row| other.weight * z(other).exp();
                        let (all, own, count) = (
                            at_risk().map(risk).sum::<f64>(),
                            tied().map(risk).sum::<f64>(),
                            tied().count(),
                        );
                        let terms = (0..count).map(|k| (all - own * k as f64 / count as f64).ln());
                        terms.sum::<f64>() / count as f64 - z_own
                    }
                }
        };
        counted().map(term).sum()
    }

    pub(super) fn gradient(&self, parameters: &[f64]) -> Vec<f64> {
        (0..parameters.len()).map(|j| derivative(parameters, j, |x| self.total(x))).collect()
    }
}

pub(super) fn derivative(at: &[f64], j: usize, of: impl Fn(&[f64]) -> f64) -> f64 {
    const STEP: f64 = 1e-4;
    let moved = |step: f64| {
        let mut point = at.to_vec();
        point[j] += step;
        of(&point)
    };
    (moved(STEP) - moved(-STEP)) / (2.0 * STEP)
}

/// Each vector's coefficients and then its intercept.
pub(super) fn parameters(model: &Model) -> Vec<f64> {
    model.vectors().flat_map(|(intercept, x)| [x, &[intercept]].concat()).collect()
}

/// In the order of [`parameters`].
#[track_caller]
pub(super) fn estimates(fitted: &Fitted) -> Vec<Option<Estimate>> {
    let inference = fitted.inference.as_ref().unwrap();
    let vectors = inference.coefficients.chunks(fitted.model.schema().feature_count());
    vectors
        .zip(&inference.intercepts)
        .flat_map(|(x, &intercept)| [x, &[intercept]].concat())
        .collect()
}

#[track_caller]
pub(super) fn errors(fitted: &Fitted) -> Vec<f64> {
    estimates(fitted).into_iter().flatten().map(|it| it.standard_error).collect()
}
