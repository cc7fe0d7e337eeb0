//! The JSON of a race. Fields may be added, but never renamed or removed.

use super::{Measurement, RaceEntry, RaceOutcome, RaceResult, Standings};
use crate::tuning::RACE_GOAL;
use dpf_core::{Channel, Status};
use dpf_fit::Fitted;
use serde::{Serialize, Serializer};

#[derive(Serialize)]
struct RaceJson<'a> {
    status: Status,
    goal: f64,
    objective: f64,
    /// Left out for a race on agents' own functions, which has no rows.
    #[serde(skip_serializing_if = "Option::is_none")]
    rows: Option<u64>,
    agents: usize,
    channel: Channel,
    methods: Vec<MethodJson<'a>>,
}

#[derive(Serialize)]
struct MethodJson<'a> {
    algorithm: &'a str,
    outcome: RaceOutcome,
    reason: Option<&'a str>,
    #[serde(flatten)]
    cost: Option<Measurement>,
    #[serde(skip_serializing_if = "Option::is_none")]
    curve: Option<&'a [Measurement]>,
}

fn methods(entries: &[RaceEntry], has_curves: bool) -> Vec<MethodJson<'_>> {
    Vec::from_iter(entries.iter().map(|entry| MethodJson {
        algorithm: &entry.name,
        outcome: entry.outcome,
        reason: entry.refusal.as_deref(),
        cost: entry.cost(),
        curve: has_curves.then_some(&entry.curve),
    }))
}

impl Serialize for RaceResult {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { status, channel, reference: Fitted { objective, rows, agents, .. }, .. } = *self;
        let (goal, rows, methods) = (RACE_GOAL, Some(rows), methods(&self.entries, false));
        RaceJson { status, goal, objective, rows, agents, channel, methods }.serialize(serializer)
    }
}

impl Serialize for Standings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let json = RaceJson {
            status: self.status,
            goal: RACE_GOAL,
            objective: self.optimum.objective,
            rows: None,
            agents: self.graph.node_count(),
            channel: self.channel,
            methods: methods(&self.entries, true),
        };
        json.serialize(serializer)
    }
}
