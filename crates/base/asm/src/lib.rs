//! The 8080 and 8008 macro assembler and disassembler of forge80.
