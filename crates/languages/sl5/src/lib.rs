//! The SL5 Forth system of forge80.
