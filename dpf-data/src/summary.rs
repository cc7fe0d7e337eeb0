//! What sites tell each other about their tables, and the schema that follows from it.

mod outline;

use crate::raw::{Body, Column, Raw, Series, SparseRows, no_rows};
use crate::schema::{Feature, Layout, Target};
use crate::side::{EventCodes, Side, SideNames};
use crate::weighted_means::WeightedMeans;
use crate::words::{NameIndex, fold, list, quote};
use crate::{Error, ErrorKind, Mismatch, ReadOptions, Schema, levels, truth};
use serde::{Deserialize, Serialize};
use std::mem::discriminant;

/// A target with more labels than these is refused where it is read, so that they do not travel.
const MOST_LABELS: usize = 20;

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
    features: Shape,
    /// What `--positive` names.
    positive: Option<String>,
    /// What `--na` lists, if it is the same at every site.
    na: Option<Vec<String>>,
    /// Whether the labels may be more than two.
    #[serde(default)]
    has_many_classes: bool,
    #[serde(default)]
    sides: SideNames,
    /// The codes of the event column and their row counts.
    #[serde(default)]
    events: Vec<(String, usize)>,
    /// With a column of weights: whether any is above zero, and the means by them.
    #[serde(default)]
    weighted: Option<(bool, WeightedMeans)>,
    /// With an intercept for each site: the tables that are one site each.
    #[serde(default)]
    sites: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Columns(Vec<(String, Values)>),
    Sparse(Extent),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Values {
    /// With a count of zero, the column has not shown its kind.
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

fn summarise(columns: &[Column], values: &[f64]) -> Result<Vec<(String, Values)>, Error> {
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
            return Ok((column.name.clone(), Values::Numbers { sum, count, is_binary }));
        };
        let counts = levels::count(names, cells);
        if !column.declared {
            levels::check(&column.name, &truth::unify(&counts), false)?;
        }
        Ok((column.name.clone(), Values::Levels { counts, declared: column.declared }))
    };
    columns.iter().zip(totals).enumerate().map(summary).collect()
}

impl Summary {
    pub(crate) fn of(raw: &Raw, options: &ReadOptions) -> Result<Self, Error> {
        let Some(target) = &raw.target else {
            let message = "a Matrix Market file holds no target; give one with --target-file";
            return Err(Error::new(ErrorKind::Options, message));
        };
        let name = &target.column.name;
        let labels =
            target.column.levels.as_ref().map(|names| levels::count(names, target.values.iter()));
        match &labels {
            Some(labels) if options.labels => levels::check_classes(name, labels, false)?,
            Some(labels) if labels.len() > MOST_LABELS => {
                return Err(levels::not_two_classes(name, labels));
            }
            _ => {}
        }
        let features = match &raw.body {
            Body::Dense { columns, values } => Shape::Columns(summarise(columns, values)?),
            Body::Sparse(rows) => Shape::Sparse(Extent::of(rows)),
        };
        let events = raw.side(Side::Event).and_then(|Series { column, values }| {
            Some(levels::count(column.levels.as_ref()?, values.iter()))
        });
        let weighted = raw.side(Side::Weights).map(|Series { values, .. }| {
            (values.iter().any(|&weight| weight > 0.0), WeightedMeans::of(raw, values))
        });
        // Where a column names the sites, one site's rows may well lie in several files.
        let sites = match &raw.body {
            Body::Dense { columns, .. } if options.site_intercepts && raw.site.is_none() => {
                columns.last().and_then(|column| column.levels.clone())
            }
            _ => None,
        };
        Ok(Self {
            rows: raw.rows,
            target: name.clone(),
            labels,
            features,
            positive: options.positive.clone(),
            na: options.na.clone(),
            has_many_classes: options.labels,
            sides: SideNames::of(raw, options),
            events: events.unwrap_or_default(),
            weighted,
            sites: sites.unwrap_or_default(),
        })
    }

    /// The same for `raw`, which is what this summarised without some rows.
    pub(crate) fn recounted(&self, raw: &Raw) -> Result<Self, Error> {
        let options = ReadOptions {
            positive: self.positive.clone(),
            na: self.na.clone(),
            labels: self.has_many_classes,
            site_intercepts: self.sides.site.is_some(),
            ..ReadOptions::new()
        };
        Self::of(raw, &options)
    }

