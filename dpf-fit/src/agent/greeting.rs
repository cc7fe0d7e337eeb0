//! The first sweep of a handshake, in which the agents compare their options and columns.

use super::Refusal;
use crate::Error;
use dpf_core::network::Network;
use dpf_data::Summary;
use dpf_text::spelling::{spell_marks, with_marks};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// The options and merged columns of some agents that agree. Errors call them by the `name` of the
/// one with the lowest `node`.
#[derive(Clone, Serialize, Deserialize)]
struct Greeting {
    node: usize,
    name: String,
    terms: Vec<String>,
    /// The node and name of the first agent that has a table, and the merged summary of all tables.
    summary: Option<(usize, String, Summary)>,
}

/// One unmasked sweep that compares the agents' `terms` and merges their summaries. If they agree,
/// the root calls `decide` on the merged summary, and all agents get its result.
pub(super) async fn greet<D: Serialize + DeserializeOwned>(
    network: &mut Network,
    name: &str,
    (terms, summary): (Vec<String>, Option<Summary>),
    decide: impl FnOnce(Option<Summary>) -> Result<D, dpf_data::Error>,
) -> Result<D, Error> {
    let (node, name) = (network.hosted().start, name.to_owned());
    let summary = summary.map(|summary| (node, name.clone(), summary));
    let greeting = [Greeting { node, name, terms, summary }];
    // The agent that finds a difference writes the refusal for all. It uses marks, so that each
    // agent can show the settings as its own front end spells them.
    let join =
        |a: Result<Greeting, Refusal>, b: Result<Greeting, Refusal>| with_marks(|| a?.join(b?));
    let decide = |all: Result<Greeting, Refusal>| {
        let summary = all?.summary.map(|(.., summary)| summary);
        with_marks(|| decide(summary).map_err(|error| Refusal(error.to_string())))
    };
    network.about("options and columns");
    let agreed = network.announce(&greeting, 0, |own| Ok(own.clone()), join, decide).await?;
    agreed.map_err(|Refusal(reason)| Error::Mismatch(spell_marks(&reason)))
}

impl Greeting {
    fn join(self, other: Self) -> Result<Self, Refusal> {
        let (mut first, second) =
            if self.node < other.node { (self, other) } else { (other, self) };
        let (name, other_name) = (&first.name, &second.name);
        if let Some((ours, theirs)) =
            first.terms.iter().zip(&second.terms).find(|(ours, theirs)| ours != theirs)
        {
            return Err(Refusal(format!(
                "agent {other_name} has {theirs}, but agent {name} has {ours}; start all agents alike"
            )));
        }
        let mut summaries: Vec<_> =
            first.summary.take().into_iter().chain(second.summary).collect();
        summaries.sort_by_key(|(node, ..)| *node);
        for (other_node, other_name, theirs) in summaries {
            let Some((node, name, ours)) = first.summary.take() else {
                first.summary = Some((other_node, other_name, theirs));
                continue;
            };
            let merged = ours.merge(theirs).map_err(|mismatch| {
                Refusal(format!("agent {other_name} differs from agent {name}: {mismatch}"))
            })?;
            first.summary = Some((node, name, merged));
        }
        Ok(first)
    }
}
