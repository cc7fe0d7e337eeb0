//! What a session does differently for a [joint](crate::joint) loss: its start, and telling that it
//! has no finite optimum.

use super::Session;
use super::tuning::{
    FORCING, NAMED_PART, SATURATED_MARGIN, VANISHED_CURVATURE, WEAK_CURVATURE, WIDE_MARGIN,
};
use crate::any_loss::AnyLoss;
use crate::inference::basis::Basis;
use crate::joint::{JointFunction, JointLoss, JointPart, SMALL_MOVE};
use crate::scaling::Scaling;
use crate::triangle::Triangle;
use crate::{Diagnosis, Error, Shard, Status};
use dpf_core::Stage;
use dpf_core::network::{Fault, Network};
use dpf_core::stages::{Finishing, Form, Lead, MOST_COLUMNS, Verdict};
use dpf_data::Schema;
use dpf_linalg::{Matrix, triangle};
use dpf_mask::Part;
use dpf_prox::{Prox, Zero};
use dpf_text::spelling::{spell_marks, with_marks};
use std::sync::Arc;

/// The hosted agents' parts of a loss. One with no rows has none.
pub(super) type Parts = Vec<Option<Arc<JointPart>>>;

/// One sweep that weighs each kind of row, for the intercepts to start from.
pub(super) async fn null_model(
    network: &mut Network,
    loss: &'static dyn JointLoss,
    shards: &[Shard],
    schema: &Schema,
) -> Result<Vec<f64>, Error> {
    let any = AnyLoss::Joint(loss);
    let share = |shard: &Shard, share: &mut [f64]| {
        (0..shard.target.len()).for_each(|row| share[any.kind_of(shard, row)] += shard.weight(row));
    };
    let decide = |weights: &[f64]| with_marks(|| loss.null_model(weights).map_err(str::to_owned));
    let null = network.sum(shards, any.kinds(schema), 0, share, decide).await?;
    null.map_err(|refusal| Error::Mismatch(spell_marks(&refusal)))
}

/// The hosted agents' parts, the same as functions for the solver, and their form.
pub(super) fn functions(
    network: &Network,
    loss: &dyn JointLoss,
    shards: &[Shard],
    scaling: &Scaling,
    plain: bool,
) -> (Parts, Vec<Box<dyn Prox>>, Form) {
    let (balanced, weight): (Arc<[_]>, _) = (scaling.balanced.clone().into(), 1.0 / scaling.weight);
    let part = |shard: &Shard| {
        let rows = if loss.is_stratified() {
            scaling.centred_alone(shard)
        } else {
            scaling.applied_to(shard).0
        };
        let held = rows.nonzeros() + scaling.vectors * rows.row_count();
        let (sum, share) = (loss.sum(shard, rows, scaling.vectors), weight * shard.total_weight());
        Arc::new(JointPart::new(sum, weight, share, Arc::clone(&balanced), (held, plain)))
    };
    let mut built: Vec<_> = shards.iter().map(|shard| (shard, None)).collect();
    network.each(&mut built, Shard::cost(shards), |(shard, built)| {
        *built = (!shard.target.is_empty()).then(|| part(shard));
    });
    let function = |(shard, part): &(&Shard, Option<Arc<JointPart>>)| -> Box<dyn Prox> {
        let Some(part) = part else { return Box::new(Zero) };
        let cost = 2 * scaling.vectors * Shard::cost(std::slice::from_ref(shard));
        let forcing = if plain { 0.0 } else { FORCING };
        Box::new(JointFunction::new(Arc::clone(part), shard.rows.backend(), forcing, cost))
    };
    let functions = built.iter().map(function).collect();
    // Take the form from an empty part, so that a relay, which has no rows, gets the same one as
    // the other agents.
    let form = Shard::new(Matrix::zeros(0, scaling.width()), [])
        .map(|empty| Form::of(&JointFunction::new(part(&empty), shards[0].rows.backend(), 0.0, 0)));
    (built.into_iter().map(|(_, part)| part).collect(), functions, form.unwrap_or_default())
}

