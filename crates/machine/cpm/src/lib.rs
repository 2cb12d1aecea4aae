//! The CP/M 2.2 BDOS and BIOS over host folders.
