//! Code for the forms that the 1975 compiler rejected or got wrong, and for its odd corners.

use std::collections::BTreeSet;

use forge80_isa::{Cpu, Op};

use crate::advice::operations;
use crate::support::{bytes, compiled};

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (statements, wanted) in cases {
        assert_eq!(bytes(statements), *wanted, "{statements}");
    }
}

#[test]
fn the_manuals_further_forms_are_accepted() {
    check(&[
        ("D=E+5", "53 14 14 14 14 14"),
        ("HL=STACK+BC,+5", "E1 09 23 23 23 23 23"),
        ("BC=HL-2", "44 4D 0B 0B"),
        ("LOOP: NOP; GOTO LOOP(3); CALL LOOP(5)", "00 C3 03 01 CD 05 01"),
        ("DECLARE X LABEL; IF CY GOTO X(1); IF CY CALL X(2); X: NOP", "DA 07 01 DC 08 01 00"),
        ("A::'X'", "FE 58"),
    ]);
}

#[test]
fn an_offset_is_kept_before_its_name_has_an_address() {
    check(&[
        ("DECLARE X LABEL; HL=.X(2); X: NOP", "21 05 01 00"),
        ("DECLARE X(2) BYTE INITIAL(.X(1)); NOP", "00 02 01"),
    ]);
}

#[test]
fn a_procedure_declared_as_a_label_is_entered_at_its_body() {
    check(&[(
        "DECLARE P LABEL; CALL P; HL=.P; P: PROCEDURE; NOP; END",
        "CD 09 01 21 09 01 C3 0B 01 00 C9",
    )]);
}

#[test]
fn a_string_whose_address_is_in_initial_follows_the_variable() {
    check(&[("DECLARE X(3) BYTE INITIAL(.'ab'); NOP", "00 04 01 20 61 62")]);
}

#[test]
fn initial_may_be_empty_or_repeated() {
    check(&[
        ("DECLARE X(2) BYTE INITIAL(''); NOP", "00 20 20"),
        ("DECLARE X(3) BYTE INITIAL(1) INITIAL(2); NOP", "00 01 02 20"),
    ]);
}

#[test]
fn a_line_end_in_a_string_is_cr_and_lf_however_the_file_was_saved() {
    check(&[
        ("DECLARE X DATA('a\nb')", "C3 07 01 61 0D 0A 62"),
        ("DECLARE X DATA('a\r\nb')", "C3 07 01 61 0D 0A 62"),
        ("DECLARE X DATA('a[CHAR 10]b')", "C3 06 01 61 0A 62"),
    ]);
}

#[test]
fn blanks_include_form_feeds_and_computed_line_ends() {
    check(&[("A=\x0CB;[CHAR 13][CHAR 10]\tNOP", "78 00")]);
}

#[test]
fn every_instruction_but_a_move_to_the_same_register_can_be_written() {
    let flags = ["ZERO", "!ZERO", "CY", "!CY", "PLUS", "MINUS", "PY ODD", "PY EVEN"];
    let transfers = ["RETURN", "GOTO 1", "CALL 1"];
    let mut statements = operations();
    statements.extend(flags.iter().flat_map(|flag| transfers.map(|to| format!("IF {flag} {to}"))));
    statements.extend((0..8).map(|n| format!("CALL {}", 8 * n)));
    statements.extend(transfers.map(String::from));
    statements.extend(["NOP", "HALT", "ENABLE", "DISABLE", "GOTO M(HL)"].map(String::from));
    let first_opcode = |statement: &String| {
        let module = compiled(format!("DECLARE X BYTE; {statement}; EOF")).result?;
        *module.sections[0].bytes.first()?
    };
    let written: BTreeSet<u8> = statements.iter().filter_map(first_opcode).collect();
    let wanted = (0..=255).filter(|&opcode| match Cpu::I8080.decode(opcode).unwrap() {
        Op::Mov(to, from) => to != from,
        op => Cpu::I8080.encode(op) == Some(opcode),
    });
    assert_eq!(written, wanted.collect());
}
