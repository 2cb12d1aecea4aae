//! Reads OMF-80 objects and libraries, trusting nothing in them.

use std::collections::BTreeMap;

use super::record::{self, Fault, Fields};
use super::{ANYWHERE, CPUS, ON_A_PAGE, PARTS, SIGNATURE, Segment, WITHIN_A_PAGE, WORK_SUFFIX};
use crate::{
    Address, Base, External, ExternalId, Image, Module, Part, Relocation, Section, SectionId,
    SectionKind, Symbol, Visibility,
};

/// The most bytes that all the segments of one file may claim.
const LARGEST_TOTAL: usize = 16 << 20;
const MOST_MODULES: usize = 10_000;
/// What Intel's LOCATE adds to a program's stack. Programs built with its tools count on it.
const INTEL_STACK_MARGIN: u16 = 12;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Contents {
    Object(Vec<Module>),
    Library(Vec<Module>),
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    #[error("it is not an object file or library in Intel's OMF-80")]
    OtherFormat,
    #[error("at byte {offset}, {fault}")]
    Damaged { offset: usize, fault: String },
}

/// Whatever follows the end record, such as CP/M's padding, is ignored.
pub fn read(file: &[u8]) -> Result<Contents, ReadError> {
    let contents = match file.first() {
        Some(&record::MODULE_HEADER) => Contents::Object,
        Some(&record::LIBRARY_HEADER) => Contents::Library,
        _ => return Err(ReadError::OtherFormat),
    };
    let mut reader = FileReader { modules: Vec::new(), open: None, room: LARGEST_TOTAL };
    let mut rest = file;
    loop {
        let offset = file.len() - rest.len();
        let damaged = |fault| ReadError::Damaged { offset, fault };
        match Fields::next_record(&mut rest).map_err(damaged)? {
            (record::END_OF_FILE, _) if reader.open.is_none() => {
                return Ok(contents(reader.modules));
            }
            (kind, mut fields) => reader.record(kind, &mut fields).map_err(damaged)?,
        }
    }
}

struct FileReader {
    modules: Vec<Module>,
    open: Option<ModuleReader>,
    room: usize,
}

impl FileReader {
    fn record(&mut self, kind: u8, fields: &mut Fields) -> Result<(), Fault> {
        if kind == record::MODULE_END
            && let Some(module) = self.open.take()
        {
            self.modules.push(module.end(fields)?);
            return Ok(());
        }
        match (&mut self.open, kind) {
            (Some(module), _) => module.record(kind, fields)?,
            (None, record::MODULE_HEADER) if self.modules.len() == MOST_MODULES => {
                return Err(format!("the file passes the limit of {MOST_MODULES} modules"));
            }
            (None, record::MODULE_HEADER) => {
                self.open = Some(ModuleReader::new(fields, &mut self.room)?)
            }
            // The index repeats what the modules say.
            (
                None,
                record::LIBRARY_HEADER
                | record::LIBRARY_NAMES
                | record::LIBRARY_LOCATIONS
                | record::LIBRARY_DICTIONARY,
            ) => {}
            (None, _) => return Err(format!("a record of type {kind:02X}H is outside any module")),
        }
        Ok(())
    }
}

/// A segment as far as it has been read.
#[derive(Default)]
struct Loaded {
    size: usize,
    page_aligned: bool,
    common_name: String,
    bytes: BTreeMap<u16, u8>,
    fixups: BTreeMap<u16, Fixup>,
}

impl Loaded {
    fn word_ending_at(&mut self, offset: u16) -> Option<&mut Fixup> {
        self.fixups.get_mut(&offset.checked_sub(1)?).filter(|fixup| fixup.part == Part::Word)
    }
}

#[derive(Clone, Copy)]
struct Fixup {
    part: Part,
    target: Target,
    /// How many high-byte fixups came before it.
    high_index: usize,
}

