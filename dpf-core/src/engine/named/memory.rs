//! What a run on named variables leaves for the next, beside the point and the subgradients.

use super::hub::Port;
use super::routing::Tie;
use super::tuning::ALIKE;
use crate::engine::history::Secant;
use crate::engine::secants::Secants;
use crate::problem::Names;
use dpf_linalg::Analysis;
use dpf_prox::Sizes;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

/// A list of the hosted agents may be empty, if the run had no use for it.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Resume {
    /// Of each hosted agent.
    pub(super) variables: Vec<Arc<[String]>>,
    /// For each variable, whether no run has given it a value yet. Empty if all have one.
    pub(crate) is_open: Vec<bool>,
    /// For each hosted agent, the price of each total and the agent's part of it.
    pub(crate) totals: Vec<BTreeMap<String, (f64, f64)>>,
    /// Other sizes would be another metric, for which `σ` and the checkpoint do not hold.
    pub(super) sizes: Vec<Sizes>,
    /// Only after a whole run: a fault leaves the agents at different iterations.
    pub(super) checkpoint: Option<Checkpoint>,
    /// Of each hosted agent's system, after interior-point steps.
    pub(crate) analyses: Vec<Option<Arc<Analysis>>>,
    /// The point with the least residual, if the run had a deadline.
    pub(crate) best: Option<Vec<f64>>,
}

impl Resume {
    pub(crate) fn new(names: &Names) -> Self {
        let variables = names.holdings.iter().map(|it| Arc::clone(&it.variables)).collect();
        Self { variables, ..Self::default() }
    }

    /// Puts an agent's earlier sizes in place of its `fresh` ones, wherever the two are alike.
    pub(super) fn keep_sizes(&self, agent: usize, fresh: &mut Sizes) {
        let Some(earlier) = self.sizes.get(agent) else { return };
        let variables = fresh.variables.iter_mut().zip(&earlier.variables);
        let all = variables.chain(fresh.ports.iter_mut().zip(&earlier.ports));
        for (fresh, &earlier) in all.chain([(&mut fresh.cost, &earlier.cost)]) {
            if fresh.zip(earlier).is_some_and(|(a, b)| (a - b).abs() <= ALIKE) {
                *fresh = earlier;
            }
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Checkpoint {
    /// The same at all agents that ended one run together: its iterations, residual and `σ`.
    pub(super) stamp: [u64; 3],
    /// The warm start's point, which a user may since have replaced.
    pub(super) x: Vec<f64>,
    pub(super) agents: Vec<Saved>,
    pub(super) secants: Option<Secants>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Saved {
    /// The agent's node, whether it is the root, and whether it is H.
    pub(super) place: (usize, bool, bool),
    pub(super) ties: Vec<Tie>,
    pub(super) ports: Vec<Port>,
    pub(super) weights: Vec<f64>,
    pub(super) z: Vec<f64>,
    pub(super) secants: VecDeque<Secant>,
}
