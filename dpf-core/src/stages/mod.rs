//! The solver: a plan of stages, and the state that they share. [`Solver`](crate::Solver)
//! and `dpf-fit` both run it, and it is no part of the lasting API.

mod course;
mod fit;
mod named;
mod outline;
mod plan;
mod tuning;

pub use crate::attempt::Record;
pub use crate::finish::tuning::{COST_OF_A_LOSS, MOST_COLUMNS};
pub use crate::finish::{Form, Ruler, Verdict};
pub use crate::run::Run;
pub use fit::{Job, Sampler};
pub(crate) use named::solve_named;
pub use outline::Outline;
pub use plan::{Finishing, Lead};

use crate::finish::tuning::RHO_OVER_SIGMA;
use crate::finish::{Brief, Finish, Recall, Root, Team, Term};
use crate::network::{Fault, Network, Task};
use crate::{Functions, Obstacle, Problem, Stage};
use dpf_linalg::Backend;
use dpf_prox::Structure;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The state that the agents share between stages, and that one run hands to the next.
pub struct Stages {
    /// The point.
    pub x: Vec<f64>,
    /// Whether ADMM starts from the point, and not from zero.
    pub is_warm: bool,
    /// ADMM's last `σ`.
    pub sigma: Option<f64>,
    /// The stages so far.
    pub record: Record,
    /// A point with modest predictions, to go back to from one that has run away.
    anchor: Vec<f64>,
    ruler: Ruler,
    outline: Outline,
    terms: Vec<[Term; 2]>,
    root: Root,
    recall: Recall,
    backend: &'static dyn Backend,
}

fn all(problem: &mut Problem) -> Vec<&mut Functions> {
    problem.agents_mut().iter_mut().collect()
}

impl Stages {
    /// Starts at `anchor`.
    pub fn new(
        anchor: Vec<f64>,
        ruler: Ruler,
        outline: Outline,
        backend: &'static dyn Backend,
    ) -> Self {
        let (record, terms, root, recall) = Default::default();
        let (x, is_warm) = (anchor.clone(), anchor.iter().any(|&entry| entry != 0.0));
        Self {
            x,
            is_warm,
            sigma: None,
            record,
            anchor,
            ruler,
            outline,
            terms,
            root,
            recall,
            backend,
        }
    }

    /// For functions that the agents know nothing of beforehand: one sweep in which they declare
    /// them. The root factors with the backend of the first rows that it hosts.
    async fn gather(
        network: &mut Network,
        functions: &[&mut Functions],
        dimension: usize,
    ) -> Result<Self, Fault> {
        let outline = Outline::gather(network, functions, dimension).await?;
        let backend = |function: &dyn dpf_prox::Prox| match function.structure() {
            Structure::Rows(sum) => Some(sum.rows.backend()),
            _ => None,
        };
        let backend = functions.iter().flat_map(|it| [it.f(), it.g()]).find_map(backend);
        let mut anchor = vec![0.0; dimension];
        outline.separable.clamp(&mut anchor);
        let backend = backend.unwrap_or_else(dpf_linalg::default_backend);
        Ok(Self::new(anchor, Ruler::euclidean(dimension), outline, backend))
    }

    /// The stages that this problem gets; see [`plan::plan`].
    pub fn plan(&self, finishing: Finishing, lead: Lead) -> Vec<Stage> {
        plan::plan(plan::Facts::new(&self.outline, finishing, lead))
    }

    /// What the root factors with.
    pub fn backend(&self) -> &'static dyn Backend {
        self.backend
    }

    /// Goes on to a problem with the same `f` and another `g`.
    pub fn set_outline(&mut self, outline: Outline) {
        self.outline = outline;
    }

    /// Has a quadratic's first finish sum the Hessian on all columns, which serves every later one.
    pub fn want_whole_hessian(&mut self) {
        self.recall.wants_whole_hessian = true;
    }

    /// Whether the next finish can start from what the root knows, if the point stays where it is.
    pub fn recalls_point(&self) -> bool {
        self.recall.read_at == self.x
    }

    /// The objective at the point.
    pub fn objective<'t>(
        &'t mut self,
        run: &'t mut Run<'_, '_>,
        problem: &'t mut Problem,
    ) -> Task<'t, Result<f64, Fault>> {
        Box::pin(async move { self.sweeps(run, &mut all(problem)).objective().await })
    }

    /// One sweep of the rows' gradient at the point, which the root turns into a decision.
    pub async fn with_gradient<D: Serialize + DeserializeOwned>(
        &mut self,
        run: &mut Run<'_, '_>,
        problem: &mut Problem,
        decide: impl FnOnce(&[f64]) -> D,
    ) -> Result<D, Fault> {
        self.sweeps(run, &mut all(problem)).with_gradient(decide).await
    }

    /// Tries these `stages` of the finish in turn. If all give up, the last one's reason comes
    /// back.
    fn finish<'t>(
        &'t mut self,
        run: &'t mut Run<'_, '_>,
        functions: &'t mut [&mut Functions],
        stages: &'t [Stage],
    ) -> Task<'t, Result<Result<Verdict, Obstacle>, Fault>> {
        Box::pin(async move {
            let (rho, mut outcome) =
                (RHO_OVER_SIGMA * self.sigma.unwrap_or(1.0), Err(Obstacle::OutOfSteps));
            for &stage in stages {
                let before = run.budget.iterations();
                outcome = self.sweeps(run, functions).run(stage, rho).await?;
                let gave_up = outcome.as_ref().err().copied();
                self.record.add(stage, run.budget.iterations() - before, gave_up);
                // A Hessian that is too large for one stage is too large for the later ones.
                if matches!(gave_up, None | Some(Obstacle::TooLarge)) {
                    break;
                }
            }
            Ok(outcome)
        })
    }

    /// Moves a point that gives some row an enormous loss back towards the anchor.
    fn rein_in<'t>(
        &'t mut self,
        run: &'t mut Run<'_, '_>,
        mut functions: Vec<&'t mut Functions>,
    ) -> Task<'t, Result<(), Fault>> {
        Box::pin(async move {
            if !self.outline.form.may_explode() || run.settings.plain || self.x == self.anchor {
                return Ok(());
            }
            let anchor = self.anchor.clone();
            self.sweeps(run, &mut functions).rein_in(&anchor).await
        })
    }

    fn sweeps<'a, 'o>(
        &'a mut self,
        run: &'a mut Run<'_, 'o>,
        functions: &'a mut [&mut Functions],
    ) -> Finish<'a, 'o> {
        let Self { x, ruler, outline, terms, root, recall, backend, .. } = self;
        let (form, separable, tolerance) =
            (outline.form, &outline.separable, run.settings.tolerance);
        let has_stand_in = form.may_jump() && run.network.is_masked();
        let functions = functions.iter_mut().map(|it| &mut **it).collect();
        Finish {
            team: Team::new(run.network, run.budget, functions, terms, ruler),
            brief: Brief { form, separable, ruler, tolerance, has_stand_in, backend: *backend },
            root,
            recall,
            x,
            observer: run.observer,
        }
    }
}
