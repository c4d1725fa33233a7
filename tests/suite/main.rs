//! Tests of the program and the public library, linked as one binary.

mod bad_input;
mod batches;
mod branches;
mod cases;
mod classic_models;
mod code;
mod commands;
mod digits;
mod edited_inputs;
mod findings;
mod formats;
mod from_outside;
mod hints;
mod layers;
mod library;
mod perspective;
mod points;
mod precision;
mod profiles;
mod program;
mod repeatability;
mod space;
mod studies;
mod tables;
mod traffic;
mod warnings;
