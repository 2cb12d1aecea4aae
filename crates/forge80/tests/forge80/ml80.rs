//! ML80 through the command: `expand`, and modules as sources, objects and libraries.

use crate::folder::Folder;

const MAIN: (&str, &str) = (
    "main.l80",
    "DECLARE POOL COMMON, SHOW EXTERNAL, SPARE EXTERNAL;\nDECLARE ROOM(16) BYTE;\n\
     SP=.ROOM(16);\nCALL SHOW(.POOL(1),'!');\nHALT;\nEOF",
);
const SHOW: (&str, &str) = (
    "show.l80",
    "SHOW: PROCEDURE(WHERE,MARK);\nDECLARE PUT EXTERNAL, POOL COMMON;\n\
     HL=WHERE; A=M(HL); CALL PUT; A=POOL; CALL PUT; A=MARK; CALL PUT;\nEND;\nEOF",
);
const PUT: (&str, &str) = ("put.m80", "PUT: PROCEDURE; OUT([DEC 1])=A; END; EOF");
const POOL: (&str, &str) = ("pool.l80", "DECLARE TEXT(2) BYTE INITIAL('ko'), REST BYTE; EOF");

#[test]
fn expand_takes_any_text_and_prints_nothing_after_an_error() {
    let folder = Folder::with(&[("a.txt", "[DEC 6*7] days\r\n"), ("b.txt", "text\n[X]")]);
    assert_eq!(folder.succeeds("expand a.txt"), "42 days\n");
    folder.succeeds("expand a.txt -o a.out");
    assert_eq!(folder.text("a.out"), "42 days\n");
    folder.says(2, "expand a.txt -o a.txt", "it is an input");
    folder.says(1, "expand b.txt", "b.txt:2:2");
    assert_eq!(folder.command("expand b.txt").output().unwrap().stdout, b"");
    folder.says(1, "expand c.txt", "cannot read c.txt");
}

#[test]
fn modules_are_found_beside_their_user_then_on_the_path_in_any_case() {
    let folder = Folder::with(&[
        ("src/main.l80", MAIN.1),
        ("lib/Show.L80", SHOW.1),
        ("lib/PUT.M80", PUT.1),
        ("lib/put.l80", "an expansion that is out of date"),
        ("src/pool.l80", POOL.1),
        ("lib/pool.m80", "hidden by the one beside the main program"),
    ]);
    assert_eq!(folder.succeeds("run src/main.l80 -I lib"), "ok!");
    let said = folder.says(1, "check src/main.l80", "cannot find the module `SHOW`");
    assert!(said.contains("main.l80:1:22") && !said.contains("`SPARE`"), "{said}");
}

#[test]
fn a_library_finds_a_module_beside_the_main_program() {
    let main = "DECLARE SHOW EXTERNAL; CALL SHOW(.'o','!'); HALT; EOF";
    let folder = Folder::with(&[("main.l80", main), ("lib/show.l80", SHOW.1), PUT, POOL]);
    assert_eq!(folder.succeeds("run main.l80 -I lib"), "ok!");
}

#[test]
fn a_missing_module_that_a_macro_declares_shows_the_call() {
    let text = "[MACRO USE 'DECLARE GONE EXTERNAL']\n[USE];\nGOTO GONE;\nEOF";
    let said = Folder::with(&[("main.m80", text)]).says(1, "build main.m80", "main.m80:1:21");
    assert!(said.contains("main.m80:2:1"), "{said}");
}

#[test]
fn modules_compiled_apart_link_to_the_same_bytes() {
    let folder = Folder::with(&[MAIN, SHOW, PUT, POOL]);
    folder.succeeds("build main.l80 -o whole.com");
    for name in ["main.l80", "show.l80", "put.m80", "pool.l80"] {
        folder.succeeds(&format!("build -c {name}"));
        std::fs::remove_file(folder.path(name)).unwrap();
    }
    folder.succeeds("build -c show.obj put.obj pool.obj -o lib.lib");
    folder.write("alone/main.obj", folder.read("main.obj"));
    for files in ["main.obj", "main.obj put.obj show.obj pool.obj", "alone/main.obj lib.lib"] {
        folder.succeeds(&format!("build {files} -o apart.com"));
        assert_eq!(folder.read("apart.com"), folder.read("whole.com"), "{files}");
    }
    folder.says(1, "build alone/main.obj", "cannot find the module `POOL`");
    folder.write("main.l80", MAIN.1);
    assert_eq!(folder.succeeds("run main.l80"), "ok!");
}

