//! A whole machine: a processor, a console, timers and, if wanted, CP/M 2.2 over host folders.
//!
//! No system image is needed. The BDOS entry and each BIOS routine is a HLT followed by a RET; the
//! machine serves the call when the processor stops there, so a call costs only its jump and return.
//!
//! ```
//! use forge80_cpm::{Ending, Machine, Script, Setup, System};
//!
//! // MVI C,2; MVI E,'!'; CALL 5; RET
//! let code = [0x0E, 2, 0x1E, b'!', 0xCD, 5, 0, 0xC9];
//! let setup = Setup { system: System::Cpm(Default::default()), ..Setup::default() };
//! let mut machine = Machine::new(&setup, [(0x100, &code[..])], 0x100)?;
//! let mut console = Script::new(b"");
//! assert_eq!(machine.run(&mut console), Ending::WarmBoot);
//! assert_eq!(console.output, b"!");
//! # Ok::<(), forge80_cpm::SetupError>(())
//! ```

mod bdos;
mod bios;
mod ccp;
mod console;
mod disk;
mod ending;
mod layout;
mod machine;
mod setup;
mod teletype;
mod timers;

pub use console::{Console, Script};
pub use disk::Letter;
pub use ending::{Ending, Fault};
pub use layout::SYSTEM_START;
pub use machine::{Action, Machine};
pub use setup::{CpmSetup, Interrupt, Setup, SetupError, System};
