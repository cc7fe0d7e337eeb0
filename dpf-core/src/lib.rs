#![doc = include_str!("../README.md")]

mod attempt;
mod budget;
mod channel;
mod deadline;
mod duals;
mod elimination;
// Shared with the other dpf crates, and no part of the lasting API.
#[doc(hidden)]
pub mod engine;
mod error;
mod fault;
mod feasible;
mod finish;
mod functions;
mod local_problem;
pub mod network;
mod problem;
mod progress;
mod run;
mod settings;
mod solution;
mod solver;
#[doc(hidden)]
pub mod stages;
mod traffic;

pub use attempt::{Attempt, Obstacle, Stage};
#[doc(hidden)]
pub use budget::Budget;
pub use channel::Channel;
pub use duals::Duals;
pub use engine::warm_start::WarmStart;
pub use error::Error;
pub use functions::Functions;
pub use local_problem::LocalProblem;
#[doc(hidden)]
pub use network::Weather;
pub use problem::Problem;
pub use progress::{Estimates, Observer, Progress};
pub use settings::Settings;
pub use solution::{Diagnosis, Solution, Status};
pub use solver::{Solver, solve};
pub use traffic::Traffic;
