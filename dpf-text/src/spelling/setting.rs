//! The settings that the libraries' messages name.

use std::fmt::Display;

macro_rules! settings {
    ($($variant:ident $name:literal,)*) => {
        /// A setting. It displays in the process's spelling.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Setting {
            $($variant,)*
        }

        impl Setting {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name of its method or field in Rust.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

settings! {
    // Reading a table.
    Target "target",
    TargetFile "target_file",
    Ignore "ignore",
    Site "site",
    SiteName "site_name",
    SiteIntercepts "site_intercepts",
    Missing "missing",
    Na "na",
    Positive "positive",
    Sheet "sheet",
    Weights "weights",
    Offset "offset",
    Exposure "exposure",
    Event "event",
    Categorical "categorical",
    Formula "formula",
    Subset "subset",
    Reference "reference",
    NaIn "na_in",
    Separator "separator",
    Decimal "decimal",
    Encoding "encoding",
    Header "header",
    UnitsRow "units_row",
    Skip "skip",
    SkipFooter "skip_footer",
    // The model and the path.
    Loss "loss",
    L1 "l1",
    L2 "l2",
    Nonnegative "nonnegative",
    Unpenalized "unpenalized",
    Robust "robust",
    Folds "folds",
    Ratio "ratio",
    OneSe "one_se",
    Seed "seed",
    // The solver.
    Method "method",
    Step "step",
    Sigma "sigma",
    Plain "plain",
    Finish "finish",
    Tolerance "tolerance",
    MaxIterations "max_iterations",
    TimeLimit "time_limit",
    // Privacy.
    Private "private",
    Strict "strict",
    MinSites "min_sites",
    MinRows "min_rows",
    MinCell "min_cell",
    AllowKinks "allow_kinks",
    // The network.
    Agents "agents",
    Radius "radius",
    Root "root",
    Timeout "timeout",
    OnAgentLoss "on_agent_loss",
    CutLink "cut_link",
    StopAgent "stop_agent",
}

/// What a message says that a setting is, or should be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// No value: the message only names the setting.
    Unsaid,
    On,
    Off,
    /// A keyword, a number, or a user's text in quotes.
    Text(String),
}

/// A setting with a value. It displays in the process's spelling.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice(pub(super) Setting, pub(super) Value);

impl Setting {
    pub fn at(self, value: impl Display) -> Choice {
        Choice(self, Value::Text(value.to_string()))
    }

    pub fn on(self) -> Choice {
        Choice(self, Value::On)
    }

    pub fn off(self) -> Choice {
        Choice(self, Value::Off)
    }
}
