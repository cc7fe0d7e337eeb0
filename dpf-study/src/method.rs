//! The algorithms that a user can name.

use crate::{Error, text};
use dpf_baselines::{Algorithm, Baseline};
use dpf_fit::{Data, Fit, Fitted, Settings};
use dpf_graph::Graph;
use std::fmt;
use std::str::FromStr;

/// A way to find the optimum: ours, one of its variants, or a rival.
///
/// ```
/// use dpf_study::Method;
///
/// assert_eq!("dpf-plain".parse::<Method>()?, Method::DpfPlain);
/// assert!(Method::all().any(|method| method.name() == "nids"));
/// # Ok::<(), dpf_study::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// DPF-ADMM, as the fit and its settings describe it.
    #[default]
    Dpf,
    /// DPF-ADMM to the end, with no finish.
    DpfNoFinish,
    /// The paper's algorithm, exactly.
    DpfPlain,
    /// The finish from the null model with no ADMM, as federated statistics tools fit.
    Newton,
    /// One of the seven other rivals.
    Baseline(Algorithm),
}

impl Method {
    /// Ours, followed by every rival.
    pub fn all() -> impl Iterator<Item = Self> {
        let rivals = Algorithm::ALL.iter().copied().map(Self::Baseline);
        [Self::Dpf, Self::DpfNoFinish, Self::DpfPlain, Self::Newton].into_iter().chain(rivals)
    }

    /// The name that [`Display`](fmt::Display) writes and [`FromStr`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Dpf => "dpf",
            Self::DpfNoFinish => "dpf-no-finish",
            Self::DpfPlain => "dpf-plain",
            Self::Newton => "newton",
            Self::Baseline(algorithm) => algorithm.name(),
        }
    }

    /// Whether this is a rival from `dpf-baselines`.
    pub(crate) fn is_baseline(self) -> bool {
        matches!(self, Self::Baseline(_))
    }

    /// Gives `fit` the `settings`, and switches on what this method needs, such as plain mode.
    pub(crate) fn prepare(self, fit: Fit<'_>, mut settings: Settings) -> Fit<'_> {
        settings.plain |= self == Self::DpfPlain;
        let fit = fit.settings(settings);
        match self {
            Self::DpfNoFinish => fit.finish(false),
            Self::Newton => fit.newton(true),
            _ => fit,
        }
    }

    /// Runs `fit` by this method. Only a rival uses `step`. Also returns the fit's privacy
    /// warnings.
    pub(crate) fn solve(
        self,
        fit: Fit<'_>,
        data: &Data,
        graph: &Graph,
        settings: Settings,
        step: Option<f64>,
    ) -> Result<(Fitted, Vec<String>), dpf_fit::Error> {
        let mut fit = self.prepare(fit, settings.clone());
        let fitted = match self {
            Self::Baseline(algorithm) => fit.solve_with(data, graph, |functions, observer| {
                let baseline = Baseline::new(algorithm).settings(settings).observer(observer);
                step.into_iter().fold(baseline, Baseline::step).solve(functions, graph)
            }),
            _ => fit.solve(data, graph),
        };
        Ok((fitted?, fit.privacy_warnings().to_vec()))
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::all().find(|method| method.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let known = text::listed(Self::all().map(Self::name));
            Error::Input(format!("no algorithm is named {name:?}; choose one of {known}"))
        })
    }
}
