//! The finish: second-order steps on sums over the tree, and the evidence that they are done.
//!
//! ADMM finds the neighbourhood of the optimum quickly and its last digits slowly, and its
//! residuals can only suggest the error. Here the gradient, and the Hessian on the variables in
//! use, are summed up the tree. The root adds the separable functions and solves that small problem
//! exactly. The length of its step measures the error, and a duality gap bounds the objective's
//! excess.

mod columns;
mod form;
mod gap;
mod interior;
mod leaps;
mod line_search;
mod newton;
mod planner;
mod questions;
mod reading;
mod root;
mod ruler;
mod separable;
mod step;
mod sums;
mod team;
mod term;
mod trouble;
pub(crate) mod tuning;
mod verdict;

pub use form::Form;
pub(crate) use gap::Gap;
pub(crate) use root::Root;
pub use ruler::Ruler;
pub(crate) use separable::SeparablePart;
pub(crate) use team::Team;
pub(crate) use term::Term;
pub(crate) use trouble::Recession;
pub use verdict::Verdict;

use crate::network::Fault;
use crate::{Diagnosis, Observer, Obstacle, Progress, Stage, Status};
use dpf_linalg::Backend;
use dpf_mask::Part;
use dpf_prox::Prox;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use step::Move;
use sums::Sums;
use term::At;
use tuning::{LEAST_BLIND_DAMPING, SNAP};

/// What all agents know of the problem.
#[derive(Clone, Copy)]
pub(crate) struct Brief<'a> {
    pub(crate) form: Form,
    pub(crate) separable: &'a SeparablePart,
    pub(crate) ruler: &'a Ruler,
    pub(crate) tolerance: f64,
    /// Whether the rows' summed Hessian is a stand-in, which the root must correct from gradients.
    pub(crate) has_stand_in: bool,
    /// What the root factors with. Agents may differ in it.
    pub(crate) backend: &'static dyn Backend,
}

impl Brief<'_> {
    /// Whether the summed Hessian is the same at every point.
    fn has_fixed_hessian(&self) -> bool {
        self.form.is_quadratic() || (self.has_stand_in && self.form.is_smooth_rows())
    }

    fn least_damping(&self) -> f64 {
        if self.form.is_all_rows() { 0.0 } else { LEAST_BLIND_DAMPING }
    }
}

/// How one of the methods ended.
#[derive(Debug, Serialize, Deserialize)]
enum MethodEnd {
    /// With the directions in which the optimum may not be unique.
    Converged(Option<Gap>, Vec<Move>),
    /// Converged by products with the Hessian. Those can miss a direction in which the objective
    /// falls for ever, so one more sweep looks for it.
    Doubtful(Option<Gap>),
    /// Rounding hides the optimum, above all in this direction.
    Stalled(Move),
    /// The objective falls for ever in this direction.
    Unbounded(Move),
    Infeasible,
    Stopped(Status),
    GaveUp(Obstacle),
}

impl MethodEnd {
    /// The ending if a limit has been reached, or the sum has overflowed.
    fn forced(sum: &[f64], limit: Option<Status>) -> Option<Self> {
        let overflow = (!sum.iter().all(|value| value.is_finite()))
            .then_some(Self::GaveUp(Obstacle::Overflow));
        limit.map(Self::Stopped).or(overflow)
    }
}

/// What the root has kept of a quadratic from the last run. Every agent tracks it, so that all
/// expect the same sweeps.
#[derive(Debug, Default)]
pub(crate) struct Recall {
    /// Whether so many runs will follow that the Hessian on all columns repays itself.
    pub(crate) wants_whole_hessian: bool,
    has_whole_hessian: bool,
    /// The point of which the root has a reading, if any.
    pub(crate) read_at: Vec<f64>,
}

/// Sweeps over the hosted agents' functions, at a point that all agents share.
pub(crate) struct Finish<'a, 'o> {
    pub(crate) team: Team<'a>,
    pub(crate) brief: Brief<'a>,
    pub(crate) root: &'a mut Root,
    pub(crate) recall: &'a mut Recall,
    pub(crate) x: &'a mut Vec<f64>,
    pub(crate) observer: &'a mut Observer<'o>,
}

