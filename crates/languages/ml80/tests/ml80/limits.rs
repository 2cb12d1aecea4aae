//! What is below a limit works, on an ordinary stack, and what is past one is refused.

use crate::support::{bytes, compiled, expanded};

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    [open.repeat(depth), middle.into(), close.repeat(depth)].concat()
}

/// Macros that double at each of `levels`, down to `leaf`.
fn doubling(leaf: &str, levels: usize) -> String {
    let level = |n| format!("[MACRO M{} '[M{n}][M{n}]']", n + 1);
    format!("[MACRO M0 '{leaf}']{}[M{levels}]", (0..levels).map(level).collect::<String>())
}

#[test]
fn recursion_goes_far_past_ten_thousand_levels() {
    let text = "[INT N][MACRO R S '[IF N<30000 THEN '[N:=N+1]([S][R 'x'])']'][R 'x']";
    assert_eq!(expanded(text).unwrap(), nested("(x", "", ")", 30_000).into_bytes());
}

#[test]
fn strings_nest_as_deep_as_calls() {
    assert_eq!(expanded(nested("[IF 1 THEN '", "x", "']", 30_000)).unwrap(), b"x");
}

#[test]
fn runaway_recursion_shows_its_cycle_once() {
    let outcome = expanded("[MACRO A '[B]']\n[MACRO B '[A]']\n[A]");
    assert_eq!(
        outcome.messages(),
        [
            "2:11 «[A]» macro expansions nest more than 200000 deep",
            "  1:11 «[B]» in the expansion of `B`, called here (100000 times over)",
            "  2:11 «[A]» in the expansion of `A`, called here (99999 times over)",
            "  3:1 «[A]» in the expansion of `A`, called here",
        ]
    );
    assert!(expanded("[MACRO A X '[X]'][A '[X]']").only().contains("nest more than"));
}

#[test]
fn macros_that_double_are_stopped_with_or_without_output() {
    let outcome = expanded(doubling(&"x".repeat(1000), 60));
    assert!(outcome.only().contains("adds more than 16 MB"));
    assert_eq!(outcome.diagnostics[0].notes.len(), 25);
    let silent = doubling(&format!("[N:=N{}]", "+1".repeat(100)), 60);
    assert!(expanded(format!("[INT N]{silent}")).only().contains("more than 10000000 steps"));
}

#[test]
fn definitions_cannot_pile_up_without_end() {
    let text = format!("[MACRO R '[INT{}][R]'][R]", " X".repeat(100));
    assert!(expanded(text).only().contains("in force at once"));
}

#[test]
fn strings_cannot_hold_statements_without_end() {
    let text = format!("[INT N][IF 1 THEN '{}']", "[N]".repeat(500_001));
    assert!(expanded(text).only().contains("strings hold more than 500000 statements"));
}

#[test]
fn nesting_stops_at_its_limit() {
    let expression = |depth| expanded(format!("[DEC {}]", nested("1\\!1=1+1*(", "1", ")", depth)));
    assert!(expression(200).result.is_some());
    assert!(expression(201).only().contains("nest more than 200 deep"));
    for (open, middle, close) in [
        ("DO; ", "NOP", "; END"),
        ("P: PROCEDURE; ", "NOP", "; END"),
        ("REPEAT; ", "NOP", "; UNTIL CY"),
        ("IF CY THEN ", "NOP", ""),
        ("IF (", "NOP", ") CY RETURN"),
        ("DO WHILE (", "NOP", ") CY; END"),
        ("A=B+(", "A=1", ")"),
    ] {
        let program = |depth| compiled(nested(open, middle, close, depth) + "; EOF");
        program(199).unwrap();
        assert!(program(20_000).only().contains("nest more than 200 deep"), "{open}");
    }
}

#[test]
fn chains_do_not_count_as_nesting() {
    assert_eq!(expanded(format!("[DEC 0{}]", "+1".repeat(30_000))).unwrap(), b"30000");
    let size = |statements: String| bytes(&statements).split(' ').count();
    assert_eq!(size("IF CY THEN NOP ELSE ".repeat(5000) + "NOP"), 5000 * 7 + 1);
    assert_eq!(size(format!("A=B{}", ",+1".repeat(5000))), 5001);
    assert_eq!(size(format!("DO CASE HL; {}END", "NOP;".repeat(5000))), 13 + 5000 * 6);
    assert_eq!(size((0..5000).map(|n| format!("L{n}: ")).collect::<String>() + "NOP"), 1);
}

#[test]
fn an_area_stops_at_64_kb() {
    for (statements, wanted) in [
        ("65535: NOP; X: DECLARE Y DATA(1,.X); GOTO 0", "«NOP» the module's code"),
        ("DECLARE (X,Y)(40000) BYTE INITIAL(1)", "the module's initialised data"),
        ("DECLARE X(65535) BYTE, Y BYTE", "the module's work area"),
    ] {
        let said = compiled(format!("{statements}; EOF")).only();
        assert!(said.contains(wanted), "{said}");
    }
}

#[test]
fn a_module_stops_at_its_token_limit() {
    let said = compiled(doubling(&"A=A;".repeat(1000), 8)).only();
    assert!(said.contains("at most 1000000 tokens"), "{said}");
}

#[test]
fn errors_stop_at_a_hundred() {
    for text in ["[", "[X]", "@", "A=;", "A=X;", "B=B+2;", "END;"] {
        assert_eq!(compiled(text.repeat(1000) + "EOF").diagnostics.len(), 100, "{text}");
    }
}
