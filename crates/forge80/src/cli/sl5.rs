//! Runs SL5 with a host, for `forge80 run` on its sources and for `forge80 repl sl5`.

use std::io::{self, IsTerminal, Write};

use forge80::{Console, Diagnostic, Diagnostics, Ending, InputKind, Language, Machine};
use forge80_sl5::{Event, Files, Host};
use rustyline::DefaultEditor;

use super::console::HostConsole;
use super::machine::{self, MachineArgs};
use super::output::Outputs;
use super::program::ProgramArgs;
use super::report::{Reporter, printable};
use super::{Failure, Status};

const SOURCE: InputKind = InputKind::Source(Language::Sl5);

/// Whether `run` should load these files, rather than run an image that is built from them.
pub(super) fn loads(program: &ProgramArgs) -> Result<bool, Failure> {
    Ok(program.options()?.entry.is_none() && program.inputs()?.iter().all(|i| i.kind == SOURCE))
}

/// Loads the files and leaves. The first error ends the run.
pub(super) fn load(
    program: &ProgramArgs,
    machine: &MachineArgs,
    reporter: &Reporter,
) -> Result<(), Failure> {
    with_system(program, machine, reporter, |system| match system.run() {
        Event::Error(error) => {
            system.report(error, reporter);
            Err(Failure::reported(Status::FileError))
        }
        Event::Ended(ending) => Ok(ending),
        Event::Loaded | Event::LineWanted { .. } => Ok(Ending::WarmBoot),
    })
}

/// Loads the files, and then reads the console until the user leaves.
pub(super) fn converse(
    program: &ProgramArgs,
    machine: &MachineArgs,
    reporter: &Reporter,
) -> Result<(), Failure> {
    if let Some(input) = program.inputs()?.iter().find(|input| input.kind != SOURCE) {
        let message = format!("{} is not SL5 source", input.path.display());
        return Err(Failure::new(Status::WrongUsage, message).with_help("add --lang sl5 if it is"));
    }
    with_system(program, machine, reporter, |system| {
        let is_terminal = io::stdin().is_terminal() && io::stdout().is_terminal();
        let mut editor = is_terminal.then(DefaultEditor::new).and_then(Result::ok);
        if editor.is_some() {
            system.host.edit_lines();
        }
        system.line_is_open = Some(false);
        loop {
            match (system.run(), &mut editor) {
                (Event::Ended(ending), _) => return Ok(ending),
                (Event::Error(error), _) => system.report(error, reporter),
                (Event::LineWanted { prompt, hint }, Some(editor)) => {
                    let Some(line) = system.read_line(editor, prompt, hint) else {
                        return Ok(Ending::EndOfInput);
                    };
                    system.host.type_line(line.as_bytes());
                }
                (Event::Loaded | Event::LineWanted { .. }, _) => {}
            }
        }
    })
}

/// Writes a line that is not the program's.
pub(super) fn say(text: &str) {
    // If standard error cannot be written, there is nowhere to say so.
    writeln!(io::stderr(), "{}", printable(text)).ok();
}

struct System<'a> {
    host: Host,
    machine: Machine,
    files: &'a mut dyn Files,
    console: HostConsole,
    /// At the prompt, whether a line of input has begun.
    line_is_open: Option<bool>,
}

fn with_system(
    program: &ProgramArgs,
    args: &MachineArgs,
    reporter: &Reporter,
    drive: impl FnOnce(&mut System) -> Result<Ending, Failure>,
) -> Result<(), Failure> {
    let (sources, mut session) = program.build(reporter, |session, inputs| {
        session.sl5_files(Vec::new())?;
        let files: Vec<_> = inputs.iter().map(|input| session.load(&input.path)).collect();
        session.sources.explain(&mut session.diagnostics);
        files.into_iter().collect::<Option<Vec<_>>>()
    })?;
    let image = forge80_sl5::hosted_image();
    program.add_reports(Outputs::new(&session), &image, &session)?.commit()?;
    let machine = args.load(&image, &session)?;
    let mut files = session.sl5_files(args.drives()).ok_or(Failure::reported(Status::FileError))?;
    let (host, console) = (Host::new(&sources), HostConsole::new());
    let mut system = System { host, machine, files: &mut files, console, line_is_open: None };

    let ending = drive(&mut system);
    let System { host, machine, files, mut console, .. } = system;
    console.end_screen_line();
    let outcome = ending.and_then(|ending| {
        machine::conclude(&ending, &console, |fault| {
            // Threaded code has no backtrace of calls, so the place is the word being loaded.
            let message = format!("at {:04X}H, {fault}", machine.processor.registers.pc);
            let error = Diagnostic::error(host.place(&machine, files.sources()), message);
            reporter.print(&error.with_help(fault.help()), files.sources());
        })
    });
    args.print_stats(&machine, &image);
    outcome
}

impl System<'_> {
    fn run(&mut self) -> Event {
        let System { host, machine, files, console, line_is_open } = self;
        console.attend(|console| match line_is_open {
            Some(line_is_open) => {
                host.run(machine, &mut WholeLines { console, line_is_open }, *files)
            }
            None => host.run(machine, console, *files),
        })
    }

    fn report(&mut self, error: Diagnostic, reporter: &Reporter) {
        self.console.end_screen_line();
        let mut diagnostics = Diagnostics::new();
        diagnostics.push(error);
        self.files.sources().explain(&mut diagnostics);
        reporter.print_all(&diagnostics, self.files.sources());
    }

    /// `None` if the user leaves.
    fn read_line(
        &mut self,
        editor: &mut DefaultEditor,
        prompt: &str,
        hint: Option<String>,
    ) -> Option<String> {
        // The editor redraws from the margin, which would wipe a line that has not ended.
        self.console.end_screen_line();
        let typed_ahead = self.console.attend(typed_ahead);
        hint.inspect(|hint| say(&format!("help: {hint}")));
        let line = match typed_ahead.strip_suffix(['\r', '\n']) {
            Some(whole) => {
                writeln!(io::stdout(), "{prompt}{}", printable(whole)).ok()?;
                whole.to_owned()
            }
            None => editor.readline_with_initial(prompt, (&typed_ahead, "")).ok()?,
        };
        editor.add_history_entry(&line).ok();
        Some(line)
    }
}

/// What was typed while the system was busy, as far as the first line end.
fn typed_ahead(console: &mut HostConsole) -> String {
    let mut keys = Vec::new();
    while !matches!(keys.last(), Some(b'\r' | b'\n'))
        && let Ok(Some(key)) = console.poll()
    {
        keys.push(key);
    }
    keys.retain(|key| !key.is_ascii_control() || key.is_ascii_whitespace());
    String::from_utf8_lossy(&keys).into_owned()
}

/// The console, with a line end added to piped input whose last line lacks one.
struct WholeLines<'a> {
    console: &'a mut HostConsole,
    line_is_open: &'a mut bool,
}

impl Console for WholeLines<'_> {
    fn poll(&mut self) -> Result<Option<u8>, Ending> {
        self.console.poll()
    }

    fn read(&mut self) -> Result<u8, Ending> {
        let key = match self.console.read() {
            Err(Ending::EndOfInput) if *self.line_is_open => b'\r',
            key => key?,
        };
        *self.line_is_open = !matches!(key, b'\r' | b'\n');
        Ok(key)
    }

    fn write(&mut self, byte: u8) {
        self.console.write(byte);
    }

    fn sync(&mut self) -> Result<(), Ending> {
        self.console.sync()
    }

    fn is_interactive(&self) -> bool {
        self.console.is_interactive()
    }
}
