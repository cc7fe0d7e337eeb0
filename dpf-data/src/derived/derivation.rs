//! How a file's columns become the variables, the target and the side columns of a formula.

use super::Needs;
use super::evaluate::{Evaluator, Trouble, Value};
use crate::header::{Finder, Header};
use crate::notation::expression::{Expression, Fault, Function, Node, Operator};
use crate::notation::terms;
use crate::raw::{Body, Column, Raw, Series};
use crate::role::{Kind, Side};
use crate::schema::design::{Design, Sources};
use crate::words::{NameIndex, quote};
use crate::{Error, ErrorKind, Formula, ReadOptions, Schema};
use dpf_text::spelling::Phrase::{OtherTargetOrClasses, ThisFile};
use dpf_text::spelling::Setting::{self, Target, TargetFile};

/// An expression with the file's spelling of its columns, and the kind of column to make of it.
/// With [`Kind::Unknown`], text and conditions become levels, and numbers stay numbers.
type Wanted = (Expression, Kind);

pub(crate) struct Derivation<'a> {
    /// The formula that the expressions come from, to place errors in. `None` when predicting by a
    /// stored model.
    formula: Option<&'a Formula>,
    variables: Vec<Wanted>,
    target: Option<Wanted>,
    /// In the order of [`Side::ALL`].
    sides: [Option<Expression>; 4],
    /// The terms, when fitting a model. `None` when predicting, since the schema has them.
    design: Option<Design>,
}

fn refusal(message: String) -> Error {
    Error::new(ErrorKind::Options, message)
}

fn side_kind(side: Side) -> Kind {
    if side == Side::Event { Kind::Label } else { Kind::Number }
}

/// The side columns that `options` name.
fn named_sides(options: &ReadOptions, finder: &Finder) -> Result<[Option<Expression>; 4], Error> {
    let mut sides: [Option<Expression>; 4] = Default::default();
    for side in Side::ALL {
        let name = options.sides.get(side).map(|name| finder.named_by(side.setting(), name));
        sides[side as usize] = name.transpose()?.map(|name| Expression::of_name(&name));
    }
    Ok(sides)
}

/// Combines `more` with a side column by `operator`: offsets add up, and weights multiply.
fn join(side: &mut Option<Expression>, more: Vec<Expression>, operator: Operator) {
    *side = Expression::joined(more.into_iter().chain(side.take()).collect(), operator);
}

/// What stands on the left of `~`, or else the column that `target` names.
fn left_side(
    formula: &Formula,
    options: &ReadOptions,
    finder: &Finder,
) -> Result<Option<Expression>, Error> {
    let twice = |other| format!("{} names the target already; leave out {other}", Setting::Formula);
    match (&formula.left, &options.target, &options.target_file) {
        (Some(_), _, Some(_)) => Err(refusal(twice(TargetFile))),
        (Some(left), target, None) => {
            let left = finder.resolve(left).map_err(|fault| formula.error(fault))?;
            match target.as_ref().map(|name| finder.find(name)) {
                Some(name) if name.as_deref().ok() != left.name() => Err(refusal(twice(Target))),
                _ => Ok(Some(left)),
            }
        }
        (None, Some(name), None) => Ok(Some(Expression::of_name(&finder.named_by(Target, name)?))),
        (None, None, None) if !options.describes => {
            Err(formula.error(Fault::new(0, "the target is missing; write it before ~")))
        }
        (None, ..) => Ok(None),
    }
}

/// The columns that the dot stands for: those that are neither ignored nor `taken` by another use.
fn other_columns<'h>(header: &'h Header, options: &ReadOptions, taken: Vec<&str>) -> Vec<&'h str> {
    let apart = NameIndex::new(options.ignore.iter().chain(&options.site).map(String::as_str));
    let names = header.names().iter().map(String::as_str);
    names.filter(|name| !taken.contains(name) && apart.find(name).is_empty()).collect()
}

