//! Statements that steer control: groups, procedures, conditions, loops, calls and jumps.

use forge80_isa::{Alu, Cond, Op, Reg};
use forge80_source::{Diagnostic, Span};

use super::{Parsed, Parser, Reported};
use crate::l80::lexer::Kind;
use crate::l80::syntax::{
    Action, Arm, Body, Condition, Group, Head, Junction, Label, Loop, Name, Procedure, Register,
    Statement, Test, Transfer, Unary,
};

impl<'t> Parser<'_, 't> {
    pub(super) fn statement(&mut self) -> Parsed<Statement<'t>> {
        let mut labels = self.labels();
        let start = self.span();
        self.statement_start = self.at;
        let action = self.nested(|parser| match parser.peek() {
            Kind::Procedure => parser.procedure(labels.pop()),
            Kind::Do => parser.group(),
            Kind::If => parser.if_statement(),
            Kind::Repeat => parser.repeat(),
            _ => parser.simple_statement(),
        })?;
        Ok(Statement { labels, action, span: self.since(start) })
    }

    fn simple_statement(&mut self) -> Parsed<Action<'t>> {
        match self.peek() {
            Kind::Declare => self.declare(),
            Kind::Return | Kind::Call | Kind::Goto => self.transfer(None),
            Kind::Instruction(op) => {
                self.advance();
                Ok(Action::Instruction(op))
            }
            Kind::Register(_) | Kind::M | Kind::Name | Kind::In | Kind::Out => self.operation(),
            Kind::Else => {
                Err(self.error("this ELSE has no IF", "there is never a `;` before ELSE"))
            }
            Kind::Semicolon => Err(self.unexpected_with(
                "a statement",
                "L80 has no empty statement: remove the `;` or write NOP before it",
            )),
            _ => Err(self.unexpected("a statement")),
        }
    }

    fn labels(&mut self) -> Vec<Label<'t>> {
        let mut labels = Vec::new();
        while self.ahead(1) == Kind::Colon {
            let token = self.token(self.at);
            labels.push(match token.kind {
                Kind::Number(offset) => Label::Offset(offset, token.span),
                Kind::Name => {
                    let name = Name { text: self.spelling(token), span: token.span };
                    self.labels.insert(name.text, name.span);
                    Label::Named(name)
                }
                _ => break,
            });
            self.at += 2;
        }
        labels
    }

    /// The `;` after a block's heading. A broken heading is skipped, and the block is still read.
    fn heading<T>(&mut self, start: usize, heading: Parsed<T>) -> Option<T> {
        if heading.is_ok() {
            self.semicolon(start);
        } else {
            self.skip_statement(start);
            self.eat(Kind::Semicolon);
        }
        heading.ok()
    }

    /// Reports a block that lacks its closing word, and goes on as if it were there.
    fn close(&mut self, closer: Kind, word: &str, opening: Span) -> bool {
        let found = self.eat(closer);
        if !found {
            let error = self.mismatch(word).with_note(opening, "to close this");
            self.report(error);
        }
        found
    }

    fn body(&mut self, opening: Span) -> Body<'t> {
        let statements = self.statements();
        let end_labels = self.labels();
        let start = self.span();
        if self.close(Kind::End, "`END`", opening) {
            self.eat(Kind::Name);
        }
        Body { statements, end_labels, end: self.since(start) }
    }

    fn require_statement(&mut self) {
        if self.is_at_end_of_list() {
            self.unexpected_with("a statement", "this block cannot be empty: write `NOP;`");
        }
    }

    fn procedure(&mut self, label: Option<Label<'t>>) -> Parsed<Action<'t>> {
        let Some(Label::Named(name)) = label else {
            return Err(self.error("this procedure has no name", "write `NAME: PROCEDURE`"));
        };
        let start = self.at;
        self.advance();
        let parameters =
            if self.peek() == Kind::Open { self.list(Self::name) } else { Ok(Vec::new()) };
        let head_span = self.since(name.span);
        let parameters = self.heading(start, parameters).unwrap_or_else(|| {
            self.excused.insert(name.text);
            Vec::new()
        });
        self.require_statement();
        let body = self.body(head_span);
        Ok(Action::Procedure(Box::new(Procedure { name, parameters, head_span, body })))
    }

    fn group(&mut self) -> Parsed<Action<'t>> {
        let (start, opening) = (self.at, self.advance());
        let head = self.group_head();
        let head_span = self.since(opening);
        let head = self.heading(start, head).unwrap_or(Head::Plain);
        let body = self.body(opening);
        Ok(Action::Group(Box::new(Group { head, head_span, body })))
    }

    fn group_head(&mut self) -> Parsed<Head<'t>> {
        if self.peek() == Kind::Semicolon {
            return Ok(Head::Plain);
        }
        if self.eat(Kind::Case) {
            return self.register().map(Head::Case).ok_or_else(|| self.unexpected("`HL`"));
        }
        let start = match self.peek() {
            Kind::By | Kind::While => None,
            _ => Some(self.loop_assignment("`;`, CASE, BY, WHILE or an assignment")?),
        };
        let step =
            if self.eat(Kind::By) { Some(self.loop_assignment("an assignment")?) } else { None };
        if !self.eat(Kind::While) {
            let help = "a loop is like `DO B=0 BY B=B+1 WHILE (A=B-9) !ZERO;`, a group is `DO;`";
            return Err(self.unexpected_with("`WHILE`", help));
        }
        Ok(Head::Loop(Box::new(Loop { start, step, condition: self.condition()? })))
    }

    fn loop_assignment(&mut self, wanted: &str) -> Parsed<Statement<'t>> {
        let start = self.span();
        if !matches!(self.peek(), Kind::Register(_) | Kind::M | Kind::Name | Kind::In | Kind::Out) {
            return Err(self.unexpected(wanted));
        }
        let (action, span) = (self.operation()?, self.since(start));
        if let Action::Compare(..) | Action::Exchange(..) = action {
            let error = Diagnostic::error(span, "only an assignment can start or step a loop");
            return Err(self.report(error.with_help("move this into the condition or the body")));
        }
        Ok(Statement { labels: Vec::new(), action, span })
    }

    fn repeat(&mut self) -> Parsed<Action<'t>> {
        let (start, opening) = (self.at, self.advance());
        self.semicolon(start);
        self.require_statement();
        let statements = self.statements();
        if !self.close(Kind::Until, "`UNTIL`", opening) {
            return Err(Reported);
        }
        Ok(Action::Repeat(statements, self.condition()?))
    }

    fn if_statement(&mut self) -> Parsed<Action<'t>> {
        let (mut arms, mut labels) = (Vec::new(), Vec::new());
        loop {
            let start = self.advance();
            let condition = self.condition()?;
            if !self.eat(Kind::Then) {
                let action = self.conditional_transfer(condition)?;
                if arms.is_empty() {
                    return Ok(action);
                }
                let last = Statement { labels, action, span: self.since(start) };
                return Ok(Action::If(arms, Some(Box::new(last))));
            }
            let then = self.statement()?;
            if self.peek() == Kind::Else && matches!(then.action, Action::If(..)) {
                let help = "put the inner IF between `DO;` and `END`";
                return Err(self.error("an IF cannot stand between THEN and ELSE", help));
            }
            arms.push(Arm { labels, condition, then });
            if !self.eat(Kind::Else) {
                return Ok(Action::If(arms, None));
            }
            if self.ahead(self.label_tokens()) != Kind::If {
                return Ok(Action::If(arms, Some(Box::new(self.statement()?))));
            }
            labels = self.labels();
        }
    }

    fn conditional_transfer(&mut self, mut condition: Condition<'t>) -> Parsed<Action<'t>> {
        if !matches!(self.peek(), Kind::Return | Kind::Call | Kind::Goto) {
            return Err(self.unexpected("THEN, GOTO, CALL or RETURN"));
        }
        if condition.tests.len() > 1 {
            let message = "only a single flag can go into a jump, call or return";
            return Err(self.error(message, "write THEN before it"));
        }
        self.transfer(condition.tests.pop())
    }

    fn transfer(&mut self, test: Option<Test<'t>>) -> Parsed<Action<'t>> {
        let word = self.peek();
        self.advance();
        let transfer = match (word, self.peek()) {
            (Kind::Return, _) => Transfer::Return,
            (Kind::Goto, Kind::Number(_)) => Transfer::GotoAddress(self.number()?),
            (Kind::Goto, Kind::Name) => Transfer::Goto(self.reference()?),
            (Kind::Goto, Kind::M) if test.is_some() => {
                let message = "not a machine operation: a conditional `GOTO M(HL)`";
                return Err(self.error(message, "write THEN before GOTO"));
            }
            (Kind::Goto, Kind::M) if self.register() == Some(Register::Byte(Reg::M)) => {
                return Ok(Action::Instruction(Op::Pchl));
            }
            (Kind::Goto, _) => return Err(self.unexpected("a label, a number or `M(HL)`")),
            (_, Kind::Number(address)) => {
                self.advance();
                if self.peek() == Kind::Open {
                    let message = "a call to an address takes no arguments";
                    return Err(self.error(message, "pass them in registers"));
                }
                Transfer::CallAddress(address)
            }
            _ => {
                let name = self.name()?;
                let has_arguments = self.peek() == Kind::Open;
                let arguments = if has_arguments { self.list(Self::argument)? } else { Vec::new() };
                Transfer::Call { name, arguments, span: self.since(name.span) }
            }
        };
        Ok(Action::Transfer(test, Box::new(transfer)))
    }

    fn condition(&mut self) -> Parsed<Condition<'t>> {
        let mut tests = vec![self.test()?];
        let first = self.peek();
        while let Kind::Binary(Alu::And | Alu::Or) = self.peek() {
            if self.peek() != first {
                let help = "let an inner IF set a flag, as in \
                            `(IF ZERO & PLUS THEN CY=1 ELSE CY=0) CY \\ PY ODD`";
                return Err(self.error("`&` and `\\` cannot be mixed in one condition", help));
            }
            self.advance();
            tests.push(self.test()?);
        }
        let junction = if first == Kind::Binary(Alu::Or) { Junction::Any } else { Junction::All };
        Ok(Condition { tests, junction })
    }

    fn test(&mut self) -> Parsed<Test<'t>> {
        let start = self.span();
        let mut statements = Vec::new();
        if self.eat(Kind::Open) {
            statements.push(self.statement()?);
            while self.eat(Kind::Semicolon) {
                statements.push(self.statement()?);
            }
            self.expect(Kind::Close, "`;` or `)`")?;
        }
        Ok(Test { statements, flag: self.flag()?, span: self.since(start) })
    }

    fn flag(&mut self) -> Parsed<Cond> {
        const NOT: Kind = Kind::Unary(Unary::Not);
        const CARRY: Kind = Kind::Register(Register::Carry);
        let (flag, tokens) = match (self.peek(), self.ahead(1)) {
            (Kind::Zero, _) => (Cond::Zero, 1),
            (CARRY, _) => (Cond::Carry, 1),
            (Kind::Plus, _) => (Cond::Plus, 1),
            (Kind::Minus, _) => (Cond::Minus, 1),
            (NOT, Kind::Zero) => (Cond::NotZero, 2),
            (NOT, CARRY) => (Cond::NoCarry, 2),
            (Kind::Py, Kind::Odd) => (Cond::ParityOdd, 2),
            (Kind::Py, Kind::Even) => (Cond::ParityEven, 2),
            _ => {
                let help = "the flags are ZERO, !ZERO, CY, !CY, PLUS, MINUS, PY EVEN and PY ODD; \
                            what sets them goes first, as in `(A::5) ZERO`";
                return Err(self.unexpected_with("a flag", help));
            }
        };
        self.at += tokens;
        Ok(flag)
    }
}
