//! A module on its way to the linker.

use std::path::{Path, PathBuf};

use forge80_object::{Address, Module, Symbol, Visibility};
use forge80_source::Diagnostic;

use super::symbols::{self, Export};
use crate::l80::{Area, Compiled, Opening};
use crate::text::Text;

/// The offset that a call enters a module at: past the jump around its first procedure.
const ENTRY: u16 = 3;

/// A module, the file that it came from, and for one just compiled, what it was made of.
#[derive(Debug)]
pub struct Unit {
    pub(super) module: Module,
    pub(super) path: PathBuf,
    pub(super) opening: Option<Opening>,
    /// The text that the externals' spans are in, until the module is taken.
    text: Option<Text>,
}

impl Unit {
    /// A module of any language, or from an object file.
    pub fn new(module: Module, path: &Path) -> Unit {
        Unit { module, path: path.into(), opening: None, text: None }
    }

    /// Names the module after its file.
    pub(crate) fn compiled(
        Compiled { module, opening }: Compiled,
        path: &Path,
        text: Text,
    ) -> Unit {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let spelt = |c: char| if c.is_ascii_graphic() { c.to_ascii_uppercase() } else { '_' };
        let module = Module { name: stem.chars().map(spelt).collect(), ..module };
        let text = Some(text).filter(|_| !module.externals.is_empty());
        let mut unit = Unit { module, path: path.into(), opening, text };
        let name = unit.module.name.clone();
        unit.publish(Export::Code.symbol(&name), Area::Code.at(0));
        unit.publish(Export::Data.symbol(&name), Area::Data.at(0));
        if let Some(opening) = opening {
            unit.publish_entry(symbols::plain(&name));
            unit.publish_entry(Export::Call(opening.parameters).symbol(&name));
            if opening.parameters > 0 {
                unit.publish(Export::Arguments.symbol(&name), Area::Work.at(0));
            }
        }
        unit
    }

    pub fn module(&self) -> &Module {
        &self.module
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether this is an ML80 module.
    pub fn is_ml80(module: &Module) -> bool {
        symbols::module_name(module).is_some()
    }

    /// The module as an object file holds it: with no entry, and its uses of others unchecked.
    pub fn into_module(mut self) -> Module {
        if let Some(text) = &self.text {
            let spans = self.module.externals.iter_mut().filter_map(|used| used.span.as_mut());
            spans.for_each(|span| *span = text.as_listed(*span));
        }
        self.module
    }

    fn publish(&mut self, name: String, address: Address) {
        let symbols = &mut self.module.symbols;
        match symbols.iter_mut().find(|symbol| symbol.name == name && symbol.address == address) {
            Some(symbol) => symbol.visibility = Visibility::Public,
            None => {
                symbols.push(Symbol { name, address, visibility: Visibility::Public, span: None });
            }
        }
    }

    /// The start of an ML80 module's code.
    pub(super) fn code(&self) -> Option<Address> {
        let name = Export::Code.symbol(symbols::module_name(&self.module)?);
        self.module.symbols.iter().find(|symbol| symbol.name == name).map(|symbol| symbol.address)
    }

    pub(super) fn publish_entry(&mut self, name: String) {
        if let Some(code) = self.code() {
            self.publish(name, Address { offset: code.offset.wrapping_add(ENTRY), ..code });
        }
    }

    /// Moves a diagnostic from an external's span to the source, or else names the file.
    pub(super) fn locate(&self, diagnostic: Diagnostic) -> Diagnostic {
        match &self.text {
            Some(text) => text.locate(diagnostic),
            None => diagnostic.with_note(None, format!("it is used by {}", self.path.display())),
        }
    }
}
