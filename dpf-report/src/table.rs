//! Tables for a page.

use crate::text::escape;

/// A table of text. A column in which most cells begin like numbers is aligned to the right.
///
/// ```
/// let table = dpf_report::Table::new(["Agent", "Rows"]).row(["north", "111"]).row(["east", "98"]);
/// assert!(dpf_report::Page::new("Agents").table(table).to_html().contains("north"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with these column names and no rows yet.
    pub fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Adds a row.
    #[must_use]
    pub fn row(mut self, cells: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.rows.push(cells.into_iter().map(Into::into).collect());
        self
    }

    /// Adds several rows.
    #[must_use]
    pub fn rows<Row: IntoIterator<Item: Into<String>>>(
        self,
        rows: impl IntoIterator<Item = Row>,
    ) -> Self {
        rows.into_iter().fold(self, Self::row)
    }

    pub(crate) fn to_html(&self) -> String {
        let columns = self.rows.iter().map(Vec::len).fold(self.header.len(), usize::max);
        let class = |column| if self.is_numeric(column) { r#" class="number""# } else { "" };
        let classes: Vec<_> = (0..columns).map(class).collect();
        let row = |tag: &str, cells: &[String]| {
            let cell = |(column, class)| {
                let text = cells.get(column).map(|text: &String| escape(text)).unwrap_or_default();
                format!("<{tag}{class}>{text}</{tag}>")
            };
            format!("<tr>{}</tr>\n", classes.iter().enumerate().map(cell).collect::<String>())
        };
        let head = row("th", &self.header);
        let body: String = self.rows.iter().map(|cells| row("td", cells)).collect();
        format!(
            "<div class=\"card table\" tabindex=\"0\"><table>\n\
             <thead>{head}</thead>\n<tbody>\n{body}</tbody></table></div>"
        )
    }

    fn is_numeric(&self, column: usize) -> bool {
        let is_number = |cell: &&String| {
            let bare = cell.trim_start_matches(['-', '−', '+', '<', '>', '≤', '≥', '~', ' ']);
            bare.starts_with(|c: char| c.is_ascii_digit())
        };
        let cells = || self.rows.iter().filter_map(|row| row.get(column));
        let numbers = cells().filter(is_number).count();
        let has_no_words = numbers == cells().filter(|cell| !cell.is_empty()).count();
        // The first column holds the rows' names, so it stays on the left even if they are numbers.
        column > 0 && numbers > 0 && (has_no_words || 2 * numbers >= self.rows.len())
    }
}
