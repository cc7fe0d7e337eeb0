//! Extrapolation from sweep to sweep, at the root. Only inner products reach it.
//!
//! A period's *travel* is how far it moved the state `z`, and a *secant* is the difference of two
//! periods. The periods follow a flow `ż = travel(z)` that ends at an optimum. A jump is an implicit Euler
//! step along it, `travel(z + step) = step / reach`, within the span of the remembered secants. With
//! a long reach that is Anderson's method. But where the state drifts at a steady speed, as it does
//! while the wrong constraints hold, Anderson's has no fixed point to aim at, and this goes forwards.

use super::splitting::{Habits, Reach};
use super::sums;
use super::tuning::{
    FORGOTTEN, GREAT_GAIN, GROWTH_AFTER_GREAT_GAIN, LONGEST_REACH, RIDGE, SHRINKAGE,
};
use dpf_linalg::dispatch;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Jump {
    /// Whether the last period is undone, with the jump before it.
    pub(super) retreats: bool,
    /// One for each of the newest secants. Older secants are forgotten.
    pub(super) coefficients: Vec<f64>,
}

impl Jump {
    /// Whether the state stays where the last period left it.
    pub(super) fn stays(&self) -> bool {
        !self.retreats && self.coefficients.is_empty()
    }
}

/// The products of one secant's `test`.
#[derive(Debug, Clone, Default, PartialEq)]
struct Products {
    with_travel: f64,
    /// With each secant's `test` and change of travel.
    with_secants: Vec<(f64, f64)>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Secants {
    memory: usize,
    habit: Reach,
    rows: VecDeque<Products>,
    reach: f64,
    /// The anchor's squared travel, if the last sweep jumped from it.
    before_jump: Option<f64>,
    /// These two are kept so that a sweep allocates nothing.
    spare: Vec<Products>,
    system: Vec<f64>,
}

impl Secants {
    pub(super) fn new(&Habits { memory, reach: habit, .. }: &Habits) -> Self {
        let (rows, spare, system) = Default::default();
        Self { memory, habit, rows, reach: habit.first, before_jump: None, spare, system }
    }

    /// The secants of an earlier run. They stay valid while the same constraints are active.
    pub(super) fn resumed(&self) -> Self {
        Self { before_jump: None, reach: LONGEST_REACH, ..self.clone() }
    }

    pub(super) fn forget(&mut self) {
        self.keep_newest(0);
        (self.reach, self.before_jump) = (self.habit.first, None);
    }

    pub(super) fn count(&self) -> usize {
        self.rows.len()
    }

    /// A shorter jump in place of the last, if that one did harm. The squared travel may `rise` by that
    /// factor, if the state still moves the same way.
    pub(super) fn retreat(&mut self, sum: &[f64], rise: f64) -> Option<Jump> {
        let (before, travel) = (self.before_jump?, sum[sums::TRAVEL]);
        let limit = if sum[sums::ALONG] > 0.0 { rise * before } else { before };
        if travel <= limit && sum.iter().all(|value| value.is_finite()) {
            let growth = if travel < GREAT_GAIN * before {
                GROWTH_AFTER_GREAT_GAIN
            } else {
                self.habit.growth
            };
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
            // The newest change of travel is this period's less the anchor's, so its products with
            // the earlier tests need not be summed.
            for (row, [travel, test, _]) in self.rows.iter_mut().zip(each) {
                row.with_secants.push((*test, travel - row.with_travel));
            }
            let mut newest = self.spare.pop().unwrap_or_default();
            newest.with_secants.clear();
            newest.with_secants.extend(each.iter().map(|[_, test, change]| (*test, *change)));
            self.rows.push_back(newest);
        }
        self.rows.iter_mut().zip(each).for_each(|(row, products)| row.with_travel = products[0]);
        self.keep_newest(self.memory);
        self.jump(sum[sums::TRAVEL], false)
    }

    fn keep_newest(&mut self, count: usize) {
        let oldest = ..self.rows.len().saturating_sub(count);
        self.spare.extend(self.rows.drain(oldest));
        self.rows.iter_mut().for_each(|row| drop(row.with_secants.drain(oldest)));
    }

    fn jump(&mut self, travel: f64, retreats: bool) -> Jump {
        let mut coefficients = self.coefficients();
        if !coefficients.iter().all(|value| value.is_finite()) {
            self.keep_newest(0);
            coefficients.clear();
        }
        self.before_jump = (!coefficients.is_empty()).then_some(travel);
        Jump { retreats, coefficients }
    }

    /// Solves the step's equation against each `test`. The iteration is nonexpansive, so the
    /// system's symmetric part is positive definite, and elimination needs no pivoting.
    fn coefficients(&mut self) -> Vec<f64> {
        let (size, damping, system) = (self.rows.len(), 1.0 / self.reach, &mut self.system);
        let width = size + 1;
        system.clear();
        for (index, row) in self.rows.iter().enumerate() {
            let entry = |(test, change): &(f64, f64)| damping * test + (1.0 - damping) * change;
            system.extend(row.with_secants.iter().map(entry).chain([row.with_travel]));
            system[index * width + index] += RIDGE * row.with_secants[index].0;
        }
        dispatch!(|simd| for pivot in 0..size {
            let (top, below) = system[pivot * width..].split_at_mut(width);
            for row in below.chunks_exact_mut(width) {
                let factor = row[pivot] / top[pivot];
                row[pivot..]
                    .iter_mut()
                    .zip(&top[pivot..])
                    .for_each(|(own, top)| *own -= factor * top);
            }
        });
        let mut solution = vec![0.0; size];
        for (pivot, row) in system.chunks_exact(width).enumerate().rev() {
            let later = row[pivot + 1..size].iter().zip(&solution[pivot + 1..]);
            solution[pivot] = (row[size] - later.map(|(a, x)| a * x).sum::<f64>()) / row[pivot];
        }
        solution
    }
}
