//! Fits against Clarabel on the pooled rows, and against optimality conditions.

mod awkward;
mod losses;
mod model;
mod oracle;
mod path;
mod support;
mod wide;
