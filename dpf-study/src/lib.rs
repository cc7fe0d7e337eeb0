#![doc = include_str!("../README.md")]

mod error;
mod faults;
mod history;
mod last_tree;
// Shared with the command and the Python package, and no part of the lasting API.
#[doc(hidden)]
pub mod member;
mod memory;
mod method;
mod path;
mod plan;
mod predictions;
mod race;
mod report;
mod result;
mod site_log;
mod solve;
mod study;
mod tables;
// Shared with the command and the Python package, and no part of the lasting API.
#[doc(hidden)]
pub mod text;
mod topology;
mod tuning;

pub use error::Error;
pub use faults::Faults;
pub use method::Method;
pub use path::PathResult;
pub use plan::{PlanResult, StudyPlan};
pub use predictions::Predictions;
// Shared with the Python package, and no part of the lasting API.
#[doc(hidden)]
pub use predictions::pooled_strata;
pub use race::{
    Contender, Measurement, Race, RaceEntry, RaceOptions, RaceOutcome, RaceResult, Standings,
};
pub use report::Report;
pub use result::FitResult;
#[doc(hidden)]
pub use result::outline::Outline;
pub use solve::SolveOptions;
pub use study::Study;
pub use tables::ResultTable;
pub use topology::{Topology, TopologyOptions};
