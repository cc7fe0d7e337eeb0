//! From flags to rows dealt over a graph, for the commands that host every agent.

use super::{
    ColumnFlags, FormatFlags, GRAPH_HELP, GraphFlags, ModelFlags, PrivacyFlags, SolverFlags,
};
use crate::exit::{Failure, refuse_if};
use crate::{files, terminal};
use dpf_data::Dataset;
use dpf_fit::Loss;
use dpf_study::{Study, TopologyOptions};
use std::path::{Path, PathBuf};
use std::time::Instant;

#[derive(clap::Args)]
pub(crate) struct ProblemFlags {
    /// Delimited text, a workbook, Parquet, LIBSVM, Matrix Market or .npy, packed or not; - is
    /// standard input
    #[arg(value_name = "DATA")]
    pub(crate) data: PathBuf,
    #[command(flatten)]
    format: FormatFlags,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    pub(crate) model: ModelFlags,
    #[arg(long, default_value = "ring", help = GRAPH_HELP, help_heading = "Network")]
    graph: PathBuf,
    /// Give each value of this column its own agent, in place of equal blocks of rows
    #[arg(long, value_name = "COLUMN", help_heading = "Network")]
    site: Option<String>,
    #[command(flatten)]
    nodes: GraphFlags,
    #[command(flatten)]
    pub(crate) solver: SolverFlags,
}

impl ProblemFlags {
    /// Refuses flags that do not go together, before any file is read.
    fn check_columns(&self, loss: Loss) -> Result<(), Failure> {
        refuse_if(
            loss.is_stratified() != (self.format.event.is_some() || self.model.is_of_survival()?),
            "--loss cox and --event go together; --event names the column that tells events from \
             censoring, as does Surv(time, event) in a formula",
        )?;
        refuse_if(
            self.columns.site_intercepts && self.site.is_none(),
            "--site-intercepts needs the sites; name their column with --site",
        )?;
        refuse_if(
            self.format.site_name.is_some(),
            "--site-name is for `dpf agent` and `dpf predict`; name the sites' column with --site",
        )
    }

    /// Checks the `outputs` as [`files::check`] does, and then reads the graph and the rows.
    pub(crate) fn load(
        &self,
        outputs: &[(&str, Option<&Path>)],
        privacy: &PrivacyFlags,
    ) -> Result<Study, Failure> {
        let loss = self.model.loss()?;
        let graph = self.nodes.apply(TopologyOptions::new(&self.graph)).defaults_for(loss);
        self.check_columns(loss)?;
        privacy.check_intercepts(self.columns.site_intercepts)?;
        let inputs = [Some(&*self.data), self.format.target_file(), graph.file()];
        files::check(outputs, &inputs.into_iter().flatten().collect::<Vec<_>>())?;
        let model = self.solver.fit_factory(&self.model, privacy.privacy())?;

        let started = Instant::now();
        let options = self.columns.options(&self.format, &self.model)?;
        // Notes are shown as they come, since they can explain an error in the next step.
        let read = |options| {
            Dataset::read(&self.data, &options)
                .inspect(|it| it.notes.iter().for_each(terminal::note))
        };
        let open = |sites: &[String]| {
            graph.open(sites).inspect(|it| it.notes().iter().for_each(terminal::note))
        };
        let (topology, dataset) = if let Some(column) = &self.site {
            let dataset = read(options.site(column))?;
            (open(dataset.sites.as_ref().map_or(&[], |sites| &sites.names))?, dataset)
        } else {
            // The graph comes first, so that a mistake in it does not wait for a large table.
            (open(&[])?, read(options)?)
        };
        // The study's notes begin with those that are printed already.
        let shown = dataset.notes.len() + topology.notes().len();
        let study = Study::from_dataset(dataset, topology, model)?
            .with_settings(self.solver.settings())
            .with_backend(self.solver.backend());
        study.notes().iter().skip(shown).for_each(terminal::note);
        Ok(study.with_read_time(started.elapsed()))
    }
}
