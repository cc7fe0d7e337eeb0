//! A legend that flows into rows below a picture.

use crate::style::INK;
use crate::svg::{Anchor, Canvas, MARGIN, Point, TEXT_SIZE};
use crate::text::{shorten, width};

const LINE_HEIGHT: f64 = 20.0;
const GAP: f64 = 16.0;

pub(crate) struct Legend {
    next: Point,
    /// The first free pixel below the entries so far.
    pub(crate) bottom: f64,
}

impl Legend {
    pub(crate) fn below(top: f64) -> Self {
        Self { next: (MARGIN, top + LINE_HEIGHT / 2.0), bottom: top }
    }

    /// Writes `name`, and returns the middle of the room left before it for a sample.
    pub(crate) fn entry(&mut self, canvas: &mut Canvas, name: &str, sample_width: f64) -> Point {
        let indent = sample_width + 6.0;
        let name = shorten(name, TEXT_SIZE, canvas.width - 2.0 * MARGIN - indent);
        let needed = indent + width(&name, TEXT_SIZE);
        if self.next.0 > MARGIN && self.next.0 + needed > canvas.width - MARGIN {
            self.next = (MARGIN, self.next.1 + LINE_HEIGHT);
        }
        let (x, y) = self.next;
        canvas.text((x + indent, y), Anchor::Start, &name, &format!(r#"fill="{INK}""#));
        self.next.0 += needed + GAP;
        self.bottom = y + LINE_HEIGHT / 2.0;
        (x + sample_width / 2.0, y)
    }
}
