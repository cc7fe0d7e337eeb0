//! Forest plots: estimates with their intervals, against the value that means no effect.

use crate::style::{BLUE, FAINT, GRID, INK, stroke};
use crate::svg::{Anchor, Canvas, MARGIN, NAME_ROOM, ROW_HEIGHT, TEXT_SIZE, WIDTH, circle};
use crate::text::{escape, shorten, width, with_digits};
use crate::{Axis, Svg};

const GAP: f64 = 10.0;
/// Room for names, figures and intervals side by side.
const PLOT_WIDTH: f64 = 1.4 * WIDTH;
/// Further rows are left out, so that the plot stays about a page high.
const MOST_ROWS: usize = 60;

/// A name, and the value with the ends of its interval.
type Row = (String, [f64; 3]);

/// One row for each estimate, in the order given: a dot, its interval, and the figures.
///
/// ```
/// use dpf_report::{Axis, ForestPlot};
///
/// let plot = ForestPlot::new("Odds ratios", Axis::log("Odds ratio"), 1.0)
///     .row("smoker", 2.1, [1.4, 3.15])
///     .row("age", 1.0041, [1.0012, 1.0069]);
/// assert!(plot.to_svg().as_str().contains("2.1 (1.4 to 3.15)"));
/// assert!(plot.to_svg().as_str().contains("1.0041 (1.0012 to 1.0069)"));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ForestPlot {
    title: String,
    axis: Axis,
    no_effect: f64,
    rows: Vec<Row>,
}

/// As in `2.1 (1.4 to 3.15)`. A narrow interval gets more digits, so that its ends show two of its width.
fn figures(values: &[f64; 3]) -> String {
    let [estimate, low, high] = *values;
    let needed = 2.0 + estimate.abs().log10().floor() - (high - low).log10().floor();
    let digits = if needed.is_finite() { needed.clamp(3.0, 8.0) as usize } else { 3 };
    let [estimate, low, high] = values.map(|value| with_digits(value, digits).replace('-', "−"));
    format!("{estimate} ({low} to {high})")
}

impl ForestPlot {
    /// A plot with no rows yet, and a line at `no_effect`: 1 for ratios, 0 for differences.
    pub fn new(title: impl Into<String>, axis: Axis, no_effect: f64) -> Self {
        Self { title: title.into(), axis, no_effect, rows: Vec::new() }
    }

    /// Adds a row. An interval that leaves the axis runs to its end. The first 60 rows are drawn.
    #[must_use]
    pub fn row(mut self, name: impl Into<String>, estimate: f64, [low, high]: [f64; 2]) -> Self {
        self.rows.push((name.into(), [estimate, low, high]));
        self
    }

    /// Draws the plot.
    pub fn to_svg(&self) -> Svg {
        let mut canvas = Canvas::new(PLOT_WIDTH, &self.title);
        let rows = &self.rows[..self.rows.len().min(MOST_ROWS)];
        let widest = |of: &dyn Fn(&Row) -> String| {
            rows.iter().map(|row| width(&of(row), TEXT_SIZE)).fold(0.0, f64::max)
        };
        let left = MARGIN + widest(&|row| row.0.clone()).min(NAME_ROOM) + GAP;
        let right = PLOT_WIDTH - MARGIN - widest(&|row| figures(&row.1)) - GAP;
        let values = rows.iter().flat_map(|(_, values)| *values);
        let mut scale = self.axis.scale(values.chain([self.no_effect]), 0.04);
        scale.pixels = (left, right);

        let (top, bottom) = (canvas.top, canvas.top + ROW_HEIGHT * rows.len() as f64);
        for tick in scale.ticks(6) {
            let Some(x) = scale.pixel(tick.value) else { continue };
            canvas.line((x, top), (x, bottom), &stroke(GRID, 1.0));
            canvas.rich_text((x, bottom + GAP), Anchor::Middle, &tick.label, "");
        }
        if let Some(x) = scale.pixel(self.no_effect) {
            canvas.line((x, top), (x, bottom), &stroke(FAINT, 1.5));
        }
        for (index, (name, values)) in rows.iter().enumerate() {
            let y = top + ROW_HEIGHT * (index as f64 + 0.5);
            let [estimate, low, high] =
                values.map(|it| scale.pixel(it).map(|x| x.max(left).min(right)));
            canvas.markup(&format!("<g><title>{}</title>", escape(name)));
            let shown = shorten(name, TEXT_SIZE, NAME_ROOM);
            canvas.text((left - GAP, y), Anchor::End, &shown, &format!(r#"fill="{INK}""#));
            if let Some(x) = estimate {
                canvas.line(
                    (low.unwrap_or(left), y),
                    (high.unwrap_or(right), y),
                    &stroke(BLUE, 2.0),
                );
                canvas.path(&circle((x, y), 4.0), &format!(r#"fill="{BLUE}""#));
            }
            canvas.text((PLOT_WIDTH - MARGIN, y), Anchor::End, &figures(values), "");
            canvas.markup("</g>");
        }
        let last = bottom + GAP + ROW_HEIGHT;
        canvas.text((left.midpoint(right), last), Anchor::Middle, &self.axis.title, "");
        if rows.len() < self.rows.len() {
            let remark = format!("The first {} of {}", rows.len(), self.rows.len());
            canvas.text((MARGIN, last), Anchor::Start, &remark, "");
        }
        canvas.finish(last + MARGIN)
    }
}
