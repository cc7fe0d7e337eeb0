//! The tuning constants of the Zenoh transport.

use std::time::Duration;

// Queues

/// Frames that wait to be received. Further ones count as lost.
pub(super) const QUEUED_IN: usize = 4096;
/// Frames that wait to go to one agent. Further ones count as lost.
pub(super) const QUEUED_OUT: usize = 64;
/// Agents that are answered although the file does not list them.
pub(super) const MOST_STRANGERS: usize = 16;
/// How long a drop waits for the last frames to leave, and again for the session to close.
pub(super) const CLOSING_WAIT: Duration = Duration::from_secs(1);

// The session, whose times are in milliseconds

/// The lease, after which a silent connection is closed, is the timeout divided by this. That
/// leaves time for a new connection before the link is cut.
pub(super) const LEASE_DIVISOR: u64 = 2;
/// The least lease, and the least time that a send may block, so that a short timeout does not
/// close sound connections.
pub(super) const SHORTEST_WAIT_MS: u64 = 1000;
/// The least time that a listener allows for a TLS handshake: Zenoh's default.
pub(super) const SHORTEST_HANDSHAKE_MS: u64 = 10_000;
/// The first pause between Zenoh's attempts to connect. Each later one is twice as long.
pub(super) const FIRST_RETRY_MS: u64 = 50;
/// The pause stops growing where this many attempts fit in a timeout.
pub(super) const RETRIES_A_TIMEOUT: u64 = 10;
/// Nor does it grow beyond this, so that a neighbour that starts late is soon connected.
pub(super) const LONGEST_RETRY_MS: u64 = 500;
/// A connection is closed unless a whole batch arrives within the lease. Zenoh's default of 64 kB
/// would shut out slow links.
pub(super) const BATCH_BYTES: u16 = 8192;

// Finding out why a neighbour is not connected

/// Most connections are made within this, and need no explanation.
pub(super) const BEFORE_FIRST_DIAL: Duration = Duration::from_millis(300);
/// Keeps the explanation fresh without flooding the neighbour with connections.
pub(super) const BETWEEN_DIALS: Duration = Duration::from_secs(2);
/// For a connection, and for each step of its handshake.
pub(super) const DIAL_TIMEOUT: Duration = Duration::from_secs(3);
/// In TLS 1.3 a listener refuses a certificate only after the handshake, and says nothing if it
/// accepts it. No alert within this counts as acceptance.
pub(super) const WAIT_FOR_REFUSAL: Duration = Duration::from_millis(700);

// Checking links

/// Greetings are repeated, since they are lost until the connection is up.
pub(super) const BETWEEN_GREETINGS: Duration = Duration::from_millis(100);
/// A neighbour that was heard and is then silent for this long has finished its check. It exits at
/// once, so its last greeting may be lost.
pub(super) const GONE_AFTER: Duration = Duration::from_secs(5);
