//! The course of one run: ADMM, with pauses for a look at what is still missing.

use super::tuning::*;
use super::{Finishing, Lead, MOST_COLUMNS, Outline, Record, Run, Stages, Verdict};
use crate::engine::Pause;
use crate::engine::vector::VectorEngine;
use crate::finish::Recession;
use crate::network::{Fault, Task};
use crate::{Diagnosis, Functions, Problem, Stage, Status};
use dpf_linalg::triangle;

/// What a run is to do, and what it has done over all its working sets.
pub(super) struct Course {
    /// The stages that are tried at ADMM's pauses.
    at_pauses: Vec<Stage>,
    /// The iteration from which they may be.
    finish_from: u64,
    /// The numbers that ADMM has sent over each link.
    numbers_sent: usize,
    /// Whether to withhold `converged` while some predictions are so large that the optimum may be
    /// infinite.
    is_wary: bool,
    /// What [`VectorEngine::run`] returned, if it was called before the course began.
    first_outcome: Option<Option<Status>>,
}

/// For an engine that iterates on some variables only, while the others are zero.
pub(super) struct Narrowed<'a> {
    /// Those variables, ascending.
    pub(super) columns: &'a [usize],
    /// Whether the next set must hold them all.
    pub(super) keep: bool,
    /// The functions of all variables.
    pub(super) whole: &'a mut Problem,
}

/// Why [`Stages::follow`] returned.
pub(super) enum Next {
    /// The run is over.
    Ended(Verdict),
    /// It needs an engine on these variables.
    Columns(Vec<usize>),
}

impl Course {
    pub(super) fn new(finishing: Finishing, at_pauses: &[Stage]) -> Self {
        let finish_from = if let Finishing::After(iterations) = finishing { iterations } else { 0 };
        let at_pauses = at_pauses.to_vec();
        Self { at_pauses, finish_from, numbers_sent: 0, is_wary: true, first_outcome: None }
    }
}

/// An engine, with the functions of all variables.
struct Admm<'a, 'p> {
    engine: &'a mut VectorEngine<'p>,
    narrowed: Option<Narrowed<'a>>,
}

impl Admm<'_, '_> {
    fn functions(&mut self) -> Vec<&mut Functions> {
        match &mut self.narrowed {
            Some(narrowed) => super::all(narrowed.whole),
            None => self.engine.functions(),
        }
    }
}

/// The gaps of the points that ADMM's own rule has called converged.
struct GapWatch {
    least: f64,
    /// The gaps in a row that did not halve the least.
    idle_gaps: usize,
}

impl Stages {
    /// Runs `engine` to a verdict on functions that the agents know nothing of beforehand. They
    /// declare them only once there is a use for that. Returns the point and the record too.
    pub(crate) async fn solve(
        run: &mut Run<'_, '_>,
        finishing: Finishing,
        engine: &mut VectorEngine<'_>,
        dimension: usize,
    ) -> Result<(Verdict, Vec<f64>, Record), Fault> {
        let (spent, finishes) = (run.budget.iterations(), finishing != Finishing::Never);
        let status = engine.run(run, if finishes { FIRST_PAUSE } else { Pause::NEVER }).await?;
        let (ran, mut record) = (run.budget.iterations() - spent, Record::default());
        record.add(Stage::Admm, ran, None);
        if let Some(status) = status.filter(|&it| it != Status::Converged || run.settings.plain) {
            return Ok((Verdict::of(status), engine.agree(run.network).await?, record));
        }
        let gathered = Self::gather(run.network, &engine.functions(), dimension).await?;
        let mut stages = Self { record, ..gathered };
        let mut course = Course {
            numbers_sent: 2 * dimension * ran as usize,
            // Large predictions are common at a finite optimum too. Only the finish can tell the
            // two apart, so without it they are no reason for doubt.
            is_wary: finishes,
            first_outcome: Some(status),
            ..Course::new(finishing, &stages.plan(finishing, Lead::None)[1..])
        };
        match stages.follow(run, &mut course, engine, None).await? {
            Next::Ended(verdict) => Ok((verdict, stages.x, stages.record)),
            Next::Columns(_) => unreachable!("only a narrowed engine asks for other variables"),
        }
    }

