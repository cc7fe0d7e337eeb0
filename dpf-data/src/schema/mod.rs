//! How a file's columns become a model's features and target.

mod check;
pub(crate) mod design;
mod features;
mod notes;
mod recipe;
mod target;

pub(crate) use recipe::Recipe;
pub(crate) use target::{Target, UNNAMED_TARGET};

use crate::Error;
use crate::role::Side;
use crate::side_names::SideNames;
use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize, Serializer};
use std::sync::Arc;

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
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Schema {
    target: Target,
    /// Shared, since every model of a path has the same.
    features: Arc<Layout>,
    /// What `na` listed when the model was fitted.
    na: Option<Vec<String>>,
    /// The columns of weights, offsets and the like. The field has its name in the model file.
    columns: Box<SideNames>,
    recipe: Arc<Recipe>,
}

/// A model file leaves out an empty recipe, and so keeps the form of earlier releases. A message
/// between agents always has it, since that format identifies fields by position.
impl Serialize for Schema {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { target, features, na, columns, recipe } = self;
        let has_recipe = !serializer.is_human_readable() || **recipe != Recipe::default();
        let mut fields = serializer.serialize_struct("Schema", 4 + usize::from(has_recipe))?;
        fields.serialize_field("target", target)?;
        fields.serialize_field("features", features)?;
        fields.serialize_field("na", na)?;
        fields.serialize_field("columns", columns)?;
        if has_recipe {
            fields.serialize_field("recipe", recipe)?;
        }
        fields.end()
    }
}

#[derive(Deserialize)]
struct Unchecked {
    target: Target,
    features: Layout,
    na: Option<Vec<String>>,
    #[serde(default)]
    columns: SideNames,
    #[serde(default)]
    recipe: Recipe,
}

impl TryFrom<Unchecked> for Schema {
    type Error = Error;

    fn try_from(parts: Unchecked) -> Result<Self, Error> {
        Self::new((parts.target, parts.features), parts.na, parts.columns, parts.recipe)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Layout {
    Columns(Vec<ModelColumn>),
    /// The indices from `first_index` on, `width` of them, but for the ascending `ignored`.
    Sparse {
        first_index: u32,
        width: usize,
        ignored: Vec<u32>,
    },
}

impl Layout {
    fn numbered(width: usize) -> Self {
        Self::Sparse { first_index: 1, width, ignored: Vec::new() }
    }
}

/// A column that the model uses. A numeric one is one feature, and a text one its indicators.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ModelColumn {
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

impl ModelColumn {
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
}

impl Schema {
    pub(crate) fn new(
        (target, features): (Target, Layout),
        na: Option<Vec<String>>,
        sides: SideNames,
        recipe: Recipe,
    ) -> Result<Self, Error> {
        let (features, columns, recipe) = (features.into(), sides.into(), recipe.into());
        Self { target, features, na, columns, recipe }.checked()
    }

    fn of_matrix(target: impl Into<String>, features: Layout) -> Result<Self, Error> {
        Self::new(
            (Target::numeric(target), features),
            None,
            SideNames::default(),
            Recipe::default(),
        )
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
            names.into_iter().map(|name| ModelColumn::Number { name: name.into(), mean: None });
        Self::of_matrix(target, Layout::Columns(columns.collect()))
    }

    /// The schema of a matrix whose columns are named `1`, `2`, …, with a numeric target. It fits
    /// sparse files, arrays and tables without a header.
    ///
    /// ```
    /// assert_eq!(dpf_data::Schema::numbered(2, "y")?.feature_names(), ["1", "2"]);
    /// # Ok::<(), dpf_data::Error>(())
    /// ```
    pub fn numbered(columns: usize, target: impl Into<String>) -> Result<Self, Error> {
        Self::of_matrix(target, Layout::numbered(columns))
    }

    /// This schema with its features, indicators included, as plain columns named `1`, `2`, …
    pub(crate) fn renumbered(&self) -> Result<Self, Error> {
        Self { features: Layout::numbered(self.feature_count()).into(), ..self.without_terms() }
            .checked()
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

    pub(crate) fn sides(&self) -> &SideNames {
        &self.columns
    }

    pub(crate) fn na(&self) -> Option<&[String]> {
        self.na.as_deref()
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.features
    }

    /// The named columns, of which a sparse schema has none.
    pub(crate) fn columns(&self) -> &[ModelColumn] {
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
}
