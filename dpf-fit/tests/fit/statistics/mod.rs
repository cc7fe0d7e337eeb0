//! Offsets, the gamma, multinomial and Cox losses, groups and standard errors, against likelihoods
//! that are written out naively and differentiated by differences.

mod coverage;
mod errors;
mod far_targets;
mod invariance;
mod many_classes;
mod optimum;
mod private;
mod sample;
mod separation;
mod times;
mod trouble;
