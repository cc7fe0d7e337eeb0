//! Colours and dashes.

pub(crate) const INK: &str = "#1c2733";
pub(crate) const MUTED: &str = "#586574";
pub(crate) const FAINT: &str = "#aeb8c4";
pub(crate) const GRID: &str = "#e7ebf0";
pub(crate) const BLUE: &str = "#0072b2";
pub(crate) const VERMILION: &str = "#d55e00";

/// A white outline that keeps text readable over lines.
pub(crate) const HALO: &str = r##"stroke="#fff" stroke-width="3" paint-order="stroke""##;

/// Okabe and Ito's colour-blind-safe palette without its yellow, which is too pale on white, and
/// with a grey and a wine red.
const COLOURS: [&str; 9] =
    [BLUE, VERMILION, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#8c8c8c", "#882255"];

/// 7 and 9 have no common factor, so the first 63 pairs of a colour and dashes all differ.
const DASHES: [&str; 7] = ["none", "8 4", "2 3", "10 3 2 3", "4 3", "14 4", "6 2 2 2 2 2"];

pub(crate) fn colour(style: usize) -> &'static str {
    COLOURS[style % COLOURS.len()]
}

/// The attributes of an unfilled line.
pub(crate) fn stroke(colour: &str, width: f64) -> String {
    format!(r#"fill="none" stroke="{colour}" stroke-width="{width:.2}" stroke-linejoin="round""#)
}

pub(crate) fn series_stroke(style: usize, width: f64) -> String {
    let dashes = DASHES[style % DASHES.len()];
    format!(r#"{} stroke-dasharray="{dashes}""#, stroke(colour(style), width))
}
