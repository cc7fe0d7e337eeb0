//! What the root has all agents do in one pass, and the figures that come back.

use crate::{Diagnosis, Obstacle, Status};

/// How the steps ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Ending {
    Reached(Status),
    Proven(Diagnosis),
    GaveUp(Obstacle),
}

const ENDINGS: [Ending; 9] = [
    Ending::Reached(Status::Converged),
    Ending::Reached(Status::IterationLimit),
    Ending::Reached(Status::TimeLimit),
    Ending::Reached(Status::Interrupted),
    Ending::Proven(Diagnosis::Infeasible),
    Ending::Proven(Diagnosis::Unbounded),
    Ending::GaveUp(Obstacle::NoProgress),
    Ending::GaveUp(Obstacle::OutOfSteps),
    Ending::GaveUp(Obstacle::Overflow),
];

/// The step aims at `s∘z = target − second·(Δs∘Δz)`, with the predictor's `Δs` and `Δz`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Aim {
    pub(super) second: f64,
    pub(super) target: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Order {
    /// Factor at the origin.
    Start,
    /// Take the whole step from there, move the slacks and multipliers inside their cones, and
    /// factor.
    Place,
    /// Find the step that aims at `s∘z = 0`, and first keep a copy of the point if asked to.
    Predict {
        keeps: bool,
    },
    /// Find the step with this aim, and test it for a proof that there is no optimum if asked to.
    Correct {
        aim: Aim,
        tests: bool,
    },
    /// Go these lengths along the last step, in the values and in the multipliers, and factor. The
    /// residual is for the observer.
    Step {
        lengths: [f64; 2],
        residual: f64,
    },
    /// Propose exact values near the point, or near its copy.
    Close {
        restores: bool,
    },
    End(Ending),
}

impl Order {
    pub(super) const LENGTH: usize = 4;

    pub(super) fn encode(self) -> [f64; Self::LENGTH] {
        match self {
            Self::Start => [0.0; Self::LENGTH],
            Self::Place => [1.0, 0.0, 0.0, 0.0],
            Self::Predict { keeps } => [2.0, keeps.into(), 0.0, 0.0],
            Self::Correct { aim, tests } => [3.0, tests.into(), aim.second, aim.target],
            Self::Step { lengths: [primal, dual], residual } => [4.0, primal, dual, residual],
            Self::Close { restores } => [5.0, restores.into(), 0.0, 0.0],
            Self::End(ending) => {
                let index = ENDINGS.iter().position(|&it| it == ending).unwrap_or(ENDINGS.len());
                [6.0, index as f64, 0.0, 0.0]
            }
        }
    }

    pub(super) fn decode([kind, a, b, c]: [f64; Self::LENGTH]) -> Option<Self> {
        Some(match kind {
            0.0 => Self::Start,
            1.0 => Self::Place,
            2.0 => Self::Predict { keeps: a > 0.0 },
            3.0 => Self::Correct { aim: Aim { second: b, target: c }, tests: a > 0.0 },
            4.0 => Self::Step { lengths: [a, b], residual: c },
            5.0 => Self::Close { restores: a > 0.0 },
            6.0 => Self::End(*ENDINGS.get(a as usize)?),
            _ => return None,
        })
    }
}

/// Figures of a subtree: the largest of some, and the sums of others.
pub(super) trait Tally: Default {
    fn figures(&mut self) -> (Vec<&mut f64>, Vec<&mut f64>);

    /// Takes in the `numbers` that [`write`](Self::write) gave for another. `None` if they are too
    /// few or too many.
    fn join(&mut self, numbers: &[f64]) -> Option<()> {
        let (maxima, sums) = self.figures();
        let (others, parts) =
            numbers.split_at_checked(maxima.len()).filter(|it| it.1.len() == sums.len())?;
        maxima.into_iter().zip(others).for_each(|(most, other)| *most = most.max(*other));
        sums.into_iter().zip(parts).for_each(|(sum, part)| *sum += part);
        Some(())
    }

    fn write(mut self, out: &mut Vec<f64>) {
        let (maxima, sums) = self.figures();
        out.extend(maxima.into_iter().chain(sums).map(|figure| *figure));
    }

    fn read(numbers: &[f64]) -> Option<Self> {
        let mut tally = Self::default();
        tally.join(numbers).map(|()| tally)
    }
}

/// Raises `worst` to `error / size`, and seldom has to divide.
#[inline(always)]
pub(super) fn note(worst: &mut f64, error: f64, size: f64) {
    if error > *worst * size {
        *worst = error / size;
    }
}

/// How far a point is from the optimum.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Standing {
    /// The worst residual of a row and of a variable, each relative to its own terms.
    pub(super) primal: f64,
    pub(super) dual: f64,
    /// The worst over all pairs of the smaller of the slack and its multiplier, each relative to
    /// its terms.
    pub(super) pairs: f64,
    /// `sᵀz`, and the number of its pairs.
    pub(super) products: f64,
    pub(super) count: f64,
    /// The residuals' part in the duality gap: the rows' residuals times their multipliers, and the
    /// variables' residuals times their values.
    pub(super) worth: [f64; 2],
    pub(super) objective: f64,
    pub(super) objective_terms: f64,
    pub(super) votes: [f64; 2],
}

impl Tally for Standing {
    fn figures(&mut self) -> (Vec<&mut f64>, Vec<&mut f64>) {
        let Self {
            primal,
            dual,
            pairs,
            products,
            count,
            worth: [a, b],
            objective,
            objective_terms,
            votes: [c, d],
        } = self;
        (vec![primal, dual, pairs], vec![products, count, a, b, objective, objective_terms, c, d])
    }
}

/// How far a step may go, and what it would gain.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Outlook {
    /// One over the lengths at which the slacks, and the multipliers, reach the edge of their
    /// cones.
    pub(super) steepness: [f64; 2],
    /// The step's largest entry.
    pub(super) size: f64,
    /// `Δsᵀz`, `sᵀΔz` and `ΔsᵀΔz`.
    pub(super) products: [f64; 3],
    /// Farkas's tests of the multipliers' step and of the point's.
    pub(super) rays: [dpf_prox::Ray; 2],
}

impl Tally for Outlook {
    fn figures(&mut self) -> (Vec<&mut f64>, Vec<&mut f64>) {
        let Self { steepness: [primal, dual], size, products: [a, b, c], rays: [d, e] } = self;
        let sums = vec![
            a,
            b,
            c,
            &mut d.gain,
            &mut d.flaw,
            &mut d.terms,
            &mut e.gain,
            &mut e.flaw,
            &mut e.terms,
        ];
        (vec![primal, dual, size], sums)
    }
}
