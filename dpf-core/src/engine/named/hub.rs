//! The part of an agent where its edges meet. Edges of one variable take one value there, and
//! those of a total balance the agent's share: `a·x + Σ children = parent + part`.

use dpf_linalg::{Cholesky, Matrix, default_backend};
use dpf_prox::WeightedProx;

/// The hub's end of an edge.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Port {
    pub(super) stop: usize,
    /// Its coefficient in the balance of a total, and 0 for a variable.
    pub(super) sign: f64,
}

/// `Σ terms + Σ sign·port = level`.
#[derive(Debug)]
pub(super) struct Balance {
    pub(super) stop: usize,
    pub(super) terms: Vec<(usize, f64)>,
    pub(super) level: f64,
}

impl Balance {
    /// The agent's share in the total at `x`.
    #[inline]
    pub(super) fn share(&self, x: &[f64]) -> f64 {
        self.terms.iter().map(|&(j, a)| a * x[j]).sum()
    }
}

#[derive(Debug)]
pub(super) struct Hub {
    pub(super) ports: Vec<Port>,
    pub(super) balances: Vec<Balance>,
    /// For a variable `Σ ρ` over its ports, and for a total `Σ 1/ρ`.
    pub(super) degrees: Vec<f64>,
    /// Each port's part in its stop's mean, or for a total `sign/ρ`.
    parts: Vec<f64>,
    /// The factor of the balances' normal equations. `None` if there are none, or a program solves
    /// them within its own prox.
    factor: Option<Box<Cholesky>>,
    /// For a variable the mean of its ports, and for a total the sum.
    pub(super) centres: Vec<f64>,
    /// Each variable's value, and each total's price.
    pub(super) values: Vec<f64>,
    multipliers: Vec<f64>,
}

impl Hub {
    pub(super) fn new(
        stops: usize,
        ports: Vec<Port>,
        balances: Vec<Balance>,
        has_program: bool,
    ) -> Self {
        Self {
            degrees: vec![0.0; stops],
            parts: vec![0.0; ports.len()],
            factor: (!balances.is_empty() && !has_program)
                .then(|| Box::new(Cholesky::new(default_backend()))),
            centres: vec![0.0; stops],
            values: vec![0.0; stops],
            multipliers: vec![0.0; balances.len()],
            ports,
            balances,
        }
    }

    /// Takes each port's penalty `ρ`.
    pub(super) fn weigh(&mut self, rho: &[f64]) {
        self.degrees.fill(0.0);
        for (port, rho) in self.ports.iter().zip(rho) {
            self.degrees[port.stop] += if port.sign == 0.0 { *rho } else { 1.0 / rho };
        }
        for ((part, port), rho) in self.parts.iter_mut().zip(&self.ports).zip(rho) {
            *part = if port.sign == 0.0 { rho / self.degrees[port.stop] } else { port.sign / rho };
        }
        let Some(factor) = &mut self.factor else { return };
        let mut normal = Matrix::zeros(self.balances.len(), self.balances.len());
        for (k, balance) in self.balances.iter().enumerate() {
            self.centres.fill(0.0);
            balance.terms.iter().for_each(|&(j, a)| self.centres[j] = a / self.degrees[j]);
            for (entry, other) in normal.row_mut(k).iter_mut().zip(&self.balances) {
                *entry = other.terms.iter().map(|&(j, a)| a * self.centres[j]).sum();
            }
            normal.row_mut(k)[k] += self.degrees[balance.stop];
        }
        if factor.factor(&normal, 0.0).is_err() {
            // The matrix is positive definite unless it overflowed, which the run should show.
            self.parts.fill(f64::NAN);
        }
    }

    /// The first step of a prox at `centre`, port by port. It leaves each stop at its centre.
    #[inline]
    pub(super) fn gather(&mut self, centre: &[f64]) {
        self.centres.fill(0.0);
        for ((port, part), v) in self.ports.iter().zip(&self.parts).zip(centre) {
            self.centres[port.stop] += v * if port.sign == 0.0 { *part } else { port.sign };
        }
        self.values.copy_from_slice(&self.centres);
    }

    /// The second step of a prox, which finds each stop's value. A program in the hub takes its
    /// place. Any other `f` in the hub acts on the first `held` stops.
    #[inline]
    pub(super) fn settle(&mut self, f: Option<(&mut dyn WeightedProx, usize)>) {
        if let Some((f, held)) = f {
            f.weighted_prox(&self.centres[..held], &self.degrees[..held], &mut self.values[..held]);
        }
        if let Some(factor) = &self.factor {
            for (shortfall, balance) in self.multipliers.iter_mut().zip(&self.balances) {
                let share = balance.share(&self.centres);
                *shortfall = balance.level - share - self.centres[balance.stop];
            }
            factor.solve(&mut self.multipliers);
            for (&price, balance) in self.multipliers.iter().zip(&self.balances) {
                self.values[balance.stop] = price;
                for &(j, a) in &balance.terms {
                    self.values[j] += a * price / self.degrees[j];
                }
            }
        }
    }

    /// The last step of a prox, which gives each port its value.
    #[inline]
    pub(super) fn spread(&self, centre: &[f64], out: &mut [f64]) {
        for ((out, v), (port, part)) in
            out.iter_mut().zip(centre).zip(self.ports.iter().zip(&self.parts))
        {
            let value = self.values[port.stop];
            *out = if port.sign == 0.0 { value } else { v + part * value };
        }
    }

    /// The subgradient of an `f` that sits in the hub, at the last prox.
    pub(super) fn slopes(&self, held: usize) -> Vec<f64> {
        let pull = |stop: usize| self.degrees[stop] * (self.centres[stop] - self.values[stop]);
        let mut slopes = Vec::from_iter((0..held).map(pull));
        for balance in &self.balances {
            balance.terms.iter().for_each(|&(j, a)| slopes[j] += a * self.values[balance.stop]);
        }
        slopes
    }
}