impl<'a> Derivation<'a> {
    pub(crate) fn to_fit(
        formula: &'a Formula,
        options: &ReadOptions,
        header: &Header,
    ) -> Result<Self, Error> {
        let (finder, place) = (&header.finder(), |fault| formula.error(fault));
        let (left, mut sides) =
            (left_side(formula, options, finder)?, named_sides(options, finder)?);
        let right = finder.resolve(&formula.right).map_err(place)?;
        let offsets = terms::expand(&right, &["."]).map_err(place)?.offsets;
        let taken = left.iter().chain(sides.iter().flatten()).chain(&offsets);
        let others = other_columns(header, options, taken.flat_map(Expression::names).collect());
        let terms = terms::expand(&right, &others).map_err(place)?;
        join(&mut sides[Side::Offset as usize], offsets, Operator::Plus);

        let (values, design) = Design::of(formula.to_string(), &terms);
        if let Some(again) =
            values.iter().find(|it| Some(it.label()) == left.as_ref().map(Expression::label))
        {
            return Err(place(Fault::new(
                again.at,
                "this is the target; take it off the right side",
            )));
        }
        let categorical =
            options.categorical.iter().map(|it| finder.named_by(Setting::Categorical, it));
        let categorical = categorical.collect::<Result<Vec<_>, _>>()?;
        let wanted = |(at, value): (usize, Expression)| {
            let kind = match value.name() {
                _ if design.has_spline_of(at) => Kind::Number,
                Some(name) if categorical.iter().any(|it| it == name) => Kind::Declared,
                _ => Kind::Unknown,
            };
            (value, kind)
        };
        let variables = values.into_iter().enumerate().map(wanted).collect();
        let mut derivation =
            Self { formula: Some(formula), variables, target: None, sides, design: None };
        if options.describes {
            // A summary has no target, but a table needs one, so it gets zeros. The groups become
            // the first column.
            derivation.variables.splice(..0, left.map(|groups| (groups, Kind::Label)));
            derivation.target = Some((Expression { at: 0, node: Node::Number(0.0) }, Kind::Number));
            return Ok(derivation);
        }
        derivation.set_target(left, options.classes || options.labels)?;
        let has_intercept = derivation.sides[Side::Event as usize].is_some()
            || terms.has_intercept && !options.no_intercept;
        derivation.design = Some(design.with_sources(derivation.sources(), has_intercept));
        Ok(derivation)
    }

    fn set_target(&mut self, left: Option<Expression>, wants_classes: bool) -> Result<(), Error> {
        let Some(left) = left else { return Ok(()) };
        self.target = Some(match &left.node {
            Node::Call(Function::Survival, both) => {
                if self.sides[Side::Event as usize].replace(both[1].clone()).is_some() {
                    return Err(refusal(format!(
                        "Surv names the events; leave out {}",
                        Setting::Event
                    )));
                }
                (both[0].clone(), Kind::Response)
            }
            Node::Call(Function::Counts, both) => {
                let trials = Vec::from_iter(Expression::joined(both.clone(), Operator::Plus));
                join(&mut self.sides[Side::Weights as usize], trials, Operator::Times);
                (left, Kind::Response)
            }
            _ => (left, if wants_classes { Kind::Label } else { Kind::Response }),
        });
        Ok(())
    }

    fn sources(&self) -> Sources {
        let [weights, offset, exposure, event] =
            self.sides.each_ref().map(|side| side.as_ref().map(Expression::to_string));
        Sources {
            columns: self.variables.iter().map(|(value, _)| value.to_string()).collect(),
            target: self.target.as_ref().map(|(target, _)| target.to_string()),
            weights,
            offset,
            exposure,
            event,
        }
    }

