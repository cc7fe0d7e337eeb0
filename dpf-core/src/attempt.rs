//! The stages that a run can take, and the record of those that it took.

use serde::{Deserialize, Serialize};
use std::fmt;

/// One method of the solver. A run takes several in turn, until one has a verdict.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stage {
    /// A few iterations of ADMM on a sample of the rows, which only find the next stage a start.
    Opening,
    /// DPF-ADMM.
    Admm,
    /// L-BFGS on summed gradients.
    Lbfgs,
    /// Whole steps along the central path, with one sweep each.
    Leaps,
    /// Mehrotra's interior-point method. With named variables, it is eliminated along the tree.
    InteriorPoint,
    /// Proximal Newton steps.
    Newton,
}

impl fmt::Display for Stage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Opening => "opening",
            Self::Admm => "admm",
            Self::Lbfgs => "lbfgs",
            Self::Leaps => "leaps",
            Self::InteriorPoint => "interior_point",
            Self::Newton => "newton",
        })
    }
}

/// Why a stage gave up, and left the problem to the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Obstacle {
    /// The problem has too many variables for it.
    TooLarge,
    /// A function has neither a gradient nor an exact prox.
    InexactProx,
    /// Its steps stopped gaining.
    NoProgress,
    /// It used up its steps.
    OutOfSteps,
    /// A number overflowed or became NaN.
    Overflow,
    /// It reached a verdict, but could not prove it.
    NoEvidence,
    /// A function cannot be stated as a program.
    NotAProgram,
    /// A program has an exponential or a power cone.
    UnsupportedCone,
    /// Too many variables and totals cross one link of the tree.
    WideLink,
    /// The run has a start, which the stage cannot use, and too few iterations to end without it.
    FewIterations,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::TooLarge => "the problem has too many variables for it",
            Self::InexactProx => "a function has neither a gradient nor an exact prox",
            Self::NoProgress => "its steps stopped gaining",
            Self::OutOfSteps => "it used up its steps",
            Self::Overflow => "a number overflowed or became NaN",
            Self::NoEvidence => "it could not prove its verdict",
            Self::NotAProgram => "a function cannot be stated as a program",
            Self::UnsupportedCone => "a program has an exponential or a power cone",
            Self::WideLink => "too many variables and totals cross one link of the tree",
            Self::FewIterations => "it takes no start, and the limit on iterations is too low",
        })
    }
}

/// A stage that ran.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Attempt {
    /// The stage.
    pub stage: Stage,
    /// Its iterations or steps.
    pub iterations: u64,
    /// Why it gave up, if it did.
    pub gave_up: Option<Obstacle>,
}

/// The stages that a run has taken so far.
#[derive(Debug, Clone, Default)]
pub struct Record(Vec<Attempt>);

impl Record {
    /// Adds an attempt. If the last was of the same stage and did not give up, the two are merged.
    pub fn add(&mut self, stage: Stage, iterations: u64, gave_up: Option<Obstacle>) {
        match self.0.last_mut().filter(|last| last.stage == stage && last.gave_up.is_none()) {
            Some(last) => (last.iterations, last.gave_up) = (last.iterations + iterations, gave_up),
            None => self.0.push(Attempt { stage, iterations, gave_up }),
        }
    }

    /// The attempts, in order.
    pub fn attempts(&self) -> Vec<Attempt> {
        self.0.clone()
    }

    /// The steps that were not ADMM's.
    pub fn finishing_steps(&self) -> u64 {
        let finishing =
            self.0.iter().filter(|it| !matches!(it.stage, Stage::Opening | Stage::Admm));
        finishing.map(|attempt| attempt.iterations).sum()
    }
}
