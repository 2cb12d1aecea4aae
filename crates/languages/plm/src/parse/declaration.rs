//! The DECLARE statement.

use forge80_ir::Type;
use forge80_source::Span;

use super::Parser;
use crate::lex::{Kind, Word};
use crate::report::Outcome;
use crate::syntax::{
    Declaration, Dimension, Element, Member, Name, Reference, Sharing, StatementKind, Values,
    ValuesKind, Variables,
};
use crate::{Dialect, limits};

type Names = Vec<(Name, Option<Reference>)>;

impl Parser<'_> {
    /// What follows the word DECLARE, with its semicolon.
    pub(super) fn declare(&mut self) -> StatementKind {
        let mut declarations = Vec::new();
        loop {
            self.recent_names.clear();
            let declaration = self.declaration().map(|parsed| declarations.push(parsed));
            if declaration.is_ok() && self.eat(Word::Comma) {
                continue;
            }
            if declaration.and_then(|()| self.end_statement()).is_err() {
                self.skip_declarations();
            }
            return StatementKind::Declare(declarations);
        }
    }

    /// Skips the rest of the statement, but keeps its macros, which later syntax may need.
    fn skip_declarations(&mut self) {
        loop {
            self.skip_to(&[Word::Literally]);
            if !self.eat(Word::Literally) {
                break;
            }
            if let (Kind::Text(text), Some(name)) = (&self.token.kind, self.recent_names.last()) {
                self.lexer.define(name.clone(), text, self.token.span);
            }
        }
        self.lose_recent_names();
        self.eat(Word::Semicolon);
    }

    fn declaration(&mut self) -> Outcome<Declaration> {
        let is_factored = self.eat(Word::Open);
        let mut names = match is_factored {
            true => self.list(Self::declared_name)?,
            false => vec![self.declared_name()?],
        };
        if names.len() > limits::FACTORED_NAMES {
            let message = format!("this list has more than {} names", limits::FACTORED_NAMES);
            return Err(self.lexer.report.error(names[0].0.span, message, "split the declaration"));
        }
        let is_single = !is_factored && names[0].1.is_none();
        if is_single && self.eat(Word::Literally) {
            return self.macro_text(names.remove(0).0);
        }
        if is_single && self.at(Word::Data) {
            return self.untyped_data(names);
        }
        if names.iter().all(|(_, base)| base.is_none()) && self.eat(Word::Label) {
            let names = names.into_iter().map(|(name, _)| name).collect();
            return Ok(Declaration::Labels(names, self.sharing()));
        }
        self.variables(names)
    }

    fn declared_name(&mut self) -> Outcome<(Name, Option<Reference>)> {
        let is_name = matches!(self.token.kind, Kind::Name(_));
        if !is_name && self.lexer.report.is_expansion(self.token.span) {
            let help = "a macro is replaced even in a declaration, so choose another name";
            return Err(self.expected("a name", help));
        }
        let name = self.name()?;
        let base = self.eat(Word::Based).then(|| self.base()).transpose()?;
        Ok((name, base))
    }

    /// A base takes no subscript: a parenthesis after it opens the dimension.
    fn base(&mut self) -> Outcome<Reference> {
        let mut base = Reference::bare(self.name()?);
        if self.eat(Word::Dot) {
            base.member = Some(Box::new(Reference::bare(self.name()?)));
            base.span = base.span.to(self.previous);
        }
        Ok(base)
    }

    fn macro_text(&mut self, name: Name) -> Outcome<Declaration> {
        let Kind::Text(text) = &self.token.kind else {
            return Err(self.expected("a string", "put the macro's text between apostrophes"));
        };
        self.lexer.define(name.text.clone(), text, self.token.span);
        self.advance();
        Ok(Declaration::Macro(name))
    }

    fn untyped_data(&mut self, names: Names) -> Outcome<Declaration> {
        let (span, instead) = (self.token.span, "write `(*) BYTE DATA`");
        self.lexer.report.only_1975(self.dialect(), span, "DATA without a type", instead);
        Ok(Declaration::Variables(Box::new(Variables {
            names,
            dimension: Some((Dimension::Implicit, span)),
            element: Element::Scalar(Type::Byte),
            sharing: None,
            at: None,
            values: self.values()?,
        })))
    }

    fn variables(&mut self, names: Names) -> Outcome<Declaration> {
        let dimension = self.dimension()?;
        let element = match self.eat_plm80("STRUCTURE") {
            Some(span) => self.structure(span)?,
            None => Element::Scalar(self.scalar_type()?),
        };
        let sharing = self.sharing();
        let at = self.eat_plm80("AT").map(|_| self.parenthesised()).transpose()?;
        let has_shown_dialect = matches!(dimension, Some((Dimension::Implicit, _)));
        if self.at(Word::Data) && !has_shown_dialect {
            self.lexer.report.only_plm80(self.dialect(), self.token.span, "DATA after a type");
        }
        let values = self.values()?;
        let variables = Variables { names, dimension, element, sharing, at, values };
        Ok(Declaration::Variables(Box::new(variables)))
    }

    fn dimension(&mut self) -> Outcome<Option<(Dimension, Span)>> {
        if !self.eat(Word::Open) {
            return Ok(None);
        }
        let span = self.token.span;
        let dimension = if self.eat(Word::Star) {
            self.lexer.report.only_plm80(self.dialect(), span, "the dimension (*)");
            Dimension::Implicit
        } else {
            Dimension::Given(self.number("a dimension is a number, or a macro for one")?.0)
        };
        if matches!(dimension, Dimension::Given(0)) && self.dialect() == Dialect::Plm80 {
            self.lexer.report.needs_1975(span, "an array of length 0", "overlay it with AT");
        }
        if !self.eat(Word::Close) {
            return Err(self.expected("`)`", "an array has one dimension, which is one number"));
        }
        Ok(Some((dimension, span)))
    }

    fn structure(&mut self, span: Span) -> Outcome<Element> {
        self.expect(Word::Open)?;
        let members = self.list(|parser| {
            let (name, dimension) = (parser.name()?, parser.dimension()?);
            Ok(Member { name, dimension, ty: parser.scalar_type()? })
        })?;
        if members.len() > limits::MEMBERS {
            let message = format!("this structure has more than {} members", limits::MEMBERS);
            return Err(self.lexer.report.error(span, message, "make arrays of some of them"));
        }
        Ok(Element::Structure(members))
    }

    pub(super) fn eat_type(&mut self) -> Option<Type> {
        let ty = match self.word()? {
            Word::Byte => Type::Byte,
            Word::Address => Type::Word,
            _ => return None,
        };
        self.advance();
        Some(ty)
    }

    fn scalar_type(&mut self) -> Outcome<Type> {
        let help = match self.word() {
            Some(Word::Comma) => "names that share a type go in parentheses: DECLARE (A, B) BYTE",
            _ => "give it one of these types",
        };
        self.eat_type().ok_or_else(|| self.expected("BYTE or ADDRESS", help))
    }

    pub(super) fn sharing(&mut self) -> Option<(Sharing, Span)> {
        let public = self.eat_plm80("PUBLIC").map(|span| (Sharing::Public, span));
        public.or_else(|| self.eat_plm80("EXTERNAL").map(|span| (Sharing::External, span)))
    }

    fn values(&mut self) -> Outcome<Option<Values>> {
        let kind = match self.word() {
            Some(Word::Initial) => ValuesKind::Initial,
            Some(Word::Data) => ValuesKind::Data,
            _ => return Ok(None),
        };
        let span = self.advance();
        self.expect(Word::Open)?;
        Ok(Some(Values { kind, span, list: self.list(Self::expression)? }))
    }
}
