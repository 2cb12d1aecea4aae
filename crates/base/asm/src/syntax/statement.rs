//! Cuts text into statements: labels, an operation, operands and a comment.
//!
//! A label needs no colon and may stand in any column, so the cut depends on which words are
//! operations. A statement ends at the end of its line or at `!`.

use std::ops::Range;

use super::operation::OPERATORS;
use super::{Cursor, Directive, Kind, Operation, Text};
use super::{canonical, is_name_part, is_name_start, string_end};

#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub(crate) name: String,
    pub(crate) range: Range<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Label {
    pub(crate) word: Word,
    pub(crate) has_colon: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub(crate) labels: Vec<Label>,
    pub(crate) operation: Option<(Operation, Word)>,
    pub(crate) operands: Range<usize>,
    /// Where the next statement starts.
    pub(crate) next: usize,
    /// Whether that is inside what looks like this one's comment.
    pub(crate) next_follows_comment: bool,
}

impl Statement {
    pub(crate) fn directive(&self) -> Option<Directive> {
        match self.operation {
            Some((Operation::Directive(directive), _)) => Some(directive),
            _ => None,
        }
    }

    /// The operation with its operands.
    pub(crate) fn range(&self) -> Range<usize> {
        let start = self.operation.as_ref().map_or(self.operands.start, |(_, it)| it.range.start);
        start..self.operands.end
    }
}

type Lookup<'a> = &'a dyn Fn(&str) -> Operation;

pub(crate) fn read_statement(text: &Text, start: usize, lookup: Lookup<'_>) -> Statement {
    let bytes = text.bytes();
    let (mut statement, mut at) = read_up_to_comment(bytes, start, lookup);
    let in_comment = !matches!(bytes.get(at), Some(b'!'));
    loop {
        at = skip(bytes, at, |byte| byte != b'\n' && byte != b'!');
        let is_separator = bytes.get(at) == Some(&b'!');
        at = bytes.len().min(at + 1);
        if !is_separator || !in_comment || is_code(text, at, lookup) {
            statement.next = at;
            statement.next_follows_comment = is_separator && in_comment;
            return statement;
        }
    }
}

/// Digital Research's assemblers end a comment at `!`, and their sources count on it. Everyone else
/// writes prose there, so only what has the form of a statement is taken for one.
fn is_code(text: &Text, start: usize, lookup: Lookup<'_>) -> bool {
    // Looking no further than any real statement keeps a line full of `!` linear.
    const LONGEST: usize = 160;
    let bytes = &text.bytes()[..text.len().min(start + LONGEST)];
    let (statement, _) = read_up_to_comment(bytes, start, lookup);
    if statement.labels.iter().any(|label| !label.has_colon) {
        return false;
    }
    let operands = Cursor::new(text, statement.operands.clone());
    match statement.operation {
        Some((Operation::Instruction(mnemonic), _)) => {
            let fits = if operands.is_at_end() {
                mnemonic.stands_alone()
            } else {
                mnemonic.takes_operands()
            };
            fits && is_expression_list(operands)
        }
        Some((Operation::Directive(Directive::Db | Directive::Dw | Directive::Ds), _)) => {
            !operands.is_at_end() && is_expression_list(operands)
        }
        Some((Operation::Directive(Directive::Endif | Directive::Endm), _)) => operands.is_at_end(),
        Some((Operation::Directive(directive), _)) if directive.takes_name() => {
            !statement.labels.is_empty() && is_expression_list(operands)
        }
        Some((Operation::MacroCall, _)) => is_expression_list(operands),
        _ => false,
    }
}

/// Prose gives itself away by two words in a row, or by its punctuation.
fn is_expression_list(mut cursor: Cursor<'_>) -> bool {
    let mut after_value = false;
    while !cursor.is_at_end() {
        let token = cursor.advance();
        let is_value = token.kind != Kind::Sign && !OPERATORS.iter().any(|word| token.is(word));
        let ends_sentence = matches!(token.written.last(), Some(b'.' | b'?' | b':'));
        if (is_value && after_value) || ends_sentence || token.kind == Kind::UnclosedString {
            return false;
        }
        after_value = is_value;
    }
    true
}

