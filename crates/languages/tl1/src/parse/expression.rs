//! Expressions, and the places that can be assigned to.

use forge80_source::Diagnostic;

use super::scope::Meaning;
use super::{Parsed, Parser, Reported, Symbol};
use crate::lex::Kind;
use crate::reserved::Word;
use crate::tree::{CallSite, Comparison, Expression, ExpressionKind, Input, Operator, Place};
use crate::tree::{SubprogramId, SubprogramKind, TRUE, Unary};

/// With its precedence: higher binds tighter.
fn operator(symbol: Symbol) -> Option<(Operator, u8)> {
    let comparison = match symbol {
        Symbol::Mark(b'*') => return Some((Operator::Multiply, 4)),
        Symbol::Mark(b'/') => return Some((Operator::Divide, 4)),
        Symbol::Mark(b'+') => return Some((Operator::Add, 3)),
        Symbol::Mark(b'-') => return Some((Operator::Subtract, 3)),
        Symbol::Word(Word::And) => return Some((Operator::And, 1)),
        Symbol::Word(Word::Or) => return Some((Operator::Or, 1)),
        Symbol::Word(Word::Eor) => return Some((Operator::Eor, 1)),
        Symbol::Word(Word::Adc) => return Some((Operator::Adc, 0)),
        Symbol::Word(Word::Sbc) => return Some((Operator::Sbc, 0)),
        Symbol::Mark(b'=') => Comparison::Equal,
        Symbol::Mark(b'#') => Comparison::Unequal,
        Symbol::Mark(b'>') => Comparison::Above,
        Symbol::Mark(b'<') => Comparison::Below,
        Symbol::Word(Word::Gt) => Comparison::SignedAbove,
        Symbol::Word(Word::Lt) => Comparison::SignedBelow,
        _ => return None,
    };
    Some((Operator::Compare(comparison), 2))
}

fn unary(word: Word) -> Option<Unary> {
    Some(match word {
        Word::Not | Word::Com => Unary::Not,
        Word::Neg => Unary::Neg,
        Word::Lsr => Unary::Lsr,
        Word::Asr => Unary::Asr,
        Word::Asl => Unary::Asl,
        Word::Ror => Unary::Ror,
        Word::Rol => Unary::Rol,
        Word::Rrc => Unary::Rrc,
        Word::Rlc => Unary::Rlc,
        _ => return None,
    })
}

