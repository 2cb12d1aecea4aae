//! The tokens of L80.

use forge80_isa::{Alu, Op, Pair, Reg};
use forge80_source::{Diagnostic, Diagnostics, Span};

use super::syntax::{Register, Unary};
use crate::limits::TOKENS;
use crate::scan::{Cursor, Fault, is_letter};
use crate::text::Text;

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number(u16),
    String,
    /// Any but `M(HL)`, which is four tokens.
    Register(Register),
    Binary(Alu),
    Unary(Unary),
    Instruction(Op),
    By,
    Byte,
    Call,
    Case,
    Common,
    Data,
    Declare,
    Do,
    Else,
    End,
    Eof,
    Even,
    External,
    Goto,
    If,
    In,
    Initial,
    Label,
    M,
    Minus,
    Odd,
    Out,
    Plus,
    Procedure,
    Py,
    Repeat,
    Return,
    Then,
    Until,
    While,
    Zero,
    Assign,
    Exchange,
    Colon,
    Compare,
    Semicolon,
    Comma,
    Dot,
    Open,
    Close,
    /// Text that has been reported already.
    Invalid,
    EndOfText,
}

pub(super) fn reserved_word(word: &str) -> Option<Kind> {
    Some(match word {
        "A" => Kind::Register(Register::Byte(Reg::A)),
        "B" => Kind::Register(Register::Byte(Reg::B)),
        "C" => Kind::Register(Register::Byte(Reg::C)),
        "D" => Kind::Register(Register::Byte(Reg::D)),
        "E" => Kind::Register(Register::Byte(Reg::E)),
        "H" => Kind::Register(Register::Byte(Reg::H)),
        "L" => Kind::Register(Register::Byte(Reg::L)),
        "BC" => Kind::Register(Register::Pair(Pair::Bc)),
        "DE" => Kind::Register(Register::Pair(Pair::De)),
        "HL" => Kind::Register(Register::Pair(Pair::Hl)),
        "SP" => Kind::Register(Register::Pair(Pair::Sp)),
        "PSW" => Kind::Register(Register::Pair(Pair::Psw)),
        "STACK" => Kind::Register(Register::Stack),
        "CY" => Kind::Register(Register::Carry),
        "DISABLE" => Kind::Instruction(Op::Di),
        "ENABLE" => Kind::Instruction(Op::Ei),
        "HALT" => Kind::Instruction(Op::Hlt),
        "NOP" => Kind::Instruction(Op::Nop),
        "BY" => Kind::By,
        "BYTE" => Kind::Byte,
        "CALL" => Kind::Call,
        "CASE" => Kind::Case,
        "COMMON" => Kind::Common,
        "DATA" => Kind::Data,
        "DECLARE" => Kind::Declare,
        "DO" => Kind::Do,
        "ELSE" => Kind::Else,
        "END" => Kind::End,
        "EOF" => Kind::Eof,
        "EVEN" => Kind::Even,
        "EXTERNAL" => Kind::External,
        "GOTO" => Kind::Goto,
        "IF" => Kind::If,
        "IN" => Kind::In,
        "INITIAL" => Kind::Initial,
        "LABEL" => Kind::Label,
        "M" => Kind::M,
        "MINUS" => Kind::Minus,
        "ODD" => Kind::Odd,
        "OUT" => Kind::Out,
        "PLUS" => Kind::Plus,
        "PROCEDURE" => Kind::Procedure,
        "PY" => Kind::Py,
        "REPEAT" => Kind::Repeat,
        "RETURN" => Kind::Return,
        "THEN" => Kind::Then,
        "UNTIL" => Kind::Until,
        "WHILE" => Kind::While,
        "ZERO" => Kind::Zero,
        _ => return None,
    })
}

/// What to tell the writer of a name that is a reserved word but for its letter case.
pub(super) fn case_advice(name: &str) -> Option<String> {
    let upper = name.to_ascii_uppercase();
    reserved_word(&upper).map(|_| format!("reserved words are in upper case: write `{upper}`"))
}

/// The token for a character alone, and the one for it doubled if there is one.
fn symbol(character: u8) -> Option<(Kind, Option<Kind>)> {
    Some(match character {
        b'+' => (Kind::Binary(Alu::Add), Some(Kind::Binary(Alu::Adc))),
        b'-' => (Kind::Binary(Alu::Sub), Some(Kind::Binary(Alu::Sbb))),
        b'\\' => (Kind::Binary(Alu::Or), Some(Kind::Binary(Alu::Xor))),
        b'&' => (Kind::Binary(Alu::And), None),
        b'<' => (Kind::Unary(Unary::LeftThroughCarry), Some(Kind::Unary(Unary::Left))),
        b'>' => (Kind::Unary(Unary::RightThroughCarry), Some(Kind::Unary(Unary::Right))),
        b'!' => (Kind::Unary(Unary::Not), None),
        b'#' => (Kind::Unary(Unary::DecimalAdjust), None),
        b'=' => (Kind::Assign, Some(Kind::Exchange)),
        b':' => (Kind::Colon, Some(Kind::Compare)),
        b';' => (Kind::Semicolon, None),
        b',' => (Kind::Comma, None),
        b'.' => (Kind::Dot, None),
        b'(' => (Kind::Open, None),
        b')' => (Kind::Close, None),
        _ => return None,
    })
}

