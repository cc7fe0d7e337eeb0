//! All agents' variables and totals in one list, for the finish.

use super::holder::Holder;
use super::wiring::Leaf;
use crate::finish::tuning::MOST_COLUMNS;
use crate::network::{Fault, Network};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What some agents know of a total.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct UnionTotal {
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) price: f64,
    /// The unit of the total's entry in a vector, in which it is about as large as the variables.
    pub(super) unit: f64,
    /// The total's value in that unit.
    pub(super) level: f64,
    /// Each variable's coefficient. Only the root learns them all.
    pub(super) terms: BTreeMap<String, f64>,
}

/// A vector has the variables in the order of their names, then the totals, then the copies.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Union {
    /// Each with one holder's estimate.
    pub(super) variables: BTreeMap<String, f64>,
    pub(super) totals: BTreeMap<String, UnionTotal>,
    /// An agent has room for two functions, and the totals take the place of the root's `g`. So
    /// that `g` acts on copies of the root's variables, which are listed here.
    pub(super) copies: Vec<String>,
}

impl Union {
    /// One sweep that tells every agent all names. `None` if they are too many for the finish.
    pub(super) async fn gather(
        network: &mut Network,
        holders: &[Holder<'_>],
    ) -> Result<Option<Self>, Fault> {
        let mut at_root = None;
        let decide = |mut all: Self| {
            all.copies.retain(|_| !all.totals.is_empty());
            for sum in all.totals.values_mut() {
                let length = sum.terms.values().map(|a| a * a).sum::<f64>().sqrt();
                let value = |name| all.variables.get(name).copied().unwrap_or_default();
                let total: f64 = sum.terms.iter().map(|(name, a)| a * value(name)).sum();
                sum.unit = if length.is_normal() { length } else { 1.0 };
                sum.level = total.max(sum.lower).min(sum.upper) / sum.unit;
            }
            at_root = Some(all.clone());
            all.totals.values_mut().for_each(|sum| sum.terms.clear());
            (all.dimension() <= MOST_COLUMNS).then_some(all)
        };
        let told = network.merge(holders, 0, Self::of, Self::merge, decide).await?;
        let Some(all) = told.map(|told| at_root.unwrap_or(told)) else { return Ok(None) };
        let is_listed = |own: &Holder<'_>| {
            own.holding.variables.iter().all(|name| all.variables.contains_key(name))
                && own.routes.totals().all(|(_, name)| all.totals.contains_key(name))
        };
        let named = all.totals.values().flat_map(|sum| sum.terms.keys()).chain(&all.copies);
        let is_closed = { named }.all(|name| all.variables.contains_key(name));
        network.require(is_closed && holders.iter().all(is_listed))?;
        Ok(Some(all))
    }

    fn of(holder: &Holder<'_>) -> Self {
        let (names, routes) = (&holder.holding.variables, &holder.routes);
        let sum = |(stop, name): (usize, &String)| {
            let part = routes.stops[stop].item?.total?;
            let terms = holder.holding.shares.get(name).into_iter().flatten();
            let terms = terms.map(|&(j, a)| (names[j].clone(), a)).collect();
            let price = holder.hub.values[stop];
            Some((
                name.clone(),
                UnionTotal {
                    lower: part.lower,
                    upper: part.upper,
                    price,
                    terms,
                    ..UnionTotal::default()
                },
            ))
        };
        let has_copies = holder.holding.has_g && routes.is_root;
        Self {
            variables: names.iter().cloned().zip(holder.point(Leaf::G).iter().copied()).collect(),
            totals: routes.totals().filter_map(sum).collect(),
            copies: if has_copies { names.to_vec() } else { Vec::new() },
        }
    }

    fn merge(mut self, other: Self) -> Self {
        self.variables.extend(other.variables);
        self.copies.extend(other.copies);
        for (name, part) in other.totals {
            let sum = self.totals.entry(name).or_default();
            (sum.lower, sum.upper, sum.price) =
                (sum.lower + part.lower, sum.upper + part.upper, part.price);
            part.terms.into_iter().for_each(|(name, a)| *sum.terms.entry(name).or_default() += a);
        }
        self
    }

    pub(super) fn dimension(&self) -> usize {
        self.variables.len() + self.totals.len() + self.copies.len()
    }

    pub(super) fn places<'a>(&self, names: impl IntoIterator<Item = &'a String>) -> Vec<usize> {
        let all = Vec::from_iter(self.variables.keys());
        names.into_iter().map(|name| all.partition_point(|other| *other < name)).collect()
    }

    pub(super) fn total_places(&self) -> std::ops::Range<usize> {
        self.variables.len()..self.variables.len() + self.totals.len()
    }

    pub(super) fn copy_places(&self) -> std::ops::Range<usize> {
        self.total_places().end..self.dimension()
    }
}
