//! The nouns and remedies that a front end may have to word otherwise, as it reads no files or
//! lacks a setting.

use super::setting::Setting::{
    Ignore, Loss, Na, Positive, Separator, Site, SiteName, Strict, Target, TargetFile,
};
use std::fmt;

macro_rules! phrases {
    ($($variant:ident($($words:tt)*),)*) => {
        /// A part of a message. It displays in the process's spelling.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Phrase {
            $($variant,)*
        }

        impl Phrase {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub(super) fn write_usual_words(
                self,
                formatter: &mut fmt::Formatter<'_>,
            ) -> fmt::Result {
                match self {
                    $(Self::$variant => write!(formatter, $($words)*),)*
                }
            }
        }
    };
}

phrases! {
    // Nouns.
    ThisFile("this file"),
    SparseFile("a sparse file"),
    AllSettings("settings"),
    OwnSolver("`dpf_core::Solver`"),
    SiteColumnFinds("{Site} finds"),
    SameTarget("the same {Target}"),
    // Remedies.
    LeaveItOut("leave it out with {Ignore}"),
    LeaveThemOut("leave them out with {Ignore}"),
    LeaveSomeOut("leave some out with {Ignore}"),
    LeaveSuchColumnsOut("leave such columns out with {Ignore}"),
    LeaveEmptyColumnOut("leave the empty column out with {Ignore}"),
    GiveIgnore("give {Ignore}"),
    IgnoreForColumn("{Ignore} for the column"),
    IgnoreColumn("{Ignore} the column"),
    IgnoreSuchColumn("{Ignore} such a column"),
    FindFeatures("check {Ignore} and {Separator}, or give {TargetFile}"),
    CorrectOrListAsMissing("correct it, or if it marks a missing value, list it in {Na}"),
    ListAsMissingOrCorrect("if it marks a missing value, list it in {Na}; or else correct it"),
    OtherTargetOrClasses(
        "choose another {Target}, or for class labels use {}",
        Loss.at("logistic")
    ),
    OtherEventHint("; {Positive} chooses another"),
    NameOneSite("{SiteName} gives all rows to one site"),
    NotStrict("leave out {Strict}"),
    NameSites("name the sites with {Site}"),
}
