//! The mistakes that stop a run. The checker foresees them, and a run reports them, in the same words.

use std::ops::Range;

use forge80_source::{Diagnostic, FileId, Span};

/// The interpreter cannot type a line of this many characters.
pub(crate) const WIDTH: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Problem {
    IllegalKey,
    NoRoutine,
    BadDigit,
    MissingMarker,
    LongLine,
}

impl Problem {
    /// What is wrong with the statement at `at`, given that the interpreter refuses it.
    pub(crate) fn of_statement(text: &[u8], at: usize) -> Problem {
        match text[at..] {
            [b'J' | b'S', b'1'..=b'9', ..] => Problem::MissingMarker,
            [b'J' | b'S' | b'K' | b'G', ..] => Problem::BadDigit,
            [b'U', ..] => Problem::NoRoutine,
            _ => Problem::IllegalKey,
        }
    }

    /// An error at `at`: the key letter, or for a long line its first character too many.
    pub(crate) fn error(self, text: &[u8], file: FileId, at: usize) -> Diagnostic {
        let key = first_character(&text[at..]);
        let one = at..at + if key == char::REPLACEMENT_CHARACTER { 1 } else { key.len_utf8() };
        let (range, message, help): (Range<usize>, String, String) = match self {
            Problem::IllegalKey => (one, format!("`{key}` is not a key letter"), key_help(key)),
            Problem::NoRoutine => (
                one,
                "U has no routine to call".into(),
                "name an assembly file after this one on the command line".into(),
            ),
            Problem::BadDigit => (
                one,
                format!("{key} needs a digit from 1 to 9"),
                format!("put it directly after the letter, as in {key}1"),
            ),
            Problem::MissingMarker => (
                at..at + 2,
                format!("there is no marker {}", char::from(text[at + 1])),
                format!("marker n is the n-th `*`, and this program has {}", markers(text).count()),
            ),
            Problem::LongLine => (
                at..at + text[at..].iter().take_while(|&&c| c != b'\n').count(),
                format!("this line is too long to type: the run stops after {WIDTH} characters"),
                format!("keep it to {} characters, and go on in another T", WIDTH - 1),
            ),
        };
        Diagnostic::error(Span::new(file, range), message).with_help(help)
    }
}

/// The offset of each `*`, wherever it stands.
pub(crate) fn markers(text: &[u8]) -> impl Iterator<Item = usize> {
    text.iter().enumerate().filter(|&(_, &c)| c == b'*').map(|(at, _)| at)
}

fn first_character(text: &[u8]) -> char {
    let valid = text[..text.len().min(4)].utf8_chunks().next().map_or("", |chunk| chunk.valid());
    valid.chars().next().unwrap_or(char::REPLACEMENT_CHARACTER)
}

fn key_help(key: char) -> String {
    match key {
        'a'..='z' => {
            "key letters are upper case, and lower case is not allowed between them".into()
        }
        _ if !key.is_ascii() => "only ASCII may stand between statements".into(),
        _ => {
            "the statements are A C D E G I J K L M N P R S T U X Y; start a comment with C".into()
        }
    }
}
