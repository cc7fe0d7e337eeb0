//! The functions that the agents hold.

use crate::Error;
use dpf_prox::{Prox, Zero};
use std::fmt;

/// One agent's private `f` and `g`.
pub struct Functions {
    f: Box<dyn Prox>,
    g: Box<dyn Prox>,
}

impl Functions {
    /// The function of the first block, usually a loss.
    pub fn f(&self) -> &dyn Prox {
        self.f.as_ref()
    }

    /// The function of the second block, usually a penalty or a set.
    pub fn g(&self) -> &dyn Prox {
        self.g.as_ref()
    }

    /// `f` and `g`, ready for their prox to be called.
    pub fn both_mut(&mut self) -> (&mut dyn Prox, &mut dyn Prox) {
        (self.f.as_mut(), self.g.as_mut())
    }
}

/// Minimise `Σ f_i(x) + g_i(x)`. Agent `i` sits on node `i` of the graph.
///
/// On a real network each process has a problem of one agent: its own.
pub struct Problem {
    dimension: usize,
    agents: Vec<Functions>,
    composite: bool,
}

impl Problem {
    /// A problem over vectors of length `dimension`, with no agents yet.
    pub fn new(dimension: usize) -> Self {
        Self { dimension, agents: Vec::new(), composite: false }
    }

    /// Adds an agent that holds `f` and `g`.
    pub fn add_agent(
        &mut self,
        f: impl Prox + 'static,
        g: impl Prox + 'static,
    ) -> Result<(), Error> {
        self.add(Functions { f: Box::new(f), g: Box::new(g) })?;
        self.composite = true;
        Ok(())
    }

    /// Adds an agent that holds `f` alone. If all do, the paper's Algorithm 1 runs in place of
    /// its Algorithm 5.
    pub fn add_single(&mut self, f: impl Prox + 'static) -> Result<(), Error> {
        self.add(Functions { f: Box::new(f), g: Box::new(Zero) })
    }

    fn add(&mut self, functions: Functions) -> Result<(), Error> {
        let (agent, expected) = (self.agents.len(), self.dimension);
        for (function, dimension) in
            [("f", functions.f.dimension()), ("g", functions.g.dimension())]
        {
            if let Some(found) = dimension.filter(|&found| found != expected) {
                return Err(Error::Dimension { agent, function, found, expected });
            }
        }
        self.agents.push(functions);
        Ok(())
    }

    /// The length of `x`.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// Each agent's functions.
    pub fn agents(&self) -> &[Functions] {
        &self.agents
    }

    /// Each agent's functions, ready for their prox to be called.
    pub fn agents_mut(&mut self) -> &mut [Functions] {
        &mut self.agents
    }

    /// `Σ f_i(x) + g_i(x)`, or NaN if `x` has the wrong length.
    pub fn objective(&self, x: &[f64]) -> f64 {
        if x.len() != self.dimension {
            return f64::NAN;
        }
        self.agents.iter().map(|agent| agent.f.value(x) + agent.g.value(x)).sum()
    }

    /// Roughly the multiply-adds of one iteration, over all agents.
    pub fn cost(&self) -> usize {
        const PASSES: usize = 24;
        let of = |agent: &Functions| agent.f.cost() + agent.g.cost() + PASSES * self.dimension;
        self.agents.iter().map(of).sum()
    }

    /// The first [failure](Prox::failure) of a function. The first agent sits on node `first_node`.
    #[doc(hidden)]
    pub fn check_failures(&self, first_node: usize) -> Result<(), Error> {
        for (agent, functions) in (first_node..).zip(&self.agents) {
            for (function, failure) in [("f", functions.f.failure()), ("g", functions.g.failure())]
            {
                failure.map_or(Ok(()), |source| Err(Error::Failed { agent, function, source }))?;
            }
        }
        Ok(())
    }

    /// Gives every agent a new `g`, of the same dimension as the old.
    #[doc(hidden)]
    pub fn replace_each_g<E>(&mut self, g: impl Fn() -> Result<Box<dyn Prox>, E>) -> Result<(), E> {
        self.agents.iter_mut().try_for_each(|functions| g().map(|g| functions.g = g))
    }

    pub(crate) fn is_composite(&self) -> bool {
        self.composite
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Problem")
            .field("dimension", &self.dimension)
            .field("agents", &self.agents.len())
            .finish_non_exhaustive()
    }
}
