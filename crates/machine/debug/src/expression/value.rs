//! The value of an expression, and how it is written.

use std::fmt::{self, Display};

use forge80_object::debug::Shape;

/// An array is cut short after this many elements.
const MOST_SHOWN: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Number(i64),
    Array(Vec<Value>),
    Structure(Vec<(String, Value)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Radix {
    Decimal,
    Hexadecimal,
    Octal,
    Binary,
    Character,
}

impl Radix {
    /// The radix that a format letter of gdb's stands for.
    pub(crate) fn lettered(letter: char) -> Option<Radix> {
        Some(match letter {
            'd' | 'u' => Radix::Decimal,
            'x' => Radix::Hexadecimal,
            'o' => Radix::Octal,
            't' => Radix::Binary,
            'c' => Radix::Character,
            _ => return None,
        })
    }

    /// Writes a number as the languages do. Other than in decimal, it is cut to 16 bits if negative.
    pub(crate) fn write(self, number: i64) -> String {
        let bits = if number < 0 { number & 0xFFFF } else { number };
        match (self, u8::try_from(number)) {
            (Radix::Hexadecimal, Ok(byte)) => format!("{byte:02X}H"),
            (Radix::Hexadecimal, _) => format!("{bits:04X}H"),
            (Radix::Octal, _) => format!("{bits:o}Q"),
            (Radix::Binary, _) => format!("{bits:08b}B"),
            (Radix::Character, Ok(byte @ b' '..=b'~')) => format!("'{}'", char::from(byte)),
            _ => number.to_string(),
        }
    }
}

impl Value {
    /// The value of this shape that `bytes` start with. Missing bytes count as zero.
    pub(crate) fn read(shape: &Shape, bytes: &[u8]) -> Value {
        let byte = |at: usize| i64::from(bytes.get(at).copied().unwrap_or(0));
        let mut rest = bytes;
        let mut next = |part: &Shape| {
            let value = Value::read(part, rest);
            rest = rest.get(part.size() as usize..).unwrap_or_default();
            value
        };
        match shape {
            Shape::Byte => Value::Number(byte(0)),
            Shape::Word => Value::Number(byte(0) | byte(1) << 8),
            Shape::Array(element, count) => {
                let present = bytes.len().div_ceil(element.size().max(1) as usize);
                Value::Array((0..*count).take(present).map(|_| next(element)).collect())
            }
            Shape::Structure(members) => Value::Structure(
                members.iter().map(|(name, it)| (name.clone(), next(it))).collect(),
            ),
        }
    }

    pub(crate) fn write(&self, radix: Radix) -> String {
        let parts: Vec<String> = match self {
            Value::Number(number) => return radix.write(*number),
            Value::Array(elements) => {
                let shown = elements.iter().take(MOST_SHOWN).map(|element| element.write(radix));
                shown.chain((elements.len() > MOST_SHOWN).then(|| "...".to_owned())).collect()
            }
            Value::Structure(members) => {
                members.iter().map(|(name, it)| format!("{name} = {}", it.write(radix))).collect()
            }
        };
        format!("{{{}}}", parts.join(", "))
    }

    /// The first number that differs in `other`: the subscripts and members that lead to it, then
    /// its two values.
    pub(crate) fn difference<'v>(
        &'v self,
        other: &'v Value,
    ) -> Option<(String, &'v Value, &'v Value)> {
        let within = |step: String, one: &'v Value, other| {
            one.difference(other).map(|(path, one, other)| (step + &path, one, other))
        };
        match (self, other) {
            _ if self == other => None,
            (Value::Array(ones), Value::Array(others)) => (ones.iter().zip(others).enumerate())
                .find_map(|(index, (one, other))| within(format!("({index})"), one, other)),
            (Value::Structure(ones), Value::Structure(others)) => (ones.iter().zip(others))
                .find_map(|((name, one), (_, other))| within(format!(".{name}"), one, other)),
            _ => Some((String::new(), self, other)),
        }
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.write(Radix::Decimal))
    }
}
