//! From the hosted shards to a session: the scaling, and each agent's functions.

use super::far_targets::{self, FarTargets};
use super::fences::{Tails, narrowest_crowd};
use super::functions::MeanLoss;
use super::{Context, Penalty, Session, joint, offsets, problem_of};
use crate::any_loss::AnyLoss;
use crate::moments::{Moments, Unusable};
use crate::penalty_plan::PenaltyPlan;
use crate::privacy::totals;
use crate::scaling::Scaling;
use crate::{Error, Objective, Shard};
use dpf_core::network::{Network, Task};
use dpf_core::stages::{Form, Outline, Stages};
use dpf_data::Schema;
use serde::{Deserialize, Serialize};

/// What the root makes of the pooled moments.
#[derive(Serialize, Deserialize)]
struct Agreed {
    scaling: Scaling,
    form: Form,
    may_have_far_targets: bool,
}

impl<'s, 'o> Session<'s, 'o> {
    /// A session at the null model. Every row of the hosted `shards` must have a weight above zero.
    pub(crate) fn new<'t>(
        mut context: Context<'s, 'o>,
        objective: Objective,
        shards: &'t [Shard],
        schema: &'t Schema,
    ) -> Task<'t, Result<Self, Error>>
    where
        's: 't,
    {
        Box::pin(async move {
            if schema.feature_count() == 0 && !objective.intercept {
                return Err(Error::Mismatch(
                    "the model has no coefficient; add a term to its formula, as each fit gives \
                     the null deviance already"
                        .into(),
                ));
            }
            let given = shards.to_vec();
            let (mut shards, loss) = (shards.to_vec(), context.custom.loss_of(objective.loss)?);
            if loss.of_rows().is_some_and(|loss| loss.is_of_residual()) {
                offsets::subtract_from_targets(&mut shards);
            }
            // A far target distorts the scaling and the duality gap. Plain mode has neither for a
            // smooth loss, so it need not look for one.
            let exposed =
                loss.of_rows().filter(|loss| !(context.settings.plain && loss.is_smooth()));
            let robust = exposed.and_then(|loss| Some((loss, Tails::of(&**loss)?)));
            let mut agreed =
                agree_on_scaling(&mut context, &objective, (&shards, schema), robust.is_some())
                    .await?;

            let is_suspect = match &agreed {
                Ok(agreed) => agreed.may_have_far_targets,
                Err(Unusable::Column(_) | Unusable::BeyondRing(_)) => !context.settings.plain,
                Err(_) => false,
            };
            let mut far_targets = None;
            if let Some(robust) = robust.filter(|_| is_suspect) {
                let rows = (&shards[..], schema);
                far_targets = FarTargets::survey(context.network, rows, objective, robust).await?;
            }
            // If the scaling failed, a far target's square may have overflowed. Try again with the
            // targets moved to the fences.
            if let Some(far) = far_targets.as_mut().filter(|_| agreed.is_err()) {
                shards = far.tamed();
                agreed =
                    agree_on_scaling(&mut context, &objective, (&shards, schema), false).await?;
                if let Ok(Agreed { scaling, .. }) = &agreed {
                    far.sum_constant(context.network, scaling.weight).await?;
                }
            }
            let session = Self::assemble(context, objective, (&mut shards, schema), agreed).await?;
            Ok(Self { far_targets, shards: given, ..session })
        })
    }

    /// Goes back to the null model, on the same rows with other targets.
    pub(super) async fn replace_rows(
        &mut self,
        objective: Objective,
        (shards, schema): (&mut [Shard], &Schema),
    ) -> Result<(), Error> {
        let mut context = self.context.reborrow();
        let agreed = agree_on_scaling(&mut context, &objective, (shards, schema), false).await?;
        let Session { scaling, stages, problem, .. } =
            Session::assemble(context, objective, (shards, schema), agreed).await?;
        let earlier = std::mem::replace(&mut self.stages, stages);
        (self.scaling, self.problem, self.is_finished) = (scaling, problem, false);
        self.stages.record = earlier.record;
        Ok(self.set_penalty(self.penalty)?)
    }

    fn assemble<'t>(
        context: Context<'s, 'o>,
        objective: Objective,
        (shards, schema): (&'t mut [Shard], &'t Schema),
        agreed: Result<Agreed, Unusable>,
    ) -> Task<'t, Result<Self, Error>>
    where
        's: 't,
    {
        Box::pin(async move {
            let Agreed { mut scaling, form, .. } =
                agreed.map_err(|unusable| refusal(unusable, context.network, (shards, schema)))?;
            let (custom, plain, cost) =
                (context.custom, context.settings.plain, Shard::cost(shards));
            let loss = custom.loss_of(objective.loss)?;
            context.network.about("the solver's steps");
            context
                .network
                .require(scaling.is_sound(schema.feature_count(), objective.intercept))?;

            // Make each agent's rows its `f`.
            let (agents, joint) = (context.network.agents(), loss.joint());
            let (mean_loss, (joint_parts, losses, form)) = match loss {
                AnyLoss::Rows(loss) => {
                    let loss = offsets::move_into_loss(loss, shards, scaling.offset_shift);
                    let row_weights = shards.iter().map(|shard| shard.weights.clone()).collect();
                    let mean_loss =
                        MeanLoss { loss, weight: 1.0 / scaling.weight, row_weights, agents, plain };
                    let losses = mean_loss.of_each(context.network, (shards, cost), |shard| {
                        Some(scaling.applied_to(shard))
                    })?;
                    (Some(mean_loss), (Vec::new(), losses, form))
                }
                AnyLoss::Joint(loss) => {
                    let null = joint::null_model(context.network, loss, shards, schema).await?;
                    if let Some(labels) = schema.labels() {
                        context.network.require(null.len() == labels.len())?;
                        scaling = scaling.for_classes(&objective, null);
                    }
                    (None, joint::functions(context.network, loss, shards, &scaling, plain))
                }
            };

            // Make an equal part of the penalty its `g`.
            let (penalty, all) = (Penalty { objective, blocks: &custom.blocks }, scaling.columns());
            let outline = Outline::with(form, &*penalty.part(&scaling, &all, 1)?, all.len());
            let null = scaling.null_point();
            Ok(Self {
                problem: problem_of(losses, penalty, &scaling, &all, agents)?,
                stages: Stages::new(null, scaling.ruler.clone(), outline, shards[0].rows.backend()),
                is_finished: false,
                far_targets: None,
                shards: Vec::new(),
                context,
                scaling,
                mean_loss,
                joint,
                joint_parts,
                form,
                penalty,
                cost,
            })
        })
    }
}

