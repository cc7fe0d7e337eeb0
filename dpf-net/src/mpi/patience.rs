//! How a rank waits: it spins while messages come thick and fast, and sleeps otherwise.
//!
//! MPI has no wait with a timeout, so a rank must poll. Spinning is paid for from a small balance,
//! which frames and arithmetic fill. An idle rank gets a few frames a second, and so hardly spins.

use std::thread;
use std::time::{Duration, Instant};

/// A neighbour in step answers within this, while a yield on a busy machine costs a whole time
/// slice. Where ranks outnumber cores, Open MPI yields in every attempt by itself.
const SPIN: Duration = Duration::from_millis(1);
const MOST_BALANCE: Duration = Duration::from_millis(4);
const EARNED_BY_A_FRAME: Duration = Duration::from_micros(100);
/// A long frame moves only while both ends poll, at this pace or faster.
const NANOSECONDS_A_BYTE: u64 = 8;
/// A nap of this part of the time since the last frame adds little to the wait.
const NAP_PART: u32 = 16;
const SHORTEST_NAP: Duration = Duration::from_micros(50);
const LONGEST_NAP: Duration = Duration::from_millis(5);

pub(super) struct Patience {
    balance: Duration,
    /// Up to when time has been booked.
    booked: Instant,
    last_frame: Instant,
    /// Until when the long frames that were begun may be expected to move.
    hauling: Instant,
}

impl Patience {
    pub(super) fn new() -> Self {
        let now = Instant::now();
        Self { balance: MOST_BALANCE, booked: now, last_frame: now, hauling: now }
    }

    fn earn(&mut self, time: Duration) {
        self.balance = (self.balance + time).min(MOST_BALANCE);
    }

    /// The time since the last wait went into arithmetic, and a neighbour's may take a little longer.
    pub(super) fn begin_wait(&mut self) -> Instant {
        let now = Instant::now();
        self.earn((now - self.booked) / 4);
        self.booked = now;
        now
    }

    pub(super) fn note_frame(&mut self) {
        self.earn(EARNED_BY_A_FRAME);
        self.last_frame = self.booked;
    }

    pub(super) fn note_long_frame(&mut self, bytes: usize) {
        let time = Duration::from_nanos(NANOSECONDS_A_BYTE * bytes as u64);
        self.hauling = self.hauling.max(Instant::now()) + time;
    }

    /// Lets time pass between two attempts, up to `left`. Returns whether it spins.
    pub(super) fn pause(&mut self, waited: Duration, left: Duration, is_hauling: bool) -> bool {
        let now = Instant::now();
        self.balance = self.balance.saturating_sub(now - self.booked);
        self.booked = now;
        if self.balance.is_zero() && !(is_hauling && now < self.hauling) {
            let nap = ((now - self.last_frame) / NAP_PART).clamp(SHORTEST_NAP, LONGEST_NAP);
            thread::sleep(nap.min(left));
            self.booked = Instant::now();
            return false;
        }
        if waited >= SPIN {
            thread::yield_now();
        }
        waited < SPIN
    }
}
