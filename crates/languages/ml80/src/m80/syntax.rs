//! M80's statements, as the parser hands them to the expander.

use std::rc::Rc;

use forge80_source::Span;

/// A spelling, numbered by [`Definitions`](super::definitions::Definitions).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct NameId(pub(super) u32);

#[derive(Clone, Copy, Debug)]
pub(super) struct Name {
    pub(super) id: NameId,
    pub(super) span: Span,
}

/// The source between a string's quotes. It is not read until it is expanded.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quoted {
    pub(super) start: u32,
    pub(super) end: u32,
}

#[derive(Debug)]
pub(super) struct Macro {
    pub(super) name: Name,
    pub(super) parameters: Vec<Name>,
    pub(super) body: Quoted,
}

#[derive(Debug)]
pub(super) struct Statement {
    pub(super) action: Action,
    /// From `[` to `]`.
    pub(super) span: Span,
}

#[derive(Debug)]
pub(super) enum Action {
    DeclareIntegers(Vec<Name>),
    DeclareMacro(Rc<Macro>),
    Call(Name, Vec<Quoted>),
    Assign(Expression),
    Print(Format, Expression),
    If {
        condition: Expression,
        then: Quoted,
        otherwise: Option<Quoted>,
    },
    /// What is left of a statement with a syntax error.
    Nothing,
}

impl Action {
    /// The work of running it once.
    pub(super) fn steps(&self) -> usize {
        1 + match self {
            Action::DeclareIntegers(names) => names.len(),
            Action::Call(_, arguments) => arguments.len(),
            Action::Assign(terms) | Action::Print(_, terms) => terms.len(),
            Action::If { condition, .. } => condition.len(),
            Action::DeclareMacro(_) | Action::Nothing => 0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Decimal,
    Octal,
    Hexadecimal,
    Character,
}

impl Format {
    pub(super) fn print(self, value: u16) -> Vec<u8> {
        match self {
            Format::Decimal => value.cast_signed().to_string().into_bytes(),
            Format::Octal => format!("{value:06o}Q").into_bytes(),
            Format::Hexadecimal => format!("0{value:04X}H").into_bytes(),
            Format::Character => vec![value as u8],
        }
    }
}

/// In postfix order, so that evaluating a long expression takes no recursion.
pub(super) type Expression = Vec<Term>;

#[derive(Clone, Copy, Debug)]
pub(super) enum Term {
    Number(u16),
    Load(Name),
    /// Assigns the last value and leaves it in place.
    Store(Name),
    Negate,
    Not,
    Binary(Operator),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Or,
    Xor,
    And,
    Equal,
    Unequal,
    Less,
    Greater,
    AtMost,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    Or,
    And,
    Not,
    Relation,
    Sum,
    Product,
}

impl Operator {
    pub(super) fn precedence(self) -> Precedence {
        match self {
            Operator::Or | Operator::Xor => Precedence::Or,
            Operator::And => Precedence::And,
            Operator::Add | Operator::Subtract => Precedence::Sum,
            Operator::Multiply | Operator::Divide | Operator::Remainder => Precedence::Product,
            _ => Precedence::Relation,
        }
    }

    /// Division is unsigned and relations are signed.
    pub(super) fn apply(self, left: u16, right: u16) -> u16 {
        let order = left.cast_signed().cmp(&right.cast_signed());
        let truth = |holds| if holds { 255 } else { 0 };
        match self {
            Operator::Or => left | right,
            Operator::Xor => left ^ right,
            Operator::And => left & right,
            Operator::Equal => truth(order.is_eq()),
            Operator::Unequal => truth(order.is_ne()),
            Operator::Less => truth(order.is_lt()),
            Operator::Greater => truth(order.is_gt()),
            Operator::AtMost => truth(order.is_le()),
            Operator::AtLeast => truth(order.is_ge()),
            Operator::Add => left.wrapping_add(right),
            Operator::Subtract => left.wrapping_sub(right),
            Operator::Multiply => left.wrapping_mul(right),
            Operator::Divide => left.checked_div(right).unwrap_or(0),
            Operator::Remainder => left.checked_rem(right).unwrap_or(left),
        }
    }
}
