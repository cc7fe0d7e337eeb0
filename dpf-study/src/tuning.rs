//! Defaults, and the constants of races, histories and the check of memory.

use std::time::Duration;

/// The size of a shape when nothing else gives one: the smallest ring that is not complete.
pub(crate) const DEFAULT_AGENTS: usize = 4;

/// The relative error at which a race compares the methods' costs.
pub(crate) const RACE_GOAL: f64 = 1e-4;
/// The default fit's tolerance. A race measures errors against that fit, so a smaller one would
/// mean nothing, and a method's run ends here.
pub(crate) const RACE_FLOOR: f64 = 1e-6;
/// The default iterations and time of each method, which keep a whole race to about a minute.
pub(crate) const RACE_ITERATIONS: u64 = 20_000;
pub(crate) const RACE_TIME: Duration = Duration::from_secs(5);

/// Around iteration `k`, a history keeps one sample in `k / THINNING`. So its length grows only
/// with the logarithm of the run's.
pub(crate) const THINNING: u64 = 200;

/// The memory that an agent takes at least, and what each feature adds, as measured with no rows.
pub(crate) const BYTES_AN_AGENT: usize = 4800;
pub(crate) const BYTES_A_FEATURE: usize = 40;

/// Up to this dispersion, a Poisson model's standard errors are at most a tenth too small.
pub(crate) const HARMLESS_DISPERSION: f64 = 1.2;
/// A dispersion gets a warning only if it exceeds that by so many of its own standard deviations.
pub(crate) const CHANCE_DEVIATIONS: f64 = 3.0;

/// Bounds the work of a private plan, which compares the subsets of every pair of analyses.
pub(crate) const MOST_ANALYSES: usize = 100;
/// More models side by side would not fit a terminal.
pub(crate) const MODELS_IN_A_LINE: usize = 2;
