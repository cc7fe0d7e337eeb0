#![doc = include_str!("../README.md")]

mod agent;
mod any_loss;
mod binomial;
mod custom;
mod data;
mod description;
mod error;
mod fit;
mod fitted;
mod folds;
mod hypotheses;
mod inference;
mod joint;
mod model;
mod model_file;
mod moments;
mod note;
mod objective;
mod options;
mod path;
mod penalty_plan;
mod privacy;
mod progress;
mod provenance;
mod scaling;
mod score;
mod session;
mod shard;
mod site_check;
mod terms;
mod triangle;
mod tuning;
mod words;

pub use agent::{Agent, Disclosure, Refusal};
pub use data::Data;
pub use dpf_core::{Attempt, Channel, Diagnosis, Obstacle, Settings, Stage, Status, Traffic};
pub use dpf_mask::Notary;
pub use error::Error;
pub use fit::Fit;
pub use fitted::Fitted;
pub use hypotheses::Test;
pub use inference::{Estimate, Inference, NoInference};
pub use model::Model;
#[doc(hidden)]
pub use model_file::write_atomically;
pub use note::Note;
pub use objective::{Loss, Objective};
#[doc(hidden)]
pub use options::Options;
pub use path::{Path, PathOptions, PathPoint};
pub use privacy::Privacy;
pub use progress::Progress;
pub use provenance::Provenance;
pub use score::Score;
pub use shard::Shard;

/// The protocol of a study plan. It is shared with `dpf-study`, and is no part of the lasting API.
#[doc(hidden)]
pub mod batch {
    pub use crate::agent::batch::{Batch, Findings, Part};
    pub use crate::description::{Description, Figures, Group};
}
