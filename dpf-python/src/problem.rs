//! A `dpf._problem.Problem` as one of `dpf-core`, for a solve or a race.

use crate::catalogue::{Builder, Recipe};
use crate::error::OrRefuse;
use crate::options::Options;
use dpf_core::{LocalProblem, Problem};
use pyo3::prelude::*;

/// The multiply-adds of an iteration below which a run stays on the calling thread. Starting a pool
/// of threads takes about as long as that many.
pub(crate) const WORTH_A_POOL: usize = 150_000;

/// The first four fields of a `dpf._parts.Parts`: `f`, `g`, the variables, and the shares' terms.
#[derive(FromPyObject)]
pub(crate) struct AgentParts<'py>(
    Recipe<'py>,
    Option<Recipe<'py>>,
    Option<Vec<String>>,
    Vec<Share>,
);

impl AgentParts<'_> {
    /// The number of its variables, if they have names.
    pub(crate) fn variable_count(&self) -> Option<usize> {
        self.2.as_ref().map(Vec::len)
    }
}

/// A total, a variable, and the variable's coefficient in that total.
type Share = (String, String, f64);

pub(crate) fn problem(
    agents: Vec<AgentParts<'_>>,
    options: &Options<'_>,
    builder: &mut Builder,
) -> PyResult<Problem> {
    let dimension: Option<usize> = options.get("dimension")?;
    let mut problem = dimension.map_or_else(Problem::named, Problem::new);
    for AgentParts(f, g, variables, shares) in agents {
        let (f, g) = (builder.build(&f)?, g.as_ref().map(|g| builder.build(g)).transpose()?);
        let added = match (variables, g) {
            (None, None) => problem.add_single(f),
            (None, Some(g)) => problem.add_agent(f, g),
            (Some(variables), g) => {
                let local =
                    g.into_iter().fold(LocalProblem::new(variables, f), LocalProblem::with_g);
                let share = |local: LocalProblem, (total, variable, coefficient): Share| {
                    local.share(total, variable, coefficient)
                };
                problem.add_local(shares.into_iter().fold(local, share))
            }
        };
        added.or_refuse()?;
    }
    for (name, lower, upper) in options.get::<Vec<(String, f64, f64)>>("totals")? {
        problem.set_total(name, lower, upper).or_refuse()?;
    }
    Ok(problem)
}
