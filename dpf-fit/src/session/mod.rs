//! One fit as a protocol among the agents: rows become functions for the solver of `dpf-core`.
//! Only sums over rows leave an agent.

mod functions;
mod groups;
mod joint;
mod many_classes;
mod offsets;
mod opening;
mod optimise;
mod penalty;
mod standard_errors;
mod stretched;

pub(crate) use penalty::{PROHIBITIVE, Penalty};

use crate::any_loss::AnyLoss;
use crate::custom::Custom;
use crate::joint::{JointLoss, JointPart};
use crate::moments::{Moments, Unusable};
use crate::penalty_plan::PenaltyPlan;
use crate::privacy::{Pact, totals};
use crate::progress::{Lens, Observer};
use crate::scaling::Scaling;
use crate::{Error, Fitted, Model, Note, Objective, Provenance, Shard};
use dpf_core::network::{Fault, Network, Task};
use dpf_core::stages::{Form, Outline, Run, Stages, Verdict};
use dpf_core::{Budget, Problem, Settings};
use dpf_data::Schema;
use dpf_prox::Prox;
use functions::MeanLoss;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::Arc;
use std::time::Duration;

/// What the default mode may do beside ADMM.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shortcuts {
    pub(crate) finish: bool,
    pub(crate) finish_after: u64,
    pub(crate) working_sets: bool,
    /// Whether the finish does all the work.
    pub(crate) newton: bool,
}

/// What a session borrows from the fit that runs it.
pub(crate) struct Context<'s, 'o> {
    pub(crate) network: &'s mut Network,
    pub(crate) settings: &'s Settings,
    pub(crate) shortcuts: Shortcuts,
    pub(crate) custom: &'s Custom,
    pub(crate) budget: &'s mut Budget,
    pub(crate) observer: &'s mut Observer<'o>,
    /// The terms of a private fit.
    pub(crate) pact: Option<&'s Pact>,
}

impl<'o> Context<'_, 'o> {
    pub(crate) fn reborrow(&mut self) -> Context<'_, 'o> {
        let Self { network, settings, shortcuts, custom, budget, observer, pact } = self;
        Context {
            network,
            settings,
            shortcuts: *shortcuts,
            custom,
            budget,
            observer: &mut **observer,
            pact: *pact,
        }
    }
}

pub(crate) struct Session<'s, 'o> {
    pub(crate) context: Context<'s, 'o>,
    pub(crate) scaling: Scaling,
    /// Its point is `θ`, the scaled coefficients and intercept.
    pub(crate) stages: Stages,
    /// The loss is either this,
    mean_loss: Option<MeanLoss>,
    /// or this, with the hosted agents' parts.
    joint: Option<&'static dyn JointLoss>,
    joint_parts: joint::Parts,
    form: Form,
    penalty: Penalty<'s>,
    /// The hosted agents' functions of all columns.
    problem: Problem,
    /// The multiply-adds of a pass over the hosted rows.
    cost: usize,
    is_warm: bool,
    /// Whether the point is where a finish ended, so that the next can start from it.
    is_finished: bool,
}

/// Each agent gets its loss, and an equal part of the penalty.
fn problem_of(
    losses: Vec<Box<dyn Prox>>,
    penalty: Penalty<'_>,
    scaling: &Scaling,
    columns: &[usize],
    agents: usize,
) -> Result<Problem, dpf_core::Error> {
    let (mut problem, part) =
        (Problem::new(columns.len()), penalty.parts(scaling, columns, agents)?);
    for loss in losses {
        problem.add_agent(loss, part()?)?;
    }
    Ok(problem)
}

fn beyond_ring(column: String) -> Error {
    Error::Mismatch(format!(
        "a site's sums of column {column:?} are too large for the ring of masked sums, which ends \
         near 1e290; change its unit"
    ))
}

