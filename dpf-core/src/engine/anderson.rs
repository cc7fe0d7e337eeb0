//! Anderson extrapolation from sweep to sweep, at the root. Only inner products reach it.

use super::tuning::{DRIFT_RIDGE, MEMORY, RIDGE};

/// Which remembered changes are valid. Every agent keeps the same count.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Ring {
    /// Since the memory was last cleared.
    pub(super) sweeps: usize,
}

impl Ring {
    pub(super) fn filled(self) -> usize {
        self.sweeps.saturating_sub(1).min(MEMORY)
    }

    pub(super) fn newest(self) -> Option<usize> {
        self.sweeps.checked_sub(2).map(|changes| changes % MEMORY)
    }
}

#[derive(Debug, Default)]
pub(super) struct Anderson {
    gram: [[f64; MEMORY]; MEMORY],
}

impl Anderson {
    /// The `γ` that minimises `‖travel − Σ γ_i change_i‖`, given the newest row of the changes'
    /// Gram matrix.
    pub(super) fn coefficients(
        &mut self,
        ring: Ring,
        row: &[f64],
        projections: &[f64],
        travel_squares: f64,
    ) -> Option<[f64; MEMORY]> {
        let (newest, size) = (ring.newest()?, ring.filled());
        for (index, &product) in row[..size].iter().enumerate() {
            self.gram[newest][index] = product;
            self.gram[index][newest] = product;
        }
        // Gaussian elimination, on the stack so that a sweep allocates nothing.
        let (mut system, mut gamma) = (self.gram, [0.0; MEMORY]);
        gamma[..size].copy_from_slice(&projections[..size]);
        for (index, row) in system[..size].iter_mut().enumerate() {
            row[index] += RIDGE * row[index] + DRIFT_RIDGE * travel_squares;
        }
        for pivot in 0..size {
            let pivot_row = system[pivot];
            for below in pivot + 1..size {
                let factor = pivot_row[below] / pivot_row[pivot];
                system[below].iter_mut().zip(pivot_row).for_each(|(own, top)| *own -= factor * top);
                gamma[below] -= factor * gamma[pivot];
            }
        }
        for pivot in (0..size).rev() {
            let known: f64 = (pivot + 1..size).map(|next| system[pivot][next] * gamma[next]).sum();
            gamma[pivot] = (gamma[pivot] - known) / system[pivot][pivot];
        }
        gamma.iter().all(|value| value.is_finite()).then_some(gamma)
    }
}
