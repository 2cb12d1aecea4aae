//! Separate compilation: object files and libraries.

use crate::folder::Folder;

const MAIN: (&str, &str) =
    ("main.asm", " EXTRN GREET\n STKLN 8\nGO: LXI SP,STACK\n CALL GREET\n HLT\n END GO\n");
const GREET: (&str, &str) = (
    "greet.asm",
    " PUBLIC GREET\n EXTRN PUT\nGREET: MVI H,HIGH(LETTER+0FFH)\n MVI L,LOW(LETTER+0FFH)\n \
     LXI D,-0FFH\n DAD D\n MOV A,M\n JMP PUT\n DSEG\nLETTER: DB 'A'\n",
);
const PUT: (&str, &str) = ("put.asm", " PUBLIC PUT\nPUT: OUT 1\n RET\n");
const SPARE: (&str, &str) = ("spare.asm", " PUBLIC SPARE\n EXTRN ABSENT\nSPARE: JMP ABSENT\n");

#[test]
fn objects_link_to_the_same_bytes_as_their_sources() {
    let folder = Folder::with(&[MAIN, GREET, PUT]);
    folder.succeeds("build main.asm greet.asm put.asm -o direct.com");
    folder.succeeds("build -c main.asm greet.asm put.asm");
    folder.succeeds("build main.obj greet.obj put.obj -o apart.com");
    folder.succeeds("build -c main.obj greet.asm put.obj -o all.obj");
    folder.succeeds("build all.obj");
    assert_eq!(folder.read("apart.com"), folder.read("direct.com"));
    assert_eq!(folder.read("all.com"), folder.read("direct.com"));
    assert_eq!(folder.succeeds("run main.obj greet.asm put.obj"), "A");
}

#[test]
fn a_library_gives_only_the_modules_that_are_needed() {
    let folder = Folder::with(&[MAIN, GREET, PUT, SPARE]);
    folder.succeeds("build -c put.asm spare.asm greet.asm -o io.lib");
    let map = folder.succeeds("build io.lib main.asm -o main.com --map -");
    assert!(map.contains("io.lib(PUT)") && !map.contains("SPARE"), "{map}");
    assert_eq!(folder.succeeds("run main.com"), "A");
    folder.says(1, "build -c put.asm put.asm -o twice.lib", "already has `PUT`");
}

#[test]
fn a_main_program_need_not_come_first() {
    let folder = Folder::with(&[MAIN, GREET, PUT]);
    folder.succeeds("build put.asm greet.asm main.asm -o late.com");
    assert_eq!(folder.succeeds("run late.com"), "A");
}

#[test]
fn link_errors_name_the_objects() {
    let folder = Folder::with(&[MAIN, PUT]);
    folder.succeeds("build -c main.asm put.asm");
    folder.says(1, "build main.obj", "`GREET` is used by main.obj(MAIN)");
    let said = folder.says(1, "build put.obj put.asm", "`PUT` is public in both put.obj(PUT) and");
    assert!(said.contains("--> put.asm:"), "{said}");
}

#[test]
fn an_object_is_linked_only_for_its_own_cpu() {
    let folder = Folder::with(&[("halt.asm", " HLT\n")]);
    folder.succeeds("build -c halt.asm --cpu 8008");
    folder.says(1, "build halt.obj", "is for the 8008, not the 8080");
    folder.succeeds("build halt.obj --cpu 8008");
}

#[test]
fn a_damaged_object_is_a_clear_error() {
    let folder = Folder::with(&[PUT, ("text.obj", "hello"), ("empty.obj", "")]);
    folder.succeeds("build -c put.asm");
    let mut object = folder.read("put.obj");
    folder.write("short.obj", &object[..object.len() - 9]);
    object[5] ^= 1;
    folder.write("flipped.obj", object);
    folder.says(1, "build short.obj", "cut short");
    folder.says(
        1,
        "build flipped.obj",
        "flipped.obj: at byte 0, a record does not match its checksum",
    );
    folder.says(1, "build text.obj", "not an object file");
    folder.says(1, "build empty.obj", "not an object file");
}

const CALLER: (&str, &str) = (
    "caller.plm",
    "CALLER: DO;
     DECLARE TOTAL BYTE EXTERNAL;
     ADD3: PROCEDURE (A, B, C) EXTERNAL; DECLARE (A, B, C) BYTE; END ADD3;
     CALL ADD3(1, 2, 4); OUTPUT(1) = TOTAL;
     END CALLER;",
);
const ADDER: (&str, &str) = (
    "adder.plm",
    "ADDER: DO;
     DECLARE TOTAL BYTE PUBLIC INITIAL ('0');
     ADD3: PROCEDURE (A, B, C) PUBLIC; DECLARE (A, B, C) BYTE; TOTAL = TOTAL + A + B + C; END ADD3;
     UNUSED: PROCEDURE PUBLIC; OUTPUT(77) = 0; END UNUSED;
     END ADDER;",
);

#[test]
fn plm_modules_compiled_apart_link_in_any_order() {
    let folder = Folder::with(&[CALLER, ADDER]);
    folder.succeeds("build -c caller.plm adder.plm");
    for files in ["caller.obj adder.obj", "adder.obj caller.plm", "adder.plm caller.obj"] {
        folder.succeeds(&format!("build {files} -o sum.com"));
        assert_eq!(folder.succeeds("run sum.com"), "7", "{files}");
    }
}

#[test]
fn an_unused_public_procedure_is_kept_only_for_an_object() {
    let folder = Folder::with(&[CALLER, ADDER]);
    let has_unused = |arguments| folder.succeeds(arguments).contains("UNUSED");
    assert!(!has_unused("build caller.plm adder.plm --emit asm"));
    assert!(has_unused("build -c adder.plm --emit asm"));
}
