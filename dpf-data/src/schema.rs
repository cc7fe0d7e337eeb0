//! How a file's columns become a model's features and target.

use crate::side::{EventCodes, SideNames};
use crate::words::{count, list, quote};
use crate::{Error, ErrorKind, levels, limits};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;

/// The name of a target that its file does not name.
pub(crate) const UNNAMED_TARGET: &str = "target";

/// How a file's columns become a model's features and target.
///
/// It is checked when deserialised. In JSON it reads:
///
/// ```
/// let schema: dpf_data::Schema = serde_json::from_str(r#"{
///     "target": { "name": "y", "classes": ["ill", "well"] },
///     "features": { "columns": [
///         { "number": { "name": "age", "mean": 55.5 } },
///         { "text": { "name": "arm", "levels": ["drug", "placebo"], "shares": [0.5, 0.5] } }
///     ] }
/// }"#)?;
/// assert_eq!(schema.feature_names(), ["age", "arm=placebo"]);
/// # Ok::<(), serde_json::Error>(())
/// ```
///
/// For sparse files, `features` is `{ "sparse": { "first_index": 1, "width": 9, "ignored": [] } }`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Schema {
    target: Target,
    /// Shared, since every model of a path has the same.
    features: Arc<Layout>,
    /// What `--na` listed when the model was fitted.
    na: Option<Vec<String>>,
    columns: Box<SideNames>,
}

#[derive(Deserialize)]
struct Unchecked {
    target: Target,
    features: Layout,
    na: Option<Vec<String>>,
    #[serde(default)]
    columns: SideNames,
}

impl TryFrom<Unchecked> for Schema {
    type Error = Error;

