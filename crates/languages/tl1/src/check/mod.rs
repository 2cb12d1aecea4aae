//! The checks that need the whole program.

mod calls;
mod truth;

pub(crate) use calls::calls;
pub(crate) use truth::conditions;
