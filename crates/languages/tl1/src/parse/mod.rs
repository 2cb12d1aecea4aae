//! A recursive-descent parser that resolves each name as it meets it.
//!
//! This file holds the cursor over the tokens, and the recovery from a syntax error.

mod declaration;
mod expression;
mod scope;
mod statement;

use forge80_source::{Diagnostic, Diagnostics, Span};

use crate::lex::{Kind, Token};
use crate::reserved::Word;
use crate::tree::{SubprogramId, Tree};
use scope::{Meaning, Scopes};

const DEEPEST_NESTING: usize = 200;

pub(crate) fn program(text: &[u8], tokens: &[Token], diagnostics: &mut Diagnostics) -> Tree {
    let mut parser = Parser {
        text,
        tokens,
        at: 0,
        diagnostics,
        tree: Tree::default(),
        scopes: Scopes::default(),
        subprogram: None,
        depth: 0,
        open_brackets: 0,
        last_error: None,
    };
    parser.program();
    parser.tree
}

/// The error has been pushed.
struct Reported;

type Parsed<T> = Result<T, Reported>;

/// A token as the scope in force reads it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Symbol {
    Word(Word),
    Name(Meaning),
    Undeclared,
    Number(u8),
    String,
    Mark(u8),
    Invalid,
    EndOfText,
}

impl Symbol {
    /// What closes it, if it opens a compound statement.
    fn closer(self) -> Option<Symbol> {
        match self {
            Symbol::Word(Word::Begin) => Some(Symbol::Word(Word::End)),
            Symbol::Mark(b'(') => Some(Symbol::Mark(b')')),
            Symbol::Mark(b'[') => Some(Symbol::Mark(b']')),
            Symbol::Mark(b'{') => Some(Symbol::Mark(b'}')),
            _ => None,
        }
    }

    fn is_closer(self) -> bool {
        matches!(self, Symbol::Mark(b')' | b']' | b'}') | Symbol::Word(Word::End | Word::Until))
    }

    fn spelling(self) -> String {
        match self {
            Symbol::Word(word) => word.spelling().into(),
            Symbol::Mark(mark) => format!("`{}`", char::from(mark)),
            _ => "something else".into(),
        }
    }
}

struct Parser<'a> {
    text: &'a [u8],
    tokens: &'a [Token],
    at: usize,
    diagnostics: &'a mut Diagnostics,
    tree: Tree,
    scopes: Scopes<'a>,
    /// The one being defined.
    subprogram: Option<SubprogramId>,
    depth: usize,
    /// Those of the expression being read, which recovery must not take for a statement's.
    open_brackets: usize,
    /// The token at which the last syntax error was found.
    last_error: Option<usize>,
}

