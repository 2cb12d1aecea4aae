//! The tokens of a statement's operands.

use std::ops::Range;

use forge80_source::{Diagnostic, Span};

use super::Text;
use crate::Result;

pub(crate) fn is_name_start(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || matches!(byte, b'?' | b'@' | b'_' | b'.')
}

pub(crate) fn is_name_part(byte: u8) -> bool {
    is_name_start(byte) || byte.is_ascii_digit() || byte == b'$'
}

/// A name or number as it is compared: in upper case and without `$`.
pub(crate) fn canonical(written: &[u8]) -> String {
    let significant = written.iter().filter(|&&byte| byte != b'$');
    significant.map(|byte| char::from(byte.to_ascii_uppercase())).collect()
}

/// The offset after the string that opens at `start`, if it closes on its line.
pub(crate) fn string_end(bytes: &[u8], start: usize) -> Option<usize> {
    let quote = bytes[start];
    let mut at = start + 1;
    loop {
        match *bytes.get(at)? {
            b'\n' => return None,
            byte if byte != quote => at += 1,
            _ if bytes.get(at + 1) == Some(&quote) => at += 2,
            _ => return Some(at + 1),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Name,
    Number,
    String,
    UnclosedString,
    /// Punctuation, or a character that has no meaning.
    Sign,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'t> {
    pub(crate) kind: Kind,
    pub(crate) written: &'t [u8],
    pub(crate) start: usize,
}

impl Token<'_> {
    pub(crate) fn is(&self, spelling: &str) -> bool {
        self.written.eq_ignore_ascii_case(spelling.as_bytes())
    }

    pub(crate) fn name(&self) -> String {
        canonical(self.written)
    }

    pub(crate) fn ends_operand(&self) -> bool {
        self.kind == Kind::End || self.is(",")
    }

    /// Whether this is a value or opens one. A sign could also follow one, so it does not count.
    pub(crate) fn starts_value(&self) -> bool {
        matches!(self.kind, Kind::Name | Kind::Number | Kind::String)
            || self.is("(")
            || self.is("$")
    }

    /// The characters of a string.
    pub(crate) fn characters(&self) -> Vec<u8> {
        let quote = self.written[0];
        let mut inner = self.written[1..self.written.len() - 1].iter().copied();
        let mut characters = Vec::new();
        while let Some(byte) = inner.next() {
            characters.push(byte);
            if byte == quote {
                inner.next();
            }
        }
        characters
    }

    fn end(&self) -> usize {
        self.start + self.written.len()
    }
}

/// A position among the tokens of part of a text.
#[derive(Clone)]
pub(crate) struct Cursor<'t> {
    text: &'t Text,
    next: Token<'t>,
    consumed: usize,
    end: usize,
}

impl<'t> Cursor<'t> {
    pub(crate) fn new(text: &'t Text, range: Range<usize>) -> Cursor<'t> {
        let next = token_at(&text.bytes()[..range.end], range.start);
        Cursor { text, next, consumed: range.start, end: range.end }
    }

    pub(crate) fn peek(&self) -> Token<'t> {
        self.next
    }

