//! L80's errors and warnings: their places, their words, and what is reported after one.

use forge80_ml80::Form;

use crate::support::{compiled, compiled_as};

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (statements, wanted) in cases {
        let said = compiled(format!("{statements};\nEOF")).only();
        assert!(said.contains(wanted), "{statements}: {said}");
    }
}

#[test]
fn argument_counts_are_checked() {
    check(&[
        ("P: PROCEDURE(X); NOP; END; CALL P", "`P` has 1 parameter but is given no arguments"),
        ("P: PROCEDURE(X); NOP; END; CALL P(1,2)", "has 1 parameter but is given 2 arguments"),
        ("P: PROCEDURE; NOP; END; CALL P(1)", "has no parameters but is given 1 argument"),
        ("DECLARE P LABEL; CALL P(1); P: PROCEDURE; NOP; END", "1:23 «P(1)» `P` has no parameters"),
        ("DECLARE P LABEL; CALL P(1); P: PROCEDURE(X); NOP; END", "define `P` before this call"),
        ("X: CALL X(1,2)", "`X` is a label and takes no arguments"),
        ("X: CALL X('a')", "`X` is a label and takes no arguments"),
        ("CALL 5(1)", "a call to an address takes no arguments"),
        ("P: PROCEDURE(X); NOP; END; CALL P(B)", "an argument is a constant"),
    ]);
}

#[test]
fn names_are_checked() {
    check(&[
        ("GOTO X; X: NOP", "write `DECLARE X LABEL;` first"),
        ("DECLARE X LABEL; GOTO X; DO; X: NOP; END", "1:23 «X» the label `X` is used but never"),
        ("DO; DECLARE X BYTE; END; A=X", "declare it in a block that holds both"),
        ("DECLARE COUNT BYTE; A=CUONT", "did you mean `COUNT`?"),
        ("B=c", "write `C`"),
        ("DECLARE X DATA(.X)", "`X` is not declared"),
        ("X: NOP; X: NOP", "1:9 «X» `X` is declared twice"),
        ("X: NOP; DECLARE X LABEL", "declared twice"),
        ("P: PROCEDURE(X,X); NOP; END", "declared twice"),
        ("DECLARE X EXTERNAL, X COMMON", "declared twice"),
        ("DECLARE X BYTE; GOTO X", "`X` is not a label or a procedure"),
        ("DECLARE X DATA(1); CALL X", "`X` is not a label or a procedure"),
        ("DECLARE X COMMON; CALL X", "`X` is not a label or a procedure"),
        ("NOP; 0: NOP", "«0» the code is already past offset 0"),
        ("DECLARE (X,Y) BYTE INITIAL(1,256)", "INITIAL gives 3 bytes, but there is room for 2"),
    ]);
}

#[test]
fn syntax_errors_say_what_to_do() {
    check(&[
        ("A=A+B+C", "write `,+`"),
        ("A=!B+1", "write `,+`"),
        ("A=B+C, ::D", "a comparison is a statement of its own"),
        ("A=(B)", "parentheses hold an assignment"),
        ("A=-B", "`A=0-B`"),
        ("DECLARE X BYTE; X=A+1", "compute in a register"),
        ("DECLARE X BYTE; A=X(B)", "put the address in HL"),
        ("DECLARE DATA BYTE", "`DATA` is a reserved word"),
        ("DECLARE DO BYTE", "`DO` is a reserved word"),
        ("DECLARE (X,Y) DATA(1)", "DATA has one name"),
        ("declare x byte; A=x", "write `DECLARE`"),
        ("A=1\nB=2", "1:3 «1» this statement does not end with `;`"),
        ("NOP;; NOP", "no empty statement"),
        ("IF CY THEN NOP; ELSE NOP", "never a `;` before ELSE"),
        ("IF CY THEN IF CY THEN NOP ELSE NOP ELSE NOP", "between `DO;` and `END`"),
        ("IF ZERO & CY RETURN", "write THEN before it"),
        ("IF ZERO GOTO M(HL)", "write THEN before GOTO"),
        ("IF !PLUS THEN NOP", "the flags are ZERO"),
        ("DO CASE B; NOP; END", "`L=B; H=0; DO CASE HL`"),
        ("DO A::B WHILE CY; END", "only an assignment can start or step a loop"),
        ("5: PROCEDURE; NOP; END", "this procedure has no name"),
        ("P: PROCEDURE; END", "this block cannot be empty"),
        ("REPEAT; UNTIL CY", "this block cannot be empty"),
        ("DO; NOP", "2:1 «EOF» expected `END`"),
        ("REPEAT; NOP", "expected `UNTIL`"),
        ("NOP; END", "this END has no DO"),
        ("NOP; UNTIL CY", "this UNTIL has no REPEAT"),
        ("NOP; EOF", "there is text after EOF"),
        ("A='x", "«'» this string is never closed"),
        ("/* NOP", "«/*» this comment is never closed"),
        ("A=B*2", "the 8080 cannot multiply"),
        ("A=1$0", "write `10`"),
    ]);
}