    /// The number of rows that this summarises.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The summary of both tables' rows together.
    ///
    /// Columns are matched by name, and keep the order and spelling that they have in `self`. The
    /// wider of two sparse files sets the width, and index 0 in either makes both zero-based.
    pub fn merge(mut self, other: Self) -> Result<Self, Mismatch> {
        // Files of different formats name their targets differently, but that is not the cause.
        let is_same_format = discriminant(&self.features) == discriminant(&other.features);
        if is_same_format && fold(&self.target) != fold(&other.target) {
            let (theirs, ours) = (quote(&other.target), quote(&self.target));
            return Err(Mismatch(format!(
                "its target is {theirs}, not {ours}; give every site the same --target"
            )));
        }
        match (&mut self.labels, other.labels) {
            (None, None) => {}
            (Some(ours), Some(theirs)) => join_levels(ours, theirs),
            (_, theirs) => {
                let kind = if theirs.is_some() {
                    "class labels, not numbers"
                } else {
                    "numbers, not class labels"
                };
                return Err(Mismatch(format!(
                    "it reads its target as {kind}; give every site the same --loss"
                )));
            }
        }
        if !is_same_label(self.positive.as_deref(), other.positive.as_deref()) {
            let said = |label: &Option<String>| {
                label
                    .as_ref()
                    .map_or("no --positive".into(), |label| format!("--positive {}", quote(label)))
            };
            let (theirs, ours) = (said(&other.positive), said(&self.positive));
            return Err(Mismatch(format!(
                "it has {theirs}, and the other {ours}; give every site the same --positive"
            )));
        }
        if self.has_many_classes != other.has_many_classes {
            let message = "it takes another number of classes; give every site the same --loss";
            return Err(Mismatch(message.into()));
        }
        self.sides.agree(&other.sides)?;
        if let Some(site) = other.sites.iter().find(|site| self.sites.contains(site)) {
            return Err(Mismatch(format!(
                "both are the site {}, so they would share an intercept; give each its own \
                 --site-name",
                quote(site)
            )));
        }
        self.sites.extend(other.sites);
        join_levels(&mut self.events, other.events);
        if let (Some(ours), Some(theirs)) = (&mut self.weighted, other.weighted) {
            ours.0 |= theirs.0;
            ours.1.merge(theirs.1);
        }
        self.na.take_if(|ours| other.na.as_ref() != Some(ours));
        match (&mut self.features, other.features) {
            (Shape::Columns(ours), Shape::Columns(theirs)) => merge_columns(ours, theirs)?,
            (Shape::Sparse(ours), Shape::Sparse(theirs)) => {
                if ours.ignored != theirs.ignored {
                    return Err(Mismatch(
                        "it leaves out other features; give every site the same --ignore".into(),
                    ));
                }
                ours.has_index_zero |= theirs.has_index_zero;
                ours.end = ours.end.max(theirs.end);
                ours.stated_width = ours.stated_width.max(theirs.stated_width);
            }
            (_, theirs) => {
                let is_sparse = matches!(theirs, Shape::Sparse(_));
                let kind = if is_sparse { "sparse, not a table" } else { "a table, not sparse" };
                return Err(Mismatch(format!("its file is {kind}; use one format at every site")));
            }
        }
        self.rows = self.rows.saturating_add(other.rows);
        Ok(self)
    }

    /// The schema for all the rows summarised, or why no model can be fitted to them.
    ///
    /// Levels and labels are sorted, by value if all are numbers. The first level of each text
    /// column gets no indicator, and the last of the two labels is +1 unless
    /// [`ReadOptions::positive`] names the other.
    pub fn schema(&self) -> Result<Schema, Error> {
        if self.rows == 0 {
            return Err(no_rows());
        }
        if let (Some((false, _)), Some(column)) = (&self.weighted, self.sides.get(Side::Weights)) {
            let message =
                "the weight is 0 in every row, so there is nothing to fit; check --weights";
            return Err(Error::new(ErrorKind::Value, message).in_column(column));
        }
        let target = self.target()?;
        let features = match &self.features {
            Shape::Columns(columns) => {
                let features = columns.iter().map(|(name, values)| values.feature(name));
                let mut features: Vec<Feature> = features.collect::<Result<_, _>>()?;
                self.weighted.iter().for_each(|(_, means)| means.apply(&mut features));
                Layout::Columns(features)
            }
            Shape::Sparse(extent) => {
                let first_index = u32::from(!extent.has_index_zero);
                let width =
                    extent.end.saturating_sub(first_index as usize).max(extent.stated_width);
                Layout::Sparse { first_index, width, ignored: extent.ignored.clone() }
            }
        };
        let schema =
            Schema::new(target, features)?.with_na(self.na.clone()).with_sides(self.sides.clone());
        match &self.positive {
            Some(label) if schema.event().is_none() => schema.with_positive(label),
            _ => Ok(schema),
        }
    }

    fn target(&self) -> Result<Target, Error> {
        let mut target = Target::numeric(&self.target);
        match self.labels.as_deref().map(truth::unify).as_deref() {
            None => {}
            Some(labels) if self.has_many_classes => {
                levels::check_classes(&self.target, labels, true)?;
                target.labels = Some(labels.iter().map(|(label, _)| label.clone()).collect());
            }
            Some([(negative, _), (positive, _)]) => {
                target.classes = Some([negative.clone(), positive.clone()]);
            }
            Some(labels) => return Err(levels::not_two_classes(&self.target, labels)),
        }
        if let Some(column) = self.sides.get(Side::Event) {
            target.events =
                Some(EventCodes::choose(column, &self.events, self.positive.as_deref())?);
        }
        Ok(target)
    }
}