fn input(word: Word) -> Option<Input> {
    Some(match word {
        Word::Get => Input::Get,
        Word::Read => Input::Read,
        Word::Rdhex => Input::Rdhex,
        Word::Rnd => Input::Rnd,
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expression> {
        self.operation(0)
    }

    /// An expression whose operators bind at least as tightly as `loosest`.
    fn operation(&mut self, loosest: u8) -> Parsed<Expression> {
        let start = self.span();
        let mut left = self.term()?;
        while let Some((_, level)) = operator(self.peek()).filter(|&(_, level)| level >= loosest) {
            let mut rest = Vec::new();
            while let Some((operator, _)) = operator(self.peek()).filter(|found| found.1 == level) {
                self.advance();
                rest.push((operator, self.operation(level + 1)?));
            }
            left = Expression {
                kind: ExpressionKind::Chain(Box::new(left), rest),
                span: self.since(start),
            };
        }
        Ok(left)
    }

    fn term(&mut self) -> Parsed<Expression> {
        let start = self.span();
        let kind = self.nested(Self::term_kind)?;
        Ok(Expression { kind, span: self.since(start) })
    }

    fn term_kind(&mut self) -> Parsed<ExpressionKind> {
        if let Some(number) = self.constant() {
            return Ok(ExpressionKind::Number(number));
        }
        match self.peek() {
            Symbol::Mark(open @ (b'(' | b'[' | b'{')) => {
                let form = match open {
                    b'(' => "(expression)",
                    b'[' => "[expression]",
                    _ => "{expression}",
                };
                Ok(self.bracketed(open, form, Self::expression)?.kind)
            }
            Symbol::Mark(b'-') => {
                self.advance();
                Ok(ExpressionKind::Unary(Unary::Neg, Box::new(self.term()?)))
            }
            Symbol::Name(Meaning::Subprogram(SubprogramKind::Function, id)) => self.call(id),
            Symbol::Name(Meaning::Array(_) | Meaning::Scalar(_))
            | Symbol::Word(Word::Mem | Word::Port) => self.place().map(ExpressionKind::Place),
            Symbol::Word(word) => self.system_function(word),
            Symbol::Undeclared => self.undeclared_term(),
            _ => Err(self.no_term()),
        }
    }

    pub(super) fn constant(&mut self) -> Option<u8> {
        let number = match self.peek() {
            Symbol::Number(number) => number,
            Symbol::Word(Word::True) => TRUE,
            Symbol::Word(Word::False) => 0,
            _ => return None,
        };
        self.advance();
        Some(number)
    }

    fn system_function(&mut self, word: Word) -> Parsed<ExpressionKind> {
        if let Some(unary) = unary(word) {
            Ok(ExpressionKind::Unary(unary, Box::new(self.word_with_argument()?)))
        } else if let Some(input) = input(word) {
            Ok(ExpressionKind::Input(input, Box::new(self.word_with_argument()?)))
        } else if word == Word::Usr {
            self.machine_code()
        } else if self.take(Symbol::Word(Word::Mhigh)) {
            Ok(ExpressionKind::ProductHigh)
        } else if self.take(Symbol::Word(Word::Mod)) {
            Ok(ExpressionKind::Remainder)
        } else {
            Err(self.no_term())
        }
    }

    fn no_term(&mut self) -> Reported {
        let before = &self.tokens[self.at.saturating_sub(1)].kind;
        let help = match (before, self.peek()) {
            (Kind::Mark(b'<' | b'>'), Symbol::Mark(b'=')) => {
                "for `A >= B` write `NOT(A < B)`, and for `A <= B` write `NOT(A > B)`"
            }
            (Kind::Mark(b'<'), Symbol::Mark(b'>')) => "write `#` for \"not equal\"",
            (Kind::Mark(b'='), Symbol::Mark(b'=')) => "write a single `=`",
            (_, Symbol::String) => "a string stands only in WRITE; write one character as 'A'",
            (_, Symbol::Name(_)) => "a procedure has no value; declare it with FUNC",
            (Kind::Name(name), _) if name == "RETURN" => "in a function, write `RETURN value`",
            _ => "write a number, a variable, a function's call or an expression in brackets",
        };
        self.syntax_error(self.unexpected("a value").with_help(help))
    }

    /// Reads on past the name and any arguments, as if it were a number.
    fn undeclared_term(&mut self) -> Parsed<ExpressionKind> {
        self.undeclared("declare it with VAR, ARRAY or FUNC");
        if let Symbol::Mark(open @ (b'(' | b'[')) = self.peek()
            && self.tokens[self.at - 1].span.end == self.span().start
        {
            self.bracketed(open, "NAME(A,B)", |parser| parser.list(Self::expression))?;
        }
        Ok(ExpressionKind::Number(0))
    }

    pub(super) fn place(&mut self) -> Parsed<Place> {
        match self.peek() {
            Symbol::Name(Meaning::Scalar(id)) => {
                self.advance();
                Ok(Place::Scalar(id))
            }
            Symbol::Name(Meaning::Array(id)) => {
                let form = format!("{}[subscript]", self.name().unwrap_or_default());
                self.advance();
                Ok(Place::Element(id, Box::new(self.bracketed(b'[', &form, Self::expression)?)))
            }
            Symbol::Word(Word::Mem) => {
                self.advance();
                let (high, low) = self.two_arguments("MEM(high, low)")?;
                Ok(Place::Memory { high: Box::new(high), low: Box::new(low) })
            }
            Symbol::Word(Word::Port) => Ok(Place::Port(Box::new(self.word_with_argument()?))),
            Symbol::Undeclared => {
                self.undeclared("declare it with VAR or ARRAY");
                self.tree.has_gaps = true;
                Err(Reported)
            }
            _ => {
                let help = "write a scalar, an element of an array, MEM(high, low) or PORT(number)";
                Err(self.syntax_error(self.unexpected("a variable").with_help(help)))
            }
        }
    }

    /// A reserved word and its one argument.
    pub(super) fn word_with_argument(&mut self) -> Parsed<Expression> {
        let form = format!("{}(value)", self.name().unwrap_or_default());
        self.advance();
        self.bracketed(b'(', &form, Self::expression)
    }

    pub(super) fn two_arguments(&mut self, form: &str) -> Parsed<(Expression, Expression)> {
        self.bracketed(b'(', form, |parser| {
            let first = parser.expression()?;
            parser.expect(Symbol::Mark(b','), form)?;
            Ok((first, parser.expression()?))
        })
    }

    pub(super) fn call(&mut self, callee: SubprogramId) -> Parsed<ExpressionKind> {
        let name = self.name().unwrap_or_default();
        let start = self.advance();
        let mut arguments = Vec::new();
        if self.peek() == Symbol::Mark(b'(') {
            arguments = self.bracketed(b'(', &format!("{name}(A,B)"), |parser| {
                if parser.peek() != Symbol::Mark(b')') {
                    return parser.list(Self::expression);
                }
                let error = Diagnostic::error(parser.span(), "a list of arguments cannot be empty");
                Err(parser
                    .syntax_error(error.with_help(format!("write `{name}` without brackets"))))
            })?;
        }
        let (caller, span) = (self.subprogram, self.since(start));
        self.tree.calls.push(CallSite { caller, callee, argument_count: arguments.len(), span });
        Ok(ExpressionKind::Call(callee, arguments))
    }

    pub(super) fn machine_code(&mut self) -> Parsed<ExpressionKind> {
        let name = self.name().unwrap_or_default();
        let start = self.advance();
        let form = format!("{name}(high, low, A, H, L)");
        let arguments = self.bracketed(b'(', &form, |parser| parser.list(Self::expression))?;
        if !(2..=5).contains(&arguments.len()) {
            let message =
                format!("{name} takes 2 to 5 arguments, but is given {}", arguments.len());
            let help = format!("write `{form}`; the registers may be left off the end");
            self.diagnostics.push(Diagnostic::error(self.since(start), message).with_help(help));
        }
        Ok(ExpressionKind::MachineCode(arguments))
    }
}
