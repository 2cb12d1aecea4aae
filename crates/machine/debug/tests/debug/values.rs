//! Expressions, and each kind of place that debugging information can name.

use forge80_isa::Cpu;
use forge80_object::debug::{Location, Shape, Variable};

use crate::Program;

const DATA: &str =
    " hlt\nsize equ 3! public size\ncount: db 7\nwords: dw 1,2,300\npointer: dw words";

#[test]
fn operators_and_numbers_are_those_of_both_plm_and_c() {
    let cases = [
        ("1+2*3-4/2", 5),
        ("(1+2)*3 mod 5", 4),
        ("0FFH + 0x10 + 17Q + 101B + 'A' + $10", 372),
        ("count = 7 and size <> 3 or not count < 7", 1),
        ("count == 7 && !(size != 3) || 1/0", 1),
        ("words(2) + words[1] + *pointer", 303),
        (".words(1) - &words", 2),
        ("pointer = words", 1),
        ("count(1)", 1),
        ("-count", -7),
        ("$pc + FC06H", 0xFD06),
        ("6 xor 3 & 1", 7),
    ];
    let answers =
        Program::new(Cpu::I8080, DATA).answers(&cases.map(|(text, _)| format!("print {text}")));
    assert_eq!(answers, cases.map(|(text, value)| format!("{text} = {value}")));
}

#[test]
fn mistakes_are_named() {
    Program::new(Cpu::I8080, DATA).answers_are(&[
        ("print", "error: expected a name or a number"),
        ("print (1", "error: expected `)`"),
        ("print 1 2", "error: expected an operator, not `2`"),
        ("print 1/0", "error: division by zero"),
        ("print 12G", "error: 12G is not a number"),
        ("print count.x", "error: only a structure has"),
        (&format!("print {}1", "(".repeat(100_000)), "error: an expression has at most 200 parts"),
        ("set count = 256", "error: 256 does not fit in count"),
        ("set words = 1", "error: words cannot be set"),
        ("x 10000H", "error: 10000H is outside the memory"),
        ("break count", "error: count is a variable"),
        ("break 100H", "error: 100H is not a line number"),
        ("break other.asm:1", "error: there is no source file other.asm"),
        ("break 2", "error: there is no code at or after test.asm:2"),
        ("watch $hl", "error: a register cannot be watched"),
        ("delete 1", "error: there is no point 1"),
        ("finish", "error: MAIN is the outermost procedure"),
        ("re", "error: `re` is ambiguous"),
    ]);
}

#[test]
fn based_and_unavailable_variables() {
    let mut program = Program::new(Cpu::I8080, DATA);
    let variables = &mut program.image.debug.variables;
    let pointer = variables[2].clone();
    let pair = Shape::Structure(vec![("LOW".into(), Shape::Byte), ("REST".into(), Shape::Word)]);
    let based = |name: &str, base| Variable {
        name: name.into(),
        shape: Shape::Array(Box::new(pair.clone()), 2),
        location: Location::Based(Box::new(base)),
        ..pointer.clone()
    };
    variables
        .extend([based("ITEM", pointer.location.clone()), based("LOST", Location::Unavailable)]);
    program.answers_are(&[
        ("print item", "item = {{LOW = 1, REST = 512}, {LOW = 0, REST = 300}}"),
        ("set item(1).rest = 5", ""),
        ("print/x words", "words = {01H, 02H, 05H}"),
        ("print lost(0).low + 1", "lost(0).low + 1 = <not available>"),
        ("set lost(0).low = 1", "error: LOST is not available"),
        ("break 1 if lost(0).low", ""),
        ("run", "The condition of point 1 fails: LOST is not available"),
    ]);
}