impl<'s, 'o> Session<'s, 'o> {
    /// Pools the columns' moments in one sweep, and scales the hosted `shards` by them. Every row
    /// must have a weight above zero.
    pub(crate) fn open<'t>(
        context: Context<'s, 'o>,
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
            custom.check_blocks(&objective, schema.feature_count())?;
            let plan = PenaltyPlan::new(&objective, custom, schema, loss.vectors(schema))?;
            if loss.of_rows().is_some_and(|loss| loss.is_of_residual()) {
                offsets::subtracted(shards);
            }
            let form =
                |shard: &Shard| loss.of_rows().map(|loss| Form::of_rows(&**loss, &shard.target));
            let own = |shard: &Shard| (Moments::of(shard), form(shard).unwrap_or_default());
            let merge = |a: (Moments, Form), b: (Moments, Form)| (a.0.merge(b.0), a.1.and(b.1));
            // The sites' maths libraries may differ, so the root alone works out the scaling.
            let features = schema.feature_count();
            let decide = |(moments, form): (Moments, Form)| {
                moments.check(features)?;
                Ok((Scaling::new(&moments, &objective, (&loss, &custom.blocks, plan), plain), form))
            };
            let agreed = if context.pact.is_some() {
                totals::moments(context.network, (shards, cost), own, decide).await?
            } else {
                context.network.about("means and sums of squares");
                context.network.merge(shards, cost, own, merge, decide).await?
            };
            let (mut scaling, form) = match agreed {
                Ok(agreed) => agreed,
                Err(Unusable::NoRows) => return Err(Error::NoRows),
                Err(Unusable::Column(column)) if column <= features => {
                    return Err(Shard::blame(shards, schema, column, Error::Range));
                }
                Err(Unusable::BeyondRing(column)) => {
                    return Err(Shard::blame(shards, schema, column, beyond_ring));
                }
                Err(_) => return Err(context.network.damaged().into()),
            };
            context.network.about("the solver's steps");
            context.network.require(scaling.is_sound(features, objective.intercept))?;

            let (agents, joint) = (context.network.agents(), loss.joint());
            let (mean_loss, (joint_parts, losses, form)) = match loss {
                AnyLoss::Rows(loss) => {
                    let loss = offsets::absorbed(loss, shards, scaling.offset_shift);
                    let row_weights = shards.iter().map(|shard| shard.weights.clone()).collect();
                    let mean_loss =
                        MeanLoss { loss, weight: 1.0 / scaling.weight, row_weights, agents, plain };
                    let losses = mean_loss.of_each(context.network, (shards, cost), |shard| {
                        Some(scaling.applied_to(shard))
                    })?;
                    (Some(mean_loss), (Vec::new(), losses, form))
                }
                AnyLoss::Joint(loss) => {
                    let levels = joint::null_model(context.network, loss, shards, schema).await?;
                    if let Some(labels) = schema.labels() {
                        context.network.require(levels.len() == labels.len())?;
                        scaling = scaling.for_classes(&objective, levels);
                    }
                    (None, joint::functions(context.network, loss, shards, &scaling, plain))
                }
            };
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

    /// Readies a fit with another penalty, from the present point.
    pub(crate) fn restart(&mut self, penalty: Penalty<'s>) -> Result<(), Error> {
        self.context.budget.set_iterations(0);
        Ok(self.set_penalty(penalty)?)
    }

    fn set_penalty(&mut self, penalty: Penalty<'s>) -> Result<(), dpf_core::Error> {
        let (all, agents) = (self.scaling.columns(), self.context.network.agents());
        self.stages.set_outline(Outline::with(
            self.form,
            &*penalty.part(&self.scaling, &all, 1)?,
            all.len(),
        ));
        self.problem.replace_each_g(penalty.parts(&self.scaling, &all, agents)?)?;
        self.penalty = penalty;
        Ok(())
    }

    /// After a repair, starts from the mean of the points and `σ` that the agents had reached.
    pub(crate) async fn resume(
        &mut self,
        own: Option<(Vec<f64>, Option<f64>)>,
    ) -> Result<(), Fault> {
        /// A sum of points, some agent's `σ`, and the number of points.
        type Reached = Option<(Vec<f64>, Option<f64>, f64)>;
        let own = own.filter(|(theta, _)| theta.iter().all(|value| value.is_finite()));
        let add = |a: Reached, b: Reached| {
            a.into_iter().chain(b).reduce(|(sum, sigma, count), (theta, other_sigma, more)| {
                (
                    sum.iter().zip(theta).map(|(a, b)| a + b).collect(),
                    sigma.or(other_sigma),
                    count + more,
                )
            })
        };
        let own = [own.map(|(theta, sigma)| (theta, sigma, 1.0))];
        let all = self.context.network.merge(&own, 0, Clone::clone, add, |all| all).await?;
        let Some((sum, sigma, count)) = all else { return Ok(()) };
        self.context.network.require(sum.len() == self.stages.x.len())?;
        self.stages.x = sum.into_iter().map(|sum| sum / count).collect();
        (self.stages.sigma, self.is_warm) = (sigma, true);
        Ok(())
    }

