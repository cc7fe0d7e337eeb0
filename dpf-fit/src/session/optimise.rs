//! Hands the agents' functions to the solver, on one working set after another.

use super::Session;
use super::tuning::{ATTEMPTS_WITH_MULTIPLIERS, FEWEST_COLUMNS, FREE_WORKING_SETS};
use dpf_core::engine::Engine;
use dpf_core::network::Task;
use dpf_core::stages::{Course, Narrowed, Next, Verdict};
use dpf_core::{Duals, Error, Functions, Problem, WarmStart};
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
                    None => self.find_optimum().await?,
                },
            };
            self.is_finished =
                verdict.status == crate::Status::Converged && self.stages.finishing_steps > 0;
            self.problem.check_failures(self.context.network.hosted().start)?;
            Ok(verdict)
        })
    }

    /// Tries the finish where it is likely to succeed, and otherwise runs ADMM on one working set
    /// after another.
    pub(super) async fn find_optimum(&mut self) -> Result<Verdict, Error> {
        let shortcuts = self.context.shortcuts;
        let finish_from = shortcuts.finish.then_some(shortcuts.finish_after);
        let mut course = Course::new(self.context.settings, finish_from);
        if self.is_warm {
            self.rein_in().await?;
        }
        if shortcuts.newton {
            return self.finish_alone().await;
        }
        // On a path, the last optimum is so near that the finish needs no ADMM first.
        if self.is_finished
            && course.finishes()
            && let Some(verdict) = self.finish().await?
        {
            return Ok(verdict);
        }
        if finish_from == Some(0)
            && course.finishes()
            && let Some(verdict) = self.quick_start().await?
        {
            return Ok(verdict);
        }
        let mut columns = self.first_columns().await?;
        let mut sets = 0;
        loop {
            sets += 1;
            match self.run_admm(&mut course, &columns, sets > FREE_WORKING_SETS).await? {
                Next::Ended(verdict) => return Ok(verdict),
                Next::Columns(better) => columns = better,
            }
        }
    }

    /// Newton's method with no ADMM. If the finish gives up, the fit has stalled.
    async fn finish_alone(&mut self) -> Result<Verdict, Error> {
        let is_separable = self.penalty.is_elastic_net(&self.scaling);
        for _ in 0..if is_separable { 1 } else { ATTEMPTS_WITH_MULTIPLIERS } {
            if let Some(verdict) = self.finish().await? {
                return Ok(verdict);
            }
        }
        Ok(Verdict::of(crate::Status::Stalled))
    }

    /// The first working set, or all columns.
    pub(super) async fn first_columns(&mut self) -> Result<Vec<usize>, Error> {
        if !self.wants_working_set() {
            return Ok((0..self.stages.x.len()).collect());
        }
        let first = self.with_run(async |stages, run, problem| {
            stages.better_columns(run, problem, (&[], false)).await
        });
        Ok(first.await?.unwrap_or_default())
    }

    fn wants_working_set(&self) -> bool {
        self.context.shortcuts.working_sets
            && !self.context.settings.plain
            && self.stages.x.len() > FEWEST_COLUMNS
            && self.mean_loss.is_some()
            && self.penalty.is_elastic_net(&self.scaling)
            && self.penalty.objective.l1 > 0.0
    }

    /// Runs ADMM on `columns` until the fit ends or needs another working set. With `keep`, that
    /// set includes this one.
    async fn run_admm(
        &mut self,
        course: &mut Course,
        columns: &[usize],
        keep: bool,
    ) -> Result<Next, Error> {
        let mut narrow =
            (columns.len() < self.stages.x.len()).then(|| self.sample(columns, 1)).transpose()?;
        let start = self
            .is_warm
            .then(|| self.warm_start(narrow.as_ref().unwrap_or(&self.problem), columns));
        self.is_warm = true;
        let shown = narrow.is_some().then_some(columns);
        self.with_run_on(shown, async |stages, run, whole| {
            let (problem, narrowed) = match &mut narrow {
                Some(narrow) => (narrow, Some(Narrowed { columns, keep, whole })),
                None => (whole, None),
            };
            let mut engine =
                Engine::start(problem, run.network, run.settings, start.as_ref(), run.budget)
                    .await?;
            Ok(stages.follow(run, course, &mut engine, narrowed).await?)
        })
        .await
    }

    /// The present point on `columns`, with the duals of the rows where the loss is split.
    fn warm_start(&self, problem: &Problem, columns: &[usize]) -> WarmStart {
        let mut start =
            WarmStart::new(columns.iter().map(|&j| self.stages.x[j]).collect::<Vec<_>>());
        start.sigma = self.stages.sigma;
        for (agent, functions) in problem.agents().iter().enumerate() {
            let mut duals = Duals::default();
            let splits =
                |sum: &RowSum<'_>| self.mean_loss.as_ref().is_some_and(|it| it.splits(sum.rows));
            if let Some(sum) = row_sum(functions).filter(splits) {
                duals.rows = self.stages.row_slopes(agent).to_vec();
                if duals.rows.is_empty() {
                    duals.rows.resize(sum.target.len(), 0.0);
                    sum.rows.multiply(&start.x, &mut duals.rows);
                    sum.loss.slopes(&mut duals.rows, sum.target);
                }
                sum.weigh(0, &mut duals.rows);
                dpf_linalg::kernels::scale(sum.weight, &mut duals.rows);
                duals.f = vec![0.0; columns.len()];
                sum.rows.multiply_transposed(&duals.rows, &mut duals.f);
            }
            start.duals.push(duals);
        }
        start
    }
}
