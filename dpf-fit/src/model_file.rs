//! The model file: versioned JSON that every later release reads.

use crate::custom::CustomParts;
use crate::{Error, Loss, Model, Objective, Provenance};
use dpf_data::Schema;
use serde::{Deserialize, Serialize};
use std::io::Write;
use std::path::Path;

/// Version 2 adds offsets, and the gamma, multinomial and Cox losses. Version 3 adds formulas,
/// codes for missing in single columns, and proportions.
const FORMAT_VERSION: u64 = 3;

#[derive(Deserialize)]
struct Version {
    format_version: u64,
}

/// Fields that a reader does not know are ignored, so one that changes no prediction needs no
/// new version.
#[derive(Serialize, Deserialize)]
struct Stored {
    format_version: u64,
    objective: Objective,
    /// Whether `l1` multiplied something other than the ℓ1 norm, on some columns.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    custom_penalty: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    unpenalized: Vec<String>,
    intercept: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    class_intercepts: Vec<f64>,
    /// The features' names, for people and other programs. They repeat what the schema says.
    features: Vec<String>,
    coefficients: Vec<f64>,
    schema: Schema,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    provenance: Option<Provenance>,
}

fn damaged(reason: impl std::fmt::Display) -> Error {
    Error::Model(format!(
        "the model is damaged, or is no dpf model ({reason}); fit and save it again"
    ))
}

impl Model {
    /// The oldest version whose readers give this model's predictions correctly.
    fn format_version(&self) -> u64 {
        if self.schema.derives_columns() || self.objective.loss == Loss::Binomial {
            return 3;
        }
        let has_offset = self.schema.offset().or(self.schema.exposure()).is_some();
        let has_later_loss =
            matches!(self.objective.loss, Loss::Gamma | Loss::Multinomial | Loss::Cox);
        if has_offset || has_later_loss { 2 } else { 1 }
    }

    /// The text of a model file. A model that is not finite has none.
    pub fn to_json(&self) -> Result<String, Error> {
        if !self.coefficients.iter().chain(self.intercepts()).all(|value| value.is_finite()) {
            return Err(Error::Model("the model is not finite, so it cannot be saved".into()));
        }
        let Self {
            objective,
            schema,
            intercept,
            coefficients,
            custom,
            class_intercepts,
            provenance,
        } = self.clone();
        let features = schema.feature_names();
        let stored = Stored {
            format_version: self.format_version(),
            objective,
            custom_penalty: custom.has_penalty,
            unpenalized: custom.unpenalized,
            class_intercepts,
            intercept,
            features,
            coefficients,
            schema,
            provenance,
        };
        serde_json::to_string_pretty(&stored).map(|text| text + "\n").map_err(damaged)
    }

    /// Reads the text of a model file.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let Version { format_version } = serde_json::from_str(text).map_err(damaged)?;
        if format_version > FORMAT_VERSION {
            return Err(Error::Model(format!(
                "the model has format_version {format_version}, which is newer than the \
                 {FORMAT_VERSION} that this dpf reads; upgrade dpf"
            )));
        }
        let stored: Stored = serde_json::from_str(text).map_err(damaged)?;
        let Stored {
            objective,
            intercept,
            features,
            coefficients,
            schema,
            class_intercepts,
            unpenalized,
            provenance,
            ..
        } = stored;
        objective.validate().map_err(damaged)?;
        if format_version == 0 {
            return Err(damaged("format_version starts at 1"));
        }
        let classes = schema.labels().map_or(0, <[_]>::len);
        if class_intercepts.len() != classes || objective.loss.has_labels() != (classes > 0) {
            return Err(damaged("its loss, labels and intercepts do not match"));
        }
        if coefficients.len() != classes.max(1) * schema.feature_count()
            || features != schema.feature_names()
        {
            return Err(damaged("its features, coefficients and schema do not match"));
        }
        let custom = CustomParts { loss: None, has_penalty: stored.custom_penalty, unpenalized };
        Ok(Self {
            objective,
            schema,
            intercept,
            coefficients,
            custom,
            class_intercepts,
            provenance,
        })
    }

    /// Writes the model file. If that fails, an existing file is left as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        write_atomically(path, self.to_json()?.as_bytes())
    }

    /// Reads a model file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::from_json(&dpf_data::read_text(path)?)
            .map_err(|error| Error::Model(format!("{}: {error}", path.display())))
    }
}

/// Replaces the file at `path` in one step, so that it is never seen half written. A link is
/// followed and the file's permissions are kept; a device or pipe is simply written to.
pub fn write_atomically(path: impl AsRef<Path>, contents: &[u8]) -> Result<(), Error> {
    let given = path.as_ref();
    let write = || -> std::io::Result<()> {
        let existing = std::fs::metadata(given).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return std::fs::write(given, contents);
        }
        let path = given.canonicalize().unwrap_or_else(|_| given.to_owned());
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let create = |name: &Path| std::fs::File::create_new(name);
        let mut file =
            tempfile::Builder::new().make_in(folder.unwrap_or(Path::new(".")), create)?;
        if let Some(existing) = existing {
            file.as_file().set_permissions(existing.permissions())?;
        }
        file.write_all(contents)?;
        file.as_file().sync_all()?;
        file.persist(&path).map(drop).map_err(|error| error.error)
    };
    write().map_err(|source| Error::File { path: given.to_owned(), source })
}
