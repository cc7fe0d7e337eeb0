//! Bar charts of signed, named values.

use crate::style::{BLUE, FAINT, INK, VERMILION, stroke};
use crate::svg::{Anchor, Canvas, MARGIN, NAME_ROOM, ROW_HEIGHT, TEXT_SIZE, WIDTH, extent};
use crate::text::{escape, shorten, width};
use crate::{Svg, format_number};

const BAR_HEIGHT: f64 = 15.0;
const GAP: f64 = 6.0;

/// About a screenful.
const DEFAULT_LIMIT: usize = 30;

/// One labelled bar for each value, in the order given, to the left or right of zero.
///
/// ```
/// let bars = [("age", -0.4), ("bmi", 5.6), ("bp", 1.1)];
/// let svg = dpf_report::BarChart::new("Coefficients", bars).limit(2).to_svg();
/// assert!(svg.as_str().contains("bmi") && !svg.as_str().contains(">age<"));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BarChart {
    title: String,
    bars: Vec<(String, f64)>,
    limit: usize,
}

impl BarChart {
    /// A chart of `(name, value)` pairs. A value that is not finite is written but has no bar.
    pub fn new(
        title: impl Into<String>,
        bars: impl IntoIterator<Item = (impl Into<String>, f64)>,
    ) -> Self {
        let bars = bars.into_iter().map(|(name, value)| (name.into(), value)).collect();
        Self { title: title.into(), bars, limit: DEFAULT_LIMIT }
    }

    /// Shows only this many bars, the largest in size, and says so. The default is 30.
    #[must_use]
    pub fn limit(mut self, bars: usize) -> Self {
        self.limit = bars;
        self
    }

    /// Draws the chart.
    pub fn to_svg(&self) -> Svg {
        let mut canvas = Canvas::new(WIDTH, &self.title);
        let bars = self.largest();
        let spell = |value| format_number(value).replace('-', "−");
        let widest = |texts: &mut dyn Iterator<Item = String>| {
            texts.map(|text| width(&text, TEXT_SIZE) + GAP).fold(0.0, f64::max)
        };
        let names_end = MARGIN + widest(&mut bars.iter().map(|bar| bar.0.clone())).min(NAME_ROOM);
        let label_room = |negative: bool| {
            let side = bars.iter().filter(|bar| (bar.1 < 0.0) == negative);
            widest(&mut side.map(|bar| spell(bar.1)))
        };
        let (left, right) =
            (names_end + GAP + label_room(true), WIDTH - MARGIN - label_room(false));

        // Values are divided by the largest, so that `high - low` cannot overflow.
        let finite = || bars.iter().map(|bar| bar.1).filter(|value| value.is_finite());
        let largest = finite().map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
        let (low, high) =
            extent(finite().map(|value| value / largest).chain([0.0])).unwrap_or_default();
        let pixel =
            |value: f64| left + (value / largest - low) / (high - low).max(1.0) * (right - left);

        let (zero, mut top) = (pixel(0.0), canvas.top);
        for (name, value) in &bars {
            let middle = top + ROW_HEIGHT / 2.0;
            let end = if value.is_finite() { pixel(*value) } else { zero };
            let (colour, shift, anchor) = match *value < 0.0 {
                true => (VERMILION, -GAP, Anchor::End),
                false => (BLUE, GAP, Anchor::Start),
            };
            canvas.markup(&format!("<g><title>{}: {value:?}</title>", escape(name)));
            let shown = shorten(name, TEXT_SIZE, NAME_ROOM - GAP);
            canvas.text(
                (names_end - GAP, middle),
                Anchor::End,
                &shown,
                &format!(r#"fill="{INK}""#),
            );
            canvas.line((zero, middle), (end, middle), &stroke(colour, BAR_HEIGHT));
            canvas.text((end + shift, middle), anchor, &spell(*value), "");
            canvas.markup("</g>");
            top += ROW_HEIGHT;
        }
        canvas.line((zero, canvas.top), (zero, top), &stroke(FAINT, 1.0));

        let remark = match (bars.len(), self.bars.len()) {
            (_, 0) => Some("Nothing to plot".to_owned()),
            (shown, all) => (shown < all).then(|| format!("The {shown} largest of {all}")),
        };
        if let Some(remark) = remark {
            canvas.text((MARGIN, top + ROW_HEIGHT / 2.0 + GAP), Anchor::Start, &remark, "");
            top += ROW_HEIGHT;
        }
        canvas.finish(top + MARGIN)
    }

    fn largest(&self) -> Vec<&(String, f64)> {
        let mut order: Vec<_> = (0..self.bars.len()).collect();
        order.sort_by(|&a, &b| self.bars[b].1.abs().total_cmp(&self.bars[a].1.abs()));
        order.truncate(self.limit);
        order.sort_unstable();
        order.into_iter().map(|index| &self.bars[index]).collect()
    }
}
