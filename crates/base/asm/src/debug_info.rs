//! Finds lines, procedures and variables in what the statements laid down.

use std::collections::HashSet;

use forge80_object::Address;
use forge80_object::debug::{Content, DebugInfo, Line, Location, Procedure, Shape, Variable};
use forge80_source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Filling {
    Instruction,
    Bytes,
    Words,
    Reserved,
}

/// The memory of one statement.
#[derive(Clone, Copy)]
pub(crate) struct Placed {
    pub(crate) start: Address,
    pub(crate) size: u16,
    pub(crate) filling: Filling,
    pub(crate) span: Span,
}

struct Mark {
    name: String,
    address: Address,
    span: Span,
    /// The index of the first statement placed after the label.
    next: usize,
}

#[derive(Default)]
pub(crate) struct Outline {
    placed: Vec<Placed>,
    labels: Vec<Mark>,
    entered: HashSet<Address>,
}

impl Outline {
    pub(crate) fn place(&mut self, placed: Placed) {
        self.placed.push(placed);
    }

    pub(crate) fn label(&mut self, name: &str, address: Address, span: Span) {
        self.labels.push(Mark { name: name.into(), address, span, next: self.placed.len() });
    }

    /// Notes an address that is called, public or the program's entry.
    pub(crate) fn enter(&mut self, address: Address) {
        self.entered.insert(address);
    }

    pub(crate) fn debug_info(&self) -> DebugInfo<Address> {
        let (procedures, variables) = (self.procedures(), self.variables());
        DebugInfo { lines: self.lines(), procedures, variables, ..DebugInfo::default() }
    }

    fn lines(&self) -> Vec<Line<Address>> {
        let lines = self.placed.iter().filter_map(|&Placed { start, size, filling, span }| {
            let content = match filling {
                Filling::Instruction => Content::Instructions,
                Filling::Bytes | Filling::Words => Content::Data,
                Filling::Reserved => return None,
            };
            Some(Line { start, size, content, span })
        });
        let mut lines: Vec<_> = lines.collect();
        // All that a macro call makes is one line.
        lines.dedup_by(|later, earlier| {
            let continues = (later.span, later.content) == (earlier.span, earlier.content)
                && follows(later.start, earlier.start, earlier.size.into());
            let size = earlier.size.checked_add(later.size).filter(|_| continues);
            earlier.size = size.unwrap_or(earlier.size);
            size.is_some()
        });
        lines
    }

    fn first_statement(&self, label: &Mark) -> Option<&Placed> {
        self.placed.get(label.next).filter(|placed| placed.start == label.address)
    }

    /// The statements from `label` up to index `end`, as far as they follow without a gap.
    fn statements(&self, label: &Mark, end: usize) -> impl Iterator<Item = (&Placed, u16)> {
        let start = label.address;
        self.placed[label.next..end].iter().scan(0_u16, move |size, placed| {
            follows(placed.start, start, (*size).into()).then_some(())?;
            *size = size.checked_add(placed.size)?;
            Some((placed, *size))
        })
    }

    /// A procedure runs to the last instruction before the next one. The first label starts one too,
    /// so that the main program has a name.
    fn procedures(&self) -> Vec<Procedure<Address>> {
        let is_code = |label: &&Mark| {
            self.first_statement(label).is_some_and(|it| it.filling == Filling::Instruction)
        };
        let code = self.labels.iter().filter(is_code).enumerate();
        let heads =
            code.filter(|(index, label)| *index == 0 || self.entered.contains(&label.address));
        let mut heads: Vec<&Mark> = heads.map(|(_, label)| label).collect();
        heads.dedup_by_key(|label| label.next);
        let ends = heads.iter().skip(1).map(|label| label.next).chain([self.placed.len()]);
        let procedures = heads.iter().zip(ends).map(|(label, end)| {
            let code =
                self.statements(label, end).filter(|(it, _)| it.filling == Filling::Instruction);
            let (size, span) = code
                .fold((0, label.span), |(_, span), (placed, size)| (size, span.to(placed.span)));
            let start = label.address;
            Procedure { name: label.name.clone(), start, size, body: start, span: Some(span) }
        });
        procedures.collect()
    }

    /// A variable takes in the unlabelled `DB`s or `DW`s that continue it.
    fn variables(&self) -> Vec<Variable<Address>> {
        let groups: Vec<&[Mark]> = self.labels.chunk_by(|a, b| a.next == b.next).collect();
        let ends = groups.iter().skip(1).map(|group| group[0].next).chain([self.placed.len()]);
        let mut variables = Vec::new();
        for (group, end) in groups.iter().zip(ends) {
            let mut labels =
                group.iter().filter(|it| self.first_statement(it).is_some()).peekable();
            let Some(shape) = labels.peek().and_then(|label| self.shape(label, end)) else {
                continue;
            };
            variables.extend(labels.map(|label| Variable {
                name: label.name.clone(),
                declared: label.span,
                scope: None,
                shape: shape.clone(),
                location: Location::Static(label.address),
            }));
        }
        variables
    }

    fn shape(&self, label: &Mark, end: usize) -> Option<Shape> {
        let filling = self.first_statement(label)?.filling;
        let end = if filling == Filling::Reserved { label.next + 1 } else { end };
        let (_, size) =
            self.statements(label, end).take_while(|(it, _)| it.filling == filling).last()?;
        Some(match (filling, size) {
            (Filling::Instruction, _) => return None,
            (_, 1) => Shape::Byte,
            (Filling::Words | Filling::Reserved, 2) => Shape::Word,
            (Filling::Words, _) => Shape::Array(Box::new(Shape::Word), size / 2),
            _ => Shape::Array(Box::new(Shape::Byte), size),
        })
    }
}

fn follows(address: Address, start: Address, size: u32) -> bool {
    address.base == start.base && u32::from(address.offset) == u32::from(start.offset) + size
}