impl<'a> Parser<'a> {
    fn token(&self) -> &'a Token {
        &self.tokens[self.at]
    }

    fn span(&self) -> Span {
        self.token().span
    }

    /// From `start` to the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].span)
    }

    fn name(&self) -> Option<&'a str> {
        match &self.token().kind {
            Kind::Name(name) => Some(name),
            _ => None,
        }
    }

    fn peek(&self) -> Symbol {
        match self.token().kind {
            Kind::Name(ref name) => match self.scopes.meaning(name) {
                Some(meaning) => Symbol::Name(meaning),
                None => Word::spelt(name).map_or(Symbol::Undeclared, Symbol::Word),
            },
            Kind::Number(number) => Symbol::Number(number),
            Kind::String => Symbol::String,
            Kind::Mark(mark) => Symbol::Mark(mark),
            Kind::Invalid => Symbol::Invalid,
            Kind::EndOfText => Symbol::EndOfText,
        }
    }

    fn is_at_end(&self) -> bool {
        self.token().kind == Kind::EndOfText
    }

    fn advance(&mut self) -> Span {
        if let Symbol::Word(word) = self.peek() {
            self.tree.words.insert(word);
        }
        let span = self.span();
        self.at += usize::from(!self.is_at_end());
        span
    }

    fn take(&mut self, symbol: Symbol) -> bool {
        let found = self.peek() == symbol;
        if found {
            self.advance();
        }
        found
    }

    fn take_mark(&mut self, mark: u8) -> bool {
        self.take(Symbol::Mark(mark))
    }

    /// `form` shows how the construct is written.
    fn expect(&mut self, symbol: Symbol, form: &str) -> Parsed<()> {
        if self.take(symbol) {
            return Ok(());
        }
        Err(self.syntax_error(self.expected(&symbol.spelling(), form)))
    }

    fn expected(&self, what: &str, form: &str) -> Diagnostic {
        self.unexpected(what).with_help(format!("write `{form}`"))
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = match self.peek() {
            Symbol::EndOfText => "the end of the text".into(),
            Symbol::String => "a string".into(),
            _ => format!("`{}`", String::from_utf8_lossy(&self.text[self.span().range()])),
        };
        Diagnostic::error(self.span(), format!("expected {wanted}, found {found}"))
    }

    /// Keeps quiet about what probably follows from the last error.
    fn syntax_error(&mut self, diagnostic: Diagnostic) -> Reported {
        let follows = self.last_error.is_some_and(|last| {
            self.is_at_end()
                || !self.tokens[..=self.at].iter().skip(last + 1).any(|t| t.starts_line)
        });
        if !follows && self.peek() != Symbol::Invalid {
            let diagnostic = self.with_hiding_note(diagnostic);
            self.diagnostics.push(diagnostic);
        }
        self.last_error = Some(self.at);
        self.tree.has_gaps = true;
        if self.diagnostics.is_full() {
            self.give_up();
        }
        Reported
    }

    fn give_up(&mut self) {
        self.at = self.tokens.len() - 1;
    }

    /// Points out a reserved word at or just before the error that a declaration has hidden.
    fn with_hiding_note(&self, diagnostic: Diagnostic) -> Diagnostic {
        let near = self.tokens[self.at.saturating_sub(1)..=self.at].iter();
        let mut hidden = near.filter_map(|token| match &token.kind {
            Kind::Name(name) => Word::spelt(name).zip(self.scopes.meaning(name)),
            _ => None,
        });
        match hidden.next() {
            Some((word, meaning)) => diagnostic.with_note(
                self.declaration_of(meaning),
                format!("this declaration hides the reserved word {}", word.spelling()),
            ),
            None => diagnostic,
        }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == DEEPEST_NESTING {
            let message = format!("statements and brackets nest more than {DEEPEST_NESTING} deep");
            let help = "move the inner part into a subprogram";
            let reported =
                self.syntax_error(Diagnostic::error(self.span(), message).with_help(help));
            self.give_up();
            return Err(reported);
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Parses what stands between the bracket `open` and its partner.
    fn bracketed<T>(
        &mut self,
        open: u8,
        form: &str,
        inside: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let opener = Symbol::Mark(open);
        self.expect(opener, form)?;
        self.open_brackets += 1;
        let parsed = inside(self)?;
        self.expect(opener.closer().unwrap_or(opener), form)?;
        self.open_brackets -= 1;
        Ok(parsed)
    }

    /// One or more, with commas between them.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.take_mark(b',') {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Skips the rest of a faulty statement: up to the next line, an ELSE, or the closing bracket
    /// of the statement around it.
    fn recover(&mut self, start: usize) {
        let mut owed = std::mem::take(&mut self.open_brackets);
        let mut opened = 0;
        while !self.is_at_end() {
            let symbol = self.peek();
            let is_fresh = self.token().starts_line && self.at > start && !symbol.is_closer();
            match symbol {
                _ if opened == 0 && is_fresh => return,
                Symbol::Word(Word::Else) if opened == 0 && self.at > start => return,
                Symbol::Mark(b')' | b']' | b'}') if opened == 0 && owed > 0 => owed -= 1,
                _ if symbol.is_closer() && opened == 0 => return,
                _ if symbol.is_closer() => opened -= 1,
                _ if symbol.closer().is_some() || symbol == Symbol::Word(Word::Repeat) => {
                    opened += 1
                }
                _ => {}
            }
            self.advance();
        }
    }
}