/// The tokens up to the end of the text, which is the last of them.
pub(super) fn tokens(text: &Text, diagnostics: &mut Diagnostics) -> Option<Vec<Token>> {
    let mut cursor = Cursor { text: text.bytes(), file: text.file(), at: 0 };
    let mut tokens: Vec<Token> = Vec::new();
    while !diagnostics.is_full() {
        if let Err(unclosed) = cursor.skip_blanks_and_comments() {
            diagnostics.push(*unclosed);
            return None;
        }
        let start = cursor.at;
        let Some(first) = cursor.peek() else {
            // On the last token, since the line after it may not exist.
            let span = tokens.last().map_or(Span::new(cursor.file, 0..0), |last| last.span);
            tokens.push(Token { kind: Kind::EndOfText, span });
            return Some(tokens);
        };
        let kind = match token(&mut cursor, first) {
            Ok(kind) => kind,
            Err(error) => {
                diagnostics.push(*error);
                (first != b'\'').then_some(Kind::Invalid)?
            }
        };
        let span = cursor.span_from(start);
        if tokens.len() == TOKENS {
            let error = Diagnostic::error(span, format!("a module has at most {TOKENS} tokens"));
            diagnostics.push(error.with_help("check for a macro that repeats more than it should"));
            return None;
        }
        if kind == Kind::String {
            warn_of_line_end(text, span, diagnostics);
        }
        tokens.push(Token { kind, span });
    }
    None
}

fn token(cursor: &mut Cursor, first: u8) -> Result<Kind, Fault> {
    if let Some((single, doubled)) = symbol(first) {
        let doubled = doubled.filter(|_| cursor.rest().get(1) == Some(&first));
        cursor.at += 1 + usize::from(doubled.is_some());
        return Ok(doubled.unwrap_or(single));
    }
    match first {
        b'\'' => string(cursor),
        b'0'..=b'9' => cursor.number().map(Kind::Number),
        _ if is_letter(first) => Ok(reserved_word(cursor.name()).unwrap_or(Kind::Name)),
        _ => {
            let mut error = cursor.stray_character();
            error.help = error.help.or(stray_advice(first).map(String::from));
            Err(error.into())
        }
    }
}

fn stray_advice(character: u8) -> Option<&'static str> {
    match character {
        b'[' | b']' => Some("macros are expanded only in an .m80 file, or with `--lang m80`"),
        b'*' | b'/' | b'%' => {
            Some("the 8080 cannot multiply or divide; M80 can, as in `[DEC 6*7]`")
        }
        b'"' => Some("a string is in single quotes"),
        b'|' | b'^' => Some("`\\` is or, and `\\\\` is exclusive or"),
        b'_' => Some("a name has letters, digits and `$`"),
        _ => None,
    }
}

fn string(cursor: &mut Cursor) -> Result<Kind, Fault> {
    let opening = cursor.span_ahead(1);
    while cursor.eat("'") {
        let Some(length) = cursor.rest().iter().position(|&byte| byte == b'\'') else {
            let error = Diagnostic::error(opening, "this string is never closed");
            return Err(error.with_help("end it with `'`").into());
        };
        cursor.at += length + 1;
    }
    Ok(Kind::String)
}

fn is_line_end(text: &Text, offset: u32) -> bool {
    text.bytes()[offset as usize] == b'\n' && text.is_copied(offset)
}

/// The first such string is where a quote is missing, however far away the errors show.
fn warn_of_line_end(text: &Text, string: Span, diagnostics: &mut Diagnostics) {
    if (string.start..string.end).any(|offset| is_line_end(text, offset)) {
        let opening = Span { end: string.start + 1, ..string };
        let help = "close it on its line; a line end inside it becomes CR and LF";
        diagnostics.push(Diagnostic::warning(opening, "this string spans lines").with_help(help));
    }
}

/// The characters of a string token. A line end is CR and LF, as in a CP/M file.
pub(super) fn characters(text: &Text, string: Span) -> Vec<u8> {
    let mut characters = Vec::new();
    let mut offsets = string.start + 1..string.end - 1;
    while let Some(offset) = offsets.next() {
        let byte = text.bytes()[offset as usize];
        if byte == b'\'' {
            offsets.next();
        } else if is_line_end(text, offset) {
            characters.push(b'\r');
        }
        characters.push(byte);
    }
    characters
}
