//! The solver: ADMM, then the finish, then the verdict. [`Solver`](crate::Solver) and `dpf-fit` both
//! run it, and it is no part of the lasting API.

mod course;
mod handover;
mod outline;
mod tuning;

pub use crate::finish::tuning::{COST_OF_A_LOSS, MOST_COLUMNS};
pub use crate::finish::{Form, Ruler, SeparablePart, Verdict};
pub use crate::run::Run;
pub use course::{Course, Narrowed, Next};
pub(crate) use handover::{Finished, Touch};
pub use outline::Outline;

use crate::engine::Engine;
use crate::finish::tuning::{LEAST_ADDED_COLUMNS, RHO_OVER_SIGMA};
use crate::finish::{Brief, Finish, Recall, Root, Team, Term, are_columns};
use crate::network::{Fault, Task};
use crate::{Error, Functions, Problem, Settings};
use dpf_linalg::{Backend, triangle};
use dpf_prox::Structure;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The state that the agents share between stages, and that one run hands to the next.
pub struct Stages {
    /// The point.
    pub x: Vec<f64>,
    /// ADMM's last `σ`.
    pub sigma: Option<f64>,
    /// The steps of the finish so far.
    pub finishing_steps: u64,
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

/// The backend of the first rows among the hosted functions, or the default if there are none.
fn backend_of(functions: &[&mut Functions]) -> &'static dyn Backend {
    let mut all = functions.iter().flat_map(|it| [it.f(), it.g()]);
    let of_rows = all.find_map(|function| match function.structure() {
        Structure::Rows(sum) => Some(sum.rows.backend()),
        _ => None,
    });
    of_rows.unwrap_or_else(dpf_linalg::default_backend)
}

impl Stages {
    /// Starts at `anchor`.
    pub fn new(
        anchor: Vec<f64>,
        ruler: Ruler,
        outline: Outline,
        backend: &'static dyn Backend,
    ) -> Self {
        Self {
            x: anchor.clone(),
            sigma: None,
            finishing_steps: 0,
            anchor,
            ruler,
            outline,
            terms: Vec::new(),
            root: Root::default(),
            recall: Recall::default(),
            backend,
        }
    }

