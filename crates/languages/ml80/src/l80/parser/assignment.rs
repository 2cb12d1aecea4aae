//! Assignments, comparisons and exchanges.
//!
//! Any operand is read in any place, which is more than the grammar allows. What the 8080 cannot
//! do is refused later, with advice on what it can.

use forge80_isa::{Pair, Reg};
use forge80_source::Span;

use super::{Parsed, Parser};
use crate::l80::lexer::Kind;
use crate::l80::syntax::{Action, Assignment, Binary, Operand, Register, Step, Variable};

impl<'t> Parser<'_, 't> {
    /// A statement that starts with a register or a variable.
    pub(super) fn operation(&mut self) -> Parsed<Action<'t>> {
        let start = self.span();
        let Some(register) = self.register() else { return self.store() };
        if self.eat(Kind::Compare) {
            Ok(Action::Compare(register, Box::new(self.operand()?)))
        } else if self.eat(Kind::Exchange) {
            Ok(Action::Exchange(register, Box::new(self.operand()?)))
        } else if self.peek() == Kind::Colon {
            Err(self.error("a register cannot be a label", "choose another name"))
        } else {
            self.expect(Kind::Assign, "`=`, `==` or `::`")?;
            self.assignment(register, start).map(Action::Assign)
        }
    }

    fn store(&mut self) -> Parsed<Action<'t>> {
        let variable = self.variable()?;
        if !self.eat(Kind::Assign) {
            let help = match self.peek() {
                Kind::Compare => format!("only A is compared: load it first, with `A={variable}`"),
                _ => format!("to call it, write `CALL {variable}`; a label ends with `:`"),
            };
            return Err(self.unexpected_with("`=`", &help));
        }
        let source = match self.peek() {
            Kind::Unary(_) => None,
            _ => Some(self.operand()?),
        };
        match source {
            Some(source) if !matches!(self.peek(), Kind::Binary(_) | Kind::Comma) => {
                Ok(Action::Store(Box::new((variable, source))))
            }
            _ => {
                let message = "not a machine operation: arithmetic on a variable";
                let help = format!("compute in a register and store that: `{variable}=(A=...)`");
                Err(self.error(message, &help))
            }
        }
    }

    /// Takes a register if one is next.
    pub(super) fn register(&mut self) -> Option<Register> {
        let (register, tokens) = match [0, 1, 2, 3].map(|distance| self.ahead(distance)) {
            [Kind::Register(register), ..] => (register, 1),
            [Kind::M, Kind::Open, Kind::Register(Register::HL), Kind::Close] => {
                (Register::Byte(Reg::M), 4)
            }
            _ => return None,
        };
        self.at += tokens;
        Some(register)
    }

    fn variable(&mut self) -> Parsed<Variable<'t>> {
        let word = self.peek();
        if word == Kind::Name {
            return self.reference().map(Variable::Named);
        }
        self.advance();
        self.expect(Kind::Open, "`(`")?;
        let variable = match (word, self.peek()) {
            (Kind::M, Kind::Register(Register::Pair(pair @ (Pair::Bc | Pair::De)))) => {
                self.advance();
                Variable::Indirect(pair)
            }
            (Kind::M, _) if self.is_at_constant() => Variable::Memory(self.constant()?),
            (Kind::M, _) => return Err(self.unexpected("`BC)`, `DE)`, `HL)` or a constant")),
            (Kind::In, Kind::Number(_)) => Variable::In(self.constant()?),
            (_, Kind::Number(_)) => Variable::Out(self.constant()?),
            _ => return Err(self.unexpected("a port's number")),
        };
        self.expect(Kind::Close, "`)`")?;
        Ok(variable)
    }

    /// What follows `target =`.
    fn assignment(&mut self, target: Register, start: Span) -> Parsed<Box<Assignment<'t>>> {
        let mut unary = None;
        if let Kind::Unary(operator) = self.peek() {
            self.advance();
            unary = Some(operator);
        }
        let source = self.operand()?;
        let (span, mut steps) = (self.since(start), Vec::new());
        loop {
            let follows_comma = self.eat(Kind::Comma);
            let start = self.span();
            let operator = match self.peek() {
                Kind::Binary(operator) => operator,
                _ if follows_comma => return Err(self.missing_operator(target)),
                _ => return Ok(Box::new(Assignment { target, unary, source, span, steps })),
            };
            if !follows_comma && (unary.is_some() || !steps.is_empty()) {
                let help = format!("write `,{}`: operations go left to right", Binary(operator));
                return Err(self.error("each operation after the first needs a comma", &help));
            }
            self.advance();
            let operand = self.operand()?;
            steps.push(Step { operator, operand, follows_comma, span: self.since(start) });
        }
    }

    fn missing_operator(&mut self, target: Register) -> super::Reported {
        let help = match self.peek() {
            Kind::Compare => format!("a comparison is a statement of its own: `; {target}::`"),
            Kind::Unary(unary) => {
                format!("a unary operator follows `=`: `; {target}={unary}{target}`")
            }
            _ => "statements are separated by `;`".into(),
        };
        self.unexpected_with("a binary operator", &help)
    }

    fn operand(&mut self) -> Parsed<Operand<'t>> {
        if let Some(register) = self.register() {
            return Ok(Operand::Register(register));
        }
        match self.peek() {
            Kind::Open => self.nested(Self::nested_assignment).map(Operand::Nested),
            Kind::M | Kind::Name | Kind::In | Kind::Out => self.variable().map(Operand::Variable),
            _ if self.is_at_constant() => self.constant().map(Operand::Constant),
            _ => Err(self.unexpected("a register, a variable, a constant or `(`")),
        }
    }

    fn nested_assignment(&mut self) -> Parsed<Box<Assignment<'t>>> {
        const HELP: &str = "parentheses hold an assignment to a register, as in `(A=B+1)`";
        self.advance();
        let start = self.span();
        let target = self.register().ok_or_else(|| self.unexpected_with("a register", HELP))?;
        if !self.eat(Kind::Assign) {
            return Err(self.unexpected_with("`=`", HELP));
        }
        let assignment = self.assignment(target, start)?;
        self.expect(Kind::Close, "`)`")?;
        Ok(assignment)
    }
}
