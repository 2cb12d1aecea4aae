//! Finds the files that an SL5 program names.
//!
//! The name comes from a running program, so it is only ever matched against a folder's entries,
//! and outside the drives only `.sl5` files are offered.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use forge80_cpm::Letter;
use forge80_sl5::Files;
use forge80_source::{Diagnostic, FileId, FileSystem, Sources};

use crate::Session;

pub(super) struct Folders<'a> {
    session: &'a mut Session,
    drives: BTreeMap<Letter, PathBuf>,
    /// If drive A is a scratch folder that stands in for the current one: the names copied to it.
    copied: Option<BTreeSet<String>>,
    /// A program may write a file anew and load it again.
    loaded: BTreeMap<PathBuf, (Vec<u8>, FileId)>,
}

impl<'a> Folders<'a> {
    pub(super) fn new(session: &'a mut Session, drives: Vec<(Letter, PathBuf)>) -> Self {
        let drives = drives.into_iter().collect();
        Folders { session, drives, copied: None, loaded: BTreeMap::new() }
    }

    pub(super) fn with_scratch(session: &'a mut Session, scratch: &Path) -> Self {
        let drives = vec![(Letter::A, scratch.to_owned())];
        Folders { copied: Some(BTreeSet::new()), ..Folders::new(session, drives) }
    }

    /// The folders to try, in order: the drive comes first, as it would on CP/M.
    fn candidates(&self, drive: Letter, name: &str, loading: Option<FileId>) -> Vec<PathBuf> {
        let is_current_too = self.copied.as_ref().is_some_and(|names| !names.contains(name));
        let mut folders: Vec<_> = self.drives.get(&drive).cloned().into_iter().collect();
        folders.extend(is_current_too.then(PathBuf::new));
        if name.ends_with(".SL5") {
            let beside = loading.and_then(|file| self.session.sources.file(file).path().parent());
            folders.extend(beside.map(Path::to_owned));
            folders.extend(self.session.options.search_path.iter().cloned());
        }
        folders
    }
}

impl Files for Folders<'_> {
    fn sources(&self) -> &Sources {
        &self.session.sources
    }

    fn load(
        &mut self,
        drive: Letter,
        name: &str,
        loading: Option<FileId>,
    ) -> Result<Option<FileId>, Diagnostic> {
        let name = name.to_uppercase();
        let files = self.session.files();
        let mut folders = self.candidates(drive, &name, loading).into_iter();
        let Some(path) = folders.find_map(|folder| entry(files, &folder, &name)) else {
            return Ok(None);
        };
        let path = path.strip_prefix(".").unwrap_or(&path);
        // `load` explains whatever cannot be read, but gives the text that it read first.
        let saved = files.read(path).unwrap_or_default();
        let sources = &mut self.session.sources;
        let file = match self.loaded.get(path) {
            Some((known, file)) if *known == saved => *file,
            Some(_) => sources.add(path, &saved),
            None => {
                sources.load(path).map_err(|error| Diagnostic::error(None, error.to_string()))?
            }
        };
        self.loaded.insert(path.to_owned(), (saved, file));
        Ok(Some(file))
    }

    fn announce(&mut self, name: &str) {
        let name = name.to_uppercase();
        let name = name.strip_prefix("A:").unwrap_or(&name);
        let is_new = self.copied.as_mut().is_some_and(|names| names.insert(name.to_owned()));
        let files = self.session.files();
        if is_new
            && let Some(path) = entry(files, Path::new(""), name)
            && let Ok(bytes) = files.read(&path)
        {
            // If this fails, the program reports a missing file when it opens it.
            fs::write(self.drives[&Letter::A].join(path), bytes).ok();
        }
    }
}

/// The file in `folder` whose name, in upper case, is `name`.
fn entry(files: &dyn FileSystem, folder: &Path, name: &str) -> Option<PathBuf> {
    let is_named = |path: &PathBuf| {
        path.file_name().is_some_and(|found| found.to_string_lossy().to_uppercase() == name)
    };
    files.list(folder).into_iter().filter(is_named).filter(|path| stays_inside(path, folder)).min()
}

/// False for a folder, a device, or a link that leads out of `folder`.
fn stays_inside(path: &Path, folder: &Path) -> bool {
    match (path.canonicalize(), Path::new(".").join(folder).canonicalize()) {
        (Ok(file), Ok(folder)) => file.starts_with(folder) && file.is_file(),
        // Not on the host at all, but in the session's own files.
        _ => !path.is_symlink(),
    }
}
