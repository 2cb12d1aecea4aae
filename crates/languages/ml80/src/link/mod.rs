//! Gathers the modules that EXTERNAL and COMMON name, and checks the calls between them.
//!
//! All that it needs is in the modules' [symbols], so a source and an object file behave alike.
//! The linker proper then lays out the code, the data and the work areas in the order given here.

pub(crate) mod symbols;
mod unit;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use forge80_object::{External, Module};
use forge80_source::{Diagnostic, Diagnostics, Span};

use crate::scan::{counted, shortened};
use symbols::Export;
pub use unit::Unit;

/// How much of a module's name a CP/M file name holds.
const CPM_NAME: usize = 8;

/// The answer to a search for a module's file.
#[derive(Debug)]
pub enum Search {
    Found(Box<Unit>),
    /// It has errors, which have been reported.
    Faulty,
    Missing,
}

/// Completes a program with the modules that its ML80 modules name, and puts them in link order.
///
/// `search` is asked for each name that `given` and `libraries` lack, in upper case, with the path
/// of the file that names it. The result is of use only if there were no errors.
pub fn gather(
    given: Vec<Unit>,
    libraries: &[Module],
    search: &mut dyn FnMut(&str, &Path) -> Search,
    diagnostics: &mut Diagnostics,
) -> Vec<Module> {
    let mut program = Gathering {
        units: Vec::new(),
        providers: HashMap::new(),
        publics: HashSet::new(),
        order: Vec::new(),
        is_placed: Vec::new(),
        libraries,
        search,
        diagnostics,
    };
    given.into_iter().for_each(|unit| _ = program.add(unit));
    program.publics.extend(libraries.iter().flat_map(symbols::publics).map(String::from));
    let mut next = 0;
    for index in 0..program.units.len() {
        program.place(index);
        while let Some(&user) = program.order.get(next) {
            program.resolve_imports(user);
            next += 1;
        }
    }
    program.finish()
}

pub(crate) fn wrong_argument_count(
    call: Option<Span>,
    name: &str,
    wanted: usize,
    given: usize,
) -> Diagnostic {
    let (wanted, given) = (counted(wanted, "parameter"), counted(given, "argument"));
    Diagnostic::error(call, format!("`{name}` has {wanted} but is given {given}"))
        .with_help("give one constant for each parameter")
}

/// What a module's name has turned out to mean.
#[derive(Clone, Copy)]
enum Provider {
    Ml80(usize),
    /// A public name of assembly or PL/M.
    Foreign,
    /// Nothing; there has been an error.
    Unknown,
}

struct Gathering<'a> {
    units: Vec<Unit>,
    providers: HashMap<String, Provider>,
    publics: HashSet<String>,
    /// Indexes of `units`, in link order.
    order: Vec<usize>,
    is_placed: Vec<bool>,
    libraries: &'a [Module],
    search: &'a mut dyn FnMut(&str, &Path) -> Search,
    diagnostics: &'a mut Diagnostics,
}

