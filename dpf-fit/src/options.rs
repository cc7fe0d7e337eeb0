//! A fit's options.

use crate::{Loss, Objective};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;

/// The options of a [`Fit`](crate::Fit) that are plain data. Each is described at the method of its
/// name. The handshake compares every field.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Options {
    #[serde(flatten)]
    pub(crate) objective: Objective,
    /// Sorted.
    pub(crate) unpenalized: Vec<String>,
    pub(crate) robust: bool,
    pub(crate) standard_errors: bool,
    pub(crate) finish: bool,
    pub(crate) finish_after: u64,
    pub(crate) working_sets: bool,
    pub(crate) newton: bool,
}

impl Options {
    pub(crate) fn new(loss: Loss) -> Self {
        Self {
            objective: Objective::new(loss),
            unpenalized: Vec::new(),
            robust: false,
            standard_errors: true,
            finish: true,
            finish_after: 0,
            working_sets: true,
            newton: false,
        }
    }

    /// The loss of a row.
    pub fn loss(&self) -> Loss {
        self.objective.loss
    }

    /// Each field with its value, in the order of their names. The loss is left out, as the
    /// handshake compares it earlier and in the words that users know.
    pub(crate) fn terms(&self) -> impl Iterator<Item = String> + use<> {
        // Sort the fields here. The order of `serde_json`'s own map depends on its features, so two
        // builds could disagree.
        let fields = serde_json::to_value(self).and_then(serde_json::from_value);
        let fields: BTreeMap<String, Value> = fields.expect("options are a struct of plain data");
        fields.into_iter().filter(|(name, _)| name != "loss").map(|(name, value)| {
            match (name.replace('_', " "), value.as_f64(), value) {
                (name, _, Value::Bool(is_on)) => switch(&name, is_on),
                // Adding 0 turns -0 into 0, which would otherwise print differently.
                (name, Some(number), _) => format!("{name} {}", number + 0.0),
                (name, _, value) => format!("{name} {value}"),
            }
        })
    }
}

pub(crate) fn switch(name: &str, is_on: bool) -> String {
    format!("{name} {}", if is_on { "on" } else { "off" })
}
