//! Recursive descent over L80's grammar. After an error it goes on at the next statement.

mod assignment;
mod declaration;
mod statement;

use std::collections::{HashMap, HashSet};

use forge80_source::{Diagnostic, Diagnostics, Span};

use super::lexer::{self, Kind, Token};
use super::syntax::{Name, Program, Statement};
use crate::limits::NESTING;
use crate::scan::shortened;
use crate::text::Text;

/// An error has been reported, and the statement is given up.
struct Reported;

type Parsed<T> = Result<T, Reported>;

/// `None` if the text nests too deeply to be read.
pub(super) fn program<'t>(
    text: &'t Text,
    tokens: &[Token],
    diagnostics: &mut Diagnostics,
) -> Option<Program<'t>> {
    let mut parser = Parser {
        text,
        tokens,
        at: 0,
        statement_start: 0,
        last_blamed: None,
        nesting: 0,
        has_given_up: false,
        labels: HashMap::new(),
        excused: HashSet::new(),
        diagnostics,
    };
    let statements = parser.module();
    let Parser { labels, excused, has_given_up, .. } = parser;
    (!has_given_up).then_some(Program { statements, labels, excused })
}

struct Parser<'a, 't> {
    text: &'t Text,
    tokens: &'a [Token],
    at: usize,
    statement_start: usize,
    /// The token of the last error. One token gets one error, however many rules trip on it.
    last_blamed: Option<usize>,
    nesting: usize,
    has_given_up: bool,
    labels: HashMap<&'t str, Span>,
    excused: HashSet<&'t str>,
    diagnostics: &'a mut Diagnostics,
}

