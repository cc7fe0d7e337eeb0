//! This process as one agent of a Zenoh network.

use crate::error::{failure, refusal};
use crate::halt::Halt;
use crate::options::Options;
use dpf_core::{Solution, Solver};
use dpf_fit::Notary;
use dpf_graph::Graph;
use dpf_net::{Config, Event, NetworkFile, OnAgentLoss, Outcome, Runner};
use dpf_net::{StepMemory, Topic, Zenoh};
use dpf_study::TopologyOptions;
use dpf_study::member::{UNSIGNED_KEYS, check_on_agent_loss};
use dpf_study::text::printable;
use pyo3::prelude::*;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

/// An agent's place in a network.
pub(crate) struct Site {
    file: NetworkFile,
    pub(crate) config: Config,
    pub(crate) me: usize,
    /// The number of the next solve. A fit has none.
    step: u64,
}

impl Site {
    /// `None` if all agents are in this process.
    pub(crate) fn of(options: &Options<'_>) -> PyResult<Option<Self>> {
        let Some(network) = options.get::<Option<Options<'_>>>("network")? else { return Ok(None) };
        let file = NetworkFile::read(network.get::<PathBuf>("file")?).map_err(failure)?;
        let me = file.node(&network.get::<String>("name")?).map_err(failure)?;
        let graph = options.with_tree(TopologyOptions::from_graph(Graph::clone(file.graph())))?;
        let mut config = graph.open(&[]).map_err(failure)?.config();
        config.timeout = network.seconds("timeout")?.unwrap_or(config.timeout);
        config.run = network.get("run")?;
        config.on_agent_loss = match network.get::<String>("on_agent_loss")?.as_str() {
            "stop" => OnAgentLoss::Stop,
            "continue" => OnAgentLoss::Continue,
            other => {
                let choices = "\"stop\" or \"continue\"";
                return Err(refusal(format_args!("on_agent_loss is {other:?}; give {choices}")));
            }
        };
        Ok(Some(Self { file, config, me, step: network.get("step")? }))
    }

    /// Prepares a private fit, whose keys are signed with this site's certificate if it has one.
    pub(crate) fn notary(&self, halt: &Halt) -> PyResult<Option<Arc<dyn Notary>>> {
        check_on_agent_loss(true, self.config.on_agent_loss).map_err(failure)?;
        let notary = self.file.notary(self.me).map_err(failure)?;
        if notary.is_none() {
            log(UNSIGNED_KEYS, halt);
        }
        Ok(notary)
    }

    pub(crate) fn open(&self, halt: &Halt) -> PyResult<Zenoh> {
        let zenoh = Zenoh::open(&self.file, self.me, self.config.timeout).map_err(failure)?;
        zenoh.warnings().iter().for_each(|warning| log(warning, halt));
        Ok(zenoh)
    }
}

/// Writes to the logger `dpf`, at the level that Python shows by default.
pub(crate) fn log(line: impl Display, halt: &Halt) {
    let line = printable(&line.to_string());
    let logged = Python::attach(|py| {
        let logger = py.import("logging")?.call_method1("getLogger", ("dpf",))?;
        logger.call_method1("warning", ("%s", line)).map(drop)
    });
    logged.unwrap_or_else(|exception| halt.raise(exception));
}

/// Logs waits and repairs. Failures are not logged, since the run raises them.
pub(crate) fn log_event(event: &Event, halt: &Halt) {
    if matches!(event.topic(), Topic::Waiting | Topic::Repair) {
        log(event, halt);
    }
}

/// The links of a `dpf.Network`, which stay open from one solve to the next.
#[pyclass(module = "dpf._native")]
#[derive(Default)]
pub(crate) struct Connection {
    /// Never contended: the lock only makes the class `Sync`.
    open: Mutex<Option<(Zenoh, StepMemory)>>,
    #[pyo3(get)]
    last_step: Option<u64>,
}

#[pymethods]
impl Connection {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn close(&mut self, py: Python<'_>) {
        py.detach(|| *self = Self::default());
    }
}

impl Connection {
    /// Opens the links, unless they are open.
    pub(crate) fn links(&mut self, site: &Site, halt: &Halt) -> PyResult<&mut (Zenoh, StepMemory)> {
        Ok(match self.open.get_mut().unwrap_or_else(PoisonError::into_inner) {
            Some(open) => open,
            closed => closed.insert((site.open(halt)?, StepMemory::default())),
        })
    }

    /// Runs `solver` as the site's step, until it ends or the agent `leaves`.
    pub(crate) fn solve(
        &mut self,
        site: &Site,
        solver: &mut Solver<'_>,
        leaves: impl FnMut() -> bool + Send,
        halt: &Halt,
    ) -> PyResult<Outcome<Solution>> {
        self.links(site, halt)?;
        self.last_step = Some(site.step);
        let (zenoh, memory) = self.links(site, halt)?;
        let runner = Runner::new(&site.config, site.me).leave_if(leaves);
        let runner = runner.observer(|event| log_event(event, halt));
        memory.run(site.step, zenoh, runner, || Ok(solver)).map_err(failure)
    }
}
