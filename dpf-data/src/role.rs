//! What a column is for, and how its cells are read.

use dpf_text::spelling::Setting;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Unused,
    Feature(Kind),
    Target(Kind),
    Site,
    Side(Side),
}

impl Role {
    pub(crate) fn kind(self) -> Option<Kind> {
        match self {
            Self::Unused => None,
            Self::Feature(kind) | Self::Target(kind) => Some(kind),
            Self::Site => Some(Kind::Site),
            Self::Side(side) => Some(side.kind()),
        }
    }
}

/// How a column's cells are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Numbers or text, as the first cell that holds anything shows.
    Unknown,
    Number,
    /// Numbers, because the model or an option says so.
    Modelled {
        /// Whether `TRUE` and `FALSE` may stand for 1 and 0.
        may_be_binary: bool,
    },
    /// Numbers that are to be predicted.
    Response,
    /// Levels, found to be so from the cells.
    Text,
    /// Levels, because the caller or the model says so.
    Declared,
    /// Class labels.
    Label,
    /// Names of sites, taken as written.
    Site,
}

impl Kind {
    pub(crate) fn is_numeric(self) -> bool {
        matches!(self, Self::Number | Self::Modelled { .. } | Self::Response)
    }
}

/// A column that is neither a feature nor the target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Side {
    Weights,
    Offset,
    Exposure,
    Event,
}

impl Side {
    pub(crate) const ALL: [Self; 4] = [Self::Weights, Self::Offset, Self::Exposure, Self::Event];

    pub(crate) fn setting(self) -> Setting {
        [Setting::Weights, Setting::Offset, Setting::Exposure, Setting::Event][self as usize]
    }

    pub(crate) fn kind(self) -> Kind {
        if self == Self::Event { Kind::Label } else { Kind::Modelled { may_be_binary: false } }
    }

    /// Whether it is added to the linear predictor, so that predictions need it and not only their
    /// score.
    pub(crate) fn shifts(self) -> bool {
        matches!(self, Self::Offset | Self::Exposure)
    }
}