impl<'t> Parser<'_, 't> {
    fn token(&self, index: usize) -> Token {
        self.tokens[index.min(self.tokens.len() - 1)]
    }

    fn ahead(&self, distance: usize) -> Kind {
        self.token(self.at + distance).kind
    }

    fn peek(&self) -> Kind {
        self.ahead(0)
    }

    fn span(&self) -> Span {
        self.token(self.at).span
    }

    /// From `start` to the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.token(self.at.saturating_sub(1)).span)
    }

    fn spelling(&self, token: Token) -> &'t str {
        str::from_utf8(&self.text.bytes()[token.span.range()]).unwrap_or_default()
    }

    fn advance(&mut self) -> Span {
        let span = self.span();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        span
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.peek() == kind;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<()> {
        if self.eat(kind) { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    fn name(&mut self) -> Parsed<Name<'t>> {
        let text = self.spelling(self.token(self.at));
        match self.peek() {
            Kind::Name => Ok(Name { text, span: self.advance() }),
            _ if lexer::reserved_word(text).is_some() => {
                Err(self.unexpected_with("a name", &format!("`{text}` is a reserved word")))
            }
            _ => Err(self.unexpected("a name")),
        }
    }

    fn number(&mut self) -> Parsed<u16> {
        let Kind::Number(value) = self.peek() else { return Err(self.unexpected("a number")) };
        self.advance();
        Ok(value)
    }

    /// `( item , item ... )`
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect(Kind::Open, "`(`")?;
        let mut items = vec![item(self)?];
        while self.eat(Kind::Comma) {
            items.push(item(self)?);
        }
        self.expect(Kind::Close, "`,` or `)`")?;
        Ok(items)
    }

    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == NESTING {
            let message = format!("statements and parentheses nest more than {NESTING} deep");
            let error = Diagnostic::error(self.span(), message);
            self.diagnostics.push(error.with_help("move the inner part into a procedure"));
            self.give_up();
            return Err(Reported);
        }
        self.nesting += 1;
        let result = rule(self);
        self.nesting -= 1;
        result
    }

    fn give_up(&mut self) {
        self.has_given_up = true;
        self.at = self.tokens.len() - 1;
    }

    fn report(&mut self, error: Diagnostic) -> Reported {
        let is_new = self.last_blamed.replace(self.at) != Some(self.at);
        if is_new && self.peek() != Kind::Invalid && !self.has_given_up {
            self.diagnostics.push(error);
        }
        if self.diagnostics.is_full() {
            self.give_up();
        }
        Reported
    }

    fn error(&mut self, message: &str, help: &str) -> Reported {
        self.report(Diagnostic::error(self.span(), message).with_help(help))
    }

    fn mismatch(&self, wanted: &str) -> Diagnostic {
        let found = match self.peek() {
            Kind::EndOfText => "the end of the text".into(),
            Kind::String => "a string".into(),
            _ => format!("`{}`", shortened(self.spelling(self.token(self.at)))),
        };
        let suspects = [self.at, self.statement_start].map(|index| self.token(index));
        let help = (suspects.into_iter().filter(|token| token.kind == Kind::Name))
            .find_map(|token| lexer::case_advice(self.spelling(token)));
        let message = format!("expected {wanted}, found {found}");
        Diagnostic { help, ..Diagnostic::error(self.span(), message) }
    }

    fn unexpected(&mut self, wanted: &str) -> Reported {
        self.report(self.mismatch(wanted))
    }

    fn unexpected_with(&mut self, wanted: &str, help: &str) -> Reported {
        let mut error = self.mismatch(wanted);
        error.help.get_or_insert_with(|| help.into());
        self.report(error)
    }

    fn module(&mut self) -> Vec<Statement<'t>> {
        let mut statements = self.statements();
        while !matches!(self.peek(), Kind::Eof | Kind::EndOfText) {
            self.at += self.label_tokens();
            match self.peek() {
                Kind::End => self.error("this END has no DO or PROCEDURE", "remove it"),
                _ => {
                    self.error("this UNTIL has no REPEAT", "write `REPEAT;` where the loop starts")
                }
            };
            self.advance();
            self.skip_statement(self.at);
            self.eat(Kind::Semicolon);
            statements.extend(self.statements());
        }
        if self.at == 0 {
            self.unexpected_with("a statement", "a program is statements, then `EOF`");
        } else if !self.eat(Kind::Eof) {
            self.unexpected_with("`EOF`", "end the program with `EOF`");
        } else if self.peek() != Kind::EndOfText {
            self.error("there is text after EOF", "remove it, or put it in a comment");
        }
        statements
    }

    /// How many of the next tokens are labels.
    fn label_tokens(&self) -> usize {
        let is_label = |pair: &&[Token]| {
            matches!(pair[0].kind, Kind::Name | Kind::Number(_)) && pair[1].kind == Kind::Colon
        };
        2 * self.tokens[self.at..].chunks_exact(2).take_while(is_label).count()
    }

    fn is_at_end_of_list(&self) -> bool {
        matches!(self.peek(), Kind::Until | Kind::Eof | Kind::EndOfText)
            || self.ahead(self.label_tokens()) == Kind::End
    }

    /// Statements, each with its `;`, up to END, UNTIL or EOF.
    fn statements(&mut self) -> Vec<Statement<'t>> {
        let mut statements = Vec::new();
        while !self.is_at_end_of_list() {
            let start = self.at;
            match self.statement() {
                Ok(statement) => {
                    statements.push(statement);
                    self.semicolon(start);
                }
                Err(Reported) => {
                    self.skip_statement(start);
                    self.eat(Kind::Semicolon);
                }
            }
        }
        statements
    }

    /// The `;` of the statement or heading that begins at token `start`.
    fn semicolon(&mut self, start: usize) {
        if self.eat(Kind::Semicolon) {
            return;
        }
        let last = self.token(self.at.saturating_sub(1)).span;
        let gap = self.text.bytes().get(last.end as usize..self.span().start as usize);
        if gap.is_some_and(|gap| gap.contains(&b'\n')) && self.peek() != Kind::Else {
            let error = Diagnostic::error(last, "this statement does not end with `;`");
            self.report(error.with_help("add `;` after it"));
        } else {
            self.unexpected("`;`");
            self.skip_statement(start);
            self.eat(Kind::Semicolon);
        }
    }

    /// Skips to the `;` of a broken statement that begins at token `start`, without losing count
    /// of its parentheses and blocks.
    fn skip_statement(&mut self, start: usize) {
        if self.has_given_up {
            return;
        }
        let depth = |depth: usize, token: &Token| match token.kind {
            Kind::Open => depth + 1,
            Kind::Close => depth.saturating_sub(1),
            _ => depth,
        };
        let mut parentheses = self.tokens[start..self.at].iter().fold(0, depth);
        let mut blocks = 0;
        loop {
            match self.peek() {
                Kind::Eof | Kind::EndOfText => break,
                Kind::Semicolon if blocks == 0 && !self.closes_later(parentheses) => break,
                Kind::End | Kind::Until if blocks == 0 => break,
                Kind::End | Kind::Until => blocks -= 1,
                Kind::Do | Kind::Procedure | Kind::Repeat if self.opens_block() => blocks += 1,
                _ => parentheses = depth(parentheses, &self.token(self.at)),
            }
            self.advance();
        }
        self.excuse_names(start);
    }

    /// Spares the names from token `start` on from further errors, if they may have been declared.
    fn excuse_names(&mut self, start: usize) {
        let skipped = &self.tokens[start..self.at];
        let declares =
            |token: &Token| matches!(token.kind, Kind::Declare | Kind::Procedure | Kind::Colon);
        let is_misspelt = matches!(skipped, [first, second, ..]
            if first.kind == Kind::Name && second.kind != Kind::Assign);
        if is_misspelt || skipped.iter().any(declares) {
            for &token in skipped.iter().filter(|token| token.kind == Kind::Name) {
                self.excused.insert(self.spelling(token));
            }
        }
    }

    /// False for a reserved word that is being used as a name.
    fn opens_block(&self) -> bool {
        let before = self.token(self.at.saturating_sub(1)).kind;
        !matches!(before, Kind::Declare | Kind::Comma | Kind::Open | Kind::Assign | Kind::Dot)
    }

    /// Whether an open parenthesis is closed soon, so that the `;` here is inside a condition.
    fn closes_later(&self, parentheses: usize) -> bool {
        const LOOKAHEAD: usize = 100;
        let mut depths = self.tokens[self.at..].iter().take(LOOKAHEAD).scan(0, |depth, token| {
            *depth += i32::from(token.kind == Kind::Open) - i32::from(token.kind == Kind::Close);
            Some(*depth)
        });
        parentheses > 0 && depths.any(|depth| depth < 0)
    }
}
