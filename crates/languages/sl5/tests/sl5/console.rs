//! The prompt: its keys, its messages, and what an error leaves behind.

use super::{answers, converse, system};

const UNBALANCED: &str = "\n\nUNBALANCED NESTING ABORT ";

#[test]
fn keys_edit_the_line() {
    let typed = |keys: &str| converse(&system(), None, keys);
    assert!(typed("\x0812\x083\x7F4 .\n").ends_with("\n14 >"));
    assert!(typed("OOPS\x1B5 .\n").ends_with("\n>5 .\n5 >"));
    assert!(typed("7\nOOPS\x12.\n").ends_with("STACK UNDERFLOW ABORT >"));
    assert!(!typed("\x035 .\n").contains('5'));
    assert!(typed(&format!("0{} .\n", " 1 +".repeat(100))).ends_with("\n64 >"));
    assert!(typed(&format!("OOPS{} 3 4 + .\n", " ".repeat(200))).ends_with("3 4 + .\n>"));
}

#[test]
fn an_error_keeps_the_base_and_the_words_but_not_a_half_built_one() {
    answers(
        None,
        &[
            ("HERE CONSTANT MARK : GOOD 10 ;  HERE ' MARK !", ""),
            (": GOOD 1 IF OOPS 2 .", "REDEF GOOD\n\nOOPS ? "),
            (": BAD IF ;", UNBALANCED),
            (": BAD DO ENDIF ;", UNBALANCED),
            (": BAD BEGIN ;: ;", UNBALANCED),
            ("CODE BAD H POP M M MOV", "MEMORY TO MEMORY ABORT "),
            ("30000 ARRAY BAD", "D>S  ABORT "),
            ("-1 BARRAY BAD", "D>S  ABORT "),
            ("-9000 DP+!", "D>S  ABORT "),
            ("HERE MARK = . : NEXT GOOD ; NEXT . STATE ?", "1 10 0 "),
            ("BAD", "\nBAD ? "),
            ("LXI", "\nLXI ? "),
        ],
    );
}

#[test]
fn runaway_stacks_are_caught() {
    answers(
        None,
        &[
            (": A1 RECURSE ; A1", "RETURN STACK OVERFLOW ABORT "),
            (": A2 1 >R RECURSE ; A2", "RETURN STACK OVERFLOW ABORT "),
            (": A3 1 2 3 4 5 RECURSE ; A3", "STACK OVERFLOW ABORT "),
            (": A4 BEGIN 1 0 END ; A4", "STACK OVERFLOW ABORT "),
            (": A5 9999 0 DO DROP LOOP ; A5", "STACK UNDERFLOW ABORT "),
            (": A6 R> DROP R> DROP ; A6", "RETURN STACK UNDERFLOW ABORT "),
            ("DROP CHECK", "STACK UNDERFLOW ABORT "),
            ("1000 ROLL", "STACK UNDERFLOW ABORT "),
            (": SUM DUP IF DUP 1- RECURSE + ENDIF ; 200 SUM .", "20100 "),
            ("5 >R R> . LIT 8 .", "5 8 "),
        ],
    );
}

#[test]
fn a_program_may_move_its_stack() {
    let line = "99 ARRAY OWN : X SP@ >R 99 OWN SP! 0 5 0 DO I + LOOP . R> SP! ; 7 X .";
    answers(None, &[(line, "10 7 ")]);
}

