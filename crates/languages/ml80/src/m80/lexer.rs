//! The tokens inside an M80 statement.

use forge80_source::{Diagnostic, Span};

use super::syntax::{Format, Operator, Quoted};
use crate::scan::{Cursor, Fault, is_letter};

#[derive(Clone, Copy, Debug)]
pub(super) enum Token<'t> {
    Name(&'t str),
    Number(u16),
    String(Quoted),
    Mark(Mark),
    EndOfText,
}

/// A reserved word or a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Macro,
    Int,
    If,
    Then,
    Else,
    Format(Format),
    Operator(Operator),
    Not,
    Assign,
    Open,
    Close,
    OpenBracket,
    CloseBracket,
}

/// The longer of two symbols that start alike comes first.
const SYMBOLS: [(&str, Mark); 20] = [
    ("]", Mark::CloseBracket),
    (":=", Mark::Assign),
    ("(", Mark::Open),
    (")", Mark::Close),
    ("[", Mark::OpenBracket),
    ("!", Mark::Not),
    ("\\\\", Mark::Operator(Operator::Xor)),
    ("\\", Mark::Operator(Operator::Or)),
    ("&", Mark::Operator(Operator::And)),
    ("=", Mark::Operator(Operator::Equal)),
    ("<>", Mark::Operator(Operator::Unequal)),
    ("<=", Mark::Operator(Operator::AtMost)),
    (">=", Mark::Operator(Operator::AtLeast)),
    ("<", Mark::Operator(Operator::Less)),
    (">", Mark::Operator(Operator::Greater)),
    ("+", Mark::Operator(Operator::Add)),
    ("-", Mark::Operator(Operator::Subtract)),
    ("*", Mark::Operator(Operator::Multiply)),
    ("/", Mark::Operator(Operator::Divide)),
    ("%", Mark::Operator(Operator::Remainder)),
];

pub(super) fn reserved_word(word: &str) -> Option<Mark> {
    Some(match word {
        "MACRO" => Mark::Macro,
        "INT" => Mark::Int,
        "IF" => Mark::If,
        "THEN" => Mark::Then,
        "ELSE" => Mark::Else,
        "DEC" => Mark::Format(Format::Decimal),
        "OCT" => Mark::Format(Format::Octal),
        "HEX" => Mark::Format(Format::Hexadecimal),
        "CHAR" => Mark::Format(Format::Character),
        _ => return None,
    })
}

/// The name in the call that `site` covers.
pub(crate) fn called_name(source: &[u8], site: Span) -> &str {
    let mut cursor = Cursor { text: source, file: site.file, at: site.start as usize + 1 };
    cursor.skip_blanks_and_comments().map_or("", |()| cursor.name())
}

/// The `]` of each `[`, by counting alone, which is how a string sees them.
///
/// With it a string steps over the statements inside it, so text is read once however deep it lies.
pub(super) struct Brackets(Vec<(u32, Option<u32>)>);

impl Brackets {
    pub(super) fn pair(source: &[u8]) -> Brackets {
        let (mut pairs, mut open) = (Vec::new(), Vec::new());
        for (at, &byte) in (0..).zip(source) {
            if byte == b'[' {
                open.push(pairs.len() as u32);
                pairs.push((at, None));
            } else if byte == b']'
                && let Some(innermost) = open.pop()
            {
                pairs[innermost as usize].1 = Some(at);
            }
        }
        Brackets(pairs)
    }

    /// The offset just past the partner of the `[` at the cursor, if that is in the cursor's text.
    pub(super) fn past_partner(&self, open: &Cursor) -> Option<usize> {
        let pair = self.0.binary_search_by_key(&(open.at as u32), |&(at, _)| at).ok()?;
        Some(self.0[pair].1? as usize + 1).filter(|&past| past <= open.text.len())
    }
}

/// Reads the token at the cursor, which is past any blanks.
pub(super) fn token<'t>(cursor: &mut Cursor<'t>, brackets: &Brackets) -> Result<Token<'t>, Fault> {
    match cursor.peek() {
        None => Ok(Token::EndOfText),
        Some(b'\'') => string(cursor, brackets).map(Token::String),
        Some(b'0'..=b'9') => cursor.number().map(Token::Number),
        Some(letter) if is_letter(letter) => {
            let word = cursor.name();
            Ok(reserved_word(word).map_or(Token::Name(word), Token::Mark))
        }
        Some(_) => match SYMBOLS.iter().find(|(spelling, _)| cursor.eat(spelling)) {
            Some(&(_, mark)) => Ok(Token::Mark(mark)),
            None => Err(cursor.stray_character().into()),
        },
    }
}

fn string(cursor: &mut Cursor, brackets: &Brackets) -> Result<Quoted, Fault> {
    let opening = cursor.span_ahead(1);
    cursor.at += 1;
    loop {
        match cursor.rest() {
            [b'\'', b'\'', ..] => cursor.at += 2,
            [b'\'', ..] => break,
            [b'[', ..] => match brackets.past_partner(cursor) {
                Some(past) => cursor.at = past,
                None => return Err(unclosed_bracket(cursor.span_ahead(1)).into()),
            },
            [b']', ..] => {
                let error = Diagnostic::error(opening, "this string is not closed before a `]`")
                    .with_note(cursor.span_ahead(1), "this `]` has no `[` in the string")
                    .with_help("end the string with `'`, or write `[CHAR 5DH]` for a plain `]`");
                return Err(error.into());
            }
            [_, ..] => cursor.at += 1,
            [] => {
                let error = Diagnostic::error(opening, "this string is never closed");
                return Err(error.with_help("end it with `'`").into());
            }
        }
    }
    cursor.at += 1;
    Ok(Quoted { start: opening.end, end: cursor.at as u32 - 1 })
}

pub(super) fn unclosed_bracket(bracket: Span) -> Diagnostic {
    Diagnostic::error(bracket, "this `[` is never closed")
        .with_help("end the statement with `]`, or write `[CHAR 5BH]` for a plain `[`")
}
