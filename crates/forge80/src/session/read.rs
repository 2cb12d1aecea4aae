//! Reads the inputs, and reports those that cannot be read.

use std::path::{Path, PathBuf};

use forge80_object::{Module, Section, SectionKind, omf};
use forge80_source::{Diagnostic, FileId, FileSystem, LoadError, closest};

use crate::Session;
use crate::languages::Product;

impl Session {
    /// Reads a text file.
    pub fn load(&mut self, path: &Path) -> Option<FileId> {
        self.sources.load(path).map_err(|error| self.unreadable(path, &error)).ok()
    }

    pub(crate) fn list(&self, folder: &Path) -> Vec<PathBuf> {
        self.files.list(folder)
    }

    pub(super) fn read_object(&mut self, path: &Path) -> Option<Product> {
        let named = |mut modules: Vec<Module>| {
            modules.iter_mut().for_each(|m| m.name = format!("{}({})", path.display(), m.name));
            modules
        };
        let error = match omf::read(&self.read(path)?) {
            Ok(omf::Contents::Object(modules)) => return Some(Product::Modules(named(modules))),
            Ok(omf::Contents::Library(modules)) => return Some(Product::Library(named(modules))),
            Err(error) => error,
        };
        let help = match error {
            omf::ReadError::OtherFormat => {
                "for source text, give --lang; a library of macros is named by MACLIB, not here"
            }
            omf::ReadError::Damaged { .. } => "build it again, or copy it again in binary mode",
        };
        self.error(format!("cannot use {}: {error}", path.display()), help);
        None
    }

    pub(super) fn read_raw(&mut self, path: &Path, origin: u16) -> Option<Module> {
        let bytes = self.read(path)?;
        let name = path.display().to_string();
        let room = self.options.cpu.address_space().saturating_sub(origin.into()) as usize;
        if bytes.is_empty() {
            self.error(format!("{name} is empty"), "build it again, or copy it again");
            return None;
        }
        if bytes.len() > room {
            let over = bytes.len() - room;
            let message =
                format!("{name} does not fit in memory from {origin:04X}H, by {over} bytes");
            self.error(message, "check that it is a program for this CPU");
            return None;
        }
        let bytes = bytes.into_iter().map(Some).collect();
        let sections = vec![Section { bytes, ..Section::new(SectionKind::Code, Some(origin)) }];
        Some(Module { name, cpu: self.options.cpu, sections, ..Module::default() })
    }

    fn read(&mut self, path: &Path) -> Option<Vec<u8>> {
        let unreadable = |cause| LoadError::Unreadable { path: path.to_owned(), cause };
        self.files.read(path).map_err(|cause| self.unreadable(path, &unreadable(cause))).ok()
    }

    fn unreadable(&mut self, path: &Path, error: &LoadError) {
        let neighbours = self.files.list(path.parent().unwrap_or(path));
        let names = neighbours.iter().filter_map(|path| path.file_name()?.to_str());
        let typed = path.file_name().unwrap_or_default().to_string_lossy();
        let near = closest(&typed, names).filter(|&name| name != typed);
        let help =
            near.map(|name| format!("did you mean {}?", path.with_file_name(name).display()));
        self.diagnostics.push(Diagnostic { help, ..Diagnostic::error(None, error.to_string()) });
    }

    pub(crate) fn files(&self) -> &dyn FileSystem {
        &self.files
    }
}
