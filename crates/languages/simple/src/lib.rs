//! The SIMPLE interpreter and editor of forge80.
