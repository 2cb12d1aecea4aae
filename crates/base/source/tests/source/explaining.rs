//! The notes that name what a scan or an old medium has done to a line.

use std::ops::Range;

use forge80_source::{Diagnostic, Diagnostics, Span};

use crate::load;

fn notes(saved: impl AsRef<[u8]>, at: Range<usize>) -> String {
    let ((sources, file), mut diagnostics) = (load(saved.as_ref()).unwrap(), Diagnostics::new());
    diagnostics.push(Diagnostic::error(Span::new(file, at), "wrong"));
    sources.explain(&mut diagnostics);
    diagnostics.iter().flat_map(|it| &it.notes).map(|note| note.message.as_str()).collect()
}

#[test]
fn pasted_characters_are_named() {
    assert_eq!(
        notes("X = 'A’;", 4..5),
        "U+2019 on this line is a typographic quote; type a plain `'`"
    );
    assert!(notes(b"T\" HELLO\x94", 0..2).contains("typographic quote"));
    assert!(notes("X\u{A0}= 1;", 1..2).contains("no-break space"));
    assert!(notes(b"X\xA0= 1;", 0..1).contains("no-break space"));
    assert!(notes("X = 2 – 1;", 6..7).contains("dash"));
    assert!(notes("X\u{200B}Y", 4..5).contains("invisible"));
}

#[test]
fn a_stray_high_bit_is_named() {
    assert!(notes(b"DECLAR\xC5 X BYTE;", 0..6).contains("`E` with its high bit set"));
}

#[test]
fn a_lone_sequence_number_is_named() {
    let text = format!("{:72}00000010\nY = 2;\nZ = 3;\n", "X = 1;");
    assert!(notes(&text, 72..80).contains("sequence number"));
    assert_eq!(notes(&text, 0..1), "");
}

#[test]
fn a_comment_in_another_script_is_not_blamed() {
    assert_eq!(notes("X = Y; /* größer */\n/* ‘a’ */", 4..5), "");
}
