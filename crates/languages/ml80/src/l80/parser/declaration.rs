//! DECLARE and constants.

use forge80_isa::Alu;

use super::{Parsed, Parser};
use crate::l80::lexer::{self, Kind};
use crate::l80::syntax::{Action, Constant, Declaration, Declared, Reference, Value};

impl<'t> Parser<'_, 't> {
    pub(super) fn declare(&mut self) -> Parsed<Action<'t>> {
        self.advance();
        let mut declarations = vec![self.declaration()?];
        while self.eat(Kind::Comma) {
            declarations.push(self.declaration()?);
        }
        Ok(Action::Declare(declarations))
    }

    fn declaration(&mut self) -> Parsed<Declaration<'t>> {
        let is_list = self.peek() == Kind::Open;
        let names = if is_list { self.list(Self::name)? } else { vec![self.name()?] };
        let kind = if self.eat(Kind::Label) {
            Declared::Label
        } else if self.eat(Kind::External) {
            Declared::External
        } else if self.eat(Kind::Common) {
            Declared::Common
        } else if is_list && self.peek() == Kind::Data {
            return Err(self.error("DATA has one name", "declare each name with its own DATA"));
        } else if self.eat(Kind::Data) {
            Declared::Data(self.list(Self::constant)?)
        } else {
            self.storage()?
        };
        Ok(Declaration { names, kind })
    }

    fn storage(&mut self) -> Parsed<Declared<'t>> {
        let length = self.subscript()?;
        if !self.eat(Kind::Byte) {
            let wanted = length.map_or("BYTE, DATA, LABEL, EXTERNAL or COMMON", |_| "`BYTE`");
            let help = "every variable is made of bytes: a word is `DECLARE W(2) BYTE`";
            return Err(self.unexpected_with(wanted, help));
        }
        let mut initial = Vec::new();
        while self.eat(Kind::Initial) {
            initial.extend(self.list(Self::constant)?);
        }
        Ok(Declared::Bytes { length, initial })
    }

    fn subscript(&mut self) -> Parsed<Option<u16>> {
        if !self.eat(Kind::Open) {
            return Ok(None);
        }
        if !matches!(self.peek(), Kind::Number(_)) {
            let help = "to index at run time, put the address in HL and use `M(HL)`";
            return Err(self.unexpected_with("a number", help));
        }
        let number = self.number()?;
        self.expect(Kind::Close, "`)`")?;
        Ok(Some(number))
    }

    pub(super) fn reference(&mut self) -> Parsed<Reference<'t>> {
        Ok(Reference { name: self.name()?, offset: self.subscript()?.unwrap_or(0) })
    }

    pub(super) fn is_at_constant(&self) -> bool {
        matches!(self.peek(), Kind::Number(_) | Kind::String | Kind::Dot | Kind::Binary(Alu::Sub))
    }

    pub(super) fn argument(&mut self) -> Parsed<Constant<'t>> {
        if !self.is_at_constant() {
            let help = "an argument is a constant: pass an address, as `.X`, or use a register";
            return Err(self.unexpected_with("a constant", help));
        }
        self.constant()
    }

    pub(super) fn constant(&mut self) -> Parsed<Constant<'t>> {
        let start = self.span();
        let value = match self.peek() {
            Kind::Number(_) => Value::Number(self.number()?),
            Kind::String => Value::String(self.string()),
            Kind::Binary(Alu::Sub) => {
                self.advance();
                if !matches!(self.peek(), Kind::Number(_)) {
                    let help = "to negate a register, subtract it from 0, as in `A=0-B`";
                    return Err(self.unexpected_with("a number", help));
                }
                Value::Number(self.number()?.wrapping_neg())
            }
            Kind::Dot => {
                self.advance();
                match self.peek() {
                    Kind::String => Value::AddressOfString(self.string()),
                    _ => Value::AddressOf(self.reference()?),
                }
            }
            _ => {
                let help = "a constant is a number, a string, or an address such as `.X`";
                return Err(self.unexpected_with("a constant", help));
            }
        };
        Ok(Constant { value, span: self.since(start) })
    }

    fn string(&mut self) -> Vec<u8> {
        lexer::characters(self.text, self.advance())
    }
}
