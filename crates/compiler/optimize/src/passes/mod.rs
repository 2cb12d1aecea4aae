//! The passes, one to a file.

pub(crate) mod dead_code;
pub(crate) mod unused;
