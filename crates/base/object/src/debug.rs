//! What ties machine code to its source, for listings, maps, the debugger and the profiler.
//!
//! The types are generic over how an address is written: an [`Address`](crate::Address) in a
//! module, a plain number once linked.

use forge80_isa::Pair;
use forge80_source::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DebugInfo<A> {
    pub lines: Vec<Line<A>>,
    pub procedures: Vec<Procedure<A>>,
    pub variables: Vec<Variable<A>>,
    pub case_checks: Vec<CaseCheck<A>>,
}

impl<A> Default for DebugInfo<A> {
    fn default() -> Self {
        DebugInfo {
            lines: Vec::new(),
            procedures: Vec::new(),
            variables: Vec::new(),
            case_checks: Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Instructions,
    Data,
}

/// A run of bytes made from one statement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line<A> {
    pub start: A,
    pub size: u16,
    pub content: Content,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Procedure<A> {
    pub name: String,
    pub start: A,
    pub size: u16,
    /// The first instruction of the first statement, where the parameters can be read.
    pub body: A,
    /// Absent for a runtime routine.
    pub span: Option<Span>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable<A> {
    pub name: String,
    pub declared: Span,
    /// The text in which the name is visible; absent if that is everywhere.
    pub scope: Option<Span>,
    pub shape: Shape,
    pub location: Location<A>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Byte,
    Word,
    Array(Box<Shape>, u16),
    Structure(Vec<(String, Shape)>),
}

impl Shape {
    pub fn size(&self) -> u32 {
        match self {
            Shape::Byte => 1,
            Shape::Word => 2,
            Shape::Array(element, count) => element.size().saturating_mul(u32::from(*count)),
            Shape::Structure(members) => {
                members.iter().fold(0, |sum, (_, member)| sum.saturating_add(member.size()))
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location<A> {
    Static(A),
    /// So many bytes from the stack pointer as it was on the procedure's first instruction.
    Frame(i16),
    /// Wherever the word at the inner location points.
    Based(Box<Location<A>>),
    /// The optimiser has removed it, or does not keep memory up to date.
    Unavailable,
}

/// An instruction at which a DO CASE selector can be seen to be out of range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CaseCheck<A> {
    pub address: A,
    pub cases: u16,
    /// Where the selector is. Without one, the instruction is reached only if it is out of range.
    pub selector: Option<Pair>,
    pub span: Span,
}

impl<A> DebugInfo<A> {
    /// Adds `other`, rewriting each of its addresses.
    pub(crate) fn append<B: Copy>(&mut self, other: &DebugInfo<B>, place: &impl Fn(B) -> A) {
        self.lines.extend(other.lines.iter().map(|line| Line {
            start: place(line.start),
            size: line.size,
            content: line.content,
            span: line.span,
        }));
        self.procedures.extend(other.procedures.iter().map(|procedure| Procedure {
            name: procedure.name.clone(),
            start: place(procedure.start),
            size: procedure.size,
            body: place(procedure.body),
            span: procedure.span,
        }));
        self.variables.extend(other.variables.iter().map(|variable| Variable {
            name: variable.name.clone(),
            declared: variable.declared,
            scope: variable.scope,
            shape: variable.shape.clone(),
            location: variable.location.map(place),
        }));
        self.case_checks.extend(other.case_checks.iter().map(|check| CaseCheck {
            address: place(check.address),
            cases: check.cases,
            selector: check.selector,
            span: check.span,
        }));
    }
}

impl<B: Copy> Location<B> {
    fn map<A>(&self, place: &impl Fn(B) -> A) -> Location<A> {
        match self {
            Location::Static(address) => Location::Static(place(*address)),
            Location::Frame(offset) => Location::Frame(*offset),
            Location::Based(pointer) => Location::Based(Box::new(pointer.map(place))),
            Location::Unavailable => Location::Unavailable,
        }
    }
}