    /// The derivation of a stored model, for rows to predict. The target, weights and events serve
    /// only to score, so the file may lack them. A column that `options` name replaces the model's.
    pub(crate) fn to_predict(
        (schema, design): (&Schema, &Design),
        options: &ReadOptions,
        header: &Header,
    ) -> Result<Self, Error> {
        let finder = &header.finder();
        let resolve = |source: &str| {
            finder.resolve(&Sources::parse(source)?).map_err(|Fault { message, .. }| {
                let message =
                    format!("the model needs {} from {ThisFile}, but {message}", quote(source));
                Error::new(ErrorKind::Column, message)
            })
        };
        let variable = |(source, column): (&String, &crate::schema::ModelColumn)| {
            Ok((
                resolve(source)?,
                if column.levels().is_some() { Kind::Declared } else { Kind::Number },
            ))
        };
        let variables = design.sources.columns.iter().zip(schema.columns()).map(variable);
        let variables = variables.collect::<Result<_, Error>>()?;

        let mut sides = named_sides(options, finder)?;
        // Naming a column that the model's offset is made of must not drop that offset's other
        // parts.
        let stored = design.sources.offset.as_deref().and_then(|source| resolve(source).ok());
        let is_part = |given: &mut Expression| {
            stored.iter().flat_map(Expression::children).any(|it| it.name() == given.name())
                && stored.iter().any(|it| matches!(it.node, Node::Chain(..)))
        };
        sides[Side::Offset as usize].take_if(is_part);
        let is_shifted = Side::ALL.iter().any(|&it| it.shifts() && sides[it as usize].is_some());
        for (side, source) in Side::ALL.into_iter().zip(design.sources.sides()) {
            let own = &mut sides[side as usize];
            match source.filter(|_| own.is_none()).map(resolve) {
                Some(stored) if !side.shifts() => *own = stored.ok(),
                Some(stored) if !is_shifted => *own = Some(stored?),
                _ => {}
            }
        }
        let target = match (&options.target, &design.sources.target) {
            _ if options.target_file.is_some() => None,
            (Some(name), _) => Some(Expression::of_name(&finder.named_by(Target, name)?)),
            (None, source) => source.as_deref().and_then(|source| resolve(source).ok()),
        };
        let has_classes = schema.classes().is_some() || schema.labels().is_some();
        let target = target.map(|it| (it, if has_classes { Kind::Label } else { Kind::Response }));
        Ok(Self { formula: None, variables, target, sides, design: None })
    }

    pub(crate) fn add_needs(&self, needs: &mut Needs) {
        let sides = Side::ALL.into_iter().zip(&self.sides);
        let sides = sides.filter_map(|(side, value)| Some((value.as_ref()?, side_kind(side))));
        let wanted = self.variables.iter().chain(&self.target).map(|(value, kind)| (value, *kind));
        for (value, kind) in wanted.chain(sides) {
            // Let the reader accept text here. It is refused when the formula is applied, so that
            // in a plan only this analysis fails.
            needs.add(value, if kind.is_numeric() { Kind::Unknown } else { kind });
        }
    }

    /// The derived table. It keeps the sites of `raw`, and the targets that came from another file.
    pub(crate) fn apply(self, mut raw: Raw) -> Result<Raw, Error> {
        let evaluator = Evaluator::new(&raw);
        let derive = |value: &Expression, kind: Kind| {
            series(&evaluator, value, kind).map_err(|trouble| {
                let place = |fault: Fault| match self
                    .formula
                    .filter(|_| fault.at > 0 || kind == Kind::Response)
                {
                    Some(formula) => formula.error(fault),
                    None => Error::new(ErrorKind::Value, fault.message),
                };
                trouble.into_error(place).in_file(&raw.source.file)
            })
        };
        let variables = self.variables.iter().map(|(value, kind)| derive(value, *kind));
        let body = Body::of_series(raw.rows, variables.collect::<Result<_, _>>()?)?;
        let target = self.target.as_ref().map(|(value, kind)| derive(value, *kind)).transpose()?;
        let mut sides: [Option<Series>; 4] = Default::default();
        for (side, value) in Side::ALL.into_iter().zip(&self.sides) {
            sides[side as usize] =
                value.as_ref().map(|it| derive(it, side_kind(side))).transpose()?;
        }
        let notes = evaluator.into_notes();
        raw.notes.extend(notes);
        Ok(Raw { body, target: target.or(raw.target), sides, design: self.design, ..raw })
    }
}

fn series(evaluator: &Evaluator, value: &Expression, kind: Kind) -> Result<Series, Trouble> {
    let name = value.label();
    let values = match kind {
        Kind::Label | Kind::Declared => return evaluator.levels(value),
        Kind::Unknown => match evaluator.value(value)? {
            Value::Numbers(values) => values,
            Value::Truths(_) => return evaluator.levels(value),
            Value::Levels(Series { column, values }) => {
                // A column of text is checked for dates and identifiers, unless it is in `factor`.
                let declared = column.declared && value.name().is_none();
                return Ok(Series { column: Column { name, declared, ..column }, values });
            }
        },
        _ => evaluator.numbers(value).map_err(|trouble| match trouble {
            Trouble::At(Fault { at, .. }) if kind == Kind::Response && value.name().is_some() => {
                let message =
                    format!("{} holds text; correct it, {OtherTargetOrClasses}", quote(&name));
                Trouble::At(Fault::new(at, message))
            }
            other => other,
        })?,
    };
    Ok(Series { column: Column::numeric(name), values })
}