/// Pools the columns' moments and the form of the loss. The root alone works out the scaling from
/// them, since the sites' maths libraries may differ.
fn agree_on_scaling<'t>(
    context: &'t mut Context<'_, '_>,
    objective: &'t Objective,
    (shards, schema): (&'t [Shard], &'t Schema),
    seeks_far_targets: bool,
) -> Task<'t, Result<Result<Agreed, Unusable>, Error>> {
    Box::pin(async move {
        let (custom, plain, network) =
            (context.custom, context.settings.plain, &mut *context.network);
        let (features, cost) = (schema.feature_count(), Shard::cost(shards));
        let loss = &custom.loss_of(objective.loss)?;
        custom.check_blocks(objective, features)?;
        let plan = PenaltyPlan::new(
            objective,
            (custom, &context.options.unpenalized),
            schema,
            loss.vectors(schema),
        )?;

        let form = |shard: &Shard| loss.of_rows().map(|loss| Form::of_rows(&**loss, &shard.target));
        let own = |shard: &Shard| (Moments::of(shard), form(shard).unwrap_or_default());
        let crowd = |shard: &Shard| seeks_far_targets.then(|| narrowest_crowd(shard)).flatten();
        let decide = |((moments, form), crowd): Pooled| {
            moments.check(features)?;
            let scaling = Scaling::new(&moments, objective, (loss, &custom.blocks, plan), plain);
            let may_have_far_targets = far_targets::is_suspect(crowd, scaling.ruler.unit);
            Ok(Agreed { scaling, form, may_have_far_targets })
        };
        if context.agreement.is_none() {
            let own = |shard: &Shard| (own(shard), crowd(shard));
            network.about("means and sums of squares");
            return Ok(network.merge(shards, cost, own, merge, decide).await?);
        }
        // A private site keeps its narrowest crowd to itself. It compares that with the pooled
        // deviation, and sends only a masked yes or no.
        let mut agreed =
            totals::moments(network, (shards, cost), own, |all| decide((all, None))).await?;
        if let (Ok(agreed), true) = (&mut agreed, seeks_far_targets) {
            let unit = agreed.scaling.ruler.unit;
            let is_suspect = |shard: &Shard| far_targets::is_suspect(crowd(shard), unit);
            network.about("whether any target may be far from the others");
            agreed.may_have_far_targets = far_targets::at_any(network, shards, is_suspect).await?;
        }
        Ok(agreed)
    })
}

/// The pooled moments and form, and the least [`narrowest_crowd`] of any agent.
type Pooled = ((Moments, Form), Option<i16>);

fn merge((a, a_crowd): Pooled, (b, b_crowd): Pooled) -> Pooled {
    ((a.0.merge(b.0), a.1.and(b.1)), a_crowd.into_iter().chain(b_crowd).min())
}

fn refusal(unusable: Unusable, network: &Network, (shards, schema): (&[Shard], &Schema)) -> Error {
    match unusable {
        Unusable::NoRows => Error::NoRows,
        Unusable::Column(column) if column <= schema.feature_count() => {
            Shard::column_error(shards, schema, column, Error::Range)
        }
        Unusable::BeyondRing(column) => Shard::column_error(shards, schema, column, beyond_ring),
        Unusable::Column(_) | Unusable::Damaged => network.damaged().into(),
    }
}

fn beyond_ring(column: String) -> Error {
    Error::Mismatch(format!(
        "a site's sums of column {column:?} are too large for the ring of masked sums, which ends \
         near 1e290; change its unit"
    ))
}
