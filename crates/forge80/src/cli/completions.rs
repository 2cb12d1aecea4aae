//! `forge80 completions`: the script that lets a shell complete this command.

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Cli, Failure, output};

const EXAMPLES: &str = "\
Examples:
  forge80 completions bash > ~/.local/share/bash-completion/completions/forge80
  forge80 completions fish > ~/.config/fish/completions/forge80.fish";

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The shell to write for
    shell: Shell,
}

pub(super) fn main(args: &Args) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "forge80", &mut script);
    output::print(&script)
}
