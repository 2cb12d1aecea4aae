//! The module that every language ends in.

pub mod debug;
mod module;

pub use module::{
    Address, Base, External, ExternalId, Module, Part, Relocation, Section, SectionId, SectionKind,
    Symbol, Visibility,
};
