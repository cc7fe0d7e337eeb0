//! The course of a run on named variables. A finish begins with interior-point steps, and ADMM
//! takes over if those give up. Where a function is no program, Newton's steps are tried at ADMM's
//! first pause.

use super::plan::{objection, plan_after};
use super::tuning::{NAMED_PERIODS, NAMED_RESIDUAL};
use super::{Finishing, Lead, Run, Stages};
use crate::attempt::Record;
use crate::elimination::Elimination;
use crate::engine::named::{Answer, Finished, NamedEngine, Touch, carry_over};
use crate::engine::{Pause, start};
use crate::finish::Term;
use crate::network::Fault;
use crate::{Error, Functions, Obstacle, Problem, Stage, Status, WarmStart};
use std::time::Instant;

/// Starts from `state`, and leaves there what the next run or a repair can start from. `ready` is
/// set to the time at which the first stage was set up.
pub(crate) async fn solve_named(
    problem: &mut Problem,
    run: &mut Run<'_, '_>,
    finishing: Finishing,
    (state, ready): (&mut Option<WarmStart>, &mut Option<Instant>),
) -> Result<(Answer, Record), Error> {
    start::validate(problem, run.network, run.settings)?;
    let (cost, (functions, names)) = (problem.cost(), problem.split_named()?);
    *state = state.as_ref().and_then(|start| carry_over(start, names)).or_else(|| state.take());
    state.as_ref().map_or(Ok(()), |start| start.validate_named(names))?;
    let (mut record, mut plan) = (Record::default(), &[Stage::Admm][..]);
    if finishing != Finishing::Never {
        let hosted = (&*functions, names, cost);
        let begun = Elimination::start(hosted, run, state.as_ref(), objection).await?;
        let before = run.budget.iterations();
        let outcome = match begun {
            Ok(mut elimination) => {
                *ready = Some(Instant::now());
                let outcome = elimination.run(run).await;
                if outcome.is_err() && run.budget.iterations() > before {
                    let reached = Some(elimination.warm_start());
                    *state = reached.filter(|it| it.validate_named(names).is_ok()).or(state.take());
                }
                outcome?
            }
            Err(obstacle) => Err(obstacle),
        };
        let (steps, gave_up) = (run.budget.iterations() - before, outcome.as_ref().err().copied());
        record.add(Stage::InteriorPoint, steps, gave_up);
        match outcome {
            Ok(answer) => return Ok((answer, record)),
            Err(obstacle) => plan = plan_after(obstacle),
        }
    }
    let mut engine = NamedEngine::start(problem, run, state.as_ref()).await?;
    ready.get_or_insert_with(Instant::now);
    let outcome = follow(run, plan, &mut engine, &mut record).await;
    *state = engine.into_warm_start().or(state.take());
    Ok((outcome?, record))
}

/// Follows a `plan` that begins with ADMM.
async fn follow(
    run: &mut Run<'_, '_>,
    plan: &[Stage],
    engine: &mut NamedEngine<'_>,
    record: &mut Record,
) -> Result<Answer, Fault> {
    let mut pause = match plan {
        [_] => Pause::NEVER,
        _ => Pause { residual: NAMED_RESIDUAL, iterations: NAMED_PERIODS * engine.period() },
    };
    loop {
        let before = run.budget.iterations();
        let status = engine.run(run, std::mem::replace(&mut pause, Pause::NEVER)).await?;
        record.add(Stage::Admm, run.budget.iterations() - before, None);
        if let Some(status) = status {
            return engine.agree(run, status).await;
        }
        let before = run.budget.iterations();
        let outcome = engine.finish(run, finish_in_all_variables).await?;
        record.add(
            Stage::Newton,
            run.budget.iterations() - before,
            outcome.as_ref().err().copied(),
        );
        if let Ok(answer) = outcome {
            return Ok(answer);
        }
    }
}

/// All agents must pass the same point and `σ`.
async fn finish_in_all_variables(
    run: &mut Run<'_, '_>,
    functions: &mut [Functions],
    start: WarmStart,
) -> Result<Result<Finished, Obstacle>, Fault> {
    let (dimension, functions) = (start.x.len(), &mut Vec::from_iter(functions));
    let mut stages = Stages::gather(run.network, functions, dimension).await?;
    (stages.x, stages.sigma) = (start.x, start.sigma);
    stages.ruler.calibrate(&stages.x);
    stages.sweeps(run, functions).team.adopt(&start.duals);
    let plan = stages.plan(Finishing::After(0), Lead::None);
    let status = match stages.finish(run, functions, &plan[1..]).await?.map(|it| it.status) {
        // The finish can fail on a sound problem, so only ADMM may declare that there is no
        // optimum.
        Ok(Status::Diverged | Status::Stalled) => return Ok(Err(Obstacle::NoEvidence)),
        Ok(status) => status,
        Err(obstacle) => return Ok(Err(obstacle)),
    };
    let touch = |term: &Term| match term.last_prox().filter(|(point, _)| point.len() == dimension) {
        Some((point, slope)) => Touch { point: point.to_vec(), slope: slope.to_vec() },
        None => Touch { point: stages.x.clone(), slope: vec![0.0; dimension] },
    };
    let touches = stages.terms.iter().map(|terms| terms.each_ref().map(touch)).collect();
    Ok(Ok(Finished { status, x: stages.x, touches }))
}
