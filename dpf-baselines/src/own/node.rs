//! What a node knows without a message.

use super::MethodError;
use crate::calibration::usable;
use dpf_core::{Channel, Functions};
use dpf_prox::Prox;

/// What all nodes know alike.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Common {
    pub(crate) dimension: usize,
    pub(crate) agents: usize,
    pub(crate) step: f64,
    pub(crate) channel: Channel,
    pub(crate) iteration: u64,
}

/// A node's own functions, its place in the graph, and the facts of the run.
pub struct Node<'a> {
    pub(super) id: usize,
    /// Each neighbour, ascending, with its Metropolis weight.
    pub(super) links: &'a [(usize, f64)],
    pub(super) functions: &'a mut Functions,
    pub(super) common: &'a Common,
}

impl<'a> Node<'a> {
    /// Its index in the graph, and its agent's in the problem.
    pub fn id(&self) -> usize {
        self.id
    }

    /// The nodes in the whole graph.
    pub fn agents(&self) -> usize {
        self.common.agents
    }

    /// The length of `x`.
    pub fn dimension(&self) -> usize {
        self.common.dimension
    }

    /// The [step](crate::Baseline::step) that was given, or else the default of
    /// [`Baseline::own`](crate::Baseline::own).
    pub fn step(&self) -> f64 {
        self.common.step
    }

    /// The links' channel. Its [`round`](Channel::round) gives a message as it will arrive.
    pub fn channel(&self) -> Channel {
        self.common.channel
    }

    /// The iteration, counted from 1 whether the node slept or not. It is 0 at the start.
    pub fn iteration(&self) -> u64 {
        self.common.iteration
    }

    /// The nodes that it can send to, ascending.
    pub fn neighbours(&self) -> impl ExactSizeIterator<Item = usize> + use<'a> {
        self.links.iter().map(|link| link.0)
    }

    /// The Metropolis weight of a neighbour or of this node itself, and 0 for any other. They sum
    /// to 1.
    pub fn weight(&self, id: usize) -> f64 {
        if id == self.id {
            return 1.0 - self.links.iter().map(|link| link.1).sum::<f64>();
        }
        place(self.links, id).map_or(0.0, |place| self.links[place].1)
    }

    /// Its `f` and `g`, for what the methods below do not offer.
    pub fn functions(&mut self) -> &mut Functions {
        self.functions
    }

    /// `∇f(x)`. It fails if `f` is not smooth.
    pub fn gradient(&self, x: &[f64]) -> Result<Vec<f64>, MethodError> {
        let f = self.functions.f().as_smooth().ok_or("f has no gradient; use its prox")?;
        let mut gradient = self.room_for(x)?;
        f.gradient(x, &mut gradient);
        Ok(gradient)
    }

    /// `argmin f(x) + (ρ/2)‖x − v‖²`.
    pub fn prox_f(&mut self, v: &[f64], rho: f64) -> Result<Vec<f64>, MethodError> {
        let x = self.room_for(v)?;
        prox(self.functions.both_mut().0, v, rho, x)
    }

    /// `argmin g(x) + (ρ/2)‖x − v‖²`.
    pub fn prox_g(&mut self, v: &[f64], rho: f64) -> Result<Vec<f64>, MethodError> {
        let x = self.room_for(v)?;
        prox(self.functions.both_mut().1, v, rho, x)
    }

    fn room_for(&self, point: &[f64]) -> Result<Vec<f64>, MethodError> {
        match (point.len(), self.dimension()) {
            (given, dimension) if given == dimension => Ok(vec![0.0; dimension]),
            (given, dimension) => {
                Err(format!("its functions take {dimension} numbers, not {given}").into())
            }
        }
    }
}

fn prox(
    function: &mut dyn Prox,
    v: &[f64],
    rho: f64,
    mut x: Vec<f64>,
) -> Result<Vec<f64>, MethodError> {
    usable(rho).ok_or_else(|| format!("rho is {rho}, but must be positive and finite"))?;
    function.prox(v, rho, &mut x);
    function.failure().map_or(Ok(x), |failure| Err(failure.into()))
}

/// Where the neighbour `id` stands among the `links`.
pub(super) fn place(links: &[(usize, f64)], id: usize) -> Option<usize> {
    links.binary_search_by_key(&id, |link| link.0).ok()
}