    /// At the null model: what the root makes of [`Penalty::strongest_pull`].
    pub(crate) async fn with_strongest_pull<D: Serialize + DeserializeOwned>(
        &mut self,
        penalty: Penalty<'_>,
        decide: impl FnOnce((f64, bool)) -> D,
    ) -> Result<D, Fault> {
        let scaling = self.scaling.clone();
        let decide = |gradient: &[f64]| decide(penalty.strongest_pull(&scaling, gradient));
        if self.joint.is_some() {
            let x = &self.stages.x;
            let share = |part: &Option<Arc<JointPart>>, share: &mut [f64]| {
                part.iter().for_each(|part| _ = dpf_prox::Smooth::gradient(&**part, x, share));
            };
            return self
                .context
                .network
                .sum_parts(
                    &self.joint_parts,
                    &[scaling.ruler.slopes(x.len())],
                    self.cost,
                    share,
                    decide,
                )
                .await;
        }
        self.with_run(async |stages, run, problem| stages.with_gradient(run, problem, decide).await)
            .await
    }

    /// The model at the present point, with the record of how it was found. The times are left for
    /// the caller.
    pub(crate) fn fitted<'t>(
        &'t mut self,
        verdict: &'t Verdict,
        schema: &'t Schema,
    ) -> Task<'t, Result<Fitted, Error>> {
        Box::pin(async move {
            let value = match verdict.objective {
                Some(value) => value,
                None => {
                    self.with_run(async |stages, run, problem| stages.objective(run, problem).await)
                        .await?
                }
            };
            let (coefficients, intercepts) =
                self.scaling.apart(self.scaling.to_user(&self.stages.x));
            let (intercept, class_intercepts) = match intercepts[..] {
                [intercept] => (intercept, Vec::new()),
                _ => (0.0, intercepts),
            };
            let (objective, custom) = (self.penalty.objective, self.context.custom.of_model());
            let model = Model {
                objective,
                schema: schema.clone(),
                intercept,
                coefficients,
                custom,
                class_intercepts,
                provenance: Some(Provenance::of_rows(self.scaling.rows)),
            };
            self.context.network.about("standard errors");
            let inference = self.inference(verdict).await?;
            let mut notes = Note::all(verdict, &self.scaling.nearly_constant, schema);
            notes.extend(inference.as_ref().ok().and_then(|it| Note::unidentified(it, &model)));
            Ok(Fitted {
                model,
                status: verdict.status,
                diagnosis: verdict.diagnosis,
                notes,
                inference,
                objective: value,
                gap: verdict.gap,
                is_private: self.context.pact.is_some(),
                agents: self.context.network.agents(),
                rows: self.scaling.rows,
                iterations: self.context.budget.iterations(),
                finishing_steps: self.stages.finishing_steps,
                traffic: self.context.network.traffic(),
                setup_time: Duration::ZERO,
                iterate_time: Duration::ZERO,
            })
        })
    }

    /// Lends the solver's state, the network and the problem to `work`.
    pub(crate) async fn with_run<T>(
        &mut self,
        work: impl AsyncFnOnce(&mut Stages, &mut Run<'_, '_>, &mut Problem) -> T,
    ) -> T {
        self.with_run_on(None, work).await
    }

    /// The same, where ADMM's estimates are of these `columns` only.
    async fn with_run_on<T>(
        &mut self,
        columns: Option<&[usize]>,
        work: impl AsyncFnOnce(&mut Stages, &mut Run<'_, '_>, &mut Problem) -> T,
    ) -> T {
        let Context { network, settings, budget, observer, .. } = &mut self.context;
        let lens = Lens { scaling: &self.scaling, columns };
        let observer = &mut |progress: &dpf_core::Progress<'_>| observer(&lens.show(progress));
        work(&mut self.stages, &mut Run { network, settings, budget, observer }, &mut self.problem)
            .await
    }
}
