//! What a run found, and what it cost.

use crate::{Attempt, Traffic};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::time::Duration;

/// How a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The answer is the optimum, to the tolerance.
    Converged,
    /// The iterations ran out first.
    IterationLimit,
    /// The time ran out first.
    TimeLimit,
    /// An observer stopped the run.
    Interrupted,
    /// The iterates or their duals grow without bound.
    Diverged,
    /// No limit was reached, but the arithmetic cannot vouch for the tolerance.
    Stalled,
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Converged => "converged",
            Self::IterationLimit => "iteration_limit",
            Self::TimeLimit => "time_limit",
            Self::Interrupted => "interrupted",
            Self::Diverged => "diverged",
            Self::Stalled => "stalled",
        })
    }
}

/// The likely reason why a run did not converge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Diagnosis {
    /// No point lies in every agent's set.
    Infeasible,
    /// The objective has no finite minimiser.
    Unbounded,
    /// Rounding errors hide where the optimum is.
    IllConditioned,
    /// A number overflowed or became NaN.
    Overflow,
    /// A target lies so far from the others that it hides them from the solver.
    FarTarget,
    /// A rival's estimates have come to rest away from the optimum.
    OffOptimum,
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Infeasible => "there seems to be no feasible point: the agents' constraints and any totals cannot all be met",
            Self::Unbounded => "there seems to be no finite optimum: the objective falls for ever",
            Self::IllConditioned => "the problem is too ill-conditioned to reach the tolerance",
            Self::Overflow => "a number overflowed or became NaN",
            Self::FarTarget => "a target lies so far from the others that it hides them",
            Self::OffOptimum => "the method has come to rest, but not at the optimum",
        })
    }
}

/// The result of a run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// How the run ended. Only [`Status::Converged`] vouches for `x`.
    pub status: Status,
    /// Why it did not converge, where that is known.
    pub diagnosis: Option<Diagnosis>,
    /// The answer that all agents agreed on. With named variables, it has those of this process.
    pub x: Vec<f64>,
    /// `Σ f_i(x) + g_i(x)`. A set that `x` misses, as it may by the tolerance, counts as 0.
    pub objective: f64,
    /// A bound on how far the objective lies above its minimum, relative to its size. There is one
    /// where every function is a sum over rows or separable, except in plain mode.
    #[serde(default)]
    pub gap: Option<f64>,
    /// With named variables, the largest relative amount by which the agents disagree on a variable
    /// or miss a total. After interior-point steps it covers their own rows too. `None` after an
    /// overflow, or if Newton's steps ended the run.
    #[serde(default)]
    pub violation: Option<f64>,
    /// Whether every agent holds a linear program on named variables. ADMM alone is slow on those,
    /// so if such a run stops short, try the [finish](crate::Solver::finish).
    #[serde(default)]
    pub is_linear: bool,
    /// Iterations run, finishing steps included.
    pub iterations: u64,
    /// The Newton and interior-point steps among them; see
    /// [`Solver::finish`](crate::Solver::finish).
    #[serde(default)]
    pub finishing_steps: u64,
    /// The stages that ran, in order.
    #[serde(default)]
    pub stages: Vec<Attempt>,
    /// What went over the links.
    pub traffic: Traffic,
    /// Time before the first iteration.
    pub setup_time: Duration,
    /// Time from the first iteration on.
    pub iterate_time: Duration,
    /// For a [named](crate::Problem::named) problem, the variables of the agents in this process.
    #[serde(default)]
    pub values: BTreeMap<String, f64>,
    /// For each total that this process sets or shares in, how much the objective rises for one
    /// more unit of it. A price that is not unique lies between the fall for one unit less and that
    /// rise.
    #[serde(default)]
    pub prices: BTreeMap<String, f64>,
    /// The totals among those whose price was shown not to be unique: each holder's own functions
    /// keep it at a bound or kink, as with every plant at its minimum. A price that is free only
    /// through shared variables, or together with another price, is not found, nor is any in plain
    /// mode.
    #[serde(default)]
    pub non_unique_prices: BTreeSet<String>,
    /// With named variables, for each agent in this process, the multiplier `y` of each row of its
    /// program: that is `f`, or else `g`. It enters the optimality conditions as `Px + q + Aᵀy`,
    /// and so is positive at an upper bound and in the dual of a cone. An agent with no program has
    /// none.
    #[serde(default)]
    pub duals: Vec<Vec<f64>>,
}

impl Solution {
    /// A solution that cost nothing yet, for solvers to fill in.
    pub fn new(status: Status, x: Vec<f64>, objective: f64) -> Self {
        Self {
            status,
            diagnosis: None,
            x,
            objective,
            gap: None,
            violation: None,
            is_linear: false,
            iterations: 0,
            finishing_steps: 0,
            stages: Vec::new(),
            traffic: Traffic::default(),
            setup_time: Duration::ZERO,
            iterate_time: Duration::ZERO,
            values: BTreeMap::new(),
            prices: BTreeMap::new(),
            non_unique_prices: BTreeSet::new(),
            duals: Vec::new(),
        }
    }
}
