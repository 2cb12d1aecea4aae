//! One build, from input files to modules to an image.

use std::path::{Path, PathBuf};

use forge80_object::{Image, Module, Section, SectionKind, hex, omf};
use forge80_source::{Diagnostic, Diagnostics, FileId, FileSystem, LoadError, Sources, closest};

use crate::files::{HostFiles, Recorded};
use crate::languages::{self, Goal, Product, Request};
use crate::{Input, InputKind, Language, Options, Stage};

/// The stack that a build runs on. The parsers' nesting limits are set to fit in it.
const STACK_SIZE: usize = 256 << 20;

/// One build. A method that returns `None` has left the reasons in [`diagnostics`](Self::diagnostics).
#[non_exhaustive]
pub struct Session {
    pub options: Options,
    /// Every text that has been read. Spans in diagnostics and images point into these.
    pub sources: Sources,
    pub diagnostics: Diagnostics,
    files: Recorded,
}

/// What the inputs have been turned into.
#[derive(Default)]
struct Translation {
    modules: Vec<Module>,
    libraries: Vec<Module>,
    text: Option<String>,
}

impl Session {
    /// A build that reads the host's files.
    pub fn new(options: Options) -> Session {
        Session::with_files(HostFiles, options)
    }

    pub fn with_files(files: impl FileSystem + 'static, options: Options) -> Session {
        let files = Recorded::new(files);
        let sources = Sources::new(files.clone(), options.search_path.clone());
        Session { options, sources, diagnostics: Diagnostics::new(), files }
    }

    /// Translates the inputs and links them, in the order given.
    pub fn link(&mut self, inputs: &[Input]) -> Option<Image> {
        let translation = self.translate(inputs, Goal::Program)?;
        self.link_modules(translation)
    }

    /// Translates the inputs for linking later, keeping every public name.
    pub fn compile(&mut self, inputs: &[Input]) -> Option<Vec<Module>> {
        let Translation { modules, libraries, .. } = self.translate(inputs, Goal::Object)?;
        Some(modules.into_iter().chain(libraries).collect())
    }

    /// Finds what [`link`](Self::link) would, but lets a file on its own have external names.
    pub fn check(&mut self, inputs: &[Input]) {
        let Some(translation) = self.translate(inputs, Goal::Check) else { return };
        let is_part = translation.modules.iter().any(|module| !module.externals.is_empty());
        if inputs.len() > 1 || !is_part {
            self.link_modules(translation);
        }
    }

    /// The text of a stage in the compilation of the PL/M or TL/1 inputs.
    pub fn emit(&mut self, inputs: &[Input], stage: Stage) -> Option<String> {
        let text = self.translate(inputs, Goal::Text(stage))?.text;
        if text.is_none() {
            let help =
                "--emit shows PL/M and TL/1; for other code, use --listing or `forge80 disasm`";
            self.error("none of these files goes through the compiler", help);
        }
        text
    }

    /// The path of every file that has been read, includes and objects too.
    pub fn files_read(&self) -> Vec<PathBuf> {
        self.files.paths().clone()
    }

    /// Reads a text file.
    pub fn load(&mut self, path: &Path) -> Option<FileId> {
        self.sources.load(path).map_err(|error| self.unreadable(path, &error)).ok()
    }

    fn link_modules(&mut self, translation: Translation) -> Option<Image> {
        let Translation { mut modules, libraries, .. } = translation;
        forge80_simple::attach_routine(&mut modules);
        forge80_object::link(modules, libraries, &self.options.layout(), &mut self.diagnostics)
    }