    /// Runs `engine` to a verdict, or until it needs other variables. After a fault the point is
    /// this process's own estimate.
    pub(super) fn follow<'t, 'a: 't>(
        &'t mut self,
        run: &'t mut Run<'_, '_>,
        course: &'t mut Course,
        engine: &'a mut VectorEngine<'_>,
        narrowed: Option<Narrowed<'a>>,
    ) -> Task<'t, Result<Next, Fault>> {
        Box::pin(async move {
            let may_fall = self.outline.may_fall(&self.ruler.effect) && !run.settings.plain;
            let may_pause = narrowed.is_some() || !course.at_pauses.is_empty() || may_fall;
            let width = narrowed.as_ref().map_or(self.x.len(), |narrowed| narrowed.columns.len());
            let admm = &mut Admm { engine, narrowed };
            let mut watch = GapWatch { least: f64::INFINITY, idle_gaps: 0 };
            let (mut next_pause, mut not_before) = (FIRST_PAUSE, 0);
            loop {
                // Iterate, and agree on a point.
                let pause = if may_pause { next_pause } else { Pause::NEVER };
                let (before, spent) = (self.x.clone(), run.budget.iterations());
                let outcome = match course.first_outcome.take() {
                    Some(status) => Ok(status),
                    None => iterate(run, admm.engine, pause, not_before).await,
                };
                let status = self.agree(run, admm, outcome).await?;
                let ran = run.budget.iterations().saturating_sub(spent);
                self.record.add(Stage::Admm, ran, None);
                course.numbers_sent = course.numbers_sent.saturating_add(2 * width * ran as usize);

                // See whether the point is running away.
                let recession = match status {
                    Some(Status::Diverged) => Recession::Saturated,
                    _ if may_fall => {
                        self.sweeps(run, &mut admm.functions()).recession(&before).await?
                    }
                    _ => Recession::None,
                };
                let has_run_off = matches!(recession, Recession::Saturated);
                // A free intercept alone hides no fall: it moves all rows, so the gap would show
                // it.
                let may_hide = course.is_wary
                    && self.outline.may_fall(&self.ruler.effect[..self.ruler.counted]);
                let doubt = (has_run_off && may_fall && may_hide).then_some(Diagnosis::Unbounded);
                let unproven =
                    |status| Ok(Next::Ended(Verdict { diagnosis: doubt, ..Verdict::of(status) }));
                match (recession, status) {
                    (Recession::Endless(verdict), _) => return Ok(Next::Ended(verdict)),
                    (_, None) => self.rein_in(run, admm.functions()).await?,
                    (_, Some(Status::Converged | Status::Diverged)) => {}
                    (_, Some(limit)) => return unproven(limit),
                }

                // Finish, or else bring in other variables, or else judge ADMM's own answer.
                if let Some(verdict) =
                    self.try_finish(run, course, admm, status, has_run_off).await?
                {
                    return Ok(Next::Ended(verdict));
                }
                if status == Some(Status::Diverged) {
                    return unproven(Status::Diverged);
                }
                if let Some(Narrowed { columns, keep, whole }) = &mut admm.narrowed
                    && let Some(better) = self.better_columns(run, whole, (columns, *keep)).await?
                {
                    return Ok(Next::Columns(better));
                }
                if status == Some(Status::Converged) {
                    if doubt.is_some() {
                        return unproven(Status::Stalled);
                    }
                    if let Some(verdict) = self.judge_by_gap(run, admm, &mut watch).await? {
                        return Ok(Next::Ended(verdict));
                    }
                    not_before = run
                        .budget
                        .iterations()
                        .saturating_add(run.budget.iterations() / GAP_WAIT_DIVISOR);
                }
                let Pause { residual, iterations } = &mut next_pause;
                *residual =
                    residual.min(admm.engine.residual().unwrap_or(*residual)) / RESIDUAL_FALL;
                *iterations = ran.max(*iterations).saturating_mul(2);
            }
        })
    }

    /// Takes over ADMM's point and duals at a pause, or after a fault.
    async fn agree(
        &mut self,
        run: &mut Run<'_, '_>,
        admm: &mut Admm<'_, '_>,
        outcome: Result<Option<Status>, Fault>,
    ) -> Result<Option<Status>, Fault> {
        let agreed = match outcome {
            Ok(_) => admm.engine.agree(run.network).await,
            Err(fault) => Err(fault),
        };
        let reached = admm.engine.warm_start();
        let own = reached.as_ref().map(|reached| &reached.x);
        match (agreed.as_ref().ok().or(own), &admm.narrowed) {
            (Some(x), None) => self.x.clone_from(x),
            (Some(x), Some(narrowed)) => {
                self.x.fill(0.0);
                narrowed.columns.iter().zip(x).for_each(|(&j, &value)| self.x[j] = value);
            }
            (None, _) => {}
        }
        self.ruler.calibrate(&self.x);
        if let Some(reached) = reached {
            self.sigma = reached.sigma;
            self.sweeps(run, &mut admm.functions()).team.adopt(&reached.duals);
        }
        agreed.and(outcome)
    }

    /// The finish, if it is due and its Hessian is no larger than all that ADMM has sent. If it
    /// fails, the point and the multipliers are ADMM's again.
    async fn try_finish(
        &mut self,
        run: &mut Run<'_, '_>,
        course: &mut Course,
        admm: &mut Admm<'_, '_>,
        status: Option<Status>,
        has_run_off: bool,
    ) -> Result<Option<Verdict>, Fault> {
        let Outline { form, separable } = &self.outline;
        if course.at_pauses.is_empty() || !separable.is_feasible() {
            return Ok(None);
        }
        // Where ADMM has ended, its verdict is checked whatever that costs.
        let allowance = if status.is_some() { usize::MAX } else { course.numbers_sent };
        let is_due = match status {
            Some(Status::Diverged) => form.is_all_rows(),
            _ => status.is_some() || run.budget.iterations() >= course.finish_from,
        };
        if !(is_due && run.budget.remaining() > 0 && self.can_afford_finish(allowance)) {
            return Ok(None);
        }
        let reached = self.x.clone();
        if has_run_off {
            // Start again from the anchor. Far out all slopes vanish, and Newton's steps could not
            // show that the objective still falls.
            self.x.clone_from(&self.anchor);
        }
        let verdict = self.finish(run, &mut admm.functions(), &course.at_pauses).await?.ok();
        if verdict.is_none() {
            self.x = reached;
            let duals = admm.engine.warm_start().map_or_else(Vec::new, |reached| reached.duals);
            self.sweeps(run, &mut admm.functions()).team.adopt(&duals);
            course.finish_from = run.budget.iterations().saturating_mul(RETRY_FACTOR);
        }
        Ok(verdict)
    }

    /// Whether a Hessian on the variables in use would cost no more than so many `numbers`, or
    /// products can stand in for it.
    fn can_afford_finish(&self, numbers: usize) -> bool {
        let in_use = self.outline.separable.in_use(&self.x).count();
        if in_use <= MOST_COLUMNS {
            triangle::length(in_use) <= numbers
        } else {
            self.outline.form.is_smooth_rows()
        }
    }

    /// The verdict on a point that ADMM's own rule calls converged; `None` if its gap needs more
    /// iterations. Only vectors travel.
    async fn judge_by_gap(
        &mut self,
        run: &mut Run<'_, '_>,
        admm: &mut Admm<'_, '_>,
        watch: &mut GapWatch,
    ) -> Result<Option<Verdict>, Fault> {
        if run.settings.plain || !self.outline.form.has_gap() {
            return Ok(Some(Verdict::converged(None)));
        }
        self.outline.separable.clamp(&mut self.x);
        let x = self.x.clone();
        let Some(gap) = self.sweeps(run, &mut admm.functions()).gap_at(&x).await? else {
            return Ok(Some(Verdict::because(Status::Diverged, Diagnosis::Overflow)));
        };
        if gap.is_within(run.settings.tolerance) {
            return Ok(Some(Verdict::converged(Some(gap))));
        }
        watch.idle_gaps =
            if gap.beyond_rounding < 0.5 * watch.least { 0 } else { watch.idle_gaps + 1 };
        watch.least = watch.least.min(gap.beyond_rounding);
        let verdict = match run.budget.remaining() {
            0 => Some(Verdict::of(Status::IterationLimit)),
            _ => (watch.idle_gaps >= GAP_PATIENCE)
                .then(|| Verdict::because(Status::Stalled, Diagnosis::IllConditioned)),
        };
        Ok(verdict.map(|verdict| verdict.with(Some(gap))))
    }
}

/// Runs ADMM to its next pause. Its own rule may not end it before iteration `not_before`.
async fn iterate(
    run: &mut Run<'_, '_>,
    engine: &mut VectorEngine<'_>,
    pause: Pause,
    not_before: u64,
) -> Result<Option<Status>, Fault> {
    loop {
        let status = engine.run(run, pause).await?;
        let is_early = run.budget.iterations() < not_before && run.budget.remaining() > 0;
        if status != Some(Status::Converged) || !is_early {
            return Ok(status);
        }
    }
}