    pub(crate) fn peek_second(&self) -> Token<'t> {
        token_at(&self.text.bytes()[..self.end], self.next.end())
    }

    pub(crate) fn advance(&mut self) -> Token<'t> {
        let token = self.next;
        self.consumed = token.end();
        self.next = self.peek_second();
        token
    }

    pub(crate) fn eat(&mut self, spelling: &str) -> bool {
        let found = self.next.is(spelling);
        if found {
            self.advance();
        }
        found
    }

    pub(crate) fn is_at_end(&self) -> bool {
        self.next.kind == Kind::End
    }

    pub(crate) fn span(&self, token: Token<'_>) -> Span {
        self.text.span(token.start..token.end())
    }

    /// From `first` to the last token consumed.
    pub(crate) fn span_from(&self, first: Token<'_>) -> Span {
        self.text.span(first.start..self.consumed.max(first.start))
    }

    pub(crate) fn name(&mut self) -> Result<(String, Span)> {
        if self.next.kind != Kind::Name {
            return Err(self.expected("a name"));
        }
        let token = self.advance();
        Ok((token.name(), self.span(token)))
    }

    /// Names with commas between them, up to the end.
    pub(crate) fn names(&mut self) -> Result<Vec<(String, Span)>> {
        let mut names = vec![self.name()?];
        while self.eat(",") {
            names.push(self.name()?);
        }
        self.expect_end().map(|()| names)
    }

    /// Takes `$`, unless it is the start of another assembler's hexadecimal number.
    pub(crate) fn dollar(&mut self) -> Result<()> {
        let dollar = self.advance();
        let digits = self.next.written;
        if self.next.start > dollar.end()
            || digits.is_empty()
            || !digits.iter().all(u8::is_ascii_hexdigit)
        {
            return Ok(());
        }
        let help = format!("write `0{}H`", self.advance().name());
        Err(Diagnostic::error(
            self.span_from(dollar),
            "`$` is the location, and no number starts with it",
        )
        .with_help(help))
    }

    pub(crate) fn number(&mut self) -> Result<u16> {
        let token = self.advance();
        parse_number(&token.name())
            .map_err(|(message, help)| Diagnostic::error(self.span(token), message).with_help(help))
    }

    pub(crate) fn expect_end(&self) -> Result<()> {
        if self.is_at_end() {
            return Ok(());
        }
        let error = self.expected("the end of the statement");
        Err(match error.help {
            Some(_) => error,
            None if self.next.is(",") => error.with_help("remove the extra operand"),
            None => error.with_help("a comment starts with `;`"),
        })
    }

    pub(crate) fn expected(&self, what: &str) -> Diagnostic {
        let span = self.span(self.next);
        match self.next.kind {
            Kind::UnclosedString => Diagnostic::error(span, "this string is not closed")
                .with_help("close it on the same line; a quote inside it is written twice"),
            Kind::End => {
                Diagnostic::error(span, format!("expected {what}, but the statement ends"))
            }
            _ => {
                let found = String::from_utf8_lossy(self.next.written);
                let error = Diagnostic::error(span, format!("expected {what}, found `{found}`"));
                Diagnostic { help: self.foreign_spelling().map(String::from), ..error }
            }
        }
    }

    /// Advice for what other assemblers and languages write.
    fn foreign_spelling(&self) -> Option<&'static str> {
        match self.next.written {
            b"#" => Some("an immediate value needs no `#`"),
            b"&" => Some("write `AND`; `&` only joins a macro's parameter to other text"),
            b"|" => Some("write `OR`"),
            b"^" => Some("write `XOR`"),
            b"~" => Some("write `NOT`"),
            b"%" => Some("write `MOD` for a remainder, and a binary number like `1010B`"),
            b"<<" => Some("write `SHL`"),
            b">>" => Some("write `SHR`"),
            _ => None,
        }
    }
}

fn token_at(bytes: &[u8], from: usize) -> Token<'_> {
    let run = |from: usize, belongs: fn(u8) -> bool| {
        from + bytes[from..].iter().take_while(|&&byte| belongs(byte)).count()
    };
    let start = run(from, |byte| byte.is_ascii_whitespace());
    let (kind, end) = match bytes[start..] {
        [] => (Kind::End, start),
        [b'0'..=b'9', ..] => (Kind::Number, run(start, is_name_part)),
        [first, ..] if is_name_start(first) => (Kind::Name, run(start, is_name_part)),
        [b'\'' | b'"', ..] => match string_end(bytes, start) {
            Some(end) => (Kind::String, end),
            None => (Kind::UnclosedString, bytes.len()),
        },
        [b'<', b'=' | b'>' | b'<', ..] | [b'>', b'=' | b'>', ..] => (Kind::Sign, start + 2),
        [0x80..=0xFF, ..] => (Kind::Sign, run(start, |byte| !byte.is_ascii())),
        _ => (Kind::Sign, start + 1),
    };
    Token { kind, written: &bytes[start..end], start }
}

/// The value of a canonical number, or a message and advice.
fn parse_number(number: &str) -> std::result::Result<u16, (String, &'static str)> {
    let (before_suffix, suffix) = number.split_at(number.len() - 1);
    let (digits, radix, kind) = match (number.strip_prefix("0X"), suffix) {
        (Some(digits), _) => (digits, 16, "a hexadecimal"),
        (_, "H") => (before_suffix, 16, "a hexadecimal"),
        (_, "O" | "Q") => (before_suffix, 8, "an octal"),
        (_, "B") => (before_suffix, 2, "a binary"),
        (_, "D") => (before_suffix, 10, "a decimal"),
        _ => (number, 10, "a decimal"),
    };
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        let help = "end a number with H for hexadecimal, Q or O for octal, or B for binary";
        return Err((format!("`{number}` is not {kind} number"), help));
    }
    u16::from_str_radix(digits, radix).map_err(|_| {
        (format!("`{number}` does not fit in 16 bits"), "the largest number is 65535, or 0FFFFH")
    })
}
