#![doc = include_str!("../README.md")]

mod allocator;
mod error;
mod spare;
mod tuning;
mod unwind;
mod vectors;

#[doc(hidden)]
pub use {
    allocator::{Allocator, end_process_with},
    error::OutOfMemory,
    spare::{check_room, keep_spare},
    unwind::{catch, or_unwind},
    vectors::{
        collect, copy, filled, push, reserve, reserve_text, reserve_up_to, resize, with_capacity,
        zeros,
    },
};
