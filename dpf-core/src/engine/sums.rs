//! Places in a sweep's sum. Norms are squared, and weighted by the edges' `w`.

use crate::Budget;

/// `‖x − y‖` in the last iteration.
pub(super) const RESIDUAL: usize = 0;
/// `‖y‖`.
pub(super) const VALUES: usize = 1;
/// `‖u‖`.
pub(super) const DUALS: usize = 2;
/// How far `y` has moved since the last review of `σ`.
pub(super) const VALUE_SHIFT: usize = 3;
/// How far `σu` has.
pub(super) const DUAL_SHIFT: usize = 4;
/// How far this period moved `z`.
pub(super) const TRAVEL: usize = 5;
/// The travel times the period's start.
pub(super) const OUTWARDS: usize = 6;
/// The step from the anchor's start to this period's.
pub(super) const STEP: usize = 7;
/// That step times the travel.
pub(super) const ALONG: usize = 8;
/// The agents that find some residual of their own too large.
pub(super) const UNSETTLED: usize = 9;
/// From here, the [votes](Budget::vote) to stop.
pub(super) const VOTES: usize = 10;
/// From here, for each secant: its `test` times the travel, its `test` times the newest `test`, and
/// its change of travel times the newest `test`.
pub(super) const SECANTS: usize = VOTES + Budget::VOTES;
/// The places that one secant takes.
pub(super) const EACH: usize = 3;
