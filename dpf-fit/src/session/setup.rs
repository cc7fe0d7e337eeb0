//! From the hosted shards to a session: the scaling, and each agent's functions.

use super::functions::MeanLoss;
use super::{Context, Penalty, Session, joint, offsets, problem_of};
use crate::any_loss::AnyLoss;
use crate::moments::{Moments, Unusable};
use crate::penalty_plan::PenaltyPlan;
use crate::privacy::totals;
use crate::scaling::Scaling;
use crate::{Error, Objective, Shard};
use dpf_core::network::Task;
use dpf_core::stages::{Form, Outline, Stages};
use dpf_data::Schema;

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
            let shards = &mut shards.to_vec()[..];
            let (custom, plain, cost) =
                (context.custom, context.settings.plain, Shard::cost(shards));
            let loss = custom.loss_of(objective.loss)?;
            if loss.of_rows().is_some_and(|loss| loss.is_of_residual()) {
                offsets::subtract_from_targets(shards);
            }

            // Centre and scale the columns.
            let (mut scaling, form) =
                agree_on_scaling(&mut context, &objective, &loss, (shards, schema)).await?;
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
                is_warm: null.iter().any(|&entry| entry != 0.0),
                stages: Stages::new(null, scaling.ruler.clone(), outline),
                is_finished: false,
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
async fn agree_on_scaling(
    context: &mut Context<'_, '_>,
    objective: &Objective,
    loss: &AnyLoss,
    (shards, schema): (&[Shard], &Schema),
) -> Result<(Scaling, Form), Error> {
    let (custom, plain) = (context.custom, context.settings.plain);
    let (features, cost) = (schema.feature_count(), Shard::cost(shards));
    custom.check_blocks(objective, features)?;
    let plan = PenaltyPlan::new(objective, custom, schema, loss.vectors(schema))?;

    let form = |shard: &Shard| loss.of_rows().map(|loss| Form::of_rows(&**loss, &shard.target));
    let own = |shard: &Shard| (Moments::of(shard), form(shard).unwrap_or_default());
    let merge = |a: (Moments, Form), b: (Moments, Form)| (a.0.merge(b.0), a.1.and(b.1));
    let decide = |(moments, form): (Moments, Form)| {
        moments.check(features)?;
        Ok((Scaling::new(&moments, objective, (loss, &custom.blocks, plan), plain), form))
    };
    let agreed = if context.agreement.is_some() {
        totals::moments(context.network, (shards, cost), own, decide).await?
    } else {
        context.network.about("means and sums of squares");
        context.network.merge(shards, cost, own, merge, decide).await?
    };
    agreed.map_err(|unusable| match unusable {
        Unusable::NoRows => Error::NoRows,
        Unusable::Column(column) if column <= features => {
            Shard::column_error(shards, schema, column, Error::Range)
        }
        Unusable::BeyondRing(column) => Shard::column_error(shards, schema, column, beyond_ring),
        Unusable::Column(_) | Unusable::Damaged => context.network.damaged().into(),
    })
}

fn beyond_ring(column: String) -> Error {
    Error::Mismatch(format!(
        "a site's sums of column {column:?} are too large for the ring of masked sums, which ends \
         near 1e290; change its unit"
    ))
}
