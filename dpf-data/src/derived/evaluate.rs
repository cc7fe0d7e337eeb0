//! Works out an expression for every row.
//!
//! NaN is a missing value, and passes through as R's `NA` does. Infinity marks a result that is no
//! number, such as `log(0)`. That is refused later, and only in the rows that are used.

use crate::notation::expression::{Expression, Fault, Function, Node, Operator};
use crate::raw::{Column, Raw, Series};
use crate::words::{list, quote, tidy};
use crate::{Error, levels, number, truth};
use dpf_memory as memory;
use std::cell::RefCell;
use std::cmp::Ordering;

const UNDEFINED: f64 = f64::INFINITY;
/// Starts the note that a text was compared with a column that never has it. The error for an empty
/// subset finds those notes by this.
pub(crate) const NO_ROW_HAS: &str = "no row has";

pub(super) enum Trouble {
    At(Fault),
    Other(Error),
}

impl<E: Into<Error>> From<E> for Trouble {
    fn from(error: E) -> Self {
        Self::Other(error.into())
    }
}

impl Trouble {
    pub(super) fn into_error(self, place: impl FnOnce(Fault) -> Error) -> Error {
        match self {
            Self::At(fault) => place(fault),
            Self::Other(error) => error,
        }
    }
}

pub(super) enum Value {
    Numbers(Vec<f64>),
    /// 1 where a condition holds, and 0 where it does not.
    Truths(Vec<f64>),
    Levels(Series),
}

pub(super) struct Evaluator<'r> {
    raw: &'r Raw,
    notes: RefCell<Vec<String>>,
}

impl<'r> Evaluator<'r> {
    pub(super) fn new(raw: &'r Raw) -> Self {
        Self { raw, notes: RefCell::default() }
    }

    pub(super) fn into_notes(self) -> Vec<String> {
        self.notes.into_inner()
    }

    pub(super) fn value(&self, expression: &Expression) -> Result<Value, Trouble> {
        let constant = |value: f64| memory::filled(value, self.raw.rows);
        Ok(match &expression.node {
            Node::Number(value) => Value::Numbers(constant(*value)?),
            Node::Truth(truth) => Value::Truths(constant(f64::from(*truth))?),
            Node::Name(name) => match self.raw.series(name)? {
                Some(series) if series.column.levels.is_some() => Value::Levels(series),
                Some(series) => Value::Numbers(series.values),
                None => return Err(fault(expression, format!("{} was not read", quote(name)))),
            },
            Node::Brackets(inner) => self.value(inner)?,
            Node::Prefix(Operator::Not, inner) => {
                Value::Truths(map(self.truths(inner)?, |truth| 1.0 - truth))
            }
            Node::Prefix(sign, inner) => {
                let sign = if *sign == Operator::Minus { -1.0 } else { 1.0 };
                Value::Numbers(map(self.numbers(inner)?, |x| sign * x))
            }
            Node::Chain(first, rest) => self.chain(first, rest)?,
            Node::Call(function, arguments) => self.call(*function, arguments)?,
            Node::Text(_) | Node::Dot => return Err(fault(expression, "this has no value".into())),
        })
    }

    /// The expression's value as numbers. Words for true and false count as 1 and 0.
    pub(super) fn numbers(&self, expression: &Expression) -> Result<Vec<f64>, Trouble> {
        let Series { column, values } = match self.value(expression)? {
            Value::Numbers(values) | Value::Truths(values) => return Ok(values),
            Value::Levels(series) => series,
        };
        let levels = column.levels.unwrap_or_default();
        let numbers: Vec<Option<f64>> = levels.iter().map(|level| number_of(level)).collect();
        let mut codes = values.iter().filter(|code| !code.is_nan());
        if let Some(&code) = codes.find(|&&code| numbers[code as usize].is_none()) {
            let (name, word) = (quote(&expression.label()), quote(&levels[code as usize]));
            let message = format!(
                "{name} holds text such as {word}, where numbers are needed; compare it with a text \
                 in quotes, or correct the value"
            );
            return Err(fault(expression, message));
        }
        Ok(map(values, |code| numbers[code as usize].unwrap_or(UNDEFINED)))
    }

    pub(super) fn truths(&self, expression: &Expression) -> Result<Vec<f64>, Trouble> {
        let values = self.numbers(expression)?;
        if values.iter().any(|&it| it.is_finite() && it != 0.0 && it != 1.0) {
            let name = quote(&expression.label());
            let message = format!("{name} is not true or false; compare it, as in x > 0");
            return Err(fault(expression, message));
        }
        Ok(values)
    }

