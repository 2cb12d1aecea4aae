//! The lines, procedures and variables that a module carries.

use forge80_isa::Pair;
use forge80_object::debug::{Content, Location, Shape};

use crate::support::compiled;

#[test]
fn code_from_a_macro_stands_at_its_call_and_written_code_where_it_is() {
    let outcome = compiled(
        "[MACRO SAVE 'STACK=BC;
             STACK=DE'][MACRO TWICE S '[S];[S]']
         [SAVE];
         [IF 1 THEN '
             A=1;
             [SAVE];']
         [TWICE '
             NOP'];
         DECLARE T DATA(1,2);
         DO WHILE (A::1) ZERO;
         END;
         EOF",
    );
    let lines = outcome.result.as_ref().unwrap().debug.lines.iter();
    let shown = lines.map(|line| {
        let code = if line.content == Content::Data { "data" } else { "code" };
        let (number, text) = (outcome.line_of(line.span), outcome.text_of(line.span));
        format!("{}+{} {code} {number} {text}", line.start.offset, line.size)
    });
    assert_eq!(
        shown.collect::<Vec<_>>(),
        [
            "0+1 code 3 [SAVE]",
            "1+1 code 3 [SAVE]",
            "2+2 code 5 A=1",
            "4+1 code 6 [SAVE]",
            "5+1 code 6 [SAVE]",
            "6+1 code 8 NOP",
            "7+1 code 8 NOP",
            "8+3 code 9 DECLARE T DATA(1,2)",
            "11+2 data 9 DECLARE T DATA(1,2)",
            "13+2 code 10 A::1",
            "15+3 code 10 (A::1) ZERO",
            "18+3 code 11 END",
        ]
    );
}

#[test]
fn procedures_and_variables_have_their_places_and_scopes() {
    let outcome = compiled(
        "DECLARE flag BYTE INITIAL(1);
         P$1: PROCEDURE(WHERE); NOP; DECLARE ROW(3) BYTE; END;
         HALT; EOF",
    );
    let debug = &outcome.result.as_ref().unwrap().debug;
    let [procedure] = &debug.procedures[..] else { panic!("{:?}", debug.procedures) };
    assert_eq!((&procedure.name[..], procedure.start.offset, procedure.size), ("P$1", 3, 2));
    let variables = debug.variables.iter().map(|variable| {
        let Location::Static(address) = variable.location else { panic!("{variable:?}") };
        let scope = variable.scope.map(|scope| outcome.text_of(scope));
        (&variable.name[..], address.offset, variable.shape.clone(), scope)
    });
    assert_eq!(
        variables.collect::<Vec<_>>(),
        [
            ("flag", 0, Shape::Byte, None),
            ("WHERE", 0, Shape::Word, Some("WHERE); NOP; DECLARE ROW(3) BYTE; END".into())),
            ("ROW", 2, Shape::Array(Shape::Byte.into(), 3), Some("ROW(3) BYTE; END".into())),
        ]
    );
}

#[test]
fn a_case_says_where_its_selector_can_be_checked() {
    let module = compiled("NOP; DO CASE HL; NOP; HALT; END; EOF").unwrap();
    let [check] = &module.debug.case_checks[..] else { panic!("{:?}", module.debug) };
    assert_eq!((check.address.offset, check.selector, check.cases), (1, Some(Pair::Hl), 2));
}
