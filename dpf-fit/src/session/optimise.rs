//! Tells the solver what the fit is like, and has it run its plan.

use super::{PROHIBITIVE, Penalty, Session};
use crate::{Diagnosis, Objective, Status};
use dpf_core::network::{Network, Task};
use dpf_core::stages::{Finishing, Job, Lead, Verdict};
use dpf_core::{Error, Functions, Problem, Stage};
use dpf_prox::{RowSum, Structure};

pub(super) fn row_sum(functions: &Functions) -> Option<RowSum<'_>> {
    match functions.f().structure() {
        Structure::Rows(sum) => Some(sum),
        _ => None,
    }
}

impl Session<'_, '_> {
    /// Minimises the agents' functions from the present point.
    pub(super) fn optimise_as_posed<'t>(&'t mut self) -> Task<'t, Result<Verdict, Error>> {
        Box::pin(async move {
            self.context.network.about("the solver's steps");
            let verdict = match self.joint {
                Some(_) => self.optimise_joint().await?,
                None => match self.unbounded_with_groups().await? {
                    Some(unbounded) => unbounded,
                    None => self.optimise_rows().await?,
                },
            };
            self.is_finished =
                verdict.status == Status::Converged && self.stages.record.finishing_steps() > 0;
            self.problem.check_failures(self.context.network.hosted().start)?;
            Ok(verdict)
        })
    }

    /// For a loss of single rows. If every stage gives up, the fit has stalled.
    pub(super) async fn optimise_rows(&mut self) -> Result<Verdict, Error> {
        let lead = match self.is_finished {
            true => Lead::NearOptimum,
            false if self.stages.x == self.scaling.null_point() => Lead::NullModel,
            false => Lead::None,
        };
        let plan = self.stages.plan(self.finishing(), lead);
        Ok(self.try_stages(&plan).await?.unwrap_or(Verdict::of(Status::Stalled)))
    }

    /// The verdict, if the loss falls for ever. The solver cannot tell that beside a penalty that
    /// it knows only by its prox. But only unpenalised features can grow without bound, so this
    /// fits them alone. If that has an optimum, the whole fit starts from it.
    async fn unbounded_with_groups(&mut self) -> Result<Option<Verdict>, Error> {
        let (plan, penalty) = (&self.scaling.plan, self.penalty);
        let is_first = self.stages.sigma.is_none() && self.stages.x == self.scaling.null_point();
        if plan.groups.is_empty()
            || !plan.is_free.contains(&true)
            || !is_first
            || penalty.objective.l1 >= PROHIBITIVE
        {
            return Ok(None);
        }
        self.set_penalty(Penalty {
            objective: Objective { l1: PROHIBITIVE, ..penalty.objective },
            ..penalty
        })?;
        let verdict = self.optimise_rows().await?;
        self.set_penalty(penalty)?;
        Ok((verdict.diagnosis == Some(Diagnosis::Unbounded)).then_some(verdict))
    }

    pub(super) fn finishing(&self) -> Finishing {
        let options = &self.context.options;
        match options.newton {
            true => Finishing::Alone,
            false => Finishing::allowed(
                self.context.settings,
                options.finish.then_some(options.finish_after),
            ),
        }
    }

    /// Has the solver try `stages` in turn. `None` if they all give up.
    pub(super) async fn try_stages(&mut self, stages: &[Stage]) -> Result<Option<Verdict>, Error> {
        let (finishing, penalty, cost) = (self.finishing(), self.penalty, self.cost);
        let allows_working_sets = self.context.options.working_sets
            && self.mean_loss.is_some()
            && penalty.is_elastic_net(&self.scaling)
            && penalty.objective.l1 > 0.0;
        let Self { context, scaling, mean_loss, problem, .. } = self;
        let sample = &|network: &Network, whole: &Problem, columns: &[usize], stride: usize| {
            let losses =
                mean_loss.as_ref().map(|it| it.sampled(network, (whole, cost), columns, stride));
            let losses = losses.transpose()?.unwrap_or_default();
            super::problem_of(losses, penalty, scaling, columns, network.agents())
        };
        let job = Job { stages, finishing, allows_working_sets, sample };
        context.with_run(scaling, async |run| self.stages.solve_fit(run, problem, job).await).await
    }
}