    /// As R's `factor`, so that numbers are one level however they are spelt.
    pub(super) fn levels(&self, expression: &Expression) -> Result<Series, Trouble> {
        let mut column = Column { declared: true, ..Column::numeric(expression.label()) };
        let (is_truth, mut values) = match self.value(expression)? {
            Value::Numbers(values) => (false, values),
            Value::Truths(values) => (true, values),
            Value::Levels(Series { column: found, values }) => {
                let mut levels = found.levels.unwrap_or_default();
                if levels.iter().all(|level| number::plain(level).is_some()) {
                    levels.iter_mut().for_each(|level| *level = levels::of_label(level));
                }
                (column.levels, column.doubtful_na) = (Some(levels), found.doubtful_na);
                return Ok(Series { column, values });
            }
        };
        super::check_defined(&column.name, values.iter(), |row, error| {
            self.raw.source.blame(row, error)
        })?;
        match is_truth {
            true => column.levels = Some(vec!["FALSE".into(), "TRUE".into()]),
            false => column.make_levels(values.iter_mut())?,
        }
        Ok(Series { column, values })
    }

    fn call(&self, function: Function, arguments: &[Expression]) -> Result<Value, Trouble> {
        let first = &arguments[0];
        let of_number: fn(f64) -> f64 = match (function, arguments.get(1)) {
            (Function::Factor, _) => return self.levels(first).map(Value::Levels),
            (Function::IsMissing, _) => {
                let (Value::Numbers(mut values)
                | Value::Truths(mut values)
                | Value::Levels(Series { mut values, .. })) = self.value(first)?;
                values.iter_mut().for_each(|value| *value = f64::from(value.is_nan()));
                return Ok(Value::Truths(values));
            }
            (Function::Log | Function::Counts, Some(second)) => {
                let of_both: fn(f64, f64) -> f64 =
                    if function == Function::Log { f64::log } else { share_of_successes };
                return Ok(Value::Numbers(zip(
                    self.numbers(first)?,
                    &self.numbers(second)?,
                    of_both,
                )));
            }
            (Function::Log, None) => f64::ln,
            (Function::Log2, _) => f64::log2,
            (Function::Log10, _) => f64::log10,
            (Function::Log1p, _) => f64::ln_1p,
            (Function::Sqrt, _) => f64::sqrt,
            (Function::Exp, _) => f64::exp,
            (Function::Abs, _) => f64::abs,
            _ => return self.value(first),
        };
        Ok(Value::Numbers(map(self.numbers(first)?, of_number)))
    }

    fn chain(&self, first: &Expression, rest: &[(Operator, Expression)]) -> Result<Value, Trouble> {
        let (operator, second) = (rest[0].0, &rest[0].1);
        if operator.compares() {
            return self.compare(first, operator, second).map(Value::Truths);
        }
        if operator == Operator::In {
            // As in R, a missing value is in no list.
            let mut found = memory::zeros(self.raw.rows)?;
            for item in second.constants().map_err(Trouble::At)? {
                let equal = self.compare(first, Operator::Equal, &item)?;
                found.iter_mut().zip(equal).for_each(|(found, equal)| *found = equal.max(*found));
            }
            return Ok(Value::Truths(found));
        }
        if let Operator::And | Operator::Or = operator {
            let (decisive, mut all) = (f64::from(operator == Operator::Or), self.truths(first)?);
            for (_, operand) in rest {
                for (a, b) in all.iter_mut().zip(self.truths(operand)?) {
                    *a = if *a == decisive || b == decisive {
                        decisive
                    } else {
                        both(*a, b, f64::min)
                    };
                }
            }
            return Ok(Value::Truths(all));
        }
        let mut all = self.numbers(first)?;
        for (operator, operand) in rest {
            let of_both: fn(f64, f64) -> f64 = match operator {
                Operator::Plus => |a, b| a + b,
                Operator::Minus => |a, b| a - b,
                Operator::Times => |a, b| a * b,
                Operator::Over => |a, b| a / b,
                _ => f64::powf,
            };
            all = zip(all, &self.numbers(operand)?, of_both);
        }
        Ok(Value::Numbers(all))
    }

