//! The algorithms that a user can name.

use crate::problem::Problem;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use dpf_baselines::{Algorithm, Baseline};
use dpf_fit::{Error, Fit, Fitted, Settings};
use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Dpf,
    DpfNoFinish,
    DpfPlain,
    Baseline(Algorithm),
}

impl Method {
    /// Our algorithm and its variants.
    pub(crate) const OURS: &[Self] = &[Self::Dpf, Self::DpfNoFinish, Self::DpfPlain];

    /// `ours`, followed by every baseline.
    pub(crate) fn with_baselines(ours: &[Self]) -> impl Iterator<Item = Self> {
        ours.iter().copied().chain(Algorithm::ALL.iter().copied().map(Self::Baseline))
    }

    pub(crate) fn parser(ours: &'static [Self]) -> impl TypedValueParser<Value = Self> {
        PossibleValuesParser::new(Self::with_baselines(ours).map(Self::name)).try_map(|name| {
            Self::with_baselines(ours).find(|method| method.name() == name).ok_or("unknown")
        })
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Dpf => "dpf",
            Self::DpfNoFinish => "dpf-no-finish",
            Self::DpfPlain => "dpf-plain",
            Self::Baseline(algorithm) => algorithm.name(),
        }
    }

    /// Runs `fit` by this method. Only a baseline has a `step`.
    pub(crate) fn solve(
        self,
        fit: Fit<'_>,
        problem: &Problem<'_>,
        mut settings: Settings,
        step: Option<f64>,
    ) -> Result<Fitted, Error> {
        let (data, graph) = (&problem.data, &problem.network.graph);
        settings.plain |= self == Self::DpfPlain;
        let mut fit = fit.settings(settings.clone());
        match self {
            Self::Dpf | Self::DpfPlain => fit.solve(data, graph),
            Self::DpfNoFinish => fit.finish(false).solve(data, graph),
            Self::Baseline(algorithm) => fit.solve_with(data, graph, |functions, observer| {
                let baseline = Baseline::new(algorithm).settings(settings).observer(observer);
                step.into_iter().fold(baseline, Baseline::step).solve(functions, graph)
            }),
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}
