//! An intercept for each site: the site becomes a last text column among the features.

use crate::raw::{Body, Column, Raw, Series};
use crate::words::{fold, tidy};
use crate::{Error, ErrorKind, limits};
use dpf_memory as memory;
use dpf_text::spelling::Phrase::{LeaveItOut, SparseFile};
use dpf_text::spelling::Setting::SiteIntercepts;

/// The column's name where a table holds one site, and has no column that says so.
pub(crate) const DEFAULT_NAME: &str = "site";

/// The name of a site that is known only by its file: `north` for `data/north.csv.gz`.
pub(crate) fn name_from_file(file: &str) -> &str {
    let base = file.rsplit(['/', '\\']).next().unwrap_or(file);
    base.split('.').find(|part| !part.is_empty()).unwrap_or(base)
}

/// A column `name` that gives all `rows` to one `site`.
pub(crate) fn constant(name: &str, site: &str, rows: usize) -> Result<Series, Error> {
    let column = Column { levels: Some(vec![tidy(site)]), ..Column::numeric(name) };
    Ok(Series { column, values: memory::zeros(rows)? })
}

/// Makes `sites` the last feature column, widening the rows in place.
pub(crate) fn append(raw: &mut Raw, sites: Series) -> Result<(), Error> {
    let Body::Dense { columns, values } = &mut raw.body else {
        let message = format!(
            "{SiteIntercepts} does not apply to {SparseFile}; leave it out, or give each site an \
             indicator in the files"
        );
        return Err(Error::new(ErrorKind::Options, message));
    };
    let name = &sites.column.name;
    if columns.iter().any(|column| fold(&column.name) == fold(name)) {
        let message = format!(
            "{SiteIntercepts} needs this name for the sites; rename the column, or {LeaveItOut}"
        );
        return Err(Error::new(ErrorKind::Column, message).in_column(name));
    }
    let width = columns.len();
    limits::check(values.len() + raw.rows, limits::VALUES, "values")?;
    memory::reserve_up_to(values, raw.rows, raw.rows * (width + 1))?;
    values.resize(raw.rows * (width + 1), 0.0);
    // The last row moves first, so that none overwrites one still to be moved.
    for row in (0..raw.rows).rev() {
        values.copy_within(row * width..(row + 1) * width, row * (width + 1));
        values[row * (width + 1) + width] = sites.values[row];
    }
    columns.push(Column { declared: true, ..sites.column });
    Ok(())
}
