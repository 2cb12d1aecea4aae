//! Where the linker puts things, and what it says when it cannot.

use crate::folder::Folder;

/// Its words are the addresses of its data, the top of the stack and the free memory.
const PROBE: (&str, &str) = ("probe.asm", " STKLN 10H\n DW VAR,STACK,MEMORY\n DSEG\nVAR: DS 3\n");

#[track_caller]
fn words(folder: &Folder, arguments: &str) -> Vec<u16> {
    folder.succeeds(&format!("build {arguments} -o out.bin"));
    folder.read("out.bin").chunks(2).map(|word| u16::from_le_bytes([word[0], word[1]])).collect()
}

#[test]
fn memory_is_code_then_stack_then_data() {
    let folder = Folder::with(&[PROBE]);
    assert_eq!(words(&folder, "probe.asm"), [0x116, 0x116, 0x119]);
    assert_eq!(words(&folder, "probe.asm --target bare"), [0x16, 0x16, 0x19]);
    assert_eq!(words(&folder, "probe.asm --ram 8000H"), [0x8010, 0x8010, 0x8013]);
    assert_eq!(words(&folder, "probe.asm --org 0F000H --ram 0"), [0x10, 0x10, 0x13]);
    assert_eq!(words(&folder, "probe.asm --stack-size 2"), [0x108, 0x108, 0x10B]);
    assert_eq!(words(&folder, "probe.asm --stack 9000H"), [0x106, 0x9000, 0x109]);
    assert_eq!(words(&folder, "probe.asm --stack 10000H"), [0x106, 0, 0x109]);
    assert_eq!(words(&folder, "probe.asm probe.asm"), [0x12C, 0x12C, 0x132, 0x12F, 0x12C, 0x132]);
}

#[test]
fn a_page_aligned_segment_starts_on_a_page() {
    let folder = Folder::with(&[("page.asm", " DW TABLE\n DSEG PAGE\nTABLE: DS 4\n")]);
    folder.succeeds("build -c page.asm");
    assert_eq!([words(&folder, "page.asm"), words(&folder, "page.obj")], [[0x200], [0x200]]);
}

#[test]
fn names_for_other_memory_do_not_move_the_program() {
    let text = " ASEG\n ORG 0F000H\nSCREEN: DS 100H\n CSEG\n DW VAR\n DSEG\nVAR: DS 1\n";
    assert_eq!(words(&Folder::with(&[("io.asm", text)]), "io.asm"), [0x102]);
}

#[test]
fn what_does_not_fit_is_told_by_how_much() {
    let folder = Folder::with(&[PROBE, ("big.asm", " NOP\n DSEG\n DS 4000H\n")]);
    folder.says(1, "build probe.asm --ram 0FFF0H", "8080's 64 KB, by 3 bytes");
    folder.says(1, "build big.asm --cpu 8008", "8008's 16 KB, by 1 byte");
    folder.says(1, "build probe.asm --ram 104H", "does not fit below the RAM, by 2 bytes");
    folder.says(1, "build probe.asm --stack 4", "by 12 bytes");
    folder.says(1, "build probe.asm --stack 104H", "--stack-size");
    folder.succeeds("build probe.asm --ram 0FFEDH");
}

#[test]
fn an_overlap_names_both_sources() {
    let low = ("low.asm", " ORG 100H\n DB 1,2,3,4\n");
    let folder = Folder::with(&[low, ("high.asm", "\n ORG 102H\n DB 5,6,7\n")]);
    let message =
        "the code of HIGH (0102H to 0104H) overlaps the code of LOW (0100H to 0103H) by 2";
    let said = folder.says(1, "build low.asm high.asm", message);
    assert!(said.contains("high.asm:3") && said.contains("low.asm:2"), "{said}");
}

#[test]
fn an_overlay_may_fill_room_that_another_reserves() {
    let frame = ("frame.asm", " ORG 100H\n DW 1\n DS 2\n DW 3\n");
    let folder = Folder::with(&[frame, ("fill.asm", " ORG 102H\n DW 2\n")]);
    assert_eq!(words(&folder, "frame.asm fill.asm"), [1, 2, 3]);
    assert_eq!(words(&folder, "fill.asm frame.asm"), [1, 2, 3]);
}

#[test]
fn an_undefined_name_is_explained() {
    let user = ("user.asm", " EXTRN PRINT,UNUSED\n JMP PRINT\n");
    let near = ("near.asm", " PUBLIC PRINTS\nPRINTS: RET\n");
    let folder = Folder::with(&[user, near, ("shy.asm", "PRINT: RET\n")]);
    let said = folder.says(1, "build user.asm near.asm", "did you mean `PRINTS`?");
    assert!(said.contains("user.asm:1:8") && !said.contains("`UNUSED`"), "{said}");
    folder.says(1, "build user.asm shy.asm", "SHY has a `PRINT`, but keeps it private");
}

#[test]
fn a_jump_is_added_only_where_the_entry_would_be_missed() {
    let folder = Folder::with(&[
        ("late.asm", " DB 7\nGO: HLT\n END GO\n"),
        ("own.asm", " JMP GO\n DB 7\nGO: HLT\n END GO\n"),
        ("high.asm", " ORG 104H\nGO: HLT\n END GO\n"),
    ]);
    for (name, filler) in [("late", 7), ("own", 7), ("high", 0)] {
        folder.succeeds(&format!("build {name}.asm"));
        assert_eq!(folder.read(&format!("{name}.com")), [0xC3, 4, 1, filler, 0x76], "{name}");
    }
}

#[test]
fn what_the_output_cannot_hold_is_a_warning() {
    let folder = Folder::with(&[
        ("low.asm", " ORG 0\n HLT\n"),
        ("names.asm", "BDOS EQU 5\n"),
        ("fixed.asm", " ORG 100H\n DB 7\nGO: HLT\n END GO\n"),
        ("value.asm", " HLT\n DSEG\n DB 1\n"),
        ("main.asm", "GO: HLT\n END GO\n"),
    ]);
    folder.says(0, "build names.asm", "the program is empty");
    folder.says(0, "build low.asm", "this one begins at 0000H");
    folder.says(0, "build fixed.asm", "not at its entry point, 0101H");
    folder.says(0, "build value.asm --ram 8000H -o value.hex", "a ROM cannot hold");
    folder.says(0, "build main.asm main.asm", "are main programs");
}

const COUNT: &str = "\
; Counts down.
\tSTKLN 4
START:\tLDA LEFT
AGAIN:\tDCR A
\tRZ
\tJMP AGAIN
\tDSEG
LEFT:\tDB 3
SPARE:\tDS 9
";

#[test]
fn the_listing_has_source_address_bytes_instruction_and_cycles() {
    let listing = Folder::with(&[("count.asm", COUNT)]).succeeds("check count.asm --listing -");
    assert_eq!(listing, include_str!("count.lst"));
}

#[test]
fn the_map_has_places_sizes_stack_and_free_memory() {
    let map = Folder::with(&[("count.asm", COUNT)]).succeeds("check count.asm --map -");
    assert_eq!(map, include_str!("count.map"));
}
