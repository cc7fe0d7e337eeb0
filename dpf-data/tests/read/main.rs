//! The readers, tested through the public API on files that the tests make.

mod arrays;
mod columns;
mod encodings;
mod fuzz;
mod layouts;
mod limits;
mod numbers;
mod pandas;
mod prediction;
mod properties;
mod sites;
mod support;
