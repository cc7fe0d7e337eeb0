//! The JSON of a race. Fields may be added, but never renamed or removed.

use super::RaceResult;
use super::entry::{Entry, Measurement, RaceOutcome};
use crate::tuning::RACE_GOAL;
use dpf_fit::{Fitted, Status};
use serde::{Serialize, Serializer};

#[derive(Serialize)]
struct RaceJson<'a> {
    status: Status,
    goal: f64,
    objective: f64,
    rows: u64,
    agents: usize,
    methods: Vec<MethodJson<'a>>,
}

#[derive(Serialize)]
struct MethodJson<'a> {
    algorithm: &'static str,
    outcome: RaceOutcome,
    reason: Option<&'a str>,
    #[serde(flatten)]
    cost: Option<Measurement>,
}

impl<'a> RaceJson<'a> {
    fn of(race: &'a RaceResult) -> Self {
        let method = |entry: &'a Entry| MethodJson {
            algorithm: entry.method.name(),
            outcome: entry.outcome,
            reason: entry.refusal.as_deref(),
            cost: entry.cost(),
        };
        let Fitted { objective, rows, agents, .. } = race.reference;
        let methods = race.entries.iter().map(method).collect();
        Self { status: race.status, goal: RACE_GOAL, objective, rows, agents, methods }
    }
}

impl Serialize for RaceResult {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RaceJson::of(self).serialize(serializer)
    }
}
