//! The files of one build, and how a name in one of them finds another.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::decode::decode;
use crate::{FileId, Span};

/// Where files come from. The driver supplies the host's; tests use [`MemoryFiles`].
pub trait FileSystem: Send + Sync {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;
    /// The paths of the entries in `folder`, each starting with `folder`. Empty means the current one.
    fn list(&self, folder: &Path) -> Vec<PathBuf>;
}

/// Files held in memory.
#[derive(Clone, Debug, Default)]
pub struct MemoryFiles(pub BTreeMap<PathBuf, Vec<u8>>);

impl FileSystem for MemoryFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.0.get(path).cloned().ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        self.0.keys().filter(|path| path.parent() == Some(folder)).cloned().collect()
    }
}

#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    #[error("cannot find {0}")]
    NotFound(String),
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
}

/// A line and a column, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Debug)]
pub struct SourceFile {
    path: PathBuf,
    text: Arc<[u8]>,
    line_starts: Vec<u32>,
}

impl SourceFile {
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The decoded text. It is shared, so a front end can hold it while loading further files.
    pub fn text(&self) -> &Arc<[u8]> {
        &self.text
    }

    pub fn position(&self, offset: u32) -> Position {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let end = self.text.len().min(offset as usize);
        let before = &self.text[self.line_starts[line - 1] as usize..end];
        let column = String::from_utf8_lossy(before).chars().count() + 1;
        Position { line: line as u32, column: column as u32 }
    }

    /// The text of a line, counted from 1, without its line end.
    pub fn line(&self, line: u32) -> Option<&[u8]> {
        let start = *self.line_starts.get((line as usize).checked_sub(1)?)? as usize;
        self.text[start..].split(|&byte| byte == b'\n').next()
    }
}

/// Every text file that a build has read.
pub struct Sources {
    file_system: Box<dyn FileSystem>,
    search_path: Vec<PathBuf>,
    files: Vec<SourceFile>,
}

impl Default for Sources {
    fn default() -> Sources {
        Sources::new(MemoryFiles::default(), Vec::new())
    }
}

impl Sources {
    pub fn new(file_system: impl FileSystem + 'static, search_path: Vec<PathBuf>) -> Sources {
        Sources { file_system: Box::new(file_system), search_path, files: Vec::new() }
    }

    /// Adds text that the caller already has.
    pub fn add(&mut self, path: impl Into<PathBuf>, saved: &[u8]) -> FileId {
        let text = decode(saved);
        let line_ends = text.iter().enumerate().filter(|&(_, &byte)| byte == b'\n');
        let line_starts = [0].into_iter().chain(line_ends.map(|(at, _)| at as u32 + 1)).collect();
        self.files.push(SourceFile { path: path.into(), text: text.into(), line_starts });
        FileId(self.files.len() as u32 - 1)
    }

    /// Reads a file, unless it has been read already.
    pub fn load(&mut self, path: &Path) -> Result<FileId, LoadError> {
        if let Some((id, _)) = self.iter().find(|(_, file)| file.path == path) {
            return Ok(id);
        }
        match self.file_system.read(path) {
            Ok(saved) => Ok(self.add(path, &saved)),
            Err(cause) => Err(LoadError::Unreadable { path: path.to_owned(), cause }),
        }
    }

    /// Finds `name` in any letter case, beside the file that names it or on the search path.
    pub fn find(&self, name: &str, named_in: FileId) -> Option<PathBuf> {
        let beside = self.file(named_in).path.parent();
        let folders = beside.into_iter().chain(self.search_path.iter().map(PathBuf::as_path));
        folders.map(|folder| folder.join(name)).find_map(|wanted| self.in_any_case(&wanted))
    }

    /// [`find`](Self::find), then [`load`](Self::load).
    pub fn include(&mut self, name: &str, named_in: FileId) -> Result<FileId, LoadError> {
        let path = self.find(name, named_in).ok_or_else(|| LoadError::NotFound(name.into()))?;
        self.load(&path)
    }

    fn in_any_case(&self, wanted: &Path) -> Option<PathBuf> {
        let name = wanted.file_name()?;
        let entries = self.file_system.list(wanted.parent()?).into_iter();
        entries
            .filter(|path| path.file_name().is_some_and(|found| found.eq_ignore_ascii_case(name)))
            .min_by_key(|path| (path != wanted, path.clone()))
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        (0..).map(FileId).zip(&self.files)
    }

    pub fn position(&self, span: Span) -> Position {
        self.file(span.file).position(span.start)
    }
}
