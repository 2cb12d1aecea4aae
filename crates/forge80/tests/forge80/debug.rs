//! `forge80 debug`, on the sessions in tests/sessions.
//!
//! A session's lines that start with `$ ` give forge80's arguments, one run each. Those that start
//! with `> ` are the script, and the others are what every run must print, with the wildcards that
//! the docs use.
#![cfg(unix)]

use std::fs;
use std::path::Path;

use crate::docs::{entries, lines_match, tidy};
use crate::folder::Folder;

#[test]
fn sessions_print_what_they_show() {
    let folder = Folder::with(&[]);
    let files = entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/sessions"));
    let name = |path: &Path| path.file_name().unwrap().display().to_string();
    files.iter().for_each(|path| folder.write(&name(path), fs::read(path).unwrap()));
    let sessions: Vec<_> =
        files.iter().map(|path| name(path)).filter(|it| it.ends_with(".session")).collect();
    assert!(!sessions.is_empty());
    for session in sessions {
        let text = folder.text(&session);
        let marked = |mark| text.lines().filter_map(move |line| line.strip_prefix(mark));
        let wanted =
            tidy(text.lines().filter(|line| !line.starts_with("$ ") && !line.starts_with("> ")));
        folder.write("script", marked("> ").collect::<Vec<_>>().join("\n"));
        for arguments in marked("$ ") {
            let printed = folder.succeeds(&format!("{arguments} -x script"));
            assert!(
                lines_match(&wanted, &tidy(printed.lines())),
                "{session}: {arguments}\n{printed}"
            );
        }
    }
}

const ECHO: (&str, &str) = ("echo.asm", " in 1 ; \x1B[2J\n out 1\n hlt\n");

#[test]
fn a_mistake_in_a_script_names_its_line_and_the_rest_goes_on() {
    let folder = Folder::with(&[
        ECHO,
        ("steps", "# A comment\r\n\r\nstpe\r\nprint 6*7\r\nquit\r\nprint 1\r\n"),
    ]);
    folder.says(1, "debug echo.asm -x steps", "steps:3:1");
    let printed = folder.command("debug echo.asm -x steps").output().unwrap().stdout;
    assert!(printed.ends_with(b"6*7 = 42\n") && !printed.contains(&0x1B));
    folder.says(1, "debug echo.asm -x missing", "cannot read missing");
}

#[test]
fn commands_and_input_can_share_a_pipe() {
    let folder = Folder::with(&[ECHO, ("typed", "next 2\nk\nprint $a")]);
    let typed = fs::File::open(folder.path("typed")).unwrap();
    let output = folder.command("debug echo.asm").stdin(typed).output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success());
    assert!(
        printed.ends_with("\nk\nMAIN at echo.asm:3 (20 cycles)\n3        hlt\n$a = 107\n"),
        "{printed}"
    );
}
