//! A model, and its rows dealt over a network.

use crate::error::refuse_if;
use crate::{Error, FitResult, Topology, memory, text};
use dpf_data::{Dataset, Sites};
use dpf_fit::{Data, Fit, Fitted, Settings, Shard};
use dpf_linalg::{Backend, Rows};
use dpf_text::spelling::Phrase::NameSites;
use dpf_text::spelling::Setting;
use std::collections::HashMap;
use std::fmt;
use std::sync::OnceLock;
use std::time::Duration;

/// A model to fit, and the rows of each agent of a network. All agents are in this process.
pub struct Study {
    pub(crate) data: Data,
    pub(crate) topology: Topology,
    /// Makes a fresh `Fit`, which cannot be cloned. Each method of a race and each simulated agent
    /// needs its own.
    model: Box<dyn Fn() -> Fit<'static> + Send + Sync>,
    pub(crate) settings: Settings,
    read_time: Duration,
    /// The rows of its file, if it has one.
    pub(crate) rows_read: Option<u64>,
    notes: Vec<String>,
    /// Made for the first result that needs them, since a race does not.
    site_warnings: OnceLock<Vec<String>>,
}

impl Study {
    /// Gives shard `i` of `data` to node `i`. Every run calls `model` for the fit that it needs,
    /// and replaces that fit's settings and observer with its own.
    pub fn new(
        data: Data,
        topology: Topology,
        model: impl Fn() -> Fit<'static> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let (shards, nodes) = (data.shards().len(), topology.graph.node_count());
        refuse_if(
            shards != nodes,
            format_args!(
                "the rows are dealt to {}, but the graph has {}; give each node one shard",
                text::counted(shards, "agent"),
                text::counted(nodes, "node")
            ),
        )?;
        let mut notes = topology.notes.clone();
        let relays = data.shards().iter().filter(|shard| shard.target().is_empty()).count();
        if relays > 0 {
            let [relays, agents] = [relays, shards].map(|count| text::grouped(count as u64));
            notes.push(format!("agents with no rows only relay: {relays} of {agents}"));
        }
        let (model, settings) = (Box::new(model), Settings::default());
        let study = Self {
            data,
            topology,
            model,
            settings,
            read_time: Duration::ZERO,
            rows_read: None,
            notes,
            site_warnings: OnceLock::new(),
        };
        Ok(study.with_settings(Settings::default()))
    }

    /// Gives each site's rows to its node; `topology` must have been opened with those sites. A
    /// data set without sites is dealt in equal blocks. Otherwise like [`new`](Self::new).
    pub fn from_dataset(
        dataset: Dataset,
        topology: Topology,
        model: impl Fn() -> Fit<'static> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        Self::from_parts(dataset, None, topology, model)
    }

    /// Like [`from_dataset`](Self::from_dataset), but any `rows` replace the data set's features.
    /// That lets Python lend an array without a copy.
    #[doc(hidden)]
    pub fn from_parts(
        mut dataset: Dataset,
        rows: Option<Rows>,
        topology: Topology,
        model: impl Fn() -> Fit<'static> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let (notes, nodes) = (std::mem::take(&mut dataset.notes), topology.graph.node_count());
        refuse_if(
            dataset.events.is_some() && dataset.sites.is_none() && nodes > 1,
            format_args!(
                "a Cox model compares each row with the others at its site, and {nodes} blocks of \
                 rows are no sites; {NameSites}, or give {one_agent}",
                one_agent = Setting::Agents.at(1)
            ),
        )?;
        memory::check_room(nodes, dataset.schema.feature_count())?;
        let owners = dataset.sites.take().map(|sites| owners(&sites, &topology)).transpose()?;
        let rows_read = Some(dataset.origin.rows_read() as u64).filter(|&rows| rows > 0);
        let (schema, all) = (dataset.schema.clone(), Shard::from_dataset(dataset)?);
        let all = rows.into_iter().try_fold(all, Shard::with_rows)?;
        let data = Data::deal(&all, schema, owners.as_deref(), nodes)?;
        let mut study = Self { rows_read, ..Self::new(data, topology, model)? };
        study.notes.splice(..0, notes);
        Ok(study)
    }

    /// Replaces the solver's settings, except for the root and the seed, which are the topology's.
    #[must_use]
    pub fn with_settings(self, mut settings: Settings) -> Self {
        (settings.root, settings.seed) = (self.topology.root, self.topology.seed);
        Self { settings, ..self }
    }

    /// Does the matrix arithmetic with another backend.
    #[must_use]
    pub fn with_backend(self, backend: &'static dyn Backend) -> Self {
        Self { data: self.data.with_backend(backend), ..self }
    }

    /// Sets the time that results give for reading the rows. Default: zero.
    #[must_use]
    pub fn with_read_time(self, read_time: Duration) -> Self {
        Self { read_time, ..self }
    }

    /// The network.
    pub fn topology(&self) -> &Topology {
        &self.topology
    }

    /// What the user should know: the data set's notes, the topology's, and then those on how the
    /// rows were dealt.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn is_private(&self) -> bool {
        (self.model)().is_private()
    }

    pub(crate) fn fit<'o>(&self) -> Fit<'o> {
        let fit = (self.model)().settings(self.settings.clone());
        if fit.is_private() { fit.site_names(self.site_names()) } else { fit }
    }

    /// Each node's site, or else the node's own name.
    pub(crate) fn site_names(&self) -> Vec<String> {
        let mut names = self.topology.titles();
        self.topology.sites.iter().for_each(|(site, node)| names[*node].clone_from(site));
        names
    }

    pub(crate) fn result(&self, fitted: Fitted, privacy_warnings: Vec<String>) -> FitResult {
        // A graph has at least one node, and each node has a shard.
        let backend = self.data.shards()[0].rows().backend();
        let mut result = FitResult::new(fitted, &self.settings, backend);
        let sites = &self.topology.sites;
        let with_rows =
            sites.iter().filter(|(_, node)| self.data.shards()[*node].weighted_row_count() > 0);
        result.fitted.model.provenance_mut().sites = with_rows.map(|it| it.0.clone()).collect();
        if !sites.is_empty() && !result.fitted.is_private {
            result.site_warnings = self.site_warnings.get_or_init(|| self.check_sites()).clone();
        }
        FitResult { read_time: self.read_time, privacy_warnings, ..result }
    }

    /// Warnings about sites whose rows seem not to belong together. An error is one more warning,
    /// so that it does not cost the finished fit.
    fn check_sites(&self) -> Vec<String> {
        let unchecked = |error| vec![format!("the sites' rows could not be compared: {error}")];
        self.data.check_sites(&self.site_names()).unwrap_or_else(unchecked)
    }
}

impl fmt::Debug for Study {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Study");
        fields.field("topology", &self.topology).field("settings", &self.settings);
        fields.finish_non_exhaustive()
    }
}

/// The node of each row.
fn owners(sites: &Sites, topology: &Topology) -> Result<Vec<usize>, Error> {
    let nodes: HashMap<_, _> = topology.sites.iter().map(|(site, node)| (site, *node)).collect();
    let node_of = |site: &String| {
        nodes.get(site).copied().ok_or_else(|| {
            Error::Input(format!("site {site:?} has no node; open the topology with the sites"))
        })
    };
    let nodes: Vec<usize> = sites.names.iter().map(node_of).collect::<Result<_, _>>()?;
    let owner = |&site: &usize| {
        let unnamed = || Error::Input(format!("site number {site} has no name; name every site"));
        nodes.get(site).copied().ok_or_else(unnamed)
    };
    sites.of_row.iter().map(owner).collect()
}
