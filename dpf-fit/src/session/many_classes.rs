//! A multinomial fit with no Hessian, which would cost a Gram matrix for each pair of classes.
//! Without it, the ten classes of the benchmarks take 6 times as long.
//!
//! L-BFGS (Liu and Nocedal 1989) steps on summed gradients, with one Gram matrix as its first guess
//! at the curvature. Another, weighted by each row's least probability, is a lower bound on the
//! Hessian. A Newton step on that bound overestimates the distance to the optimum, so the fit has
//! converged once such a step is below the tolerance.
//!
//! With more classes than columns, each class has its probability in a different region of the
//! rows, so one Gram matrix is a poor guess for all. While the steps are long, each class's own
//! block of the Hessian is the guess.

use super::Session;
use super::tuning::{
    BACKTRACK, BLOCKS_REACH, FEWEST_LBFGS_VARIABLES, HANDOVER_MARGIN, LEAST_CURVATURE,
    MOST_BLOCK_COLUMNS, MOST_COLUMNS_A_CLASS, MOST_LBFGS_STEPS, TEST_MARGIN, VALUE_ERROR,
};
use crate::Status;
use crate::joint::JointPart;
use crate::joint::secants::LbfgsMemory;
use crate::scaling::Scaling;
use crate::triangle::Triangle;
use dpf_core::network::Fault;
use dpf_core::stages::Verdict;
use dpf_core::{Budget, Obstacle, Progress, Stage};
use dpf_linalg::kernels::{axpy, dot, scale};
use dpf_linalg::{Backend, Cholesky, Matrix, triangle};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// What the agents sum beside the gradient.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Wanted {
    Nothing,
    Bound,
    ClassBlocks,
}

#[derive(Serialize, Deserialize)]
enum Next {
    /// The point, the step's relative length, and what is wanted there.
    Try(Vec<f64>, f64, Wanted),
    /// The status, and the objective's value.
    End(Status, f64),
    GiveUp(Obstacle),
}

/// The state of L-BFGS, which only the root uses.
struct Descent<'a> {
    scaling: &'a Scaling,
    backend: &'static dyn Backend,
    l2: f64,
    tolerance: f64,
    /// For each class, the first guess at its curvature.
    guesses: Vec<Cholesky>,
    /// The relative length of the steps since those were made.
    travel: f64,
    /// False once the bound has had no curvature in some direction, as when each row rules out some
    /// class.
    has_bound: bool,
    secants: LbfgsMemory,
    /// The last point that was accepted, with its objective and gradient.
    accepted: Option<(Vec<f64>, f64, Vec<f64>)>,
}

impl Session<'_, '_> {
    pub(super) fn suits_lbfgs(&self) -> bool {
        let (objective, vectors, n) =
            (self.penalty.objective, self.scaling.vectors, self.stages.x.len());
        let is_smooth = objective.l1 == 0.0 && !objective.nonnegative;
        vectors > 1
            && is_smooth
            && n >= FEWEST_LBFGS_VARIABLES
            && n / vectors <= MOST_COLUMNS_A_CLASS
    }

