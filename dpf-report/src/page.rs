//! The self-contained HTML page.

use crate::text::escape;
use crate::{Svg, Table};

/// The tone of a page's banner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The result can be trusted.
    Good,
    /// Something needs the reader's attention.
    Bad,
}

/// One HTML file with no scripts and no outside resources. Parts appear in the order they are
/// added, and every string is shown as text.
///
/// ```
/// let html = dpf_report::Page::new("Results").heading("Notes").paragraph("x < y").to_html();
/// assert!(html.contains("<p>x &lt; y</p>"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Page {
    title: String,
    body: String,
}

impl Page {
    /// A page that has only its title.
    pub fn new(title: impl AsRef<str>) -> Self {
        Self { title: escape(title.as_ref()), body: String::new() }
    }

    /// Adds a coloured banner.
    #[must_use]
    pub fn verdict(
        self,
        verdict: Verdict,
        headline: impl AsRef<str>,
        detail: impl AsRef<str>,
    ) -> Self {
        let (class, sign) = match verdict {
            Verdict::Good => ("good", '✓'),
            Verdict::Bad => ("bad", '!'),
        };
        let words = element("strong", headline) + &element("span", detail);
        let sign = format!(r#"<b aria-hidden="true">{sign}</b>"#);
        self.with(&format!(r#"<div class="verdict {class}">{sign}<div>{words}</div></div>"#))
    }

    /// Adds a row of large `(label, value)` tiles.
    #[must_use]
    pub fn key_figures(
        self,
        figures: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Self {
        let tile = |(label, value)| {
            format!(r#"<div class="card">{}{}</div>"#, element("dt", label), element("dd", value))
        };
        self.with(&format!("<dl>{}</dl>", figures.into_iter().map(tile).collect::<String>()))
    }

    /// Starts a section.
    #[must_use]
    pub fn heading(self, text: impl AsRef<str>) -> Self {
        self.with(&element("h2", text))
    }

    /// Adds a paragraph.
    #[must_use]
    pub fn paragraph(self, text: impl AsRef<str>) -> Self {
        self.with(&element("p", text))
    }

    /// Adds fixed-width text, such as the command that made the page.
    #[must_use]
    pub fn code(self, text: impl AsRef<str>) -> Self {
        self.with(&element("pre", text))
    }

    /// Adds a table. A long one scrolls under its header.
    #[must_use]
    pub fn table(self, table: Table) -> Self {
        self.with(&table.to_html())
    }

    /// Adds a grid of figures: three across if they come in threes, and otherwise two. The drawing
    /// of a large network takes a whole row.
    #[must_use]
    pub fn figures(self, figures: impl IntoIterator<Item = Svg>) -> Self {
        let figures: Vec<_> = figures.into_iter().collect();
        let narrow = figures.iter().filter(|figure| !figure.wide).count();
        let class = if narrow > 0 && narrow % 3 == 0 { "figures threes" } else { "figures" };
        let card = |figure: &Svg| {
            format!(
                "<figure class=\"card{}\">{figure}</figure>\n",
                if figure.wide { " wide" } else { "" }
            )
        };
        self.with(&format!(
            "<div class=\"{class}\">\n{}</div>",
            figures.iter().map(card).collect::<String>()
        ))
    }

    /// The whole file.
    pub fn to_html(&self) -> String {
        let Self { title, body } = self;
        format!(
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
{}</style>
</head>
<body>
<main>
<h1>{title}</h1>
{body}</main>
</body>
</html>
"#,
            include_str!("page.css")
        )
    }

    fn with(mut self, markup: &str) -> Self {
        self.body += markup;
        self.body.push('\n');
        self
    }
}

fn element(tag: &str, text: impl AsRef<str>) -> String {
    format!("<{tag}>{}</{tag}>", escape(text.as_ref()))
}