    fn try_from(parts: Unchecked) -> Result<Self, Error> {
        Ok(Self::new(parts.target, parts.features)?.with_na(parts.na).with_sides(parts.columns))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Target {
    pub(crate) name: String,
    pub(crate) classes: Option<[String; 2]>,
    pub(crate) labels: Option<Vec<String>>,
    /// For a time that may be censored.
    pub(crate) events: Option<EventCodes>,
}

impl Target {
    pub(crate) fn numeric(name: impl Into<String>) -> Self {
        Self { name: name.into(), classes: None, labels: None, events: None }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Layout {
    Columns(Vec<Feature>),
    /// The indices from `first_index` on, `width` of them, but for the ascending `ignored`.
    Sparse {
        first_index: u32,
        width: usize,
        ignored: Vec<u32>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Feature {
    Number {
        name: String,
        mean: Option<f64>,
    },
    /// `shares` has each level's share of the rows, which is its indicator's mean.
    Text {
        name: String,
        levels: Vec<String>,
        shares: Vec<f64>,
    },
}

impl Feature {
    pub(crate) fn name(&self) -> &str {
        let (Self::Number { name, .. } | Self::Text { name, .. }) = self;
        name
    }

    pub(crate) fn levels(&self) -> Option<&[String]> {
        match self {
            Self::Number { .. } => None,
            Self::Text { levels, .. } => Some(levels),
        }
    }

    /// How many features this column becomes.
    pub(crate) fn width(&self) -> usize {
        self.levels().map_or(1, |levels| levels.len() - 1)
    }

    fn check(&self) -> Result<(), Error> {
        let is_sound = match self {
            Self::Number { mean, .. } => mean.is_none_or(f64::is_finite),
            Self::Text { levels, shares, .. } => {
                !levels.is_empty()
                    && levels.len() == shares.len()
                    && shares.iter().all(|share| (0.0..=1.0).contains(share))
                    && repeated(levels.iter().map(|level| levels::key(level))).is_none()
            }
        };
        if is_sound {
            Ok(())
        } else {
            Err(invalid("its mean, levels or shares are not valid").in_column(self.name()))
        }
    }
}

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Schema, message)
}

fn repeated<'a>(names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let mut seen = HashSet::new();
    names.into_iter().find(|name| !seen.insert(*name))
}

impl Schema {
    pub(crate) fn new(target: Target, features: Layout) -> Result<Self, Error> {
        if target.classes.as_ref().is_some_and(|[a, b]| levels::key(a) == levels::key(b)) {
            return Err(invalid("the two classes have the same label"));
        }
        if let Some(labels) = &target.labels
            && (labels.len() < 2 || repeated(labels.iter().map(|it| levels::key(it))).is_some())
        {
            return Err(invalid("there must be at least two labels, and all must differ"));
        }
        match &features {
            Layout::Columns(columns) => {
                columns.iter().try_for_each(Feature::check)?;
                if let Some(name) = repeated(columns.iter().map(Feature::name)) {
                    return Err(
                        invalid("several columns have this name; rename them").in_column(name)
                    );
                }
            }
            Layout::Sparse { first_index, width, ignored } => {
                limits::check(width.saturating_sub(1), limits::FEATURES, "as a feature index")?;
                if *first_index > 1 || !ignored.is_sorted_by(|a, b| a < b) {
                    return Err(invalid("indices start at 0 or 1, and ignored ones ascend"));
                }
                let indices = *first_index..*first_index + *width as u32;
                if let Some(index) = ignored.iter().find(|index| !indices.contains(index)) {
                    let message = format!(
                        "--ignore {index} is not a column; there are {width}, numbered from {first_index}"
                    );
                    return Err(Error::new(ErrorKind::Column, message));
                }
            }
        }
        let schema = Self { target, features: features.into(), na: None, columns: Box::default() };
        if schema.feature_count() == 0 {
            let message = "there are no features beside the target; check --ignore and --separator, \
                           or give --target-file";
            return Err(Error::new(ErrorKind::Empty, message));
        }
        limits::check(schema.feature_count() - 1, limits::FEATURES, "features")?;
        Ok(schema)
    }

    /// The schema of a matrix whose columns have these names, with a numeric target.
    ///
    /// ```
    /// let schema = dpf_data::Schema::numeric(["dose", "age"], "y")?.with_classes("no", "yes")?;
    /// assert_eq!(schema.feature_count(), 2);
    /// assert_eq!(schema.classes(), Some(["no", "yes"]));
    /// # Ok::<(), dpf_data::Error>(())
    /// ```
    pub fn numeric(
        names: impl IntoIterator<Item = impl Into<String>>,
        target: impl Into<String>,
    ) -> Result<Self, Error> {
        let columns =
            names.into_iter().map(|name| Feature::Number { name: name.into(), mean: None });
        Self::new(Target::numeric(target), Layout::Columns(columns.collect()))
    }

    /// The schema of a matrix whose columns are named `1`, `2`, …, with a numeric target. It fits
    /// sparse files, arrays and tables without a header.
    ///
    /// ```
    /// assert_eq!(dpf_data::Schema::numbered(2, "y")?.feature_names(), ["1", "2"]);
    /// # Ok::<(), dpf_data::Error>(())
    /// ```
    pub fn numbered(columns: usize, target: impl Into<String>) -> Result<Self, Error> {
        let features = Layout::Sparse { first_index: 1, width: columns, ignored: Vec::new() };
        Self::new(Target::numeric(target), features)
    }

    /// This schema with a target of two labels, which stand for −1 and +1.
    pub fn with_classes(
        self,
        negative: impl Into<String>,
        positive: impl Into<String>,
    ) -> Result<Self, Error> {
        let classes = Some([negative.into(), positive.into()]);
        let target = Target { classes, ..Target::numeric(self.target()) };
        self.with_target(target)
    }

    pub(crate) fn with_target(self, target: Target) -> Result<Self, Error> {
        Ok(Self::new(target, Arc::unwrap_or_clone(self.features))?
            .with_na(self.na)
            .with_sides(*self.columns))
    }

    pub(crate) fn target_parts(&self) -> &Target {
        &self.target
    }

    pub(crate) fn with_sides(self, sides: SideNames) -> Self {
        Self { columns: Box::new(sides), ..self }
    }

    pub(crate) fn sides(&self) -> &SideNames {
        &self.columns
    }

    /// This schema with the class `label` as +1, and the other as −1.
    ///
    /// ```
    /// let schema = dpf_data::Schema::numbered(1, "y")?.with_classes("case", "control")?;
    /// assert_eq!(schema.with_positive("case")?.classes(), Some(["control", "case"]));
    /// # Ok::<(), dpf_data::Error>(())
    /// ```
    pub fn with_positive(mut self, label: &str) -> Result<Self, Error> {
        let refuse =
            |message: String| Error::new(ErrorKind::Options, message).in_column(&self.target.name);
        let Some(classes) = &mut self.target.classes else {
            let message = match self.target.labels {
                Some(_) => "--positive picks one of two classes, but this loss treats all alike",
                None => "--positive names a class, but this loss predicts numbers",
            };
            return Err(refuse(format!("{message}; leave it out")));
        };
        match levels::named(label, classes) {
            Some(0) => classes.reverse(),
            Some(_) => {}
            None => {
                return Err(refuse(format!(
                    "--positive {} is not a class; give one of {}",
                    quote(label),
                    list(&*classes)
                )));
            }
        }
        Ok(self)
    }

    pub(crate) fn with_na(self, na: Option<Vec<String>>) -> Self {
        Self { na, ..self }
    }

    pub(crate) fn na(&self) -> Option<&[String]> {
        self.na.as_deref()
    }

    /// The number of features, indicators included.
    pub fn feature_count(&self) -> usize {
        match self.layout() {
            Layout::Columns(columns) => columns.iter().map(Feature::width).sum(),
            Layout::Sparse { width, ignored, .. } => width - ignored.len(),
        }
    }

    /// Each feature's name: its column's, `column=level` for an indicator, or its index as a
    /// sparse file writes it.
    pub fn feature_names(&self) -> Vec<String> {
        match self.layout() {
            Layout::Columns(columns) => {
                let names = |column: &Feature| match column.levels() {
                    None => vec![column.name().to_owned()],
                    Some(levels) => levels[1..]
                        .iter()
                        .map(|level| format!("{}={level}", column.name()))
                        .collect(),
                };
                columns.iter().flat_map(names).collect()
            }
            Layout::Sparse { first_index, width, ignored } => {
                let kept = (*first_index..)
                    .take(*width)
                    .filter(|index| ignored.binary_search(index).is_err());
                kept.map(|index| index.to_string()).collect()
            }
        }
    }

    /// The target's name.
    pub fn target(&self) -> &str {
        &self.target.name
    }

    /// The labels that stand for −1 and +1, if the target is class labels.
    pub fn classes(&self) -> Option<[&str; 2]> {
        self.target.classes.as_ref().map(|[negative, positive]| [negative.as_str(), positive])
    }

    /// The levels of a text column, sorted. The first has no indicator.
    pub fn levels(&self, column: &str) -> Option<&[String]> {
        self.columns().iter().find(|feature| feature.name() == column)?.levels()
    }

    /// The mean of a numeric column over the rows fitted, which fills its missing values.
    pub fn mean(&self, column: &str) -> Option<f64> {
        match self.columns().iter().find(|feature| feature.name() == column)? {
            Feature::Number { mean, .. } => *mean,
            Feature::Text { .. } => None,
        }
    }

    /// This schema with the features' `means` as what fills a missing value. With NaN, a table that
    /// it encodes keeps its gaps.
    #[doc(hidden)]
    #[must_use]
    pub fn with_means(mut self, mut means: &[f64]) -> Self {
        let Layout::Columns(columns) = Arc::make_mut(&mut self.features) else { return self };
        for column in columns {
            let own = means.split_off(..column.width()).expect("each feature has a mean");
            match column {
                Feature::Number { mean, .. } => *mean = Some(own[0]),
                Feature::Text { shares, .. } => {
                    let all =
                        [1.0 - own.iter().sum::<f64>()].into_iter().chain(own.iter().copied());
                    *shares = all.map(|share| share.clamp(0.0, 1.0)).collect();
                }
            }
        }
        self
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.features
    }

    /// The named columns, of which a sparse schema has none.
    pub(crate) fn columns(&self) -> &[Feature] {
        match self.layout() {
            Layout::Columns(columns) => columns,
            Layout::Sparse { .. } => &[],
        }
    }

    /// The indices that a sparse schema leaves out.
    pub(crate) fn ignored(&self) -> &[u32] {
        match self.layout() {
            Layout::Columns(_) => &[],
            Layout::Sparse { ignored, .. } => ignored,
        }
    }

    /// The columns that a table or dense array needs. Without names, those count from 1.
    pub(crate) fn dense_columns(&self) -> Cow<'_, [Feature]> {
        let Layout::Sparse { first_index, width, ignored } = self.layout() else {
            return self.columns().into();
        };
        // One past the limit is enough to find that a table lacks some.
        let kept =
            (*first_index..).take(*width).filter(|index| ignored.binary_search(index).is_err());
        let column = |index: u32| Feature::Number {
            name: (index + 1 - first_index).to_string(),
            mean: None,
        };
        kept.take(limits::COLUMNS + 1).map(column).collect()
    }

    /// What the user should know about the encoding.
    pub(crate) fn notes(&self) -> Vec<String> {
        let note = |column: &Feature| {
            let (name, (first, rest)) = (quote(column.name()), column.levels()?.split_first()?);
            Some(match rest.len() {
                0 => format!("column {name} is always {}, so it gives no feature", quote(first)),
                n => format!(
                    "text column {name} became {}, for {}, against {}",
                    count(n, "indicator"),
                    list(rest),
                    quote(first)
                ),
            })
        };
        let mut notes: Vec<String> = self.columns().iter().filter_map(note).collect();
        if let Layout::Sparse { first_index: 0, .. } = self.layout() {
            notes.push("feature indices start at 0".to_owned());
        }
        if let Some([negative, positive]) = self.classes().filter(|&labels| labels != ["-1", "1"]) {
            notes.push(format!("class {} is +1 and {} is -1", quote(positive), quote(negative)));
        }
        if let Some((column, code)) = self.event() {
            let (column, code) = (quote(column), quote(code));
            notes.push(format!(
                "{code} in column {column} is the event; --positive chooses another"
            ));
        }
        notes
    }
}
