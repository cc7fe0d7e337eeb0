//! One method's run on a study's data.

use super::entry::{RaceEntry, Recorder};
use crate::{Error, Method, Study};
use dpf_fit::{Model, Progress, Settings};
use std::ops::ControlFlow;
use std::time::Duration;

/// Runs `method` until it is at the `reference`, its time is up or `observer` breaks.
pub(super) fn run(
    study: &Study,
    method: Method,
    settings: Settings,
    time_limit: Duration,
    reference: &Model,
    mut observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send,
) -> Result<RaceEntry, Error> {
    let mut recorder = Recorder::start(method.name(), time_limit);
    // The study's model may have its finish off. In a race, only `Method::DpfNoFinish` does.
    let fit = study.fit().finish(true).observer(|progress| {
        let cost = (progress.iteration, progress.needed_traffic());
        recorder.measure(cost, || (progress.distance_to(reference), observer(progress)))
    });
    let fitted = match method.solve(fit, &study.data, &study.topology.graph, settings, None) {
        Ok((fitted, _)) => fitted,
        Err(dpf_fit::Error::Solver(refusal)) => return Ok(recorder.refused(refusal)),
        Err(error) => return Err(error.into()),
    };
    // A fit can be right with no iteration to measure, as when every coefficient is zero.
    if fitted.model == *reference {
        recorder.note_exact((fitted.iterations, fitted.traffic));
    }
    Ok(recorder.end(fitted.status, fitted.diagnosis))
}
