//! A table's values as they are read, row by row.

use crate::column::ColumnReader;
use crate::origin::Source;
use crate::plan::Role;
use crate::raw::{Body, Raw, Series};
use crate::{Error, limits};

#[derive(Default)]
pub(crate) struct Cells {
    pub(crate) rows: usize,
    features: Vec<f64>,
    target: Vec<f64>,
    site: Vec<f64>,
    sides: [Vec<f64>; 4],
    pub(crate) source: Source,
}

impl Cells {
    /// Refuses a further row of `width` values if it would pass the limit.
    #[inline]
    pub(crate) fn check_room(&self, width: usize) -> Result<(), Error> {
        limits::check(self.features.len().max(self.rows) + width, limits::VALUES, "values")
    }

    #[inline]
    pub(crate) fn push(&mut self, role: Role, value: f64) {
        match role {
            Role::Target(_) => self.target.push(value),
            Role::Site => self.site.push(value),
            Role::Side(side) => self.sides[side as usize].push(value),
            _ => self.features.push(value),
        }
    }

    /// `readers` has the reader that each column in use was read by.
    pub(crate) fn finish(
        self,
        readers: Vec<Option<ColumnReader>>,
        roles: &[Role],
        mut notes: Vec<String>,
    ) -> Result<Raw, Error> {
        let Self { rows, features, mut target, mut site, mut sides, source } = self;
        let mut side_series: [Option<Series>; 4] = Default::default();
        let width = roles.iter().filter(|role| matches!(role, Role::Feature(_))).count();
        let (mut columns, mut target_series, mut site_series) = (Vec::new(), None, None);
        for (reader, role) in readers.into_iter().zip(roles) {
            let Some(reader) = reader else { continue };
            let (series, values) = match role {
                Role::Target(_) => (&mut target_series, std::mem::take(&mut target)),
                Role::Site => (&mut site_series, std::mem::take(&mut site)),
                &Role::Side(side) => {
                    (&mut side_series[side as usize], std::mem::take(&mut sides[side as usize]))
                }
                _ => {
                    let values = features.iter().skip(columns.len()).step_by(width).copied();
                    columns.push(reader.finish(values, &mut notes)?);
                    continue;
                }
            };
            *series =
                Some(Series { column: reader.finish(values.iter().copied(), &mut notes)?, values });
        }
        let raw = Raw::new(rows, Body::Dense { columns, values: features });
        Ok(Raw {
            target: target_series,
            site: site_series,
            sides: side_series,
            source,
            notes,
            ..raw
        })
    }
}
