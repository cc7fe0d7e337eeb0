//! The functions that the agents hold.

use crate::local_problem::{Holding, Mistake};
use crate::{Error, Functions, LocalProblem};
use dpf_prox::{Prox, Zero};
use std::any::type_name;
use std::collections::{BTreeMap, HashMap};
use std::fmt;

/// What a problem with named variables has beside its functions.
#[derive(Debug, Default)]
pub(crate) struct Names {
    pub(crate) holdings: Vec<Holding>,
    /// Each variable's place in `x`.
    pub(crate) places: HashMap<String, usize>,
    /// Each total's lower and upper bound.
    pub(crate) totals: BTreeMap<String, (f64, f64)>,
}

impl Names {
    /// The part of `x` that one agent holds.
    pub(crate) fn select(&self, agent: usize, x: &[f64]) -> Vec<f64> {
        self.holdings[agent].places.iter().map(|&place| x[place]).collect()
    }
}

/// Minimise `Σ f_i(x) + g_i(x)`. Agent `i` sits on node `i` of the graph.
///
/// Either every agent holds all of `x` ([`new`](Self::new)), or each holds variables of its own
/// ([`named`](Self::named)). On a real network each process has a problem of one agent: its own.
pub struct Problem {
    dimension: usize,
    agents: Vec<Functions>,
    composite: bool,
    names: Option<Names>,
}

impl Problem {
    /// A problem over vectors of length `dimension`, with no agents yet.
    pub fn new(dimension: usize) -> Self {
        Self { dimension, agents: Vec::new(), composite: false, names: None }
    }

