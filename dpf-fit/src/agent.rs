//! One agent of a fit over a real network.

mod path;

use crate::session::{Context, Session};
use crate::{Data, Error, Fit, Fitted, Shard, site_check};
use dpf_core::Budget;
use dpf_core::network::{Network, Protocol};
use dpf_data::{Schema, Summary, Table};
use dpf_linalg::{Backend, Matrix};
use serde::{Deserialize, Serialize};
use std::time::Instant;

const OWN_TABLE: &str = "a table of its own";

/// Why the agents, all alike, gave up before they fitted anything: they were started differently,
/// or their rows together do not make a problem.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[error("{0}")]
pub struct Refusal(String);

enum Source {
    /// Its encoding waits for the levels and labels of all agents.
    Table(Box<Table>, &'static dyn Backend),
    Encoded(Shard, Box<Schema>),
    /// It has no rows, and takes its columns from the others.
    Relay(&'static dyn Backend),
}

/// One agent with its own rows: a [`Protocol`] for a driver such as those of `dpf-net`.
///
/// The agents first compare their options and columns, and agree on category levels and class
/// labels. After a repair they go on from the coefficients that they had.
pub struct Agent<'o> {
    fit: Fit<'o>,
    name: String,
    source: Source,
    budget: Budget,
    /// The coefficients, intercept and `σ` when the last tree was taken down.
    reached: Option<(Vec<f64>, f64, Option<f64>)>,
    started: Instant,
    own_fault: Option<Error>,
    warnings: Vec<String>,
    /// The agents of the last tree that hold a table, sorted.
    sites: Vec<String>,
}

impl<'o> Fit<'o> {
    /// The agent that holds `table`, called `name` in messages to people. Columns are matched with
    /// the other agents' by name.
    ///
    /// ```
    /// use dpf_core::network::{Network, Protocol};
    /// use dpf_fit::{Fit, Loss};
    ///
    /// let table = dpf_data::Table::from_bytes("own.csv", b"x,y\n0,1\n1,3\n", &Default::default())?;
    /// let mut agent = Fit::new(Loss::Squared).agent("north", table, dpf_linalg::default_backend())?;
    /// // A network of one. `dpf_net::run` takes the same agent to a real one.
    /// let alone = dpf_graph::Graph::line(1)?;
    /// let fitted = Network::in_process(&alone, &Default::default(), 0, async |network| {
    ///     agent.run(network).await
    /// })???;
    /// assert!((fitted.model.coefficients()[0] - 2.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn agent(
        self,
        name: &str,
        table: Table,
        backend: &'static dyn Backend,
    ) -> Result<Agent<'o>, Error> {
        self.agent_of(name, Source::Table(Box::new(table), backend))
    }

    /// The agent that holds shard `index` of `data`, and no other. All agents must have the same
    /// columns in the same order.
    pub fn agent_from(self, name: &str, data: &Data, index: usize) -> Result<Agent<'o>, Error> {
        let too_few = Error::Size {
            what: "shards",
            found: data.shards.len(),
            expected: index.saturating_add(1),
        };
        let shard = data.shards.get(index).ok_or(too_few)?;
        shard.check_target(index, &*self.row_loss()?, &data.schema)?;
        self.agent_of(name, Source::Encoded(shard.clone(), Box::new(data.schema.clone())))
    }

    /// An agent with no rows, such as a hub, among others that each hold a table. It passes their
    /// messages on, and ends with the model too.
    pub fn relay(self, name: &str, backend: &'static dyn Backend) -> Result<Agent<'o>, Error> {
        self.agent_of(name, Source::Relay(backend))
    }

    fn context<'s>(
        &'s mut self,
        network: &'s mut Network,
        budget: &'s mut Budget,
    ) -> Context<'s, 'o> {
        let Self { custom, settings, shortcuts, observer, .. } = self;
        Context { network, settings, shortcuts: *shortcuts, custom, budget, observer }
    }

    fn agent_of(self, name: &str, source: Source) -> Result<Agent<'o>, Error> {
        self.validate()?;
        let budget = Budget::new(&self.settings);
        Ok(Agent {
            fit: self,
            name: name.to_owned(),
            source,
            budget,
            reached: None,
            started: Instant::now(),
            own_fault: None,
            warnings: Vec::new(),
            sites: Vec::new(),
        })
    }
}

/// What some agents that agree have said about themselves. The first of them speaks for all.
#[derive(Clone, Serialize, Deserialize)]
struct Greeting {
    node: usize,
    name: String,
    terms: Vec<String>,
    /// The columns, and the first agent that has any, by its node and name.
    summary: Option<(usize, String, Summary)>,
}

impl Greeting {
    fn join(self, other: Self) -> Result<Self, Refusal> {
        let (mut first, second) =
            if self.node < other.node { (self, other) } else { (other, self) };
        let (name, other_name) = (&first.name, &second.name);
        if let Some((ours, theirs)) =
            first.terms.iter().zip(&second.terms).find(|(ours, theirs)| ours != theirs)
        {
            return Err(Refusal(format!(
                "agent {other_name} has {theirs}, but agent {name} has {ours}; start all agents alike"
            )));
        }
        let mut summaries: Vec<_> =
            first.summary.take().into_iter().chain(second.summary).collect();
        summaries.sort_by_key(|(node, ..)| *node);
        for (other_node, other_name, theirs) in summaries {
            let Some((node, name, ours)) = first.summary.take() else {
                first.summary = Some((other_node, other_name, theirs));
                continue;
            };
            let merged = ours.merge(theirs).map_err(|mismatch| {
                Refusal(format!("agent {other_name} differs from agent {name}: {mismatch}"))
            })?;
            first.summary = Some((node, name, merged));
        }
        Ok(first)
    }
}

