use dpf_fit::{Data, Fit, Fitted, Loss, Objective, Status};
use dpf_graph::Graph;
use dpf_linalg::{Matrix, SparseMatrix};

#[derive(Clone)]
pub(crate) struct Table {
    pub(crate) rows: Vec<Vec<f64>>,
    pub(crate) target: Vec<f64>,
}

impl Table {
    /// Correlated columns off centre, of which the first three matter, and a target that suits
    /// `loss`.
    pub(crate) fn random(seed: u64, count: usize, columns: usize, loss: Loss) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut bell = || (0..3).map(|_| 2.0 * random.f64() - 1.0).sum::<f64>();
        let (mut rows, mut target) = (Vec::new(), Vec::new());
        for _ in 0..count {
            let mut row: Vec<f64> = (0..columns).map(|_| bell()).collect();
            (1..columns).for_each(|j| row[j] += 0.5 * row[j - 1] + 0.3);
            let z = row[0] - 0.8 * row[1] + 0.5 * row[2] + bell();
            target.push(match loss {
                Loss::Logistic | Loss::Hinge => z.signum(),
                Loss::Poisson => (0.5 * z).exp().floor(),
                _ => z + 4.0,
            });
            rows.push(row);
        }
        Self { rows, target }
    }

    pub(crate) fn columns(&self) -> usize {
        self.rows[0].len()
    }

    pub(crate) fn data(&self, agents: usize) -> Data {
        let matrix = Matrix::new(self.rows.len(), self.columns(), self.rows.concat()).unwrap();
        Data::split(matrix, &self.target, agents).unwrap()
    }

    pub(crate) fn sparse_data(&self, agents: usize) -> Data {
        let (mut offsets, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for row in &self.rows {
            for (j, &value) in row.iter().enumerate().filter(|(_, value)| **value != 0.0) {
                indices.push(j as u32);
                values.push(value);
            }
            offsets.push(values.len());
        }
        Data::split(
            SparseMatrix::new(self.columns(), offsets, indices, values).unwrap(),
            &self.target,
            agents,
        )
        .unwrap()
    }

    pub(crate) fn mean(&self, j: usize) -> f64 {
        self.rows.iter().map(|row| row[j]).sum::<f64>() / self.rows.len() as f64
    }

    pub(crate) fn deviation(&self, j: usize) -> f64 {
        let (mean, is_constant) =
            (self.mean(j), self.rows.iter().all(|row| row[j] == self.rows[0][j]));
        let squares: f64 = self.rows.iter().map(|row| (row[j] - mean).powi(2)).sum();
        if is_constant { 0.0 } else { (squares / self.rows.len() as f64).sqrt() }
    }

    /// What the penalties multiply coefficient `j` by.
    pub(crate) fn penalty_factor(&self, j: usize, objective: &Objective) -> f64 {
        if objective.standardize { self.deviation(j) } else { 1.0 }
    }

    #[track_caller]
    pub(crate) fn fit(&self, mut fit: Fit<'_>, agents: usize) -> Fitted {
        let fitted = fit.solve(&self.data(agents), &Graph::ring(agents).unwrap()).unwrap();
        assert_eq!(fitted.status, Status::Converged);
        fitted
    }
}

/// The coefficients, then the intercept.
pub(crate) fn parameters(fitted: &Fitted) -> Vec<f64> {
    [fitted.model.coefficients(), &[fitted.model.intercept()]].concat()
}

#[track_caller]
pub(crate) fn assert_close(found: &[f64], wanted: &[f64], tolerance: f64) {
    assert_eq!(found.len(), wanted.len());
    let error = found.iter().zip(wanted).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
    let size = wanted.iter().map(|value| value * value).sum::<f64>().sqrt();
    assert!(error <= tolerance * size, "{found:?} is {:e} from {wanted:?}", error / size);
}
