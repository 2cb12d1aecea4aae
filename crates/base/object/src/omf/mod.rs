//! OMF-80, the object and library format of Intel's ISIS-II tools.
//!
//! A file is a row of records. A module runs from a header to an end record, and has one segment of
//! each kind. An address that the linker must complete is stored as its offset, in the content, and
//! a fixup record after the content says what to add.

mod library;
mod read;
mod record;
mod write;

pub use library::write_library;
pub use read::{Contents, ReadError, read};
pub use write::{WriteError, write};

use forge80_isa::Cpu;

use crate::Part;

/// The number of a segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Segment(u8);

impl Segment {
    const ABSOLUTE: Segment = Segment(0);
    const CODE: Segment = Segment(1);
    const DATA: Segment = Segment(2);
    const STACK: Segment = Segment(3);
    const MEMORY: Segment = Segment(4);
    /// This and all above it are common blocks. The last has no name.
    const FIRST_COMMON: Segment = Segment(6);
}

const WITHIN_A_PAGE: u8 = 1;
const ON_A_PAGE: u8 = 2;
const ANYWHERE: u8 = 3;

/// In the order of their numbers in a fixup, which start at 1.
const PARTS: [Part; 3] = [Part::Low, Part::High, Part::Word];

/// Begins what forge80 puts in the optional part of an end record, which Intel's tools ignore: the
/// CPU, the stack margin, then the low byte of the offset in each high-byte fixup. Without that byte a linker cannot
/// tell whether the low half carries.
const SIGNATURE: &[u8] = b"forge80\x01";

/// In the order of their numbers after the [`SIGNATURE`].
const CPUS: [Cpu; 2] = [Cpu::I8080, Cpu::I8008];

/// Ends the name of the common block that holds a module's work area.
const WORK_SUFFIX: &str = "@WORK";
