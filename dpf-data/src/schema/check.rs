//! Refuses a schema that contradicts itself or passes a limit, as one from a model file may.

use super::{Layout, ModelColumn, Schema, Target};
use crate::{Error, ErrorKind, levels, limits};
use dpf_text::spelling::Phrase::FindFeatures;
use dpf_text::spelling::Setting::Ignore;
use std::collections::HashSet;

impl Schema {
    pub(super) fn checked(self) -> Result<Self, Error> {
        self.target.check()?;
        self.features.check()?;
        if let Some(design) = self.design() {
            // A formula may have no feature beside its intercept.
            design.check(self.columns())?;
            return Ok(self);
        }
        if self.feature_count() == 0 {
            let message = format!("there are no features beside the target; {FindFeatures}");
            return Err(Error::new(ErrorKind::Empty, message));
        }
        limits::check(self.feature_count() - 1, limits::FEATURES, "features")?;
        Ok(self)
    }
}

impl Target {
    fn check(&self) -> Result<(), Error> {
        if self.classes.as_ref().is_some_and(|[a, b]| levels::key(a) == levels::key(b)) {
            return Err(invalid("the two classes have the same label"));
        }
        if let Some(labels) = &self.labels
            && (labels.len() < 2 || repeated(labels.iter().map(|it| levels::key(it))).is_some())
        {
            return Err(invalid("there must be at least two labels, and all must differ"));
        }
        Ok(())
    }
}

impl Layout {
    fn check(&self) -> Result<(), Error> {
        match self {
            Self::Columns(columns) => {
                columns.iter().try_for_each(ModelColumn::check)?;
                if let Some(name) = repeated(columns.iter().map(ModelColumn::name)) {
                    return Err(
                        invalid("several columns have this name; rename them").in_column(name)
                    );
                }
            }
            Self::Sparse { first_index, width, ignored } => {
                limits::check(width.saturating_sub(1), limits::FEATURES, "as a feature index")?;
                if *first_index > 1 || !ignored.is_sorted_by(|a, b| a < b) {
                    return Err(invalid("indices start at 0 or 1, and ignored ones ascend"));
                }
                let indices = *first_index..*first_index + *width as u32;
                if let Some(index) = ignored.iter().find(|index| !indices.contains(index)) {
                    let message = format!(
                        "{Ignore} {index} is not a column; there are {width}, numbered from \
                         {first_index}"
                    );
                    return Err(Error::new(ErrorKind::Column, message));
                }
            }
        }
        Ok(())
    }
}

impl ModelColumn {
    pub(crate) fn check(&self) -> Result<(), Error> {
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
