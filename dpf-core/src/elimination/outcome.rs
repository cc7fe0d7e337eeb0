//! The hosted agents' parts of the answer, put together.

use super::Elimination;
use super::closing::{Closing, Total};
use super::member::Member;
use super::order::Ending;
use crate::engine::named::{Answer, OwnPart, Resume};
use crate::network::Network;
use crate::{Duals, Status, WarmStart};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// What one agent knows at the end.
struct Part {
    x: Vec<f64>,
    objective: f64,
    row_duals: Vec<f64>,
    slopes: Duals,
    /// For each total, its price and its level divided by the number of its holders.
    totals: BTreeMap<String, (f64, f64)>,
    non_unique: Vec<String>,
}

impl Member<'_> {
    fn part(&self) -> Part {
        let Self { stated, iterate, closing, .. } = self;
        let x = closing.x(stated.program.data().q.len());
        let duals = Closing::duals(iterate, stated.program.data().upper.len());
        let ([f, g], mut non_unique) = (stated.slopes(&x, &duals), Vec::new());
        let total = |(stop, name, holders): &(usize, String, usize)| {
            let Total { price, level, is_unique } = closing.total(iterate, *stop);
            non_unique.extend((!is_unique).then(|| name.clone()));
            (name.clone(), (price, level / *holders as f64))
        };
        Part {
            objective: stated.objective(&x),
            x,
            row_duals: duals[stated.reported.clone()].to_vec(),
            slopes: Duals { f, g, rows: Vec::new() },
            totals: self.totals.iter().map(total).collect(),
            non_unique,
        }
    }
}

impl<'p> Elimination<'p> {
    /// The members in the order of the hosted agents.
    fn hosted(&self) -> impl Iterator<Item = &Member<'p>> {
        self.places.iter().map(|&place| &self.members[place])
    }

    /// The analysis of each agent's system, which a later run on the same pattern reuses.
    fn resume(&self) -> Resume {
        let mut resume = Resume::new(self.names);
        resume
            .analyses
            .extend(self.hosted().map(|it| Some(Arc::clone(&it.iterate.system.analysis))));
        resume
    }

    /// The present point as a warm start. It needs no message, so it also serves after a fault.
    pub(crate) fn warm_start(&self) -> WarmStart {
        let mut x = vec![0.0; self.names.places.len()];
        for Member { stated, estimate, .. } in self.hosted() {
            stated.holding.places.iter().zip(estimate).for_each(|(&place, &it)| x[place] = it);
        }
        WarmStart { resume: Some(Box::new(self.resume())), ..WarmStart::new(x) }
    }

    pub(super) fn answer(&self, network: &Network, ending: Ending, iterations: u64) -> Answer {
        let (status, diagnosis) = match ending {
            Ending::Reached(status) => (status, None),
            Ending::Proven(diagnosis) => (Status::Diverged, Some(diagnosis)),
            Ending::GaveUp(_) => (Status::Stalled, None),
        };
        let parts = network.workers().for_cost(self.cost).map(self.hosted(), Member::part);
        let (mut x, mut prices) = (vec![0.0; self.names.places.len()], BTreeMap::new());
        let (mut objectives, mut row_duals, mut duals, mut totals) =
            (vec![], vec![], vec![], vec![]);
        let mut non_unique = BTreeSet::new();
        for (member, part) in self.hosted().zip(parts) {
            member.stated.holding.places.iter().zip(part.x).for_each(|(&place, it)| x[place] = it);
            for (name, &(price, _)) in &part.totals {
                if !prices.contains_key(name) {
                    prices.insert(name.clone(), price);
                }
            }
            non_unique.extend(part.non_unique.into_iter().filter(|_| status == Status::Converged));
            objectives.push(part.objective);
            row_duals.push(part.row_duals);
            duals.push(part.slopes);
            totals.push(part.totals);
        }
        let mut resume = self.resume();
        resume.totals = totals;
        let reached =
            WarmStart { duals, resume: Some(Box::new(resume)), ..WarmStart::new(x.clone()) };
        Answer {
            status,
            diagnosis,
            own: OwnPart::new(self.names, iterations, (x, row_duals), prices, non_unique),
            objectives,
            violation: self.hosted().map(|member| member.iterate.violation).fold(0.0, f64::max),
            has_no_point: false,
            is_linear: self.is_linear,
            warm_start: Some(reached)
                .filter(|it| diagnosis.is_none() && it.validate_named(self.names).is_ok()),
        }
    }
}
