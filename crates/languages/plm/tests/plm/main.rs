//! Tests of the front end alone. Whole programs and messages are among the command's cases.

mod cases;
mod fuzz;
mod limits;
mod lowering;
mod support;
