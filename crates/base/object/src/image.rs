//! A linked program: bytes at their final addresses, and what is known about them.

use forge80_isa::{Cpu, Op};
use forge80_source::{Diagnostic, Diagnostics, Span};

use crate::debug::DebugInfo;
use crate::number::Hex;
use crate::{SectionKind, Visibility};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Image {
    pub cpu: Cpu,
    /// The address of the first initialised byte.
    pub start: u16,
    /// From the first initialised byte to the last. `None` is a gap.
    pub bytes: Vec<Option<u8>>,
    /// Where execution begins.
    pub entry: u16,
    /// In order of address.
    pub symbols: Vec<LinkedSymbol>,
    /// All the memory that the program claims, initialised or not, in order of address.
    pub regions: Vec<Region>,
    /// The first byte after all variables: PL/M's MEMORY.
    pub free_memory: u32,
    pub debug: DebugInfo<u16>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LinkedSymbol {
    pub name: String,
    pub address: u16,
    pub visibility: Visibility,
    /// What it labels. Absent for a plain number, such as an EQU.
    pub section: Option<SectionKind>,
    pub span: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegionKind {
    Section(SectionKind),
    Stack,
}

impl RegionKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            RegionKind::Section(SectionKind::Code) => "code",
            RegionKind::Section(SectionKind::Data) => "data",
            RegionKind::Section(SectionKind::Work) => "work area",
            RegionKind::Stack => "stack",
        }
    }
}

/// The place of one section, or of the stack.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    pub kind: RegionKind,
    /// Empty for the stack, which all modules share.
    pub module: String,
    pub start: u16,
    pub size: u32,
}

impl Region {
    pub(crate) fn end(&self) -> u32 {
        u32::from(self.start) + self.size
    }

    pub fn contains(&self, address: u16) -> bool {
        address.checked_sub(self.start).is_some_and(|offset| u32::from(offset) < self.size)
    }
}

impl Image {
    /// Where CP/M loads and starts a program.
    pub const COM_ORIGIN: u16 = 0x100;

    pub fn byte(&self, address: u16) -> Option<u8> {
        *self.bytes.get(usize::from(address.checked_sub(self.start)?))?
    }

    /// The last region that begins at or before `address`, if it reaches that far.
    pub(crate) fn region_at(&self, address: u16) -> Option<&Region> {
        let below = &self.regions[..self.regions.partition_point(|r| r.start <= address)];
        below.last().filter(|region| region.contains(address))
    }

    /// The symbols that name places in the program, rather than numbers.
    pub(crate) fn labels(&self) -> impl Iterator<Item = &LinkedSymbol> {
        self.symbols.iter().filter(|symbol| symbol.section.is_some())
    }

    /// Each unbroken run of initialised bytes, with its address.
    pub fn runs(&self) -> impl Iterator<Item = (u16, Vec<u8>)> {
        runs(&self.bytes).map(|(offset, run)| (self.start + offset as u16, run))
    }

    /// The bytes from the first initialised one to the last, with zeros in the gaps.
    pub fn to_bin(&self) -> Vec<u8> {
        self.bytes.iter().map(|byte| byte.unwrap_or(0)).collect()
    }

    /// The program as CP/M loads it at 100H. One that lies higher is reached by a jump from there.
    pub fn to_com(&self, diagnostics: &mut Diagnostics) -> Vec<u8> {
        let mut warn = |message: String| {
            let help = "write a .hex file, which keeps every address and the entry point";
            diagnostics.push(Diagnostic::warning(None, message).with_help(help));
        };
        if self.bytes.is_empty() {
            return Vec::new();
        }
        let Some(gap) = self.start.checked_sub(Self::COM_ORIGIN) else {
            let start = Hex(self.start);
            warn(format!("CP/M loads a .com file at 0100H, but this one begins at {start}"));
            return self.to_bin();
        };
        let [low, high] = self.entry.to_le_bytes();
        let jump = [jump_opcode(self.cpu), low, high];
        let mut file = vec![0; usize::from(gap)];
        if let Some(first) = file.first_chunk_mut() {
            *first = jump;
        }
        file.extend(self.to_bin());
        if self.entry != self.start && !file.starts_with(&jump) {
            let entry = Hex(self.entry);
            warn(format!("CP/M starts a .com file at 0100H, not at its entry point, {entry}"));
        }
        file
    }
}

pub(crate) fn jump_opcode(cpu: Cpu) -> u8 {
    cpu.encode(Op::Jmp).expect("both CPUs can jump")
}

/// Each unbroken run of initialised bytes, with its offset.
pub(crate) fn runs(bytes: &[Option<u8>]) -> impl Iterator<Item = (usize, Vec<u8>)> {
    let mut next = 0;
    bytes.chunk_by(|a, b| a.is_some() == b.is_some()).filter_map(move |chunk| {
        let offset = next;
        next += chunk.len();
        Some((offset, chunk.iter().copied().collect::<Option<_>>()?))
    })
}
