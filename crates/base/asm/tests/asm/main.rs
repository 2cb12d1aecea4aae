//! The assembler and the disassembler, through their public functions.

mod cases;
mod disassembler;
mod fuzz;
mod limits;
mod modules;

use std::path::Path;

use forge80_asm::{Options, assemble};
use forge80_isa::Cpu;
use forge80_object::{Image, Layout, Module, link};
use forge80_source::{Diagnostics, MemoryFiles, Sources};

struct Assembly {
    module: Option<Module>,
    sources: Sources,
    diagnostics: Diagnostics,
}

impl Assembly {
    fn of(text: impl AsRef<[u8]>) -> Assembly {
        Assembly::for_cpu(Cpu::I8080, text)
    }

    fn for_cpu(cpu: Cpu, text: impl AsRef<[u8]>) -> Assembly {
        Assembly::among(MemoryFiles::default(), cpu, Path::new("test.asm"), text.as_ref())
    }

    fn among(files: MemoryFiles, cpu: Cpu, path: &Path, text: &[u8]) -> Assembly {
        let (mut sources, mut diagnostics) = (Sources::new(files, Vec::new()), Diagnostics::new());
        let file = sources.add(path, text);
        let options = Options { cpu, defines: vec![("given".into(), 42)] };
        let module = assemble(&mut sources, file, &options, &mut diagnostics);
        Assembly { module, sources, diagnostics }
    }

    fn messages(&self) -> Vec<&str> {
        self.diagnostics.iter().map(|diagnostic| diagnostic.message.as_str()).collect()
    }

    #[track_caller]
    fn module(&self) -> &Module {
        self.module.as_ref().unwrap_or_else(|| panic!("{:?}", self.messages()))
    }

    #[track_caller]
    fn image(&self) -> Image {
        linked(vec![self.module().clone()])
    }
}

/// Relocatable code goes to 1280H, so that both bytes of an address show it.
#[track_caller]
fn linked(modules: Vec<Module>) -> Image {
    let layout = Layout::new(modules[0].cpu, 0x1280);
    let mut diagnostics = Diagnostics::new();
    link(modules, Vec::new(), &layout, &mut diagnostics)
        .unwrap_or_else(|| panic!("{diagnostics:?}"))
}
