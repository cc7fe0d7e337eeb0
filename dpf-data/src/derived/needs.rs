//! The columns that formulas and subsets name, and how each is to be read.

use crate::notation::expression::{Expression, Function, Node, Operator};
use crate::role::Kind;
use std::collections::BTreeMap;

/// How to read each column, by the file's spelling of its name.
#[derive(Default)]
pub(crate) struct Needs(BTreeMap<String, Kind>);

impl Needs {
    /// Adds the columns of an expression whose own value is wanted as `kind`.
    pub(crate) fn add(&mut self, expression: &Expression, kind: Kind) {
        let is_text = |it: &Expression| it.constants().is_ok_and(|all| all[0].text().is_some());
        let of_children = match &expression.node {
            Node::Name(name) => return self.add_column(name, kind),
            Node::Brackets(_) | Node::Call(Function::Identity, _) => kind,
            Node::Call(Function::Factor, _) => Kind::Declared,
            Node::Chain(_, rest) if rest[0].0.compares() || rest[0].0 == Operator::In => {
                let has_text = expression.children().into_iter().any(is_text);
                if has_text { Kind::Declared } else { Kind::Unknown }
            }
            _ => Kind::Unknown,
        };
        expression.children().into_iter().for_each(|child| self.add(child, of_children));
    }

    /// A column with several uses is read as its cells show, and converted for each.
    fn add_column(&mut self, name: &str, kind: Kind) {
        let known = self.0.entry(name.to_owned()).or_insert(kind);
        *known = match (*known, kind) {
            (Kind::Label, Kind::Declared) | (Kind::Declared, Kind::Label) => Kind::Label,
            (known, kind) if known == kind => kind,
            _ => Kind::Unknown,
        };
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = (&str, Kind)> {
        self.0.iter().map(|(name, kind)| (name.as_str(), *kind))
    }
}
