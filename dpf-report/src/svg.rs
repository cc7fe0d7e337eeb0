//! A finished picture, and the canvas it is drawn on.

use std::fmt;

use crate::style::{INK, MUTED};
use crate::text::{escape, shorten};

/// In pixels from the top left corner.
pub(crate) type Point = (f64, f64);

pub(crate) const WIDTH: f64 = 560.0;
pub(crate) const MARGIN: f64 = 16.0;
pub(crate) const TEXT_SIZE: f64 = 12.0;
/// The height of one named row of a bar chart or a forest plot.
pub(crate) const ROW_HEIGHT: f64 = 23.0;
/// The most width that the names of those rows take.
pub(crate) const NAME_ROOM: f64 = 200.0;
const TITLE_SIZE: f64 = 15.0;

/// A picture that is both a whole `.svg` file and fit to stand inside a [`Page`](crate::Page).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Svg {
    markup: String,
    /// Whether it needs a whole row of a page.
    pub(crate) wide: bool,
}

impl Svg {
    /// The markup.
    pub fn as_str(&self) -> &str {
        &self.markup
    }
}

impl fmt::Display for Svg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.markup)
    }
}

/// So that `std::fs::write` takes it.
impl AsRef<[u8]> for Svg {
    fn as_ref(&self) -> &[u8] {
        self.markup.as_bytes()
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

/// Uses no ids or style sheets, which would clash between the pictures of one page.
pub(crate) struct Canvas {
    pub(crate) width: f64,
    /// The first free pixel below the title.
    pub(crate) top: f64,
    title: String,
    body: String,
}

impl Canvas {
    pub(crate) fn new(width: f64, title: &str) -> Self {
        let mut canvas = Self { width, top: MARGIN, title: escape(title), body: String::new() };
        if !title.is_empty() {
            // Bold type is about a tenth wider.
            let shown = escape(&shorten(title, 1.1 * TITLE_SIZE, width - 2.0 * MARGIN));
            let font = format!(r#"font-size="{TITLE_SIZE}" font-weight="600" fill="{INK}""#);
            canvas.markup(&format!(r#"<text x="{MARGIN}" y="28" {font}>{shown}</text>"#));
            canvas.top = 46.0;
        }
        canvas
    }

    /// The caller escapes any text in it.
    pub(crate) fn markup(&mut self, markup: &str) {
        self.body += markup;
        self.body.push('\n');
    }

    pub(crate) fn path(&mut self, outline: &str, attributes: &str) {
        if !outline.is_empty() {
            self.markup(&format!(r#"<path d="{outline}" {attributes}/>"#));
        }
    }

    pub(crate) fn line(&mut self, from: Point, to: Point, attributes: &str) {
        self.path(&outline([from, to]), attributes);
    }

    /// Text whose middle is at the height of `at`.
    pub(crate) fn text(&mut self, at: Point, anchor: Anchor, text: &str, attributes: &str) {
        self.rich_text(at, anchor, &escape(text), attributes);
    }

    /// The caller escapes `content`.
    pub(crate) fn rich_text(&mut self, at: Point, anchor: Anchor, content: &str, attributes: &str) {
        let anchor = ["start", "middle", "end"][anchor as usize];
        let place = format!(r#"x="{:.1}" y="{:.1}""#, at.0, at.1 + 0.35 * TEXT_SIZE);
        self.markup(&format!(
            r#"<text {place} text-anchor="{anchor}" {attributes}>{content}</text>"#
        ));
    }

    pub(crate) fn finish(self, height: f64) -> Svg {
        let Self { width, title, body, .. } = self;
        let height = height.ceil();
        let markup = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{title}\" fill=\"{MUTED}\" \
             font-family=\"system-ui, 'Segoe UI', Helvetica, Arial, sans-serif\" \
             font-size=\"{TEXT_SIZE}\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{body}</svg>\n"
        );
        Svg { markup, wide: width > WIDTH }
    }
}

/// Path data for a line through the points.
pub(crate) fn outline(points: impl IntoIterator<Item = Point>) -> String {
    let step = |(index, (x, y)): (usize, Point)| {
        format!("{}{x:.1} {y:.1}", if index == 0 { 'M' } else { 'L' })
    };
    points.into_iter().enumerate().map(step).collect()
}

/// Path data for a circle.
pub(crate) fn circle((x, y): Point, radius: f64) -> String {
    let arc = format!("a{radius:.1} {radius:.1} 0 1 0");
    let across = 2.0 * (radius * 10.0).round() / 10.0;
    format!("M{:.1} {y:.1}{arc} {across} 0{arc} -{across} 0Z", x - across / 2.0)
}

/// The least and greatest value.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    values.into_iter().map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}
