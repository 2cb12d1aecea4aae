//! Each limit admits a text that reaches it, and refuses one that passes it.

use forge80_source::MemoryFiles;

use crate::support::{Compiled, alone, compile_files, compile_text, on_large_stack};

#[track_caller]
fn assert_refused(compiled: Compiled, message: &str) {
    let said: Vec<_> = compiled.diagnostics.iter().map(|found| &found.message).collect();
    assert!(matches!(said[..], [only] if only.contains(message)), "no {message:?} in {said:?}");
}

/// `text` makes statements of a given size.
fn holds_up_to(limit: usize, message: &'static str, text: fn(usize) -> String) {
    on_large_stack(move || {
        let compile =
            |size| compile_text(format!("DECLARE (A, B) (2) BYTE; {}", text(size)), &alone());
        let within = compile(limit);
        assert!(within.program.is_some(), "{:?}", within.diagnostics);
        assert_refused(compile(limit + 1), message);
        assert_refused(compile(limit * 20), message);
    });
}

fn nest(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

fn numbered(count: usize, item: impl Fn(usize) -> String, separator: &str) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

#[test]
fn statements_nest() {
    const MESSAGE: &str = "statements nest more than 500";
    holds_up_to(500, MESSAGE, |n| nest("DO;", "", "END;", n));
    holds_up_to(500, MESSAGE, |n| nest("DO A = 1 TO B;", "", "END;", n));
    holds_up_to(500, MESSAGE, |n| nest("P: PROCEDURE;", "", "END;", n));
    holds_up_to(500, MESSAGE, |n| nest("IF A THEN ", "A = 1;", "", n - 1));
}

#[test]
fn loops_of_jumps_nest() {
    holds_up_to(1000, "loops of GO TO nest more than 1000", |n| {
        let jumps = numbered(n, |i| format!("IF A THEN GO TO L{i};"), "");
        numbered(n, |i| format!("L{i}:"), "") + &jumps
    });
    let in_a_row = numbered(2000, |i| format!("L{i}: IF INPUT(1) THEN GO TO L{i};"), "");
    assert!(compile_text(in_a_row, &alone()).program.is_some());
}

#[test]
fn expressions_nest() {
    const MESSAGE: &str = "expressions nest more than 200";
    holds_up_to(200, MESSAGE, |n| format!("A = {};", nest("(", "B", ")", n)));
    holds_up_to(200, MESSAGE, |n| format!("A = {};", nest("B(", "A", ")", n)));
    holds_up_to(200, MESSAGE, |n| format!("A = {};", nest("B := ", "A", "", n)));
}

#[test]
fn operators_chain() {
    const MESSAGE: &str = "more than 2000 operators";
    holds_up_to(2000, MESSAGE, |n| format!("A = B{};", " + B".repeat(n)));
    holds_up_to(2000, MESSAGE, |n| format!("IF CARRY{} THEN;", " OR A".repeat(n)));
}

#[test]
fn a_chain_of_else_if_is_no_nesting() {
    let text = format!("DECLARE A BYTE; {};", "IF A = 1 THEN A = 2; ELSE ".repeat(5000));
    assert!(compile_text(text, &alone()).program.is_some());
}

#[test]
fn declarations_are_bounded() {
    holds_up_to(31, "more than 31 characters", |n| format!("DECLARE {} BYTE;", "N".repeat(n)));
    holds_up_to(256, "more than 256 names", |n| {
        format!("DECLARE ({}) BYTE;", numbered(n, |i| format!("V{i}"), ","))
    });
    holds_up_to(4, "more than 256 KB", |n| {
        numbered(n, |i| format!("DECLARE V{i} (60000) BYTE;"), "")
    });
    let members = numbered(257, |i| format!("V{i} BYTE"), ",");
    let text = format!("M: DO; DECLARE S STRUCTURE ({members}); END;");
    assert_refused(compile_text(text, &alone()), "more than 256 members");
}

#[test]
fn macros_nest() {
    holds_up_to(64, "macros nest more than 64", |n| {
        let link = |i| format!("DECLARE M{} LITERALLY 'M{i}';", i + 1);
        format!("DECLARE M0 LITERALLY '1'; {} A = M{};", numbered(n - 1, link, ""), n - 1)
    });
}

#[test]
fn macros_that_double_are_stopped() {
    let doubling = |first: &str| {
        let link = |i| format!("DECLARE M{} LITERALLY 'M{i} M{i}';", i + 1);
        format!("DECLARE M0 LITERALLY '{first}'; {} M40", numbered(40, link, ""))
    };
    assert_refused(compile_text(doubling(";"), &alone()), "more than 1000000 tokens");
    let comment = format!("/*{}*/", " ".repeat(250));
    assert_refused(compile_text(doubling(&comment), &alone()), "more than 16 MB");
}

#[test]
fn includes_are_bounded() {
    let compile = |count, line: &dyn Fn(usize) -> String| {
        let file = |i| (format!("{i}").into(), line(i).into_bytes());
        let mut files = MemoryFiles((0..count).map(file).collect());
        files.0.insert(count.to_string().into(), Vec::new());
        files.0.insert("main".into(), b"M: DO;\n$INCLUDE(0)\nEND;".to_vec());
        compile_files(files, &["main"], &alone())
    };
    let next = |i| format!("$INCLUDE({})\n", i + 1);
    assert!(compile(15, &next).program.is_some());
    assert_refused(compile(16, &next), "includes nest more than 16");
    assert_refused(compile(12, &|i| next(i).repeat(2)), "more than 1000 includes");
    assert_refused(compile(2, &|i| format!("$INCLUDE({})", 1 - i)), "0 includes itself");
}