    /// What the root factors with.
    pub fn backend(&self) -> &'static dyn Backend {
        self.backend
    }

    /// Goes on to a problem with the same `f` and another `g`.
    pub fn set_outline(&mut self, outline: Outline) {
        (self.outline, self.finishing_steps) = (outline, 0);
    }

    /// For a hosted agent whose `f` is a loss with a kink, the slopes of its rows, if known.
    pub fn row_slopes(&self, agent: usize) -> &[f64] {
        self.terms.get(agent).map_or(&[], |terms| terms[0].row_multipliers())
    }

    /// Has a quadratic's first finish sum the Hessian on all columns, which serves every later one.
    pub fn want_whole_hessian(&mut self) {
        self.recall.wants_whole_hessian = true;
    }

    /// Whether the next finish can start from what the root knows, if the point stays where it is.
    pub fn recalls_point(&self) -> bool {
        self.recall.read_at == self.x
    }

    /// Whether the finish does as well from a rough point as from a long run of ADMM. Envelopes need
    /// its multipliers, and the interior-point method its choice among many columns.
    pub fn needs_only_a_start(&self) -> bool {
        let form = self.outline.form;
        form.is_smooth_rows() || (form.is_all_kinks() && self.outline.separable.is_taken_whole())
    }

    /// Moves the point by a few `iterations` of ADMM, on a problem in the ascending `columns`. All
    /// agents must pass the same `σ`, and each must have a `g` and exact proxes.
    pub fn open<'t>(
        &'t mut self,
        run: &'t mut Run<'_, '_>,
        (problem, columns): (&'t mut Problem, &'t [usize]),
        sigma: f64,
        iterations: u64,
    ) -> Task<'t, Result<(), Error>> {
        Box::pin(async move {
            let start = columns.iter().map(|&j| self.x[j]).collect();
            let reached = Engine::open(problem, run, (start, sigma), iterations).await?;
            if reached.iter().all(|value| value.is_finite()) {
                columns.iter().zip(reached).for_each(|(&j, value)| self.x[j] = value);
            }
            Ok(())
        })
    }

    /// The finish alone, from a point near the optimum. `None` if it fails, and ADMM should go on.
    pub async fn finish(
        &mut self,
        run: &mut Run<'_, '_>,
        problem: &mut Problem,
    ) -> Result<Option<Verdict>, Fault> {
        self.finish_on(run, all(problem)).await
    }

    /// Moves a point that gives some row an enormous loss back towards the anchor.
    pub async fn rein_in(
        &mut self,
        run: &mut Run<'_, '_>,
        problem: &mut Problem,
    ) -> Result<(), Fault> {
        self.rein_in_on(run, all(problem)).await
    }

    /// The objective at the point.
    pub fn objective<'t>(
        &'t mut self,
        run: &'t mut Run<'_, '_>,
        problem: &'t mut Problem,
    ) -> Task<'t, Result<f64, Fault>> {
        Box::pin(async move { self.sweeps(run, all(problem)).objective().await })
    }

    /// One sweep of the rows' gradient at the point, which the root turns into a decision.
    pub async fn with_gradient<D: Serialize + DeserializeOwned>(
        &mut self,
        run: &mut Run<'_, '_>,
        problem: &mut Problem,
        decide: impl FnOnce(&[f64]) -> D,
    ) -> Result<D, Fault> {
        self.sweeps(run, all(problem)).with_gradient(decide).await
    }

    /// A better working set, unless every variable outside `columns` is optimal at zero. With
    /// `keep`, none leaves, so that one on the brink cannot come and go for ever.
    pub fn better_columns<'t>(
        &'t mut self,
        run: &'t mut Run<'_, '_>,
        problem: &'t mut Problem,
        (columns, keep): (&'t [usize], bool),
    ) -> Task<'t, Result<Option<Vec<usize>>, Fault>> {
        Box::pin(async move {
            let x = self.x.clone();
            let mut sweeps = self.sweeps(run, all(problem));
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

    fn finish_on<'t>(
        &'t mut self,
        run: &'t mut Run<'_, '_>,
        functions: Vec<&'t mut Functions>,
    ) -> Task<'t, Result<Option<Verdict>, Fault>> {
        Box::pin(async move {
            let rho = RHO_OVER_SIGMA * self.sigma.unwrap_or(1.0);
            self.sweeps(run, functions).run(rho).await
        })
    }

    fn rein_in_on<'t>(
        &'t mut self,
        run: &'t mut Run<'_, '_>,
        functions: Vec<&'t mut Functions>,
    ) -> Task<'t, Result<(), Fault>> {
        Box::pin(async move {
            if !self.outline.form.may_explode() || run.settings.plain || self.x == self.anchor {
                return Ok(());
            }
            let anchor = self.anchor.clone();
            self.sweeps(run, functions).rein_in(&anchor).await
        })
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

    fn brief(&self, settings: &Settings) -> Brief<'_> {
        let Outline { form, separable } = &self.outline;
        let (ruler, tolerance) = (&self.ruler, settings.tolerance);
        // Only ADMM asks, and its sums are never masked.
        Brief {
            form: *form,
            separable,
            ruler,
            tolerance,
            has_stand_in: false,
            backend: self.backend,
        }
    }

    fn sweeps<'a, 'o>(
        &'a mut self,
        run: &'a mut Run<'_, 'o>,
        functions: Vec<&'a mut Functions>,
    ) -> Finish<'a, 'o> {
        let Self { x, finishing_steps, ruler, outline, terms, root, recall, backend, .. } = self;
        let (form, separable, tolerance) =
            (outline.form, &outline.separable, run.settings.tolerance);
        let has_stand_in = form.may_jump() && run.network.is_masked();
        Finish {
            team: Team::new(run.network, run.budget, functions, terms, ruler),
            brief: Brief { form, separable, ruler, tolerance, has_stand_in, backend: *backend },
            root,
            recall,
            x,
            steps: finishing_steps,
            observer: run.observer,
        }
    }
}
