//! How a machine is put together.

use std::io;
use std::num::NonZeroU64;
use std::path::PathBuf;

use forge80_isa::Cpu;

use crate::Letter;
use crate::ccp::MAX_TAIL;
use crate::layout::SYSTEM_START;

#[derive(Clone, Debug, Default)]
pub struct Setup {
    pub cpu: Cpu,
    pub system: System,
    pub interrupts: Vec<Interrupt>,
    pub max_cycles: Option<u64>,
}

#[derive(Clone, Debug, Default)]
pub enum System {
    /// Nothing but memory and the console's ports.
    #[default]
    Bare,
    Cpm(CpmSetup),
}

#[derive(Clone, Debug, Default)]
pub struct CpmSetup {
    /// The host folder of each drive. A later entry for a letter replaces an earlier one.
    pub drives: Vec<(Letter, PathBuf)>,
    /// The words after the program's name on the command line.
    pub arguments: Vec<String>,
    /// A second address at which the BDOS is called.
    pub bdos_entry: Option<u16>,
}

/// A timer that raises `RST number` every `period` cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interrupt {
    pub number: u8,
    pub period: NonZeroU64,
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    #[error("the program is empty, so there is nothing to run")]
    Empty,
    #[error("cannot open {} as drive {letter}: {cause}", folder.display())]
    Drive { letter: Letter, folder: PathBuf, cause: io::Error },
    #[error("the command tail has {0} characters, but CP/M has room for {MAX_TAIL}")]
    TailTooLong(usize),
    #[error("CP/M does not run on the 8008; use `--target bare`")]
    CpmOn8008,
    #[error(
        "the program reaches {0:04X}H, but CP/M starts at {SYSTEM_START:04X}H; if it does not use \
         CP/M, run it with `--target bare`"
    )]
    OverlapsCpm(usize),
    #[error("the program reaches {0:04X}H, beyond the memory of the {1}")]
    BeyondMemory(usize, Cpu),
    #[error("the BDOS entry at {0:04X}H would overwrite the program or CP/M")]
    BdosEntryInUse(u16),
}
