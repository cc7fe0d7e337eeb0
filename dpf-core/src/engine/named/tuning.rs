//! The constants that only named variables need, each with its reason.

/// The weight of the edge of a variable that nothing couples. The edge only keeps a prox well
/// defined, and a larger weight would slow the variable down.
pub(super) const IDLE_WEIGHT: f64 = 1e-7;

// Whether a price is unique.

/// A function is pushed by this part of its state, which is well above the error of a converged
/// run.
pub(super) const PUSH: f64 = 1e-4;
/// It stands still if it moves by less than this part of the push, as rounding may make it.
pub(super) const STILL: f64 = 1e-7;
/// The first push may move it by this part, if a second adds nothing. A run can end just short of a
/// bound.
pub(super) const FIRST_MOVE: f64 = 0.1;

// Sizes and stopping.

/// The most passes in which agents exchange sizes to fill in open ones. Each takes a sweep.
pub(super) const MOST_SIZE_PASSES: usize = 8;
/// A value or a dual near zero counts as this part of its usual size, or no relative error of it
/// could be small.
pub(super) const LEAST_SIZE: f64 = 1e-3;
/// That floor is at most this many times the finest detail of the data. Loose bounds make the usual
/// sizes far too large, and would otherwise hide any error.
pub(super) const ABOVE_THE_FINEST: f64 = 10.0;

// Warm starts.

/// A size is kept from the last run if its logarithm is within this of the fresh one. Beyond that
/// the data have changed too much, and an old size could hide an error.
pub(super) const ALIKE: f64 = 2.0;
/// The weight of a guessed value, where one from the last run has 1. The pull on a variable that is
/// to be guessed is weakened by the same factor.
pub(super) const GUESS: f64 = 1e-6;
