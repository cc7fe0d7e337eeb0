//! From flags to rows dealt over a graph, for the commands that host every agent.

use super::{ColumnFlags, FormatFlags, GRAPH_HELP, GraphFlags, ModelFlags, SolverFlags};
use crate::exit::Failure;
use crate::{files, terminal};
use dpf_data::Dataset;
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
    /// Checks the `outputs` as [`files::check`] does, and then reads the graph and the rows.
    pub(crate) fn load(&self, outputs: &[(&str, Option<&Path>)]) -> Result<Study, Failure> {
        let graph = self.nodes.apply(TopologyOptions::new(&self.graph));
        let inputs = [Some(&*self.data), self.format.target_file(), graph.file()];
        files::check(outputs, &inputs.into_iter().flatten().collect::<Vec<_>>())?;
        let model = self.solver.fits(&self.model)?;

        let started = Instant::now();
        let options = self.columns.options(&self.format, self.model.loss()?);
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
        let shown = dataset.notes.len() + topology.notes().len();
        let study = Study::from_dataset(dataset, topology, model)?
            .with_settings(self.solver.settings())
            .with_backend(self.solver.backend());
        study.notes().iter().skip(shown).for_each(terminal::note);
        Ok(study.with_read_time(started.elapsed()))
    }
}
