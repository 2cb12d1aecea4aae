//! How a name in one file finds another.

use std::path::Path;

use forge80_source::{FileId, MemoryFiles, Sources};

fn project() -> (Sources, FileId) {
    let names = [
        "my src/main.plm",
        "my src/IO.LIT",
        "my src/Inc/Deep/DEFS.LIT",
        "my src/both.lit",
        "my src/BOTH.LIT",
        "my src/ОБЩИЕ.LIT",
        "lib/io.lit",
        "lib/only.lit",
    ];
    let files = MemoryFiles(names.map(|name| (name.into(), name.into())).into());
    let mut sources = Sources::new(files, vec!["lib".into()]);
    let main = sources.load(Path::new("my src/main.plm")).unwrap();
    (sources, main)
}

#[test]
fn names_are_found_as_other_systems_write_them() {
    let (sources, main) = project();
    for (name, path) in [
        ("io.lit", "my src/IO.LIT"),
        (":F1:io.lit", "my src/IO.LIT"),
        ("b:ONLY.LIT", "lib/only.lit"),
        ("INC/deep/defs.lit", "my src/Inc/Deep/DEFS.LIT"),
        (".\\inc\\DEEP\\defs.lit", "my src/Inc/Deep/DEFS.LIT"),
        ("../LIB/io.lit", "my src/../lib/io.lit"),
        ("both.lit", "my src/both.lit"),
        ("BOTH.LIT", "my src/BOTH.LIT"),
        ("общие.lit", "my src/ОБЩИЕ.LIT"),
    ] {
        assert_eq!(sources.find(name, main), Some(path.into()), "{name}");
    }
    assert_eq!(sources.find("inc/io.lit", main), None);
    assert_eq!(sources.find("", main), None);
}

#[test]
fn a_file_that_names_itself_by_a_detour_is_the_same_file() {
    let (mut sources, main) = project();
    assert_eq!(sources.include("inc/../MAIN.PLM", main).unwrap(), main);
}
