//! A primal-dual interior-point method for losses that are two straight lines (Portnoy and Koenker
//! 1997), with Mehrotra's corrector (1992). Only the rows get a barrier. The root keeps the
//! separable part exact, so zeros are exact and only the columns in use travel.

use super::gap::Gap;
use super::questions::answer;
use super::root::{self, Reply, Root};
use super::step::Move;
use super::sums::Sums;
use super::term::{Aim, At, LADDER, RowTerm, rung};
use super::tuning::*;
use super::{Brief, Finish, MethodEnd};
use crate::network::Fault;
use crate::{Obstacle, Stage};
use dpf_linalg::kernels::axpy;
use dpf_linalg::triangle;
use dpf_mask::Part;
use dpf_prox::RowSum;
use serde::{Deserialize, Serialize};

/// The flat directions of a model, and the weakest of the others.
pub(super) type Directions = (Vec<Move>, Move);

/// The step that aims straight at the optimum, and so measures the error.
#[derive(Debug, Serialize, Deserialize)]
struct Prediction {
    step: Move,
    length: f64,
    mu: f64,
    /// Whether the error and the products are small enough to look for a gap.
    is_near: bool,
    /// The columns of the next step.
    columns: Vec<usize>,
    /// The model's flat and weakest directions. Only the first step reports them, since the rows'
    /// weights are still even there.
    directions: Option<Directions>,
}

/// What the root keeps between the sweeps of a step.
#[derive(Default)]
struct Predictor {
    /// Twice the sum of the rows' weights. Each row has two products of `μ`, so the barrier's gap
    /// is `μ` times this.
    product_count: f64,
    sums: Sums,
    gradient: Vec<f64>,
    model_gradient: Vec<f64>,
    /// What the first prediction found. Every agent keeps it.
    directions: Option<Directions>,
}

/// A point whose gap is small enough once rounding errors are taken off.
pub(super) struct Candidate {
    x: Vec<f64>,
    gap: Gap,
}

impl Finish<'_, '_> {
    /// Follows the central path, by leaps for [`Stage::Leaps`], and otherwise by Mehrotra's method.
    pub(super) async fn follow_path(&mut self, stage: Stage) -> Result<MethodEnd, Fault> {
        let (start, (predictor, mu, ceiling)) = (self.x.clone(), self.start_path().await?);
        let ending = match stage {
            Stage::Leaps => self.leap_along(mu, predictor.product_count / 2.0).await,
            _ => self.interior(predictor, mu, ceiling).await,
        };
        self.team.each_rows(|term, _| term.drop_barrier());
        // The next attempt starts from the point. After a fault, or leaps that lost the path, that
        // may be worse than the start.
        if ending.is_err() || (stage == Stage::Leaps && matches!(ending, Ok(MethodEnd::GaveUp(_))))
        {
            *self.x = start;
        }
        ending
    }

    async fn interior(
        &mut self,
        mut predictor: Predictor,
        mu: f64,
        ceiling: f64,
    ) -> Result<MethodEnd, Fault> {
        let (position, separable) = (self.position(), self.brief.separable);
        let mut columns = match separable.is_taken_whole() {
            true => Vec::from_iter(0..self.x.len()),
            false => separable.in_use(self.x).collect(),
        };
        self.team.each_rows(|term, sum| term.start_barrier(sum, &position, mu, ceiling));
        let (mut best, mut near_steps) = (None, 0);
        for _ in 0..MOST_INTERIOR_STEPS {
            if !root::fits(&columns) {
                return Ok(MethodEnd::GaveUp(Obstacle::TooLarge));
            }
            let mut prediction = match self.predict(&mut predictor, &columns).await? {
                Ok(prediction) => prediction,
                Err(ending) => return Ok(ending),
            };
            predictor.directions = predictor.directions.or(prediction.directions.take());
            near_steps += usize::from(prediction.is_near);
            let (aim, step) = self.correct(&predictor, &prediction).await?;

            // The predicted point is tried first, since it has exact zeros. It sits on the rows'
            // kinks, where rounding can outweigh a tiny objective; the corrected point keeps clear
            // of them.
            let mut is_done = prediction.is_near
                && self.try_barrier_point(self.vertex(&prediction.step), &mut best).await?;
            let part = if is_done { 0.0 } else { self.longest_part(&step, aim).await? };
            is_done = is_done
                || (prediction.is_near
                    && self.try_barrier_point(self.after(&step, 1.0), &mut best).await?);
            if let Some(best) =
                best.take_if(|_| is_done || part == 0.0 || near_steps >= ENOUGH_NEAR_STEPS)
            {
                return Ok(self.end_at(best, prediction.length, predictor.directions));
            }
            if part == 0.0 || near_steps > MOST_NEAR_STEPS {
                return Ok(MethodEnd::GaveUp(Obstacle::NoProgress));
            }
            self.team.each_rows(|term, _| term.advance_barrier(part));
            self.take(&step, part, prediction.length);
            columns = prediction.columns;
        }
        Ok(MethodEnd::GaveUp(Obstacle::OutOfSteps))
    }

