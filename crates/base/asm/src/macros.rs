//! Macros as text: how arguments are split, and how they replace parameters in a body.

use std::collections::HashMap;
use std::ops::Range;

use forge80_source::{Diagnostic, Span};

use crate::syntax::{Text, TextBuilder};
use crate::syntax::{canonical, is_escape, is_name_part, is_name_start, string_end};
use crate::{Dialect, Result, limits};

/// What stands between `MACRO`, `REPT`, `IRP` or `IRPC` and its `ENDM`.
pub(crate) struct Body {
    text: Text,
    pub(crate) parameter_count: usize,
    /// Where each `LOCAL` name was declared. They are numbered after the parameters.
    locals: Vec<Span>,
    holes: Vec<Hole>,
}

/// A place where a parameter or a `LOCAL` name stands.
struct Hole {
    /// The name with its `&` signs.
    range: Range<usize>,
    number: usize,
    /// MAC reads all but strings as upper case, so that is how an argument gets into one. It does
    /// not see a lower-case `'&name'` at all, which leaves that spelling free to keep the case.
    makes_upper_case: bool,
}

impl Body {
    pub(crate) fn new(
        text: Text,
        parameters: &[(String, Span)],
        locals: &[(String, Span)],
        dialect: Dialect,
    ) -> Body {
        let names = parameters.iter().chain(locals).map(|(name, _)| name.as_str());
        let holes = find_holes(text.bytes(), &names.zip(0..).collect(), dialect);
        let locals = locals.iter().map(|&(_, span)| span).collect();
        Body { text, parameter_count: parameters.len(), locals, holes }
    }

    pub(crate) fn len(&self) -> usize {
        self.text.len()
    }

    /// The text for one call. It is cut short soon after it passes the limit on expansions.
    pub(crate) fn expand(&self, arguments: &[Text], locals_made: &mut usize) -> Text {
        if self.holes.is_empty() {
            return self.text.clone();
        }
        let locals = self.locals.iter().map(|&span| {
            *locals_made += 1;
            Text::generated(format!("{LOCAL_PREFIX}{locals_made:04}").as_bytes(), span)
        });
        let locals: Vec<Text> = locals.collect();
        let mut expansion = TextBuilder::default();
        let mut copied = 0;
        for Hole { range, number, makes_upper_case } in &self.holes {
            expansion.append(&self.text, copied..range.start);
            copied = range.end;
            let filling = match number.checked_sub(self.parameter_count) {
                Some(local) => locals.get(local),
                None => arguments.get(*number),
            };
            if let Some(filling) = filling.filter(|_| expansion.len() <= limits::EXPANSION_BYTES) {
                let start = expansion.len();
                expansion.append(filling, 0..filling.len());
                if *makes_upper_case && filling.bytes().is_ascii() {
                    expansion.make_upper_case(start);
                }
            }
        }
        expansion.append(&self.text, copied..self.text.len());
        expansion.finish()
    }
}

/// How the names made for `LOCAL` start.
pub(crate) const LOCAL_PREFIX: &str = "??";

#[derive(Clone, Copy, PartialEq)]
enum Context {
    Code,
    String(u8),
    Comment,
}

/// A name is replaced wherever it is a whole word, but in a string only next to `&`.
fn find_holes(bytes: &[u8], numbers: &HashMap<&str, usize>, dialect: Dialect) -> Vec<Hole> {
    let mut holes: Vec<Hole> = Vec::new();
    let mut context = Context::Code;
    let mut at = 0;
    while let Some(&byte) = bytes.get(at) {
        if !is_name_start(byte) && !byte.is_ascii_digit() {
            context = match (context, byte) {
                (_, b'\n') | (Context::Comment, b'!' | b'>') => Context::Code,
                (Context::Code, b';') => Context::Comment,
                (Context::Code, b'\'' | b'"') => Context::String(byte),
                (Context::String(quote), _) if quote == byte => Context::Code,
                _ => context,
            };
            at += 1;
            continue;
        }
        let in_string = matches!(context, Context::String(_));
        let start = at;
        let belongs = |byte: u8| is_name_part(byte) && !(in_string && b"$.".contains(&byte));
        at += 1 + bytes[at + 1..].iter().take_while(|&&byte| belongs(byte)).count();
        let Some(&number) = numbers.get(canonical(&bytes[start..at]).as_str()) else { continue };
        let (joins_left, joins_right) =
            (bytes[..start].ends_with(b"&"), bytes[at..].starts_with(b"&"));
        if !in_string || joins_left || joins_right {
            let taken = holes.last().map_or(0, |hole| hole.range.end);
            let range = taken.max(start - usize::from(joins_left))..at + usize::from(joins_right);
            let makes_upper_case = in_string
                && dialect == Dialect::DigitalResearch
                && !bytes[start..at].iter().any(u8::is_ascii_lowercase);
            holes.push(Hole { range, number, makes_upper_case });
        }
    }
    holes
}

pub(crate) enum Argument {
    Text(Text),
    /// The expression after `%`, which is passed as a decimal number.
    Value(Range<usize>),
}

/// Splits at commas, and takes one level of angle brackets and escapes off each argument.
pub(crate) fn split_arguments(text: &Text, range: Range<usize>) -> Result<Vec<Argument>> {
    let bytes = &text.bytes()[..range.end];
    let mut arguments = Vec::new();
    let mut at = range.start;
    while !range.is_empty() && at <= range.end {
        let start = bytes.len() - bytes[at..].trim_ascii_start().len();
        let (argument, end) = if bytes.get(start) == Some(&b'%') {
            let end = expression_end(bytes, start);
            (Argument::Value(start + 1..end), end)
        } else {
            let (argument, end) = read_argument(text, start..range.end)?;
            (Argument::Text(argument), end)
        };
        arguments.push(argument);
        at = end + 1;
    }
    Ok(arguments)
}

fn expression_end(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at).is_some_and(|&byte| byte != b',') {
        at = after_character(bytes, at);
    }
    at
}

/// A string counts as one character, and so does a quote that opens none.
fn after_character(bytes: &[u8], at: usize) -> usize {
    let is_quote = matches!(bytes[at], b'\'' | b'"');
    is_quote.then(|| string_end(bytes, at)).flatten().unwrap_or(at + 1)
}

/// The first argument in `range`, and the offset of the comma or the end after it.
fn read_argument(text: &Text, range: Range<usize>) -> Result<(Text, usize)> {
    let bytes = &text.bytes()[..range.end];
    let mut argument = TextBuilder::default();
    let (mut copied, mut at) = (range.start, range.start);
    let mut depth = 0_usize;
    while let Some(&byte) = bytes.get(at) {
        let (is_dropped, next) = match byte {
            _ if is_escape(bytes, at) => (depth == 0, at + 2),
            b',' if depth == 0 => break,
            b'<' => {
                depth += 1;
                (depth == 1, at + 1)
            }
            b'>' if depth > 0 => {
                depth -= 1;
                (depth == 0, at + 1)
            }
            _ => (false, after_character(bytes, at)),
        };
        if is_dropped {
            argument.append(text, copied..at);
            copied = at + 1;
        }
        at = next;
    }
    if depth > 0 {
        return Err(Diagnostic::error(text.span(range), "this argument lacks its closing `>`")
            .with_help("add `>`, or write `^<` for the character itself"));
    }
    argument.append(text, copied..copied + bytes[copied..at].trim_ascii_end().len());
    Ok((argument.finish(), at))
}
