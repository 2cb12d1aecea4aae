//! Tests of the file formats, on fixed samples and on seeded random ones.

mod hex;
mod omf;
mod random;
