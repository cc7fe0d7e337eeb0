//! The tuning constants of an agent. Each transport has its own.

use std::time::Duration;

// Probing a link

/// Probes of an idle link within one timeout.
pub(crate) const HEARTBEATS: u32 = 10;
/// Probes within one timeout of a link whose answer is overdue: enough to get through heavy loss.
pub(crate) const URGENT_PROBES: u32 = 1000;
/// Keeps a short timeout from flooding the link with probes.
pub(crate) const SHORTEST_URGENT_GAP: Duration = Duration::from_millis(2);
/// Keeps a long timeout from delaying the repeat of a lost message.
pub(crate) const LONGEST_URGENT_GAP: Duration = Duration::from_millis(100);
/// On a reliable transport, the gap between probes is the time that the answer is overdue, divided
/// by this.
pub(crate) const BACKOFF_DIVISOR: u32 = 4;
/// That gap grows no further, so that a neighbour that comes late is soon heard.
pub(crate) const LONGEST_BACKOFF: Duration = Duration::from_secs(1);
/// Messages kept that came ahead of their turn. Neighbours never run further ahead than a few.
pub(crate) const WINDOW: u64 = 64;

// Deciding that something has failed

/// Two agents that both run are connected well within this.
pub(crate) const CONNECTING: Duration = Duration::from_secs(2);
/// A link that is silent for the timeout divided by this is taken for dead, which leaves time to
/// avoid it before it is cut.
pub(crate) const SILENCE_DIVISOR: u32 = 4;
/// Unanswered probes before a link counts as silent. Otherwise one probe before a pause of this
/// agent, and one after it, would look like a long silence.
pub(crate) const FEWEST_UNANSWERED: u32 = 4;
/// Damaged messages in a row after which their sender has failed. Chance would not damage so many.
pub(crate) const MOST_REFUSALS: u32 = 32;
/// The run has stalled if, for this many timeouts for each member, this agent has sent no message
/// and none has been busy. A sweep passes each agent twice, and each time its arithmetic and its
/// link may take a timeout.
pub(crate) const STALL_TIMEOUTS: u32 = 4;

// Outlasting a known loss

/// The repeats of a lost message that get through within a timeout, on average. The chance that
/// none does is then e⁻³⁰.
pub(crate) const EXPECTED_REPEATS: f64 = 30.0;
/// A heavier loss gets the timeout of this one. A dead link is probed for a whole timeout, so a
/// longer one would take too many probes.
pub(crate) const HEAVIEST_LOSS: f64 = 0.95;

// The driver

/// How often the transport is asked why links are down, and the runner's callbacks are called.
pub(crate) const TICK: Duration = Duration::from_millis(100);
/// How often the stand-in wakes within a heartbeat, so that it answers each probe before the next.
pub(crate) const WAKES_A_HEARTBEAT: u32 = 4;
/// Keeps the stand-in from spinning under a short timeout.
pub(crate) const SHORTEST_WAKE_GAP: Duration = Duration::from_millis(1);
/// Keeps the stand-in quick to pass on news under a long timeout.
pub(crate) const LONGEST_WAKE_GAP: Duration = Duration::from_millis(20);
/// Frames kept for later steps. A neighbour that is ahead sends few, and repeats any that are
/// dropped.
pub(crate) const MOST_EARLY: usize = 1024;

// Notes to the operator

/// Long work is noted after this, and so is a wait whose state keeps changing.
pub(crate) const FIRST_NOTE: Duration = Duration::from_secs(3);
/// How often a note is repeated while it holds.
pub(crate) const REMINDER: Duration = Duration::from_secs(30);
/// A list of absent agents is noted once it has stood for this long. Until then news may still be
/// on its way.
pub(crate) const DEBOUNCE: Duration = Duration::from_millis(500);
/// The absent agents whose causes fit in one line.
pub(crate) const MOST_EXPLAINED: usize = 8;
