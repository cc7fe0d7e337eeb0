//! From flags to rows dealt over a graph, for the commands that host every agent.

use crate::exit::Failure;
use crate::flags::{ColumnFlags, FormatFlags, ModelFlags, SolverFlags};
use crate::network::{self, GraphFlags, Network};
use crate::{terminal, text};
use dpf_data::Dataset;
use dpf_fit::{Data, Fit, Settings};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub(crate) struct ProblemFlags {
    /// Delimited text, LIBSVM, Matrix Market or .npy, gzipped or not; - is standard input
    #[arg(value_name = "DATA")]
    pub(crate) data: PathBuf,
    #[command(flatten)]
    format: FormatFlags,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    pub(crate) model: ModelFlags,
    #[arg(long, default_value = "ring", help = network::GRAPH_HELP, help_heading = "Network")]
    graph: PathBuf,
    /// Give each value of this column its own agent, in place of equal blocks of rows
    #[arg(long, value_name = "COLUMN", help_heading = "Network")]
    site: Option<String>,
    #[command(flatten)]
    nodes: GraphFlags,
    #[command(flatten)]
    pub(crate) solver: SolverFlags,
}

/// The rows of each node of a network.
pub(crate) struct Problem<'f> {
    pub(crate) flags: &'f ProblemFlags,
    pub(crate) data: Data,
    pub(crate) network: Network,
    pub(crate) read_time: Duration,
    /// What the user was told about the files.
    pub(crate) notes: Vec<String>,
}

impl ProblemFlags {
    pub(crate) fn inputs(&self) -> Vec<&Path> {
        let files = [Some(&*self.data), self.format.target_file(), network::file_of(&self.graph)];
        files.into_iter().flatten().collect()
    }

    pub(crate) fn load(&self) -> Result<Problem<'_>, Failure> {
        self.solver.fit(&self.model)?;
        let started = Instant::now();
        let options = self.columns.options(&self.format, self.model.loss()?);
        let read = |options| -> Result<Dataset, Failure> {
            let dataset = Dataset::read(&self.data, &options)?;
            dataset.notes.iter().for_each(terminal::note);
            Ok(dataset)
        };
        let (data, network, notes) = if let Some(column) = &self.site {
            let mut dataset = read(options.site(column))?;
            let sites = dataset.sites.take().expect("a site column was named");
            let network = self.nodes.open(&self.graph, &sites.names)?;
            let owners: Vec<_> = sites.of_row.into_iter().map(|it| network.sites[it].1).collect();
            let notes = dataset.notes.clone();
            (Data::from_sites(dataset, &owners, network.graph.node_count())?, network, notes)
        } else {
            // The graph comes first, so that a mistake in it does not wait for a large table.
            let network = self.nodes.open(&self.graph, &[])?;
            let dataset = read(options)?;
            let notes = dataset.notes.clone();
            (Data::from_dataset(dataset, network.graph.node_count())?, network, notes)
        };
        let mut notes = [notes, network.notes.clone()].concat();
        let relays = data.shards().iter().filter(|shard| shard.target().is_empty()).count();
        if relays > 0 {
            let [relays, agents] = [relays, data.shards().len()].map(|it| text::grouped(it as u64));
            let note = format!("agents with no rows only relay: {relays} of {agents}");
            terminal::note(&note);
            notes.push(note);
        }
        let data = data.with_backend(self.solver.backend());
        Ok(Problem { flags: self, data, network, read_time: started.elapsed(), notes })
    }
}

impl Problem<'_> {
    pub(crate) fn settings(&self) -> Settings {
        let mut settings = self.flags.solver.settings();
        (settings.root, settings.seed) = (self.network.root, self.network.seed);
        settings
    }

    pub(crate) fn fit<'o>(&self) -> Result<Fit<'o>, Failure> {
        Ok(self.flags.solver.fit(&self.flags.model)?.settings(self.settings()))
    }
}