impl Values {
    fn feature(&self, name: &str) -> Result<Feature, Error> {
        match self {
            Self::Numbers { count: 0, .. } => {
                let message =
                    format!("it has no values; leave it out with --ignore {}", quote(name));
                Err(Error::new(ErrorKind::Missing, message).in_column(name))
            }
            Self::Numbers { sum, count, .. } => {
                let mean = Some(sum / *count as f64).filter(|mean| mean.is_finite());
                Ok(Feature::Number { name: name.to_owned(), mean })
            }
            Self::Levels { counts, declared } => {
                let counts = &truth::unify(counts);
                if !declared {
                    levels::check(name, counts, true)?;
                }
                let total: f64 = counts.iter().map(|(_, rows)| *rows as f64).sum();
                let (levels, shares) = counts
                    .iter()
                    .map(|(level, rows)| (level.clone(), *rows as f64 / total))
                    .unzip();
                Ok(Feature::Text { name: name.to_owned(), levels, shares })
            }
        }
    }

    /// Turns zeros and ones into levels, if `other` has words for false and true.
    fn recode_for(&mut self, other: &Self) {
        if let (
            &mut Self::Numbers { sum, count: count @ 1.., is_binary: true },
            Self::Levels { counts, .. },
        ) = (&mut *self, other)
            && truth::are_mixed(counts.iter().map(|(level, _)| level.as_str()).chain(truth::DIGITS))
        {
            let rows = [count.saturating_sub(sum as usize), sum as usize];
            let counts = truth::DIGITS.map(str::to_owned).into_iter().zip(rows);
            *self = Self::Levels {
                counts: counts.filter(|(_, rows)| *rows > 0).collect(),
                declared: false,
            };
        }
    }

    fn merge(&mut self, mut other: Self, name: &str) -> Result<(), Mismatch> {
        self.recode_for(&other);
        other.recode_for(self);
        match (self, other) {
            (_, Self::Numbers { count: 0, .. }) => {}
            (ours @ Self::Numbers { count: 0, .. }, theirs) => *ours = theirs,
            (
                Self::Numbers { sum, count, is_binary },
                Self::Numbers { sum: their_sum, count: their_count, is_binary: also },
            ) => {
                *is_binary &= also;
                *sum += their_sum;
                *count = count.saturating_add(their_count);
            }
            (
                Self::Levels { counts, declared },
                Self::Levels { counts: theirs, declared: also },
            ) => {
                join_levels(counts, theirs);
                *declared |= also;
            }
            (_, theirs) => {
                let is_text = matches!(theirs, Self::Levels { .. });
                let kind = if is_text { "text, not numbers" } else { "numbers, not text" };
                return Err(Mismatch(format!(
                    "its column {0} holds {kind}; correct the values, or give every site --categorical {0}",
                    quote(name)
                )));
            }
        }
        Ok(())
    }
}

fn is_same_label(ours: Option<&str>, theirs: Option<&str>) -> bool {
    let (Some(ours), Some(theirs)) = (ours, theirs) else { return ours == theirs };
    levels::positions(&[levels::of_label(ours)], &[levels::of_label(theirs)]) == [Some(0)]
}

fn join_levels(ours: &mut Vec<(String, usize)>, theirs: Vec<(String, usize)>) {
    ours.extend(theirs);
    levels::sort(ours);
}

fn merge_columns(
    ours: &mut [(String, Values)],
    theirs: Vec<(String, Values)>,
) -> Result<(), Mismatch> {
    let index = NameIndex::new(theirs.iter().map(|(name, _)| name.as_str()));
    let mut theirs: Vec<Option<(String, Values)>> = theirs.into_iter().map(Some).collect();
    let mut lacking = Vec::new();
    for (name, values) in ours {
        match index.find(name).iter().find_map(|&at| theirs[at].take()) {
            Some((_, other)) => values.merge(other, name)?,
            None => lacking.push(name.clone()),
        }
    }
    let extra: Vec<String> = theirs.into_iter().flatten().map(|(name, _)| name).collect();
    let clauses: Vec<String> = [("lacks the", lacking), ("has the extra", extra)]
        .into_iter()
        .filter(|(_, names)| !names.is_empty())
        .map(|(verb, names)| {
            format!("{verb} column{} {}", if names.len() == 1 { "" } else { "s" }, list(names))
        })
        .collect();
    if clauses.is_empty() {
        return Ok(());
    }
    Err(Mismatch(format!(
        "it {}; rename columns, or leave them out with --ignore",
        clauses.join(" and ")
    )))
}
