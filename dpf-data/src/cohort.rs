//! The rows that all analyses of a study share.

use crate::derived::{Derivation, selection};
use crate::raw::{Body, Column, Raw, Series};
use crate::refine::check_names;
use crate::request::Request;
use crate::role::Side;
use crate::tuning::MOST_GROUPS;
use crate::words::quote;
use crate::{Error, ErrorKind, Missing, Origin, ReadOptions, Table, format, missing};
use dpf_memory as memory;
use std::path::Path;

/// The rows of one file that all analyses of a study use. A `StudyPlan` of `dpf-study` reads one.
///
/// A row that one analysis would drop for a missing value is dropped for all.
#[derive(Clone, Debug)]
pub struct Cohort {
    /// Every column that some analysis needs, as it was read.
    raw: Raw,
    options: ReadOptions,
    /// The number of rows in the file, for each site. Rows with no site are counted with the first.
    rows_read: Vec<usize>,
    notes: Vec<String>,
}

impl Cohort {
    /// The sites that the file names, in order of appearance.
    pub fn sites(&self) -> &[String] {
        self.raw.site.as_ref().and_then(|site| site.column.levels.as_deref()).unwrap_or_default()
    }

    /// The number of rows, without those that were left out.
    pub fn rows(&self) -> usize {
        self.raw.rows
    }

    /// The number of rows in the file.
    pub fn rows_read(&self) -> usize {
        self.rows_read.iter().sum()
    }

    /// What the user should know about how the file was read.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// These are shared with `dpf-study`, and are no part of the lasting API.
#[doc(hidden)]
impl Cohort {
    /// Reads the columns that the `analyses` need, each of which has a formula. `options` give what
    /// they share: the file's layout, the sites, the study's subset and the codes for missing.
    pub fn read(
        path: &Path,
        options: &ReadOptions,
        analyses: Vec<ReadOptions>,
    ) -> Result<Self, Error> {
        let options = ReadOptions { analyses, ..options.clone() };
        Self::new(format::parse_file(path, &Request::fit(&options))?, options)
    }

    pub(crate) fn new(mut raw: Raw, options: ReadOptions) -> Result<Self, Error> {
        check_names(&raw, &Request::fit(&options))
            .map_err(|error| error.in_file(&raw.source.file))?;
        let sites = raw.site.as_ref().and_then(|site| site.column.levels.as_ref());
        let mut rows_read = vec![0; sites.map_or(0, Vec::len).max(1)];
        for row in 0..raw.rows {
            // A missing site is NaN, which the cast turns into site 0.
            rows_read[raw.site.as_ref().map_or(0, |site| site.values[row] as usize)] += 1;
        }
        let notes = std::mem::take(&mut raw.notes);
        let mut cohort = Self { raw, options, rows_read, notes };
        if let Some(subset) = &cohort.options.subset {
            let (kept, notes) = selection::rows(&cohort.raw, subset)?;
            cohort.notes.extend(notes);
            cohort.raw.keep_rows(&kept)?;
        }
        cohort.drop_incomplete_rows()?;
        Ok(cohort)
    }

    fn drop_incomplete_rows(&mut self) -> Result<(), Error> {
        let mut origin = Origin { data: self.raw.source.clone(), ..Origin::default() };
        let gaps_of = |gaps: Vec<Series>| {
            let body = Body::of_series(self.raw.rows, gaps)?;
            Ok::<_, Error>(Raw {
                site: self.raw.site.clone(),
                ..Raw::new(self.raw.rows, body, Vec::new())
            })
        };
        if self.options.missing == Missing::Refuse {
            missing::apply(&mut gaps_of(Vec::new())?, Missing::Refuse, &mut origin)?;
        }
        let mut gaps: Vec<Series> = Vec::new();
        for options in self.options.analyses.iter().filter(|it| it.missing != Missing::Refuse) {
            // An analysis that fails here fails again when its table is made, and says why then.
            let Ok((rows, needed)) = self.needed_by(options) else { continue };
            for Series { column, values } in
                needed.into_iter().filter(|it| it.values.iter().any(|it| it.is_nan()))
            {
                let at =
                    gaps.iter().position(|it| it.column.name == column.name).unwrap_or(gaps.len());
                if at == gaps.len() {
                    let column = Column { levels: None, ..column };
                    gaps.push(Series { column, values: memory::zeros(self.raw.rows)? });
                }
                let missing = rows.iter().zip(values).filter(|(_, value)| value.is_nan());
                missing.for_each(|(&row, _)| gaps[at].values[row] = f64::NAN);
            }
        }
        let mut gaps = gaps_of(gaps)?;
        missing::apply(&mut gaps, Missing::Drop, &mut origin)?;
        self.notes.append(&mut gaps.notes);
        self.raw.keep_rows(&memory::collect((0..gaps.rows).map(|row| origin.input_row(row)))?)
    }

