//! A seeded lasso, with a slow and simple solver of its own.

use dpf_baselines::{Algorithm, Baseline};
use dpf_core::{Problem, Settings};
use dpf_prox::{L1, LeastSquares, Matrix};

pub(crate) const N: usize = 5;
pub(crate) type Vector = [f64; N];

/// Agent `i` holds `½‖M_i x − b_i‖² + l1·‖x‖₁`.
pub(crate) struct Lasso {
    pub(crate) rows: Vec<Vec<(Vector, f64)>>,
    pub(crate) l1: f64,
}

impl Lasso {
    pub(crate) fn random(agents: usize, rows: usize, l1: f64, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut row = |_| {
            let a: Vector = std::array::from_fn(|_| 2.0 * rng.f64() - 1.0);
            (a, 2.0 * a[0] - a[3] + 0.2 * (rng.f64() - 0.5))
        };
        Self { rows: (0..agents).map(|_| (0..rows).map(&mut row).collect()).collect(), l1 }
    }

    pub(crate) fn data(&self, agent: usize) -> (Matrix, Vec<f64>) {
        let rows = &self.rows[agent];
        let matrix = Matrix::new(rows.len(), N, rows.iter().flat_map(|row| row.0).collect());
        (matrix.unwrap(), rows.iter().map(|row| row.1).collect())
    }

    pub(crate) fn problem(&self) -> Problem {
        let mut problem = Problem::new(N);
        for (agent, rows) in self.rows.iter().enumerate() {
            let g = L1::new(self.l1).unwrap();
            if rows.is_empty() {
                problem.add_agent(dpf_prox::Zero, g).unwrap();
            } else {
                let (matrix, target) = self.data(agent);
                problem.add_agent(LeastSquares::new(matrix, target).unwrap(), g).unwrap();
            }
        }
        problem
    }

    pub(crate) fn optimum(&self) -> Vector {
        minimise(&self.rows.concat(), self.l1 * self.rows.len() as f64, 0.0, [0.0; N])
    }
}

pub(crate) fn gradient(rows: &[(Vector, f64)], x: &Vector) -> Vector {
    let residual = |(a, b): &(Vector, f64)| a.iter().zip(x).map(|(a, x)| a * x).sum::<f64>() - b;
    std::array::from_fn(|j| rows.iter().map(|row| row.0[j] * residual(row)).sum())
}

pub(crate) fn soft(v: f64, threshold: f64) -> f64 {
    v.signum() * (v.abs() - threshold).max(0.0)
}

/// `argmin ½‖Mx − b‖² + l1·‖x‖₁ + (quadratic/2)‖x‖² + linearᵀx`, by coordinate descent.
pub(crate) fn minimise(rows: &[(Vector, f64)], l1: f64, quadratic: f64, linear: Vector) -> Vector {
    let mut x = [0.0; N];
    for j in (0..N).cycle().take(500 * N) {
        let own: f64 = rows.iter().map(|row| row.0[j].powi(2)).sum();
        x[j] = soft(own * x[j] - gradient(rows, &x)[j] - linear[j], l1) / (own + quadratic);
    }
    x
}

pub(crate) fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

pub(crate) fn limited<'a>(algorithm: Algorithm, iterations: u64) -> Baseline<'a> {
    let mut settings = Settings::default();
    settings.max_iterations = iterations;
    Baseline::new(algorithm).settings(settings)
}

/// The methods that reach a tolerance.
pub(crate) fn exact_methods() -> impl Iterator<Item = Algorithm> {
    Algorithm::ALL.iter().copied().filter(|&algorithm| algorithm != Algorithm::Dgd)
}
