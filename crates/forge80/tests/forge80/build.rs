//! Options, output formats, and the care that `build` takes of files.

use crate::folder::Folder;

const HALT: (&str, &str) = ("halt.asm", " HLT\n");
const LOOP: (&str, &str) = ("loop.asm", "AGAIN: JMP AGAIN\n");

#[test]
fn the_extension_picks_the_format() {
    let folder = Folder::with(&[("gap.asm", " DB 1\n DS 2\n DB 2\n DS 9\n")]);
    for output in ["gap.com", "GAP.BIN", "gap.hex"] {
        folder.succeeds(&format!("build gap.asm -o {output}"));
    }
    assert_eq!(folder.read("gap.com"), [1, 0, 0, 2]);
    assert_eq!(folder.read("GAP.BIN"), [1, 0, 0, 2]);
    assert_eq!(folder.text("gap.hex"), ":0101000001FD\r\n:0101030002F9\r\n:00000001FF\r\n");
    folder.says(2, "build gap.asm -o gap.txt", ".com, .hex or .bin");
}

#[test]
fn the_default_output_is_in_the_current_folder_and_suits_the_target() {
    let folder = Folder::with(&[("src/HALT.ASM", HALT.1)]);
    folder.succeeds("build src/HALT.ASM");
    folder.succeeds("build src/HALT.ASM --cpu 8008");
    assert_eq!(folder.names(), ["HALT.bin", "HALT.com", "src"]);
}

#[test]
fn numbers_have_three_spellings() {
    let folder = Folder::with(&[LOOP]);
    for origin in ["4096", "1000H", "1000h", "0x1000"] {
        folder.succeeds(&format!("build loop.asm --org {origin} -o loop.bin"));
        assert_eq!(folder.read("loop.bin"), [0xC3, 0x00, 0x10]);
    }
    folder.says(2, "build loop.asm --org 10000H", "0FFFFH");
    folder.says(2, "build loop.asm --org FF", "256, 100H or 0x100");
}

#[test]
fn lang_speaks_for_names_that_do_not() {
    let folder = Folder::with(&[("halt.src", HALT.1), ("halt.plm", HALT.1)]);
    folder.says(2, "build halt.src", "--lang");
    folder.succeeds("build halt.src --lang asm");
    folder.succeeds("build halt.plm --lang asm -o other.com");
    assert_eq!([folder.read("halt.com"), folder.read("other.com")], [[0x76], [0x76]]);
}

#[test]
fn the_last_of_a_repeated_option_counts() {
    let folder = Folder::with(&[LOOP]);
    folder.succeeds("build loop.asm -O0 -O2 -Os --org 1 --org 2 -o loop.bin");
    assert_eq!(folder.read("loop.bin"), [0xC3, 2, 0]);
}

#[test]
fn options_that_the_8008_cannot_follow_are_refused() {
    let folder = Folder::with(&[HALT]);
    for option in ["--target cpm", "--stack 100H", "--ram 4000H"] {
        folder.says(2, &format!("build halt.asm --cpu 8008 {option}"), "8008");
    }
}

#[test]
fn images_convert_to_one_another() {
    let folder = Folder::with(&[LOOP]);
    folder.succeeds("build loop.asm -o first.com");
    folder.succeeds("build first.com -o second.hex");
    folder.succeeds("build second.hex -o third.com");
    assert_eq!(folder.read("third.com"), [0xC3, 0, 1]);
}

#[test]
fn check_writes_nothing_and_lets_a_module_stand_alone() {
    let folder = Folder::with(&[("part.asm", " EXTRN FAR\n JMP FAR\n"), HALT]);
    folder.succeeds("check part.asm");
    folder.says(1, "check part.asm halt.asm", "`FAR`");
    assert_eq!(folder.names(), ["halt.asm", "part.asm"]);
}

#[test]
fn a_failed_build_leaves_every_old_output_whole() {
    let folder = Folder::with(&[("bad.asm", " JMP NOWHERE\n"), HALT, ("old.com", "old")]);
    folder.says(1, "build bad.asm -o old.com", "bad.asm:1:6");
    folder.says(
        1,
        "build halt.asm -o old.com --map missing/old.map",
        "cannot write missing/old.map",
    );
    assert_eq!(folder.text("old.com"), "old");
    assert_eq!(folder.names(), ["bad.asm", "halt.asm", "old.com"]);
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = Folder::with(&[
        ("main.asm", " MACLIB DEFS\n HLT\n"),
        ("defs.lib", "X EQU 1\n"),
        ("x.com", "v"),
    ]);
    for arguments in [
        "build x.com",
        "build main.asm --listing ./main.asm",
        "build main.asm --map defs.lib",
        "build -c main.asm -o defs.lib",
        "run main.asm --map main.asm",
    ] {
        folder.says(2, arguments, "it is an input");
    }
    folder.says(2, "build main.asm --map a.txt --listing ./a.txt", "two outputs");
    assert_eq!(folder.text("defs.lib"), "X EQU 1\n");
    assert_eq!(folder.names(), ["defs.lib", "main.asm", "x.com"]);
}

#[cfg(unix)]
#[test]
fn an_output_is_written_through_a_link_unless_that_leads_to_an_input() {
    let folder = Folder::with(&[HALT]);
    std::os::unix::fs::symlink("halt.asm", folder.path("trap.com")).unwrap();
    std::os::unix::fs::symlink("real.com", folder.path("link.com")).unwrap();
    folder.says(2, "build halt.asm -o trap.com", "it is an input");
    folder.succeeds("build halt.asm -o link.com");
    assert!(folder.path("link.com").is_symlink());
    assert_eq!(folder.read("real.com"), [0x76]);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_half_way_leaves_the_old_output() {
    let folder = Folder::with(&[("big.asm", " DB 1\n DS 9000\n DB 2\n"), ("big.com", "old")]);
    let script = "ulimit -f 1; exec \"$0\" build big.asm";
    let output =
        folder.program("sh").args(["-c", script, crate::folder::FORGE80]).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write big.com"));
    assert_eq!(folder.text("big.com"), "old");
    assert_eq!(folder.names(), ["big.asm", "big.com"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::with(&[HALT]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = folder.command("build halt.asm --listing -").stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    assert_eq!(folder.read("halt.com"), [0x76]);
}

#[test]
fn a_file_past_the_size_limit_is_refused() {
    let folder = Folder::with(&[]);
    std::fs::File::create(folder.path("huge.asm")).unwrap().set_len((16 << 20) + 1).unwrap();
    folder.says(1, "build huge.asm", "limit of 16 MB");
}

#[test]
fn the_manual_and_the_completions_know_every_option() {
    let folder = Folder::with(&[]);
    let manual = folder.succeeds("man").replace("\\-", "-");
    let completions = folder.succeeds("completions bash");
    for option in ["--listing", "--max-cycles", "--message-format"] {
        assert!(manual.contains(option) && completions.contains(option), "{option}");
    }
}