#[test]
fn the_assembler_refuses_what_is_not_an_instruction() {
    answers(
        None,
        &[
            ("CODE X H LDAX", "WRONG REGISTER PAIR ABORT "),
            ("CODE X SP PUSH", "WRONG REGISTER PAIR ABORT "),
            ("CODE X PSW DAD", "WRONG REGISTER PAIR ABORT "),
            ("CODE X C INX", "WRONG REGISTER PAIR ABORT "),
            ("CODE X 1 ADD", "REGISTER EXPECTED ABORT "),
            ("CODE X B 5 MVI", "REGISTER EXPECTED ABORT "),
            ("CODE X B ADI", "NUMBER EXPECTED ABORT "),
            ("CODE X 8 RST", "RESTART NUMBER EXPECTED ABORT "),
            ("CODE X JMP", "STACK UNDERFLOW ABORT "),
            ("CODE X M IF,", "CONDITION EXPECTED ABORT "),
            ("CODE X Z IF, EDOC", "IF, WITHOUT ENDIF, ABORT "),
            ("CODE X BEGIN, EDOC", "BEGIN, WITHOUT END, ABORT "),
            ("CODE X BEGIN, NOP NOP ENDIF,", "IF, MISSING ABORT "),
            ("CODE X Z IF, Z END,", "BEGIN, MISSING ABORT "),
            ("CODE X B C ADD EDOC", "UNUSED OPERAND ABORT "),
            ("CODE X : Y", "UNFINISHED DEFINITION ABORT "),
            ("CODE X HERE 4660 A MVI EDOC 1+ B@ B.", "34 "),
            ("CODE Y BEGIN, A DCR JNZ EDOC 'B Y DUP 2 + @ = .", "1 "),
        ],
    );
}

#[test]
fn forget_leaves_nothing_that_points_at_what_has_gone() {
    answers(
        None,
        &[
            ("VOCABULARY V V DEFINITIONS : W ; FORGET V : X 1 ; FORTH X .", "1 "),
            (": H C\" CAUGHT\" ; 'B H GOQIAD ! ABORT", " ABORT CAUGHT"),
            ("FORGET H ABORT", " ABORT "),
            (": ALIAS WORD LINK ; HERE 'B X ALIAS Y Y . FORGET Y HERE = .", "1 1 "),
            ("FORGET DUP", "PROTECTED ABORT "),
        ],
    );
}

#[test]
fn limits_are_errors() {
    let many = ": MANY 70 0 DO VOCABULARY LOOP ; 0 INFOF ! MANY";
    let output = converse(&system(), None, &format!("DECIMAL {many}{}\n", " V".repeat(63)));
    assert!(output.contains("TOO MANY VOCABULARIES ABORT "));
    let define = |length| converse(&system(), None, &format!(": {} ;\n", "X".repeat(length)));
    assert!(!define(255).contains("ABORT"));
    assert!(define(256).contains("TOKEN TOO LONG ABORT "));
    answers(None, &[("1 BASE ! 0 .", "BAD BASE ABORT "), ("1 IF", "NOT IN A DEFINITION ABORT ")]);
}

#[test]
fn debugging_words_show_memory_stacks_and_names() {
    let row = "9000  41 43 2A 2A 2A 2A 2A 2A 2A 2A 2A 2A 2A 2A 2A 2A  AC**************\n";
    answers(
        None,
        &[
            ("HEX 10 9000 2A FILL 4341 9000 ! 9010 9000 DUMP", row),
            ("1 4142 PSDMP 2DROP", "4142 AB\n0001 ..\n"),
            ("VOCABULARY V V DEFINITIONS : NAME WORD LINK ; FORTH", ""),
            ("V 1234 NAME AB IMMEDIATE SYM' AB", "1234 82 02 AB\n"),
            (": T 1 . *BREAK* 2 . ; T", "1 \nBREAK\n"),
            ("3 . *UB*", "3 2 "),
            ("*UB*", "NO BREAK ABORT "),
        ],
    );
    let last = |keys, wanted| assert!(converse(&system(), None, keys).contains(wanted), "{keys}");
    last("1122 9000 ! 9000 MODIFY\n 5a\n\x1B9000 @ X.\n", "\n5A22 >");
    last(": X 4142 >R RSDMP R> DROP ; X\n", "\n4142 AB\n");
    last("VOCABULARY V V DEFINITIONS : ONLY ; VLIST\n", " 02 04 ONLY\n>");
    last("SYMDUMP\n", " 01 03 LXI\n");
}