    /// Runs L-BFGS from the present point. `None` if it gave up.
    pub(super) async fn descend_without_hessian(&mut self) -> Result<Option<Verdict>, Fault> {
        let (scaling, objective, n) =
            (self.scaling.clone(), self.penalty.objective, self.stages.x.len());
        let (columns, weight) = (n / scaling.vectors, 1.0 / scaling.weight);
        let (l2, tolerance) = (objective.l2, self.context.settings.tolerance);
        let (guesses, secants) = Default::default();
        let mut root = Descent {
            scaling: &scaling,
            backend: self.stages.backend(),
            l2,
            tolerance,
            guesses,
            travel: 0.0,
            has_bound: true,
            secants,
            accepted: None,
        };
        let (mut wanted, mut obstacle) = (Wanted::Bound, Obstacle::OutOfSteps);
        // With more classes a Hessian costs more, so more steps are worth trying first.
        for step in 0..MOST_LBFGS_STEPS.max(scaling.vectors) {
            let (x, budget) = (&self.stages.x, &*self.context.budget);
            let share = |part: &Option<Arc<JointPart>>, share: &mut [f64]| {
                let (votes, share) = share.split_at_mut(Budget::VOTES);
                votes.copy_from_slice(&budget.vote());
                let Some(part) = part else { return };
                let at = part.at(x);
                share[0] = weight * at.value;
                axpy(weight, &at.gradient, &mut share[1..=n]);
                // With equal predictions, the bound is the Gram matrix over the classes.
                let z = (step > 0).then_some(&at.z[..]);
                let rest = &mut share[1 + n..];
                match wanted {
                    Wanted::Nothing => {}
                    Wanted::Bound => {
                        part.sum.curvature_bound(z).inspect(|it| Triangle::add(weight, it, rest));
                    }
                    Wanted::ClassBlocks => part.sum.add_class_curvatures(&at.z, weight, rest),
                }
            };
            let decide = |sum: &[f64]| {
                let (limit, sum) = (budget.verdict(sum), &sum[Budget::VOTES..]);
                root.next(x, (sum[0], &sum[1..=n]), (wanted, &sum[1 + n..]), limit)
                    .unwrap_or(Next::GiveUp(Obstacle::NoEvidence))
            };
            let triangles = match wanted {
                Wanted::Nothing => 0,
                Wanted::Bound => 1,
                Wanted::ClassBlocks => scaling.vectors,
            };
            let length = Budget::VOTES + 1 + n + triangles * triangle::length(columns);
            let (network, cost) = (&mut *self.context.network, self.cost * scaling.vectors);
            match network.sum(&self.joint_parts, length, cost, share, decide).await? {
                Next::Try(x, length, next) => {
                    network.require(x.len() == n)?;
                    (self.stages.x, wanted) = (x, next);
                    self.count_step(length).await;
                }
                Next::End(status, value) => {
                    return Ok(Some(Verdict { objective: Some(value), ..Verdict::of(status) }));
                }
                Next::GiveUp(reason) => {
                    obstacle = reason;
                    break;
                }
            }
        }
        self.stages.record.add(Stage::Lbfgs, 0, Some(obstacle));
        Ok(None)
    }

    async fn count_step(&mut self, length: f64) {
        self.with_run(async |stages, run, _| {
            stages.record.add(Stage::Lbfgs, 1, None);
            let mut progress =
                Progress::new(run.budget.iterations() + 1, run.network.traffic(), &stages.x);
            progress.residual = Some(length);
            run.budget.spend(&progress, run.observer);
        })
        .await;
    }
}

