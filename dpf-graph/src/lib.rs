#![doc = include_str!("../README.md")]

mod adjacency;
mod centre;
mod error;
mod file;
mod generators;
mod graph;
mod jagged;
pub mod limits;
mod matrices;
mod names;
mod position;
pub mod protocol;
mod sites;
mod tree;

pub use error::Error;
pub use file::{GraphFile, Note, Options};
pub use graph::Graph;
pub use matrices::SparseMatrix;
pub use position::{Child, Label, Position};
pub use tree::Tree;
