//! Statements.

use forge80_source::{Diagnostic, Span};

use super::scope::Meaning;
use super::{Parsed, Parser, Reported, Symbol};
use crate::lex::Kind;
use crate::reserved::Word;
use crate::tree::{Arm, Direction, Expression, ExpressionKind, For, Item, Place};
use crate::tree::{Statement, StatementKind, SubprogramKind};

const WRITE: &str = "WRITE(0: item, item)";
const FOR: &str = "FOR I := 1 TO 9 DO statement";

impl Parser<'_> {
    /// Reads up to and including `closer`, which answers the word or bracket at `opened`.
    pub(super) fn statements(&mut self, opened: Span, closer: Symbol) -> Vec<Statement> {
        let mut statements = Vec::new();
        while !self.peek().is_closer() && !self.is_at_end() {
            if self.tree.has_gaps && self.take(Symbol::Word(Word::Else)) {
                continue;
            }
            statements.push(self.statement());
        }
        if !self.take(closer) {
            let error = self.unexpected(&closer.spelling()).with_note(opened, "this is not closed");
            self.syntax_error(error.with_help(format!("close it with {}", closer.spelling())));
            if let Symbol::Mark(_) = self.peek() {
                self.advance();
                if let Symbol::Word(_) = closer {
                    self.resume_statements(opened, closer);
                }
            }
        }
        statements
    }

    /// Goes on after a stray closing bracket, only to find further errors.
    fn resume_statements(&mut self, opened: Span, closer: Symbol) {
        self.nested(|parser| Ok(parser.statements(opened, closer))).ok();
    }

    /// A faulty statement reads as an empty one.
    fn statement(&mut self) -> Statement {
        let (first, start) = (self.at, self.span());
        self.nested(Self::sound_statement).unwrap_or_else(|Reported| {
            self.recover(first);
            Statement { kind: StatementKind::Compound(Vec::new()), span: start }
        })
    }

    fn sound_statement(&mut self) -> Parsed<Statement> {
        let start = self.span();
        match self.peek() {
            Symbol::Word(Word::If) => self.conditional(),
            Symbol::Word(Word::Case) => self.case(),
            Symbol::Word(Word::For) => self.for_loop(),
            Symbol::Word(Word::While) => self.while_loop(),
            Symbol::Word(Word::Repeat) => self.repeat_loop(),
            symbol => match symbol.closer() {
                Some(closer) => {
                    self.advance();
                    let statements = self.statements(start, closer);
                    Ok(Statement { kind: StatementKind::Compound(statements), span: start })
                }
                None => Ok(Statement { kind: self.simple_statement()?, span: self.since(start) }),
            },
        }
    }

    fn simple_statement(&mut self) -> Parsed<StatementKind> {
        let start = self.span();
        let call = match self.peek() {
            _ if self.take(Symbol::Word(Word::Stop)) => return Ok(StatementKind::Stop),
            _ if self.take(Symbol::Word(Word::Sense)) => return Ok(StatementKind::Sense),
            Symbol::Word(Word::Return) => return self.return_statement(),
            Symbol::Word(Word::Write) => return self.write(),
            Symbol::Word(Word::Call) => self.machine_code()?,
            Symbol::Name(Meaning::Subprogram(SubprogramKind::Procedure, id)) => self.call(id)?,
            Symbol::Name(Meaning::Subprogram(SubprogramKind::Function, _))
            | Symbol::Word(Word::Usr) => {
                let name = self.name().unwrap_or_default();
                let error = Diagnostic::error(
                    start,
                    format!("the value of the function {name} is not used"),
                );
                return Err(self.syntax_error(error.with_help(
                    "assign it to a variable; a function gives its result with RETURN",
                )));
            }
            Symbol::Name(_) | Symbol::Word(Word::Mem | Word::Port) => return self.assignment(),
            Symbol::Undeclared => {
                self.undeclared("declare it with PROC, VAR or ARRAY");
                self.tree.has_gaps = true;
                return Err(Reported);
            }
            _ => return Err(self.no_statement()),
        };
        Ok(StatementKind::Call(Expression { kind: call, span: self.since(start) }))
    }

    fn no_statement(&mut self) -> Reported {
        let help = match self.peek() {
            Symbol::Word(Word::Else) => "THEN takes one statement; put several in brackets",
            Symbol::Word(Word::Var | Word::Array | Word::Proc | Word::Func) => {
                "declarations come before BEGIN; or is an END missing above?"
            }
            _ => {
                "a statement is an assignment, a call, WRITE, IF, CASE, a loop, or `[]` for nothing"
            }
        };
        self.syntax_error(self.unexpected("a statement").with_help(help))
    }

    fn assignment(&mut self) -> Parsed<StatementKind> {
        let places = self.list(Self::assigned_place)?;
        self.becomes("X := value")?;
        Ok(StatementKind::Assign(places, self.expression()?))
    }

    fn assigned_place(&mut self) -> Parsed<Place> {
        let place = self.place()?;
        if let Place::Scalar(id) = place {
            let variable = &mut self.tree.variables[id];
            variable.assignments += 1;
            variable.is_changed_by_calls |= variable.owner != self.subprogram;
        }
        Ok(place)
    }

    fn becomes(&mut self, form: &str) -> Parsed<()> {
        if self.take_mark(b':') && self.take_mark(b'=') {
            return Ok(());
        }
        Err(self.syntax_error(self.expected("`:=`", form)))
    }

    fn return_statement(&mut self) -> Parsed<StatementKind> {
        let span = self.advance();
        let error = match self.subprogram.map(|id| self.tree.subprograms[id].kind) {
            Some(SubprogramKind::Function) => {
                return Ok(StatementKind::Return(Some(self.expression()?)));
            }
            Some(SubprogramKind::Procedure) => return Ok(StatementKind::Return(None)),
            None => Diagnostic::error(span, "the main program cannot RETURN"),
        };
        self.diagnostics.push(error.with_help("write STOP to end the program"));
        Ok(StatementKind::Stop)
    }

    /// An expression and the `word` after it. After an error it looks for the word on this line.
    fn expression_before(&mut self, word: Word, form: &str) -> Parsed<Expression> {
        let (span, word) = (self.span(), Symbol::Word(word));
        let parsed = self.expression().and_then(|parsed| self.expect(word, form).map(|()| parsed));
        parsed.or_else(|Reported| {
            let failed_at = self.at;
            let rest_of_line =
                self.tokens[failed_at..].iter().take(100).take_while(|t| !t.starts_line);
            for _ in rest_of_line {
                if self.take(word) {
                    self.open_brackets = 0;
                    return Ok(Expression { kind: ExpressionKind::Number(0), span });
                }
                self.advance();
            }
            self.at = failed_at;
            Err(Reported)
        })
    }

    fn conditional(&mut self) -> Parsed<Statement> {
        let start = self.advance();
        let mut arms = Vec::new();
        let otherwise = loop {
            let test = self.expression_before(Word::Then, "IF condition THEN statement")?;
            arms.push(Arm { test, statement: self.statement() });
            if !self.take(Symbol::Word(Word::Else)) {
                break None;
            }
            if !self.take(Symbol::Word(Word::If)) {
                break Some(Box::new(self.statement()));
            }
        };
        Ok(Statement {
            span: start.to(arms[0].test.span),
            kind: StatementKind::If(arms, otherwise),
        })
    }

    fn case(&mut self) -> Parsed<Statement> {
        let start = self.advance();
        let selector =
            self.expression_before(Word::Of, "CASE value OF 1 statement ELSE statement")?;
        let span = self.since(start);
        let mut arms = Vec::new();
        while !self.take(Symbol::Word(Word::Else)) {
            if self.peek().is_closer() || self.is_at_end() || self.is_at_statement_word() {
                let help = "end it with `ELSE []`; an IF just before that ELSE needs brackets";
                let error =
                    self.unexpected("a label or ELSE").with_note(span, "this CASE has no ELSE");
                return Err(self.syntax_error(error.with_help(help)));
            }
            let first = self.at;
            match self.expression() {
                Ok(test) => arms.push(Arm { test, statement: self.statement() }),
                Err(Reported) => self.recover(first),
            }
        }
        Ok(Statement {
            kind: StatementKind::Case(selector, arms, Box::new(self.statement())),
            span,
        })
    }

    fn is_at_statement_word(&self) -> bool {
        use Word::{Begin, Call, Case, For, If, Repeat, Return, Sense, Stop, While, Write};
        matches!(
            self.peek(),
            Symbol::Word(
                Begin | Call | Case | For | If | Repeat | Return | Sense | Stop | While | Write
            ) | Symbol::Name(Meaning::Subprogram(SubprogramKind::Procedure, _))
        )
    }

    fn while_loop(&mut self) -> Parsed<Statement> {
        let start = self.advance();
        let condition = self.expression_before(Word::Do, "WHILE condition DO statement")?;
        let span = self.since(start);
        Ok(Statement { kind: StatementKind::While(condition, Box::new(self.statement())), span })
    }

    fn repeat_loop(&mut self) -> Parsed<Statement> {
        let span = self.advance();
        let statements = self.statements(span, Symbol::Word(Word::Until));
        Ok(Statement { kind: StatementKind::Repeat(statements, self.expression()?), span })
    }

    fn for_loop(&mut self) -> Parsed<Statement> {
        let first = self.advance();
        let named = self.span();
        let Place::Scalar(counter) = self.assigned_place()? else {
            let error =
                Diagnostic::error(self.since(named), "FOR counts only with a scalar variable");
            return Err(self.syntax_error(error.with_help("declare a counter with VAR")));
        };
        self.becomes(FOR)?;
        let start = self.expression()?;
        let calls = self.tree.calls.len();
        let direction = match self.take(Symbol::Word(Word::Downto)) {
            true => Direction::Down,
            false => self.expect(Symbol::Word(Word::To), FOR).map(|()| Direction::Up)?,
        };
        let limit = self.expression_before(Word::Do, FOR)?;
        let span = self.since(first);
        let assignments = self.tree.variables[counter].assignments;
        let body = self.statement();
        let assigns_counter = self.tree.variables[counter].assignments > assignments;
        let has_calls = self.tree.calls.len() > calls;
        let counted = For { counter, start, direction, limit, body, assigns_counter, has_calls };
        let kind = StatementKind::For(Box::new(counted));
        Ok(Statement { kind, span })
    }

    fn write(&mut self) -> Parsed<StatementKind> {
        self.advance();
        self.bracketed(b'(', WRITE, |parser| {
            if parser.peek() == Symbol::String {
                return Err(parser.syntax_error(parser.expected("a device number", WRITE)));
            }
            let device = parser.expression()?;
            parser.expect(Symbol::Mark(b':'), WRITE)?;
            Ok(StatementKind::Write(device, parser.list(Self::item)?))
        })
    }

    fn item(&mut self) -> Parsed<Item> {
        let with_argument = match self.peek() {
            Symbol::String => {
                let quoted = self.advance().range();
                return Ok(Item::Text(self.text[quoted.start + 1..quoted.end - 1].into()));
            }
            Symbol::Mark(b'#') => {
                self.advance();
                let (width, number) = self.two_arguments("#(width, value)")?;
                return Ok(Item::Padded { width, number });
            }
            Symbol::Word(Word::Ascii) => Item::Character,
            Symbol::Word(Word::Space) => Item::Spaces,
            Symbol::Word(Word::Hex) => Item::Hex,
            Symbol::Word(Word::Crlf) if self.tokens[self.at + 1].kind == Kind::Mark(b'(') => {
                Item::Lines
            }
            _ if self.take(Symbol::Word(Word::Crlf)) => return Ok(Item::Text(b"\r\n".into())),
            _ => return self.expression().map(Item::Number),
        };
        self.word_with_argument().map(with_argument)
    }
}
