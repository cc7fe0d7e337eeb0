//! The flags by which the libraries' messages name settings.
//!
//! `.ci/release` copies this file into the programs of earlier releases, so it uses only `dpf_text`.

use dpf_text::spelling::{self, Phrase, Setting, Spelling, Value};

struct Flags;

pub(crate) fn install() {
    spelling::install(&Flags);
}

/// From here on, messages name a setting by its key in a plan, such as `l1`, and not by its flag.
/// Settings that a plan leaves to the command line keep their flags.
pub(crate) fn install_for_plans() {
    spelling::install(&PlanKeys);
}

struct PlanKeys;

impl Spelling for PlanKeys {
    fn setting(&self, setting: Setting, value: &Value) -> Option<String> {
        use Setting::*;
        let key = match setting {
            Target | Ignore | SiteIntercepts | Missing | Na | Positive | Weights | Offset
            | Exposure | Event | Categorical | Formula | Subset | Reference | NaIn | Loss | L1
            | L2 | Nonnegative | Unpenalized | Robust | Private | Strict | MinSites | MinRows
            | MinCell | AllowKinks => setting.name(),
            _ => return Flags.setting(setting, value),
        };
        Some(match value {
            Value::Unsaid => format!("`{key}`"),
            Value::On => format!("`{key} = true`"),
            Value::Off => format!("`{key} = false`"),
            Value::Text(word) if word.starts_with(char::is_alphabetic) => {
                format!("`{key} = {word:?}`")
            }
            Value::Text(literal) => format!("`{key} = {literal}`"),
        })
    }

    fn phrase(&self, phrase: Phrase) -> Option<&'static str> {
        match phrase {
            Phrase::IgnoreColumn | Phrase::IgnoreForColumn => {
                Some("take the column out of the plan")
            }
            Phrase::IgnoreSuchColumn => Some("take such a column out of the plan"),
            Phrase::LeaveItOut | Phrase::GiveIgnore => Some("take out of the plan the column"),
            Phrase::NotStrict => Some("write `strict = false` in the plan"),
            _ => None,
        }
    }
}

impl Spelling for Flags {
    fn setting(&self, setting: Setting, value: &Value) -> Option<String> {
        let flag = flag(setting);
        Some(match value {
            Value::Text(text) => format!("{flag} {text}"),
            // A switch has one flag, such as `--no-finish`, which changes its default. Messages
            // name a switch only with that value, so the flag alone is right.
            Value::Unsaid | Value::On | Value::Off => flag.to_owned(),
        })
    }

    fn phrase(&self, phrase: Phrase) -> Option<&'static str> {
        (phrase == Phrase::AllSettings).then_some("flags")
    }
}

fn flag(setting: Setting) -> &'static str {
    match setting {
        Setting::Target => "--target",
        Setting::TargetFile => "--target-file",
        Setting::Ignore => "--ignore",
        Setting::Site => "--site",
        Setting::SiteName => "--site-name",
        Setting::SiteIntercepts => "--site-intercepts",
        Setting::Missing => "--missing",
        Setting::Na => "--na",
        Setting::Positive => "--positive",
        Setting::Sheet => "--sheet",
        Setting::Weights => "--weights",
        Setting::Offset => "--offset",
        Setting::Exposure => "--exposure",
        Setting::Event => "--event",
        Setting::Categorical => "--categorical",
        Setting::Formula => "--formula",
        Setting::Subset => "--subset",
        Setting::Reference => "--reference",
        Setting::NaIn => "--na-in",
        Setting::Separator => "--separator",
        Setting::Decimal => "--decimal",
        Setting::Encoding => "--encoding",
        Setting::Header => "--header",
        Setting::UnitsRow => "--units-row",
        Setting::Skip => "--skip",
        Setting::SkipFooter => "--skip-footer",
        Setting::Loss => "--loss",
        Setting::L1 => "--l1",
        Setting::L2 => "--l2",
        Setting::Nonnegative => "--nonnegative",
        Setting::Unpenalized => "--unpenalized",
        Setting::Robust => "--robust",
        Setting::Folds => "--folds",
        Setting::Ratio => "--ratio",
        Setting::OneSe => "--one-se",
        Setting::Seed => "--seed",
        Setting::Method => "--algorithm",
        Setting::Step => "--step",
        Setting::Sigma => "--sigma",
        Setting::Plain => "--plain",
        Setting::Finish => "--no-finish",
        Setting::Tolerance => "--tol",
        Setting::MaxIterations => "--max-iter",
        Setting::TimeLimit => "--time-limit",
        Setting::Private => "--private",
        Setting::Strict => "--strict",
        Setting::MinSites => "--min-sites",
        Setting::MinRows => "--min-rows",
        Setting::MinCell => "--min-cell",
        Setting::AllowKinks => "--allow-kinks",
        Setting::Agents => "--agents",
        Setting::Radius => "--radius",
        Setting::Root => "--root",
        Setting::Timeout => "--timeout",
        Setting::OnAgentLoss => "--on-agent-loss",
        Setting::CutLink => "--cut-link",
        Setting::StopAgent => "--stop-agent",
    }
}
