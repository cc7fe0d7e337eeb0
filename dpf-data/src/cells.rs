//! A table's values as they are read, row by row.

use crate::column::ColumnReader;
use crate::origin::Source;
use crate::raw::{Body, Raw, Series};
use crate::role::{Role, Side};
use crate::{Error, limits};
use dpf_memory as memory;

/// The values read so far, sorted by their columns' roles.
#[derive(Default)]
pub(crate) struct Cells {
    pub(crate) rows: usize,
    /// Row-major.
    features: Vec<f64>,
    target: Vec<f64>,
    site: Vec<f64>,
    sides: [Vec<f64>; Side::ALL.len()],
    pub(crate) source: Source,
}

impl Cells {
    /// Refuses a further row of `width` values if it would pass the limit.
    #[inline]
    pub(crate) fn check_room(&self, width: usize) -> Result<(), Error> {
        limits::check(self.features.len().max(self.rows) + width, limits::VALUES, "values")
    }

    /// The values of the column that has `role`. All features share one list.
    #[inline]
    pub(crate) fn values(&mut self, role: Role) -> &mut Vec<f64> {
        match role {
            Role::Target(_) => &mut self.target,
            Role::Site => &mut self.site,
            Role::Side(side) => &mut self.sides[side as usize],
            _ => &mut self.features,
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, role: Role, value: f64) -> Result<(), Error> {
        Ok(memory::push(self.values(role), value)?)
    }

    /// As [`values`](Self::values), but not mutable.
    #[inline]
    pub(crate) fn stored(&self, role: Role) -> &[f64] {
        match role {
            Role::Target(_) => &self.target,
            Role::Site => &self.site,
            Role::Side(side) => &self.sides[side as usize],
            _ => &self.features,
        }
    }

    /// The values of the column that has `role`, row by row. A feature's are at position `feature`.
    pub(crate) fn column(&self, role: Role, feature: usize) -> impl Iterator<Item = f64> {
        let (values, first) =
            (self.stored(role), if let Role::Feature(_) = role { feature } else { 0 });
        let width = values.len() / self.rows.max(1);
        values.get(first..).unwrap_or_default().iter().step_by(width.max(1)).copied()
    }

    /// Checks each column as a whole, and makes the table. `readers` has an entry for each of the
    /// file's columns, which is `None` for those not in use.
    pub(crate) fn finish(
        mut self,
        readers: Vec<Option<ColumnReader>>,
        roles: &[Role],
        mut notes: Vec<String>,
    ) -> Result<Raw, Error> {
        let (mut columns, mut apart) = (Vec::new(), Vec::new());
        for (reader, &role) in readers.into_iter().zip(roles) {
            let Some(reader) = reader else { continue };
            if matches!(role, Role::Feature(_)) {
                columns.push(reader.finish(self.column(role, columns.len()), &mut notes)?);
            } else {
                let values = std::mem::take(self.values(role));
                let column = reader.finish(values.iter().copied(), &mut notes)?;
                apart.push((role, Series { column, values }));
            }
        }
        let body = Body::Dense { columns, values: self.features };
        Ok(Raw { source: self.source, notes, ..Raw::new(self.rows, body, apart) })
    }
}
