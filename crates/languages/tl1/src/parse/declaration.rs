//! The outline of a program: its declarations, and the headings of its subprograms.
//!
//! Here a word is known by its position, so no declared name hides VAR, ARRAY or the first BEGIN.

use forge80_source::{Diagnostic, Span};

use super::scope::{Class, Meaning};
use super::{Parsed, Parser, Reported, Symbol};
use crate::reserved::Word;
use crate::tree::{
    Body, Statement, Subprogram, SubprogramId, SubprogramKind, Variable, VariableId,
};

const OUTLINE: &str = "a program is PROC, FUNC, VAR and ARRAY in this order, each at most once, \
                       then BEGIN ... END, then the subprograms";
const SECTIONS: [Word; 5] = [Word::Proc, Word::Func, Word::Var, Word::Array, Word::Begin];

impl<'a> Parser<'a> {
    pub(super) fn program(&mut self) {
        let (heading, statements, end) = self.body(&SECTIONS);
        self.tree.bodies.push(Body { of: None, heading, parameters: Vec::new(), statements, end });
        while !self.is_at_end() {
            self.scopes.leave_body();
            if self.definition().is_err() {
                self.skip_to_definition();
            }
        }
    }

    /// Finds a subprogram's name that follows an END and has no definition yet.
    fn skip_to_definition(&mut self) {
        while !self.is_at_end() {
            let was_end = self.is_at_word(Word::End);
            self.advance();
            if let Symbol::Name(Meaning::Subprogram(_, id)) = self.peek()
                && was_end
                && self.tree.subprograms[id].body.is_none()
            {
                return;
            }
        }
    }

    fn is_at_word(&self, word: Word) -> bool {
        self.name() == Some(word.spelling())
    }

    /// Declarations in the order of `sections`, then the statements with their BEGIN and END.
    fn body(&mut self, sections: &[Word]) -> (Span, Vec<Statement>, Span) {
        let mut allowed = sections;
        while !self.is_at_word(Word::Begin) {
            if !allowed.iter().any(|&word| self.is_at_word(word)) {
                self.syntax_error(self.unexpected("BEGIN").with_help(OUTLINE));
                while !self.is_at_end() && !SECTIONS.iter().any(|&word| self.is_at_word(word)) {
                    self.advance();
                }
            }
            let Some(&word) = SECTIONS.iter().find(|&&word| self.is_at_word(word)) else {
                return (self.span(), Vec::new(), self.span());
            };
            if word != Word::Begin {
                allowed = allowed.split(|&section| section == word).next_back().unwrap_or_default();
                self.advance();
                self.list(|parser| parser.declaration(word)).ok();
                self.open_brackets = 0;
            }
        }
        let begin = self.advance();
        let statements = self.statements(begin, Symbol::Word(Word::End));
        (begin, statements, self.tokens[self.at - 1].span)
    }

    fn new_name(&mut self) -> Parsed<(&'a str, Span)> {
        match self.name() {
            Some(name) => Ok((name, self.advance())),
            None => {
                let help = "a name is a letter, then letters and digits";
                Err(self.syntax_error(self.unexpected("a name").with_help(help)))
            }
        }
    }

    fn declaration(&mut self, section: Word) -> Parsed<()> {
        match section {
            Word::Proc => self.subprogram(Class::Procedure, SubprogramKind::Procedure),
            Word::Func => self.subprogram(Class::Function, SubprogramKind::Function),
            Word::Var => self.scalar().map(drop),
            _ => self.array(),
        }
    }

    fn subprogram(&mut self, class: Class, kind: SubprogramKind) -> Parsed<()> {
        let (name, declared) = self.new_name()?;
        let subprogram = Subprogram { name: name.into(), declared, kind, body: None };
        let id = self.tree.subprograms.push(subprogram);
        self.declare(class, name, Meaning::Subprogram(kind, id));
        Ok(())
    }