/// An address, while its segment is not yet a section.
#[derive(Clone, Copy)]
enum Target {
    Segment(Segment, u16),
    External(ExternalId, u16),
}

struct ModuleReader {
    module: Module,
    segments: BTreeMap<Segment, Loaded>,
    symbols: Vec<(String, Target, Visibility)>,
    /// The segment and the extent of the content that fixups now apply to.
    content: Option<(Segment, std::ops::Range<usize>)>,
    high_fixups: usize,
}

impl ModuleReader {
    fn new(fields: &mut Fields, room: &mut usize) -> Result<ModuleReader, Fault> {
        let mut module = Module { name: fields.name()?, ..Module::default() };
        let _translator = fields.word()?;
        // A module may refer to these without declaring them.
        let mut segments = BTreeMap::from([
            (Segment::ABSOLUTE, Loaded { size: 0x1_0000, ..Loaded::default() }),
            (Segment::CODE, Loaded::default()),
            (Segment::DATA, Loaded::default()),
        ]);
        while fields.remain() {
            let (segment, size) = (Segment(fields.byte()?), fields.word()?);
            let page_aligned = match fields.byte()? {
                WITHIN_A_PAGE | ON_A_PAGE => size > 0,
                ANYWHERE => false,
                _ if size == 0 => false,
                other => return Err(format!("a segment has the unknown alignment {other}")),
            };
            // Even an empty segment costs the linker something.
            *room = room.checked_sub(usize::from(size).max(256)).ok_or_else(|| {
                format!("the segments pass the limit of {} MB in all", LARGEST_TOTAL >> 20)
            })?;
            match segment {
                Segment::STACK => module.stack_size = size,
                Segment::ABSOLUTE | Segment::MEMORY => {}
                _ => drop(segments.insert(
                    segment,
                    Loaded { size: size.into(), page_aligned, ..Loaded::default() },
                )),
            }
        }
        Ok(ModuleReader { module, segments, symbols: Vec::new(), content: None, high_fixups: 0 })
    }

    fn record(&mut self, kind: u8, fields: &mut Fields) -> Result<(), Fault> {
        match kind {
            record::CONTENT => self.content(fields),
            record::OWN_SEGMENT_FIXUPS | record::OTHER_SEGMENT_FIXUPS | record::EXTERNAL_FIXUPS => {
                self.fixups(kind, fields)
            }
            record::PUBLICS => self.symbols(fields, Visibility::Public),
            record::LOCALS => self.symbols(fields, Visibility::Local),
            record::EXTERNALS => self.externals(fields),
            record::COMMON_NAMES => self.common_names(fields),
            record::ANCESTOR | record::LINE_NUMBERS => Ok(()),
            _ => Err(format!("module {} has a stray record of type {kind:02X}H", self.module.name)),
        }
    }

    fn loaded(&mut self, segment: Segment) -> Result<&mut Loaded, Fault> {
        self.segments.get_mut(&segment).ok_or_else(|| undeclared(segment))
    }

    fn content(&mut self, fields: &mut Fields) -> Result<(), Fault> {
        let (segment, start) = (Segment(fields.byte()?), fields.word()?);
        let extent = usize::from(start)..usize::from(start) + fields.0.len();
        let loaded = self.loaded(segment)?;
        if extent.end > loaded.size {
            return Err("content runs past the end of its segment".into());
        }
        for (offset, &byte) in (start..=u16::MAX).zip(fields.0) {
            loaded.bytes.insert(offset, byte);
            loaded.fixups.remove(&offset);
            if let Some(halved) = loaded.word_ending_at(offset) {
                halved.part = Part::Low;
            }
        }
        self.content = Some((segment, extent));
        Ok(())
    }

