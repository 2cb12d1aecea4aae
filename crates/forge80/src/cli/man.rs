//! `forge80 man`: the manual page, made from the same text as `--help`.

use std::io;

use clap::CommandFactory;
use clap_mangen::Man;

use super::{Cli, Failure, output};

const EXAMPLES: &str = "\
Examples:
  forge80 man | man -l -
  forge80 man > ~/.local/share/man/man1/forge80.1";

/// Print the manual page
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {}

pub(super) fn main(_: &Args) -> Result<(), Failure> {
    output::print(&page().expect("writing to memory cannot fail"))
}

fn page() -> io::Result<Vec<u8>> {
    let mut page = Vec::new();
    Man::new(Cli::command()).render(&mut page)?;
    Ok(page)
}
