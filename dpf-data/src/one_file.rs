//! From a path to a dataset in one step, where no other site has a say.

use crate::input::name_of;
use crate::refine::refine;
use crate::request::{Purpose, Request};
use crate::table::check_has_rows;
use crate::{Dataset, Error, ReadOptions, Schema, Table, encode, format};
use std::path::Path;

impl Dataset {
    /// Reads one file that holds all the rows to fit. `-` is standard input.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("trial.csv");
    /// std::fs::write(&path, "dose,y\n0.5,1\n1.5,4\n")?;
    /// let data = dpf_data::Dataset::read(&path, &dpf_data::ReadOptions::new())?;
    /// assert_eq!(data.target, Some(vec![1.0, 4.0]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        Table::read(path, options)?.encode_alone().map_err(|error| error.in_file(&name_of(path)))
    }

    /// Reads rows to be predicted by a model that has this schema.
    ///
    /// Columns are matched by name, and others are ignored whatever they hold. The target is read
    /// if every row has one. The schema overrides the options `ignore`, `site`, `categorical` and
    /// `classes`, and supplies the means that fill missing values. For a Cox model, `site` may name
    /// another column of sites than the model's.
    ///
    /// ```
    /// use dpf_data::{Dataset, Features, ReadOptions, Schema};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("new.csv");
    ///
    /// std::fs::write(&path, "name,age,dose\nAda,36,0.5\n")?;
    /// let schema = Schema::numeric(["dose", "age"], "y")?;
    /// let data = Dataset::read_for(&path, &schema, &ReadOptions::new())?;
    /// assert_eq!(data.features, Features::Dense { rows: 1, columns: 2, values: vec![0.5, 36.0] });
    /// assert_eq!(data.target, None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read_for(
        path: impl AsRef<Path>,
        schema: &Schema,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let request = Request { options, purpose: Purpose::Predict(schema) };
        let (raw, origin) = refine(format::parse_file(path.as_ref(), &request)?, &request)?;
        check_has_rows(&raw, &origin).map_err(|error| error.in_file(origin.file()))?;
        encode::dataset(raw, origin, schema, options.compact)
    }
}
