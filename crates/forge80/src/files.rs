//! The host's files, and a record of those that a build has read.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use forge80_source::{FileSystem, Sources};

/// The largest file that is read. It also ends the reading of a device that has no end.
const LARGEST_FILE: u64 = Sources::LARGEST_FILE as u64;

/// The file system of the computer that forge80 runs on.
#[derive(Clone, Copy, Debug, Default)]
pub struct HostFiles;

impl FileSystem for HostFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        File::open(path)?.take(LARGEST_FILE + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > LARGEST_FILE {
            let message = format!("it is larger than the limit of {} MB", LARGEST_FILE >> 20);
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        Ok(bytes)
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let entries = fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
        entries.map(|entry| folder.join(entry.file_name())).collect()
    }
}

/// A file system that remembers what was read from it. Its clones share the record.
#[derive(Clone)]
pub(crate) struct Recorded {
    files: Arc<dyn FileSystem>,
    read: Arc<Mutex<Vec<PathBuf>>>,
}

impl Recorded {
    pub(crate) fn new(files: impl FileSystem + 'static) -> Recorded {
        Recorded { files: Arc::new(files), read: Arc::default() }
    }

    pub(crate) fn paths(&self) -> MutexGuard<'_, Vec<PathBuf>> {
        self.read.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl FileSystem for Recorded {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.paths().push(path.to_owned());
        self.files.read(path)
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        self.files.list(folder)
    }
}
