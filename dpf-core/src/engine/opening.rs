//! A few iterations that only find the finish a start. Nothing is judged or adapted, so they need
//! no sweep but the one that agrees on the point.

use super::Engine;
use super::start::{self, Setup};
use crate::run::Run;
use crate::{Error, Problem, WarmStart};

impl Engine<'_> {
    /// The point after some `iterations` from `x`, with no duals. All agents must pass the same
    /// arguments, and each must have a `g` and exact proxes.
    pub(crate) async fn open(
        problem: &mut Problem,
        run: &mut Run<'_, '_>,
        (x, sigma): (Vec<f64>, f64),
        iterations: u64,
    ) -> Result<Vec<f64>, Error> {
        let Run { network, settings, budget, observer } = run;
        start::validate(problem, network, settings)?;
        budget.set_iterations(0);
        let (setup, start) = (Setup::known(sigma), WarmStart::new(x));
        let mut engine = Engine::seat(problem, network, settings, Some(&start), setup).await?;
        engine.period = iterations;
        engine.run_period(network, budget, observer).await?;
        Ok(engine.agree(network).await?)
    }
}
