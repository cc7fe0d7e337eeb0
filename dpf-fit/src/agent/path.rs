//! One agent of a path over a real network.

use super::{Agent, Prepared, Refusal, conclude};
use crate::path::fit_path;
use crate::privacy::Agreement;
use crate::{Error, Path, PathOptions, Shard};
use dpf_core::network::{Audit, Network, Protocol, Task};

struct PathAgent<'a, 'o> {
    agent: &'a mut Agent<'o>,
    options: PathOptions,
}

impl<'o> Agent<'o> {
    /// This agent's part in [`Fit::path`](crate::Fit::path), in place of one fit. All agents need
    /// the same options, and the same seed in their settings. After a repair the path starts anew,
    /// since its values and folds depend on who takes part.
    ///
    /// ```
    /// use dpf_core::network::{Network, Protocol};
    /// use dpf_fit::{Fit, Loss, PathOptions};
    ///
    /// let rows = b"x,y\n0,1\n1,3\n2,5\n3,7\n4,9\n5,11\n";
    /// let table = dpf_data::Table::from_bytes("own.csv", rows, &Default::default())?;
    /// let mut agent = Fit::new(Loss::Squared).agent("north", table, dpf_linalg::default_backend())?;
    /// let alone = dpf_graph::Graph::line(1)?;
    /// let path = Network::in_process(&alone, &Default::default(), 0, async |network| {
    ///     agent.path(PathOptions::default()).run(network).await
    /// })???;
    /// assert_eq!(path.best, Some(49));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn path(&mut self, options: PathOptions) -> impl Protocol<Output = Result<Path, Refusal>> {
        PathAgent { agent: self, options }
    }
}

impl PathAgent<'_, '_> {
    fn fit_on<'t>(&'t mut self, network: &'t mut Network) -> Task<'t, Result<Path, Error>> {
        Box::pin(async move {
            let (agent, options) = (&mut *self.agent, self.options);
            // The agents compare the `Debug` text, so that a new option cannot be overlooked.
            let spelt =
                format!("{options:?}").replace("PathOptions ", "").replace("None", "default");
            let job = format!("the path {spelt} with seed {}", agent.fit.settings.seed);
            let Prepared { shard, schema, agreement } = agent.handshake(network, job).await?;
            let shards = [shard];
            let count = |shard: &Shard, rows: &mut [f64]| rows[0] = shard.target.len() as f64;
            network.about("the number of rows");
            options.validate(network.sum(&shards, 1, 0, count, |rows| rows[0] as usize).await?)?;
            // A path that a repair cut short must not use up the first fit's iterations.
            agent.budget.set_iterations(0);
            let objective = agent.fit.options.objective.for_schema(&schema);
            let context = agent.fit.context(network, &mut agent.budget, agreement.as_ref());
            let mut path =
                fit_path(context, objective, (&shards, &schema), options, agent.started).await?;
            for point in &mut path.points {
                point.fitted.model.provenance_mut().sites.clone_from(&agent.sites);
            }
            agent.fit.privacy_warnings =
                agreement.map(Agreement::into_warnings).unwrap_or_default();
            Ok(path)
        })
    }
}

impl Protocol for PathAgent<'_, '_> {
    type Output = Result<Path, Refusal>;

    async fn run(&mut self, network: &mut Network) -> Result<Self::Output, dpf_core::Error> {
        let result = self.fit_on(network).await;
        conclude(network, result, &mut self.agent.own_fault)
    }

    fn audit(&self) -> Option<Audit> {
        self.agent.audit()
    }
}
