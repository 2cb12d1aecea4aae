//! Files as people really have them.

mod decoding;
mod explaining;
mod finding;

use std::path::Path;

use forge80_source::{FileId, LoadError, MemoryFiles, Sources};

fn load(saved: &[u8]) -> Result<(Sources, FileId), LoadError> {
    let files = MemoryFiles([("test.plm".into(), saved.to_vec())].into());
    let mut sources = Sources::new(files, Vec::new());
    let file = sources.load(Path::new("test.plm"))?;
    Ok((sources, file))
}
