//! The course of a run on named variables: ADMM, the finish once, and ADMM again if that gives up.

use super::tuning::{NAMED_PERIODS, NAMED_RESIDUAL};
use super::{Finishing, Lead, Run, Stages};
use crate::attempt::Record;
use crate::engine::Pause;
use crate::engine::named::{Answer, Finished, NamedEngine, Touch};
use crate::finish::Term;
use crate::network::Fault;
use crate::{Functions, Obstacle, Stage, Status, WarmStart};

pub(crate) async fn solve_named(
    run: &mut Run<'_, '_>,
    finishing: Finishing,
    engine: &mut NamedEngine<'_>,
) -> Result<(Answer, Record), Fault> {
    let mut record = Record::default();
    let mut pause = match finishing {
        Finishing::Never => Pause::NEVER,
        _ => Pause { residual: NAMED_RESIDUAL, iterations: NAMED_PERIODS * engine.period() },
    };
    loop {
        let before = run.budget.iterations();
        let status = engine.run(run, std::mem::replace(&mut pause, Pause::NEVER)).await?;
        record.add(Stage::Admm, run.budget.iterations() - before, None);
        if let Some(status) = status {
            return Ok((engine.agree(run, status).await?, record));
        }
        let before = run.budget.iterations();
        let outcome = engine.finish(run, finish_in_all_variables).await?;
        record.add(
            Stage::Newton,
            run.budget.iterations() - before,
            outcome.as_ref().err().copied(),
        );
        if let Ok(answer) = outcome {
            return Ok((answer, record));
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
        // The finish can fail on a sound problem, so only ADMM may declare that there is no optimum.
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
