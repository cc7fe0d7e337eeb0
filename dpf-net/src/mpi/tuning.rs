//! The tuning constants of the MPI transport.

use std::time::Duration;

// Spinning and sleeping

/// A wait spins for this long before it yields. A neighbour that keeps pace answers within it,
/// while a yield on a busy machine costs a whole time slice. Where ranks outnumber cores, Open MPI
/// yields in every poll by itself.
pub(super) const SPIN: Duration = Duration::from_millis(1);
/// The most time that a rank can save up for polling without sleep.
pub(super) const LARGEST_BUDGET: Duration = Duration::from_millis(4);
/// What each received frame adds to the budget. An idle rank gets a few frames a second, and so
/// hardly spins.
pub(super) const BUDGET_PER_FRAME: Duration = Duration::from_micros(100);
/// The time spent computing, divided by this, is added to the budget: a neighbour may need a little
/// longer for the same work.
pub(super) const WORK_DIVISOR: u32 = 4;
/// A sleep lasts the time since the last frame divided by this, so it adds little to the wait.
pub(super) const SLEEP_DIVISOR: u32 = 16;
/// The operating system would stretch a shorter sleep to about this.
pub(super) const SHORTEST_SLEEP: Duration = Duration::from_micros(50);
/// Bounds the delay of the first frame after a long silence.
pub(super) const LONGEST_SLEEP: Duration = Duration::from_millis(5);
/// Polls between two readings of the clock, which would otherwise slow the spinning.
pub(super) const POLLS_WHILE_SPINNING: u32 = 16;
/// One poll lets MPI take in a message, and the next finds it.
pub(super) const POLLS_AFTER_A_PAUSE: u32 = 2;

// Long frames, which move only while both ranks poll

/// The slowest rate expected. A rank does not sleep for as long as the frame would take at it.
pub(super) const NANOSECONDS_A_BYTE: u64 = 8;
/// A shorter wait is stretched to this during a transfer, so that the stand-in moves it too.
pub(super) const SHORTEST_TRANSFER_WAIT: Duration = Duration::from_millis(1);

// Ranks that do not answer

/// A rank with this many sends under way to it is not listening. Further frames count as lost.
pub(super) const MOST_UNFINISHED: usize = 64;
/// How long a drop waits for the other ranks.
pub(super) const CLOSING_WAIT: Duration = Duration::from_secs(5);
