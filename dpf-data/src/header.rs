//! The names of all a file's columns, by which formulas and subsets are resolved.

use crate::notation::expression::{Expression, Fault, Node};
use crate::words::{NameIndex, list, nearest, quote};
use crate::{Error, ErrorKind};
use dpf_text::spelling::Phrase::SparseFile;
use dpf_text::spelling::Setting;

#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    /// The names, without those of row labels and blank columns. Empty for a sparse file.
    names: Vec<String>,
}

impl Header {
    pub(crate) fn new(names: &[String], spare: &[bool]) -> Self {
        let kept = names.iter().zip(spare).filter(|(_, is_spare)| !**is_spare);
        Self { names: kept.map(|(name, _)| name.clone()).collect() }
    }

    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }

    pub(crate) fn finder(&self) -> Finder<'_> {
        Finder { names: &self.names, index: NameIndex::new(self.names.iter().map(String::as_str)) }
    }
}

pub(crate) struct Finder<'h> {
    names: &'h [String],
    index: NameIndex,
}

impl Finder<'_> {
    /// The file's spelling of a column's name, or why it has none.
    pub(crate) fn find(&self, name: &str) -> Result<String, String> {
        let (quoted, names) = (quote(name), self.names.iter().map(String::as_str));
        Err(match self.index.find(name) {
            &[at] => return Ok(self.names[at].clone()),
            [_, ..] => format!("several columns are named {quoted}; rename them"),
            [] if self.names.is_empty() => {
                format!("{SparseFile} has no named columns; give a table")
            }
            [] => match nearest(name, names.clone()) {
                Some(near) => format!("{quoted} is not a column; did you mean {}?", quote(near)),
                None => format!("{quoted} is not a column; the columns are {}", list(names)),
            },
        })
    }

    /// The column that `setting` names.
    pub(crate) fn named_by(&self, setting: Setting, name: &str) -> Result<String, Error> {
        self.find(name).map_err(|why| Error::new(ErrorKind::Column, format!("{setting}: {why}")))
    }

    /// The expression with the file's spelling of each column.
    pub(crate) fn resolve(&self, expression: &Expression) -> Result<Expression, Fault> {
        // R reads `T` and `F` as truths, unless a column is called so.
        let is_free = |name: &str| self.index.find(name).is_empty();
        let truth = |name: &str| match name {
            "T" if is_free(name) => Some(Node::Truth(true)),
            "F" if is_free(name) => Some(Node::Truth(false)),
            _ => None,
        };
        expression.renamed(&|name| match truth(name) {
            Some(truth) => Ok(truth),
            None if name == "NA" && is_free(name) => Err("to find gaps, write is.na(x)".into()),
            None => self.find(name).map(Node::Name),
        })
    }
}
