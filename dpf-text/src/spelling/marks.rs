//! Messages for other agents, whose front ends may differ from the sender's. They travel with a
//! mark for each setting and phrase, and the agent that shows one spells it.

use super::phrase::Phrase;
use super::setting::{Choice, Setting, Value};
use std::cell::Cell;
use std::fmt;

/// Opens and closes a mark. A user's text cannot pass for one, since messages quote it without
/// control characters.
const EDGE: char = '\u{1f}';

thread_local! {
    static ARE_WANTED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work` with each setting and phrase on this thread written as a mark. The messages that it
/// makes must go through [`spell_marks`] before they are shown.
pub fn with_marks<T>(work: impl FnOnce() -> T) -> T {
    // A guard resets the flag, since `work` unwinds if it runs out of memory, and the thread may be
    // used again.
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            ARE_WANTED.set(self.0);
        }
    }
    let _restore = Restore(ARE_WANTED.replace(true));
    work()
}

/// Replaces each mark in `message` by this process's spelling of it.
pub fn spell_marks(message: &str) -> String {
    let spell = |(at, part): (usize, &str)| {
        let mark = (at % 2 == 1).then_some(part);
        mark.and_then(spell_mark).unwrap_or_else(|| part.to_owned())
    };
    message.split(EDGE).enumerate().map(spell).collect()
}

fn spell_mark(mark: &str) -> Option<String> {
    if let Some(phrase) = Phrase::ALL.iter().find(|phrase| format!("{phrase:?}") == mark) {
        return Some(phrase.to_string());
    }
    let (name, value) = mark.split_once(' ')?;
    let setting = Setting::ALL.iter().find(|setting| setting.name() == name)?;
    let value = match value {
        "" => Value::Unsaid,
        "on" => Value::On,
        "off" => Value::Off,
        _ => Value::Text(value.strip_prefix('=')?.to_owned()),
    };
    Some(Choice(*setting, value).to_string())
}

pub(super) fn are_wanted() -> bool {
    ARE_WANTED.get()
}

pub(super) fn write_phrase(formatter: &mut fmt::Formatter<'_>, phrase: Phrase) -> fmt::Result {
    write!(formatter, "{EDGE}{phrase:?}{EDGE}")
}

pub(super) fn write_setting(
    formatter: &mut fmt::Formatter<'_>,
    setting: Setting,
    value: &Value,
) -> fmt::Result {
    let name = setting.name();
    match value {
        Value::Unsaid => write!(formatter, "{EDGE}{name} {EDGE}"),
        Value::On => write!(formatter, "{EDGE}{name} on{EDGE}"),
        Value::Off => write!(formatter, "{EDGE}{name} off{EDGE}"),
        Value::Text(text) => write!(formatter, "{EDGE}{name} ={text}{EDGE}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_that_travelled_reads_like_one_worded_here() {
        let message = || {
            let choices = |it: &Setting| {
                format!("{it}, {}, {}, {}, {}", it.on(), it.off(), it.at("on"), it.at("\"a =b\""))
            };
            let phrases = Phrase::ALL.iter().map(Phrase::to_string);
            Vec::from_iter(Setting::ALL.iter().map(choices).chain(phrases)).join("; ")
        };
        let marked = with_marks(message);
        assert!(!marked.contains('`'), "{marked}");
        assert_eq!(spell_marks(&marked), message());
    }

    #[test]
    fn an_unknown_mark_is_shown_as_it_came() {
        assert_eq!(spell_marks("give \u{1f}colour =red\u{1f} or \u{1f}"), "give colour =red or ");
    }
}
