//! The syntax tree of L80. Its operands print as L80, for use in messages.

use std::collections::{HashMap, HashSet};
use std::fmt::{self, Display};

use forge80_isa::{Alu, Cond, Op, Pair, Reg};
use forge80_source::Span;

use crate::scan::shortened;

pub(super) struct Program<'t> {
    pub(super) statements: Vec<Statement<'t>>,
    /// The last place where each name stands as a label or names a procedure.
    pub(super) labels: HashMap<&'t str, Span>,
    /// Names in statements that had a syntax error, which may have declared them.
    pub(super) excused: HashSet<&'t str>,
}

#[derive(Clone, Copy)]
pub(super) struct Name<'t> {
    pub(super) text: &'t str,
    pub(super) span: Span,
}

pub(super) enum Label<'t> {
    Named(Name<'t>),
    Offset(u16, Span),
}

pub(super) struct Statement<'t> {
    pub(super) labels: Vec<Label<'t>>,
    pub(super) action: Action<'t>,
    /// Without the labels.
    pub(super) span: Span,
}

pub(super) enum Action<'t> {
    Declare(Vec<Declaration<'t>>),
    Group(Box<Group<'t>>),
    Procedure(Box<Procedure<'t>>),
    /// An IF, and each IF that directly follows an ELSE, so that a long chain is not a deep tree.
    If(Vec<Arm<'t>>, Option<Box<Statement<'t>>>),
    Repeat(Vec<Statement<'t>>, Condition<'t>),
    Transfer(Option<Test<'t>>, Box<Transfer<'t>>),
    /// A statement that is one instruction without operands.
    Instruction(Op),
    Compare(Register, Box<Operand<'t>>),
    Exchange(Register, Box<Operand<'t>>),
    Store(Box<(Variable<'t>, Operand<'t>)>),
    Assign(Box<Assignment<'t>>),
}

pub(super) struct Declaration<'t> {
    pub(super) names: Vec<Name<'t>>,
    pub(super) kind: Declared<'t>,
}

pub(super) enum Declared<'t> {
    Bytes { length: Option<u16>, initial: Vec<Constant<'t>> },
    Data(Vec<Constant<'t>>),
    Label,
    External,
    Common,
}

/// Statements and their END.
pub(super) struct Body<'t> {
    pub(super) statements: Vec<Statement<'t>>,
    pub(super) end_labels: Vec<Label<'t>>,
    pub(super) end: Span,
}

pub(super) struct Group<'t> {
    pub(super) head: Head<'t>,
    pub(super) head_span: Span,
    pub(super) body: Body<'t>,
}

pub(super) enum Head<'t> {
    Plain,
    Case(Register),
    Loop(Box<Loop<'t>>),
}

/// `start BY step WHILE condition`
pub(super) struct Loop<'t> {
    pub(super) start: Option<Statement<'t>>,
    pub(super) step: Option<Statement<'t>>,
    pub(super) condition: Condition<'t>,
}

pub(super) struct Procedure<'t> {
    pub(super) name: Name<'t>,
    pub(super) parameters: Vec<Name<'t>>,
    pub(super) head_span: Span,
    pub(super) body: Body<'t>,
}

pub(super) struct Arm<'t> {
    pub(super) labels: Vec<Label<'t>>,
    pub(super) condition: Condition<'t>,
    pub(super) then: Statement<'t>,
}

pub(super) struct Condition<'t> {
    pub(super) tests: Vec<Test<'t>>,
    pub(super) junction: Junction,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Junction {
    All,
    Any,
}

/// A flag, and the statements that set it.
pub(super) struct Test<'t> {
    pub(super) statements: Vec<Statement<'t>>,
    pub(super) flag: Cond,
    pub(super) span: Span,
}

pub(super) enum Transfer<'t> {
    Return,
    Goto(Reference<'t>),
    GotoAddress(u16),
    Call { name: Name<'t>, arguments: Vec<Constant<'t>>, span: Span },
    CallAddress(u16),
}

/// `R = p op s, op s ...`
pub(super) struct Assignment<'t> {
    pub(super) target: Register,
    pub(super) unary: Option<Unary>,
    pub(super) source: Operand<'t>,
    /// From the target to the source.
    pub(super) span: Span,
    pub(super) steps: Vec<Step<'t>>,
}

