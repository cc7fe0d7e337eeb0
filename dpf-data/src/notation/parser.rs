//! From tokens to a tree, with R's precedence.

use super::expression::{Expression, Fault, Function, Node, Operator};
use super::tokens::{self, Token};
use crate::limits::FORMULA_DEPTH;
use crate::words::{nearest, quote};
use dpf_text::spelling::Setting::Reference;

/// A sign before a number binds more tightly than `:`, and less than `^`.
const SIGN_PRECEDENCE: u8 = 9;

/// The one expression that `text` is.
pub(crate) fn expression(text: &str) -> Result<Expression, Fault> {
    let mut parser = Parser::new(text)?;
    let expression = parser.nested(0)?;
    parser.end().map(|()| expression)
}

/// What stands on the left of `~`, if anything, and on its right.
pub(super) fn formula(text: &str) -> Result<(Option<Expression>, Expression), Fault> {
    let mut parser = Parser::new(text)?;
    let left = (*parser.peek() != Token::Sign('~')).then(|| parser.nested(0)).transpose()?;
    if !parser.take('~') {
        parser.end()?;
        return Err(parser.fault("there is no ~; write the target, then ~, then the terms"));
    }
    let right = parser.nested(0)?;
    parser.end().map(|()| (left, right))
}

struct Parser {
    tokens: Vec<(usize, Token)>,
    next: usize,
    depth: usize,
}

impl Parser {
    fn new(text: &str) -> Result<Self, Fault> {
        Ok(Self { tokens: tokens::split(text)?, next: 0, depth: 0 })
    }

    fn peek(&self) -> &Token {
        &self.tokens[self.next].1
    }

    fn at(&self) -> usize {
        self.tokens[self.next].0
    }

    fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.at(), message)
    }

    fn take(&mut self, sign: char) -> bool {
        let is_next = *self.peek() == Token::Sign(sign);
        self.next += usize::from(is_next);
        is_next
    }

    fn end(&self) -> Result<(), Fault> {
        if *self.peek() == Token::End { Ok(()) } else { Err(self.stray()) }
    }

    /// The fault of a token that cannot follow a whole expression.
    fn stray(&self) -> Fault {
        self.fault(match self.peek() {
            Token::Sign(')') => "this bracket closes nothing; remove it",
            Token::Sign('=') => "to compare, write ==",
            Token::Sign('~') => "~ belongs only between the two sides of a formula",
            Token::Sign(',') => "a comma belongs only between arguments; numbers take a point",
            _ => "an operator is missing before this; put a name with spaces in `back-quotes`",
        })
    }

    fn close(&mut self, opened: usize) -> Result<(), Fault> {
        match self.peek() {
            Token::End => Err(Fault::new(opened, "this bracket is never closed; add a )")),
            _ => self.take(')').then_some(()).ok_or_else(|| self.stray()),
        }
    }

    /// An expression whose operators all have at least this `precedence`.
    fn nested(&mut self, precedence: u8) -> Result<Expression, Fault> {
        if self.depth == FORMULA_DEPTH {
            return Err(self.fault(format!(
                "brackets and operators nest past the limit of {FORMULA_DEPTH}; simplify it"
            )));
        }
        self.depth += 1;
        let mut left = self.operand()?;
        while let Some(own) = self.infix().map(Operator::precedence).filter(|&it| it >= precedence)
        {
            let mut rest = Vec::new();
            while let Some(operator) = self.infix().filter(|it| it.precedence() == own) {
                if operator.compares() && !rest.is_empty() {
                    return Err(self.fault("comparisons cannot be chained; join two with &"));
                }
                self.next += 1;
                // A power groups from the right.
                rest.push((operator, self.nested(own + u8::from(operator != Operator::Power))?));
            }
            left = Expression { at: left.at, node: Node::Chain(left.into(), rest) };
        }
        self.depth -= 1;
        Ok(left)
    }

    fn infix(&self) -> Option<Operator> {
        match self.peek() {
            Token::Operator(operator) if *operator != Operator::Not => Some(*operator),
            _ => None,
        }
    }

    fn operand(&mut self) -> Result<Expression, Fault> {
        let (at, token) = self.tokens[self.next].clone();
        self.next += usize::from(token != Token::End);
        let node = match token {
            Token::Word(Node::Name(name)) if self.take('(') => self.call(&name, at)?,
            Token::Word(word) => word,
            Token::Sign('(') => {
                let inner = self.nested(0)?;
                self.close(at)?;
                Node::Brackets(inner.into())
            }
            Token::Operator(not @ Operator::Not) => {
                Node::Prefix(not, self.nested(not.precedence())?.into())
            }
            Token::Operator(sign @ (Operator::Plus | Operator::Minus)) => {
                Node::Prefix(sign, self.nested(SIGN_PRECEDENCE)?.into())
            }
            _ => return Err(Fault::new(at, "a column, a number or a bracket is missing here")),
        };
        Ok(Expression { at, node })
    }

    fn call(&mut self, name: &str, at: usize) -> Result<Node, Fault> {
        let known = Function::NAMES.iter().find(|(known, _)| *known == name);
        let (_, function) = *known.ok_or_else(|| Fault::new(at, unknown_function(name)))?;
        let (opened, mut arguments) = (self.tokens[self.next - 1].0, Vec::new());
        let (names, needed) = function.parameters().unwrap_or((&[], 1));
        let usage = || format!("write {function}({})", names.join(", "));
        while arguments.is_empty() || self.take(',') {
            if let [(_, Token::Word(Node::Name(given))), (_, Token::Sign('=')), ..] =
                &self.tokens[self.next..]
                && function != Function::List
            {
                if names.get(arguments.len()) != Some(&given.as_str()) {
                    let given = quote(given);
                    let usage = format!("{}, or to compare, ==", usage());
                    return Err(self.fault(format!("{given} is no argument here; {usage}")));
                }
                self.next += 2;
            }
            arguments.push(self.nested(0)?);
        }
        self.close(opened)?;
        if function != Function::List && !(needed..=names.len()).contains(&arguments.len()) {
            let count = crate::words::count(arguments.len(), "argument");
            return Err(Fault::new(at, format!("{function} cannot take {count}; {}", usage())));
        }
        Ok(Node::Call(function, arguments))
    }
}

fn unknown_function(name: &str) -> String {
    let names = || Function::NAMES.iter().map(|(name, _)| *name);
    let remedy = match (name, nearest(name, names())) {
        ("poly", _) => "write each power, as in x + I(x^2)".into(),
        ("ns" | "bs" | "cr" | "s", _) => "rcs(x, knots) is a natural cubic spline".into(),
        ("relevel", _) => format!("{Reference} chooses the first level"),
        ("C", _) => "write factor".into(),
        ("strata", _) => "a Cox model is stratified by site, and by nothing else".into(),
        (_, Some(near)) => format!("did you mean {near}?"),
        _ => format!("the functions are {}", names().collect::<Vec<_>>().join(", ")),
    };
    format!("{} is not a known function; {remedy}", quote(name))
}
