//! The syntax tree of R's notation, and its one spelling.

use std::fmt::{self, Display, Write};

/// What is wrong at a byte of the text.
#[derive(Debug)]
pub(crate) struct Fault {
    pub(crate) at: usize,
    pub(crate) message: String,
}

impl Fault {
    pub(crate) fn new(at: usize, message: impl Into<String>) -> Self {
        Self { at, message: message.into() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Expression {
    /// The byte of the text at which it starts.
    pub(crate) at: usize,
    pub(crate) node: Node,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Node {
    Number(f64),
    Text(String),
    Truth(bool),
    Name(String),
    /// All other columns.
    Dot,
    Brackets(Box<Expression>),
    Prefix(Operator, Box<Expression>),
    /// Operators of one precedence, from left to right. A long sum is flat, so it needs no stack.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
    Call(Function, Vec<Expression>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    And,
    Not,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Plus,
    Minus,
    Times,
    Over,
    In,
    Colon,
    Power,
}

impl Operator {
    /// Each with its spellings, of which the shortest is the usual one. A spelling comes before
    /// those that begin it.
    pub(super) const SPELLINGS: [(&str, Self); 19] = [
        ("==", Self::Equal),
        ("!=", Self::Unequal),
        ("<=", Self::AtMost),
        (">=", Self::AtLeast),
        ("%in%", Self::In),
        ("^", Self::Power),
        ("**", Self::Power),
        ("||", Self::Or),
        ("&&", Self::And),
        ("|", Self::Or),
        ("&", Self::And),
        ("!", Self::Not),
        ("<", Self::Less),
        (">", Self::Greater),
        ("+", Self::Plus),
        ("-", Self::Minus),
        ("*", Self::Times),
        ("/", Self::Over),
        (":", Self::Colon),
    ];

    /// R's precedence. A higher one binds more tightly.
    pub(super) fn precedence(self) -> u8 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::Not => 3,
            Self::Plus | Self::Minus => 5,
            Self::Times | Self::Over => 6,
            Self::In => 7,
            Self::Colon => 8,
            Self::Power => 10,
            _ => 4,
        }
    }

    pub(crate) fn compares(self) -> bool {
        self.precedence() == Self::Equal.precedence()
    }
}

impl Display for Operator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spellings = Self::SPELLINGS.iter().filter(|(_, operator)| operator == self);
        let shortest = spellings.map(|(text, _)| *text).min_by_key(|text| text.len());
        formatter.write_str(shortest.unwrap_or_default())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Log,
    Log2,
    Log10,
    Log1p,
    Sqrt,
    Exp,
    Abs,
    Identity,
    Factor,
    IsMissing,
    Offset,
    Spline,
    Survival,
    Counts,
    List,
}

impl Function {
    pub(super) const NAMES: [(&str, Self); 16] = [
        ("log", Self::Log),
        ("log2", Self::Log2),
        ("log10", Self::Log10),
        ("log1p", Self::Log1p),
        ("sqrt", Self::Sqrt),
        ("exp", Self::Exp),
        ("abs", Self::Abs),
        ("I", Self::Identity),
        ("factor", Self::Factor),
        ("as.factor", Self::Factor),
        ("is.na", Self::IsMissing),
        ("offset", Self::Offset),
        ("rcs", Self::Spline),
        ("Surv", Self::Survival),
        ("cbind", Self::Counts),
        ("c", Self::List),
    ];

    /// The names of its arguments, and how many of them it needs. `None` if it takes any number.
    pub(super) fn parameters(self) -> Option<(&'static [&'static str], usize)> {
        Some(match self {
            Self::List => return None,
            Self::Log => (&["x", "base"], 1),
            Self::Spline => (&["x", "knots"], 1),
            Self::Survival => (&["time", "event"], 2),
            Self::Counts => (&["successes", "failures"], 2),
            _ => (&["x"], 1),
        })
    }
}

impl Display for Function {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = Self::NAMES.iter().find(|(_, function)| function == self);
        formatter.write_str(name.map_or("", |(name, _)| name))
    }
}

pub(super) fn truth_of(word: &str) -> Option<bool> {
    match word {
        "TRUE" => Some(true),
        "FALSE" => Some(false),
        _ => None,
    }
}

pub(super) fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '.')
}

impl Expression {
    /// A column that an option names.
    pub(crate) fn of_name(name: &str) -> Self {
        Self { at: 0, node: Node::Name(name.to_owned()) }
    }