    fn fixups(&mut self, kind: u8, fields: &mut Fields) -> Result<(), Fault> {
        let (own, extent) = self.content.clone().ok_or("a fixup comes before any content")?;
        let segment =
            if kind == record::OTHER_SEGMENT_FIXUPS { Segment(fields.byte()?) } else { own };
        let number = usize::from(fields.byte()?);
        let part = *PARTS.get(number.wrapping_sub(1)).ok_or("a fixup is of an unknown kind")?;
        while fields.remain() {
            let external = (kind == record::EXTERNAL_FIXUPS).then(|| fields.word()).transpose()?;
            let at = fields.word()?;
            let last = usize::from(at) + usize::from(part == Part::Word);
            if !extent.contains(&at.into()) || !extent.contains(&last) {
                return Err("a fixup lies outside the content before it".into());
            }
            let bytes = &self.loaded(own)?.bytes;
            let addend = u16::from_le_bytes(match part {
                Part::Low => [bytes[&at], 0],
                Part::High => [0, bytes[&at]],
                Part::Word => [bytes[&at], bytes[&(at + 1)]],
            });
            let target = match external {
                Some(number) if usize::from(number) >= self.module.externals.len() => {
                    return Err(format!("a fixup uses external {number}, which is not declared"));
                }
                Some(number) => Target::External(ExternalId(number.into()), addend),
                None => self.target(segment, addend)?,
            };
            let fixup = Fixup { part, target, high_index: self.high_fixups };
            self.high_fixups += usize::from(part == Part::High);
            let loaded = self.loaded(own)?;
            if loaded.word_ending_at(at).is_some()
                || loaded.fixups.range(at..=last as u16).next().is_some()
            {
                return Err("two fixups apply to the same byte".into());
            }
            loaded.fixups.insert(at, fixup);
        }
        Ok(())
    }

    fn target(&self, segment: Segment, offset: u16) -> Result<Target, Fault> {
        let is_known = matches!(segment, Segment::STACK | Segment::MEMORY)
            || self.segments.contains_key(&segment);
        is_known.then_some(Target::Segment(segment, offset)).ok_or_else(|| undeclared(segment))
    }

    fn symbols(&mut self, fields: &mut Fields, visibility: Visibility) -> Result<(), Fault> {
        let segment = Segment(fields.byte()?);
        while fields.remain() {
            let (offset, name, _reserved) = (fields.word()?, fields.name()?, fields.byte()?);
            self.symbols.push((name, self.target(segment, offset)?, visibility));
        }
        Ok(())
    }

    fn externals(&mut self, fields: &mut Fields) -> Result<(), Fault> {
        while fields.remain() {
            let (name, _reserved) = (fields.name()?, fields.byte()?);
            if self.module.externals.len() > usize::from(u16::MAX) {
                return Err("a module has more external names than fixups can number".into());
            }
            self.module.externals.push(External { name, span: None });
        }
        Ok(())
    }

    fn common_names(&mut self, fields: &mut Fields) -> Result<(), Fault> {
        while fields.remain() {
            let segment = Segment(fields.byte()?);
            self.loaded(segment)?.common_name = fields.name()?;
        }
        Ok(())
    }

    fn end(mut self, fields: &mut Fields) -> Result<Module, Fault> {
        let (kind, segment, offset) = (fields.byte()?, Segment(fields.byte()?), fields.word()?);
        let entry = (kind == 1).then(|| self.target(segment, offset)).transpose()?;
        let Some(note) = fields.0.strip_prefix(SIGNATURE) else {
            self.module.stack_margin = INTEL_STACK_MARGIN;
            return Ok(self.into_module(entry, &[]));
        };
        let mut note = Fields(note);
        self.module.cpu =
            *CPUS.get(usize::from(note.byte()?)).ok_or("the CPU is an unknown one")?;
        self.module.stack_margin = note.word()?;
        // Another linker may have copied the note onto different content.
        let low_bytes = if note.0.len() == self.high_fixups { note.0 } else { &[] };
        Ok(self.into_module(entry, low_bytes))
    }

