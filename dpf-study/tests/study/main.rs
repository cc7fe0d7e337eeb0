//! The library as a front end uses it. The command's tests cover the rest of its output.

mod input;
mod open_race;
mod runs;
mod support;
