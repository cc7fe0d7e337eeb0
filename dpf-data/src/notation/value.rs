//! Which expressions have a value in each row, as far as that shows without a file.

use super::expression::{Expression, Fault, Function, Node, Operator};

/// The most numbers that a range such as `1:3` stands for.
const LONGEST_RANGE: f64 = 1000.0;

impl Expression {
    /// Refuses a part that has a meaning only elsewhere in a formula, or none.
    pub(crate) fn check_value(&self) -> Result<(), Fault> {
        let refuse = |message: &str| Err(Fault::new(self.at, message));
        match &self.node {
            Node::Dot => refuse("the dot stands for several columns, and only as a term"),
            Node::Text(_) => {
                refuse("a text in quotes can only be compared; put a column in `back-quotes`")
            }
            Node::Call(Function::Offset | Function::Spline, _) => {
                refuse("this must be a term of its own, on the right of ~")
            }
            Node::Call(Function::Survival | Function::Counts, _) => {
                refuse("this must stand alone on the left of ~")
            }
            Node::Call(Function::List, _) => refuse("a list belongs only after %in%, or in rcs"),
            Node::Chain(first, rest) => match &rest[..] {
                [(Operator::In, list)] => first.check_value().and(list.constants().map(drop)),
                [(Operator::In, _), ..] => refuse("%in% cannot be chained; join two with &"),
                [(Operator::Colon, _), ..] => refuse(": joins terms; to multiply here, write *"),
                [(operator, second)] if operator.compares() => {
                    match (first.text(), second.text()) {
                        (Some(_), Some(_)) => {
                            refuse("this compares two texts; put a column in `back-quotes`")
                        }
                        (Some(_), None) => second.check_value(),
                        (None, Some(_)) => first.check_value(),
                        (None, None) => first.check_value().and(second.check_value()),
                    }
                }
                _ => self.children().into_iter().try_for_each(Self::check_value),
            },
            _ => self.children().into_iter().try_for_each(Self::check_value),
        }
    }

    /// As [`check_value`](Self::check_value), but allows `Surv` and `cbind` at the top.
    pub(crate) fn check_target(&self) -> Result<(), Fault> {
        match &self.node {
            Node::Call(Function::Survival | Function::Counts, both) => {
                both.iter().try_for_each(Self::check_value)
            }
            _ => self.check_value(),
        }
    }

    pub(crate) fn text(&self) -> Option<&str> {
        if let Node::Text(text) = &self.node { Some(text) } else { None }
    }

    /// The number that is written here, with its sign.
    pub(crate) fn number(&self) -> Option<f64> {
        match &self.node {
            Node::Number(value) => Some(*value),
            Node::Prefix(Operator::Minus, inner) => Some(-inner.number()?),
            Node::Prefix(Operator::Plus, inner) | Node::Brackets(inner) => inner.number(),
            _ => None,
        }
    }

    /// The numbers, texts and truths of `c(…)`, of a range, or of one that stands alone.
    pub(crate) fn constants(&self) -> Result<Vec<Self>, Fault> {
        let of_number = |value| Self { at: self.at, node: Node::Number(value) };
        let refusal = || Fault::new(self.at, "list numbers or texts here, as in c(1, 2) or 1:3");
        match &self.node {
            Node::Text(_) | Node::Truth(_) => Ok(vec![self.clone()]),
            Node::Brackets(inner) => inner.constants(),
            Node::Call(Function::List, items) => {
                let lists: Result<Vec<_>, _> = items.iter().map(Self::constants).collect();
                Ok(lists?.concat())
            }
            Node::Chain(first, rest) => {
                let [(Operator::Colon, last)] = &rest[..] else { return Err(refusal()) };
                let (first, last) = first.number().zip(last.number()).ok_or_else(refusal)?;
                if !(0.0..LONGEST_RANGE).contains(&(last - first)) {
                    let message = format!("a range must ascend, by less than {LONGEST_RANGE}");
                    return Err(Fault::new(self.at, message));
                }
                Ok((0..=(last - first) as u32).map(|it| of_number(first + f64::from(it))).collect())
            }
            _ => Ok(vec![of_number(self.number().ok_or_else(refusal)?)]),
        }
    }
}
