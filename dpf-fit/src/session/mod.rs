//! One fit as a protocol among the agents: rows become functions for the solver of `dpf-core`.
//! Only sums over rows leave an agent.

mod far_targets;
mod fences;
mod functions;
mod groups;
mod joint;
mod many_classes;
mod null_model;
mod offsets;
mod optimise;
mod penalty;
mod scaled_argument;
mod setup;
mod standard_errors;
mod tuning;

pub(crate) use fences::Fences;
pub(crate) use penalty::{PROHIBITIVE, Penalty};

use crate::custom::Custom;
use crate::joint::{JointLoss, JointPart};
use crate::privacy::Agreement;
use crate::progress::{Observer, Progress};
use crate::scaling::Scaling;
use crate::{Error, Fitted, Model, Note, Options, Provenance, Shard};
use dpf_core::network::{Fault, Network, Task};
use dpf_core::stages::{Form, Outline, Record, Run, Stages, Verdict};
use dpf_core::{Budget, Problem, Settings};
use dpf_data::Schema;
use dpf_prox::Prox;
use functions::MeanLoss;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::Arc;
use std::time::Duration;

/// What a session borrows from the fit that runs it.
pub(crate) struct Context<'s, 'o> {
    pub(crate) network: &'s mut Network,
    pub(crate) settings: &'s Settings,
    pub(crate) options: Options,
    pub(crate) custom: &'s Custom,
    pub(crate) budget: &'s mut Budget,
    pub(crate) observer: &'s mut Observer<'o>,
    /// The agreed limits, if the fit is private.
    pub(crate) agreement: Option<&'s Agreement>,
}

impl<'o> Context<'_, 'o> {
    pub(crate) fn reborrow(&mut self) -> Context<'_, 'o> {
        let Self { network, settings, options, custom, budget, observer, agreement } = self;
        Context {
            network,
            settings,
            options: options.clone(),
            custom,
            budget,
            observer: &mut **observer,
            agreement: *agreement,
        }
    }

    /// Lends `work` the network, and an observer of the solver's variables under this `scaling`.
    async fn with_run<T>(
        &mut self,
        scaling: &Scaling,
        work: impl AsyncFnOnce(&mut Run<'_, '_>) -> T,
    ) -> T {
        let Self { network, settings, budget, observer, .. } = self;
        let observer = &mut |now: &dpf_core::Progress<'_>| observer(&Progress::new(now, scaling));
        work(&mut Run { network, settings, budget, observer }).await
    }
}

pub(crate) struct Session<'s, 'o> {
    pub(crate) context: Context<'s, 'o>,
    pub(crate) scaling: Scaling,
    /// Its point is `θ`, the scaled coefficients and intercept.
    pub(crate) stages: Stages,
    /// For a loss of single rows. Exactly one of this and `joint` is set.
    mean_loss: Option<MeanLoss>,
    /// For a joint loss, of which `joint_parts` has the hosted agents' parts.
    joint: Option<&'static dyn JointLoss>,
    joint_parts: joint::Parts,
    form: Form,
    penalty: Penalty<'s>,
    /// The hosted agents' functions of all columns.
    problem: Problem,
    /// The multiply-adds of a pass over the hosted rows.
    cost: usize,
    /// Whether the point is where a finish ended, so that the next can start from it.
    is_finished: bool,
    far_targets: Option<far_targets::FarTargets>,
    /// The hosted rows as they were given, before their offsets went into the targets or the loss.
    shards: Vec<Shard>,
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

impl<'s> Session<'s, '_> {
    /// Readies a fit with another penalty, from the present point.
    pub(crate) fn restart(&mut self, penalty: Penalty<'s>) -> Result<(), Error> {
        self.context.budget.set_iterations(0);
        self.stages.record = Record::default();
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
        type PointSum = Option<(Vec<f64>, Option<f64>, f64)>;
        let own = own.filter(|(theta, _)| theta.iter().all(|value| value.is_finite()));
        let add = |a: PointSum, b: PointSum| {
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
        (self.stages.sigma, self.stages.is_warm) = (sigma, true);
        Ok(())
    }

    /// Sums the gradient at the present point, which must be the null model. The root passes its
    /// [`Penalty::zeroing_l1`] to `decide`.
    pub(crate) async fn with_zeroing_l1<D: Serialize + DeserializeOwned>(
        &mut self,
        penalty: Penalty<'_>,
        decide: impl FnOnce((f64, bool)) -> D,
    ) -> Result<D, Fault> {
        let scaling = self.scaling.clone();
        let decide = |gradient: &[f64]| decide(penalty.zeroing_l1(&scaling, gradient));
        if self.joint.is_some() {
            let x = &self.stages.x;
            let share = |part: &Option<Arc<JointPart>>, share: &mut [f64]| {
                part.iter().for_each(|part| _ = dpf_prox::Smooth::gradient(&**part, x, share));
            };
            let (network, parts) = (&mut *self.context.network, [scaling.ruler.slopes(x.len())]);
            return network.sum_parts(&self.joint_parts, &parts, self.cost, share, decide).await;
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
            let (value, ref verdict) = self.with_far_targets(value, verdict);
            let (coefficients, intercepts) = self.coefficients();
            let (intercept, class_intercepts) = match intercepts[..] {
                [intercept] => (intercept, Vec::new()),
                _ => (0.0, intercepts),
            };
            let (objective, custom) =
                (self.penalty.objective, self.context.custom.of_model(&self.context.options));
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
                is_private: self.context.agreement.is_some(),
                agents: self.context.network.agents(),
                rows: self.scaling.rows,
                iterations: self.context.budget.iterations(),
                finishing_steps: self.stages.record.finishing_steps(),
                stages: self.stages.record.attempts(),
                traffic: self.context.network.traffic(),
                setup_time: Duration::ZERO,
                iterate_time: Duration::ZERO,
            })
        })
    }

    /// The coefficients, and each vector's intercept, at the present point and in the user's units.
    pub(crate) fn coefficients(&self) -> (Vec<f64>, Vec<f64>) {
        self.scaling.to_user(&self.stages.x)
    }

    /// Lends the solver's state, the network and the problem to `work`.
    pub(crate) async fn with_run<T>(
        &mut self,
        work: impl AsyncFnOnce(&mut Stages, &mut Run<'_, '_>, &mut Problem) -> T,
    ) -> T {
        let Self { context, scaling, stages, problem, .. } = self;
        context.with_run(scaling, async |run| work(stages, run, problem).await).await
    }
}
