//! Extrapolation from sweep to sweep, at the root. Only inner products reach it.
//!
//! The periods follow a flow `ż = travel(z)` that ends at an optimum. A jump is an implicit Euler
//! step along it, `travel(z + step) = step / reach`, within the span of the remembered secants. With
//! a long reach that is Anderson's method. But where the state drifts at a steady speed, as it does
//! while the wrong constraints hold, Anderson's has no fixed point to aim at, and this goes forwards.

use super::sums;
use super::tuning::{
    FIRST_REACH, FORGOTTEN, GREAT_GAIN, GROWTH, LONGEST_REACH, MEMORY, RIDGE, SHRINKAGE,
    TOLERATED_RISE,
};
use dpf_linalg::kernels::axpy;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Jump {
    /// Whether the last period is undone, with the jump before it.
    pub(super) retreats: bool,
    /// Of the newest secants. The others are forgotten.
    pub(super) coefficients: Vec<f64>,
}

/// The products of one secant's `test`.
#[derive(Debug, Clone, PartialEq)]
struct Products {
    with_travel: f64,
    /// With each secant's `test` and change of travel.
    with_secants: Vec<(f64, f64)>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Secants {
    rows: Vec<Products>,
    reach: f64,
    /// The anchor's squared travel, if the last sweep jumped from it.
    before_jump: Option<f64>,
}

impl Default for Secants {
    fn default() -> Self {
        Self { rows: Vec::new(), reach: FIRST_REACH, before_jump: None }
    }
}

impl Secants {
    /// The secants of an earlier run. They stay valid while the same constraints are active.
    pub(super) fn resumed(&self) -> Self {
        Self { before_jump: None, reach: LONGEST_REACH, ..self.clone() }
    }

    pub(super) fn count(&self) -> usize {
        self.rows.len()
    }

    /// A shorter jump in place of the last, if that one did harm.
    pub(super) fn retreat(&mut self, sum: &[f64]) -> Option<Jump> {
        let (before, travel) = (self.before_jump?, sum[sums::TRAVEL]);
        let limit = if sum[sums::ALONG] > 0.0 { TOLERATED_RISE * before } else { before };
        if travel <= limit && sum.iter().all(|value| value.is_finite()) {
            let growth = if travel < GREAT_GAIN * before { GROWTH * GROWTH } else { GROWTH };
            self.reach = LONGEST_REACH.min(growth * self.reach);
            return None;
        }
        self.reach = (self.reach / SHRINKAGE).max(1.0);
        self.keep_newest(((1.0 - FORGOTTEN) * self.count() as f64) as usize);
        Some(self.jump(before, true))
    }

    /// Takes in the products of a period that was not undone, and jumps from its end.
    pub(super) fn advance(&mut self, sum: &[f64]) -> Jump {
        let (each, _) = sum[sums::SECANTS..].as_chunks::<{ sums::EACH }>();
        if each.len() > self.rows.len() {
            for (row, [_, test, change, _]) in self.rows.iter_mut().zip(each) {
                row.with_secants.push((*test, *change));
            }
            let with_secants = each.iter().map(|[_, test, _, change]| (*test, *change)).collect();
            self.rows.push(Products { with_travel: 0.0, with_secants });
        }
        self.rows.iter_mut().zip(each).for_each(|(row, products)| row.with_travel = products[0]);
        self.keep_newest(MEMORY);
        self.jump(sum[sums::TRAVEL], false)
    }

    fn keep_newest(&mut self, count: usize) {
        let oldest = ..self.rows.len().saturating_sub(count);
        self.rows.drain(oldest);
        self.rows.iter_mut().for_each(|row| drop(row.with_secants.drain(oldest)));
    }

    fn jump(&mut self, travel: f64, retreats: bool) -> Jump {
        let coefficients = self.coefficients().unwrap_or_else(|| {
            self.rows.clear();
            Vec::new()
        });
        self.before_jump = (!coefficients.is_empty()).then_some(travel);
        Jump { retreats, coefficients }
    }

    /// Solves the step's equation against each `test`. The iteration is nonexpansive, so the
    /// system's symmetric part is positive definite, and elimination needs no pivoting.
    fn coefficients(&self) -> Option<Vec<f64>> {
        let (size, damping) = (self.rows.len(), 1.0 / self.reach);
        let equation = |(index, row): (usize, &Products)| {
            let entry = |(test, change): &(f64, f64)| damping * test + (1.0 - damping) * change;
            let mut equation: Vec<f64> =
                row.with_secants.iter().map(entry).chain([row.with_travel]).collect();
            equation[index] += RIDGE * row.with_secants[index].0;
            equation
        };
        let mut system: Vec<Vec<f64>> = self.rows.iter().enumerate().map(equation).collect();
        for pivot in 0..size {
            let top = std::mem::take(&mut system[pivot]);
            for row in system.iter_mut().filter(|row| !row.is_empty()) {
                axpy(-row[pivot] / top[pivot], &top[pivot..], &mut row[pivot..]);
            }
            system[pivot] = top;
        }
        let solve = |(index, row): (usize, &Vec<f64>)| row[size] / row[index];
        let coefficients: Vec<f64> = system.iter().enumerate().map(solve).collect();
        coefficients.iter().all(|value| value.is_finite()).then_some(coefficients)
    }
}
