//! The finish alone, for an engine that keeps its own course.

use super::{Outline, Ruler, Run, Stages, backend_of};
use crate::finish::Term;
use crate::network::Fault;
use crate::{Functions, Status, WarmStart};

/// A point near the answer at which a function is finite, and its subgradient there.
pub(crate) struct Touch {
    pub(crate) point: Vec<f64>,
    pub(crate) slope: Vec<f64>,
}

pub(crate) struct Finished {
    pub(crate) status: Status,
    pub(crate) x: Vec<f64>,
    pub(crate) steps: u64,
    /// Of each hosted agent's `f` and `g`. One that is not known by its prox alone gets no slope.
    pub(crate) touches: Vec<[Touch; 2]>,
}

impl Stages {
    /// `None` if it fails, and ADMM should go on. All agents must pass the same point and `σ`.
    pub(crate) async fn finish_from(
        run: &mut Run<'_, '_>,
        functions: &mut [Functions],
        start: WarmStart,
    ) -> Result<Option<Finished>, Fault> {
        let dimension = start.x.len();
        let outline =
            Outline::gather(run.network, &Vec::from_iter(&mut *functions), dimension).await?;
        if !outline.form.is_usable() {
            return Ok(None);
        }
        let backend = backend_of(&Vec::from_iter(&mut *functions));
        let mut stages = Self::new(start.x, Ruler::euclidean(dimension), outline, backend);
        stages.ruler.calibrate(&stages.x);
        stages.sigma = start.sigma;
        stages.sweeps(run, Vec::from_iter(&mut *functions)).team.adopt(&start.duals);
        let verdict = stages.finish_on(run, Vec::from_iter(functions)).await?;
        let touch =
            |term: &Term| match term.last_prox().filter(|(point, _)| point.len() == dimension) {
                Some((point, slope)) => Touch { point: point.to_vec(), slope: slope.to_vec() },
                None => Touch { point: stages.x.clone(), slope: vec![0.0; dimension] },
            };
        let touches = stages.terms.iter().map(|terms| terms.each_ref().map(touch)).collect();
        let steps = stages.finishing_steps;
        Ok(verdict.map(|verdict| Finished { status: verdict.status, x: stages.x, steps, touches }))
    }
}
