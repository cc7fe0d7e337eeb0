//! The parameters by which the libraries' messages name settings.

use dpf_text::spelling::{self, Phrase, Setting, Spelling, Value};

struct Parameters;

pub(crate) fn install() {
    spelling::install(&Parameters);
}

impl Spelling for Parameters {
    fn setting(&self, setting: Setting, value: &Value) -> Option<String> {
        let name = parameter(setting)?;
        Some(match value {
            Value::Unsaid => name.to_owned(),
            Value::On => format!("{name}=True"),
            Value::Off => format!("{name}=False"),
            Value::Text(column) if setting == Setting::Categorical => {
                format!("{name} for {column}")
            }
            Value::Text(word) if word.starts_with(char::is_alphabetic) => {
                format!("{name}={word:?}")
            }
            Value::Text(literal) => format!("{name}={literal}"),
        })
    }

    fn phrase(&self, phrase: Phrase) -> Option<&'static str> {
        Some(match phrase {
            Phrase::ThisFile => "X",
            Phrase::SparseFile => "a sparse matrix",
            Phrase::AllSettings => "parameters",
            Phrase::OwnSolver => "dpf",
            Phrase::SiteColumnFinds => "the rows have",
            Phrase::SameTarget => "the same name for y",
            Phrase::LeaveItOut
            | Phrase::GiveIgnore
            | Phrase::IgnoreForColumn
            | Phrase::IgnoreColumn => "drop the column",
            Phrase::LeaveThemOut => "drop them",
            Phrase::LeaveSomeOut => "drop some",
            Phrase::LeaveSuchColumnsOut => "drop such columns",
            Phrase::LeaveEmptyColumnOut => "drop the empty column",
            Phrase::IgnoreSuchColumn => "drop such a column",
            Phrase::FindFeatures => "give X a column that varies",
            Phrase::CorrectOrListAsMissing | Phrase::ListAsMissingOrCorrect => "correct it",
            Phrase::OtherTargetOrClasses => "or use a Classifier",
            Phrase::NotStrict => "leave out strict, which a plan writes as strict = false",
            Phrase::OtherEventHint => "",
            Phrase::NameOneSite | Phrase::NameSites => "give sites",
        })
    }
}

fn parameter(setting: Setting) -> Option<&'static str> {
    Some(match setting {
        Setting::Target => "y",
        Setting::Site => "sites",
        Setting::SiteIntercepts => "site_intercepts",
        Setting::Missing => "missing",
        Setting::Positive => "pos_label",
        Setting::Weights => "sample_weight",
        Setting::Offset => "offset",
        Setting::Exposure => "exposure",
        Setting::Event => "event",
        Setting::Categorical => "the dtype \"category\"",
        Setting::Formula => "formula",
        Setting::Subset => "subset",
        Setting::Reference => "reference",
        Setting::NaIn => "na_in",
        Setting::Loss => "loss",
        Setting::L1 => "l1",
        Setting::L2 => "l2",
        Setting::Nonnegative => "nonnegative",
        Setting::Unpenalized => "unpenalized",
        Setting::Robust => "robust",
        Setting::Folds => "folds",
        Setting::Ratio => "ratio",
        Setting::OneSe => "one_se",
        Setting::Seed => "seed",
        Setting::Method => "algorithm",
        Setting::Step => "step",
        Setting::Sigma => "sigma",
        Setting::Plain => "plain",
        Setting::Finish => "finish",
        Setting::Tolerance => "tol",
        Setting::MaxIterations => "max_iter",
        Setting::TimeLimit => "time_limit",
        Setting::Private => "private",
        Setting::Strict => "strict",
        Setting::MinSites => "min_sites",
        Setting::MinRows => "min_rows",
        Setting::MinCell => "min_cell",
        Setting::AllowKinks => "allow_kinks",
        Setting::Agents => "agents",
        Setting::Root => "root",
        Setting::Timeout => "timeout",
        Setting::OnAgentLoss => "on_agent_loss",
        Setting::TargetFile
        | Setting::Ignore
        | Setting::SiteName
        | Setting::Na
        | Setting::Sheet
        | Setting::Separator
        | Setting::Decimal
        | Setting::Encoding
        | Setting::Header
        | Setting::UnitsRow
        | Setting::Skip
        | Setting::SkipFooter
        | Setting::Radius
        | Setting::CutLink
        | Setting::StopAgent => return None,
    })
}
