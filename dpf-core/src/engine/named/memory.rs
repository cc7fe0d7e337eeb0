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

/// Each list has one item for each hosted agent, or is empty if the run had no use for it.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Resume {
    /// The names of each hosted agent's variables.
    pub(super) variables: Vec<Arc<[String]>>,
    /// For each variable, whether no run has given it a value yet. Empty if all have one.
    pub(crate) is_open: Vec<bool>,
    /// For each hosted agent, the price of each total and the agent's part of it.
    pub(crate) totals: Vec<BTreeMap<String, (f64, f64)>>,
    /// Each hosted agent's sizes. They set the edges' weights, so `σ` and the checkpoint hold only
    /// while they stay the same.
    pub(super) sizes: Vec<Sizes>,
    /// ADMM's exact state. There is none after a fault, which leaves the agents at different
    /// iterations.
    pub(super) checkpoint: Option<Checkpoint>,
    /// After interior-point steps, the analysis of each hosted agent's Newton system.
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
