//! Formulas and subsets in R's notation. This is their syntax; `derived/` applies them to rows.

pub(crate) mod expression;
pub(crate) mod parser;
pub(crate) mod terms;
mod tokens;
mod value;

use crate::words::quote;
use crate::{Error, ErrorKind};
use dpf_text::spelling::Setting;
use expression::{Expression, Fault, Function, Node};
use std::fmt;
use std::str::FromStr;
use terms::Terms;

/// Characters that an error quotes from the place of the fault on.
const QUOTED_CHARACTERS: usize = 24;

/// A model's target and terms, as R writes them. It displays in one spelling, however it was typed.
///
/// ```
/// use dpf_data::{Formula, ReadOptions, Table};
///
/// let formula: Formula = "y~arm*log(dose)".parse()?;
/// assert_eq!(formula.to_string(), "y ~ arm * log(dose)");
/// let file = b"note,dose,arm,y\n,1,a,1\n,2,b,2\n";
/// let table = Table::from_bytes("a.csv", file, &ReadOptions::new().formula(formula))?;
/// assert_eq!(table.summary().schema()?.feature_names(), ["arm=b", "log(dose)", "arm=b:log(dose)"]);
/// # Ok::<(), dpf_data::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    text: String,
    pub(crate) left: Option<Expression>,
    pub(crate) right: Expression,
}

impl Formula {
    /// Whether something stands on the left of `~`.
    #[doc(hidden)]
    pub fn has_target(&self) -> bool {
        self.left.is_some()
    }

    /// Whether the left side is `Surv(time, event)`, which only a Cox model takes.
    #[doc(hidden)]
    pub fn is_of_survival(&self) -> bool {
        matches!(self.left, Some(Expression { node: Node::Call(Function::Survival, _), .. }))
    }

    /// Checks the formula of a summary, which lists columns and so takes no interaction, spline or
    /// offset.
    pub(crate) fn check_summary(&self) -> Result<(), Error> {
        let place = |fault| self.error(fault);
        self.left.iter().try_for_each(Expression::check_value).map_err(place)?;
        let Terms { variables, terms, offsets, .. } =
            terms::expand(&self.right, &["."]).map_err(place)?;
        let odd = terms.iter().find(|term| term.len() > 1 || variables[term[0]].knots.is_some());
        odd.map(|term| &variables[term[0]].value).or(offsets.first()).map_or(Ok(()), |odd| {
            let message = "a summary takes no interaction, spline or offset; join columns with +";
            Err(place(Fault::new(odd.at, message)))
        })
    }

    pub(crate) fn error(&self, fault: Fault) -> Error {
        placed(Setting::Formula, &self.text, fault)
    }

    fn parse(text: &str) -> Result<Self, Fault> {
        let (left, right) = parser::formula(text)?;
        if let Some(left) = &left {
            left.check_target()?;
        }
        terms::expand(&right, &["."])?;
        Ok(Self { text: text.to_owned(), left, right })
    }
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text).map_err(|fault| placed(Setting::Formula, text, fault))
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.left.iter().try_for_each(|left| write!(formatter, "{left} "))?;
        write!(formatter, "~ {}", self.right)
    }
}

/// A condition on rows, as R writes it. It displays in one spelling, however it was typed.
///
/// ```
/// use dpf_data::{ReadOptions, Table};
///
/// let options = ReadOptions::new().subset("age >= 50 & arm != 'b'".parse()?);
/// let table = Table::from_bytes("a.csv", b"age,arm,y\n40,a,1\n50,a,2\n60,b,3\n", &options)?;
/// assert_eq!(table.rows(), 1);
/// # Ok::<(), dpf_data::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Subset {
    text: String,
    pub(crate) condition: Expression,
}

impl Subset {
    pub(crate) fn error(&self, fault: Fault) -> Error {
        placed(Setting::Subset, &self.text, fault)
    }
}

impl FromStr for Subset {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let condition = parser::expression(text).and_then(|it| it.check_value().map(|()| it));
        let condition = condition.map_err(|fault| placed(Setting::Subset, text, fault))?;
        Ok(Self { text: text.to_owned(), condition })
    }
}

impl fmt::Display for Subset {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.condition.fmt(formatter)
    }
}

/// The error for a fault in the `text` that `setting` gave.
fn placed(setting: Setting, text: &str, Fault { at, message }: Fault) -> Error {
    let (before, rest) = text.split_at_checked(at).unwrap_or((text, ""));
    let mut shown: String = rest.chars().take(QUOTED_CHARACTERS).collect();
    let place = match shown.len() {
        0 => "at its end".to_owned(),
        length => {
            shown.extend((length < rest.len()).then_some('…'));
            format!("at character {} ({})", before.chars().count() + 1, quote(&shown))
        }
    };
    Error::new(ErrorKind::Formula, format!("{setting}, {place}: {message}"))
}