    fn compare(
        &self,
        left: &Expression,
        operator: Operator,
        right: &Expression,
    ) -> Result<Vec<f64>, Trouble> {
        let holds = |order: Ordering| {
            f64::from(match operator {
                Operator::Equal => order.is_eq(),
                Operator::Unequal => order.is_ne(),
                Operator::Less => order.is_lt(),
                Operator::AtMost => order.is_le(),
                Operator::Greater => order.is_gt(),
                _ => order.is_ge(),
            })
        };
        match (left.text(), right.text()) {
            (_, Some(text)) => return self.compare_with_text(left, text, holds),
            (Some(text), _) => {
                return self.compare_with_text(right, text, |it| holds(it.reverse()));
            }
            _ => {}
        }
        match self.numbers(left).and_then(|left| Ok((left, self.numbers(right)?))) {
            Ok((left, right)) => Ok(zip(left, &right, |a, b| holds(order(a, b)))),
            Err(trouble) => {
                let (Value::Levels(left), Value::Levels(right)) =
                    (self.value(left)?, self.value(right)?)
                else {
                    return Err(trouble);
                };
                let [ours, theirs] =
                    [left.column, right.column].map(|it| it.levels.unwrap_or_default());
                let of_codes = |a: f64, b: f64| {
                    holds(levels::key(&ours[a as usize]).cmp(levels::key(&theirs[b as usize])))
                };
                Ok(zip(left.values, &right.values, of_codes))
            }
        }
    }

    fn compare_with_text(
        &self,
        expression: &Expression,
        text: &str,
        holds: impl Fn(Ordering) -> f64,
    ) -> Result<Vec<f64>, Trouble> {
        let (text, name) = (tidy(text), quote(&expression.label()));
        let Series { column, values } = match (self.value(expression)?, number_of(&text)) {
            (Value::Levels(series), _) => series,
            (Value::Numbers(values) | Value::Truths(values), Some(number)) => {
                return Ok(map(values, |value| holds(order(value, number))));
            }
            // A column that is empty here may be text at another site.
            (Value::Numbers(values), None) if values.iter().all(|it| it.is_nan()) => {
                return Ok(values);
            }
            _ => {
                let message = format!("{name} holds numbers, and {} is none", quote(&text));
                return Err(fault(expression, message));
            }
        };
        let levels = column.levels.unwrap_or_default();
        let alike = levels::positions(&levels, &[&text]);
        let of_level = |(level, alike): (&String, &Option<usize>)| match (
            alike,
            number::plain(level).zip(number::plain(&text)),
        ) {
            (Some(_), _) => Ordering::Equal,
            (None, Some((a, b))) => order(a, b),
            (None, None) => level.cmp(&text),
        };
        let orders: Vec<Ordering> = levels.iter().zip(&alike).map(of_level).collect();
        let seeks_equal = holds(Ordering::Less) == holds(Ordering::Greater);
        if seeks_equal && !orders.contains(&Ordering::Equal) {
            let (text, levels) = (quote(&text), list(&levels));
            self.notes
                .borrow_mut()
                .push(format!("{NO_ROW_HAS} {text} in {name}, which has {levels}"));
        }
        Ok(map(values, |code| holds(orders[code as usize])))
    }
}

fn fault(expression: &Expression, message: String) -> Trouble {
    Trouble::At(Fault::new(expression.at, message))
}

fn number_of(level: &str) -> Option<f64> {
    // Single letters do not count as truths, since `F` may mean female.
    let truth = truth::value(level).filter(|_| level.len() > 1).map(f64::from);
    number::plain(level).filter(|value| value.is_finite()).or(truth)
}

/// Compares two finite numbers. Adding zero turns −0 into 0, which `total_cmp` would tell apart.
fn order(a: f64, b: f64) -> Ordering {
    (a + 0.0).total_cmp(&(b + 0.0))
}

/// The target of `cbind(successes, failures)`. A row of no trials has weight 0, so its share is
/// arbitrary.
fn share_of_successes(successes: f64, failures: f64) -> f64 {
    match successes + failures {
        _ if successes < 0.0 || failures < 0.0 => UNDEFINED,
        0.0 => 0.0,
        trials => successes / trials,
    }
}

fn both(a: f64, b: f64, of_both: impl Fn(f64, f64) -> f64) -> f64 {
    if a.is_nan() || b.is_nan() {
        return f64::NAN;
    }
    let result = (a.is_finite() && b.is_finite()).then(|| of_both(a, b));
    result.filter(|result| result.is_finite()).unwrap_or(UNDEFINED)
}

fn map(mut values: Vec<f64>, of: impl Fn(f64) -> f64) -> Vec<f64> {
    values.iter_mut().for_each(|value| *value = both(*value, 0.0, |value, _| of(value)));
    values
}

fn zip(mut left: Vec<f64>, right: &[f64], of_both: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    left.iter_mut().zip(right).for_each(|(a, &b)| *a = both(*a, b, &of_both));
    left
}
