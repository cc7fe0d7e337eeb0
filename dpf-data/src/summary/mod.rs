//! What sites tell each other about their tables.

mod merge;
mod outline;
mod references;
mod schema;
mod spreads;
mod weighted_means;

use crate::raw::{Body, Column, Raw, Series, SparseRows};
use crate::role::Side;
use crate::schema::Recipe;
use crate::side_names::SideNames;
use crate::tuning::MOST_LABELS;
use crate::{Error, ErrorKind, ReadOptions, levels, truth, unfit};
use dpf_text::spelling::Setting::TargetFile;
use serde::{Deserialize, Serialize};
use spreads::Spreads;
use weighted_means::WeightedMeans;

/// What a [`Table`](crate::Table) says about itself: column names, levels and labels with their
/// counts, and each numeric column's sum. It holds no rows.
///
/// ```
/// use dpf_data::{ReadOptions, Table};
///
/// let options = ReadOptions::new().target("y").classes(true);
/// let north = Table::from_bytes("north.csv", b"age,arm,y\n50,drug,well\n", &options)?;
/// let south = Table::from_bytes("south.csv", b"y,arm,age\nill,placebo,61\n", &options)?;
/// let schema = north.summary().merge(south.summary())?.schema()?;
/// assert_eq!(schema.feature_names(), ["age", "arm=placebo"]);
/// assert_eq!(south.encode(&schema)?.target, Some(vec![-1.0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    rows: usize,
    target: String,
    /// The class labels and their row counts, if the target is labels.
    labels: Option<Vec<(String, usize)>>,
    features: FeatureSummary,
    /// What `positive` names.
    positive: Option<String>,
    /// What `na` lists, if it is the same at every site.
    na: Option<Vec<String>>,
    /// Whether the labels may be more than two.
    #[serde(default)]
    has_many_classes: bool,
    #[serde(default)]
    sides: SideNames,
    /// The codes of the event column and their row counts.
    #[serde(default)]
    events: Vec<(String, usize)>,
    /// With a column of weights: whether any is above zero, and the weighted means.
    #[serde(default)]
    weighted: Option<(bool, WeightedMeans)>,
    /// With an intercept for each site: the names of the tables that are one site each, which must
    /// differ.
    #[serde(default)]
    sites: Vec<String>,
    /// The policy for missing values of the first table, as its option is spelt.
    #[serde(default)]
    missing: String,
    #[serde(default)]
    recipe: Recipe,
    /// What `reference` names.
    #[serde(default)]
    references: Vec<(String, String)>,
    #[serde(default)]
    spreads: Spreads,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum FeatureSummary {
    Columns(Vec<(String, ColumnSummary)>),
    Sparse(Extent),
}

/// One column of a table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum ColumnSummary {
    /// With a count of zero the column is empty, and may be text at another site.
    Numbers {
        sum: f64,
        count: usize,
        /// Whether all are 0 or 1, as another site's `FALSE` and `TRUE` would be.
        #[serde(default)]
        is_binary: bool,
    },
    Levels {
        counts: Vec<(String, usize)>,
        declared: bool,
    },
}

/// The indices that a sparse file uses.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Extent {
    has_index_zero: bool,
    /// One past the highest LIBSVM index.
    end: usize,
    /// The greatest width that a Matrix Market header states.
    stated_width: usize,
    ignored: Vec<u32>,
}

impl Extent {
    fn of(rows: &SparseRows) -> Self {
        let indices = if rows.stated_width.is_some() { &[][..] } else { &rows.indices };
        Self {
            has_index_zero: indices.contains(&0),
            end: indices.iter().max().map_or(0, |&last| last as usize + 1),
            stated_width: rows.stated_width.unwrap_or(0),
            ignored: rows.ignored.clone(),
        }
    }
}