impl Session<'_, '_> {
    /// Runs the plan. The solver cannot see that such a loss falls for ever, so that is checked
    /// before ADMM takes over, and at the end.
    pub(super) async fn optimise_joint(&mut self) -> Result<Verdict, dpf_core::Error> {
        let (finishing, start) = (self.finishing(), self.stages.x.clone());
        let is_narrow = self.free_variables().len() <= MOST_COLUMNS;
        let suits_hessian = is_narrow && (start.len() <= MOST_COLUMNS || self.wants_zeros());
        let lead = Lead::CostlyProx { suits_lbfgs: self.suits_lbfgs(), suits_hessian };
        let mut plan = &self.stages.plan(finishing, lead)[..];
        if let [Stage::Lbfgs, later @ ..] = plan {
            if let Some(verdict) = self.descend_without_hessian().await? {
                return Ok(verdict);
            }
            // L-BFGS may have run so far that the gradient vanishes. From there, only Hessians can
            // tell that an unpenalised loss falls for ever.
            if !self.scaling.plan.is_penalised && !suits_hessian {
                self.stages.x.clone_from(&start);
            }
            plan = later;
        }
        let may_sum_hessians = is_narrow && finishing != Finishing::Never;
        let admm = plan.iter().position(|&stage| stage == Stage::Admm).unwrap_or(plan.len());
        let (first, later) = plan.split_at(admm);
        if !first.is_empty() {
            let verdict = self.try_stages(first).await?;
            if let Some(verdict) = self.check_bounded(verdict, may_sum_hessians).await? {
                return Ok(verdict);
            }
            if !later.is_empty() {
                self.stages.x = start;
            }
        }
        let verdict = self.try_stages(later).await?.unwrap_or(Verdict::of(Status::Stalled));
        let may_sum_hessians = may_sum_hessians && !later.is_empty();
        Ok(self.check_bounded(Some(verdict.clone()), may_sum_hessians).await?.unwrap_or(verdict))
    }

    /// Whether the finish can leave most variables out of its Hessian.
    fn wants_zeros(&self) -> bool {
        self.penalty.objective.l1 > 0.0 && self.scaling.plan.groups.is_empty()
    }

    /// The variables that no penalty or bound holds back, and whose column is not constant.
    fn free_variables(&self) -> Vec<usize> {
        let (scaling, plan, x) = (&self.scaling, &self.scaling.plan, &self.stages.x);
        let is_free = |&j: &usize| {
            let is_at_bound = self.penalty.objective.nonnegative && j < plan.bounded && x[j] == 0.0;
            let is_unpenalised =
                !plan.is_penalised || plan.is_free.get(j).is_none_or(|&is_free| is_free);
            is_unpenalised && !is_at_bound && scaling.ruler.effect[j] > 0.0
        };
        (0..x.len()).filter(is_free).collect()
    }

