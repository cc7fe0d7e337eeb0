//! How a rank waits: it spins while frames are frequent, and sleeps otherwise.
//!
//! MPI has no wait with a timeout, so a rank must poll. Polling without sleep uses up a small
//! budget of time, which receiving frames and computing refill.

use super::tuning::{
    BUDGET_PER_FRAME, LARGEST_BUDGET, LONGEST_SLEEP, NANOSECONDS_A_BYTE, SHORTEST_SLEEP,
    SLEEP_DIVISOR, SPIN, WORK_DIVISOR,
};
use std::thread;
use std::time::{Duration, Instant};

pub(super) struct Backoff {
    budget: Duration,
    /// The time up to which `budget` has been charged or credited.
    accounted: Instant,
    last_frame: Instant,
    /// When the long frames under way should have arrived. Until then the rank does not sleep.
    transfer_deadline: Instant,
}

impl Backoff {
    pub(super) fn new() -> Self {
        let now = Instant::now();
        Self { budget: LARGEST_BUDGET, accounted: now, last_frame: now, transfer_deadline: now }
    }

    fn earn(&mut self, time: Duration) {
        self.budget = (self.budget + time).min(LARGEST_BUDGET);
    }

    /// Credits the time since the last wait, which went into computing, and returns the present.
    pub(super) fn begin_wait(&mut self) -> Instant {
        let now = Instant::now();
        self.earn((now - self.accounted) / WORK_DIVISOR);
        self.accounted = now;
        now
    }

    pub(super) fn note_frame(&mut self) {
        self.earn(BUDGET_PER_FRAME);
        self.last_frame = self.accounted;
    }

    pub(super) fn note_long_frame(&mut self, bytes: usize) {
        let time = Duration::from_nanos(NANOSECONDS_A_BYTE * bytes as u64);
        self.transfer_deadline = self.transfer_deadline.max(Instant::now()) + time;
    }

    /// Lets time pass between two attempts, up to `left`. Returns whether it spins.
    pub(super) fn pause(
        &mut self,
        waited: Duration,
        left: Duration,
        is_transferring: bool,
    ) -> bool {
        let now = Instant::now();
        self.budget = self.budget.saturating_sub(now - self.accounted);
        self.accounted = now;
        if self.budget.is_zero() && !(is_transferring && now < self.transfer_deadline) {
            let sleep =
                ((now - self.last_frame) / SLEEP_DIVISOR).clamp(SHORTEST_SLEEP, LONGEST_SLEEP);
            thread::sleep(sleep.min(left));
            self.accounted = Instant::now();
            return false;
        }
        if waited >= SPIN {
            thread::yield_now();
        }
        waited < SPIN
    }
}
