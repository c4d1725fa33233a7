//! Tests of the program and the public library, linked as one binary.

mod bad_input;
mod batches;
mod cases;
mod commands;
mod digits;
mod findings;
mod formats;
mod layers;
mod library;
mod program;
mod repeatability;
mod studies;
mod traffic;
