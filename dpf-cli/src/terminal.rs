//! Results go to standard output, and everything else to standard error.

use crate::exit::{Exit, Failure};
use clap::builder::styling::{AnsiColor, Style};
use dpf_fit::Disclosure;
use dpf_study::text::{is_unsafe, printable};
use serde::Serialize;
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::{Mutex, OnceLock, PoisonError};

static PREFIX: OnceLock<String> = OnceLock::new();
/// Why standard output could not be written, until [`conclude`] says so.
static UNPRINTED: Mutex<Option<io::Error>> = Mutex::new(None);

/// Puts `name` before every later message, for a process that shares its terminal with others.
#[cfg(feature = "mpi")]
pub(crate) fn prefix_lines(name: impl Display) {
    PREFIX.get_or_init(|| format!("{name}: "));
}

fn say(kind: &str, colour: AnsiColor, message: impl Display) {
    let is_coloured = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let style = if is_coloured { colour.on_default().bold() } else { Style::new() };
    let prefix = PREFIX.get().map_or("", String::as_str);
    // One write, so that the lines of several agents do not mix.
    let line = format!("{style}{kind}:{style:#} {prefix}{}\n", printable(&message.to_string()));
    // With standard error closed there is nobody to tell.
    crate::watch::above_the_bar(|| drop(io::stderr().write_all(line.as_bytes())));
}

pub(crate) fn note(message: impl Display) {
    say("note", AnsiColor::Cyan, message);
}

pub(crate) fn warn(message: impl Display) {
    say("warning", AnsiColor::Yellow, message);
}

/// Tells the user why there is no result.
pub(crate) fn fail(failure: Failure) -> Exit {
    say("error", AnsiColor::Red, failure.message);
    failure.exit
}

/// Prints the notes and warnings that follow the result of a fit, a path or a race.
pub(crate) fn remark(notes: &[String], warnings: &[String]) {
    if cfg!(debug_assertions) {
        warn("this is a debug build, which is slow; build with --release");
    }
    notes.iter().for_each(note);
    warnings.iter().for_each(warn);
}

/// Writes to standard output. A closed pipe, as after `| head`, is no failure. Any other is kept
/// for [`conclude`], so that the command still writes its files.
pub(crate) fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
    let mut output = BufWriter::new(io::stdout().lock());
    if let Err(error) = write(&mut output).and_then(|()| output.flush())
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        UNPRINTED.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
    }
}

/// Reports a command's failure, and that of standard output. Returns the exit status.
pub(crate) fn conclude(outcome: Result<Exit, Failure>) -> Exit {
    let exit = outcome.unwrap_or_else(fail);
    let unprinted = UNPRINTED.lock().unwrap_or_else(PoisonError::into_inner).take();
    let Some(error) = unprinted else { return exit };
    exit.max(fail(Failure::input(format_args!("cannot write to standard output: {error}"))))
}

/// Prints text as it is. The caller makes any names from the data [`printable`].
pub(crate) fn print(text: &impl Display) {
    stream(|output| write!(output, "{text}"));
}

/// Prints a result as text or as JSON.
pub(crate) fn print_result(
    result: &(impl Display + Serialize),
    as_json: bool,
) -> Result<(), Failure> {
    if as_json {
        return print_json(result);
    }
    print(result);
    Ok(())
}

/// Prints the result of a dry run, with a line of JSON for each site. It fails if one would refuse.
pub(crate) fn print_disclosures(sites: &[Disclosure], as_json: bool) -> Result<Exit, Failure> {
    for (at, disclosure) in sites.iter().enumerate() {
        if as_json {
            print_json(disclosure)?;
        } else {
            let lines: Vec<String> = disclosure.to_string().lines().map(printable).collect();
            print(&format_args!("{}{}\n", if at > 0 { "\n" } else { "" }, lines.join("\n")));
        }
    }
    let refusal = sites.iter().find_map(|it| Some((&it.site, it.refusal.as_ref()?)));
    refusal.map_or(Ok(Exit::Success), |(site, why)| {
        let who = if sites.len() > 1 { format!("site {site}") } else { "this site".into() };
        Err(Failure::input(format_args!("{who} would refuse: {why}")))
    })
}

/// Prints one line of JSON. Numbers that are not finite become `null`.
pub(crate) fn print_json(value: &impl Serialize) -> Result<(), Failure> {
    let json = serde_json::to_string(value).map_err(Failure::input)?;
    stream(|output| {
        // `serde_json` escapes only characters below U+0020. Other controls and bidirectional
        // marks could still act on a terminal.
        for piece in json.split_inclusive(is_unsafe) {
            match piece.char_indices().next_back().filter(|(_, last)| is_unsafe(*last)) {
                Some((end, last)) => write!(output, "{}\\u{:04x}", &piece[..end], last as u32)?,
                None => output.write_all(piece.as_bytes())?,
            }
        }
        writeln!(output)
    });
    Ok(())
}