impl Finish<'_, '_> {
    /// Takes the point to the optimum by the method of one `stage`, unless that gives up. `rho` is
    /// the curvature with which to start rounding off kinks.
    pub(crate) async fn run(
        &mut self,
        stage: Stage,
        rho: f64,
    ) -> Result<Result<Verdict, Obstacle>, Fault> {
        self.brief.separable.clamp(self.x);
        let ending = match stage {
            _ if !self.brief.form.is_usable() => MethodEnd::GaveUp(Obstacle::InexactProx),
            Stage::Leaps | Stage::InteriorPoint => self.follow_path(stage).await?,
            _ => self.newton(rho).await?,
        };
        let (dimension, has_rows) = (self.x.len(), self.brief.form.is_all_rows());
        let directions = match &ending {
            MethodEnd::Converged(_, flat) => &flat[..],
            MethodEnd::Stalled(direction) | MethodEnd::Unbounded(direction) => {
                std::slice::from_ref(direction)
            }
            _ => &[],
        };
        self.team
            .network
            .require(directions.iter().all(|direction| direction.is_sound(dimension)))?;
        Ok(Ok(match &ending {
            MethodEnd::Doubtful(gap) => match self.recession(&self.x.clone()).await? {
                Recession::None => Verdict::converged(*gap),
                Recession::Endless(verdict) => verdict,
                Recession::Saturated => return Ok(Err(Obstacle::NoEvidence)),
            },
            MethodEnd::Converged(gap, flat) => {
                if self.brief.form.is_quadratic() {
                    self.recall.read_at.clone_from(self.x);
                }
                self.snap();
                let is_unique = flat.is_empty() || !has_rows;
                let columns =
                    if is_unique { Vec::new() } else { self.collinear(flat, false).await? };
                Verdict { columns, ..Verdict::converged(*gap) }
            }
            MethodEnd::Stalled(_) if self.brief.form.has_gap() => {
                let columns = self.collinear(directions, true).await?;
                Verdict { columns, ..Verdict::because(Status::Stalled, Diagnosis::IllConditioned) }
            }
            MethodEnd::Unbounded(direction) => self.unbounded(direction).await?,
            MethodEnd::Infeasible => Verdict::because(Status::Diverged, Diagnosis::Infeasible),
            MethodEnd::Stopped(status) => Verdict::of(*status),
            // A Hessian by differences may stall where ADMM would not.
            MethodEnd::Stalled(_) => return Ok(Err(Obstacle::NoProgress)),
            MethodEnd::GaveUp(obstacle) => return Ok(Err(*obstacle)),
        }))
    }

    /// The gap at `x`, for the rows' own slopes, or their multipliers if they have a kink. `None`
    /// after an overflow.
    pub(crate) async fn gap_at(&mut self, x: &[f64]) -> Result<Option<Gap>, Fault> {
        let brief = self.brief;
        let decide = |sums: &Sums, gradient: &[f64]| {
            let is_finite =
                sums.value.is_finite() && gradient.iter().all(|value| value.is_finite());
            is_finite.then(|| Gap::at(&brief, x, sums, gradient))
        };
        self.with_sums(x, decide).await
    }

    /// One sweep of the gradient of the rows, which the root turns into a decision.
    pub(crate) async fn with_gradient<D: Serialize + DeserializeOwned>(
        &mut self,
        decide: impl FnOnce(&[f64]) -> D,
    ) -> Result<D, Fault> {
        self.with_sums(&self.x.clone(), |_, gradient| decide(gradient)).await
    }

    async fn with_sums<D: Serialize + DeserializeOwned>(
        &mut self,
        x: &[f64],
        decide: impl FnOnce(&Sums, &[f64]) -> D,
    ) -> Result<D, Fault> {
        let share = |term: &mut Term, function: &mut dyn Prox, share: &mut [f64]| {
            if term.rows(function).is_some() {
                term.evaluate(function, At::exactly(x, 0.0), share);
            }
        };
        let decide = |sum: &[f64], _| {
            let (sums, gradient) = Sums::split(sum);
            decide(&sums, gradient)
        };
        let parts = Sums::parts_with(&[self.brief.ruler.slopes(x.len())], self.brief.ruler);
        self.team.sum((&parts, 1), share, decide).await
    }

    /// The objective at the point.
    pub(crate) async fn objective(&mut self) -> Result<f64, Fault> {
        let (x, separable) = (&self.x[..], self.brief.separable);
        let share = |_: &mut Term, function: &mut dyn Prox, share: &mut [f64]| {
            share[0] += function.value(x)
        };
        self.team.sum((&[Part::any(1)], 1), share, |sum, _| sum[0] + separable.value(x)).await
    }

    /// The point, as a move from the origin.
    fn position(&self) -> Move {
        Move::between(&vec![0.0; self.x.len()], self.x)
    }

    fn after(&self, step: &Move, part: f64) -> Vec<f64> {
        self.brief.separable.moved(self.x, step.entries().map(|(j, change)| (j, part * change)))
    }

    /// Takes this part of a step, whose relative length the observer is shown.
    fn take(&mut self, step: &Move, part: f64, length: f64) {
        *self.x = self.after(step, part);
        self.count_step(length);
    }

    fn count_step(&mut self, length: f64) {
        let Team { network, budget, .. } = &mut self.team;
        network.count_step();
        let mut progress = Progress::new(budget.iterations() + 1, network.traffic(), &*self.x);
        progress.residual = Some(length);
        budget.spend(&progress, self.observer);
    }

    /// Makes exact the zeros and bounds that the point misses by rounding alone.
    fn snap(&mut self) {
        let Brief { separable, ruler, .. } = self.brief;
        let distance = SNAP * ruler.size(self.x);
        self.x.iter_mut().zip(&separable.0).for_each(|(x, entry)| *x = entry.snapped(*x, distance));
    }
}

/// Whether a decision's columns are ascending and exist.
pub(crate) fn are_columns(columns: &[usize], dimension: usize) -> bool {
    columns.is_sorted_by(|a, b| a < b) && columns.last().is_none_or(|&last| last < dimension)
}
