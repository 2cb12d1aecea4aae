//! Decides where the program starts, and sees that execution from its first byte gets there.

use forge80_source::{Diagnostic, Diagnostics};

use super::Layout;
use crate::image::jump_opcode;
use crate::{
    Address, Base, External, ExternalId, Module, Part, Relocation, Section, SectionId, SectionKind,
    Symbol, Visibility,
};

/// Ties the added jump to the main program. No language can spell it.
pub(super) const ENTRY: &str = "<entry>";

/// Leaves an entry in the first main program only.
pub(super) fn keep_first(modules: &mut [Module], diagnostics: &mut Diagnostics) {
    let mut mains = modules.iter_mut().filter(|module| module.entry.is_some());
    let Some(first) = mains.next() else { return };
    for other in mains {
        let section = other.entry.take().and_then(|entry| other.section_at(entry));
        // Overlays and patches at fixed addresses often name a start, and mean nothing by it.
        if section.is_some_and(|section| section.origin.is_none()) {
            let message = format!("both {} and {} are main programs", first.name, other.name);
            let help = format!("execution starts in {}, which comes first", first.name);
            diagnostics.push(Diagnostic::warning(None, message).with_help(help));
        }
    }
}

/// CP/M and a reset both start a program at its origin. If what would lie there is neither the
/// entry nor a jump to it, a jump is put ahead of all modules. Fixed code is left as it is.
pub(super) fn make_reachable(modules: &mut Vec<Module>, layout: &Layout) {
    let Some((main, entry)) = modules.iter().enumerate().find_map(|(i, m)| Some((i, m.entry?)))
    else {
        return;
    };
    let is_fixed = entry.base == Base::Absolute
        || modules[main].section_at(entry).is_some_and(|section| section.origin.is_some());
    let origin_is_taken = modules.iter().flat_map(|module| &module.sections).any(|section| {
        let offset = section.origin.and_then(|start| layout.origin.checked_sub(start));
        offset.is_some_and(|offset| matches!(section.bytes.get(usize::from(offset)), Some(Some(_))))
    });
    let is_reached = first_code(modules, layout).is_some_and(|(owner, id, first)| {
        let jumps = first.bytes[0] == Some(jump_opcode(layout.cpu))
            && first.relocations.contains(&operand(entry));
        let starts = entry == Address { base: Base::Section(id), offset: 0 };
        let is_at_origin =
            first.origin.is_none() && (!first.page_aligned || layout.origin.is_multiple_of(256));
        owner == main && is_at_origin && (starts || jumps)
    });
    if !is_fixed && !origin_is_taken && !is_reached {
        add_jump(modules, main, entry, layout);
    }
}

fn add_jump(modules: &mut Vec<Module>, main: usize, entry: Address, layout: &Layout) {
    modules[main].symbols.push(Symbol {
        name: ENTRY.into(),
        address: entry,
        visibility: Visibility::Public,
        span: None,
    });
    let jump = Section {
        bytes: vec![Some(jump_opcode(layout.cpu)), Some(0), Some(0)],
        relocations: vec![operand(Address { base: Base::External(ExternalId(0)), offset: 0 })],
        ..Section::new(SectionKind::Code, None)
    };
    let module = Module {
        name: "the jump to the entry point".into(),
        cpu: layout.cpu,
        sections: vec![jump],
        externals: vec![External { name: ENTRY.into(), span: None }],
        ..Module::default()
    };
    modules.insert(0, module);
}

fn operand(target: Address) -> Relocation {
    Relocation { offset: 1, part: Part::Word, target }
}

/// The first code that is placed from the origin up.
fn first_code<'a>(
    modules: &'a [Module],
    layout: &Layout,
) -> Option<(usize, SectionId, &'a Section)> {
    modules.iter().enumerate().find_map(|(index, module)| {
        let mut sections = (0..).map(SectionId).zip(&module.sections);
        let (id, section) = sections.find(|(_, section)| {
            section.kind == SectionKind::Code
                && !section.bytes.is_empty()
                && section.origin.is_none_or(|start| start >= layout.origin && section.has_values())
        })?;
        Some((index, id, section))
    })
}
