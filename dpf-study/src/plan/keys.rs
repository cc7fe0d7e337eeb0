//! The keys of a plan file. This is a stored format: keys may be added, but never changed.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use toml::{Spanned, Value};

pub(super) const FORMAT_VERSION: u64 = 1;

/// A string, or a number or boolean that is read as one, so that `positive = 1` needs no quotes.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Value")]
pub(super) struct Word(pub(super) String);

impl TryFrom<Value> for Word {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        Ok(Self(match value {
            Value::String(text) => text,
            Value::Integer(number) => number.to_string(),
            Value::Float(number) => number.to_string(),
            Value::Boolean(truth) => truth.to_string(),
            other => return Err(format!("give a text or a number, and no {}", other.type_str())),
        }))
    }
}

/// One word, or a list of them.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Value")]
pub(super) struct Words(pub(super) Vec<String>);

impl TryFrom<Value> for Words {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        let values = if let Value::Array(values) = value { values } else { vec![value] };
        values.into_iter().map(|it| Ok(Word::try_from(it)?.0)).collect::<Result<_, _>>().map(Self)
    }
}

/// Pairs of a column and a value, from a table such as `{ chol = 0 }` or strings such as
/// `"chol=0"`.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Value")]
pub(super) struct Pairs(pub(super) Vec<(String, String)>);

impl TryFrom<Value> for Pairs {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        let mut pairs = Vec::new();
        if let Value::Table(table) = value {
            for (column, words) in table {
                pairs.extend(Words::try_from(words)?.0.into_iter().map(|it| (column.clone(), it)));
            }
        } else {
            for text in Words::try_from(value)?.0 {
                let (column, word) = text.split_once('=').ok_or("write { column = \"value\" }")?;
                pairs.push((column.to_owned(), word.to_owned()));
            }
        }
        pairs.sort();
        Ok(Self(pairs))
    }
}

macro_rules! keys {
    (
        of the plan { $($(#[$top_meta:meta])* $top:ident: $top_type:ty,)* }
        of a model { $($(#[$meta:meta])* $key:ident: $type:ty,)* }
    ) => {
        /// The keys at the top of a file, or in one analysis. The digest is that of their JSON, so
        /// a key that is not given must leave no trace there.
        #[derive(Debug, Clone, Default, Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub(super) struct Keys {
            $($(#[$top_meta])* #[serde(skip_serializing_if = "Option::is_none")]
            pub(super) $top: Option<$top_type>,)*
            $($(#[$meta])* #[serde(skip_serializing_if = "Option::is_none")]
            pub(super) $key: Option<$type>,)*
            #[serde(skip_serializing_if = "Option::is_none")]
            pub(super) against: Option<String>,
            #[serde(skip_serializing)]
            pub(super) analyses: Option<BTreeMap<Spanned<String>, Keys>>,
        }

        impl Keys {
            const NAMES: &[&str] = &[$(stringify!($top),)* $(stringify!($key),)* "against", "analyses"];

            /// The first key that is given here, but belongs at the top.
            pub(super) fn key_of_the_plan(&self) -> Option<&'static str> {
                let given = [$((stringify!($top), self.$top.is_some()),)* ("analyses", self.analyses.is_some())];
                given.into_iter().find_map(|(key, is_given)| is_given.then_some(key))
            }

            /// This analysis's keys, with each key of a model that it lacks taken from the `top` of
            /// the file.
            pub(super) fn or(&self, top: &Self) -> Self {
                Self { $($key: self.$key.clone().or_else(|| top.$key.clone()),)* ..self.clone() }
            }
        }
    };
}

keys! {
    of the plan {
        format_version: u64,
        name: String,
        summary: String,
        na: Words,
        private: bool,
        strict: bool,
        #[serde(alias = "min-sites")] min_sites: usize,
        #[serde(alias = "min-rows")] min_rows: usize,
        #[serde(alias = "min-cell")] min_cell: usize,
        #[serde(alias = "allow-kinks")] allow_kinks: bool,
    }
    of a model {
        formula: String,
        target: String,
        subset: String,
        reference: Pairs,
        #[serde(alias = "na-in")] na_in: Pairs,
        missing: String,
        ignore: Words,
        categorical: Words,
        positive: Word,
        weights: String,
        offset: String,
        exposure: String,
        event: String,
        loss: String,
        quantile: f64,
        #[serde(alias = "huber-delta")] huber_delta: f64,
        l1: f64,
        l2: f64,
        standardize: bool,
        #[serde(alias = "no-intercept")] no_intercept: bool,
        nonnegative: bool,
        unpenalized: Words,
        groups: bool,
        #[serde(alias = "site-intercepts")] site_intercepts: bool,
        robust: bool,
        tol: f64,
        #[serde(alias = "max-iter")] max_iter: u64,
        #[serde(alias = "no-finish")] no_finish: bool,
    }
}

impl Keys {
    /// Reads a file's text. The error gives the line.
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Version {
            format_version: Option<u64>,
        }
        let placed = |error: toml::de::Error| {
            let before = error.span().and_then(|span| text.get(..span.start));
            let line = before.map(|before| format!("line {}: ", before.matches('\n').count() + 1));
            let message = error.message().trim();
            let unknown =
                message.strip_prefix("unknown field `").and_then(|it| it.split_once("`, expected"));
            let message = unknown.map_or_else(|| message.to_owned(), |(key, _)| Self::unknown(key));
            format!("{}{message}", line.unwrap_or_default())
        };
        match toml::from_str::<Version>(text).map_err(placed)?.format_version {
            Some(0) => Err("format_version starts at 1".into()),
            Some(version) if version > FORMAT_VERSION => Err(format!(
                "the plan has format_version {version}, which is newer than the {FORMAT_VERSION} \
                 that this dpf reads; upgrade dpf"
            )),
            _ => toml::from_str(text).map_err(placed),
        }
    }

    fn unknown(key: &str) -> String {
        let remedy = match dpf_data::nearest(key, Self::NAMES.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("the keys are {}", Self::NAMES.join(", ")),
        };
        format!("unknown key `{key}`; {remedy}")
    }

    /// The analyses in the file's order.
    pub(super) fn analyses(&self) -> Vec<(&str, &Self)> {
        let mut all: Vec<_> = self.analyses.iter().flatten().collect();
        all.sort_by_key(|(name, _)| name.span().start);
        all.into_iter().map(|(name, keys)| (name.get_ref().as_str(), keys)).collect()
    }
}
