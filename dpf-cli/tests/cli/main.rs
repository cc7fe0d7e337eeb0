//! The `dpf` binary, run as a user would run it.

mod compare;
mod faults;
mod files;
mod formulas;
mod graph;
#[cfg(unix)]
mod interrupt;
mod limits;
#[cfg(target_os = "linux")]
mod memory;
#[cfg(target_os = "linux")]
mod outputs;
mod path;
mod predict;
mod private;
mod release;
mod reports;
mod sites;
mod solve;
mod statistics;
mod study;
mod support;
mod usage;
