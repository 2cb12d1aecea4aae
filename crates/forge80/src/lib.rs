//! A toolchain for the languages of the Intel 8080 and 8008.
