//! Builds programs for the Intel 8080 and 8008 from PL/M, ML80, TL/1, SIMPLE, SL5 and assembly.

mod files;
mod input;
mod languages;
mod options;
mod run;
mod session;

pub use files::HostFiles;
pub use forge80_cpm::{Console, Ending, Fault, Interrupt, Letter, Machine, SetupError};
pub use forge80_isa::Cpu;
pub use forge80_object::Image;
pub use forge80_source::{Diagnostic, Diagnostics, FileSystem, MemoryFiles, Severity, Sources};
pub use input::{Input, InputKind, Language, UnknownKind};
pub use options::{Dialect, Optimization, Options, Stage, Target};
pub use run::{Outcome, RunOptions, load, run};
pub use session::Session;
