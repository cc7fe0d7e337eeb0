//! The notes that tell the user how a schema encodes the columns.

use super::{Layout, ModelColumn, Schema};
use crate::words::{count, list, quote};
use dpf_text::spelling::Phrase::OtherEventHint;

impl Schema {
    pub(crate) fn notes(&self) -> Vec<String> {
        let note = |column: &ModelColumn| {
            let (name, (first, rest)) = (quote(column.name()), column.levels()?.split_first()?);
            Some(match rest.len() {
                0 => format!("column {name} is always {}, so it gives no feature", quote(first)),
                n => format!(
                    "text column {name} became {}, for {}, against {}",
                    count(n, "indicator"),
                    list(rest),
                    quote(first)
                ),
            })
        };
        let mut notes: Vec<String> = self.columns().iter().filter_map(note).collect();
        if let Layout::Sparse { first_index: 0, .. } = self.layout() {
            notes.push("feature indices start at 0".to_owned());
        }
        if let Some([negative, positive]) = self.classes().filter(|&labels| labels != ["-1", "1"]) {
            notes.push(format!("class {} is +1 and {} is -1", quote(positive), quote(negative)));
        }
        if let Some((column, code)) = self.event() {
            let (column, code) = (quote(column), quote(code));
            notes.push(format!("{code} in column {column} is the event{OtherEventHint}"));
        }
        notes
    }
}
