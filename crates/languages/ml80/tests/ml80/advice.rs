//! What is suggested in place of an operation that the 8080 lacks.

use std::collections::BTreeSet;

use crate::support::compiled;

/// Every register with every operator and every kind of operand.
pub(crate) fn operations() -> Vec<String> {
    let registers: Vec<_> = "A B C D E H L M(HL) BC DE HL SP PSW STACK CY".split(' ').collect();
    let variables = ["X", "M(BC)", "M(DE)", "M(5)", "IN(1)", "OUT(1)"];
    let constants = ["0", "1", "2", " -1", "200", "'x'", ".X"];
    let operands = [&registers[..], &variables, &constants].concat();
    let mut operations = Vec::new();
    for operand in operands {
        operations.extend(variables.map(|variable| format!("{variable}={operand}")));
        for r in &registers {
            operations.extend(["=", "==", "::"].map(|sign| format!("{r}{sign}{operand}")));
            let binary = ["+", "++", "-", "--", "&", "\\", "\\\\"];
            operations.extend(binary.map(|operator| format!("{r}={r}{operator}{operand}")));
        }
    }
    for r in registers {
        operations.extend(["<", "<<", ">", ">>", "!", "#"].map(|unary| format!("{r}={unary}{r}")));
    }
    operations
}

fn help(statement: &str) -> Option<String> {
    let outcome = compiled(format!("DECLARE X BYTE; {statement}; EOF"));
    let error = outcome.diagnostics.first().filter(|_| outcome.result.is_none())?;
    assert!(error.message.starts_with("not a machine operation"), "{:?}", outcome.messages());
    Some(error.help.clone().unwrap())
}

#[test]
fn every_refusal_suggests_code_that_compiles() {
    let mut suggestions = BTreeSet::new();
    for operation in operations() {
        let Some(help) = help(&operation) else { continue };
        assert!(help.contains('`'), "{operation}: {help}");
        suggestions.extend(help.split('`').skip(1).step_by(2).map(String::from));
    }
    assert!(suggestions.len() > 1000);
    for suggestion in suggestions {
        assert_eq!(help(&suggestion), None, "{suggestion}");
    }
}

#[test]
fn the_suggestion_does_what_was_meant() {
    for (statement, wanted) in [
        ("HL=HL-2000", "HL=HL+(BC=-2000)"),
        ("HL=DE+2000", "HL=HL+(BC=2000)"),
        ("HL=HL+5", "HL=HL+(BC=5)"),
        ("B=B+2", "B=B+1,+1"),
        ("B=B+-2", "B=B-1,-1"),
        ("B=B+100", "B=(A=B+100)"),
        ("D=E+17", "D=(A=D+17)"),
        ("D=E+0", "D=(A=D+0)"),
        ("B=B-A", "B=(A=B-(C=A))"),
        ("C=X+2", "C=(A=X)"),
        ("DE=X", "DE=(HL=X)"),
        ("X=BC", "X=(HL=BC)"),
        ("X=5", "X=(A=5)"),
        ("HL=SP", "HL=0+SP"),
        ("SP=SP-10", "SP=(HL=-10+SP)"),
        ("DE=DE+BC", "DE=(HL=BC+DE)"),
        ("HL=HL-DE", "L=(A=L-E); H=(A=H--D)"),
        ("HL=>HL", "H=(A=>H); L=(A=>L)"),
        ("HL=A", "L=A; H=0"),
        ("A=A+X", "HL=.X; A=A+M(HL)"),
        ("B::5", "A=B; A::5"),
        ("DE==HL", "HL==DE"),
        ("BC=PSW", "BC=(STACK=PSW)"),
    ] {
        let help = help(statement).unwrap();
        assert_eq!(help.split('`').nth(1), Some(wanted), "{statement}: {help}");
    }
}
