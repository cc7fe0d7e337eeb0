//! Runs a plan on a fit, whose rows can be sampled and narrowed to a working set.

use super::course::{Course, Narrowed, Next};
use super::tuning::*;
use super::{Finishing, MOST_COLUMNS, Run, Stages, Verdict, all};
use crate::engine::vector::VectorEngine;
use crate::finish::are_columns;
use crate::finish::tuning::LEAST_ADDED_COLUMNS;
use crate::network::{Fault, Network, Task};
use crate::{Duals, Error, Functions, Obstacle, Problem, Progress, Stage, WarmStart};
use dpf_prox::Structure;

/// Makes the whole problem one on some ascending columns, with the others held at zero, and on
/// every `stride`th row.
pub type Sampler<'a> =
    dyn Fn(&Network, &Problem, &[usize], usize) -> Result<Problem, Error> + Sync + 'a;

/// What a fit hands to the solver.
pub struct Job<'a> {
    /// Stages of its [plan](Stages::plan), other than [`Stage::Lbfgs`].
    pub stages: &'a [Stage],
    /// The choice that the plan was made with.
    pub finishing: Finishing,
    /// Whether an ℓ1 penalty holds most variables at zero, so that ADMM may leave them out.
    pub allows_working_sets: bool,
    /// Makes the problems for an opening and for working sets.
    pub sample: &'a Sampler<'a>,
}