#[test]
fn a_program_needs_a_statement_and_eof() {
    assert!(compiled("").only().contains("expected a statement, found the end of the text"));
    assert!(compiled("EOF").only().contains("expected a statement"));
    assert!(compiled("NOP;\n\n").only().starts_with("1:4 «;» expected `EOF`"));
    assert!(compiled("NOP EOF").only().contains("expected `;`"));
}

#[test]
fn a_bracket_in_plain_l80_is_no_macro() {
    assert!(compiled_as(Form::L80, "A='['; EOF").result.is_some());
    let outcome = compiled_as(Form::L80, "A=[DEC 1]; EOF");
    assert!(outcome.diagnostics[0].help.as_ref().unwrap().contains("only in an .m80 file"));
}

#[test]
fn what_is_cut_short_gets_a_warning() {
    for (statement, wanted) in [
        ("A=300", "only its low byte is used, which is 44"),
        ("OUT(256)=A", "does not fit in a byte"),
        ("A='ab'", "only 1 byte of this string"),
        ("HL='abc'", "only 2 bytes of this string"),
        ("DECLARE X DATA('a\n')", "this string spans lines"),
    ] {
        let outcome = compiled(format!("{statement}; A=-256; A=255; EOF"));
        assert!(outcome.result.is_some() && outcome.only().contains(wanted), "{statement}");
    }
}

#[test]
fn one_run_reports_each_independent_error_and_no_more() {
    let outcome = compiled(
        "DECLARE X(2) WORD, Y BYTE;
         A=X; A=Y;
         IF (A=B; A::) ZERO THEN DO; NOP; END;
         P: PROCEDURE(1); B=B+2; END;
         CALL P(1);
         DO B=1 TO 5; A=Q; END;
         A=@; HL=SP;
         EOF",
    );
    let lines = outcome.diagnostics.iter().map(|error| outcome.line_of(error.span.unwrap()));
    assert_eq!(lines.collect::<Vec<_>>(), [1, 3, 4, 4, 6, 6, 7, 7], "{:#?}", outcome.messages());
}

#[test]
fn an_error_in_a_macro_is_shown_there_with_each_call() {
    let text = "[MACRO ADD R N '[R]=[R]+[N]']\n[MACRO TWO Q '[ADD '[Q]' '2']']\n[TWO 'B'];\nEOF";
    assert_eq!(
        compiled(text).messages(),
        [
            "1:17 «[R]=[R]+[N]» not a machine operation: `B=B+2`",
            "  2:15 «[ADD '[Q]' '2']» in the expansion of `ADD`, called here",
            "  3:1 «[TWO 'B']» in the expansion of `TWO`, called here",
        ]
    );
}

#[test]
fn an_error_in_an_argument_is_shown_in_the_argument() {
    assert_eq!(
        compiled("[MACRO LOAD V 'A=[V]']\n[LOAD 'NONE'];\nEOF").messages(),
        [
            "2:8 «NONE» `NONE` is not declared",
            "  1:18 «[V]» in the argument for `V`, used here",
            "  2:1 «[LOAD 'NONE']» in the expansion of `LOAD`, called here",
        ]
    );
}

#[test]
fn columns_are_those_of_the_text_as_written() {
    let text = "[INT N][IF 1 THEN 'A=''x''; B=B+[DEC 2]; C=Q[N];'] DE==HL; EOF";
    assert_eq!(
        compiled(text).messages(),
        [
            "1:29 «B=B+[DEC 2]» not a machine operation: `B=B+2`",
            "1:44 «Q[N]» `Q0` is not declared",
            "1:52 «DE==HL» not a machine operation: `DE==HL`",
        ]
    );
}
