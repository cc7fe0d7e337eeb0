//! What a schema says beyond its features and its two classes: many classes, the columns that say
//! how a row counts, and which features belong together.

use crate::schema::{Feature, Target};
use crate::side::Side;
use crate::words::{NameIndex, list, quote};
use crate::{Error, ErrorKind, Schema};
use std::ops::Range;

impl Schema {
    /// This schema with a target of two or more labels, which stand for 0, 1, 2, …
    ///
    /// ```
    /// let schema = dpf_data::Schema::numbered(1, "pet")?.with_labels(["cat", "dog", "newt"])?;
    /// assert_eq!(schema.labels().map(<[_]>::len), Some(3));
    /// # Ok::<(), dpf_data::Error>(())
    /// ```
    pub fn with_labels(
        self,
        labels: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self, Error> {
        let labels = Some(labels.into_iter().map(Into::into).collect());
        let target = Target { labels, ..Target::numeric(self.target()) };
        self.with_target(target)
    }

    /// The labels that stand for 0, 1, 2, …, if the target was read as
    /// [many classes](crate::ReadOptions::labels).
    pub fn labels(&self) -> Option<&[String]> {
        self.target_parts().labels.as_deref()
    }

    /// The column of the rows' weights.
    pub fn weights(&self) -> Option<&str> {
        self.sides().get(Side::Weights)
    }

    /// The column that is added to the linear predictor.
    pub fn offset(&self) -> Option<&str> {
        self.sides().get(Side::Offset)
    }

    /// The column whose logarithm is added to the linear predictor.
    pub fn exposure(&self) -> Option<&str> {
        self.sides().get(Side::Exposure)
    }

    /// The column that tells events from censoring, and its code for an event.
    pub fn event(&self) -> Option<(&str, &str)> {
        Some((self.sides().get(Side::Event)?, &self.target_parts().events.as_ref()?.event))
    }

    /// The features that are [sites' indicators](crate::ReadOptions::site_intercepts). They come
    /// last, and there may be none.
    pub fn site_features(&self) -> Range<usize> {
        let is_site = |column: &&Feature| self.sides().site.as_deref() == Some(column.name());
        let width = self.columns().last().filter(is_site).map_or(0, Feature::width);
        self.feature_count() - width..self.feature_count()
    }

    /// The indicators of each text column.
    pub fn indicators(&self) -> Vec<Range<usize>> {
        let text = self.spans().filter(|(column, _)| column.levels().is_some());
        text.map(|(_, features)| features).collect()
    }

    /// The named column that a feature comes from. A sparse file has none.
    #[doc(hidden)]
    pub fn column_of(&self, feature: usize) -> Option<&str> {
        self.spans().find(|(_, features)| features.contains(&feature)).map(|(it, _)| it.name())
    }

    /// The features that `name` stands for: all those of a column, or else one feature.
    ///
    /// ```
    /// let table = dpf_data::Table::from_bytes("a.csv", b"x,arm,y\n1,a,1\n2,b,2\n3,c,2\n", &Default::default())?;
    /// let schema = table.summary().schema()?;
    /// assert_eq!([schema.features_named("arm")?, schema.features_named("arm=c")?], [1..3, 2..3]);
    /// # Ok::<(), dpf_data::Error>(())
    /// ```
    pub fn features_named(&self, name: &str) -> Result<Range<usize>, Error> {
        let columns = NameIndex::new(self.columns().iter().map(Feature::name));
        if let &[at] = columns.find(name)
            && let Some((_, features)) = self.spans().nth(at)
        {
            return Ok(features);
        }
        let names = self.feature_names();
        if let &[at] = NameIndex::new(names.iter().map(String::as_str)).find(name) {
            return Ok(at..at + 1);
        }
        let message = format!("{} is not a feature; the features are {}", quote(name), list(names));
        Err(Error::new(ErrorKind::Column, message))
    }

    /// Each named column, with its features.
    fn spans(&self) -> impl Iterator<Item = (&Feature, Range<usize>)> {
        self.columns().iter().scan(0, |end, column| {
            *end += column.width();
            Some((column, *end - column.width()..*end))
        })
    }
}