    /// The `parts` with `operator` between them.
    pub(crate) fn joined(parts: Vec<Self>, operator: Operator) -> Option<Self> {
        let is_alone = parts.len() == 1;
        let mut parts = parts.into_iter().map(|part| match part.node {
            Node::Chain(..) | Node::Prefix(..) if !is_alone => {
                Self { at: part.at, node: Node::Brackets(part.into()) }
            }
            _ => part,
        });
        let first = parts.next()?;
        let (at, rest) = (first.at, parts.map(|part| (operator, part)).collect());
        Some(if is_alone { first } else { Self { at, node: Node::Chain(first.into(), rest) } })
    }

    pub(crate) fn name(&self) -> Option<&str> {
        if let Node::Name(name) = &self.node { Some(name) } else { None }
    }

    /// The expression's name in results. A lone column is given without back-quotes.
    pub(crate) fn label(&self) -> String {
        self.name().map_or_else(|| self.to_string(), str::to_owned)
    }

    pub(crate) fn children(&self) -> Vec<&Self> {
        match &self.node {
            Node::Brackets(inner) | Node::Prefix(_, inner) => vec![inner],
            Node::Chain(first, rest) => {
                [&**first].into_iter().chain(rest.iter().map(|(_, it)| it)).collect()
            }
            Node::Call(_, arguments) => arguments.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The columns that it names, from left to right.
    pub(crate) fn names(&self) -> Vec<&str> {
        self.name().into_iter().chain(self.children().into_iter().flat_map(Self::names)).collect()
    }

    /// The same with each name replaced by what `rename` gives, unless that is a reason to refuse
    /// it.
    pub(crate) fn renamed(
        &self,
        rename: &impl Fn(&str) -> Result<Node, String>,
    ) -> Result<Self, Fault> {
        let boxed = |inner: &Self| inner.renamed(rename).map(Box::new);
        let node = match &self.node {
            Node::Name(name) => rename(name).map_err(|why| Fault::new(self.at, why))?,
            Node::Brackets(inner) => Node::Brackets(boxed(inner)?),
            Node::Prefix(operator, inner) => Node::Prefix(*operator, boxed(inner)?),
            Node::Chain(first, rest) => {
                let rest = rest.iter().map(|(operator, it)| Ok((*operator, it.renamed(rename)?)));
                Node::Chain(boxed(first)?, rest.collect::<Result<_, Fault>>()?)
            }
            Node::Call(function, arguments) => {
                let arguments = arguments.iter().map(|it| it.renamed(rename));
                Node::Call(*function, arguments.collect::<Result<_, _>>()?)
            }
            constant => constant.clone(),
        };
        Ok(Self { at: self.at, node })
    }
}

fn write_quoted(formatter: &mut fmt::Formatter<'_>, text: &str, quote: char) -> fmt::Result {
    let escaped = text.replace('\\', "\\\\").replace(quote, &format!("\\{quote}"));
    write!(formatter, "{quote}{escaped}{quote}")
}

/// The text parses back to the same tree, which model files rely on.
impl Display for Expression {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.node {
            Node::Number(value) if *value == 0.0 || (1e-6..1e15).contains(value) => {
                write!(formatter, "{value}")
            }
            Node::Number(value) => write!(formatter, "{value:e}"),
            Node::Text(text) => write_quoted(formatter, text, '"'),
            Node::Truth(truth) => formatter.write_str(if *truth { "TRUE" } else { "FALSE" }),
            Node::Name(name) => {
                let is_plain = name.starts_with(char::is_alphabetic)
                    && name.chars().all(is_in_name)
                    && truth_of(name).is_none();
                if is_plain {
                    formatter.write_str(name)
                } else {
                    write_quoted(formatter, name, '`')
                }
            }
            Node::Dot => formatter.write_char('.'),
            Node::Brackets(inner) => write!(formatter, "({inner})"),
            Node::Prefix(operator, inner) => write!(formatter, "{operator}{inner}"),
            Node::Chain(first, rest) => {
                write!(formatter, "{first}")?;
                rest.iter().try_for_each(|(operator, operand)| match operator {
                    Operator::Over | Operator::Colon | Operator::Power => {
                        write!(formatter, "{operator}{operand}")
                    }
                    _ => write!(formatter, " {operator} {operand}"),
                })
            }
            Node::Call(function, arguments) => {
                let arguments: Vec<String> = arguments.iter().map(Self::to_string).collect();
                write!(formatter, "{function}({})", arguments.join(", "))
            }
        }
    }
}
