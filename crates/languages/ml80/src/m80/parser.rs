//! Parses one M80 statement, from its `[` to its `]`.

use std::rc::Rc;

use forge80_source::{Diagnostic, Span};

use super::definitions::Definitions;
use super::lexer::{self, Brackets, Mark, Token};
use super::syntax::{
    Action, Expression, Macro, Name, NameId, Operator, Precedence, Quoted, Statement, Term,
};
use crate::limits::{NESTING, TOKENS};
use crate::scan::{Cursor, Fault, shortened};

/// A statement with a syntax error.
pub(super) struct Broken {
    pub(super) error: Fault,
    /// The text to skip.
    pub(super) span: Span,
    /// What it would have declared.
    pub(super) declared: Vec<NameId>,
}

/// Parses the statement whose `[` is at the cursor.
pub(super) fn statement<'t>(
    open: Cursor<'t>,
    brackets: &Brackets,
    definitions: &mut Definitions<'t>,
) -> Result<Statement, Broken> {
    let mut parser = Parser {
        cursor: Cursor { at: open.at + 1, ..open },
        brackets,
        definitions,
        bracket: open.span_ahead(1),
        token: Token::Mark(Mark::OpenBracket),
        span: open.span_ahead(1),
        first_word: None,
        declared: Vec::new(),
        tokens: 0,
        nesting: 0,
    };
    let error = match parser.action() {
        Ok(action) => return Ok(Statement { action, span: parser.cursor.span_from(open.at) }),
        Err(error) => error,
    };
    let declared = parser.declared.iter().map(|name| name.id).collect();
    let (error, end) = match brackets.past_partner(&open) {
        Some(past) => (error, past),
        None if error.span != Some(parser.span) => (error, parser.cursor.at),
        None => {
            let unclosed = lexer::unclosed_bracket(parser.bracket);
            (unclosed.with_note(error.span, error.message).into(), parser.span.start as usize)
        }
    };
    Err(Broken { error, span: Span::new(open.file, open.at..end), declared })
}

struct Parser<'a, 't> {
    cursor: Cursor<'t>,
    brackets: &'a Brackets,
    definitions: &'a mut Definitions<'t>,
    bracket: Span,
    token: Token<'t>,
    span: Span,
    first_word: Option<&'t str>,
    declared: Vec<Name>,
    tokens: usize,
    nesting: usize,
}

impl Parser<'_, '_> {
    fn advance(&mut self) -> Result<(), Fault> {
        self.tokens += 1;
        if self.tokens > TOKENS {
            let message = format!("this statement has more than {TOKENS} tokens");
            return Err(Diagnostic::error(self.bracket, message).with_help("split it").into());
        }
        self.cursor.skip_blanks_and_comments()?;
        let start = self.cursor.at;
        let token = lexer::token(&mut self.cursor, self.brackets);
        self.span = self.cursor.span_from(start);
        self.token = token?;
        Ok(())
    }

    fn is_at(&self, wanted: Mark) -> bool {
        matches!(self.token, Token::Mark(mark) if mark == wanted)
    }

