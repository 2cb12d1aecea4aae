//! A parsed program. Every name is already resolved, since parsing depends on what names mean.

use std::collections::HashSet;

use forge80_ir::{IdVec, id};
use forge80_source::Span;

use crate::reserved::Word;

id!(pub(crate) VariableId);
id!(pub(crate) SubprogramId);

pub(crate) const TRUE: u8 = 255;

#[derive(Default)]
pub(crate) struct Tree {
    pub variables: IdVec<VariableId, Variable>,
    pub subprograms: IdVec<SubprogramId, Subprogram>,
    /// The main program, then the definitions as they are written.
    pub bodies: Vec<Body>,
    pub calls: Vec<CallSite>,
    /// The reserved words that the program uses.
    pub words: HashSet<Word>,
    /// Whether a syntax error made the parser skip text.
    pub has_gaps: bool,
}

pub(crate) struct Variable {
    pub name: String,
    pub declared: Span,
    /// Absent for a global.
    pub owner: Option<SubprogramId>,
    /// Absent for a scalar.
    pub last_subscript: Option<u8>,
    /// Whether another declaration in its own scope has taken its name.
    pub is_hidden: bool,
    /// How many statements assign to it, if it is a scalar.
    pub assignments: usize,
    /// Whether it is a global scalar that a subprogram assigns to.
    pub is_changed_by_calls: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SubprogramKind {
    Procedure,
    Function,
}

pub(crate) struct Subprogram {
    pub name: String,
    pub declared: Span,
    pub kind: SubprogramKind,
    /// An index into [`Tree::bodies`].
    pub body: Option<usize>,
}

pub(crate) struct Body {
    /// Absent for the main program.
    pub of: Option<SubprogramId>,
    pub heading: Span,
    pub parameters: Vec<VariableId>,
    pub statements: Vec<Statement>,
    pub end: Span,
}

pub(crate) struct CallSite {
    pub caller: Option<SubprogramId>,
    pub callee: SubprogramId,
    pub argument_count: usize,
    pub span: Span,
}

pub(crate) struct Statement {
    pub kind: StatementKind,
    /// Without the statements inside it.
    pub span: Span,
}

pub(crate) enum StatementKind {
    Compound(Vec<Statement>),
    Assign(Vec<Place>, Expression),
    /// A call of a procedure or of machine code.
    Call(Expression),
    Write(Expression, Vec<Item>),
    /// The IF and each ELSE IF, then the last ELSE.
    If(Vec<Arm>, Option<Box<Statement>>),
    Case(Expression, Vec<Arm>, Box<Statement>),
    While(Expression, Box<Statement>),
    Repeat(Vec<Statement>, Expression),
    For(Box<For>),
    Return(Option<Expression>),
    Stop,
    Sense,
}

/// A condition or a CASE label, with the statement that it selects.
pub(crate) struct Arm {
    pub test: Expression,
    pub statement: Statement,
}

pub(crate) struct For {
    pub counter: VariableId,
    pub start: Expression,
    pub direction: Direction,
    pub limit: Expression,
    pub body: Statement,
    /// Whether a statement in the body assigns to the counter.
    pub assigns_counter: bool,
    /// Whether the limit or the body calls a subprogram.
    pub has_calls: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Up,
    Down,
}

/// What WRITE prints.
pub(crate) enum Item {
    Text(Vec<u8>),
    Number(Expression),
    Padded { width: Expression, number: Expression },
    Hex(Expression),
    Character(Expression),
    Spaces(Expression),
    Lines(Expression),
}

pub(crate) enum Place {
    Scalar(VariableId),
    Element(VariableId, Box<Expression>),
    Memory { high: Box<Expression>, low: Box<Expression> },
    Port(Box<Expression>),
}

pub(crate) struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

pub(crate) enum ExpressionKind {
    Number(u8),
    Place(Place),
    Call(SubprogramId, Vec<Expression>),
    /// CALL or USR: the address in two bytes, then up to three registers.
    MachineCode(Vec<Expression>),
    Unary(Unary, Box<Expression>),
    Input(Input, Box<Expression>),
    /// MHIGH
    ProductHigh,
    /// MOD
    Remainder,
    /// Operators of one precedence, applied from the left. It is flat, so length costs no stack.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unary {
    Not,
    Neg,
    Lsr,
    Asr,
    Asl,
    Ror,
    Rol,
    Rrc,
    Rlc,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Input {
    Get,
    Read,
    Rdhex,
    Rnd,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Multiply,
    Divide,
    Add,
    Subtract,
    Compare(Comparison),
    And,
    Or,
    Eor,
    Adc,
    Sbc,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Above,
    Below,
    SignedAbove,
    SignedBelow,
}

impl Expression {
    pub(crate) fn number(&self) -> Option<u8> {
        match self.kind {
            ExpressionKind::Number(number) => Some(number),
            _ => None,
        }
    }

    /// Whether its form alone shows that it is TRUE or FALSE.
    pub(crate) fn is_boolean(&self) -> bool {
        match &self.kind {
            ExpressionKind::Number(number) => [0, TRUE].contains(number),
            ExpressionKind::Unary(Unary::Not, operand) => operand.is_boolean(),
            ExpressionKind::Chain(first, rest) => match rest[0].0 {
                Operator::Compare(_) => true,
                Operator::And | Operator::Or | Operator::Eor => {
                    first.is_boolean() && rest.iter().all(|(_, operand)| operand.is_boolean())
                }
                _ => false,
            },
            _ => false,
        }
    }
}
