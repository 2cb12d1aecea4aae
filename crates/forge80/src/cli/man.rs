//! `forge80 man`: the manual page, made from the same text as `--help`.

use std::io;

use clap::{Command, CommandFactory};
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

/// One page, with a section for each subcommand.
fn page() -> io::Result<Vec<u8>> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let mut page = Vec::new();
    let man = Man::new(command.clone());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    page.extend(examples(&command).bytes());
    for subcommand in command.get_subcommands() {
        page.extend(section(subcommand)?.bytes());
    }
    Ok(page)
}

fn section(subcommand: &Command) -> io::Result<String> {
    // Lists of values are better in a line than down the page.
    let man = Man::new(subcommand.clone().mut_args(|arg| {
        let values: Vec<_> =
            arg.get_possible_values().iter().map(|v| v.get_name().to_owned()).collect();
        if values.is_empty() || !arg.get_action().takes_values() {
            return arg;
        }
        let help =
            format!("{} ({})", arg.get_help().cloned().unwrap_or_default(), values.join(", "));
        arg.help(help).hide_possible_values(true)
    }));
    let mut text = Vec::new();
    man.render_description_section(&mut text)?;
    man.render_options_section(&mut text)?;
    let text =
        String::from_utf8_lossy(&text).replace(".SH DESCRIPTION\n", "").replace(".SH ", ".SS ");
    let name = subcommand.get_name().to_uppercase();
    Ok(format!(".SH \"FORGE80 {name}\"\n{text}{}", examples(subcommand)))
}

/// The end of `--help`, with its lines kept as they are.
fn examples(command: &Command) -> String {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let escaped = text.replace('\\', "\\e").replace('-', "\\-");
    let lines: String = escaped.lines().map(|line| format!("\\&{line}\n")).collect();
    format!(".PP\n.nf\n{lines}.fi\n")
}
