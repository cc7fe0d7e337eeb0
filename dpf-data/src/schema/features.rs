//! A schema's features: their names, their means, and the columns that they come from.

use super::{Layout, ModelColumn, Schema};
use crate::words::{NameIndex, list, quote};
use crate::{Error, ErrorKind, limits};
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

impl Schema {
    /// The number of features, indicators included.
    pub fn feature_count(&self) -> usize {
        if let Some(design) = self.design() {
            return design.terms.iter().map(|term| term.width(self.columns())).sum();
        }
        match self.layout() {
            Layout::Columns(columns) => columns.iter().map(ModelColumn::width).sum(),
            Layout::Sparse { width, ignored, .. } => width - ignored.len(),
        }
    }

    /// Each feature's name: its column's, `column=level` for an indicator, or its index as a
    /// sparse file writes it. An interaction joins such names with `:`, and a spline's later
    /// features end in primes.
    pub fn feature_names(&self) -> Vec<String> {
        if let Some(design) = self.design() {
            return design
                .terms
                .iter()
                .flat_map(|term| term.feature_names(self.columns()))
                .collect();
        }
        match self.layout() {
            Layout::Columns(columns) => {
                let names = |column: &ModelColumn| match column.levels() {
                    None => vec![column.name().to_owned()],
                    Some(levels) => levels[1..]
                        .iter()
                        .map(|level| format!("{}={level}", column.name()))
                        .collect(),
                };
                columns.iter().flat_map(names).collect()
            }
            Layout::Sparse { first_index, width, ignored } => {
                kept_indices(*first_index, *width, ignored).map(|index| index.to_string()).collect()
            }
        }
    }

    /// The features that `name` stands for: all those of a column or term, or else one feature.
    ///
    /// ```
    /// let file = b"x,arm,y\n1,a,1\n2,b,2\n3,c,2\n";
    /// let table = dpf_data::Table::from_bytes("a.csv", file, &Default::default())?;
    /// let schema = table.summary().schema()?;
    /// assert_eq!([schema.features_named("arm")?, schema.features_named("arm=c")?], [1..3, 2..3]);
    /// # Ok::<(), dpf_data::Error>(())
    /// ```
    pub fn features_named(&self, name: &str) -> Result<Range<usize>, Error> {
        let spans = self.spans();
        if let &[at] = NameIndex::new(spans.iter().map(|span| &*span.name)).find(name) {
            return Ok(spans[at].features.clone());
        }
        let names = self.feature_names();
        if let &[at] = NameIndex::new(names.iter().map(String::as_str)).find(name) {
            return Ok(at..at + 1);
        }
        let message = format!("{} is not a feature; the features are {}", quote(name), list(names));
        Err(Error::new(ErrorKind::Column, message))
    }

    /// The levels of a text column: any reference, and then the others, sorted. The first has no
    /// indicator, unless a formula needs one.
    pub fn levels(&self, column: &str) -> Option<&[String]> {
        self.columns().iter().find(|feature| feature.name() == column)?.levels()
    }

    /// The mean of a numeric column over the rows fitted, which fills its missing values.
    pub fn mean(&self, column: &str) -> Option<f64> {
        match self.columns().iter().find(|feature| feature.name() == column)? {
            ModelColumn::Number { mean, .. } => *mean,
            ModelColumn::Text { .. } => None,
        }
    }

    /// This schema with `means`, one for each feature [without terms](Self::without_terms), as what
    /// fills a missing value. If they are NaN, missing values stay NaN when a table is encoded.
    #[doc(hidden)]
    #[must_use]
    pub fn with_means(mut self, mut means: &[f64]) -> Self {
        let Layout::Columns(columns) = Arc::make_mut(&mut self.features) else { return self };
        for column in columns {
            let own = means.split_off(..column.width()).expect("each feature has a mean");
            match column {
                ModelColumn::Number { mean, .. } => *mean = Some(own[0]),
                ModelColumn::Text { shares, .. } => {
                    let all =
                        [1.0 - own.iter().sum::<f64>()].into_iter().chain(own.iter().copied());
                    *shares = all.map(|share| share.clamp(0.0, 1.0)).collect();
                }
            }
        }
        self
    }

    /// The features that are [sites' indicators](crate::ReadOptions::site_intercepts). They come
    /// last, and there may be none.
    #[doc(hidden)]
    pub fn site_features(&self) -> Range<usize> {
        let is_site = |column: &&ModelColumn| self.sides().site.as_deref() == Some(column.name());
        let sites = self.columns().last().filter(is_site).and_then(|_| self.spans().pop());
        sites.map_or(self.feature_count()..self.feature_count(), |span| span.features)
    }

    /// The indicators of each text column, or of each term that has only text columns.
    #[doc(hidden)]
    pub fn indicators(&self) -> Vec<Range<usize>> {
        self.spans().into_iter().filter(|span| span.is_text).map(|span| span.features).collect()
    }

    /// The name and the features of each of a formula's terms, or else of each named column.
    #[doc(hidden)]
    pub fn terms(&self) -> Vec<(Cow<'_, str>, Range<usize>)> {
        self.spans().into_iter().map(|span| (span.name, span.features)).collect()
    }

    /// The columns that a table or dense array needs. A sparse schema's are named `1`, `2`, …
    pub(crate) fn dense_columns(&self) -> Cow<'_, [ModelColumn]> {
        let Layout::Sparse { first_index, width, ignored } = self.layout() else {
            return self.columns().into();
        };
        let column = |index: u32| ModelColumn::Number {
            name: (index + 1 - first_index).to_string(),
            mean: None,
        };
        // A sparse schema may have millions of features. No table has more than the limit, so one
        // more is enough to report that some are absent.
        kept_indices(*first_index, *width, ignored).take(limits::COLUMNS + 1).map(column).collect()
    }

    fn spans(&self) -> Vec<Span<'_>> {
        let (columns, mut end) = (self.columns(), 0);
        let mut span = |name, is_text, width: usize| {
            end += width;
            Span { name, is_text, features: end - width..end }
        };
        let Some(design) = self.design() else {
            let spans =
                columns.iter().map(|it| span(it.name().into(), it.levels().is_some(), it.width()));
            return spans.collect();
        };
        let terms = design.terms.iter();
        terms
            .map(|it| span(it.label(columns).into(), it.is_of_texts(columns), it.width(columns)))
            .collect()
    }
}

/// A formula's term, or else a named column.
struct Span<'s> {
    name: Cow<'s, str>,
    is_text: bool,
    features: Range<usize>,
}

/// The indices of a [`Layout::Sparse`] that are features.
fn kept_indices(first_index: u32, width: usize, ignored: &[u32]) -> impl Iterator<Item = u32> {
    (first_index..).take(width).filter(|index| ignored.binary_search(index).is_err())
}
