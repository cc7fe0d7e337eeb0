//! Writes a setting or a phrase: as a mark if the message is for another agent, or else in the
//! front end's words, or else in the libraries' own.

use super::front_end::installed;
use super::marks;
use super::phrase::Phrase;
use super::setting::{Choice, Setting, Value};
use std::fmt::{self, Display};

impl Display for Setting {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Choice(*self, Value::Unsaid).fmt(formatter)
    }
}

impl Display for Choice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(setting, value) = self;
        if marks::are_wanted() {
            return marks::write_setting(formatter, *setting, value);
        }
        if let Some(spelled) = installed().and_then(|it| it.setting(*setting, value)) {
            return formatter.write_str(&spelled);
        }
        let name = setting.name();
        match value {
            Value::Unsaid => write!(formatter, "`{name}`"),
            Value::On => write!(formatter, "`{name}` = true"),
            Value::Off => write!(formatter, "`{name}` = false"),
            Value::Text(text) => write!(formatter, "`{name}` = {text}"),
        }
    }
}

impl Display for Phrase {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if marks::are_wanted() {
            return marks::write_phrase(formatter, *self);
        }
        match installed().and_then(|spelling| spelling.phrase(*self)) {
            Some(words) => formatter.write_str(words),
            None => self.write_usual_words(formatter),
        }
    }
}