impl Descent<'_> {
    fn ridge(&self, j: usize) -> f64 {
        self.scaling.penalised.get(j).map_or(0.0, |factor| self.l2 * factor * factor)
    }

    /// The variables of a class, in the order of the columns.
    fn variables(&self, class: usize) -> impl Iterator<Item = usize> {
        let (width, all) = (self.scaling.width(), self.scaling.coefficients());
        let intercept = Some(all + class).filter(|&j| j < self.scaling.ruler.effect.len());
        (class * width..(class + 1) * width).chain(intercept)
    }

    /// The Cholesky factor of `factor·bound` plus the ridge. `None` if some direction has no
    /// curvature.
    fn factor(&self, bound: &[f64], factor: f64) -> Option<Cholesky> {
        let ridges: Vec<f64> = self.variables(0).map(|j| self.ridge(j) - LEAST_CURVATURE).collect();
        let entry = |i: usize, j: usize| {
            factor * Triangle(bound).entry(i, j) + if i == j { ridges[i] } else { 0.0 }
        };
        let mut cholesky = Cholesky::new(self.backend);
        cholesky.factor(&Matrix::from_fn(ridges.len(), ridges.len(), entry), 0.0).ok()?;
        Some(cholesky)
    }

    /// Solves with each class's factor. The classes sum to zero at the optimum, and so in a step.
    fn solve<'f>(&self, factor_of: impl Fn(usize) -> &'f Cholesky, vector: &mut [f64]) {
        for class in 0..self.scaling.vectors {
            let mut own: Vec<f64> = self.variables(class).map(|j| vector[j]).collect();
            factor_of(class).solve(&mut own);
            self.variables(class).zip(own).for_each(|(j, value)| vector[j] = value);
        }
        self.scaling.balance(vector);
    }

    fn relative_length(&self, step: &[f64], x: &[f64]) -> f64 {
        self.scaling.ruler.length(step.iter().copied().enumerate()) / self.scaling.ruler.size(x)
    }

    /// Whether a Newton step on the `bound` is within the tolerance.
    fn is_near(&self, x: &[f64], gradient: &[f64], bound: &Cholesky) -> bool {
        let mut step = gradient.to_vec();
        self.solve(|_| bound, &mut step);
        self.relative_length(&step, x) <= self.tolerance
    }

    /// The decision from the sums at `x`. `None` if some direction has no curvature, so that it
    /// could not show convergence.
    fn next(
        &mut self,
        x: &[f64],
        (loss, gradient): (f64, &[f64]),
        (wanted, curvatures): (Wanted, &[f64]),
        limit: Option<Status>,
    ) -> Option<Next> {
        let ridge_slopes: Vec<f64> = x.iter().enumerate().map(|(j, x)| self.ridge(j) * x).collect();
        let value = loss + 0.5 * dot(&ridge_slopes, x);
        let gradient: Vec<f64> =
            gradient.iter().zip(ridge_slopes).map(|(own, ridge)| own + ridge).collect();
        if let Some(status) = limit {
            return Some(Next::End(status, value));
        }
        match &self.accepted {
            None => {
                let guess =
                    |share: f64| self.factor(curvatures, share * self.scaling.vectors as f64);
                self.guesses = self.scaling.class_shares().map(guess).collect::<Option<_>>()?;
            }
            Some((last, lowest, _))
                if !value.is_finite() || value > lowest * (1.0 + VALUE_ERROR) =>
            {
                let nearer =
                    last.iter().zip(x).map(|(last, x)| last + BACKTRACK * (x - last)).collect();
                return Some(Next::Try(nearer, 1.0, Wanted::Nothing));
            }
            Some((last, _, earlier)) => {
                let change =
                    |now: &[f64], then: &[f64]| now.iter().zip(then).map(|(a, b)| a - b).collect();
                self.secants.remember(change(x, last), change(&gradient, earlier));
                if wanted == Wanted::ClassBlocks {
                    let blocks = curvatures.chunks(curvatures.len() / self.scaling.vectors);
                    self.guesses = blocks.map(|it| self.factor(it, 1.0)).collect::<Option<_>>()?;
                    self.travel = 0.0;
                }
                if wanted == Wanted::Bound {
                    let bound = self.factor(curvatures, 1.0);
                    self.has_bound = bound.is_some();
                    if bound.is_some_and(|bound| self.is_near(x, &gradient, &bound)) {
                        return Some(Next::End(Status::Converged, value));
                    }
                }
            }
        }
        let guess = |vector: &mut [f64]| self.solve(|class| &self.guesses[class], vector);
        let step = self.secants.direction(&gradient, |vector, latest| {
            guess(vector);
            if let Some((step, change)) = latest {
                let mut guessed = change.clone();
                guess(&mut guessed);
                scale(dot(step, change) / dot(&guessed, change), vector);
            }
        });
        let end: Vec<f64> = x.iter().zip(&step).map(|(x, step)| x + step).collect();
        let length = self.relative_length(&step, &end);
        self.accepted = Some((x.to_vec(), value, gradient));
        if !self.has_bound && HANDOVER_MARGIN * length <= self.tolerance {
            return None;
        }
        self.travel += length;
        let has_blocks = self.variables(0).count() <= self.scaling.vectors.min(MOST_BLOCK_COLUMNS);
        let wanted = if self.has_bound && TEST_MARGIN * length <= self.tolerance {
            Wanted::Bound
        } else if has_blocks && self.travel > BLOCKS_REACH {
            Wanted::ClassBlocks
        } else {
            Wanted::Nothing
        };
        Some(if length.is_finite() {
            Next::Try(end, length, wanted)
        } else {
            Next::GiveUp(Obstacle::Overflow)
        })
    }
}
