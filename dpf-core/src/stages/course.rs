//! The course of one run: ADMM in stages, each followed by a look at what is still missing.

use super::{Outline, Ruler, Run, Stages, Verdict};
use crate::engine::{Engine, Pause};
use crate::finish::Recession;
use crate::network::{Fault, Task};
use crate::{Diagnosis, Functions, Problem, Settings, Status};

/// The relative residual at which the variables in use have more or less settled.
const SETTLED: f64 = 1e-2;
/// ADMM is given this many iterations to get there.
const FIRST_STAGE: u64 = 20;
/// Each later stage is twice as long, or ends once the residual has fallen by this factor.
const RESIDUAL_FALL: f64 = 30.0;
/// After a finish that led nowhere, the next waits for this many times the iterations.
const RETRY_FACTOR: u64 = 3;
/// Below this tolerance no arithmetic can vouch for an answer, so a run goes on to its limit.
const LEAST_TOLERANCE: f64 = 1e-15;
/// ADMM has stalled once its gap has not halved in this many stages past its own stopping rule.
const GAP_PATIENCE: usize = 3;

/// What a run is to do, and what it has done over all its working sets.
#[derive(Debug, Clone, Copy)]
pub struct Course {
    /// The iteration from which the finish may be tried, if at all.
    finish_from: Option<u64>,
    /// The numbers that ADMM has sent over each link.
    numbers_sent: usize,
    /// Whether to withhold ADMM's verdict while some rows lie too far out to show a fall.
    is_wary: bool,
    /// How a stage ended that was run before the course began.
    first_stage: Option<Option<Status>>,
}

/// For an engine that iterates on some variables only, while the others are zero.
pub struct Narrowed<'a> {
    /// Those variables, ascending.
    pub columns: &'a [usize],
    /// Whether the next set must hold them all.
    pub keep: bool,
    /// The functions of all variables.
    pub whole: &'a mut Problem,
}

/// Why [`Stages::follow`] returned.
pub enum Turn {
    /// The run is over.
    Ended(Verdict),
    /// It needs an engine on these variables.
    Columns(Vec<usize>),
}

impl Course {
    /// With `finish_from`, the finish is tried once ADMM has converged or run that many iterations.
    pub fn new(settings: &Settings, finish_from: Option<u64>) -> Self {
        let is_possible = !settings.plain && settings.tolerance >= LEAST_TOLERANCE;
        Self {
            finish_from: finish_from.filter(|_| is_possible),
            numbers_sent: 0,
            is_wary: true,
            first_stage: None,
        }
    }

    /// Whether the run may use the finish.
    pub fn finishes(&self) -> bool {
        self.finish_from.is_some()
    }
}

/// An engine, with the functions of all variables.
struct Admm<'a, 'p> {
    engine: &'a mut Engine<'p>,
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
    idle_stages: usize,
}

impl Stages {
    /// Runs `engine` to a verdict on functions that the agents know nothing of beforehand. They
    /// declare them only once there is a use for that. Returns the point and the finish's steps too.
    pub(crate) async fn solve(
        run: &mut Run<'_, '_>,
        mut course: Course,
        engine: &mut Engine<'_>,
        dimension: usize,
    ) -> Result<(Verdict, Vec<f64>, u64), Fault> {
        let spent = run.budget.iterations();
        let pause = if course.finishes() { Pause::at(SETTLED, FIRST_STAGE) } else { Pause::NEVER };
        let status = engine.run(run.network, run.budget, pause, run.observer).await?;
        if let Some(status) =
            status.filter(|&status| status != Status::Converged || run.settings.plain)
        {
            return Ok((Verdict::of(status), engine.agree(run.network).await?, 0));
        }
        course.numbers_sent =
            2 * dimension * run.budget.iterations().saturating_sub(spent) as usize;
        // Such rows are common at a true optimum too, and only the finish can tell.
        (course.first_stage, course.is_wary) = (Some(status), course.finishes());
        let outline = Outline::gather(run.network, &engine.functions(), dimension).await?;
        let mut anchor = vec![0.0; dimension];
        outline.separable.clamp(&mut anchor);
        let mut stages = Self::new(anchor, Ruler::euclidean(dimension), outline);
        let verdict = match stages.follow(run, &mut course, engine, None).await? {
            Turn::Ended(verdict) => verdict,
            Turn::Columns(_) => unreachable!("only a narrowed engine asks for other variables"),
        };
        Ok((verdict, stages.x, stages.finishing_steps))
    }

