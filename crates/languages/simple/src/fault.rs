//! Tells, from what the interpreter left in memory, whether a run ended in an error.

use forge80_object::Image;
use forge80_source::{Diagnostic, Sources};

use crate::modules::{END_MARK, TEXT};
use crate::problem::Problem;

/// The record that `runner.asm` keeps.
const EXIT: &str = "SIMPLEEXIT";

/// Why the run of `image` failed, if it is a SIMPLE program and it did. `read` gives a byte of memory.
pub fn fault(image: &Image, sources: &Sources, read: impl Fn(u16) -> u8) -> Option<Diagnostic> {
    let symbol = |name| image.symbols.iter().find(|symbol| symbol.name == name);
    let (exit, start) = (symbol(EXIT)?.address, symbol(TEXT)?);
    let file = start.span?.file;
    let text = sources.file(file).text();

    let byte = |offset| read(exit.wrapping_add(offset));
    let word = |offset| u16::from_le_bytes([byte(offset), byte(offset + 1)]);
    let (blamed, stopped, reason) = (word(0), word(2), byte(4));
    // The pointer has always gone one past the character at fault.
    let before = |pointer: u16| pointer.checked_sub(start.address)?.checked_sub(1).map(usize::from);
    let in_text = |pointer| before(pointer).filter(|&at| at < text.len());

    if let Some(at) = in_text(blamed) {
        return Some(Problem::of_statement(text, at).error(text, file, at));
    }
    match reason {
        _ if stopped == 0 => None,
        b'?' => Some(Problem::LongLine.error(text, file, in_text(stopped)?)),
        END_MARK if before(stopped).is_none() => {
            let error = Diagnostic::error(None, "the program reached R before any S");
            Some(error.with_help("put E or a jump ahead of the subroutine"))
        }
        _ => None,
    }
}
