//! How often links are probed, and how long things may take, as parts of the timeout.

use std::time::Duration;

/// Probes of an idle link within one timeout.
const HEARTBEATS: u32 = 10;
/// Probes of a link that is in doubt within one timeout: enough to get through heavy loss.
const URGENT_PROBES: u32 = 1000;
const SHORTEST_PROBE_GAP: Duration = Duration::from_millis(2);
const LONGEST_URGENT_GAP: Duration = Duration::from_millis(100);
const LONGEST_RELAXED_GAP: Duration = Duration::from_secs(1);
/// The repeats of a lost message that get through within a timeout, on average. The chance that
/// none does is then e⁻³⁰.
const EXPECTED_REPEATS: f64 = 30.0;
/// The timeout grows no further beyond this loss, since a dead link is probed throughout.
const HEAVIEST_LOSS: f64 = 0.95;
/// Two agents that both run are connected well within this.
const CONNECTING: Duration = Duration::from_secs(2);

#[derive(Debug, Clone, Copy)]
pub(crate) struct Pace {
    pub(crate) timeout: Duration,
    /// See [`Transport::is_reliable`](crate::Transport::is_reliable).
    pub(crate) is_reliable: bool,
}

impl Pace {
    pub(crate) fn heartbeat(self) -> Duration {
        self.timeout / HEARTBEATS
    }

    /// How soon after any event a probe can fall due.
    pub(crate) fn urgent_gap(self) -> Duration {
        (self.timeout / URGENT_PROBES).clamp(SHORTEST_PROBE_GAP, LONGEST_URGENT_GAP)
    }

    /// The gap between the probes of a link that has been in doubt for so long. Where frames are
    /// seldom lost, more probes would only fill a slow link.
    pub(crate) fn probe_gap(self, doubted: Duration) -> Duration {
        let relaxed = (doubted / 4).min(self.heartbeat()).min(LONGEST_RELAXED_GAP);
        self.urgent_gap().max(if self.is_reliable { relaxed } else { Duration::ZERO })
    }

    /// A wait or a piece of work that lasts longer than this is made known to all.
    pub(crate) fn notable(self) -> Duration {
        CONNECTING.min(self.timeout / 4)
    }

    /// Probes that go unanswered for this long were not lost by chance.
    pub(crate) fn conclusive(self) -> Duration {
        if self.is_reliable { self.notable() } else { self.timeout / 4 }
    }

    /// A timeout that outlasts this loss, unless the usual number of probes does or none would.
    pub(crate) fn timeout_for(loss: f64) -> Option<Duration> {
        // A repeat takes three frames: the probe, its answer and the message.
        let probes = EXPECTED_REPEATS / (1.0 - loss.min(HEAVIEST_LOSS)).powi(3);
        (loss < 1.0 && probes > f64::from(URGENT_PROBES))
            .then(|| LONGEST_URGENT_GAP.mul_f64(probes))
    }
}
