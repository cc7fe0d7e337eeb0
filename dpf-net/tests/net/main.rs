//! The agents of a deployment, on simulated and real networks.

mod conformance;
mod faults;
mod handshake;
mod messages;
mod network_file;
mod same_bits;
mod schedules;
mod support;
