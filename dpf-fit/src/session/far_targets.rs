//! Targets far from all others, such as fill values, under a loss that ends in straight lines.
//!
//! Such a row would make up the objective and the target's scale, and a relative tolerance would
//! say nothing of the other rows. But beyond its kink its loss is a linear term plus a constant. So
//! its target is *tamed*: it is moved to a [fence](Fences), and the solver never sees the constant.
//! The optimum is the same if the row's prediction keeps clear of the fence. If it does not, the
//! fences widen.

use super::Session;
use super::fences::{self, Fences, Tails};
use super::tuning::*;
use crate::{Diagnosis, Error, Objective, Shard, Status};
use dpf_core::network::{Fault, Network, Task};
use dpf_core::stages::Verdict;
use dpf_data::Schema;
use dpf_mask::Part;
use dpf_prox::RowLoss;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// The targets are as they came. They stay so in plain mode, and for another solver.
    Untouched,
    Tamed,
    /// The optimum has followed a far target beyond the first fences.
    Widened,
}

pub(super) struct FarTargets {
    /// The hosted rows with their true targets, less any offsets.
    shards: Vec<Shard>,
    schema: Schema,
    objective: Objective,
    loss: Arc<dyn RowLoss>,
    tails: Tails,
    fences: Fences,
    /// The median distance of a target from the centre.
    typical: f64,
    /// The true objective less the solver's: what moving the far targets took off the mean loss.
    constant: f64,
    state: State,
}

fn stalled() -> Verdict {
    Verdict { diagnosis: Some(Diagnosis::FarTarget), ..Verdict::of(Status::Stalled) }
}

/// Whether a [crowd](fences::narrowest_crowd) is so narrow beside the targets' pooled `deviation`
/// that the sweeps of a survey are called for.
pub(super) fn is_suspect(crowd: Option<i16>, deviation: f64) -> bool {
    crowd.is_some_and(|crowd| crowd < fences::exponent(deviation / CROWDED_WIDTHS))
}

/// One sweep: whether `holds` is true of some agent's rows. A masked total does not reveal of how
/// many.
pub(super) async fn at_any(
    network: &mut Network,
    shards: &[Shard],
    holds: impl Fn(&Shard) -> bool + Sync,
) -> Result<bool, Fault> {
    let yes = if network.is_masked() { crate::privacy::totals::MANY } else { 1.0 };
    let share = |shard: &Shard, share: &mut [f64]| share[0] = if holds(shard) { yes } else { 0.0 };
    let cost = Shard::cost(shards);
    network.sum_parts(shards, &[Part::counts(1)], cost, share, |sum| sum[0] != 0.0).await
}

impl FarTargets {
    /// `None` if no target is far from the bulk.
    pub(super) async fn survey(
        network: &mut Network,
        (shards, schema): (&[Shard], &Schema),
        objective: Objective,
        (loss, tails): (&Arc<dyn RowLoss>, Tails),
    ) -> Result<Option<Self>, Fault> {
        network.about("the weight of the targets in some ranges");
        let found = Fences::find(network, shards, (&**loss, tails), objective.intercept).await?;
        let Some(fences) = found else { return Ok(None) };
        let has_far = |shard: &Shard| shard.target.iter().any(|&y| fences.clamp(y) != y);
        if !at_any(network, shards, has_far).await? {
            return Ok(None);
        }
        let typical = fences::distance(network, shards, fences.centre, 0.5).await?;
        Ok(typical.map(|typical| Self {
            shards: shards.to_vec(),
            schema: schema.clone(),
            objective,
            loss: Arc::clone(loss),
            tails,
            fences,
            typical,
            constant: 0.0,
            state: State::Untouched,
        }))
    }

    pub(super) fn tamed(&self) -> Vec<Shard> {
        self.shards.iter().map(|shard| self.fences.tamed(shard)).collect()
    }

    /// A far target's fence, and the slope of its loss on the near side of it.
    fn fence_of(&self, y: f64) -> Option<(f64, f64)> {
        let fence = self.fences.clamp(y);
        (fence != y).then_some((fence, if y > fence { self.tails.left } else { self.tails.right }))
    }

