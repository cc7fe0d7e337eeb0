//! Line charts.

mod series;

use crate::axis::{Scale, Tick};
use crate::legend::Legend;
use crate::style::{FAINT, GRID, HALO, INK, MUTED, stroke};
use crate::svg::{Anchor, Canvas, MARGIN, TEXT_SIZE, WIDTH};
use crate::text::{shorten, width};
use crate::{Axis, Svg};
pub use series::Series;

const PLOT_HEIGHT: f64 = 270.0;
const RIGHT: f64 = WIDTH - 26.0;
const MOST_IN_LEGEND: usize = 15;

/// Lines against two axes, with a legend. Long series are thinned to what a pixel can show.
///
/// ```
/// use dpf_report::{Axis, LineChart, Series};
///
/// let svg = LineChart::new("Validation", Axis::log("l1"), Axis::linear("Error"))
///     .series(Series::new("mean", [(0.01, 3.0), (0.1, 2.0), (1.0, 5.0)]).markers())
///     .vertical_line(0.1, "chosen")
///     .to_svg();
/// assert!(svg.as_str().contains("chosen"));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LineChart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    vertical_lines: Vec<(f64, String)>,
}

impl LineChart {
    /// A chart with no series yet.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new(), vertical_lines: Vec::new() }
    }

    /// Adds a series. Earlier ones are drawn on top, and the legend names the first fifteen.
    #[must_use]
    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Marks one value of x with a labelled line.
    #[must_use]
    pub fn vertical_line(mut self, x: f64, label: impl Into<String>) -> Self {
        self.vertical_lines.push((x, label.into()));
        self
    }

    /// Draws the chart.
    pub fn to_svg(&self) -> Svg {
        let mut canvas = Canvas::new(WIDTH, &self.title);
        let (top, bottom) = (canvas.top, canvas.top + PLOT_HEIGHT);
        let marked = self.vertical_lines.iter().map(|line| line.0);
        let mut x = self.x.scale(self.shown_points().map(|point| point.0).chain(marked), 0.015);
        let mut y = self.y.scale(self.shown_points().map(|point| point.1), 0.04);
        let y_ticks = y.ticks(8);
        let left = MARGIN + 24.0 + widest(&y_ticks);
        (x.pixels, y.pixels) = ((left, RIGHT), (bottom, top));

        if self.shown_points().next().is_some() {
            draw_grid(&mut canvas, &x, &y, &y_ticks);
        } else {
            let middle = ((left + RIGHT) / 2.0, (top + bottom) / 2.0);
            canvas.text(middle, Anchor::Middle, "Nothing to plot", "");
        }
        self.draw_axes(&mut canvas, left, bottom);
        // An inner viewport clips without needing an id.
        let across = RIGHT - left;
        canvas.markup(&format!(
            "<svg x=\"{left}\" y=\"{top}\" width=\"{across}\" height=\"{PLOT_HEIGHT}\" \
             viewBox=\"{left} {top} {across} {PLOT_HEIGHT}\">"
        ));
        self.styled().for_each(|(style, series)| series.draw_band(&mut canvas, style, &x, &y));
        self.styled()
            .rev()
            .for_each(|(style, series)| series.draw_line(&mut canvas, style, &x, &y));
        self.draw_vertical_lines(&mut canvas, &x, &y);
        canvas.markup("</svg>");
        let height = self.draw_legend(&mut canvas, bottom + 48.0) + MARGIN / 2.0;
        canvas.finish(height)
    }

    fn styled(&self) -> impl DoubleEndedIterator<Item = (usize, &Series)> {
        self.series
            .iter()
            .enumerate()
            .map(|(place, series)| (series.style.unwrap_or(place), series))
    }

    fn shown_points(&self) -> impl Iterator<Item = (f64, f64)> {
        let points = self.series.iter().flat_map(|series| {
            let rims = series.band.iter().flat_map(|&(x, low, high)| [(x, low), (x, high)]);
            series.points.iter().copied().chain(rims)
        });
        points.filter(|&(x, y)| self.x.transform(x).and(self.y.transform(y)).is_some())
    }

    fn draw_axes(&self, canvas: &mut Canvas, left: f64, bottom: f64) {
        let top = canvas.top;
        canvas.path(&format!("M{left:.1} {top}V{bottom}H{RIGHT}"), &stroke(FAINT, 1.0));
        let ink = format!(r#"fill="{INK}""#);
        let title = shorten(&self.x.title, TEXT_SIZE, RIGHT - left);
        canvas.text(((left + RIGHT) / 2.0, bottom + 34.0), Anchor::Middle, &title, &ink);
        let title = shorten(&self.y.title, TEXT_SIZE, PLOT_HEIGHT + 2.0 * MARGIN);
        let turned = format!(r#"{ink} transform="rotate(-90)""#);
        canvas.text((-(top + bottom) / 2.0, MARGIN + 5.0), Anchor::Middle, &title, &turned);
    }

    fn draw_vertical_lines(&self, canvas: &mut Canvas, x: &Scale, y: &Scale) {
        let (bottom, top) = y.pixels;
        let dotted = format!(r#"{} stroke-dasharray="3 3""#, stroke(MUTED, 1.2));
        let haloed = format!(r#"fill="{INK}" {HALO}"#);
        for ((value, label), row) in self.vertical_lines.iter().zip(0..) {
            let Some(at) = x.pixel(*value) else { continue };
            canvas.line((at, top), (at, bottom), &dotted);
            let has_room_on_right = at < (x.pixels.0 + x.pixels.1) / 2.0;
            let (shift, anchor) =
                if has_room_on_right { (6.0, Anchor::Start) } else { (-6.0, Anchor::End) };
            canvas.text((at + shift, top + 9.0 + 16.0 * f64::from(row)), anchor, label, &haloed);
        }
    }

    /// Returns the first free pixel below the legend.
    fn draw_legend(&self, canvas: &mut Canvas, top: f64) -> f64 {
        let mut legend = Legend::below(top);
        let mut named = self.styled().filter(|(_, series)| !series.name.is_empty());
        for (style, series) in named.by_ref().take(MOST_IN_LEGEND) {
            let (x, y) = legend.entry(canvas, &series.name, 28.0);
            canvas.line((x - 14.0, y), (x + 14.0, y), &series.stroke(style));
        }
        if let more @ 1.. = named.count() {
            legend.entry(canvas, &format!("and {more} more"), 0.0);
        }
        legend.bottom
    }
}

fn widest(ticks: &[Tick]) -> f64 {
    ticks.iter().map(|tick| width(&tick.plain, TEXT_SIZE)).fold(0.0, f64::max).ceil()
}

fn draw_grid(canvas: &mut Canvas, x: &Scale, y: &Scale, y_ticks: &[Tick]) {
    let ((left, right), (bottom, top)) = (x.pixels, y.pixels);
    let rule = stroke(GRID, 1.0);
    for tick in y_ticks {
        let Some(at) = y.pixel(tick.value) else { continue };
        canvas.line((left, at), (right, at), &rule);
        canvas.rich_text((left - 7.0, at), Anchor::End, &tick.label, "");
    }
    let mut free_from = 0.0;
    for tick in x.ticks(8) {
        let Some(at) = x.pixel(tick.value) else { continue };
        canvas.line((at, top), (at, bottom), &rule);
        let half = width(&tick.plain, TEXT_SIZE) / 2.0;
        if at - half >= free_from && at + half <= WIDTH {
            canvas.rich_text((at, bottom + 14.0), Anchor::Middle, &tick.label, "");
            free_from = at + half + 8.0;
        }
    }
}
