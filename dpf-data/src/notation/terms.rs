//! Expands the right side of a formula into terms, as R's `terms` does.

use super::expression::{Expression, Fault, Function, Node, Operator};
use crate::limits::{INTERACTION_ORDER, TERMS};
use crate::spline::{self, Knots};
use dpf_text::spelling::Setting::SiteIntercepts;
use std::collections::{HashMap, HashSet};

/// Bounds the work of an expansion. The limit on terms does not, since many products may give the
/// same term.
const MOST_PAIRS: usize = 200 * TERMS;

/// A term, as the ascending positions of its variables.
type Term = Vec<usize>;

/// One factor of a term, such as `age`, `log(dose)` or `rcs(bmi)`.
pub(crate) struct Variable {
    /// For a spline, its argument.
    pub(crate) value: Expression,
    pub(crate) knots: Option<Knots>,
}

pub(crate) struct Terms {
    /// In the order in which the formula names them. Some may be in no term.
    pub(crate) variables: Vec<Variable>,
    /// Those of one variable, then those of two, and so on.
    pub(crate) terms: Vec<Term>,
    pub(crate) offsets: Vec<Expression>,
    pub(crate) has_intercept: bool,
}

/// `others` are the columns that the dot stands for.
pub(crate) fn expand(right: &Expression, others: &[&str]) -> Result<Terms, Fault> {
    let found = Terms { variables: vec![], terms: vec![], offsets: vec![], has_intercept: true };
    let mut expansion = Expansion { found, positions: HashMap::new(), others, pairs: 0 };
    let mut terms = expansion.terms(right, Place::Added)?;
    terms.sort_by_key(Vec::len);
    Ok(Terms { terms, ..expansion.found })
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Added,
    Removed,
    InProduct,
}

impl Place {
    fn after(self, sign: Operator) -> Self {
        match (self, sign) {
            (Self::Added, Operator::Minus) => Self::Removed,
            (Self::Removed, Operator::Minus) => Self::Added,
            _ => self,
        }
    }
}

struct Expansion<'a> {
    found: Terms,
    /// The position of each variable in `found`, by its spelling.
    positions: HashMap<String, usize>,
    others: &'a [&'a str],
    pairs: usize,
}