    fn into_module(self, entry: Option<Target>, low_bytes: &[u8]) -> Module {
        let ModuleReader { mut module, segments, symbols, .. } = self;
        let pieces = pieces(&segments, entry);
        let ids: BTreeMap<Segment, SectionId> =
            pieces.iter().map(|piece| piece.segment).zip((0..).map(SectionId)).collect();
        let address = |target| match target {
            Target::External(id, offset) => Address { base: Base::External(id), offset },
            Target::Segment(Segment::ABSOLUTE, offset) => Address { base: Base::Absolute, offset },
            Target::Segment(Segment::STACK, offset) => Address { base: Base::StackTop, offset },
            Target::Segment(Segment::MEMORY, offset) => Address { base: Base::FreeMemory, offset },
            Target::Segment(segment, offset) => {
                Address { base: Base::Section(ids[&segment]), offset }
            }
        };
        for piece in &pieces {
            let loaded = &segments[&piece.segment];
            let mut section = piece.section(loaded);
            for (&at, fixup) in
                loaded.fixups.range(piece.start..).take_while(|&(&at, _)| piece.contains(at))
            {
                let mut target = address(fixup.target);
                if fixup.part == Part::High {
                    target.offset |=
                        u16::from(low_bytes.get(fixup.high_index).copied().unwrap_or(0));
                }
                section.relocations.push(Relocation {
                    offset: at - piece.start,
                    part: fixup.part,
                    target,
                });
            }
            if section.kind == SectionKind::Work && !loaded.common_name.ends_with(WORK_SUFFIX) {
                module.commons.push((ids[&piece.segment], loaded.common_name.clone()));
            }
            module.sections.push(section);
        }
        module.entry = entry.map(address);
        module.symbols = (symbols.into_iter())
            .map(|(name, at, visibility)| Symbol {
                name,
                address: address(at),
                visibility,
                span: None,
            })
            .collect();
        module
    }
}

fn undeclared(segment: Segment) -> Fault {
    format!("segment {} is used but not declared", segment.0)
}

/// What becomes one section: a relocatable segment, or an unbroken run of absolute content.
struct Piece {
    segment: Segment,
    start: u16,
    size: usize,
}

impl Piece {
    fn contains(&self, offset: u16) -> bool {
        usize::from(offset) < usize::from(self.start) + self.size
    }

    fn section(&self, loaded: &Loaded) -> Section {
        let kind = match self.segment {
            Segment::ABSOLUTE | Segment::CODE => SectionKind::Code,
            Segment::DATA => SectionKind::Data,
            _ => SectionKind::Work,
        };
        let mut section =
            Section::new(kind, (self.segment == Segment::ABSOLUTE).then_some(self.start));
        section.page_aligned = loaded.page_aligned;
        section.bytes = vec![None; self.size];
        for (&at, &byte) in
            loaded.bytes.range(self.start..).take_while(|&(&at, _)| self.contains(at))
        {
            section.bytes[usize::from(at - self.start)] = Some(byte);
        }
        section
    }
}

/// In link order. Relocatable code goes on after the fixed code that comes before it, which is right
/// for vectors and for a fixed main program, but not for a table in high memory.
fn pieces(segments: &BTreeMap<Segment, Loaded>, entry: Option<Target>) -> Vec<Piece> {
    let mut pieces: Vec<Piece> = Vec::new();
    for (&segment, loaded) in segments {
        if segment != Segment::ABSOLUTE {
            pieces.push(Piece { segment, start: 0, size: loaded.size });
            continue;
        }
        for &start in loaded.bytes.keys() {
            match pieces.last_mut().filter(|run| run.contains(start.saturating_sub(1))) {
                Some(run) => run.size += 1,
                None => pieces.push(Piece { segment, start, size: 1 }),
            }
        }
    }
    if !matches!(entry, Some(Target::Segment(Segment::ABSOLUTE, _))) {
        pieces.sort_by_key(|piece| piece.start > Image::COM_ORIGIN);
    }
    pieces
}
