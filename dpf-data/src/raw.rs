//! What every reader yields: the cells in use as numbers, with NaN for missing ones.

use crate::header::Header;
use crate::origin::Source;
use crate::role::{Role, Side};
use crate::schema::design::Design;
use crate::tuning::FRAME_BLOCK_ROWS;
use crate::{Error, ErrorKind, levels, limits};
use dpf_memory as memory;
use std::collections::HashMap;

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub(crate) name: String,
    /// If the column is text, its levels. Its values are then positions in this list.
    pub(crate) levels: Option<Vec<String>>,
    /// Whether the caller asked for levels, which are then not refused as dates or identifiers.
    pub(crate) declared: bool,
    /// A word such as `NA` that was taken as missing among levels, and may have been one.
    pub(crate) doubtful_na: Option<String>,
}

impl Column {
    pub(crate) fn numeric(name: impl Into<String>) -> Self {
        Self { name: name.into(), levels: None, declared: false, doubtful_na: None }
    }

    /// Turns a column of numbers into one of levels.
    pub(crate) fn make_levels<'a>(
        &mut self,
        values: impl Iterator<Item = &'a mut f64>,
    ) -> Result<(), Error> {
        let (mut codes, mut levels) = (HashMap::new(), Vec::new());
        for value in values.filter(|value| !value.is_nan()) {
            // Adding zero turns −0 into 0.
            let code = *codes.entry((*value + 0.0).to_bits()).or_insert(levels.len());
            if code == levels.len() {
                limits::check(code + 1, limits::LEVELS, "different labels")
                    .map_err(|error| error.in_column(&self.name))?;
                levels.push(levels::of_number(*value));
            }
            *value = code as f64;
        }
        self.levels = Some(levels);
        Ok(())
    }
}

/// One column with its values, such as the target, the sites or a [`Side`].
#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub(crate) column: Column,
    pub(crate) values: Vec<f64>,
}

/// Compressed sparse rows, with indices as the file writes them.
#[derive(Clone, Debug)]
pub(crate) struct SparseRows {
    pub(crate) offsets: Vec<usize>,
    pub(crate) indices: Vec<u32>,
    pub(crate) values: Vec<f64>,
    /// The width that a Matrix Market header states. If there is one, indices start at 1.
    pub(crate) stated_width: Option<usize>,
    /// The indices to leave out, ascending.
    pub(crate) ignored: Vec<u32>,
}

impl SparseRows {
    pub(crate) fn new(stated_width: Option<usize>) -> Self {
        Self {
            offsets: vec![0],
            indices: Vec::new(),
            values: Vec::new(),
            stated_width,
            ignored: Vec::new(),
        }
    }

    /// Keeps, in place, the rows that `keep_row` accepts and the entries given a new index.
    pub(crate) fn rewrite(
        &mut self,
        mut keep_row: impl FnMut(usize) -> bool,
        mut new_index: impl FnMut(u32) -> Option<u32>,
    ) {
        let (mut start, mut rows, mut kept) = (0, 0, 0);
        for row in 0..self.offsets.len() - 1 {
            let end = self.offsets[row + 1];
            if keep_row(row) {
                for entry in start..end {
                    if let Some(index) = new_index(self.indices[entry]) {
                        self.indices[kept] = index;
                        self.values[kept] = self.values[entry];
                        kept += 1;
                    }
                }
                rows += 1;
                self.offsets[rows] = kept;
            }
            start = end;
        }
        self.offsets.truncate(rows + 1);
        self.indices.truncate(kept);
        self.values.truncate(kept);
    }

    /// The row that holds the stored value at position `entry`.
    pub(crate) fn row_of(&self, entry: usize) -> usize {
        self.offsets.partition_point(|&offset| offset <= entry) - 1
    }
}

/// The columns that become features.
#[derive(Clone, Debug)]
pub(crate) enum Body {
    /// Row-major, with one value for each column.
    Dense {
        columns: Vec<Column>,
        values: Vec<f64>,
    },
    Sparse(SparseRows),
}

impl Body {
    pub(crate) fn row_major(
        rows: usize,
        features: Vec<(Column, impl AsRef<[f64]>)>,
    ) -> Result<Self, Error> {
        let (columns, by_column): (Vec<Column>, Vec<_>) = features.into_iter().unzip();
        let width = columns.len();
        limits::check(width, limits::COLUMNS, "columns")?;
        limits::check(rows.saturating_mul(width), limits::VALUES, "values")?;
        let mut values = memory::zeros(rows * width)?;
        for (block, first) in
            values.chunks_mut(FRAME_BLOCK_ROWS * width.max(1)).zip((0..).step_by(FRAME_BLOCK_ROWS))
        {
            for (at, cells) in by_column.iter().enumerate() {
                let rows = block.chunks_exact_mut(width);
                rows.zip(&cells.as_ref()[first..]).for_each(|(row, &cell)| row[at] = cell);
            }
        }
        Ok(Self::Dense { columns, values })
    }

    pub(crate) fn of_series(rows: usize, series: Vec<Series>) -> Result<Self, Error> {
        Self::row_major(rows, series.into_iter().map(|it| (it.column, it.values)).collect())
    }

