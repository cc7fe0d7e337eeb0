//! A method in a race on any problem.

use crate::Method;
use dpf_baselines::{Baseline, MethodError, Node, NodeMethod};
use dpf_core::{Observer, Problem, Settings, Solution, Solver};
use dpf_graph::Graph;
use std::fmt;
use std::sync::Arc;

type Start = dyn Fn(&mut Node<'_>) -> Result<Box<dyn NodeMethod>, MethodError> + Send + Sync;

#[derive(Clone)]
enum Kind {
    BuiltIn(Method),
    Own(Arc<Start>),
}

/// One entry of a [`Race`](crate::Race): a built-in [`Method`], or one of your own.
#[derive(Clone)]
#[must_use]
pub struct Contender {
    name: String,
    kind: Kind,
    step: Option<f64>,
}

/// Why a contender has no solution.
pub(super) enum Absence {
    /// The method cannot solve this kind of problem. The race goes on without it.
    Refused(String),
    Failed(dpf_baselines::Error),
}

impl From<Method> for Contender {
    fn from(method: Method) -> Self {
        Self { name: method.name().into(), kind: Kind::BuiltIn(method), step: None }
    }
}

impl Contender {
    /// A method of your own; see [`Baseline::own`].
    pub fn own<M: NodeMethod + 'static>(
        name: impl Into<String>,
        start: impl Fn(&mut Node<'_>) -> Result<M, MethodError> + Send + Sync + 'static,
    ) -> Self {
        let start: Arc<Start> = Arc::new(move |node| Ok(Box::new(start(node)?)));
        Self { name: name.into(), kind: Kind::Own(start), step: None }
    }

    /// The name that the results show, so that one method can run with several steps.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// What the results call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A rival's step or penalty, or the `σ` of DPF-ADMM. Default: the method's own choice.
    pub fn step(self, step: impl Into<Option<f64>>) -> Self {
        Self { step: step.into(), ..self }
    }

    pub(super) fn solve(
        &self,
        (problem, graph): (&mut Problem, &Graph),
        (mut settings, finish): (Settings, bool),
        observer: &mut Observer<'_>,
    ) -> Result<Solution, Absence> {
        let rival = match &self.kind {
            Kind::Own(start) => Baseline::own(&self.name, |node| start(node)),
            Kind::BuiltIn(Method::Baseline(algorithm)) => Baseline::new(*algorithm),
            Kind::BuiltIn(Method::Newton) => {
                return Err(Absence::Refused("newton needs the rows of a fit".into()));
            }
            Kind::BuiltIn(method) => {
                (settings.plain, settings.sigma) = (*method == Method::DpfPlain, self.step);
                let solver = Solver::new(problem).settings(settings).observer(observer);
                let solved = solver.finish(finish && *method == Method::Dpf).solve(graph);
                return solved.map_err(|error| Absence::of(error.into()));
            }
        };
        let rival = self.step.into_iter().fold(rival, Baseline::step);
        rival.settings(settings).observer(observer).solve(problem, graph).map_err(Absence::of)
    }
}

impl Absence {
    fn of(error: dpf_baselines::Error) -> Self {
        use dpf_baselines::Error::{Core, Unsuitable};
        match error {
            Unsuitable { .. } | Core(dpf_core::Error::Naming(_)) => {
                Self::Refused(error.to_string())
            }
            _ => Self::Failed(error),
        }
    }
}

impl fmt::Debug for Contender {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Contender");
        fields.field("name", &self.name).field("step", &self.step).finish_non_exhaustive()
    }
}