    fn eat(&mut self, mark: Mark) -> Result<bool, Fault> {
        let found = self.is_at(mark);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn expect(&mut self, mark: Mark, wanted: &str) -> Result<(), Fault> {
        if self.eat(mark)? { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        let spelling = String::from_utf8_lossy(&self.cursor.text[self.span.range()]);
        let found = match self.token {
            Token::EndOfText => "the end of the text".into(),
            Token::String(_) => "a string".into(),
            _ => format!("`{}`", shortened(&spelling)),
        };
        let mut error = Diagnostic::error(self.span, format!("expected {wanted}, found {found}"));
        error.help = self.advice(&spelling);
        error.into()
    }

    fn advice(&self, found: &str) -> Option<String> {
        let miscased = self.first_word.into_iter().chain([found]).find_map(|word| {
            let upper = word.to_ascii_uppercase();
            (upper != word && lexer::reserved_word(&upper).is_some()).then_some(upper)
        });
        if let Some(upper) = miscased {
            return Some(format!("reserved words are in upper case: write `{upper}`"));
        }
        let advice = match self.token {
            Token::Mark(Mark::OpenBracket) => {
                "a statement goes inside another only within a string; \
                 in an expression, write a name without brackets"
            }
            _ if self.tokens == 1 => "write `[CHAR 5BH]` for a plain `[`",
            Token::Mark(Mark::Operator(Operator::Equal)) if self.tokens == 2 => "assign with `:=`",
            Token::Name(_) | Token::Number(_) if self.first_word.is_some() => {
                "an argument is a string: put it in quotes"
            }
            _ => return None,
        };
        Some(advice.into())
    }

    fn name(&mut self) -> Result<Option<Name>, Fault> {
        let Token::Name(text) = self.token else { return Ok(None) };
        let name = Name { id: self.definitions.intern(text), span: self.span };
        self.advance()?;
        Ok(Some(name))
    }

    fn string(&mut self, wanted: &str) -> Result<Quoted, Fault> {
        let Token::String(quoted) = self.token else { return Err(self.unexpected(wanted)) };
        self.advance()?;
        Ok(quoted)
    }

    /// Leaves the cursor just past the `]`, where plain text goes on.
    fn action(&mut self) -> Result<Action, Fault> {
        self.advance()?;
        let action = match self.token {
            Token::Mark(Mark::Int) => Action::DeclareIntegers(self.declared_names()?),
            Token::Mark(Mark::Macro) => self.macro_declaration()?,
            Token::Mark(Mark::If) => self.if_statement()?,
            Token::Mark(Mark::Format(format)) => {
                self.advance()?;
                Action::Print(format, self.expression()?)
            }
            _ => self.call_or_assignment()?,
        };
        if self.is_at(Mark::CloseBracket) { Ok(action) } else { Err(self.unexpected("`]`")) }
    }

    /// The names after INT or MACRO: at least one.
    fn declared_names(&mut self) -> Result<Vec<Name>, Fault> {
        self.advance()?;
        while let Token::Name(text) = self.token {
            self.declared.push(Name { id: self.definitions.intern(text), span: self.span });
            self.advance()?;
        }
        if self.declared.is_empty() {
            return Err(self.unexpected("a name"));
        }
        Ok(self.declared.clone())
    }

    fn macro_declaration(&mut self) -> Result<Action, Fault> {
        let mut parameters = self.declared_names()?;
        let name = parameters.remove(0);
        let body = self.string("a parameter, or the body in quotes")?;
        Ok(Action::DeclareMacro(Rc::new(Macro { name, parameters, body })))
    }

    fn if_statement(&mut self) -> Result<Action, Fault> {
        const BRANCH: &str = "a string";
        self.advance()?;
        let condition = self.expression()?;
        self.expect(Mark::Then, "`THEN`")?;
        let then = self.string(BRANCH)?;
        let otherwise = if self.eat(Mark::Else)? { Some(self.string(BRANCH)?) } else { None };
        Ok(Action::If { condition, then, otherwise })
    }

    fn call_or_assignment(&mut self) -> Result<Action, Fault> {
        let Some(name) = self.name()? else {
            return Err(self.unexpected("a macro's name, MACRO, INT, IF, DEC, OCT, HEX or CHAR"));
        };
        if self.eat(Mark::Assign)? {
            let mut terms = self.expression()?;
            terms.push(Term::Store(name));
            return Ok(Action::Assign(terms));
        }
        self.first_word = Some(self.definitions.spelling(name.id));
        let mut arguments = Vec::new();
        while let Token::String(argument) = self.token {
            arguments.push(argument);
            self.advance()?;
        }
        Ok(Action::Call(name, arguments))
    }

    fn expression(&mut self) -> Result<Expression, Fault> {
        let mut terms = Vec::new();
        self.operation(None, &mut terms)?;
        Ok(terms)
    }

    /// An operand and every operator after it that binds tighter than `around`.
    fn operation(
        &mut self,
        around: Option<Precedence>,
        terms: &mut Expression,
    ) -> Result<(), Fault> {
        if around < Some(Precedence::Not) && self.eat(Mark::Not)? {
            self.operation(Some(Precedence::Not), terms)?;
            terms.push(Term::Not);
        } else if self.eat(Mark::Operator(Operator::Subtract))? {
            self.primary(terms)?;
            terms.push(Term::Negate);
        } else {
            self.primary(terms)?;
        }
        let mut previous = None;
        while let Token::Mark(Mark::Operator(operator)) = self.token
            && let precedence = Some(operator.precedence())
            && precedence > around
        {
            if precedence == Some(Precedence::Relation) && previous == precedence {
                let error = Diagnostic::error(self.span, "relations do not chain");
                return Err(error.with_help("join them with `&`, as in `A<B & B<C`").into());
            }
            previous = precedence;
            self.advance()?;
            self.operation(precedence, terms)?;
            terms.push(Term::Binary(operator));
        }
        Ok(())
    }

    fn primary(&mut self, terms: &mut Expression) -> Result<(), Fault> {
        if let Some(name) = self.name()? {
            terms.push(Term::Load(name));
            return Ok(());
        }
        match self.token {
            Token::Number(value) => terms.push(Term::Number(value)),
            Token::Mark(Mark::Open) => self.parenthesis(terms)?,
            _ => return Err(self.unexpected("a number, an integer macro or `(`")),
        }
        self.advance()
    }

    /// An expression or an assignment in parentheses, up to the `)`.
    fn parenthesis(&mut self, terms: &mut Expression) -> Result<(), Fault> {
        self.nesting += 1;
        if self.nesting > NESTING {
            let message = format!("parentheses nest more than {NESTING} deep");
            let help = "assign the inner parts to integer macros first";
            return Err(Diagnostic::error(self.span, message).with_help(help).into());
        }
        self.advance()?;
        let (first, start) = (self.token, terms.len());
        self.operation(None, terms)?;
        if let (Token::Name(_), &[Term::Load(name)]) = (first, &terms[start..])
            && self.eat(Mark::Assign)?
        {
            terms.pop();
            self.operation(None, terms)?;
            terms.push(Term::Store(name));
        }
        self.nesting -= 1;
        if self.is_at(Mark::Close) { Ok(()) } else { Err(self.unexpected("`)`")) }
    }
}
