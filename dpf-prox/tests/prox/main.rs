//! Seeded property tests of every function.

mod allocation;
mod catalogue;
mod least_squares;
mod losses;
mod penalties;
mod quadratic_program;
mod rounded_programs;
mod row_sums;
mod support;
