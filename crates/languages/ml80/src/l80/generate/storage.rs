//! Declarations, and the bytes that constants become.

use forge80_isa::Op;
use forge80_object::Address;
use forge80_object::debug::{Content, Location, Shape, Variable};
use forge80_source::{Diagnostic, Span};

use super::Generator;
use super::names::Meaning;
use crate::l80::areas::{Area, Word};
use crate::l80::syntax::{Constant, Declaration, Declared, Name, Value};
use crate::scan::counted;

/// What INITIAL leaves in the bytes that it does not fill.
const PADDING: u8 = b' ';

/// The room that a constant takes in DATA or INITIAL.
fn size(constant: &Constant) -> usize {
    match &constant.value {
        Value::Number(0..=255) => 1,
        Value::String(text) => text.len(),
        _ => 2,
    }
}

impl<'a, 't> Generator<'a, 't> {
    pub(super) fn declare(&mut self, declaration: &'a Declaration<'t>) {
        let names = &declaration.names;
        if let Declared::Bytes { length, initial } = &declaration.kind {
            return self.bytes(names, *length, initial);
        }
        for &name in names {
            let meaning = match &declaration.kind {
                Declared::Data(constants) => return self.data(name, constants),
                Declared::Label => Meaning::Ahead(self.areas.mark()),
                Declared::External => Meaning::External,
                _ => Meaning::Common,
            };
            self.bind(name, meaning);
        }
    }

    pub(super) fn variable(&mut self, name: Name<'t>, address: Address, shape: Shape) {
        self.bind(name, Meaning::Storage(address));
        let visible = self.block.map(|block| Span { start: name.span.start, ..block });
        self.debug.variables.push(Variable {
            name: name.text.into(),
            declared: self.text.as_listed(name.span),
            scope: visible.map(|span| self.text.as_listed(span)),
            shape,
            location: Location::Static(address),
        });
    }

    fn bytes(&mut self, names: &[Name<'t>], length: Option<u16>, initial: &'a [Constant<'t>]) {
        let area = if initial.is_empty() { Area::Work } else { Area::Data };
        let shape = length.map_or(Shape::Byte, |length| Shape::Array(Shape::Byte.into(), length));
        let each = shape.size() as usize;
        let start = self.areas.end(area);
        for &name in names {
            let offset = self.areas.reserve(area, each, PADDING);
            self.variable(name, area.at(offset), shape.clone());
        }
        let (room, needed) = (each * names.len(), initial.iter().map(size).sum::<usize>());
        match initial {
            [first, .., last] | [first @ last] if needed > room => {
                let needed = counted(needed, "byte");
                self.error(
                    first.span.to(last.span),
                    format!("INITIAL gives {needed}, but there is room for {room}"),
                    "declare more bytes; a number outside 0 to 255 takes two, as an address does",
                );
            }
            _ => self.fill(area, start, initial),
        }
    }

    fn data(&mut self, name: Name<'t>, constants: &'a [Constant<'t>]) {
        let past = self.areas.mark();
        self.areas.emit_with_word(Op::Jmp, past);
        let length = constants.iter().map(size).sum();
        let start = self.areas.reserve_code(length, Content::Data);
        self.areas.place(past);
        self.fill(Area::Code, start, constants);
        let shape = Shape::Array(Shape::Byte.into(), length as u16);
        self.variable(name, Area::Code.at(start), shape);
    }

    fn fill(&mut self, area: Area, mut offset: u16, constants: &'a [Constant<'t>]) {
        for constant in constants {
            match &constant.value {
                &Value::Number(byte @ 0..=255) => self.areas.write(area, offset, &[byte as u8]),
                Value::String(text) => {
                    self.areas.write(area, offset, text);
                    self.strings.insert(text, area.at(offset));
                }
                _ => {
                    let word = self.word(constant);
                    self.areas.write_word(area, offset, word);
                }
            }
            offset = offset.wrapping_add(size(constant) as u16);
        }
    }

    pub(super) fn word(&mut self, constant: &'a Constant<'t>) -> Word {
        match &constant.value {
            Value::Number(number) => Word::number(*number),
            Value::String(text) => Word::number(self.packed(text, 2, constant.span)),
            Value::AddressOf(reference) => self.address_of(reference),
            Value::AddressOfString(text) => Word::Known(self.address_of_string(text)),
        }
    }

    /// The value of a number or a string. An address is never selected as a byte.
    pub(super) fn byte(&mut self, constant: &Constant) -> u8 {
        let value = match &constant.value {
            Value::Number(number) => *number,
            Value::String(text) => self.packed(text, 1, constant.span),
            Value::AddressOf(_) | Value::AddressOfString(_) => 0,
        };
        if !(-256..=255).contains(&value.cast_signed()) {
            let warning = Diagnostic::warning(constant.span, "this number does not fit in a byte");
            let help = format!("only its low byte is used, which is {}", value as u8);
            self.diagnostics.push(warning.with_help(help));
        }
        value as u8
    }

    /// The first `room` characters as a number, with the first as its high byte.
    fn packed(&mut self, text: &[u8], room: usize, span: Span) -> u16 {
        if text.len() > room {
            let message = format!("only {} of this string can be used", counted(room, "byte"));
            let help = "shorten it, or write `.` before it for its address";
            self.diagnostics.push(Diagnostic::warning(span, message).with_help(help));
        }
        text.iter().take(room).fold(0, |value, &byte| value << 8 | u16::from(byte))
    }

    fn address_of_string(&mut self, text: &'a [u8]) -> Address {
        if let Some(&mut shared) = self.strings.get(text) {
            return shared;
        }
        let offset = self.areas.reserve(Area::Data, text.len(), PADDING);
        self.areas.write(Area::Data, offset, text);
        self.strings.insert(text, Area::Data.at(offset));
        Area::Data.at(offset)
    }
}
