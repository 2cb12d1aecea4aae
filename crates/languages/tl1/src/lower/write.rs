//! WRITE. Neighbouring items that are constant become one string.

use forge80_ir::{self as ir, Datum, Operand, Storage};
use forge80_object::debug::Shape;
use forge80_source::Diagnostic;

use super::{Lowering, add_variable};
use crate::runtime::Routine;
use crate::tree::{Expression, Item};

const LINE_END: &[u8] = b"\r\n";
/// Up to this many blanks or line ends take less room as text than as a call.
const LONGEST_REPEAT: u8 = 4;

impl Lowering<'_, '_> {
    pub(super) fn write(&mut self, device: &Expression, items: &[Item]) {
        self.device(device);
        let mut text = Vec::new();
        for item in items {
            match constant_text(item) {
                Some(more) => text.extend(more),
                None => {
                    self.text(&std::mem::take(&mut text));
                    self.computed(item);
                }
            }
        }
        self.text(&text);
    }

    fn computed(&mut self, item: &Item) {
        let (routine, operands): (_, &[_]) = match item {
            Item::Text(text) => return self.text(text),
            Item::Number(number) => (Routine::PutNumber, &[number]),
            Item::Padded { width, number } => (Routine::PutPadded, &[width, number]),
            Item::Hex(number) => (Routine::PutHex, &[number]),
            Item::Character(code) => (Routine::PutCharacter, &[code]),
            Item::Spaces(count) => (Routine::PutSpaces, &[count]),
            Item::Lines(count) => (Routine::PutLines, &[count]),
        };
        let arguments: Vec<_> = operands.iter().map(|operand| self.byte(operand)).collect();
        self.run(routine, &arguments);
    }

    /// A zero ends a string, so one in the text is printed by itself.
    fn text(&mut self, text: &[u8]) {
        for piece in text.chunk_by(|&a, &b| a != 0 && b != 0) {
            match piece {
                &[character] => self.run(Routine::PutCharacter, &[Operand::Byte(character)]),
                LINE_END => self.run(Routine::PutLineEnd, &[]),
                _ => self.string(piece),
            }
        }
    }

    fn string(&mut self, text: &[u8]) {
        let Ok(size) = u16::try_from(text.len() + 1) else {
            let error = Diagnostic::error(self.span, "this text does not fit in 64 KB of memory");
            return self.diagnostics.push(error.with_help("shorten it"));
        };
        let name = format!("text_{}", self.unit.strings.len() + 1);
        let address = *self.unit.strings.entry(text.into()).or_insert_with(|| {
            let shape = Shape::Array(Box::new(Shape::Byte), size);
            let mut variable = ir::Variable::new(name, Storage::Constant, shape, None);
            variable.initial = text.iter().chain(&[0]).copied().map(Datum::Byte).collect();
            variable.span = self.span;
            add_variable(&mut self.unit.program, variable)
        });
        self.run(Routine::PutText, &[Operand::Address(address)]);
    }
}

fn constant_text(item: &Item) -> Option<Vec<u8>> {
    let repeated = |text: &[u8], count: &Expression| {
        Some(text.repeat(count.number().filter(|&count| count <= LONGEST_REPEAT)?.into()))
    };
    match item {
        Item::Text(text) => Some(text.clone()),
        Item::Number(number) => Some(number.number()?.to_string().into()),
        Item::Character(code) => Some(vec![code.number()?]),
        Item::Spaces(count) => repeated(b" ", count),
        Item::Lines(count) => repeated(LINE_END, count),
        Item::Padded { .. } | Item::Hex(_) => None,
    }
}