    /// One sweep for the first `μ`, and for the ceiling on the residuals.
    async fn start_path(&mut self) -> Result<(Predictor, f64, f64), Fault> {
        let position = self.position();
        let share = |term: &mut RowTerm, sum: RowSum<'_>, share: &mut [f64]| {
            term.add_spread(sum, &position, share);
        };
        let mut predictor = Predictor::default();
        let decide = |sum: &[f64], _| {
            let [residual, prediction, range] = [0, 1, 2].map(|index| sum[index] / sum[3]);
            predictor.product_count = 2.0 * sum[3];
            let spread = Some(residual.max(LEAST_SPREAD * prediction))
                .filter(|it| it.is_normal())
                .unwrap_or(1.0);
            (FIRST_BARRIER * spread * range / 2.0, RESIDUAL_CEILING * spread)
        };
        let (mu, ceiling) = self.team.sum_rows((&[Part::any(4)], 1), share, decide).await?;
        Ok((predictor, mu, ceiling))
    }

    async fn predict(
        &mut self,
        predictor: &mut Predictor,
        columns: &[usize],
    ) -> Result<Result<Prediction, MethodEnd>, Fault> {
        let Self { team, root, brief, x, .. } = self;
        let x = &x[..];
        let (n, size) = (x.len(), columns.len());
        let head = Sums::COUNT + n + size;
        let share = |term: &mut RowTerm, sum: RowSum<'_>, share: &mut [f64]| {
            term.measure_drift(sum, x);
            term.evaluate_barrier(sum, columns, share);
            term.add_hessian(sum, columns, &mut share[head..]);
        };
        let decide = |sum: &[f64], limit| {
            if let Some(ending) = MethodEnd::forced(sum, limit) {
                return Reply::Decided(Err(ending));
            }
            let (sums, gradients) = Sums::split(&sum[..head]);
            (predictor.sums, predictor.gradient) = (sums, gradients[..n].to_vec());
            predictor.model_gradient = gradients[n..].to_vec();
            root.take_hessian(brief, columns, &sum[head..]);
            predictor.predict(brief, x, root)
        };
        let parts = Sums::parts_with(
            &[brief.ruler.slopes(n + size), brief.ruler.curvatures(triangle::length(size))],
            brief.ruler,
        );
        let reply = team.sum_rows((&parts, 2 + size / 4), share, decide).await?;
        let decide = |root: &mut Root| predictor.predict(brief, x, root);
        let prediction = answer(team, root, brief, At::exactly(x, 0.0), reply, decide).await?;
        if let Ok(Prediction { step, columns: next, .. }) = &prediction {
            team.network.require(
                step.is_sound(n) && step.columns == columns && super::are_columns(next, n),
            )?;
        }
        Ok(prediction)
    }

    /// Sees how far the predicted step could go, and aims the real one by that.
    async fn correct(
        &mut self,
        predictor: &Predictor,
        prediction: &Prediction,
    ) -> Result<(Aim, Move), Fault> {
        let Self { team, root, brief, x, .. } = self;
        let Prediction { step, mu, .. } = prediction;
        let size = step.columns.len();
        let share = |term: &mut RowTerm, sum: RowSum<'_>, share: &mut [f64]| {
            term.direct_barrier(sum, step, Aim::OPTIMUM, share);
            term.add_corrections(sum, &step.columns, *mu, &mut share[LADDER..]);
        };
        let mut aimed = (Aim::OPTIMUM, Vec::new());
        let propose = |(aim, gradient): &(Aim, Vec<f64>), root: &mut Root| {
            let proposal = root.propose(brief, x, (gradient, &predictor.sums), 0.0);
            proposal.map_or_else(Reply::Needs, |proposal| Reply::Decided((*aim, proposal.step)))
        };
        let decide = |sum: &[f64], _| {
            let (part, (error, vectors)) =
                (longest_rung(sum).min(1.0), (sum[LADDER], &sum[LADDER + 1..]));
            let remaining =
                (1.0 - part + part * part * error / predictor.sums.excess).clamp(0.0, 1.0);
            let centring = (remaining * remaining * remaining).max(if prediction.is_near {
                LEAST_CENTRING
            } else {
                0.0
            });
            // If the predicted step is cut very short, its second-order error is far too large, so
            // only a part of it is corrected.
            let aim = Aim { centring, correction: (2.0 * part).min(1.0), mu: *mu };
            let mut gradient = predictor.model_gradient.clone();
            axpy(aim.centring, &vectors[..size], &mut gradient);
            axpy(aim.correction, &vectors[size..], &mut gradient);
            aimed = (aim, gradient);
            propose(&aimed, root)
        };
        let reply = team.sum_rows((&[Part::any(LADDER + 1 + 2 * size)], 3), share, decide).await?;
        let (aim, corrected) =
            answer(team, root, brief, At::exactly(x, 0.0), reply, |root| propose(&aimed, root))
                .await?;
        // A direction that rounding has made NaN or infinite becomes no step at all.
        Ok((aim, if corrected.is_sound(x.len()) { corrected } else { Move::default() }))
    }

    async fn longest_part(&mut self, step: &Move, aim: Aim) -> Result<f64, Fault> {
        let share = |term: &mut RowTerm, sum: RowSum<'_>, share: &mut [f64]| {
            term.direct_barrier(sum, step, aim, share);
        };
        let decide = |sum: &[f64], _| match longest_rung(sum) {
            longest if longest > 1.0 => 1.0,
            longest => TO_BOUNDARY * longest,
        };
        let part = self.team.sum_rows((&[Part::any(LADDER)], 1), share, decide).await?;
        self.team.network.require((0.0..=1.0).contains(&part))?;
        Ok(part)
    }

    /// The end of the predicted step, with the variables that are closing in on a kink put there.
    pub(super) fn vertex(&self, step: &Move) -> Vec<f64> {
        let mut vertex = self.after(step, 1.0);
        for (j, change) in step.entries() {
            vertex[j] = self.brief.separable.0[j].snapped(vertex[j], 2.0 * change.abs());
        }
        vertex
    }

    async fn try_barrier_point(
        &mut self,
        point: Vec<f64>,
        best: &mut Option<Candidate>,
    ) -> Result<bool, Fault> {
        self.team.each_rows(|term, _| term.take_barrier_slopes());
        self.try_point(point, best).await
    }

    /// Keeps `point` as the `best` if its gap is small enough once rounding errors are taken off.
    /// Returns whether it is so with them too, in which case no better point is needed.
    pub(super) async fn try_point(
        &mut self,
        point: Vec<f64>,
        best: &mut Option<Candidate>,
    ) -> Result<bool, Fault> {
        let (gap, allowed) = (self.gap_at(&point).await?, self.brief.allowed_gap());
        let Some(gap) = gap.filter(|gap| gap.beyond_rounding <= LAST_RESORT * allowed) else {
            return Ok(false);
        };
        let is_done = gap.relative.is_none_or(|relative| relative <= allowed);
        if is_done || best.as_ref().is_none_or(|best| gap.objective < best.gap.objective) {
            *best = Some(Candidate { x: point, gap });
        }
        Ok(is_done)
    }

    /// Takes a last step of this `length`. The point is uncertain by the precision times its size.
    /// Nearly collinear columns can make it so large that this exceeds the tolerance, and the run
    /// has then stalled.
    pub(super) fn end_at(
        &mut self,
        Candidate { x, gap }: Candidate,
        length: f64,
        directions: Option<Directions>,
    ) -> MethodEnd {
        *self.x = x;
        self.count_step(length);
        let (Brief { ruler, tolerance, .. }, (flat, weakest)) =
            (self.brief, directions.unwrap_or_default());
        match f64::EPSILON * ruler.size(self.x) <= tolerance * ruler.unit {
            true => MethodEnd::Converged(Some(gap), flat),
            false => MethodEnd::Stalled(weakest),
        }
    }
}

