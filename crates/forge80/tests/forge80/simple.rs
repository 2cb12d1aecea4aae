//! SIMPLE from the command line. The statements themselves are in `cases/simple`.

use crate::folder::Folder;

const LAMPS: &str = include_str!("../../../../examples/lamps.simple");

#[test]
fn a_run_that_stops_says_where() {
    let folder = Folder::with(&[("jump.simple", "T A\n  J1"), ("end.simple", "T A")]);
    let said = folder.says(3, "run jump.simple", "error: there is no marker 1");
    assert!(said.contains("jump.simple:2:3"));
    folder.says(0, "run end.simple", "warning: missing E");
    folder.write("return.simple", "R,S1\n* E");
    folder.says(3, "run return.simple", "R before any S");
}

#[test]
fn the_routine_is_found_in_each_way() {
    let body = "mov c,m ! inx h ! ret";
    let folder = Folder::with(&[("u.simple", "U5,P,E")]);
    for routine in [
        body.to_owned(),
        format!("org 9000h ! {body}"),
        format!("hlt ! user: {body}"),
        format!("hlt ! begin: {body} ! end begin"),
        "extrn putchar ! mov a,m ! mvi c,0dh ! jmp putchar".to_owned(),
    ] {
        folder.write("u.asm", &routine);
        for files in ["u.simple u.asm", "u.asm u.simple", "u.simple u.asm --target bare"] {
            assert_eq!(folder.succeeds(&format!("run {files}")).replace('\r', ""), "5E\n");
        }
        assert_eq!(folder.typed("repl simple u.simple u.asm", "$"), "$5E\n", "{routine}");
    }
}

#[test]
fn the_example_can_be_won_anywhere_in_memory() {
    let folder = Folder::with(&[("lamps.simple", LAMPS)]);
    folder.succeeds("build lamps.simple");
    for program in
        ["lamps.com", "lamps.simple --org 203H", "lamps.simple --target bare --ram 8003H"]
    {
        let output = folder.typed(&format!("run {program}"), "x345");
        assert!(output.ends_with("3 MOVES, AND ALL IS DARK.\nEND OF THE GAME\n"), "{output}");
    }
}

#[test]
fn it_is_8080_only_and_one_file() {
    let folder = Folder::with(&[("a.simple", "E"), ("b.simple", "E")]);
    folder.says(1, "run a.simple --cpu 8008", "8080 only");
    folder.says(1, "repl simple --cpu 8008", "8080 only");
    folder.says(1, "run a.simple b.simple", "one file");
}