    fn variable(&mut self) -> Parsed<(&'a str, VariableId)> {
        let (name, declared) = self.new_name()?;
        let owner = self.subprogram;
        let variable = Variable {
            name: name.into(),
            declared,
            owner,
            last_subscript: None,
            is_hidden: false,
            assignments: 0,
            is_changed_by_calls: false,
        };
        Ok((name, self.tree.variables.push(variable)))
    }

    fn scalar(&mut self) -> Parsed<VariableId> {
        let (name, id) = self.variable()?;
        self.declare(self.scalar_class(), name, Meaning::Scalar(id));
        Ok(id)
    }

    fn scalar_class(&self) -> Class {
        if self.subprogram.is_some() { Class::LocalScalar } else { Class::GlobalScalar }
    }

    fn array(&mut self) -> Parsed<()> {
        const FORM: &str = "ARRAY NAME[9]";
        let (name, id) = self.variable()?;
        let class = if self.subprogram.is_some() { Class::LocalArray } else { Class::GlobalArray };
        self.declare(class, name, Meaning::Array(id));
        if let Some(Meaning::Scalar(hidden)) = self.scopes.in_class(self.scalar_class(), name) {
            self.tree.variables[hidden].is_hidden = true;
        }
        let last = self.bracketed(b'[', FORM, |parser| match parser.constant() {
            Some(last) => Ok(last),
            None => Err(parser.syntax_error(parser.expected("a number", FORM))),
        })?;
        self.tree.variables[id].last_subscript = Some(last);
        Ok(())
    }

    fn declare(&mut self, class: Class, name: &'a str, meaning: Meaning) {
        let Some(earlier) = self.scopes.declare(class, name, meaning) else { return };
        if let Meaning::Array(id) | Meaning::Scalar(id) = earlier {
            self.tree.variables[id].is_hidden = true;
        }
        let message = format!("{name} is declared twice");
        let warning = Diagnostic::warning(self.declaration_of(meaning), message)
            .with_note(self.declaration_of(earlier), "this one can never be used")
            .with_help("rename or remove one of them");
        self.diagnostics.push(warning);
    }

    fn definition(&mut self) -> Parsed<()> {
        let start = self.span();
        let id = self.defined_name()?;
        self.subprogram = Some(id);
        let mut parameters = Vec::new();
        if self.peek() == Symbol::Mark(b'(') {
            let parsed = self.bracketed(b'(', "NAME(A,B)", |parser| match parser.peek() {
                Symbol::Mark(b')') => Ok(Vec::new()),
                _ => parser.list(Self::scalar),
            });
            parameters = parsed.unwrap_or_default();
            self.open_brackets = 0;
        }
        let heading = self.since(start);
        let (_, statements, end) = self.body(&SECTIONS[2..]);
        self.tree.subprograms[id].body.get_or_insert(self.tree.bodies.len());
        self.tree.bodies.push(Body { of: Some(id), heading, parameters, statements, end });
        Ok(())
    }

    /// Takes the name that starts a definition.
    fn defined_name(&mut self) -> Parsed<SubprogramId> {
        let name = self.name().unwrap_or_default();
        if let Some(Meaning::Subprogram(_, id)) = self.scopes.meaning_from(Class::Function, name) {
            let span = self.advance();
            if let Some(first) = self.tree.subprograms[id].body {
                let error = Diagnostic::error(span, format!("{name} is defined twice"))
                    .with_note(self.tree.bodies[first].heading, "the first definition is here")
                    .with_help("remove one definition, or give it a name of its own");
                self.diagnostics.push(error);
            }
            return Ok(id);
        }
        if self.peek() == Symbol::Undeclared && !self.tree.has_gaps {
            self.undeclared("name it after PROC or FUNC at the top of the program");
            self.tree.has_gaps = true;
            return Err(Reported);
        }
        let help = "after the main program come only subprograms that PROC or FUNC has named; \
                    look for an END too many";
        Err(self.syntax_error(self.unexpected("a subprogram's name").with_help(help)))
    }
}
