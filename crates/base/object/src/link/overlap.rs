//! Finds sections that claim the same memory.

use forge80_source::{Diagnostic, Diagnostics};

use super::Layout;
use super::place::{Block, STACK_HELP};
use crate::number::{Bytes, Hex};
use crate::{RegionKind, SectionKind};

/// `blocks` are in order of address, and all inside memory.
pub(super) fn report(blocks: &[Block], layout: &Layout, diagnostics: &mut Diagnostics) {
    if let Some(error) = code_in_ram(blocks, layout) {
        return diagnostics.push(error);
    }
    let mut cells = vec![Cell::default(); layout.cpu.address_space() as usize];
    for block in blocks {
        if diagnostics.is_full() {
            return;
        }
        let mut clashes = (block.start..block.end).filter_map(|address| {
            cells[address as usize].claim(block, (address - block.start) as usize)
        });
        if let Some(other) = clashes.next() {
            let size = 1 + clashes.filter(|&next| std::ptr::eq(next, other)).count() as u64;
            diagnostics.push(overlap(other, block, size, layout));
        }
    }
}

/// The claims on one byte of memory.
#[derive(Clone, Copy, Default)]
struct Cell<'a> {
    /// A section that the linker placed, or the stack. It shares with nothing.
    placed: Option<&'a Block<'a>>,
    /// A fixed section that gives the byte a value.
    filled: Option<&'a Block<'a>>,
    /// A fixed section that only reserves it, as overlays do with the room that they share.
    reserved: Option<&'a Block<'a>>,
}

impl<'a> Cell<'a> {
    /// Returns the block that this claim clashes with.
    fn claim(&mut self, block: &'a Block<'a>, offset: usize) -> Option<&'a Block<'a>> {
        let fixed = block.source.map(|(_, section)| section).filter(|s| s.origin.is_some());
        let (claim, clash) = match fixed.map(|section| section.bytes[offset]) {
            None => {
                let clash = self.placed.or(self.filled).or(self.reserved);
                (&mut self.placed, clash)
            }
            Some(Some(_)) => {
                let clash = self.placed.or(self.filled);
                (&mut self.filled, clash)
            }
            Some(None) => (&mut self.reserved, self.placed),
        };
        *claim = Some(block);
        clash
    }
}

/// ROM that is too small is one fault, however many sections it affects.
fn code_in_ram(blocks: &[Block], layout: &Layout) -> Option<Diagnostic> {
    let ram = u64::from(layout.ram.filter(|&ram| ram >= layout.origin)?);
    let code = blocks.iter().filter(|block| {
        block.source.is_some_and(|(_, s)| s.kind == SectionKind::Code && s.origin.is_none())
    });
    let first = code.clone().find(|block| (block.start..block.end).contains(&ram))?;
    let over = Bytes(code.map(|block| block.end).max()? - ram);
    let message = format!("the code does not fit below the RAM, by {over}");
    let note = format!("the RAM begins at {}, in {}", Hex(ram), first.describe());
    let help = "build with -Os, or raise --ram";
    Some(Diagnostic::error(None, message).with_note(None, note).with_help(help))
}

fn overlap(lower: &Block, upper: &Block, size: u64, layout: &Layout) -> Diagnostic {
    let message = format!("{} overlaps {} by {}", upper.describe(), lower.describe(), Bytes(size));
    let moved_stack =
        layout.stack.is_some() && [lower, upper].iter().any(|b| b.kind() == RegionKind::Stack);
    let help = match moved_stack {
        true => STACK_HELP,
        false => "move one of them, in its source or with --org or --ram",
    };
    let error = Diagnostic::error(upper.span(), message).with_help(help);
    match lower.span() {
        Some(span) => error.with_note(span, "the other begins here"),
        None => error,
    }
}