    /// A problem whose agents each list the variables that they hold, with no agents yet. Its `x`
    /// has every variable once, in the order in which they are first listed.
    ///
    /// ```
    /// use dpf_core::{LocalProblem, Problem, solve};
    /// use dpf_prox::Ridge;
    ///
    /// // Three generators with the costs ½·slope·power² meet a demand of 7.
    /// let mut problem = Problem::named();
    /// for (power, slope) in [("north", 1.0), ("east", 2.0), ("south", 4.0)] {
    ///     let generator = LocalProblem::new([power], Ridge::new(slope)?);
    ///     problem.add_local(generator.share("demand", power, 1.0))?;
    /// }
    /// problem.set_total("demand", 7.0, 7.0)?;
    /// let solution = solve(&mut problem, &dpf_graph::Graph::ring(3)?)?;
    /// assert!((solution.values["east"] - 2.0).abs() < 1e-6);
    /// assert!((solution.prices["demand"] - 4.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn named() -> Self {
        Self { names: Some(Names::default()), ..Self::new(0) }
    }

    /// Adds an agent that holds `f` and `g`.
    pub fn add_agent(
        &mut self,
        f: impl Prox + 'static,
        g: impl Prox + 'static,
    ) -> Result<(), Error> {
        self.add(Functions::new(f, g))?;
        self.composite = true;
        Ok(())
    }

    /// Adds an agent that holds `f` alone. If all do, the paper's Algorithm 1 runs in place of
    /// its Algorithm 5.
    pub fn add_single(&mut self, f: impl Prox + 'static) -> Result<(), Error> {
        self.add(Functions::new(f, Zero))
    }

    fn add(&mut self, functions: Functions) -> Result<(), Error> {
        let (agent, expected) = (self.agents.len(), self.dimension);
        if self.is_named() {
            return Err(Error::Naming("its variables have names; add agents with `add_local`"));
        }
        if let Some((function, found)) = functions.misfit(expected) {
            return Err(Error::Dimension { agent, function, found, expected });
        }
        self.agents.push(functions);
        Ok(())
    }

    /// Adds an agent to a [`named`](Self::named) problem.
    pub fn add_local(&mut self, local: LocalProblem) -> Result<(), Error> {
        let agent = self.agents.len();
        let names = self.names_mut()?;
        let (functions, mut holding) = local.check().map_err(|mistake| blame(agent, mistake))?;
        for name in holding.variables.iter() {
            let next = names.places.len();
            holding.places.push(*names.places.entry(name.clone()).or_insert(next));
        }
        names.holdings.push(holding);
        self.dimension = names.places.len();
        self.agents.push(functions);
        Ok(())
    }

    /// Holds the sum of the agents' [shares](LocalProblem::share) in a total between two bounds,
    /// which may be equal or infinite. A second call replaces them.
    ///
    /// On a real network one process or more must set the total, and all that do must agree.
    pub fn set_total(
        &mut self,
        name: impl Into<String>,
        lower: f64,
        upper: f64,
    ) -> Result<(), Error> {
        let total = name.into();
        if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
            let what = format!("no number lies from {lower} to {upper}; correct the bounds");
            return Err(Error::Total { total, what });
        }
        self.names_mut()?.totals.insert(total, (lower, upper));
        Ok(())
    }

    /// Lets `change` work on an agent's `f`, or else its `g`, whichever was added as a `P`.
    ///
    /// [`Solver::problem_mut`](crate::Solver::problem_mut) has an example.
    pub fn change<P: Prox + 'static>(
        &mut self,
        agent: usize,
        change: impl FnOnce(&mut P) -> Result<(), dpf_prox::Error>,
    ) -> Result<(), Error> {
        let refuse = |what| blame(agent, Mistake { variables: Vec::new(), what });
        let count = self.agents.len();
        let Some(functions) = self.agents.get_mut(agent) else {
            return Err(refuse(format!("the problem has {count} agents, counted from 0")));
        };
        let Some(function) = functions.find_mut() else {
            let wanted = type_name::<P>();
            return Err(refuse(format!("it holds no {wanted}; name the type that was added")));
        };
        let names =
            self.names.as_ref().map_or(&[][..], |names| &names.holdings[agent].variables[..]);
        change(function).map_err(|error| blame(agent, Mistake::in_function(&error, names)))?;
        self.check_dimension(agent)
    }

    pub(crate) fn check_dimension(&self, agent: usize) -> Result<(), Error> {
        let held = |names: &Names| names.holdings[agent].variables.len();
        let expected = self.names.as_ref().map_or(self.dimension, held);
        match self.agents[agent].misfit(expected) {
            Some((function, found)) => Err(Error::Dimension { agent, function, found, expected }),
            None => Ok(()),
        }
    }

    /// Whether each agent holds variables of its own, and not all of `x`.
    pub fn is_named(&self) -> bool {
        self.names.is_some()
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

    /// `Σ f_i(x) + g_i(x)`, or NaN if `x` has the wrong length. Totals play no part in it.
    pub fn objective(&self, x: &[f64]) -> f64 {
        if x.len() != self.dimension {
            return f64::NAN;
        }
        let value = |(agent, functions): (usize, &Functions)| match &self.names {
            Some(names) => functions.value(&names.select(agent, x)),
            None => functions.value(x),
        };
        self.agents.iter().enumerate().map(value).sum()
    }

    /// The part of `x` that an agent holds, in the order of its own variables.
    #[doc(hidden)]
    pub fn held_by(&self, agent: usize, x: &[f64]) -> Vec<f64> {
        self.names.as_ref().map_or_else(|| x.to_vec(), |names| names.select(agent, x))
    }

    /// Roughly the multiply-adds of one iteration, over all agents.
    pub fn cost(&self) -> usize {
        /// An iteration and its part of a sweep read each variable about this often.
        const PASSES: usize = 24;
        let held = match &self.names {
            Some(names) => names.holdings.iter().map(|holding| holding.variables.len()).sum(),
            None => self.agents.len() * self.dimension,
        };
        PASSES * held + self.agents.iter().map(|it| it.f().cost() + it.g().cost()).sum::<usize>()
    }

    /// The first [failure](Prox::failure) of a function. The first agent sits on node `first_node`.
    #[doc(hidden)]
    pub fn check_failures(&self, first_node: usize) -> Result<(), Error> {
        for (agent, functions) in (first_node..).zip(&self.agents) {
            for (function, failure) in
                [("f", functions.f().failure()), ("g", functions.g().failure())]
            {
                failure.map_or(Ok(()), |source| Err(Error::Failed { agent, function, source }))?;
            }
        }
        Ok(())
    }

    /// Gives every agent a new `g`, of the same dimension as the old.
    #[doc(hidden)]
    pub fn replace_each_g<E>(&mut self, g: impl Fn() -> Result<Box<dyn Prox>, E>) -> Result<(), E> {
        self.agents
            .iter_mut()
            .try_for_each(|functions| g().map(|g| *functions = functions.take().with_g(g)))
    }

    pub(crate) fn is_composite(&self) -> bool {
        self.composite
    }

    /// The functions and the names of a named problem.
    pub(crate) fn split_named(&mut self) -> Result<(&mut [Functions], &Names), Error> {
        Ok((&mut self.agents, self.names.as_ref().ok_or(UNNAMED)?))
    }

    pub(crate) fn names(&self) -> Option<&Names> {
        self.names.as_ref()
    }

    fn names_mut(&mut self) -> Result<&mut Names, Error> {
        self.names.as_mut().ok_or(UNNAMED)
    }
}

const UNNAMED: Error = Error::Naming("its variables have no names; start from `Problem::named`");

fn blame(agent: usize, Mistake { variables, what }: Mistake) -> Error {
    Error::Local { agent, variables, what }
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