impl Agent<'_> {
    /// After a [`Refusal`], what is wrong with this agent's own rows, if anything. It may name a
    /// line and a value, so it is never sent.
    pub fn own_fault(&self) -> Option<&Error> {
        self.own_fault.as_ref()
    }

    /// Signs that the agents' tables do not belong together, as [`Data::check_sites`] finds them.
    /// All agents have the same.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The handshake: sweeps that end with this agent's rows in the common encoding. `job` says what
    /// is to be done with them, in words that all agents must share.
    async fn meet(
        &mut self,
        network: &mut Network,
        job: String,
    ) -> Result<Result<(Shard, Schema), Refusal>, Error> {
        let nodes = network.hosted().len();
        if nodes != 1 {
            return Ok(Err(Refusal(format!("one agent cannot stand for {nodes} nodes"))));
        }
        let (node, name) = (network.hosted().start, self.name.clone());
        let (mut terms, mut summary) = ([vec![job], self.fit.terms()].concat(), None);
        match &self.source {
            Source::Table(table, _) => {
                terms.push(OWN_TABLE.into());
                summary = Some((node, name.clone(), table.summary()));
            }
            Source::Relay(_) => terms.push(OWN_TABLE.into()),
            Source::Encoded(_, schema) => {
                terms.push(format!("columns {:?}", schema.feature_names()))
            }
        }
        let greeting = [Greeting { node, name, terms, summary }];
        let join = |a: Result<Greeting, Refusal>, b: Result<Greeting, Refusal>| a?.join(b?);
        let decide = |all: Result<Greeting, Refusal>| {
            all?.summary
                .map(|(.., summary)| summary.schema())
                .transpose()
                .map_err(|error| Refusal(error.to_string()))
        };
        let agreed = network.merge(&greeting, 0, |own| Ok(own.clone()), join, decide).await?;
        let (table, backend, schema) = match (&self.source, agreed) {
            (_, Err(refusal)) => return Ok(Err(refusal)),
            (Source::Encoded(shard, schema), Ok(_)) => {
                return Ok(Ok((shard.clone(), (**schema).clone())));
            }
            (Source::Table(table, backend), Ok(Some(schema))) => (Some(table), *backend, schema),
            (Source::Relay(backend), Ok(Some(schema))) => (None, *backend, schema),
            (Source::Table(..) | Source::Relay(_), Ok(None)) => {
                return Ok(Err(Refusal("every agent is a relay; give some a file".into())));
            }
        };

        let encode = || -> Result<Shard, Error> {
            let mut shard = match table {
                Some(table) => Shard::from_dataset(Table::clone(table).encode(&schema)?)?,
                None => Shard::new(Matrix::zeros(0, schema.feature_count()), [])?,
            };
            shard.rows = shard.rows.with_backend(backend);
            shard.check_target(node, &*self.fit.row_loss()?, &schema).map(|()| shard)
        };
        let shard = encode().map_err(|error| self.own_fault = Some(error)).ok();
        let name = || self.name.clone();
        let own = [(shard.is_none().then(name), Vec::from_iter(table.map(|_| name())))];
        let join = |(a, some): (Option<_>, Vec<_>), (b, more)| (a.or(b), [some, more].concat());
        let culprit;
        (culprit, self.sites) = network.merge(&own, 0, Clone::clone, join, |all| all).await?;
        self.sites.sort();
        let Some(shard) = shard.filter(|_| culprit.is_none()) else {
            let name = culprit.as_ref().unwrap_or(&self.name);
            return Ok(Err(Refusal(format!(
                "agent {name} has a value that the model cannot take; its own message says which"
            ))));
        };
        self.warnings = site_check::check(network, &[(&self.name, &shard)], &schema).await?;
        Ok(Ok((shard, schema)))
    }

    async fn fit_on(&mut self, network: &mut Network) -> Result<Result<Fitted, Refusal>, Error> {
        let (shard, schema) = match self.meet(network, "one fit to make".into()).await? {
            Ok(encoded) => encoded,
            Err(refusal) => return Ok(Err(refusal)),
        };
        let (objective, context) =
            (self.fit.objective, self.fit.context(network, &mut self.budget));
        let mut session = Session::open(context, objective, &[shard], &schema).await?;
        let reached = self.reached.as_ref().filter(|(x, ..)| x.len() == session.scaling.features());
        let own =
            reached.map(|(x, intercept, sigma)| (session.scaling.to_theta(x, *intercept), *sigma));
        session.resume(own).await?;

        let setup_time = self.started.elapsed();
        let verdict = session.optimise().await;
        let (x, intercept) = session.scaling.to_user(&session.stages.x);
        self.reached = Some((x, intercept, session.stages.sigma));
        let mut fitted = session.fitted(&verdict?, &schema).await?.timed(self.started, setup_time);
        fitted.model.provenance_mut().sites.clone_from(&self.sites);
        Ok(Ok(fitted))
    }
}

impl Protocol for Agent<'_> {
    type Output = Result<Fitted, Refusal>;

    async fn run(&mut self, network: &mut Network) -> Result<Self::Output, dpf_core::Error> {
        conclude(self.fit_on(network).await)
    }
}

/// Tells a fault of the network, which a driver may repair, from a refusal.
fn conclude<T>(
    result: Result<Result<T, Refusal>, Error>,
) -> Result<Result<T, Refusal>, dpf_core::Error> {
    match result {
        Ok(output) => Ok(output),
        Err(Error::Engine(error)) => Err(error),
        // The rest follow from pooled sums, so every agent has come to the same one.
        Err(error) => Ok(Err(Refusal(error.to_string()))),
    }
}
