//! Tests of the machine and its CP/M, through the calls that programs make.

mod bench;
mod confinement;
mod console;
mod directory;
mod fuzz;
mod machine;
mod records;
