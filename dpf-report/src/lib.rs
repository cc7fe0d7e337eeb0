#![doc = include_str!("../README.md")]

mod axis;
mod bar;
pub mod csv;
mod forest;
mod legend;
mod line;
mod network;
mod page;
mod style;
mod svg;
mod table;
mod text;

pub use axis::Axis;
pub use bar::BarChart;
pub use forest::ForestPlot;
pub use line::{LineChart, Series};
pub use network::Network;
pub use page::{Page, Verdict};
pub use svg::Svg;
pub use table::Table;
pub use text::format_number;