fn summarise(columns: &[Column], values: &[f64]) -> Result<Vec<(String, ColumnSummary)>, Error> {
    let mut totals = vec![(0.0, 0); columns.len()];
    for row in values.chunks_exact(columns.len().max(1)) {
        for ((sum, count), value) in totals.iter_mut().zip(row).filter(|(_, value)| !value.is_nan())
        {
            *sum += value;
            *count += 1;
        }
    }
    let summary = |(at, (column, (sum, count))): (usize, (&Column, (f64, usize)))| {
        let mut cells = values.iter().skip(at).step_by(columns.len());
        let Some(names) = column.levels.as_ref().filter(|_| count > 0) else {
            let is_binary = cells.all(|&value| value == 0.0 || value == 1.0 || value.is_nan());
            return Ok((column.name.clone(), ColumnSummary::Numbers { sum, count, is_binary }));
        };
        let counts = levels::count(names, cells);
        if !column.declared {
            unfit::check_levels(&column.name, &truth::unify(&counts), false)?;
        }
        Ok((column.name.clone(), ColumnSummary::Levels { counts, declared: column.declared }))
    };
    columns.iter().zip(totals).enumerate().map(summary).collect()
}

impl Summary {
    pub(crate) fn of(raw: &Raw, options: &ReadOptions) -> Result<Self, Error> {
        let Some(target) = &raw.target else {
            let message =
                format!("a Matrix Market file holds no target; give one with {TargetFile}");
            return Err(Error::new(ErrorKind::Options, message));
        };
        let name = &target.column.name;
        let labels =
            target.column.levels.as_ref().map(|names| levels::count(names, target.values.iter()));
        match &labels {
            Some(labels) if options.labels => unfit::check_classes(name, labels, false)?,
            Some(labels) if labels.len() > MOST_LABELS => {
                return Err(unfit::not_two_classes(name, labels));
            }
            _ => {}
        }
        let features = match &raw.body {
            Body::Dense { columns, values } => FeatureSummary::Columns(summarise(columns, values)?),
            Body::Sparse(rows) => FeatureSummary::Sparse(Extent::of(rows)),
        };
        let events = raw.side(Side::Event).and_then(|Series { column, values }| {
            Some(levels::count(column.levels.as_ref()?, values.iter()))
        });
        let weighted = raw.side(Side::Weights).map(|Series { values, .. }| {
            (values.iter().any(|&weight| weight > 0.0), WeightedMeans::of(raw, values))
        });
        // Only a table that is one site by itself is listed, so that two of the same name are
        // refused. If a column names the sites, one site's rows may lie in several files.
        let sites = match &raw.body {
            Body::Dense { columns, .. } if options.site_intercepts && raw.site.is_none() => {
                columns.last().and_then(|column| column.levels.clone())
            }
            _ => None,
        };
        let recipe = Recipe {
            formula: raw.design.clone(),
            subset: options.subset.as_ref().map(ToString::to_string),
            na_in: options.na_in.clone(),
            is_proportion: options.classes && labels.is_none(),
        };
        Ok(Self {
            recipe,
            references: options.references.clone(),
            spreads: Spreads::of(raw),
            rows: raw.rows,
            target: name.clone(),
            labels,
            features,
            positive: options.positive.clone(),
            na: options.na.clone(),
            has_many_classes: options.labels,
            sides: crate::side::names(raw, options),
            events: events.unwrap_or_default(),
            weighted,
            sites: sites.unwrap_or_default(),
            missing: format!("{:?}", options.missing).to_lowercase(),
        })
    }

    /// The summary of `raw` under the same options, after some of its rows were dropped.
    pub(crate) fn recounted(&self, raw: &Raw) -> Result<Self, Error> {
        let options = ReadOptions {
            positive: self.positive.clone(),
            na: self.na.clone(),
            labels: self.has_many_classes,
            site_intercepts: self.sides.site.is_some(),
            ..ReadOptions::new()
        };
        let (recipe, references) = (self.recipe.clone(), self.references.clone());
        Ok(Self { missing: self.missing.clone(), recipe, references, ..Self::of(raw, &options)? })
    }

    /// The number of rows that this summarises.
    pub fn rows(&self) -> usize {
        self.rows
    }
}
