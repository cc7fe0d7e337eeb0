//! The faults to simulate.

use super::{RepairFlags, count, number};
use dpf_study::Faults;

#[derive(clap::Args)]
#[command(next_help_heading = "Faults")]
pub(crate) struct FaultFlags {
    /// Simulate links that lose each message with this probability; heavy loss lengthens the
    /// default --timeout
    #[arg(long, value_name = "P",
          value_parser = number("from 0 to 1", |value| (0.0..=1.0).contains(&value)))]
    message_loss: Option<f64>,
    /// Simulate the failure of the link between A and B at iteration K; may be repeated
    #[arg(long, value_name = "A,B@K", value_parser = link_fault)]
    cut_link: Vec<ScheduledFault>,
    /// Simulate the failure of agent A at iteration K; may be repeated
    #[arg(long, value_name = "A@K", value_parser = fault)]
    stop_agent: Vec<ScheduledFault>,
    #[command(flatten)]
    pub(crate) repair: RepairFlags,
}

#[derive(Clone)]
struct ScheduledFault {
    /// An agent `A`, or a link `A,B`.
    subject: String,
    iteration: u64,
}

fn fault(text: &str) -> Result<ScheduledFault, String> {
    let (subject, iteration) = text.rsplit_once('@').ok_or("end it with @ and an iteration")?;
    let iteration = count(0)(iteration).map_err(|why| format!("after the @, {why}"))?;
    Ok(ScheduledFault { subject: subject.to_owned(), iteration })
}

fn link_fault(text: &str) -> Result<ScheduledFault, String> {
    if text.contains(',') { fault(text) } else { Err("name both ends, as in 0,1@20".into()) }
}

/// The ends of the link `A,B`. A name may itself hold a comma.
fn ends(link: &str, is_node: impl Fn(&str) -> bool) -> (&str, &str) {
    let mut splits = link.match_indices(',').map(|(at, _)| (&link[..at], &link[at + 1..]));
    let known = splits.find(|(a, b)| is_node(a) && is_node(b));
    known.or_else(|| link.split_once(',')).unwrap_or_default()
}

impl FaultFlags {
    /// The faults, if any are given. `is_node` decides at which comma a link's `A,B` is split.
    pub(crate) fn faults(&self, is_node: impl Fn(&str) -> bool) -> Option<Faults> {
        if self.message_loss.is_none() && self.cut_link.is_empty() && self.stop_agent.is_empty() {
            return None;
        }
        let mut faults = Faults::default()
            .message_loss(self.message_loss.unwrap_or(0.0))
            .timeout(self.repair.timeout)
            .on_agent_loss(self.repair.on_agent_loss());
        for ScheduledFault { subject, iteration } in &self.cut_link {
            let (a, b) = ends(subject, &is_node);
            faults = faults.cut_link(a, b, *iteration);
        }
        for ScheduledFault { subject, iteration } in &self.stop_agent {
            faults = faults.stop_agent(subject, *iteration);
        }
        Some(faults)
    }
}
