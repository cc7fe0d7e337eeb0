//! The engine against independent solvers and the paper's formulas.

mod channel;
mod control;
mod finish;
mod hard_cases;
mod messages;
mod named;
mod optimum;
mod paper;
#[cfg(target_arch = "x86_64")]
mod plain_bits;
mod support;
