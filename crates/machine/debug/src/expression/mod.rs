//! Expressions over a program's variables and registers, in PL/M's notation or in C's.

mod evaluate;
mod parse;
mod register;
mod token;
mod value;

use std::fmt::{self, Display};

use forge80_object::debug::Variable;

pub(crate) use evaluate::{Context, Operand, Place};
pub(crate) use register::Register;
pub(crate) use value::Radix;
pub use value::Value;

/// An expression whose names have been looked up, so that it means the same wherever it is used.
#[derive(Clone, Debug)]
pub struct Expression {
    text: String,
    root: Node,
}

impl Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[derive(Clone, Debug)]
enum Node {
    Number(i64),
    Variable(Box<Variable<u16>>),
    Register(Register),
    Element(Box<Node>, Box<Node>),
    Member(Box<Node>, String),
    Unary(Unary, Box<Node>),
    Binary(Binary, Box<Node>, Box<Node>),
}

#[derive(Clone, Copy, Debug)]
enum Unary {
    AddressOf,
    ByteAt,
    Negate,
    Not,
}

#[derive(Clone, Copy, Debug)]
enum Binary {
    Either,
    Both,
    Or,
    Xor,
    And,
    Equal,
    Unequal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}
