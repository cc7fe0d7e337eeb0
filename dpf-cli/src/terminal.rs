//! Results go to standard output, and everything else to standard error.

use crate::exit::Failure;
use clap::builder::styling::{AnsiColor, Style};
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};

/// Whether a character would move the cursor, start an escape sequence or reorder the text.
fn is_unsafe(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A user's text as one harmless line.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unsafe(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

fn say(kind: &str, colour: AnsiColor, message: impl Display) {
    let is_coloured = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let style = if is_coloured { colour.on_default().bold() } else { Style::new() };
    // One write, so that the lines of several agents do not mix.
    let line = format!("{style}{kind}:{style:#} {}\n", printable(&message.to_string()));
    // With standard error closed there is nobody to tell.
    let _ = io::stderr().write_all(line.as_bytes());
}

pub(crate) fn note(message: impl Display) {
    say("note", AnsiColor::Cyan, message);
}

pub(crate) fn warn(message: impl Display) {
    say("warning", AnsiColor::Yellow, message);
}

pub(crate) fn error(message: impl Display) {
    say("error", AnsiColor::Red, message);
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no failure.
pub(crate) fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut output = BufWriter::new(io::stdout().lock());
    match write(&mut output).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::input(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints text whose users' parts are already [`printable`].
pub(crate) fn print(text: &str) -> Result<(), Failure> {
    stream(|output| output.write_all(text.as_bytes()))
}

/// Prints one line of JSON. Numbers that are not finite become `null`.
pub(crate) fn print_json(value: &impl serde::Serialize) -> Result<(), Failure> {
    let json = serde_json::to_string(value).map_err(Failure::input)?;
    stream(|output| {
        // JSON itself escapes only the controls below the space.
        for piece in json.split_inclusive(is_unsafe) {
            match piece.char_indices().next_back().filter(|(_, last)| is_unsafe(*last)) {
                Some((end, last)) => write!(output, "{}\\u{:04x}", &piece[..end], last as u32)?,
                None => output.write_all(piece.as_bytes())?,
            }
        }
        writeln!(output)
    })
}