#[test]
fn argument_counts_are_checked_between_modules() {
    let folder = Folder::with(&[SHOW, PUT, POOL]);
    for (call, given) in [("SHOW", "no arguments"), ("SHOW(1,2,3)", "3 arguments")] {
        folder
            .write("main.l80", format!("DECLARE SHOW EXTERNAL;\nCALL SHOW(1,2);\nCALL {call};EOF"));
        let message = format!("has 2 parameters but is given {given}");
        assert!(folder.says(1, "build main.l80", &message).contains("main.l80:3:6"));
        folder.succeeds("build -c main.l80 show.l80");
        folder.says(1, "build main.obj show.obj", &message);
    }
}

#[test]
fn each_name_of_a_list_gets_its_own_arguments() {
    let module = |mark| format!("P: PROCEDURE(X); OUT(1)=(A=X); OUT(1)=(A='{mark}'); END; EOF");
    let main = "DECLARE (ONE,TWO) EXTERNAL; CALL TWO('a'); CALL ONE('b'); HALT; EOF";
    let folder =
        Folder::with(&[("main.l80", main), ("one.l80", &module(1)), ("two.l80", &module(2))]);
    assert_eq!(folder.succeeds("run main.l80"), "a2b1");
}

#[test]
fn an_address_after_a_byte_that_looks_like_a_call_is_left_alone() {
    let main = "DECLARE PUT EXTERNAL, T DATA(0CDH,.PUT); EOF";
    let folder = Folder::with(&[("main.l80", main), PUT]);
    folder.succeeds("build main.l80");
    assert_eq!(folder.read("main.com")[3..6], [0xCD, 0x06, 0x01]);
}

#[test]
fn a_long_name_finds_the_file_that_cpm_would_have() {
    let main = "DECLARE PUT$CHARACTER EXTERNAL; A='x'; CALL PUT$CHARACTER; HALT; EOF";
    let folder = Folder::with(&[("main.l80", main), ("PUT$CHAR.M80", PUT.1)]);
    assert_eq!(folder.succeeds("run main.l80"), "x");
}

#[test]
fn a_module_that_is_not_laid_out_for_calls_is_pointed_out() {
    let folder = Folder::with(&[
        ("main.l80", "DECLARE (LATE,BARE) EXTERNAL; CALL LATE(1); CALL BARE; EOF"),
        ("late.l80", "DECLARE FIRST BYTE; LATE: PROCEDURE(X); NOP; END; EOF"),
        ("bare.l80", "NOP; NOP; NOP; RETURN; EOF"),
    ]);
    let said = folder.says(0, "build main.l80", "do not reach the parameters of `LATE`");
    assert!(said.contains("`BARE` does not begin with a procedure"), "{said}");
}

#[test]
fn ml80_and_assembly_call_each_other() {
    let folder = Folder::with(&[
        PUT,
        ("main.l80", "DECLARE TWICE EXTERNAL, CH COMMON; A=CH; CALL TWICE; GOTO TWICE; EOF"),
        ("arguments.l80", "DECLARE TWICE EXTERNAL; CALL TWICE(1); EOF"),
        ("twice.asm", " PUBLIC TWICE,CH\n EXTRN PUT\nTWICE: CALL PUT\n JMP PUT\nCH: DB 'z'\n"),
    ]);
    assert_eq!(folder.succeeds("run main.l80 twice.asm put.m80"), "zzzz");
    folder.says(1, "build arguments.l80 twice.asm put.m80", "`TWICE` is not ML80");
}

#[test]
fn ml80_and_plm_call_each_other() {
    let plm = "P: DO; PUT: PROCEDURE EXTERNAL; END; \
               MARK: PROCEDURE PUBLIC; CALL PUT; OUTPUT(1)='!'; END; END P;";
    let folder = Folder::with(&[
        ("main.l80", "DECLARE INNER EXTERNAL; CALL INNER; HALT; EOF"),
        ("inner.l80", "INNER: PROCEDURE; DECLARE MARK EXTERNAL; CALL MARK; END; EOF"),
        ("put.l80", "PUT: PROCEDURE; OUT(1)=(A='p'); END; EOF"),
        ("p.plm", plm),
    ]);
    assert_eq!(folder.succeeds("run main.l80 put.l80 p.plm"), "p!");
}

#[test]
fn the_8008_is_refused() {
    Folder::with(&[PUT]).says(1, "build put.m80 --cpu 8008", "ML80 is 8080 only");
}
