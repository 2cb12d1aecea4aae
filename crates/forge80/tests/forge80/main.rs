//! Tests of the command, as a user runs it.

mod build;
mod cases;
mod debug;
mod docs;
mod folder;
mod linking;
mod messages;
mod ml80;
mod objects;
mod run;
mod simple;
mod sl5;
mod terminal;
