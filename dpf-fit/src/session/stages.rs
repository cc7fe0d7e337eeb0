//! The course of one fit: ADMM in stages, each followed by a look at what is still missing.

use super::finish::Finish;
use super::{Session, Verdict};
use crate::progress::Lens;
use crate::{Diagnosis, Loss, Status};
use dpf_core::Error;
use dpf_core::engine::{Engine, Pause};

/// The relative residual at which the support has more or less settled.
const SETTLED: f64 = 1e-2;
/// ADMM is given this many iterations to get there; later stages double the count.
const FIRST_STAGE: u64 = 20;
/// After this many working sets, they only grow.
const FREE_WORKING_SETS: usize = 12;
/// Below this tolerance no arithmetic can vouch for an answer.
const LEAST_TOLERANCE: f64 = 1e-15;

enum Stage {
    Ended(Verdict),
    Columns(Vec<usize>),
}

impl Session<'_, '_> {
    fn may_finish(&self) -> bool {
        self.shortcuts.finish && !self.settings.plain && self.settings.tolerance >= LEAST_TOLERANCE
    }

    /// Minimises the objective from the present point.
    pub(crate) async fn optimise(&mut self) -> Result<Verdict, Error> {
        if self.is_warm {
            self.rein_in().await?;
        }
        // Next to the last optimum of a path, the support has settled already.
        if self.unsurveyed_loss.take().is_some()
            && let Finish::Ended(verdict) = self.finish().await?
        {
            return Ok(verdict);
        }
        let mut columns: Vec<usize> = (0..self.theta.len()).collect();
        if self.wants_working_set() {
            columns = self.better_columns(&[], false).await?.unwrap_or_default();
        }
        let mut numbers_sent = 0;
        for sets in 1.. {
            match self.iterate_on(&columns, sets > FREE_WORKING_SETS, &mut numbers_sent).await? {
                Stage::Ended(verdict) => return Ok(verdict),
                Stage::Columns(better) => columns = better,
            }
        }
        unreachable!("the iteration limit ends the stages")
    }

    async fn iterate_on(
        &mut self,
        columns: &[usize],
        keep: bool,
        numbers_sent: &mut usize,
    ) -> Result<Stage, Error> {
        let is_whole = columns.len() == self.theta.len();
        let mut problem = self.problem(columns)?;
        let start = self.is_warm.then(|| self.warm_start(columns));
        let mut engine =
            Engine::start(&mut problem, self.network, self.settings, start.as_ref(), self.budget)
                .await?;
        self.is_warm = true;

        let may_pause =
            !is_whole || self.may_finish() || (self.may_be_unbounded() && !self.settings.plain);
        let (mut residual, mut iterations, mut next_finish) =
            (SETTLED, FIRST_STAGE, self.shortcuts.finish_after);
        loop {
            let pause = if may_pause { Pause::at(residual, iterations) } else { Pause::NEVER };
            let (before, spent) = (self.theta.clone(), self.budget.iterations());
            let status = self.run_stage(&mut engine, columns, pause).await?;
            let ran = self.budget.iterations().saturating_sub(spent);
            *numbers_sent = numbers_sent.saturating_add(2 * columns.len() * ran as usize);
            if status == Some(Status::Diverged) {
                let diagnosis = if self.may_be_unbounded() {
                    Diagnosis::Unbounded
                } else {
                    Diagnosis::Overflow
                };
                return Ok(Stage::Ended(Verdict::diverged(diagnosis)));
            }
            let origin = vec![0.0; before.len()];
            if self.is_receding_from(&before).await? || self.is_receding_from(&origin).await? {
                return Ok(Stage::Ended(Verdict::diverged(Diagnosis::Unbounded)));
            }
            let has_converged = status == Some(Status::Converged);
            let doubt = self.is_saturated().await?.then_some(Diagnosis::Unbounded);
            if let Some(limit) = status.filter(|_| !has_converged) {
                return Ok(Stage::Ended(Verdict { status: limit, diagnosis: doubt }));
            }
            if !has_converged {
                self.rein_in().await?;
            }
            // ADMM's own verdict is checked too, if that can be done at all.
            let is_due = has_converged || self.budget.iterations() >= next_finish;
            let allowance = if has_converged { usize::MAX } else { *numbers_sent };
            if self.may_finish()
                && is_due
                && self.budget.remaining() > 0
                && self.can_afford_finish(allowance)
            {
                let reached = (self.theta.clone(), engine.warm_start());
                if doubt.is_some() {
                    // Newton's steps show an endless fall only while they are on their way.
                    self.theta = super::null_point(self.shape.loss, &self.scaling);
                }
                match self.finish().await? {
                    Finish::Ended(verdict) => return Ok(Stage::Ended(verdict)),
                    // More ADMM could only offer a better start, which least squares has no use for.
                    Finish::Stalled if has_converged || self.shape.loss == Loss::Squared => {
                        let diagnosis = Some(Diagnosis::IllConditioned);
                        return Ok(Stage::Ended(Verdict {
                            status: Status::IterationLimit,
                            diagnosis,
                        }));
                    }
                    Finish::Stalled | Finish::Declined => {}
                }
                let x: Vec<f64> = columns.iter().map(|&j| reached.0[j]).collect();
                self.adopt(columns, &x, reached.1);
                next_finish = self.budget.iterations().saturating_mul(3);
            }
            if !is_whole && let Some(better) = self.better_columns(columns, keep).await? {
                return Ok(Stage::Columns(better));
            }
            if has_converged {
                let status =
                    if doubt.is_some() { Status::IterationLimit } else { Status::Converged };
                return Ok(Stage::Ended(Verdict { status, diagnosis: doubt }));
            }
            residual = residual.min(engine.residual().unwrap_or(residual)) / 30.0;
            iterations = iterations.max(ran).saturating_mul(2);
        }
    }

    /// Iterates and agrees on a point. After a fault, this agent's own estimate is kept.
    async fn run_stage(
        &mut self,
        engine: &mut Engine<'_>,
        columns: &[usize],
        pause: Pause,
    ) -> Result<Option<Status>, Error> {
        let lens = Lens { scaling: &self.scaling, columns: Some(columns) };
        let observer =
            &mut |progress: &dpf_core::Progress<'_>| (self.observer)(&lens.show(progress));
        let result = match engine.run(self.network, self.budget, pause, observer).await {
            Ok(status) => engine.agree(self.network).await.map(|x| (status, x)),
            Err(fault) => Err(fault),
        };
        let reached = engine.warm_start();
        match (&result, reached.as_ref().map(|reached| reached.x.clone())) {
            (Ok((_, x)), _) => self.adopt(columns, x, reached),
            (Err(_), Some(own)) => self.adopt(columns, &own, reached),
            (Err(_), None) => {}
        }
        Ok(result?.0)
    }
}
