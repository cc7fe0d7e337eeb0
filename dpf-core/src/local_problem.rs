//! One agent's part of a problem with named variables.

use crate::Functions;
use dpf_prox::{Cone, ConicProgram, Prox, QuadraticProgram, Rows, Zero};
use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::sync::Arc;

/// The variables that one agent holds, its functions of them, and its shares in totals.
///
/// Agents that list the same name must agree on its value. Nothing is checked until
/// [`Problem::add_local`](crate::Problem::add_local), whose errors name the agent and the variable.
pub struct LocalProblem {
    variables: Vec<String>,
    functions: Result<Functions, dpf_prox::Error>,
    has_g: bool,
    /// Each as a total, a variable and a coefficient.
    terms: Vec<(String, String, f64)>,
}

/// What an agent holds beside its functions.
#[derive(Debug)]
pub(crate) struct Holding {
    pub(crate) variables: Arc<[String]>,
    /// The index of each of those variables in the problem's `x`.
    pub(crate) places: Vec<usize>,
    pub(crate) has_g: bool,
    /// For each total, places among the variables and their coefficients.
    pub(crate) shares: BTreeMap<String, Vec<(usize, f64)>>,
}

/// The variables that a mistake concerns, and what it is.
pub(crate) struct Mistake {
    pub(crate) variables: Vec<String>,
    pub(crate) what: String,
}

impl Mistake {
    /// Puts names to the places in a function's error.
    pub(crate) fn in_function(error: &dpf_prox::Error, names: &[String]) -> Self {
        let places = match error {
            dpf_prox::Error::Entry { variables, .. } => &variables[..],
            _ => &[],
        };
        let variables = places.iter().filter_map(|&j| names.get(j).cloned()).collect();
        Self { variables, what: error.to_string() }
    }

    fn in_total(variable: &str, total: &str, what: &str) -> Self {
        Self::about(variable, format!("it is in the total `{total}` {what}"))
    }

    fn about(variable: &str, what: String) -> Self {
        Self { variables: vec![variable.into()], what }
    }
}

impl LocalProblem {
    /// An agent whose `f` takes `variables`, in this order. One with no variables only relays.
    pub fn new(
        variables: impl IntoIterator<Item = impl Into<String>>,
        f: impl Prox + 'static,
    ) -> Self {
        Self::try_new(variables, Ok(f))
    }

    /// An agent whose `f` is [`QuadraticProgram::new`] of these arguments.
    pub fn quadratic(
        variables: impl IntoIterator<Item = impl Into<String>>,
        p: impl Into<Rows>,
        q: impl Into<Vec<f64>>,
        a: impl Into<Rows>,
        lower: impl Into<Vec<f64>>,
        upper: impl Into<Vec<f64>>,
    ) -> Self {
        Self::try_new(variables, QuadraticProgram::new(p, q, a, lower, upper))
    }

    /// An agent whose `f` is [`ConicProgram::new`] of these arguments.
    pub fn conic(
        variables: impl IntoIterator<Item = impl Into<String>>,
        p: impl Into<Rows>,
        q: impl Into<Vec<f64>>,
        a: impl Into<Rows>,
        b: impl Into<Vec<f64>>,
        cones: impl IntoIterator<Item = Cone>,
    ) -> Self {
        Self::try_new(variables, ConicProgram::new(p, q, a, b, cones))
    }

    fn try_new(
        variables: impl IntoIterator<Item = impl Into<String>>,
        f: Result<impl Prox + 'static, dpf_prox::Error>,
    ) -> Self {
        Self {
            variables: variables.into_iter().map(Into::into).collect(),
            functions: f.map(|f| Functions::new(f, Zero)),
            has_g: false,
            terms: Vec::new(),
        }
    }

    /// Adds a second function `g` of the same variables, such as a penalty or a set.
    #[must_use]
    pub fn with_g(self, g: impl Prox + 'static) -> Self {
        Self { functions: self.functions.map(|both| both.with_g(g)), has_g: true, ..self }
    }

    /// Adds `coefficient·variable` to the total of this name. See
    /// [`Problem::set_total`](crate::Problem::set_total).
    #[must_use]
    pub fn share(
        mut self,
        total: impl Into<String>,
        variable: impl Into<String>,
        coefficient: f64,
    ) -> Self {
        self.terms.push((total.into(), variable.into(), coefficient));
        self
    }

    pub(crate) fn check(self) -> Result<(Functions, Holding), Mistake> {
        let Self { variables, functions, has_g, terms } = self;
        let mut places = HashMap::with_capacity(variables.len());
        for (place, name) in variables.iter().enumerate() {
            if places.insert(name, place).is_some() {
                return Err(Mistake::about(name, "it is listed twice; list it once".into()));
            }
        }
        let functions = functions.map_err(|error| Mistake::in_function(&error, &variables))?;
        if let Some((function, found)) = functions.misfit(variables.len()) {
            let listed = variables.len();
            let what =
                format!("{function} takes {found} numbers, but {listed} variables are listed");
            return Err(Mistake { variables: Vec::new(), what });
        }
        let mut shares = BTreeMap::<String, Vec<(usize, f64)>>::new();
        for (total, variable, coefficient) in terms {
            let what = match places.get(&variable) {
                None => "but the agent does not list it; list it, or correct the name",
                Some(_) if !coefficient.is_finite() => "with a NaN or an infinity; give a number",
                Some(&place) => {
                    shares.entry(total).or_default().push((place, coefficient));
                    continue;
                }
            };
            return Err(Mistake::in_total(&variable, &total, what));
        }
        let mut last_total = vec![None; variables.len()];
        for (index, (total, terms)) in shares.iter().enumerate() {
            if let Some(term) =
                terms.iter().find(|it| last_total[it.0].replace(index) == Some(index))
            {
                let what = "twice; add up the two coefficients";
                return Err(Mistake::in_total(&variables[term.0], total, what));
            }
        }
        let places = Vec::with_capacity(variables.len());
        Ok((functions, Holding { variables: variables.into(), places, has_g, shares }))
    }
}

impl fmt::Debug for LocalProblem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("LocalProblem")
            .field("variables", &self.variables)
            .field("terms", &self.terms)
            .finish_non_exhaustive()
    }
}
