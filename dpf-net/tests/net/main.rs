//! The agents of a deployment, on simulated and real networks.

mod channels;
mod conformance;
mod control_loop;
mod faults;
mod handshake;
mod market;
mod messages;
mod network_file;
mod own_variables;
mod private;
mod runner;
mod same_bits;
mod schedules;
#[cfg(feature = "zenoh")]
mod setup;
mod support;
