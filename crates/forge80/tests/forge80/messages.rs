//! How diagnostics are shown.

use serde_json::{Value, json};

use crate::folder::Folder;

const BAD: (&str, &str) = ("bad.asm", "START:\tNOP\n\tJMP STRAT\n");

#[test]
fn an_error_shows_its_place_its_line_and_what_to_do() {
    let said = Folder::with(&[BAD]).says(1, "check bad.asm", "--> bad.asm:2:6");
    assert!(said.contains("2 |     JMP STRAT\n  |         ^^^^^\n"), "{said}");
    assert!(said.contains("help: ") && said.contains("START"), "{said}");
}

#[test]
fn a_missing_file_gets_a_suggestion() {
    Folder::with(&[BAD]).says(1, "check bda.asm", "did you mean bad.asm?");
}

#[test]
fn colour_honours_no_color() {
    let folder = Folder::with(&[BAD]);
    let mut command = folder.command("check bad.asm");
    assert!(!command.output().unwrap().stderr.contains(&0x1B));
    assert!(command.env("CLICOLOR_FORCE", "1").output().unwrap().stderr.contains(&0x1B));
    assert!(!command.env("NO_COLOR", "1").output().unwrap().stderr.contains(&0x1B));
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let text = " JMP NOWHERE ; \x1B]0;title\x07 \u{9B}2J \u{202E}\x08\n";
    let folder = Folder::with(&[("odd\x1B.asm", text)]);
    for format in ["human", "json"] {
        let mut command = folder.command(&format!("check odd\x1B.asm --message-format {format}"));
        let said =
            String::from_utf8(command.env("CLICOLOR_FORCE", "1").output().unwrap().stderr).unwrap();
        assert!(said.contains("NOWHERE"), "{said}");
        for forbidden in ["\x1B]", "\x1B.", "\x07", "\u{9B}", "\u{202E}", "\x08"] {
            assert!(!said.contains(forbidden), "{said:?}");
        }
    }
}

#[test]
fn a_long_line_is_cut_but_its_column_is_true() {
    let text = format!(" DB {}NOWHERE\n", "0,".repeat(400));
    let said = Folder::with(&[("long.asm", &text)]).says(1, "check long.asm", "long.asm:1:805");
    assert!(said.len() < 600, "{said}");
}

#[test]
fn only_the_first_hundred_errors_are_shown() {
    let text: String = (0..300).map(|n| format!(" JMP NOWHERE{n}\n")).collect();
    let said = Folder::with(&[("many.asm", &text)]).says(1, "check many.asm", "first 100 errors");
    assert_eq!(said.matches("--> many.asm").count(), 100);
}

#[test]
fn json_is_one_object_to_a_line() {
    let folder = Folder::with(&[BAD]);
    let said = folder.says(1, "check bad.asm gone.asm --message-format json", "");
    let objects: Vec<Value> =
        said.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let fields = |object: &Value| {
        json!(["severity", "file", "line", "column", "end_column"].map(|key| &object[key]))
    };
    assert_eq!(
        objects.iter().map(fields).collect::<Vec<_>>(),
        [json!(["error", "bad.asm", 2, 6, 11]), json!(["error", null, null, null, null])]
    );
}
