//! How often links are probed, and how long things may take, as parts of the timeout.

use crate::tuning::{
    BACKOFF_DIVISOR, CONNECTING, EXPECTED_REPEATS, HEARTBEATS, HEAVIEST_LOSS, LONGEST_BACKOFF,
    LONGEST_URGENT_GAP, SHORTEST_URGENT_GAP, SILENCE_DIVISOR, URGENT_PROBES,
};
use std::time::Duration;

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

    /// The shortest gap between two probes of a link.
    pub(crate) fn urgent_gap(self) -> Duration {
        (self.timeout / URGENT_PROBES).clamp(SHORTEST_URGENT_GAP, LONGEST_URGENT_GAP)
    }

    /// The gap between the probes of a link whose answer is `overdue` for so long. It grows on a
    /// reliable transport, where more probes would only fill a slow link.
    pub(crate) fn probe_gap(self, overdue: Duration) -> Duration {
        let backoff = (overdue / BACKOFF_DIVISOR).min(self.heartbeat()).min(LONGEST_BACKOFF);
        self.urgent_gap().max(if self.is_reliable { backoff } else { Duration::ZERO })
    }

    /// A wait or a piece of work that lasts longer than this is made known to all.
    pub(crate) fn report_after(self) -> Duration {
        CONNECTING.min(self.timeout / SILENCE_DIVISOR)
    }

    /// Probes that go unanswered for this long were not lost by chance.
    pub(crate) fn dead_after(self) -> Duration {
        if self.is_reliable { self.report_after() } else { self.timeout / SILENCE_DIVISOR }
    }

    /// A timeout within which a message gets through at this `loss`. `None` if every timeout has
    /// enough probes for that, or if nothing gets through.
    pub(crate) fn timeout_for(loss: f64) -> Option<Duration> {
        // A repeat takes three frames: the probe, its answer and the message.
        let probes = EXPECTED_REPEATS / (1.0 - loss.min(HEAVIEST_LOSS)).powi(3);
        (loss < 1.0 && probes > f64::from(URGENT_PROBES))
            .then(|| LONGEST_URGENT_GAP.mul_f64(probes))
    }
}
