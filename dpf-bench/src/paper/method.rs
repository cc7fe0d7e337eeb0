//! The methods in the race, behind one call.

use super::instance::Kind;
use super::trace::Track;
use anyhow::Result;
use dpf_baselines::{Algorithm, Baseline};
use dpf_core::{Observer, Problem, Settings, Solver, Status};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    /// DPF-ADMM with the default settings and no finish. It is never tuned.
    Default,
    /// DPF-ADMM as the paper has it.
    Plain,
    Rival(Algorithm),
}

impl Method {
    fn all() -> impl Iterator<Item = Self> {
        [Self::Default, Self::Plain]
            .into_iter()
            .chain(Algorithm::ALL.iter().copied().map(Self::Rival))
    }

    pub(super) fn able_to_solve(kind: Kind) -> impl Iterator<Item = Self> {
        Self::all().filter(move |method| kind == Kind::Squared || !method.needs_smooth())
    }

    /// Picks its colour and dashes, which are the same in every figure.
    pub(super) fn style(self) -> usize {
        Self::all().take_while(|&other| other != self).count()
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Default => "dpf",
            Self::Plain => "dpf-plain",
            Self::Rival(algorithm) => algorithm.name(),
        }
    }

    pub(super) fn title(self) -> &'static str {
        match self {
            Self::Default => "DPF-ADMM, untuned",
            Self::Plain => "DPF-ADMM, plain",
            Self::Rival(Algorithm::PgExtra) => "PG-EXTRA",
            Self::Rival(Algorithm::DiLin) => "Di-Lin",
            Self::Rival(Algorithm::Dgd) => "DGD",
            Self::Rival(Algorithm::CentralAdmm) => "Central ADMM",
            Self::Rival(Algorithm::Nids) => "NIDS",
            Self::Rival(Algorithm::EdgeAdmm) => "Edge ADMM",
            Self::Rival(Algorithm::DAdmm) => "D-ADMM",
            Self::Rival(other) => other.name(),
        }
    }

    fn needs_smooth(self) -> bool {
        matches!(self, Self::Rival(algorithm) if algorithm.needs_smooth())
    }

    /// Whether the parameter is an ADMM's penalty.
    pub(super) fn has_penalty(self) -> bool {
        !self.needs_smooth() && self != Self::Rival(Algorithm::Dgd)
    }

    /// What the tuned parameter is a multiple of. The longest stable step is proportional to
    /// `1/max L_i`, so one absolute step for all instances would be too short for most.
    pub(super) fn unit(self, problem: &Problem) -> f64 {
        if !matches!(self, Self::Rival(Algorithm::PgExtra | Algorithm::Nids)) {
            return 1.0;
        }
        let smooth = problem.agents().iter().filter_map(|agent| agent.f().as_smooth());
        1.0 / smooth.map(|f| f.lipschitz()).fold(0.0, f64::max)
    }

    /// Runs on the calling thread. With a tolerance of 0, the stopping test costs its time and
    /// traffic but never ends the run.
    pub(super) fn solve(
        self,
        problem: &mut Problem,
        Track { graph, channel, horizon, .. }: Track<'_>,
        parameter: Option<f64>,
        observer: &mut Observer<'_>,
    ) -> Result<Status> {
        let mut settings = Settings::default();
        (settings.tolerance, settings.max_iterations, settings.threads) = (0.0, horizon, Some(1));
        settings.channel = channel;
        let solution = if let Self::Rival(algorithm) = self {
            let baseline = Baseline::new(algorithm).settings(settings).observer(observer);
            parameter.into_iter().fold(baseline, Baseline::step).solve(problem, graph)?
        } else {
            (settings.plain, settings.sigma) = (self == Self::Plain, parameter);
            Solver::new(problem).settings(settings).observer(observer).solve(graph)?
        };
        Ok(solution.status)
    }
}