    /// Keeps, in place, the named columns that `is_kept` accepts.
    pub(crate) fn retain_columns(&mut self, is_kept: impl Fn(&Column) -> bool) {
        let Self::Dense { columns, values } = self else { return };
        let are_kept: Vec<bool> = columns.iter().map(&is_kept).collect();
        let mut verdicts = are_kept.iter().cycle();
        values.retain(|_| verdicts.next() == Some(&true));
        columns.retain(is_kept);
    }
}

/// A parsed file: its columns in use, in the file's order and with its own codes for levels.
#[derive(Clone, Debug)]
pub(crate) struct Raw {
    pub(crate) rows: usize,
    pub(crate) body: Body,
    pub(crate) target: Option<Series>,
    pub(crate) site: Option<Series>,
    /// In the order of [`Side::ALL`].
    pub(crate) sides: [Option<Series>; 4],
    /// The rows' weights, from SVMlight's `cost:`.
    pub(crate) costs: Option<Vec<f64>>,
    /// A likely cause of missing values, such as uncomputed formulas, to add to the message on
    /// them.
    pub(crate) missing_advice: Option<String>,
    pub(crate) source: Source,
    pub(crate) header: Header,
    /// If the columns were derived by a formula, the terms that are to be made of them.
    pub(crate) design: Option<Design>,
    pub(crate) notes: Vec<String>,
}

impl Raw {
    /// `apart` has the columns in use that are no features, each with its role.
    pub(crate) fn new(rows: usize, body: Body, apart: Vec<(Role, Series)>) -> Self {
        let mut raw = Self {
            rows,
            body,
            target: None,
            site: None,
            sides: Default::default(),
            costs: None,
            missing_advice: None,
            source: Source::default(),
            header: Header::default(),
            design: None,
            notes: Vec::new(),
        };
        for (role, series) in apart {
            match role {
                Role::Target(_) => raw.target = Some(series),
                Role::Site => raw.site = Some(series),
                Role::Side(side) => raw.sides[side as usize] = Some(series),
                Role::Feature(_) | Role::Unused => {}
            }
        }
        raw
    }

    pub(crate) fn side(&self, side: Side) -> Option<&Series> {
        self.sides[side as usize].as_ref()
    }

    /// A copy of the column of this name, whatever its role.
    pub(crate) fn series(&self, name: &str) -> Result<Option<Series>, Error> {
        if let Body::Dense { columns, values } = &self.body
            && let Some(at) = columns.iter().position(|column| column.name == name)
        {
            let values = memory::collect(values.iter().skip(at).step_by(columns.len()).copied())?;
            return Ok(Some(Series { column: columns[at].clone(), values }));
        }
        let mut apart = self.target.iter().chain(&self.site).chain(self.sides.iter().flatten());
        Ok(apart.find(|series| series.column.name == name).cloned())
    }

    /// A copy of these rows, with only their named columns and their sites.
    pub(crate) fn of_rows(&self, rows: &[usize]) -> Result<Self, Error> {
        let pick = |values: &[f64], width: usize| {
            memory::collect(rows.iter().flat_map(|&row| &values[row * width..][..width]).copied())
        };
        let body = match &self.body {
            Body::Dense { columns, values } => {
                Body::Dense { columns: columns.clone(), values: pick(values, columns.len())? }
            }
            Body::Sparse(_) => Body::Dense { columns: Vec::new(), values: Vec::new() },
        };
        let site = self.site.as_ref().map(|Series { column, values }| {
            pick(values, 1).map(|values| (Role::Site, Series { column: column.clone(), values }))
        });
        let raw = Self::new(rows.len(), body, site.transpose()?.into_iter().collect());
        Ok(Self { source: self.source.of_rows(rows)?, header: self.header.clone(), ..raw })
    }

    /// Keeps these rows, which ascend. Messages still give each its place in the file.
    pub(crate) fn keep_rows(&mut self, rows: &[usize]) -> Result<(), Error> {
        let mut is_dropped = memory::filled(true, self.rows)?;
        rows.iter().for_each(|&row| is_dropped[row] = false);
        self.source = self.source.of_rows(rows)?;
        self.drop_rows(&is_dropped);
        Ok(())
    }

    pub(crate) fn drop_rows(&mut self, is_dropped: &[bool]) {
        let kept = || (0..is_dropped.len()).filter(|&row| !is_dropped[row]);
        let close_up = |values: &mut Vec<f64>, width: usize| {
            let mut end = 0;
            for row in kept() {
                values.copy_within(row * width..(row + 1) * width, end);
                end += width;
            }
            values.truncate(end);
        };
        match &mut self.body {
            Body::Dense { columns, values } => close_up(values, columns.len()),
            Body::Sparse(rows) => rows.rewrite(|row| !is_dropped[row], Some),
        }
        let sides = self.sides.iter_mut().flatten();
        for series in self.target.iter_mut().chain(&mut self.site).chain(sides) {
            close_up(&mut series.values, 1);
        }
        if let Some(costs) = &mut self.costs {
            close_up(costs, 1);
        }
        self.rows = kept().count();
    }
}

pub(crate) fn no_rows() -> Error {
    Error::new(ErrorKind::Empty, "there are no rows of data; check that the export finished")
}