impl Brief<'_> {
    /// Whether a step to the optimum, which takes most of the `products` away, can leave a small
    /// enough gap for an objective of this `size`.
    pub(super) fn is_barrier_low(&self, products: f64, size: f64) -> bool {
        products <= LOW_BARRIER * self.allowed_gap() * size
    }
}

/// The longest length on the ladder that no agent finds out of reach.
fn longest_rung(counts: &[f64]) -> f64 {
    counts[..LADDER].iter().position(|&count| count == 0.0).map_or(0.0, rung)
}

impl Predictor {
    fn predict(
        &self,
        brief: &Brief<'_>,
        x: &[f64],
        root: &mut Root,
    ) -> Reply<Result<Prediction, MethodEnd>> {
        let Brief { separable, ruler, .. } = *brief;
        let mut proposal = match root.propose(brief, x, (&self.model_gradient, &self.sums), 0.0) {
            Ok(proposal) => proposal,
            Err(question) => return Reply::Needs(question),
        };
        let (penalty, products) = (separable.value(x), self.sums.excess);
        let size = self.sums.size + penalty.abs();
        if size == 0.0 {
            proposal.step.change.fill(0.0);
        }
        let length = ruler.length(proposal.step.entries()) / ruler.size(x);
        if !length.is_finite() {
            return Reply::Decided(Err(MethodEnd::GaveUp(Obstacle::Overflow)));
        }
        let mut columns = separable.promising(x, &self.gradient, LEAST_ADDED_COLUMNS);
        columns.extend(root.columns());
        columns.sort_unstable();
        columns.dedup();
        let is_vanishing = penalty == 0.0 && size <= VANISHING_OBJECTIVE * products;
        let is_low = brief.is_barrier_low(products, size) || is_vanishing;
        let is_near = length <= brief.tolerance && is_low;
        let directions =
            self.directions.is_none().then(|| (root.flat_directions(), root.weakest_direction()));
        Reply::Decided(Ok(Prediction {
            step: proposal.step,
            length,
            mu: products / self.product_count,
            is_near,
            columns,
            directions,
        }))
    }
}
