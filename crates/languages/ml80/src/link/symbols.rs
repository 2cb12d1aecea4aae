//! The public names by which ML80 modules reach one another, in memory and in object files alike.

use forge80_object::{Module, Visibility};

/// An address that module `X` offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Export {
    /// `X@CODE`: the start of its code.
    Code,
    /// `X@DATA`: the start of its initialised data.
    Data,
    /// `X@ARGS`: the start of its work area, where arguments go.
    Arguments,
    /// `X@CALL2`: its first procedure, which takes this many arguments.
    Call(usize),
}

impl Export {
    pub(crate) fn symbol(self, module: &str) -> String {
        let module = module.to_ascii_uppercase();
        match self {
            Export::Code => format!("{module}@CODE"),
            Export::Data => format!("{module}@DATA"),
            Export::Arguments => format!("{module}@ARGS"),
            Export::Call(count) => format!("{module}@CALL{count}"),
        }
    }

    /// The module and the address that a symbol stands for.
    pub(crate) fn parse(symbol: &str) -> Option<(&str, Export)> {
        let (module, suffix) = symbol.rsplit_once('@')?;
        let export = match suffix {
            "CODE" => Export::Code,
            "DATA" => Export::Data,
            "ARGS" => Export::Arguments,
            _ => Export::Call(suffix.strip_prefix("CALL")?.parse().ok()?),
        };
        Some((module, export))
    }
}

/// A name as other languages spell it: in upper case, and without `$` unless that leaves nothing.
pub(crate) fn plain(name: &str) -> String {
    let letters = name.replace('$', "");
    if letters.is_empty() { name.into() } else { letters.to_ascii_uppercase() }
}

pub(crate) fn publics(module: &Module) -> impl Iterator<Item = &str> {
    let publics = module.symbols.iter().filter(|symbol| symbol.visibility == Visibility::Public);
    publics.map(|symbol| symbol.name.as_str())
}

fn exports(module: &Module) -> impl Iterator<Item = (&str, Export)> {
    publics(module).filter_map(Export::parse)
}

/// The name of an ML80 module; `None` for any other.
pub(crate) fn module_name(module: &Module) -> Option<&str> {
    exports(module).find_map(|(name, export)| (export == Export::Code).then_some(name))
}

/// The number of parameters, if the module begins with a procedure.
pub(crate) fn parameters(module: &Module) -> Option<usize> {
    exports(module).find_map(|(_, export)| match export {
        Export::Call(count) => Some(count),
        _ => None,
    })
}