impl Stages {
    /// Tries the stages from the present point. `None` if all give up.
    pub fn solve_fit<'t>(
        &'t mut self,
        run: &'t mut Run<'_, '_>,
        whole: &'t mut Problem,
        job: Job<'t>,
    ) -> Task<'t, Result<Option<Verdict>, Error>> {
        Box::pin(async move {
            // The finish refuses an inexact prox and leaves it to ADMM. Where ADMM may not run, it
            // has to accept one.
            if job.finishing == Finishing::Alone {
                self.outline.form.allow_inexact();
            }
            if self.is_warm {
                self.rein_in(run, all(whole)).await?;
            }
            let (start, mut parts) = (self.x.clone(), job.stages.split(|&it| it == Stage::Admm));
            let mut first = parts.next().unwrap_or_default();
            if let [Stage::Opening, later @ ..] = first {
                self.open(run, whole, &job).await?;
                first = later;
            }
            if let Ok(verdict) = self.finish(run, &mut all(whole), first).await? {
                return Ok(Some(verdict));
            }
            let Some(at_pauses) = parts.next() else { return Ok(None) };
            self.x = start;
            let mut course = Course::new(job.finishing, at_pauses);
            let (mut columns, mut sets) = (self.first_columns(run, whole, &job).await?, 0);
            loop {
                sets += 1;
                let set = (&columns[..], sets > FREE_WORKING_SETS);
                match self.run_admm(run, whole, &job, &mut course, set).await? {
                    Next::Ended(verdict) => return Ok(Some(verdict)),
                    Next::Columns(better) => columns = better,
                }
            }
        })
    }

    /// Moves the point by a few iterations of ADMM on a sample of the rows.
    async fn open(
        &mut self,
        run: &mut Run<'_, '_>,
        whole: &mut Problem,
        job: &Job<'_>,
    ) -> Result<(), Error> {
        let columns = self.first_columns(run, whole, job).await?;
        let (agents, width, rows) = (run.network.agents(), columns.len(), self.ruler.rows as usize);
        // Skip the opening if ADMM's vectors would take far more memory than the rows, as when each
        // of many sites has a column of its own. Newton's method needs no such vectors.
        if self.outline.form.is_smooth_rows()
            && width <= MOST_COLUMNS
            && agents * width > MOST_OPENING_ENTRIES.max(rows)
        {
            self.record.add(Stage::Opening, 0, Some(Obstacle::TooLarge));
            return Ok(());
        }
        let enough = (ROWS_AN_AGENT * agents).max(ROWS_A_COLUMN * width);
        let stride = (rows / enough).clamp(1, LONGEST_STRIDE);
        let is_whole = stride == 1 && width == self.x.len();
        let mut part =
            (!is_whole).then(|| (job.sample)(run.network, whole, &columns, stride)).transpose()?;
        let natural = SIGMA_OVER_CURVATURE * self.ruler.curvature / agents as f64;
        let start = (self.on(&columns), run.settings.sigma.unwrap_or(natural));
        let iterations = if width <= MOST_COLUMNS_TO_ITERATE { OPENING_ITERATIONS } else { 1 };
        let reached = on_columns(run, &columns, async |run| {
            VectorEngine::open(part.as_mut().unwrap_or(whole), run, start, iterations).await
        })
        .await?;
        drop(part);
        self.record.add(Stage::Opening, run.budget.iterations(), None);
        if reached.iter().all(|value| value.is_finite()) {
            columns.iter().zip(reached).for_each(|(&j, value)| self.x[j] = value);
        }
        Ok(self.rein_in(run, all(whole)).await?)
    }

    /// Runs ADMM on `columns` until the fit ends or needs another working set. With `keep`, that
    /// set includes this one.
    async fn run_admm(
        &mut self,
        run: &mut Run<'_, '_>,
        whole: &mut Problem,
        job: &Job<'_>,
        course: &mut Course,
        (columns, keep): (&[usize], bool),
    ) -> Result<Next, Error> {
        let is_narrow = columns.len() < self.x.len();
        let mut narrow =
            is_narrow.then(|| (job.sample)(run.network, whole, columns, 1)).transpose()?;
        let (problem, narrowed) = match &mut narrow {
            Some(narrow) => (narrow, Some(Narrowed { columns, keep, whole })),
            None => (whole, None),
        };
        let start =
            std::mem::replace(&mut self.is_warm, true).then(|| self.warm_start(problem, columns));
        on_columns(run, columns, async |run| {
            let mut engine = VectorEngine::start(problem, run, start.as_ref()).await?;
            Ok(self.follow(run, course, &mut engine, narrowed).await?)
        })
        .await
    }

    fn on(&self, columns: &[usize]) -> Vec<f64> {
        columns.iter().map(|&j| self.x[j]).collect()
    }

    /// The present point on `columns`, with the duals of the rows where the loss is split.
    fn warm_start(&self, problem: &mut Problem, columns: &[usize]) -> WarmStart {
        let x = self.on(columns);
        let duals = |(agent, functions): (usize, &mut Functions)| {
            let (mut duals, f) = (Duals::default(), functions.both_mut().0);
            if f.as_split().is_some()
                && let Structure::Rows(sum) = f.structure()
            {
                duals
                    .rows
                    .extend(self.terms.get(agent).map_or(&[][..], |it| it[0].row_multipliers()));
                if duals.rows.is_empty() {
                    duals.rows.resize(sum.target.len(), 0.0);
                    sum.rows.multiply(&x, &mut duals.rows);
                    sum.loss.slopes(&mut duals.rows, sum.target);
                }
                sum.weigh(0, &mut duals.rows);
                dpf_linalg::kernels::scale(sum.weight, &mut duals.rows);
                duals.f = vec![0.0; columns.len()];
                sum.rows.multiply_transposed(&duals.rows, &mut duals.f);
            }
            duals
        };
        let duals = problem.agents_mut().iter_mut().enumerate().map(duals).collect();
        WarmStart { sigma: self.sigma, duals, ..WarmStart::new(x) }
    }

    /// The first working set, or all columns.
    async fn first_columns(
        &mut self,
        run: &mut Run<'_, '_>,
        whole: &mut Problem,
        job: &Job<'_>,
    ) -> Result<Vec<usize>, Fault> {
        if !job.allows_working_sets || run.settings.plain || self.x.len() <= FEWEST_COLUMNS {
            return Ok((0..self.x.len()).collect());
        }
        Ok(self.better_columns(run, whole, (&[], false)).await?.unwrap_or_default())
    }

    /// A better working set, unless every variable outside `columns` is optimal at zero. With
    /// `keep`, none leaves, so that one on the brink cannot come and go for ever.
    pub(super) fn better_columns<'t>(
        &'t mut self,
        run: &'t mut Run<'_, '_>,
        problem: &'t mut Problem,
        (columns, keep): (&'t [usize], bool),
    ) -> Task<'t, Result<Option<Vec<usize>>, Fault>> {
        Box::pin(async move {
            let x = self.x.clone();
            let functions = &mut all(problem);
            let mut sweeps = self.sweeps(run, functions);
            let separable = sweeps.brief.separable;
            let choose = |gradient: &[f64]| {
                let wants_in = separable.left_out((&x, gradient), columns, 0.0).next().is_some();
                (columns.is_empty() || wants_in).then(|| {
                    let least_added =
                        LEAST_ADDED_COLUMNS.max(if keep { 2 * columns.len() } else { 0 });
                    let mut better = separable.promising(&x, gradient, least_added);
                    better.extend(columns.iter().filter(|_| keep));
                    better.sort_unstable();
                    better.dedup();
                    better
                })
            };
            let better = sweeps.with_gradient(choose).await?.filter(|better| better != columns);
            run.network
                .require(better.as_ref().is_none_or(|better| are_columns(better, x.len())))?;
            Ok(better)
        })
    }
}

/// Runs `work` with an observer that knows ADMM's estimates to be of these `columns`.
async fn on_columns<T>(
    Run { network, settings, budget, observer }: &mut Run<'_, '_>,
    columns: &[usize],
    work: impl AsyncFnOnce(&mut Run<'_, '_>) -> T,
) -> T {
    let observer = &mut |progress: &Progress<'_>| observer(&progress.on(columns));
    work(&mut Run { network, settings, budget, observer }).await
}
