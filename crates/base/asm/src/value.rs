//! Values of expressions, and the arithmetic that the linker can finish.

use std::collections::BTreeMap;

use forge80_object::{Address, Base, Part};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    /// It depends on a name that a later pass will know, or on something already reported.
    Unknown,
    Number(u16),
    /// All or part of an address that the linker will choose.
    Linked(Address, Part),
}

impl From<Address> for Value {
    fn from(address: Address) -> Value {
        match address.base {
            Base::Absolute => Value::Number(address.offset),
            _ => Value::Linked(address, Part::Word),
        }
    }
}

impl Value {
    pub(crate) fn truth(holds: bool) -> Value {
        Value::Number(if holds { 0xFFFF } else { 0 })
    }

    pub(crate) fn address(self) -> Option<Address> {
        match self {
            Value::Number(offset) => Some(Address { base: Base::Absolute, offset }),
            Value::Linked(address, Part::Word) => Some(address),
            _ => None,
        }
    }

    pub(crate) fn low(self) -> Value {
        match self {
            Value::Number(number) => Value::Number(number & 0xFF),
            Value::Linked(address, Part::Word) => Value::Linked(address, Part::Low),
            _ => self,
        }
    }

    pub(crate) fn high(self) -> Value {
        match self {
            Value::Unknown => self,
            Value::Number(number) => Value::Number(number >> 8),
            Value::Linked(address, Part::Word) => Value::Linked(address, Part::High),
            Value::Linked(..) => Value::Number(0),
        }
    }
}

/// The binary operators other than `+` and `-`, which [`Sum`] handles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Multiply,
    Divide,
    Modulo,
    ShiftLeft,
    ShiftRight,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Fault {
    DivisionByZero,
    NotLinkable,
}

impl Operator {
    pub(crate) fn apply(self, left: Value, right: Value) -> Result<Value, Fault> {
        use Operator::{And, Divide, Modulo, ShiftRight};
        use Value::{Linked, Number, Unknown};
        match (self, left, right) {
            (_, Unknown, _) | (_, _, Unknown) => Ok(Unknown),
            (Divide | Modulo, _, Number(0)) => Err(Fault::DivisionByZero),
            (_, Number(left), Number(right)) => Ok(self.compute(left, right)),
            (And, _, Number(0xFF)) | (Modulo, _, Number(256)) => Ok(left.low()),
            (And, Number(0xFF), _) => Ok(right.low()),
            (ShiftRight, _, Number(8)) | (Divide, _, Number(256)) => Ok(left.high()),
            (_, Linked(left, Part::Word), Linked(right, Part::Word))
                if self.compares() && left.base == right.base =>
            {
                Ok(self.compute(left.offset, right.offset))
            }
            _ => Err(Fault::NotLinkable),
        }
    }

    fn compares(self) -> bool {
        use Operator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        matches!(self, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
    }

    fn compute(self, left: u16, right: u16) -> Value {
        match self {
            Operator::Multiply => Value::Number(left.wrapping_mul(right)),
            Operator::Divide => Value::Number(left / right),
            Operator::Modulo => Value::Number(left % right),
            Operator::ShiftLeft => Value::Number(left.checked_shl(right.into()).unwrap_or(0)),
            Operator::ShiftRight => Value::Number(left.checked_shr(right.into()).unwrap_or(0)),
            Operator::Equal => Value::truth(left == right),
            Operator::NotEqual => Value::truth(left != right),
            Operator::Less => Value::truth(left < right),
            Operator::LessOrEqual => Value::truth(left <= right),
            Operator::Greater => Value::truth(left > right),
            Operator::GreaterOrEqual => Value::truth(left >= right),
            Operator::And => Value::Number(left & right),
            Operator::Or => Value::Number(left | right),
            Operator::Xor => Value::Number(left ^ right),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    Plus = 1,
    Minus = -1,
}

/// A chain of additions and subtractions. Only its total has to be linkable, so the two code
/// addresses in `BUFFER + LAST - FIRST` cancel.
#[derive(Default)]
pub(crate) struct Sum {
    constant: u16,
    linked: Vec<(Sign, Address, Part)>,
    has_unknown: bool,
}

impl Sum {
    pub(crate) fn add(&mut self, sign: Sign, value: Value) {
        match value {
            Value::Unknown => self.has_unknown = true,
            Value::Number(number) => self.add_constant(sign, number),
            Value::Linked(address, part) => self.linked.push((sign, address, part)),
        }
    }

    fn add_constant(&mut self, sign: Sign, number: u16) {
        self.constant = self.constant.wrapping_add(number.wrapping_mul(sign as i16 as u16));
    }

    pub(crate) fn total(mut self) -> Result<Value, Fault> {
        if self.has_unknown {
            return Ok(Value::Unknown);
        }
        if let [(Sign::Plus, Address { base, offset }, part)] = self.linked[..] {
            let step = if part == Part::High { self.constant << 8 } else { self.constant };
            return Ok(Value::Linked(Address { base, offset: offset.wrapping_add(step) }, part));
        }
        let mut counts = BTreeMap::<Base, i32>::new();
        for (sign, address, part) in std::mem::take(&mut self.linked) {
            if part != Part::Word {
                return Err(Fault::NotLinkable);
            }
            self.add_constant(sign, address.offset);
            *counts.entry(address.base).or_default() += sign as i32;
        }
        let mut left = counts.into_iter().filter(|&(_, count)| count != 0);
        match (left.next(), left.next()) {
            (None, _) => Ok(Value::Number(self.constant)),
            (Some((base, 1)), None) => Ok(Address { base, offset: self.constant }.into()),
            _ => Err(Fault::NotLinkable),
        }
    }
}