    fn translate(&mut self, inputs: &[Input], goal: Goal) -> Option<Translation> {
        let errors = self.diagnostics.error_count();
        let translation = std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
            let work = thread.spawn_scoped(scope, || self.translate_each(inputs, goal))?;
            Ok(work.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        let translation = translation.map_err(|cause: std::io::Error| {
            self.error(format!("cannot start the build: {cause}"), "allow it more memory");
        });
        self.sources.explain(&mut self.diagnostics);
        translation.ok().filter(|_| self.diagnostics.error_count() == errors)
    }

    fn translate_each(&mut self, inputs: &[Input], goal: Goal) -> Translation {
        let mut units = units(inputs);
        units.sort_by_key(|unit| matches!(unit.kind, InputKind::Source(l) if l.comes_last()));
        let mut products: Vec<(usize, Product)> = Vec::new();
        for unit in &units {
            let others: Vec<_> =
                products.iter().flat_map(|(_, product)| product.modules()).collect();
            let product = self.translate_unit(unit, goal, &others);
            products.extend(product.map(|product| (unit.position, product)));
        }
        products.sort_by_key(|&(position, _)| position);

        let mut translation = Translation::default();
        let mut given = Vec::new();
        for (position, product) in products {
            let from_input = |module| forge80_ml80::Unit::new(module, &inputs[position].path);
            match product {
                Product::Modules(modules) => given.extend(modules.into_iter().map(from_input)),
                Product::Ml80(unit) => given.push(*unit),
                Product::Library(modules) => translation.libraries.extend(modules),
                Product::Text(text) => translation.text.get_or_insert_default().push_str(&text),
            }
        }
        translation.modules = languages::ml80::gather(self, given, &translation.libraries, goal);
        translation
    }

    /// Translates a file that no input names, but a module does.
    pub(crate) fn translate_found(&mut self, found: &Input) -> Option<Product> {
        let unit = Unit { position: 0, kind: found.kind, paths: vec![&found.path] };
        self.translate_unit(&unit, Goal::Program, &[])
    }

    pub(crate) fn list(&self, folder: &Path) -> Vec<PathBuf> {
        self.files.list(folder)
    }

    fn translate_unit(&mut self, unit: &Unit, goal: Goal, others: &[&Module]) -> Option<Product> {
        let path = unit.paths[0];
        let module = match unit.kind {
            InputKind::Source(language) => {
                let files: Vec<_> = unit.paths.iter().map(|path| self.load(path)).collect();
                let files: Vec<_> = files.into_iter().collect::<Option<_>>()?;
                return languages::translate(
                    self,
                    language,
                    &Request { files: &files, goal, others },
                );
            }
            InputKind::Object => return self.read_object(path),
            InputKind::Hex => {
                let file = self.load(path)?;
                hex::read(&self.sources, file, self.options.cpu, &mut self.diagnostics)?
            }
            InputKind::Com => self.read_raw(path, Image::COM_ORIGIN)?,
            InputKind::Bin => self.read_raw(path, self.options.origin())?,
        };
        Some(Product::Modules(vec![module]))
    }

    fn read_object(&mut self, path: &Path) -> Option<Product> {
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

    fn read_raw(&mut self, path: &Path, origin: u16) -> Option<Module> {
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

    pub(crate) fn error(&mut self, message: impl Into<String>, help: &str) {
        self.diagnostics.push(Diagnostic::error(None, message).with_help(help));
    }
}

/// Files that are translated together, and their place in the link order.
struct Unit<'a> {
    position: usize,
    kind: InputKind,
    paths: Vec<&'a Path>,
}

/// All PL/M files make one unit, in the place of the first, and so do SIMPLE's and SL5's. Any other
/// file is a unit of its own.
fn units(inputs: &[Input]) -> Vec<Unit<'_>> {
    let joins =
        |kind| matches!(kind, InputKind::Source(Language::Plm | Language::Simple | Language::Sl5));
    let mut units: Vec<Unit> = Vec::new();
    for (position, Input { path, kind }) in inputs.iter().enumerate() {
        match units.iter_mut().find(|unit| joins(*kind) && unit.kind == *kind) {
            Some(unit) => unit.paths.push(path),
            None => units.push(Unit { position, kind: *kind, paths: vec![path] }),
        }
    }
    units
}
