//! The network of a study, and how it is described.

mod nodes;
mod options;

pub use nodes::Topology;
pub use options::TopologyOptions;
