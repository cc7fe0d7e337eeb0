//! The agents of a deployment, on simulated and real networks.

mod conformance;
mod faults;
mod handshake;
mod market;
mod messages;
mod network_file;
mod own_variables;
mod same_bits;
mod schedules;
mod support;
