//! How much to run.

/// Each array holds a figure for ℓ2+ℓ1, and then one for ℓ1+ℓ1.
#[derive(Debug, Clone, Copy)]
pub(super) struct Workload {
    /// What selects this workload on the command line.
    pub(super) flag: &'static str,
    /// Instances and iterations for the error against the true signal.
    pub(super) signal_runs: [usize; 2],
    pub(super) signal_horizon: [u64; 2],
    /// Instances and iterations for the distance to the optimum.
    pub(super) optimum_runs: usize,
    pub(super) optimum_horizon: u64,
    /// Instances for tuning, and for the sensitivity to σ.
    pub(super) tuning_runs: usize,
    /// Instances on each poor channel.
    pub(super) link_runs: usize,
    /// Whether all else is left out.
    pub(super) has_only_links: bool,
}

impl Workload {
    pub(super) const QUICK: Self = Self {
        flag: " --quick",
        signal_runs: [10, 10],
        signal_horizon: [500, 500],
        optimum_runs: 3,
        optimum_horizon: 1000,
        tuning_runs: 2,
        link_runs: 1,
        has_only_links: false,
    };

    pub(super) const DEFAULT: Self = Self {
        flag: "",
        signal_runs: [100, 200],
        signal_horizon: [2500, 500],
        optimum_runs: 15,
        optimum_horizon: 10_000,
        tuning_runs: 4,
        link_runs: 3,
        has_only_links: false,
    };

    pub(super) const FULL: Self = Self {
        flag: " --full",
        signal_runs: [1000, 10_000],
        optimum_runs: 31,
        tuning_runs: 6,
        link_runs: 5,
        ..Self::DEFAULT
    };
}
