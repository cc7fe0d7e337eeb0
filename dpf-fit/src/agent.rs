//! One agent of a fit over a real network.

pub(crate) mod batch;
mod batch_disclosure;
mod describe;
mod disclosure;
mod greeting;
mod handshake;
mod path;
mod private;

pub use disclosure::Disclosure;

use crate::privacy::Agreement;
use crate::session::Session;
use crate::{Data, Error, Fit, Fitted, Shard, privacy};
use dpf_core::Budget;
use dpf_core::network::{Audit, Network, Protocol, Task};
use dpf_data::{Schema, Table};
use dpf_linalg::Backend;
use handshake::Prepared;
use serde::{Deserialize, Serialize};
use std::io::Write;
use std::sync::Arc;
use std::time::Instant;

/// Why the agents gave up before they fitted anything: they were started differently, or their rows
/// together do not make a problem. Every agent gets the same refusal.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[error("{0}")]
pub struct Refusal(String);

enum Source {
    Encoded(Shard, Box<Schema>),
    Unencoded(Unencoded),
}

/// Rows that can be encoded only once the agents have agreed on levels and labels.
#[derive(Clone)]
struct Unencoded {
    /// A relay has none, and takes its columns from the others.
    table: Option<Arc<Table>>,
    backend: &'static dyn Backend,
}

/// The point that a fit had reached when a fault of the network stopped it. It is in the user's
/// units, since the agents that remain may scale the columns differently.
struct Reached {
    coefficients: Vec<f64>,
    intercepts: Vec<f64>,
    sigma: Option<f64>,
}

/// One agent with its own rows: a [`Protocol`] for a driver such as those of `dpf-net`.
///
/// The agents first compare their options and columns, and agree on category levels and class
/// labels. After a repair they go on from the coefficients that they had. A
/// [private](crate::Privacy) fit starts anew with new keys, and is refused if a site was lost.
pub struct Agent<'o> {
    fit: Fit<'o>,
    name: String,
    source: Source,
    budget: Budget,
    reached: Option<Reached>,
    started: Instant,
    own_fault: Option<Error>,
    warnings: Vec<String>,
    /// The names of the agents with rows in the latest run, sorted.
    sites: Vec<String>,
    /// The sites of its last private run. It refuses to go on without one of them, as the
    /// difference of the totals would be that site's sums.
    partners: Vec<String>,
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
        let table = if self.is_private() { table.without_weightless_rows()? } else { table };
        if self.is_private() && table.summary().has_site_intercepts() {
            return Err(privacy::no_site_intercepts());
        }
        self.agent_of(name, Source::Unencoded(Unencoded { table: Some(Arc::new(table)), backend }))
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
        self.check_shard(shard, index, &data.schema)?;
        self.agent_of(name, Source::Encoded(shard.clone(), Box::new(data.schema.clone())))
    }

    /// An agent with no rows, such as a hub, among others that each hold a table. It passes their
    /// messages on, and ends with the model too.
    pub fn relay(self, name: &str, backend: &'static dyn Backend) -> Result<Agent<'o>, Error> {
        self.agent_of(name, Source::Unencoded(Unencoded { table: None, backend }))
    }

    /// Has an [agent](Self::agent) write a line of JSON for each message that it sends about the
    /// fit, before that leaves. If it cannot, the run fails. The manual's page on private fits has
    /// the fields. Agents that share a process send nothing, and so write nothing.
    #[must_use]
    pub fn audit(self, writer: impl Write + Send + 'static) -> Self {
        Self { audit: Some(Audit::new(writer)), ..self }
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
            partners: Vec::new(),
        })
    }
}

impl Agent<'_> {
    /// After a [`Refusal`], what is wrong with this agent's own rows, if anything. It may name a
    /// line and a value, so it is never sent.
    pub fn own_fault(&self) -> Option<&Error> {
        self.own_fault.as_ref()
    }

    /// Like [`own_fault`](Self::own_fault), by value.
    #[doc(hidden)]
    pub fn into_own_fault(self) -> Option<Error> {
        self.own_fault
    }

    /// Signs that the agents' tables do not belong together, as [`Data::check_sites`] finds them.
    /// All agents have the same.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// What could expose this site in its last private fit or path, as
    /// [`Fit::privacy_warnings`] has it. Other agents never learn these.
    pub fn privacy_warnings(&self) -> &[String] {
        self.fit.privacy_warnings()
    }

    fn table(&self) -> Option<&Table> {
        match &self.source {
            Source::Encoded(..) => None,
            Source::Unencoded(own) => own.table.as_deref(),
        }
    }

    /// The number of this agent's rows. In a private fit, those of weight 0 are not counted.
    fn rows(&self) -> usize {
        match &self.source {
            Source::Encoded(shard, _) => shard.weighted_row_count(),
            Source::Unencoded(own) => own.table.as_deref().map_or(0, Table::rows),
        }
    }

    fn fit_on<'t>(&'t mut self, network: &'t mut Network) -> Task<'t, Result<Fitted, Error>> {
        Box::pin(async move {
            let Prepared { shard, schema, agreement } =
                self.handshake(network, "one fit to make".into()).await?;
            let (objective, context) = (
                self.fit.options.objective.for_schema(&schema),
                self.fit.context(network, &mut self.budget, agreement.as_ref()),
            );
            let mut session = Session::new(context, objective, &[shard], &schema).await?;
            // Resuming would send each agent's point unmasked, so a private fit starts anew.
            if agreement.is_none() {
                let scaling = &session.scaling;
                let own = (self.reached.as_ref())
                    .filter(|it| scaling.fits(&it.coefficients, &it.intercepts))
                    .map(|it| (scaling.to_theta(&it.coefficients, &it.intercepts), it.sigma));
                session.resume(own).await?;
            }

            let setup_time = self.started.elapsed();
            let verdict = session.optimise().await;
            let (coefficients, intercepts) = session.coefficients();
            self.reached = Some(Reached { coefficients, intercepts, sigma: session.stages.sigma });
            let mut fitted =
                session.fitted(&verdict?, &schema).await?.timed(self.started, setup_time);
            drop(session);
            fitted.model.provenance_mut().sites.clone_from(&self.sites);
            self.fit.privacy_warnings = agreement.map(Agreement::into_warnings).unwrap_or_default();
            Ok(fitted)
        })
    }
}

/// Sorts the errors of a run. One of the network or the engine stays an error, since the driver may
/// repair it. Any other becomes a [`Refusal`], which is a result that all agents share.
fn conclude<T>(
    network: &mut Network,
    result: Result<T, Error>,
    own_fault: &mut Option<Error>,
) -> Result<Result<T, Refusal>, dpf_core::Error> {
    // The driver ends with a sweep of traffic counts, which is no sum and would fail under masks.
    network.mask(Vec::new());
    match result {
        Ok(output) => Ok(Ok(output)),
        Err(Error::Engine(error)) => Err(error),
        Err(Error::Refused { site, node, reason, all }) => {
            let refusal = Refusal(privacy::refusal(&all));
            *own_fault = Some(Error::Refused { site, node, reason, all });
            Ok(Err(refusal))
        }
        // The other errors follow from pooled sums, so every agent has the same one.
        Err(error) => Ok(Err(Refusal(error.to_string()))),
    }
}

impl Protocol for Agent<'_> {
    type Output = Result<Fitted, Refusal>;

    async fn run(&mut self, network: &mut Network) -> Result<Self::Output, dpf_core::Error> {
        let result = self.fit_on(network).await;
        conclude(network, result, &mut self.own_fault)
    }

    fn audit(&self) -> Option<Audit> {
        self.fit.audit.clone()
    }
}
