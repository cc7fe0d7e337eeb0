//! The notes that tell the user how a schema encodes the columns.

use super::design::Coding;
use super::{Layout, ModelColumn, Schema};
use crate::words::{count, list, quote};
use dpf_text::spelling::Phrase::OtherEventHint;

impl Schema {
    pub(crate) fn notes(&self) -> Vec<String> {
        let note = |column: &ModelColumn| {
            let (name, (first, rest)) = (quote(column.name()), column.levels()?.split_first()?);
            Some(match rest.len() {
                0 => format!("column {name} is always {}, so it gives no feature", quote(first)),
                _ if self.design().is_some() => {
                    format!("the reference level of {name} is {}", quote(first))
                }
                n => format!(
                    "text column {name} became {}, for {}, against {}",
                    count(n, "indicator"),
                    list(rest),
                    quote(first)
                ),
            })
        };
        // A formula may give every level of a column an indicator.
        let has_reference = |(at, _): &(usize, &ModelColumn)| {
            self.design().is_none_or(|it| {
                it.parts().any(|it| it.column == *at && it.coding == Coding::Usual)
            })
        };
        let columns = self.columns().iter().enumerate().filter(has_reference);
        let mut notes: Vec<String> = columns.filter_map(|(_, column)| note(column)).collect();
        for (column, knots) in self.knots() {
            let knots: Vec<String> = knots.iter().map(f64::to_string).collect();
            notes.push(format!(
                "the spline of {} has the knots {}",
                quote(column),
                knots.join(", ")
            ));
        }
        if self.is_proportion() {
            notes.push("the target is a proportion, and the weights count its trials".to_owned());
        }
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
