//! Fits against Clarabel on the pooled rows, and against optimality conditions.

mod awkward;
mod backend;
mod differential;
mod losses;
mod model;
mod oracle;
mod own;
mod path;
mod shortcuts;
mod stages;
mod statistics;
mod support;
mod verdict;
mod weights;
mod wide;
