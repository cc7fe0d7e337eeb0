//! What agents do when a neighbour falls silent.

use super::seconds;
use dpf_net::OnAgentLoss;
use std::time::Duration;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Policy {
    Stop,
    Continue,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Faults")]
pub(crate) struct RepairFlags {
    /// Whether to give up when an agent is lost, or to fit the rows that remain
    #[arg(long, value_enum, value_name = "POLICY", default_value = "stop")]
    on_agent_loss: Policy,
    /// How long a neighbour may be silent before its link counts as cut [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<Duration>,
}

impl RepairFlags {
    pub(crate) fn on_agent_loss(&self) -> OnAgentLoss {
        match self.on_agent_loss {
            Policy::Stop => OnAgentLoss::Stop,
            Policy::Continue => OnAgentLoss::Continue,
        }
    }
}