pub(super) struct Step<'t> {
    pub(super) operator: Alu,
    pub(super) operand: Operand<'t>,
    pub(super) follows_comma: bool,
    pub(super) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unary {
    LeftThroughCarry,
    Left,
    RightThroughCarry,
    Right,
    Not,
    DecimalAdjust,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Register {
    Byte(Reg),
    Pair(Pair),
    Stack,
    Carry,
}

impl Register {
    pub(super) const A: Register = Register::Byte(Reg::A);
    pub(super) const HL: Register = Register::Pair(Pair::Hl);
}

pub(super) enum Operand<'t> {
    Register(Register),
    Nested(Box<Assignment<'t>>),
    Variable(Variable<'t>),
    Constant(Constant<'t>),
}

impl Operand<'_> {
    /// The register that holds the value once any nested assignment has run.
    pub(super) fn register(&self) -> Option<Register> {
        match self {
            Operand::Register(register) => Some(*register),
            Operand::Nested(assignment) => Some(assignment.target),
            Operand::Variable(_) | Operand::Constant(_) => None,
        }
    }

    pub(super) fn number(&self) -> Option<u16> {
        match self {
            Operand::Constant(Constant { value: Value::Number(number), .. }) => Some(*number),
            _ => None,
        }
    }
}

pub(super) enum Variable<'t> {
    /// `M(BC)` or `M(DE)`.
    Indirect(Pair),
    /// `M(constant)`.
    Memory(Constant<'t>),
    Named(Reference<'t>),
    In(Constant<'t>),
    Out(Constant<'t>),
}

/// `X` or `X(n)`.
pub(super) struct Reference<'t> {
    pub(super) name: Name<'t>,
    pub(super) offset: u16,
}

pub(super) struct Constant<'t> {
    pub(super) value: Value<'t>,
    pub(super) span: Span,
}

pub(super) enum Value<'t> {
    Number(u16),
    String(Vec<u8>),
    AddressOf(Reference<'t>),
    AddressOfString(Vec<u8>),
}

impl Constant<'_> {
    pub(super) fn is_address(&self) -> bool {
        matches!(self.value, Value::AddressOf(_) | Value::AddressOfString(_))
    }
}

/// An operator of L80.
pub(super) struct Binary(pub(super) Alu);

impl Display for Binary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["+", "++", "-", "--", "&", "\\\\", "\\", "::"][self.0 as usize])
    }
}

impl Display for Unary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["<", "<<", ">", ">>", "!", "#"][*self as usize])
    }
}

impl Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&shortened(self.text))
    }
}

impl Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Register::Byte(Reg::M) => f.write_str("M(HL)"),
            Register::Byte(reg) => reg.fmt(f),
            Register::Pair(pair) => f.write_str(["BC", "DE", "HL", "SP", "PSW"][*pair as usize]),
            Register::Stack => f.write_str("STACK"),
            Register::Carry => f.write_str("CY"),
        }
    }
}

/// A nested assignment prints as its register.
impl Display for Operand<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Operand::Register(register) => register.fmt(f),
            Operand::Nested(assignment) => assignment.target.fmt(f),
            Operand::Variable(variable) => variable.fmt(f),
            Operand::Constant(constant) => constant.fmt(f),
        }
    }
}

impl Display for Variable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Variable::Indirect(pair) => write!(f, "M({})", Register::Pair(*pair)),
            Variable::Memory(address) => write!(f, "M({address})"),
            Variable::Named(reference) => reference.fmt(f),
            Variable::In(port) => write!(f, "IN({port})"),
            Variable::Out(port) => write!(f, "OUT({port})"),
        }
    }
}

impl Display for Reference<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.offset {
            0 => self.name.fmt(f),
            offset => write!(f, "{}({offset})", self.name),
        }
    }
}

impl Display for Constant<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted = |text| shortened(&String::from_utf8_lossy(text)).replace('\'', "''");
        match &self.value {
            Value::Number(number) => Number(*number).fmt(f),
            Value::String(text) => write!(f, "'{}'", quoted(text)),
            Value::AddressOf(reference) => write!(f, ".{reference}"),
            Value::AddressOfString(text) => write!(f, ".'{}'", quoted(text)),
        }
    }
}

/// A number in decimal, with a minus sign if its top bit is set.
pub(super) struct Number(pub(super) u16);

impl Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.cast_signed().fmt(f)
    }
}
