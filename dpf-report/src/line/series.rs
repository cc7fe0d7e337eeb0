//! One line of a chart.

use crate::axis::Scale;
use crate::style::{colour, series_stroke};
use crate::svg::{Canvas, Point, circle, extent, outline};
use crate::text::escape;

/// More markers than this would overlap.
const MOST_MARKERS: usize = 100;

/// A named run of points, joined in the order given. A point that cannot be shown leaves a gap.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub(super) name: String,
    pub(super) points: Vec<(f64, f64)>,
    pub(super) band: Vec<(f64, f64, f64)>,
    pub(super) style: Option<usize>,
    markers: bool,
    bold: bool,
}

impl Series {
    /// A line through `(x, y)` points. With an empty name it stays out of the legend.
    pub fn new(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (name, points) = (name.into(), points.into_iter().collect());
        Self { name, points, band: Vec::new(), style: None, markers: false, bold: false }
    }

    /// Shades a band, given as `(x, low, high)`.
    #[must_use]
    pub fn band(mut self, band: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        self.band = band.into_iter().collect();
        self
    }

    /// Puts a dot on each point, or on evenly chosen ones if there are over a hundred.
    #[must_use]
    pub fn markers(mut self) -> Self {
        self.markers = true;
        self
    }

    /// Draws the line thicker.
    #[must_use]
    pub fn bold(mut self) -> Self {
        self.bold = true;
        self
    }

    /// Picks colour and dashes by number, so that a series can look the same in every chart.
    /// The default is its place in the chart, from 0.
    #[must_use]
    pub fn style(mut self, style: usize) -> Self {
        self.style = Some(style);
        self
    }

    pub(super) fn stroke(&self, style: usize) -> String {
        series_stroke(style, if self.bold { 2.8 } else { 1.7 })
    }

    pub(super) fn draw_band(&self, canvas: &mut Canvas, style: usize, x: &Scale, y: &Scale) {
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for &(at, low, high) in &self.band {
            // On a log axis, a band that reaches zero runs off the bottom.
            let low = y.pixel(low).or((low <= 0.0).then_some(y.pixels.0));
            if let (Some(at), Some(low), Some(high)) = (x.pixel(at), low, y.pixel(high)) {
                lower.push((at, low));
                upper.push((at, high));
            }
        }
        let rim = thinned(&upper).into_iter().chain(thinned(&lower).into_iter().rev());
        canvas.path(&outline(rim), &format!(r#"fill="{}" fill-opacity="0.14""#, colour(style)));
    }

    pub(super) fn draw_line(&self, canvas: &mut Canvas, style: usize, x: &Scale, y: &Scale) {
        let mut pixels: Vec<_> =
            self.points.iter().map(|p| x.pixel(p.0).zip(y.pixel(p.1))).collect();
        // Each unbroken run is thinned alone, so countless gaps would keep every point. With more
        // gaps than pixels, which nobody could see, the line is drawn unbroken.
        if pixels.split(Option::is_none).filter(|run| !run.is_empty()).count()
            > canvas.width as usize
        {
            pixels.retain(Option::is_some);
        }
        let (mut line, mut dots) = (String::new(), Vec::new());
        for run in pixels.split(Option::is_none) {
            match run.iter().flatten().copied().collect::<Vec<_>>() {
                lone if lone.len() == 1 => dots.extend(lone),
                run => line += &outline(thinned(&run)),
            }
        }
        if self.markers {
            dots.extend(
                pixels.iter().flatten().step_by(pixels.len().div_ceil(MOST_MARKERS).max(1)),
            );
        }
        canvas.markup(&format!("<g><title>{}</title>", escape(&self.name)));
        canvas.path(&line, &self.stroke(style));
        let dots: String = dots.into_iter().map(|dot| circle(dot, 2.8)).collect();
        canvas.path(&dots, &format!(r#"fill="{}""#, colour(style)));
        canvas.markup("</g>");
    }
}

/// Of each run of points within one column of pixels, keeps the first, the last and the extremes.
fn thinned(points: &[Point]) -> Vec<Point> {
    let mut kept = Vec::new();
    for column in points.chunk_by(|a, b| a.0.floor() == b.0.floor()) {
        let (first, last) = (column[0], column[column.len() - 1]);
        let (top, bottom) = extent(column.iter().map(|point| point.1)).unwrap_or_default();
        let sticks_out = |y: &f64| !(first.1.min(last.1)..=first.1.max(last.1)).contains(y);
        kept.push(first);
        kept.extend([top, bottom].into_iter().filter(sticks_out).map(|y| (first.0, y)));
        kept.extend((column.len() > 1).then_some(last));
    }
    kept
}
