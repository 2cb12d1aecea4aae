//! A module's three areas as they grow, with the addresses and lines that go with them.

use forge80_isa::{Cpu, Op};
use forge80_object::debug::{Content, Line};
use forge80_object::{Address, Base, Part, Relocation, Section, SectionId, SectionKind};
use forge80_source::Span;

/// In the order of the module's sections.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Area {
    Code,
    Data,
    Work,
}

impl Area {
    pub(crate) fn at(self, offset: u16) -> Address {
        Address { base: Base::Section(SectionId(self as u32)), offset }
    }
}

/// A place in the code that can be used before it is reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mark(usize);

/// Two bytes of an instruction or a table.
#[derive(Clone, Copy, Debug)]
pub(super) enum Word {
    Known(Address),
    Marked(Mark, u16),
}

impl Word {
    pub(super) fn number(value: u16) -> Word {
        Word::Known(Address { base: Base::Absolute, offset: value })
    }

    pub(super) fn plus(self, more: u16) -> Word {
        match self {
            Word::Known(Address { base, offset }) => {
                Word::Known(Address { base, offset: offset.wrapping_add(more) })
            }
            Word::Marked(mark, offset) => Word::Marked(mark, offset.wrapping_add(more)),
        }
    }
}

impl From<Mark> for Word {
    fn from(mark: Mark) -> Word {
        Word::Marked(mark, 0)
    }
}

/// An area that would pass 64 KB stops growing, and is remembered in `overflow`.
#[derive(Default)]
pub(super) struct Areas {
    /// The code and the data.
    bytes: [Vec<u8>; 2],
    words: Vec<(Area, u16, Word)>,
    marks: Vec<u16>,
    work_in_use: u16,
    work_size: u16,
    lines: Vec<Line<Address>>,
    /// The text that the next code is made from.
    statement: Span,
    pub(super) overflow: Option<(Area, Span)>,
}

impl Areas {
    pub(super) fn begin_statement(&mut self, span: Span) {
        self.statement = span;
    }

    /// The offset of the next byte.
    pub(super) fn end(&self, area: Area) -> u16 {
        self.bytes.get(area as usize).map_or(self.work_in_use, |bytes| bytes.len() as u16)
    }

    /// Takes `size` more bytes, and gives the offset of the first.
    pub(super) fn reserve(&mut self, area: Area, size: usize, filler: u8) -> u16 {
        let start = self.end(area);
        let Ok(end) = u16::try_from(size.saturating_add(start.into())) else {
            self.overflow.get_or_insert((area, self.statement));
            return start;
        };
        match self.bytes.get_mut(area as usize) {
            Some(bytes) => bytes.resize(end.into(), filler),
            None => (self.work_in_use, self.work_size) = (end, self.work_size.max(end)),
        }
        start
    }

    /// Gives back the work area from `offset` on.
    pub(super) fn release_work(&mut self, offset: u16) {
        self.work_in_use = offset;
    }

    /// Reserves code, as part of the current statement's line.
    pub(super) fn reserve_code(&mut self, size: usize, content: Content) -> u16 {
        let start = self.reserve(Area::Code, size, 0);
        let (size, span) = (self.end(Area::Code) - start, self.statement);
        match self.lines.last_mut() {
            Some(line) if line.span == span && line.content == content => line.size += size,
            _ if size == 0 => {}
            _ => self.lines.push(Line { start: Area::Code.at(start), size, content, span }),
        }
        start
    }

    pub(super) fn write(&mut self, area: Area, offset: u16, bytes: &[u8]) {
        let reserved = self.bytes[area as usize].iter_mut().skip(offset.into());
        reserved.zip(bytes).for_each(|(place, &byte)| *place = byte);
    }

    pub(super) fn write_word(&mut self, area: Area, offset: u16, word: Word) {
        match word {
            Word::Known(Address { base: Base::Absolute, offset: value }) => {
                self.write(area, offset, &value.to_le_bytes());
            }
            _ => {
                self.write(area, offset, &[0, 0]);
                self.words.push((area, offset, word));
            }
        }
    }

    /// Emits an opcode, and gives the offset of the room for its operand.
    pub(super) fn emit(&mut self, op: Op) -> u16 {
        let opcode = Cpu::I8080.encode(op).expect("only the 8080's instructions are selected");
        let start = self.reserve_code(op.size().into(), Content::Instructions);
        self.write(Area::Code, start, &[opcode]);
        start.wrapping_add(1)
    }

    pub(super) fn emit_with_byte(&mut self, op: Op, byte: u8) {
        let operand = self.emit(op);
        self.write(Area::Code, operand, &[byte]);
    }

    pub(super) fn emit_with_word(&mut self, op: Op, word: impl Into<Word>) {
        let operand = self.emit(op);
        self.write_word(Area::Code, operand, word.into());
    }

    /// A mark that stands here until it is [placed](Self::place).
    pub(super) fn mark(&mut self) -> Mark {
        self.marks.push(self.end(Area::Code));
        Mark(self.marks.len() - 1)
    }

    pub(super) fn place(&mut self, mark: Mark) {
        self.marks[mark.0] = self.end(Area::Code);
    }

    pub(super) fn finish(self) -> (Vec<Section>, Vec<Line<Address>>) {
        let [code, data] = self.bytes.map(|bytes| bytes.into_iter().map(Some).collect());
        let work = vec![None; self.work_size.into()];
        let mut sections: Vec<Section> =
            [(SectionKind::Code, code), (SectionKind::Data, data), (SectionKind::Work, work)]
                .map(|(kind, bytes)| Section { bytes, ..Section::new(kind, None) })
                .into();
        for (area, offset, word) in self.words {
            let target = match word {
                Word::Known(address) => address,
                Word::Marked(mark, more) => Area::Code.at(self.marks[mark.0].wrapping_add(more)),
            };
            let relocation = Relocation { offset, part: Part::Word, target };
            sections[area as usize].relocations.push(relocation);
        }
        (sections, self.lines)
    }
}
