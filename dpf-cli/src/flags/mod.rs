//! The groups of flags that commands share.

mod faults;
mod graph;
mod model;
mod output;
mod path;
mod plan;
mod privacy;
mod problem;
mod reading;
mod repair;
mod report;
mod solver;
mod tables;
mod values;

pub(crate) use faults::FaultFlags;
pub(crate) use graph::{GRAPH_HELP, GraphFlags};
pub(crate) use model::ModelFlags;
pub(crate) use output::OutputFlags;
pub(crate) use path::PathFlags;
pub(crate) use plan::{PlanOutputs, read_plan};
pub(crate) use privacy::PrivacyFlags;
pub(crate) use problem::ProblemFlags;
pub(crate) use reading::{ColumnFlags, FormatFlags, LayoutFlags};
pub(crate) use repair::RepairFlags;
pub(crate) use report::ReportFlag;
pub(crate) use solver::SolverFlags;
pub(crate) use tables::TablesFlag;
pub(crate) use values::{count, fraction, method, number, positive, seconds};