impl Expansion<'_> {
    fn terms(&mut self, expression: &Expression, place: Place) -> Result<Vec<Term>, Fault> {
        let refuse = |message: &str| Err(Fault::new(expression.at, message));
        match &expression.node {
            Node::Number(value @ (0.0 | 1.0)) if place != Place::InProduct => {
                self.found.has_intercept = (*value == 1.0) == (place == Place::Added);
                Ok(Vec::new())
            }
            Node::Number(_) | Node::Truth(_) => {
                refuse("only 0 or 1 can be added as a term; put arithmetic in I(…)")
            }
            Node::Call(Function::Offset, arguments) if place == Place::Added => {
                arguments[0].check_value()?;
                self.found.offsets.push(arguments[0].clone());
                Ok(Vec::new())
            }
            Node::Call(Function::Offset, _) => refuse("an offset can only be added, with +"),
            Node::Dot if self.others.is_empty() => refuse("no column is left for the dot"),
            Node::Dot => {
                let column =
                    |name: &&str| Expression { at: expression.at, ..Expression::of_name(name) };
                let terms = self.others.iter().map(|name| self.variable(&column(name)));
                let terms = terms.collect::<Result<Vec<_>, _>>()?;
                self.distinct(terms, expression.at)
            }
            Node::Brackets(inner) | Node::Prefix(Operator::Plus, inner) => self.terms(inner, place),
            Node::Prefix(Operator::Minus, inner) if place != Place::InProduct => {
                self.terms(inner, place.after(Operator::Minus)).map(|_| Vec::new())
            }
            Node::Chain(first, rest) => self.chain(first, rest, place),
            Node::Prefix(..) => refuse("to compute a term, put it in I(…)"),
            _ => Ok(vec![self.variable(expression)?]),
        }
    }

    fn chain(
        &mut self,
        first: &Expression,
        rest: &[(Operator, Expression)],
        place: Place,
    ) -> Result<Vec<Term>, Fault> {
        let place = match rest[0].0 {
            Operator::Plus | Operator::Minus => place,
            Operator::Or => {
                let message = format!(
                    "there are no random effects; {SiteIntercepts} gives each site its own level, \
                     and I(a | b) is a condition"
                );
                return Err(Fault::new(first.at, message));
            }
            operator if operator == Operator::And || operator.compares() => {
                return Err(Fault::new(first.at, "to make a condition a term, put it in I(…)"));
            }
            _ => Place::InProduct,
        };
        let mut left = self.terms(first, place)?;
        for (operator, operand) in rest {
            let at = operand.at;
            if *operator == Operator::Power {
                left = self.power(&left, operand)?;
                continue;
            }
            let right = self.terms(operand, place.after(*operator))?;
            let all = match operator {
                Operator::Plus => {
                    left.extend(right);
                    // Removing repeats after each term of a long sum would take quadratic time, so
                    // wait until the list is long.
                    if left.len() <= 2 * TERMS {
                        continue;
                    }
                    left
                }
                Operator::Minus => {
                    let removed: HashSet<Term> = right.into_iter().collect();
                    left.into_iter().filter(|term| !removed.contains(term)).collect()
                }
                Operator::Times => {
                    [left.clone(), right.clone(), self.product(&left, &right, at)?].concat()
                }
                Operator::Over => {
                    [left.clone(), self.product(&[left.concat()], &right, at)?].concat()
                }
                Operator::In => self.product(&left, &[right.concat()], at)?,
                _ => self.product(&left, &right, at)?,
            };
            left = self.distinct(all, at)?;
        }
        self.distinct(left, first.at)
    }

    /// All interactions of up to so many of the terms.
    fn power(&mut self, base: &[Term], exponent: &Expression) -> Result<Vec<Term>, Fault> {
        let at = exponent.at;
        let order = exponent.number().filter(|it| *it >= 1.0 && it.fract() == 0.0);
        let order = order.ok_or_else(|| {
            Fault::new(at, "^ crosses terms, and takes a whole number; for a power, write I(x^0.5)")
        })?;
        let mut all = base.to_vec();
        for _ in 1..order as u64 {
            let (before, more) = (all.len(), self.product(base, &all, at)?);
            all = self.distinct([all, more].concat(), at)?;
            if all.len() == before {
                break;
            }
        }
        Ok(all)
    }

    fn product(&mut self, left: &[Term], right: &[Term], at: usize) -> Result<Vec<Term>, Fault> {
        self.spend(left.len() * right.len(), at)?;
        let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
        let union = |(a, b): (&Term, &Term)| {
            let mut term = [&a[..], b].concat();
            term.sort_unstable();
            term.dedup();
            let message = || {
                format!("an interaction has more than the limit of {INTERACTION_ORDER} variables")
            };
            if term.len() > INTERACTION_ORDER { Err(Fault::new(at, message())) } else { Ok(term) }
        };
        pairs.map(union).collect()
    }

    fn distinct(&mut self, mut terms: Vec<Term>, at: usize) -> Result<Vec<Term>, Fault> {
        self.spend(terms.len(), at)?;
        let mut seen = HashSet::new();
        terms.retain(|term| seen.insert(term.clone()));
        if terms.len() > TERMS { Err(too_many(at)) } else { Ok(terms) }
    }

    fn spend(&mut self, pairs: usize, at: usize) -> Result<(), Fault> {
        self.pairs += pairs;
        if self.pairs > MOST_PAIRS { Err(too_many(at)) } else { Ok(()) }
    }

    fn variable(&mut self, expression: &Expression) -> Result<Term, Fault> {
        let variable = match &expression.node {
            Node::Call(Function::Spline, arguments) => {
                Variable { value: arguments[0].clone(), knots: Some(knots(arguments.get(1))?) }
            }
            _ => Variable { value: expression.clone(), knots: None },
        };
        variable.value.check_value()?;
        let next = self.found.variables.len();
        let position = *self.positions.entry(expression.to_string()).or_insert(next);
        self.found.variables.extend((position == next).then_some(variable));
        Ok(vec![position])
    }
}

fn too_many(at: usize) -> Fault {
    Fault::new(at, format!("the formula expands past the limit of {TERMS} terms; cross fewer"))
}

fn knots(argument: Option<&Expression>) -> Result<Knots, Fault> {
    let Some(argument) = argument else { return Ok(Knots::Count(spline::USUAL_KNOTS)) };
    let numbers: Option<Vec<f64>> = argument.constants()?.iter().map(Expression::number).collect();
    Knots::given(numbers.unwrap_or_default()).map_err(|message| Fault::new(argument.at, message))
}
