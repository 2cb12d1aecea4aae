//! The intermediate representation of forge80's compiler.