/// The statement, and the offset at which its comment or separator starts.
fn read_up_to_comment(bytes: &[u8], start: usize, lookup: Lookup<'_>) -> (Statement, usize) {
    let mut statement = Statement {
        labels: Vec::new(),
        operation: None,
        operands: start..start,
        next: start,
        next_follows_comment: false,
    };
    let mut at = skip_blanks(bytes, start);
    if start == 0 || bytes[start - 1] == b'\n' {
        at = skip_line_number(bytes, at);
        if bytes.get(at) == Some(&b'*') {
            return (statement, at);
        }
    }
    if bytes.get(at) == Some(&b'$') {
        statement.operation = Some((Operation::Control, Word { name: "$".into(), range: at..at }));
        at += 1;
    }
    while statement.operation.is_none()
        && let Some(word) = word_at(bytes, at)
    {
        at = skip_blanks(bytes, word.range.end);
        if bytes.get(at) == Some(&b':') {
            at = skip_blanks(bytes, at + 1);
            statement.labels.push(Label { word, has_colon: true });
            continue;
        }
        let operation = lookup(&word.name);
        if statement.labels.is_empty() && is_bare_label(operation, bytes, at, lookup) {
            statement.labels.push(Label { word, has_colon: false });
        } else {
            statement.operation = Some((operation, word));
        }
    }
    let end = match statement.operation {
        Some((
            Operation::MacroCall | Operation::Directive(Directive::Irp | Directive::Irpc),
            _,
        )) => arguments_end(bytes, at),
        _ => operands_end(bytes, at),
    };
    let last = statement.operation.as_ref().map_or(at, |(_, word)| word.range.end);
    let trimmed = last + bytes[last..end].trim_ascii_end().len();
    statement.operands = at.min(trimmed)..trimmed;
    (statement, end)
}

/// Whether a first word that means `operation` and has no colon is a label, given what follows.
fn is_bare_label(operation: Operation, bytes: &[u8], after: usize, lookup: Lookup<'_>) -> bool {
    let Some(second) = word_at(bytes, after) else {
        let is_alone = matches!(bytes.get(after), None | Some(b'\n' | b';' | b'!'));
        return operation == Operation::Unknown && is_alone;
    };
    match (operation, lookup(&second.name)) {
        (_, Operation::Unknown) => false,
        (Operation::Unknown, _) => true,
        // `JMP SET` is a jump, and `OUT EQU 1` a definition.
        (_, Operation::Directive(Directive::Equ | Directive::Macro)) => true,
        (_, Operation::Directive(Directive::Set)) => {
            let value = bytes.get(skip_blanks(bytes, second.range.end));
            !matches!(value, None | Some(b'\n' | b';' | b'!' | b',' | b'+' | b'-'))
        }
        (Operation::Directive(_), Operation::Directive(next)) if next.is_common_label() => false,
        (Operation::Directive(directive), _) => directive.is_common_label(),
        _ => false,
    }
}

/// A word may hold `&` here, since a macro's body is cut up before its parameters are replaced.
fn word_at(bytes: &[u8], start: usize) -> Option<Word> {
    bytes.get(start).filter(|&&byte| is_name_start(byte) || byte == b'&')?;
    let end = skip(bytes, start, |byte| is_name_part(byte) || byte == b'&');
    Some(Word { name: canonical(&bytes[start..end]), range: start..end })
}

/// Line editors put a number before each line.
fn skip_line_number(bytes: &[u8], start: usize) -> usize {
    let end = skip(bytes, start, |byte| byte.is_ascii_digit());
    let is_whole = bytes.get(end).is_none_or(u8::is_ascii_whitespace);
    if is_whole { skip_blanks(bytes, end) } else { start }
}

fn operands_end(bytes: &[u8], mut at: usize) -> usize {
    loop {
        match bytes.get(at) {
            None | Some(b'\n' | b';' | b'!') => return at,
            Some(b'\'' | b'"') => at = skip_string(bytes, at),
            Some(_) => at += 1,
        }
    }
}

/// Among a macro's arguments, angle brackets and escapes also hide `;` and `!`.
fn arguments_end(bytes: &[u8], mut at: usize) -> usize {
    let mut depth = 0_usize;
    loop {
        match bytes.get(at) {
            None | Some(b'\n') => return at,
            _ if is_escape(bytes, at) => at += 1,
            Some(b';' | b'!') if depth == 0 => return at,
            Some(b'\'' | b'"') => at = string_end(bytes, at).map_or(at, |end| end - 1),
            Some(b'<') => depth += 1,
            Some(b'>') => depth = depth.saturating_sub(1),
            Some(_) => {}
        }
        at += 1;
    }
}

/// Whether the byte at `at` makes the next one plain text: MAC's `^`, or ASM80's `!` before a
/// character that no statement starts with.
pub(crate) fn is_escape(bytes: &[u8], at: usize) -> bool {
    match bytes[at..] {
        [b'^', next, ..] => next != b'\n',
        [b'!', next, ..] => b",<>%&!'".contains(&next),
        _ => false,
    }
}

fn skip_string(bytes: &[u8], start: usize) -> usize {
    string_end(bytes, start).unwrap_or_else(|| skip(bytes, start, |byte| byte != b'\n'))
}

fn skip_blanks(bytes: &[u8], start: usize) -> usize {
    skip(bytes, start, |byte| byte != b'\n' && byte.is_ascii_whitespace())
}

fn skip(bytes: &[u8], start: usize, belongs: impl Fn(u8) -> bool) -> usize {
    start + bytes[start..].iter().take_while(|&&byte| belongs(byte)).count()
}