impl Gathering<'_> {
    fn add(&mut self, unit: Unit) -> usize {
        let index = self.units.len();
        if let Some(name) = symbols::module_name(&unit.module) {
            self.providers.entry(name.into()).or_insert(Provider::Ml80(index));
        }
        self.publics.extend(symbols::publics(&unit.module).map(String::from));
        self.units.push(unit);
        self.is_placed.push(false);
        index
    }

    fn place(&mut self, index: usize) {
        if !std::mem::replace(&mut self.is_placed[index], true) {
            self.order.push(index);
        }
    }

    fn report(&mut self, user: usize, diagnostic: Diagnostic) {
        self.diagnostics.push(self.units[user].locate(diagnostic));
    }

    /// Finds the modules that `user` names, and points its externals at what they really define.
    fn resolve_imports(&mut self, user: usize) {
        if !Unit::is_ml80(&self.units[user].module) {
            return;
        }
        for index in 0..self.units[user].module.externals.len() {
            let External { name, span } = self.units[user].module.externals[index].clone();
            if !self.diagnostics.is_full()
                && let Some((module, export)) = Export::parse(&name)
                && let Some(symbol) = self.resolve(user, module, export, span)
            {
                self.units[user].module.externals[index].name = symbol;
            }
        }
    }

    fn resolve(
        &mut self,
        user: usize,
        name: &str,
        export: Export,
        span: Option<Span>,
    ) -> Option<String> {
        match self.provider(name, user, span) {
            Provider::Ml80(index) => {
                self.place(index);
                let symbol = export.symbol(symbols::module_name(&self.units[index].module)?);
                if let Export::Call(given) = export {
                    self.check_call(user, span, index, given);
                    if symbols::parameters(&self.units[index].module).is_none() {
                        self.units[index].publish_entry(symbol.clone());
                    }
                }
                Some(symbol)
            }
            Provider::Foreign => {
                if let Export::Call(1..) = export {
                    let message = format!("`{name}` is not ML80, so it cannot take arguments");
                    let error = Diagnostic::error(span, message);
                    self.report(user, error.with_help("pass them in registers"));
                }
                Some(symbols::plain(name))
            }
            Provider::Unknown => None,
        }
    }

    fn provider(&mut self, name: &str, user: usize, declared: Option<Span>) -> Provider {
        let short = name.get(..CPM_NAME).filter(|&short| short != name);
        let found = self.find(name, user).or_else(|| self.find(short?, user));
        let provider = found.unwrap_or_else(|| {
            let name = shortened(name);
            let help = format!(
                "put {name}.m80, {name}.l80 or {name}.obj beside this file, name its folder \
                 with -I, or give the command a file that makes `{name}` public"
            );
            let error = Diagnostic::error(declared, format!("cannot find the module `{name}`"));
            self.report(user, error.with_help(help));
            Provider::Unknown
        });
        self.providers.insert(name.into(), provider);
        provider
    }

    fn find(&mut self, name: &str, user: usize) -> Option<Provider> {
        if let Some(&known) = self.providers.get(name) {
            return Some(known);
        }
        let unit = if self.publics.contains(&Export::Code.symbol(name)) {
            let mut members = self.libraries.iter();
            let member = members.find(|member| symbols::module_name(member) == Some(name))?;
            Unit::new(member.clone(), &self.units[user].path)
        } else if self.publics.contains(&symbols::plain(name)) {
            return Some(Provider::Foreign);
        } else {
            match (self.search)(name, &self.units[user].path) {
                Search::Found(unit) => *unit,
                Search::Faulty => return Some(Provider::Unknown),
                Search::Missing => return None,
            }
        };
        let is_ml80 = Unit::is_ml80(&unit.module);
        let index = self.add(unit);
        self.place(index);
        if is_ml80 {
            return Some(Provider::Ml80(index));
        }
        self.publics.contains(&symbols::plain(name)).then_some(Provider::Foreign)
    }

    fn check_call(&mut self, user: usize, call: Option<Span>, callee: usize, given: usize) {
        let Unit { module, opening, .. } = &self.units[callee];
        let (name, opening) = (&module.name, *opening);
        let diagnostic = match symbols::parameters(module) {
            Some(wanted) if wanted != given => wrong_argument_count(call, name, wanted, given),
            Some(1..) if opening.is_some_and(|opening| !opening.parameters_come_first) => {
                let message = format!("these arguments do not reach the parameters of `{name}`");
                let help = "they go to the start of its work area, so declare no BYTE \
                            without INITIAL before its procedure";
                Diagnostic::warning(call, message).with_help(help)
            }
            Some(_) => return,
            None => {
                let message = format!("the module `{name}` does not begin with a procedure");
                let help = "a call enters a module 3 bytes in, past the jump around its first \
                            procedure; put that procedure first, or use GOTO";
                match given {
                    0 => Diagnostic::warning(call, message).with_help(help),
                    _ => Diagnostic::error(call, message).with_help(help),
                }
            }
        };
        let mut diagnostic = self.units[user].locate(diagnostic);
        if let Some(opening) = opening {
            diagnostic = diagnostic.with_note(opening.span, "it is defined here");
        }
        self.diagnostics.push(diagnostic);
    }

    /// An ML80 module is the main program if it comes first and no other module is one.
    fn finish(mut self) -> Vec<Module> {
        if self.units.iter().all(|unit| unit.module.entry.is_none())
            && let Some(first) = self.units.first_mut()
        {
            first.module.entry = first.code();
        }
        let mut units: Vec<_> = self.units.into_iter().map(Some).collect();
        self.order.iter().filter_map(|&index| units[index].take()).map(Unit::into_module).collect()
    }
}
