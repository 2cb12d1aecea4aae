//! Compiles texts held in memory.

use std::fs;
use std::path::{Path, PathBuf};

use forge80_ir::{Program, verify};
use forge80_plm::{Options, compile};
use forge80_source::{Diagnostics, MemoryFiles, Sources};

pub(crate) struct Compiled {
    /// It has passed the verifier.
    pub program: Option<Program>,
    pub diagnostics: Diagnostics,
}

/// Options for a program that is linked with nothing else.
pub(crate) fn alone() -> Options {
    Options { exports: Some([].into()), ..Options::default() }
}

pub(crate) fn compile_files(files: MemoryFiles, names: &[&str], options: &Options) -> Compiled {
    let mut sources = Sources::new(files, Vec::new());
    let mut diagnostics = Diagnostics::new();
    let Ok(ids) =
        names.iter().map(|name| sources.load(name.as_ref())).collect::<Result<Vec<_>, _>>()
    else {
        return Compiled { program: None, diagnostics };
    };
    let program = compile(&mut sources, &ids, options, &mut diagnostics);
    assert_eq!(program.is_none(), diagnostics.has_errors());
    if let Some(Err(broken)) = program.as_ref().map(verify) {
        panic!("{broken}");
    }
    Compiled { program, diagnostics }
}

/// The PL/M folders among the command's cases.
pub(crate) fn case_folders() -> Vec<MemoryFiles> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../forge80/tests/cases");
    let paths = |folder: &Path| {
        let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        paths.collect::<std::collections::BTreeSet<PathBuf>>()
    };
    let is_plm = |path: &PathBuf| path.file_name().unwrap().to_string_lossy().starts_with("plm");
    let file = |path: PathBuf| Some((path.file_name()?.into(), fs::read(&path).ok()?));
    let files =
        |folder: PathBuf| MemoryFiles(paths(&folder).into_iter().filter_map(file).collect());
    paths(&root).into_iter().filter(is_plm).map(files).collect()
}

pub(crate) fn compile_text(text: impl Into<Vec<u8>>, options: &Options) -> Compiled {
    compile_files(MemoryFiles([("t.plm".into(), text.into())].into()), &["t.plm"], options)
}

/// Runs `test` on the stack that `compile` asks for.
pub(crate) fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(32 << 20).spawn(test).unwrap();
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}
