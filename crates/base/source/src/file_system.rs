//! Where files come from, and how a name written on another system finds one.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::io;
use std::path::{Component, Path, PathBuf};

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
        let bytes = self.0.get(path).or_else(|| self.0.get(&simplified(path)));
        bytes.cloned().ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let plain = simplified(folder);
        let entry = |path: &PathBuf| {
            Some(folder.join(simplified(path).strip_prefix(&plain).ok()?.iter().next()?))
        };
        self.0.keys().filter_map(entry).collect::<BTreeSet<_>>().into_iter().collect()
    }
}

/// The path without `.`, and without a folder that `..` leaves again.
pub(crate) fn simplified(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
            _ => plain.push(component),
        }
    }
    plain
}

/// Follows `name` down from `folder`, taking each step in any letter case. The exact one wins.
pub(crate) fn resolve(files: &dyn FileSystem, folder: &Path, name: &str) -> Option<PathBuf> {
    const LONGEST_NAME: usize = 1024;
    let name = PathBuf::from(without_drive(name).replace('\\', "/"));
    let file_name = name.file_name().filter(|_| name.as_os_str().len() <= LONGEST_NAME)?;
    let mut path = folder.to_owned();
    for step in name.parent()?.components() {
        path = match step {
            Component::CurDir => path,
            Component::Normal(step) => entry(files, &path, step).unwrap_or_else(|| path.join(step)),
            _ => path.join(step),
        };
    }
    entry(files, &path, file_name)
}

fn entry(files: &dyn FileSystem, folder: &Path, name: &OsStr) -> Option<PathBuf> {
    let folded = |name: &OsStr| name.to_string_lossy().to_lowercase();
    let wanted = Some(folded(name));
    let matching = files.list(folder).into_iter().filter(|it| it.file_name().map(folded) == wanted);
    matching.min_by_key(|path| (path.file_name() != Some(name), path.clone()))
}

/// ISIS writes a drive as `:F1:`, and CP/M as `B:`. `C:\` is a path of Windows, and stays.
fn without_drive(name: &str) -> &str {
    match name.as_bytes() {
        [b':', _, _, b':', ..] => &name[4..],
        [_, b':', next, ..] if !b"/\\".contains(next) => &name[2..],
        _ => name,
    }
}
