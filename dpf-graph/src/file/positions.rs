//! Lists of `name x y`, linked by distance.

use super::draft::{Attribute, Draft, NodeEntry};
use super::edge_header::certain_columns;
use super::note::Note;
use super::rows::{Row, Rows};
use super::tuning::{HEAD_ROWS, RADIUS_SLACK};
use super::words::{keyword, number};
use crate::error::quoted;
use crate::{Error, limits};
use dpf_text::spelling::Setting::Radius;
use dpf_text::spelling::interned;

struct PointLayout {
    /// The last line that holds no node.
    above: usize,
    name: usize,
    axes: [usize; 2],
    in_degrees: bool,
}

pub(super) fn parse(text: &str, radius: f64) -> Result<Draft, Error> {
    if !(radius.is_finite() && radius > 0.0) {
        return Err(Error::BadRadius { radius });
    }
    let rows = Rows::new(text);
    let mut draft = Draft::default();
    let layout = layout_of(&rows, &mut draft.notes)?;
    let mut points = Vec::new();
    for row in rows {
        let row = row?;
        if row.line <= layout.above {
            continue;
        }
        let point = [coordinate(&row, layout.axes[0])?, coordinate(&row, layout.axes[1])?];
        let id = Some(row.cell(layout.name).to_owned());
        let mut entry = NodeEntry { line: row.line, id, ..NodeEntry::default() };
        *if layout.in_degrees { &mut entry.degrees } else { &mut entry.plane } = point.map(Some);
        draft.declare(entry)?;
        points.push(point);
    }

    // Counted first, so that too wide a radius is refused before it takes memory.
    let mut count = 0;
    each_near_pair(&points, radius * RADIUS_SLACK, |_, _| {
        count += 1;
        limits::check_edges(count)
    })?;
    each_near_pair(&points, radius * RADIUS_SLACK, |a, b| draft.link(a, b, 0))?;
    Ok(draft)
}

fn coordinate(row: &Row<'_>, column: usize) -> Result<f64, Error> {
    number(row.cell(column)).ok_or_else(|| {
        let problem =
            format!("column {} is {}, not a number", column + 1, quoted(row.cell(column)));
        Error::syntax(
            row.line,
            problem,
            interned(format!("with {Radius}, each row must be `name x y`")),
        )
    })
}

fn layout_of(rows: &Rows<'_>, notes: &mut Vec<Note>) -> Result<PointLayout, Error> {
    let head: Vec<_> = rows.below(0).take(HEAD_ROWS).collect();
    if head.first().is_some_and(|row| certain_columns(row).is_some()) {
        return Err(Error::NeedlessRadius);
    }
    let has_no_numbers = |row: &&Row<'_>| row.cells.iter().skip(1).all(|c| number(c).is_none());
    let known = head.iter().find_map(|row| Some((row, header_layout(row)?)));
    if let Some((header, layout)) = known {
        let shift = rows.unnamed_columns(header)?;
        notes.extend(
            (head[0].line < header.line).then_some(Note::SkippedAbove { line: header.line }),
        );
        notes.extend(layout.in_degrees.then_some(Note::RadiusInDegrees));
        let (name, axes) = (layout.name + shift, layout.axes.map(|axis| axis + shift));
        return Ok(PointLayout { name, axes, ..layout });
    }
    let titles = head.iter().take_while(has_no_numbers).count();
    let first = head.get(titles).filter(|_| titles > 0).map(|row| row.line);
    notes.extend(first.map(|line| Note::SkippedAbove { line }));
    Ok(PointLayout {
        above: first.map_or(0, |line| line - 1),
        name: 0,
        axes: [1, 2],
        in_degrees: false,
    })
}

fn header_layout(row: &Row<'_>) -> Option<PointLayout> {
    let find = |wanted| row.cells.iter().position(|cell| Attribute::named(cell) == Some(wanted));
    let both = |axis: fn(usize) -> Attribute| Some([find(axis(0))?, find(axis(1))?]);
    let plane = both(Attribute::Plane);
    let axes = plane.or_else(|| both(Attribute::Degrees))?;
    let others = || (0..row.cells.len()).filter(|column| !axes.contains(column));
    let is_name = |&column: &usize| {
        let word = keyword(row.cell(column));
        ["id", "name", "node", "site"].iter().any(|ending| word.ends_with(ending))
    };
    let titled = |&column: &usize| !row.cell(column).is_empty();
    let name = others().find(is_name).or(others().find(titled)).or(others().next())?;
    Some(PointLayout { above: row.line, name, axes, in_degrees: plane.is_none() })
}

/// Visits each pair at most `radius` apart once, in time proportional to points and pairs.
///
/// The points are cut into upright strips one radius wide. A point's partners lie in its own strip
/// or one beside it, and within one radius in y.
fn each_near_pair(
    points: &[[f64; 2]],
    radius: f64,
    mut visit: impl FnMut(usize, usize) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut by_x: Vec<_> = (0..points.len()).collect();
    by_x.sort_by(|&a, &b| points[a][0].total_cmp(&points[b][0]));
    let strip_width = |sorted: &[usize]| {
        sorted.partition_point(|&node| points[node][0] - points[sorted[0]][0] <= radius)
    };
    let mut rest = &mut by_x[..];
    let mut previous: &[usize] = &[];
    while !rest.is_empty() {
        let (strip, later) = rest.split_at_mut(strip_width(rest));
        strip.sort_by(|&a, &b| points[a][1].total_cmp(&points[b][1]));
        for (rank, &a) in strip.iter().enumerate() {
            let offset = |b: usize, axis: usize| points[b][axis] - points[a][axis];
            let too_low = previous.partition_point(|&b| offset(b, 1) < -radius);
            for others in [&strip[rank + 1..], &previous[too_low..]] {
                for &b in others.iter().take_while(|&&b| offset(b, 1) <= radius) {
                    if offset(b, 0).hypot(offset(b, 1)) <= radius {
                        visit(a, b)?;
                    }
                }
            }
        }
        (previous, rest) = (strip, later);
    }
    Ok(())
}