    /// One sweep for what taming takes off the mean loss of rows of this total `weight`.
    pub(super) async fn sum_constant(
        &mut self,
        network: &mut Network,
        weight: f64,
    ) -> Result<(), Fault> {
        let share = |shard: &Shard, share: &mut [f64]| {
            for (row, &y) in shard.target.iter().enumerate() {
                if let Some((fence, slope)) = self.fence_of(y) {
                    share[0] += shard.weight(row) / weight * slope * (fence - y);
                }
            }
        };
        network.about("the loss of far targets");
        // The sum is NaN only if it has overflowed.
        let decide = |sum: &[f64]| if sum[0].is_nan() { f64::INFINITY } else { sum[0] };
        self.constant = network.sum(&self.shards, 1, 0, share, decide).await?;
        Ok(())
    }

    /// One sweep: whether the model has come near the kink of a tamed row.
    async fn is_reached(
        &self,
        network: &mut Network,
        (coefficients, intercepts): &(Vec<f64>, Vec<f64>),
    ) -> Result<bool, Fault> {
        let is_near = |(&y, z): (&f64, f64)| {
            self.fence_of(y).is_some_and(|(fence, slope)| {
                let margin = (CLEARANCE * self.fences.radius).copysign(slope);
                self.loss.slope(z - margin, fence) != slope
            })
        };
        let holds = |shard: &Shard| {
            shard.target.iter().zip(shard.linear(coefficients, intercepts)).any(is_near)
        };
        network.about("whether the model nears a far target");
        at_any(network, &self.shards, holds).await
    }
}

impl Session<'_, '_> {
    /// The fences, if some targets have been moved to them.
    pub(crate) fn fences(&self) -> Option<Fences> {
        self.far_targets.as_ref().filter(|far| far.state != State::Untouched).map(|far| far.fences)
    }

    /// Minimises the objective from the present point, with any far targets tamed.
    pub(crate) fn optimise<'t>(&'t mut self) -> Task<'t, Result<Verdict, dpf_core::Error>> {
        Box::pin(async move {
            let Some(mut far) = self.far_targets.take_if(|_| !self.context.settings.plain) else {
                return self.optimise_as_posed().await;
            };
            let verdict = self.widen_until_clear(&mut far).await;
            self.far_targets = Some(far);
            verdict
        })
    }

    async fn widen_until_clear(
        &mut self,
        far: &mut FarTargets,
    ) -> Result<Verdict, dpf_core::Error> {
        if far.state == State::Untouched && !self.pose(far, State::Tamed).await? {
            return Ok(stalled());
        }
        let mut iterations = 0;
        let verdict = loop {
            let (verdict, model) = (self.optimise_as_posed().await?, self.coefficients());
            iterations += self.context.budget.iterations();
            let has_ended = matches!(verdict.status, Status::Converged | Status::Stalled);
            if !has_ended || !far.is_reached(self.context.network, &model).await? {
                break verdict;
            }
            if far.fences.radius > WIDEST_FENCES * far.typical {
                break stalled();
            }
            far.fences.radius *= FENCE_GROWTH;
            if !self.pose(far, State::Widened).await? {
                break stalled();
            }
            self.context.budget.set_iterations(0);
        };
        self.context.budget.set_iterations(iterations);
        Ok(verdict)
    }

    /// Starts anew with the targets within the fences. `false` if even those are out of range.
    async fn pose(&mut self, far: &mut FarTargets, state: State) -> Result<bool, dpf_core::Error> {
        match self.replace_rows(far.objective, (&mut far.tamed(), &far.schema)).await {
            Err(Error::Engine(error)) => return Err(error),
            Err(_) => return Ok(false),
            Ok(()) => far.state = state,
        }
        far.sum_constant(self.context.network, self.scaling.weight).await?;
        Ok(true)
    }

    /// The true objective and the final verdict, from the solver's. Where far targets are a part of
    /// the solver's problem, its relative tolerance may allow errors as large as the other targets.
    pub(super) fn with_far_targets(&self, value: f64, verdict: &Verdict) -> (f64, Verdict) {
        let Some(far) = &self.far_targets else { return (value, verdict.clone()) };
        let tolerance = self.context.settings.tolerance;
        let judged = if far.state == State::Untouched { value + far.constant } else { value };
        let error = verdict.gap.unwrap_or(tolerance) * judged / far.tails.steepest()
            + TARGET_ROUNDING * self.scaling.ruler.unit;
        let is_blurred = match verdict.status {
            Status::Converged => error > MOST_BLUR.max(tolerance.sqrt()) * far.typical,
            status => status == Status::Stalled,
        };
        let is_cause = is_blurred && far.state != State::Tamed;
        let verdict = if is_cause { stalled() } else { verdict.clone() };
        (value + far.constant, verdict)
    }
}
