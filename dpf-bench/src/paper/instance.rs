//! The paper's two compressed sensing problems.

use crate::workload::gaussian;
use anyhow::Result;
use dpf_core::Problem;
use dpf_linalg::{Backend, Matrix, Rows};
use dpf_prox::{L1, LeastSquares, ResidualSplit, loss::Absolute};
use fastrand::Rng;
use std::sync::Arc;

pub(super) const AGENTS: usize = 10;
pub(super) const COLUMNS: usize = 100;
const ROWS_EACH: usize = 3;
pub(super) const ROWS: usize = AGENTS * ROWS_EACH;
const NONZEROS: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// `Σ ‖M_i x − b_i‖²/(2η) + ‖x‖₁`, with noise in every measurement.
    Squared,
    /// `Σ ‖M_i x − b_i‖₁/η + ‖x‖₁`, with noise in one measurement of each agent.
    Absolute,
}

impl Kind {
    pub(super) const ALL: [Self; 2] = [Self::Squared, Self::Absolute];

    pub(super) fn name(self) -> &'static str {
        ["l2-l1", "l1-l1"][self as usize]
    }

    pub(super) fn title(self) -> &'static str {
        ["ℓ2+ℓ1", "ℓ1+ℓ1"][self as usize]
    }

    pub(super) fn eta(self) -> f64 {
        [1.2e-4, 1.2e-3][self as usize]
    }

    fn noise_variance(self) -> f64 {
        [1e-3, 1e-2][self as usize]
    }
}

/// Keeps the instances that are tuned on apart from those that are reported.
#[derive(Debug, Clone, Copy)]
pub(super) enum Purpose {
    Tuning,
    Reporting,
}

pub(super) struct Instance {
    pub(super) kind: Kind,
    /// All agents' rows, in order.
    pub(super) matrix: Matrix,
    pub(super) measurements: Vec<f64>,
    pub(super) signal: Vec<f64>,
}

impl Instance {
    pub(super) fn draw(kind: Kind, seed: u64, purpose: Purpose, run: usize) -> Self {
        let stream = (run as u64) << 2 | (kind as u64) << 1 | purpose as u64;
        let rng = &mut Rng::with_seed(Rng::with_seed(seed).u64(..) ^ stream).fork();
        let matrix = Matrix::from_fn(ROWS, COLUMNS, |_, _| gaussian(rng));
        let mut signal = vec![0.0; COLUMNS];
        signal[..NONZEROS].fill_with(|| gaussian(rng));
        rng.shuffle(&mut signal);
        let mut measurements = vec![0.0; ROWS];
        matrix.multiply(&signal, &mut measurements);
        for own in measurements.chunks_mut(ROWS_EACH) {
            let noisy = match kind {
                Kind::Squared => own,
                Kind::Absolute => &mut own[rng.usize(..ROWS_EACH)..][..1],
            };
            noisy.iter_mut().for_each(|b| *b += kind.noise_variance().sqrt() * gaussian(rng));
        }
        Self { kind, matrix, measurements, signal }
    }

    /// Fresh functions, so that no method inherits another's factors.
    pub(super) fn problem(&self, backend: &'static dyn Backend) -> Result<Problem> {
        let (mut problem, weight) = (Problem::new(COLUMNS), 1.0 / self.kind.eta());
        let blocks = self.matrix.as_slice().chunks(ROWS_EACH * COLUMNS);
        for (block, b) in blocks.zip(self.measurements.chunks(ROWS_EACH)) {
            let rows = Rows::from(Matrix::new(ROWS_EACH, COLUMNS, block.to_vec())?);
            let (rows, g) = (rows.with_backend(backend), L1::new(1.0)?);
            match self.kind {
                Kind::Squared => {
                    problem.add_agent(LeastSquares::new(rows, b)?.weighted(weight)?, g)?
                }
                Kind::Absolute => {
                    let f = ResidualSplit::new(rows, b, Arc::new(Absolute))?;
                    problem.add_agent(f.weighted(weight)?, g)?;
                }
            }
        }
        Ok(problem)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn instances_have_the_papers_sparsity_and_noise() {
        for (kind, noisy_rows) in [(Kind::Squared, ROWS), (Kind::Absolute, AGENTS)] {
            let mut noise = Vec::new();
            for run in 0..100 {
                let instance = Instance::draw(kind, 0, Purpose::Reporting, run);
                assert_eq!(instance.signal.iter().filter(|&&x| x != 0.0).count(), NONZEROS);
                let mut clean = [0.0; ROWS];
                instance.matrix.multiply(&instance.signal, &mut clean);
                let errors = instance.measurements.iter().zip(clean).map(|(b, clean)| b - clean);
                noise.extend(errors.filter(|&error| error != 0.0));
            }
            assert_eq!(noise.len(), 100 * noisy_rows);
            let variance = dpf_linalg::kernels::squared_norm(&noise) / noise.len() as f64;
            assert!((variance / kind.noise_variance() - 1.0).abs() < 0.15, "{variance}");
        }
    }

    #[test]
    fn no_reported_instance_is_tuned_on() {
        let signals = |purpose| -> Vec<_> {
            (0..20).map(|run| Instance::draw(Kind::Squared, 3, purpose, run).signal).collect()
        };
        let (tuning, reporting) = (signals(Purpose::Tuning), signals(Purpose::Reporting));
        assert!(tuning.iter().all(|signal| !reporting.contains(signal)));
        assert_eq!(tuning, signals(Purpose::Tuning));
    }
}
