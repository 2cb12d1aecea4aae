//! Splits the text into tokens. Whether a name is a reserved word is left to the parser.

use forge80_source::{Diagnostic, Diagnostics, FileId, Span};

const MOST_TOKENS: usize = 500_000;
const MARKS: &[u8] = b"()[]{},:=#<>+-*/";

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// In upper case.
    Name(String),
    Number(u8),
    /// The span includes the quotes.
    String,
    Mark(u8),
    /// Its fault has been reported.
    Invalid,
    EndOfText,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub span: Span,
    pub starts_line: bool,
}

/// Ends in [`Kind::EndOfText`]. Absent if there is no sense in parsing.
pub(crate) fn tokens(
    text: &[u8],
    file: FileId,
    diagnostics: &mut Diagnostics,
) -> Option<Vec<Token>> {
    let mut lexer = Lexer { text, file, start: 0, at: 0, diagnostics };
    let mut tokens: Vec<Token> = Vec::new();
    while !lexer.diagnostics.is_full() {
        let starts_line = lexer.skip_blanks();
        let Some(&first) = text.get(lexer.at) else {
            let span = tokens.last().map_or(Span::new(file, 0..0), |last| last.span);
            tokens.push(Token { kind: Kind::EndOfText, span, starts_line: true });
            return Some(tokens);
        };
        let kind = lexer.token(first);
        if tokens.len() == MOST_TOKENS {
            let message = format!("the program has more than {MOST_TOKENS} words and symbols");
            lexer.error(message, "shorten it: no program of this length fits in memory");
            break;
        }
        tokens.push(Token { kind, span: lexer.span(), starts_line });
    }
    None
}

struct Lexer<'a> {
    text: &'a [u8],
    file: FileId,
    start: usize,
    at: usize,
    diagnostics: &'a mut Diagnostics,
}

impl<'a> Lexer<'a> {
    fn span(&self) -> Span {
        Span::new(self.file, self.start..self.at)
    }

    fn error(&mut self, message: impl Into<String>, help: &str) -> Kind {
        self.diagnostics.push(Diagnostic::error(self.span(), message).with_help(help));
        Kind::Invalid
    }

    fn take_while(&mut self, wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
        let rest = &self.text[self.at..];
        let length = rest.iter().take_while(|byte| wanted(byte)).count();
        self.at += length;
        &rest[..length]
    }

    /// Whether a line ended among them.
    fn skip_blanks(&mut self) -> bool {
        let mut ended_line = false;
        loop {
            let blanks = self.take_while(|&byte| byte <= b' ' || b".;".contains(&byte));
            ended_line |= blanks.contains(&b'\n');
            if self.text.get(self.at) != Some(&b'%') {
                return ended_line;
            }
            self.take_while(|&byte| byte != b'\n');
        }
    }

    fn token(&mut self, first: u8) -> Kind {
        self.start = self.at;
        if first.is_ascii_alphabetic() {
            let name = self.take_while(u8::is_ascii_alphanumeric);
            return Kind::Name(name.iter().map(|c| char::from(c.to_ascii_uppercase())).collect());
        }
        if first.is_ascii_digit() {
            return self.number(10);
        }
        self.at += 1;
        match first {
            b'$' => self.number(16),
            b'\'' => self.character(),
            b'"' => self.string(),
            _ if MARKS.contains(&first) => Kind::Mark(first),
            _ => self.stray(first),
        }
    }

    fn number(&mut self, radix: u32) -> Kind {
        let digit = |byte: &u8| char::from(*byte).to_digit(radix);
        let digits = self.take_while(|byte| digit(byte).is_some());
        if digits.is_empty() {
            return self.error("no digit follows this `$`", "write a hexadecimal number as `$7F`");
        }
        let value = digits
            .iter()
            .filter_map(digit)
            .try_fold(0u8, |value, digit| u8::try_from(u32::from(value) * radix + digit).ok());
        Kind::Number(value.unwrap_or_else(|| {
            self.error(
                "this number is above 255",
                "every value is one byte; keep a larger one in two",
            );
            0
        }))
    }

    fn character(&mut self) -> Kind {
        if let [character, b'\'', ..] = self.text[self.at..]
            && character != b'\n'
        {
            self.at += 2;
            return Kind::Number(character);
        }
        self.close(b'\'');
        self.error(
            "a character constant holds exactly one byte",
            "write it as 'A'; text for WRITE goes in double quotes",
        )
    }

    fn string(&mut self) -> Kind {
        if self.close(b'"') {
            return Kind::String;
        }
        self.error("this string has no closing quote", "end it with `\"` on the same line")
    }

    /// Moves past `quote`, or else to the end of the line.
    fn close(&mut self, quote: u8) -> bool {
        self.take_while(|&byte| byte != quote && byte != b'\n');
        let is_closed = self.text.get(self.at) == Some(&quote);
        self.at += usize::from(is_closed);
        is_closed
    }

    fn stray(&mut self, first: u8) -> Kind {
        self.take_while(|&byte| !first.is_ascii() && !byte.is_ascii());
        let help = match first {
            b'_' => "a name holds only letters and digits",
            b'&' | b'|' | b'^' | b'!' | b'~' => {
                "the logical operations are AND, OR, EOR and NOT(x)"
            }
            _ => "remove it, or put it in a string or after `%`",
        };
        match first.is_ascii_graphic() {
            true => self.error(format!("`{}` is not part of TL/1", char::from(first)), help),
            false => self.error("this character is not part of TL/1", help),
        }
    }
}