    /// Runs `engine` to a verdict, or until it needs other variables. After a fault the point is
    /// this process's own estimate.
    pub fn follow<'t, 'a: 't>(
        &'t mut self,
        run: &'t mut Run<'_, '_>,
        course: &'t mut Course,
        engine: &'a mut Engine<'_>,
        narrowed: Option<Narrowed<'a>>,
    ) -> Task<'t, Result<Turn, Fault>> {
        Box::pin(async move {
            let may_fall = self.brief(run.settings).may_be_unbounded() && !run.settings.plain;
            let may_pause = narrowed.is_some() || course.finishes() || may_fall;
            let width = narrowed.as_ref().map_or(self.x.len(), |narrowed| narrowed.columns.len());
            let admm = &mut Admm { engine, narrowed };
            let mut watch = GapWatch { least: f64::INFINITY, idle_stages: 0 };
            let (mut residual, mut length, mut not_before) = (SETTLED, FIRST_STAGE, 0);
            loop {
                // Iterate, and agree on a point.
                let pause = if may_pause { Pause::at(residual, length) } else { Pause::NEVER };
                let (before, spent) = (self.x.clone(), run.budget.iterations());
                let outcome = match course.first_stage.take() {
                    Some(status) => Ok(status),
                    None => iterate(run, admm.engine, pause, not_before).await,
                };
                let status = self.agree(run, admm, outcome).await?;
                let ran = run.budget.iterations().saturating_sub(spent);
                course.numbers_sent = course.numbers_sent.saturating_add(2 * width * ran as usize);

                // See whether the point is running away.
                let recession = match status {
                    Some(Status::Diverged) => Recession::Saturated,
                    _ if may_fall => self.sweeps(run, admm.functions()).recession(&before).await?,
                    _ => Recession::None,
                };
                let has_run_off = matches!(recession, Recession::Saturated);
                let may_hide = course.is_wary && self.brief(run.settings).may_hide_a_fall();
                let doubt = (has_run_off && may_fall && may_hide).then_some(Diagnosis::Unbounded);
                let unproven =
                    |status| Ok(Turn::Ended(Verdict { diagnosis: doubt, ..Verdict::of(status) }));
                match (recession, status) {
                    (Recession::Endless(columns), _) => {
                        return Ok(Turn::Ended(Verdict::unbounded(columns)));
                    }
                    (_, None) => self.rein_in_on(run, admm.functions()).await?,
                    (_, Some(Status::Converged | Status::Diverged)) => {}
                    (_, Some(limit)) => return unproven(limit),
                }

                // Finish, or else bring in other variables, or else judge ADMM's own answer.
                if let Some(verdict) =
                    self.try_finish(run, course, admm, status, has_run_off).await?
                {
                    return Ok(Turn::Ended(verdict));
                }
                if status == Some(Status::Diverged) {
                    return unproven(Status::Diverged);
                }
                if let Some(Narrowed { columns, keep, whole }) = &mut admm.narrowed
                    && let Some(better) = self.better_columns(run, whole, (columns, *keep)).await?
                {
                    return Ok(Turn::Columns(better));
                }
                if status == Some(Status::Converged) {
                    if doubt.is_some() {
                        return unproven(Status::Stalled);
                    }
                    if let Some(verdict) = self.vouch(run, admm, &mut watch).await? {
                        return Ok(Turn::Ended(verdict));
                    }
                    not_before =
                        run.budget.iterations().saturating_add(run.budget.iterations() / 4);
                }
                residual = residual.min(admm.engine.residual().unwrap_or(residual)) / RESIDUAL_FALL;
                length = length.max(ran).saturating_mul(2);
            }
        })
    }

    /// Takes over ADMM's point and duals after a stage, even one that ended in a fault.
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
            self.sweeps(run, admm.functions()).team.adopt(&reached.duals);
        }
        agreed.and(outcome)
    }

    /// The finish, if it is due and costs no more than ADMM has. If it leads nowhere, the point and
    /// the multipliers are ADMM's again.
    async fn try_finish(
        &mut self,
        run: &mut Run<'_, '_>,
        course: &mut Course,
        admm: &mut Admm<'_, '_>,
        status: Option<Status>,
        has_run_off: bool,
    ) -> Result<Option<Verdict>, Fault> {
        let Outline { form, separable } = &self.outline;
        let Some(from) = course.finish_from.filter(|_| form.is_usable() && separable.is_feasible())
        else {
            return Ok(None);
        };
        // Where ADMM has ended, its verdict is checked whatever that costs.
        let allowance = if status.is_some() { usize::MAX } else { course.numbers_sent };
        let is_due = match status {
            Some(Status::Diverged) => form.is_all_rows(),
            _ => status.is_some() || run.budget.iterations() >= from,
        };
        if !(is_due && run.budget.remaining() > 0 && self.can_afford_finish(allowance)) {
            return Ok(None);
        }
        let reached = self.x.clone();
        if has_run_off {
            // Newton's steps show an endless fall only while they are on their way.
            self.x.clone_from(&self.anchor);
        }
        let verdict = self.finish_on(run, admm.functions()).await?;
        if verdict.is_none() {
            self.x = reached;
            let duals = admm.engine.warm_start().map_or_else(Vec::new, |reached| reached.duals);
            self.sweeps(run, admm.functions()).team.adopt(&duals);
            course.finish_from = Some(run.budget.iterations().saturating_mul(RETRY_FACTOR));
        }
        Ok(verdict)
    }

    /// The verdict on a point that ADMM's own rule calls converged; `None` if its gap needs more
    /// iterations. Only vectors travel.
    async fn vouch(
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
        let Some(gap) = self.sweeps(run, admm.functions()).gap_at(&x).await? else {
            return Ok(Some(Verdict::because(Status::Diverged, Diagnosis::Overflow)));
        };
        if gap.is_within(run.settings.tolerance) {
            return Ok(Some(Verdict::converged(Some(gap))));
        }
        watch.idle_stages =
            if gap.beyond_rounding < 0.5 * watch.least { 0 } else { watch.idle_stages + 1 };
        watch.least = watch.least.min(gap.beyond_rounding);
        let verdict = match run.budget.remaining() {
            0 => Some(Verdict::of(Status::IterationLimit)),
            _ => (watch.idle_stages >= GAP_PATIENCE)
                .then(|| Verdict::because(Status::Stalled, Diagnosis::IllConditioned)),
        };
        Ok(verdict.map(|verdict| verdict.with(Some(gap))))
    }
}

/// One stage of ADMM, which its own rule may not end before iteration `not_before`.
async fn iterate(
    run: &mut Run<'_, '_>,
    engine: &mut Engine<'_>,
    pause: Pause,
    not_before: u64,
) -> Result<Option<Status>, Fault> {
    loop {
        let status = engine.run(run.network, run.budget, pause, run.observer).await?;
        let is_early = run.budget.iterations() < not_before && run.budget.remaining() > 0;
        if status != Some(Status::Converged) || !is_early {
            return Ok(status);
        }
    }
}