    /// The rows of an analysis's subset, and its derived table of them.
    fn derive(&self, options: &ReadOptions) -> Result<(Vec<usize>, Raw), Error> {
        let rows = match &options.subset {
            Some(subset) => selection::rows(&self.raw, subset)?.0,
            None => memory::collect(0..self.raw.rows)?,
        };
        let (raw, options) = (self.raw.of_rows(&rows)?, self.completed(options));
        let derivation =
            options.formula.as_ref().map(|it| Derivation::to_fit(it, &options, &raw.header));
        let derived = derivation.transpose()?.into_iter().try_fold(raw, |raw, it| it.apply(raw))?;
        Ok((rows, derived))
    }

    /// The rows of an analysis's subset, and its columns in which a missing value drops the row.
    fn needed_by(&self, options: &ReadOptions) -> Result<(Vec<usize>, Vec<Series>), Error> {
        let (rows, mut derived) = self.derive(options)?;
        let mut needed = Vec::new();
        if let (Body::Dense { columns, .. }, Missing::Drop) = (&derived.body, options.missing) {
            for column in columns {
                needed.extend(derived.series(&column.name)?);
            }
        }
        needed.extend(derived.target.take().into_iter().chain(derived.sides.into_iter().flatten()));
        Ok((rows, needed))
    }

    /// An analysis's `options` with the study's sites and codes for missing. `Drop` becomes
    /// `Refuse`: incomplete rows are gone already, and an analysis that dropped more would not
    /// share the others' rows.
    fn completed(&self, options: &ReadOptions) -> ReadOptions {
        let ReadOptions { site, na, na_in, .. } = &self.options;
        let missing =
            if options.missing == Missing::Drop { Missing::Refuse } else { options.missing };
        ReadOptions {
            site: site.clone(),
            na: na.clone(),
            na_in: na_in.clone(),
            missing,
            ..options.clone()
        }
    }

    /// The table of one of the analyses that this was read for.
    pub fn table(&self, options: &ReadOptions) -> Result<Table, Error> {
        let table = Table::new(self.raw.clone(), &self.completed(options))?;
        let has_groups =
            options.describes && options.formula.as_ref().is_some_and(|it| it.has_target());
        match has_groups.then(|| table.summary().columns().swap_remove(0)) {
            Some((name, Some(groups))) if groups.len() > MOST_GROUPS => {
                let message = format!(
                    "{} has {} values, and a summary takes {MOST_GROUPS} groups at most; compare it \
                     with a number, or leave the left side empty",
                    quote(&name),
                    groups.len()
                );
                Err(Error::new(ErrorKind::Limit, message))
            }
            _ => Ok(table),
        }
    }

    /// For each row, whether such an analysis fits it: it is in the subset, and has some weight.
    pub fn selection(&self, options: &ReadOptions) -> Result<Vec<bool>, Error> {
        let ((rows, derived), mut is_fitted) =
            (self.derive(options)?, memory::filled(false, self.rows())?);
        for (at, row) in rows.into_iter().enumerate() {
            is_fitted[row] = derived.side(Side::Weights).is_none_or(|it| it.values[at] > 0.0);
        }
        Ok(is_fitted)
    }

    /// Splits the rows into a cohort for each of the [`sites`](Self::sites), or if there are none,
    /// into so many contiguous `blocks`.
    pub fn split(&self, blocks: usize) -> Result<Vec<Self>, Error> {
        let sites = self.raw.site.as_ref().filter(|_| !self.sites().is_empty());
        let mut owned = vec![Vec::new(); sites.map_or(blocks, |_| self.sites().len())];
        for row in 0..self.rows() {
            let owner = sites.map_or(row * blocks / self.rows(), |it| it.values[row] as usize);
            memory::push(&mut owned[owner], row)?;
        }
        let part = |(at, rows): (usize, &Vec<usize>)| {
            let rows_read = Vec::from_iter(self.rows_read.get(at).copied());
            Ok(Self {
                raw: self.raw.of_rows(rows)?,
                options: self.options.clone(),
                rows_read,
                notes: Vec::new(),
            })
        };
        owned.iter().enumerate().map(part).collect()
    }
}
