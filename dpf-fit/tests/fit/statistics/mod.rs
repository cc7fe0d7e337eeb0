//! Offsets, the gamma, multinomial and Cox losses, groups and standard errors, against likelihoods
//! that are written out naively and differentiated by differences.

mod coverage;
mod errors;
mod invariance;
mod optimum;
mod private;
mod sample;
mod times;
mod trouble;
