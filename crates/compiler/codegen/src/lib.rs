//! The back end: from the IR to a module for the 8080 or the 8008.
//!
//! Variables are laid out first (`storage`). Each function is then lowered to byte operations
//! (`lower`, `lir`) and given instructions and registers by a search (`select`, with each CPU's own
//! candidates and runtime routines in its folder). The code of the whole program is polished
//! (`polish`), its stack is measured (`depth`, `stack`), and it is written out (`output`).

mod calls;
mod code;
mod convention;
mod cost;
mod depth;
mod frame;
mod frequency;
mod function;
mod i8008;
mod i8080;
mod lir;
mod lower;
mod output;
mod place;
mod polish;
mod runtime;
mod select;
mod stack;
mod startup;
mod storage;
mod unsupported;

use forge80_ir::{Level, Program, Settings, Storage, Target};
use forge80_isa::Cpu;
use forge80_object::Module;
use forge80_source::{Diagnostic, Diagnostics, Severity};

use calls::CallGraph;
use depth::Depths;
use function::Compiler;
use lir::Surroundings;
use output::{Finished, Output};
use place::Area;
use polish::StackUse;
use storage::{Layout, Paging};

/// A compiled program. It is complete: start-up code, runtime routines and vectors are part of it.
pub struct Compiled<'a>(Output<'a>);

impl Compiled<'_> {
    pub fn module(&self) -> Module {
        self.0.module()
    }

    /// Source text that assembles to the same bytes.
    pub fn assembly(&self) -> String {
        self.0.assembly()
    }
}

/// `None` means that an error was pushed.
pub fn generate<'a>(
    program: &'a Program,
    settings: &Settings,
    diagnostics: &mut Diagnostics,
) -> Option<Compiled<'a>> {
    let compiled = (|| {
        unsupported::check_size(program, settings.cpu)?;
        let (program, startup) = startup::add_startup(program, settings);
        let (mut finished, mut overflow) = compile(&program, settings, StackUse::Free)?;
        if overflow.is_some() {
            (finished, overflow) = compile(&program, settings, StackUse::Frugal)?;
        }
        match overflow {
            Some(error) if error.severity == Severity::Error => return Err(error),
            warning => warning.into_iter().for_each(|warning| diagnostics.push(warning)),
        }
        Output::new(program, *settings, finished, startup)
    })();
    compiled.map(Compiled).map_err(|error| diagnostics.push(error)).ok()
}

/// The code, and what is to be said if it needs more stack than there is.
fn compile(
    program: &Program,
    settings: &Settings,
    stack_use: StackUse,
) -> Result<(Finished, Option<Diagnostic>), Diagnostic> {
    let layout = Layout::of(program, paging(program, settings));
    let calls = CallGraph::of(program, &layout);
    unsupported::check_functions(program, settings, &calls)?;
    let around = Surroundings { program, layout: &layout, calls: &calls };
    let mut compiler = Compiler::new(around, *settings, stack_use == StackUse::Free);
    calls.order.iter().try_for_each(|&function| compiler.compile(function))?;
    let home_ends = [(Area::Paged, compiler.near.end), (Area::Homes, compiler.far.end)];
    let mut code = compiler.code;
    polish::polish(&mut code, settings, stack_use);
    let depths =
        Depths::of(&code, settings.cpu, calls.order.iter().map(|&function| function.into()));
    let stack = stack::needs(around, settings, &depths);
    let overflow = stack::overflow(around, settings.cpu, &code, &depths);
    Ok((Finished { code, layout, home_ends, stack }, overflow))
}

/// Pages cost memory that no variable uses, so the 8080 gets them only where that is plenty.
fn paging(program: &Program, settings: &Settings) -> Paging {
    const PLENTY_LEFT: u32 = 24 * 1024;
    let statics = program.variables.values().filter(|variable| variable.storage == Storage::Static);
    let size: u32 = statics.map(|variable| u32::from(variable.size)).sum();
    let is_alone = program.exports.is_empty() && startup::first_code(program).is_some();
    match (settings.cpu, settings.target, settings.level) {
        (Cpu::I8008, ..) => Paging::Packed,
        (_, Target::Cpm, Level::Size | Level::Speed) if is_alone && size <= PLENTY_LEFT => {
            Paging::Aligned
        }
        _ => Paging::Off,
    }
}
