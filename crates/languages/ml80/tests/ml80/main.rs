//! Tests of M80 and L80. Whole programs and linking are tested through the command.

mod advice;
mod code;
mod debug_info;
mod errors;
mod expansion;
mod limits;
mod random;
mod support;