    /// The solver's `verdict` with its objective, or else that the loss falls for ever. The signs
    /// of that are predictions far apart, and a direction that had curvature at zero and has none
    /// here. Without Hessians, only the first can be seen.
    async fn check_bounded(
        &mut self,
        verdict: Option<Verdict>,
        may_sum_hessians: bool,
    ) -> Result<Option<Verdict>, Fault> {
        if verdict
            .as_ref()
            .is_some_and(|it| matches!(it.status, Status::Interrupted | Status::TimeLimit))
        {
            return Ok(verdict);
        }
        let (free, x, weight) = (self.free_variables(), &self.stages.x, 1.0 / self.scaling.weight);
        let penalty = self
            .penalty
            .part(&self.scaling, &self.scaling.columns(), 1)
            .map_or(f64::NAN, |it| it.value(x));
        let share = |part: &Option<Arc<JointPart>>, share: &mut [f64]| {
            let Some(part) = part else { return };
            let at = part.at(x);
            let margin = part.sum.widest_margin(&at.z);
            share.copy_from_slice(&[
                weight * at.value,
                f64::from(margin > WIDE_MARGIN),
                f64::from(margin > SATURATED_MARGIN),
            ]);
        };
        let decide = |sum: &[f64]| (sum[0] + penalty, sum[1] > 0.0, sum[2] > 0.0);
        let (objective, is_wide, is_saturated) =
            self.context.network.sum(&self.joint_parts, 3, self.cost, share, decide).await?;
        let unbounded = |status, columns| Verdict {
            diagnosis: Some(Diagnosis::Unbounded),
            columns,
            ..Verdict::of(status)
        };
        let has_free_feature = free.first().is_some_and(|&j| j < self.scaling.coefficients());
        let verdict = match verdict {
            verdict if may_sum_hessians && is_wide && !free.is_empty() => self
                .unbounded_features(&free)
                .await?
                .map(|columns| unbounded(Status::Diverged, columns))
                .or(verdict),
            Some(Verdict { status, .. })
                if is_saturated && has_free_feature && !self.context.settings.plain =>
            {
                Some(unbounded(
                    if status == Status::Converged { Status::Stalled } else { status },
                    Vec::new(),
                ))
            }
            verdict => verdict,
        };
        Ok(verdict.map(|verdict| Verdict { objective: Some(objective), ..verdict }))
    }

    /// One sweep of the Hessians on the `free` variables, here and at zero. Returns the features of
    /// the directions whose curvature has vanished, if there are any such directions.
    async fn unbounded_features(&mut self, free: &[usize]) -> Result<Option<Vec<usize>>, Fault> {
        let (x, scaling, length) = (&self.stages.x, &self.scaling, triangle::length(free.len()));
        let share = |part: &Option<Arc<JointPart>>, share: &mut [f64]| {
            let Some(part) = part else { return };
            let (at, (here, at_zero)) = (part.at(x), share.split_at_mut(length));
            Triangle::add(1.0, &part.hessian_within(x, free, SMALL_MOVE), here);
            Triangle::add(1.0, &part.sum.hessian_at_zero(at.z.len(), free), at_zero);
        };
        let decide = |sum: &[f64]| {
            let (here, at_zero) = (Triangle(&sum[..length]), Triangle(&sum[length..]));
            let largest = (0..free.len()).map(|j| at_zero.diagonal(j)).fold(0.0, f64::max);
            let squares = dpf_linalg::kernels::squared_norm;
            let basis = Basis::new(here, free.len(), |direction| {
                WEAK_CURVATURE * largest * squares(direction)
            });
            let mut vanished = basis
                .lost
                .iter()
                .filter(|(direction, curvature)| {
                    let at_first = at_zero.square(direction);
                    at_first > WEAK_CURVATURE * largest * squares(direction)
                        && *curvature <= VANISHED_CURVATURE * at_first
                })
                .peekable();
            vanished.peek()?;
            let mut features: Vec<usize> = vanished
                .flat_map(|(direction, _)| features_along(direction, free, scaling))
                .collect();
            features.sort_unstable();
            features.dedup();
            Some(features)
        };
        let cost = self.cost.saturating_mul(1 + free.len() / 2);
        let parts = [Part::near(2 * length, scaling.weight)];
        self.context.network.sum_parts(&self.joint_parts, &parts, cost, share, decide).await
    }
}

/// The features in which the vectors of a `direction` over the `free` variables differ.
fn features_along(direction: &[f64], free: &[usize], scaling: &Scaling) -> Vec<usize> {
    let mut whole = vec![0.0; scaling.columns().len()];
    free.iter().zip(direction).for_each(|(&j, &entry)| whole[j] = entry);
    let spread = |feature: usize| {
        let entries = (0..scaling.vectors).map(|vector| whole[vector * scaling.width() + feature]);
        let origin = if scaling.vectors > 1 { whole[feature] } else { 0.0 };
        entries.map(|entry| (entry - origin).abs()).fold(0.0, f64::max)
    };
    let largest = direction.iter().map(|entry| entry.abs()).fold(0.0, f64::max);
    (0..scaling.width()).filter(|&feature| spread(feature) > NAMED_PART * largest).collect()
}
