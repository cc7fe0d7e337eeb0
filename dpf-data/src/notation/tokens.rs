//! Splits R's notation into words and signs.

use super::expression::{Fault, Node, Operator, is_in_name, truth_of};
use crate::words::quote;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    /// A number, a text, a truth, a name or the dot.
    Word(Node),
    Operator(Operator),
    /// A bracket, a comma, `~` or `=`.
    Sign(char),
    End,
}

/// Each token with the byte at which it starts. The last is [`Token::End`].
pub(super) fn split(text: &str) -> Result<Vec<(usize, Token)>, Fault> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let at = text.len() - rest.len();
        let (token, length) = first(rest).map_err(|message| Fault::new(at, message))?;
        tokens.push((at, token));
        rest = rest[length..].trim_start();
    }
    tokens.push((text.len(), Token::End));
    Ok(tokens)
}

/// The token that `text` starts with, and its length.
fn first(text: &str) -> Result<(Token, usize), String> {
    let start = text.chars().next().unwrap_or_default();
    if let Some((spelling, operator)) = Operator::SPELLINGS.iter().find(|it| text.starts_with(it.0))
    {
        return Ok((Token::Operator(*operator), spelling.len()));
    }
    let is_number =
        text.strip_prefix('.').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit());
    let (word, length) = match start {
        '(' | ')' | ',' | '~' | '=' => return Ok((Token::Sign(start), 1)),
        '"' | '\'' => quoted(text, start).map(|(text, length)| (Node::Text(text), length))?,
        '`' => quoted(text, start).map(|(name, length)| (Node::Name(name), length))?,
        _ if is_number => number(text)?,
        _ if is_in_name(start) => match word(text) {
            "." => (Node::Dot, 1),
            word => {
                (truth_of(word).map_or_else(|| Node::Name(word.into()), Node::Truth), word.len())
            }
        },
        '“' | '”' | '‘' | '’' => {
            return Err("this is a curly quote; write a straight one".into());
        }
        _ => {
            let sign = quote(&start.to_string());
            return Err(format!(
                "{sign} has no meaning here; put a name that has it in `back-quotes`"
            ));
        }
    };
    Ok((Token::Word(word), length))
}

fn word(text: &str) -> &str {
    text.split(|character| !is_in_name(character)).next().unwrap_or(text)
}

fn number(text: &str) -> Result<(Node, usize), String> {
    let (value, mut length) = fast_float2::parse_partial::<f64, _>(text).unwrap_or((f64::NAN, 0));
    // R writes a whole number as `3L`.
    length += usize::from(word(&text[length..]) == "L");
    if text[length..].starts_with(is_in_name) {
        let word = quote(word(text));
        return Err(format!("{word} is no number; put a name that starts so in `back-quotes`"));
    }
    match value.is_finite() {
        true => Ok((Node::Number(value), length)),
        false => Err("this number is too large".into()),
    }
}

/// The text between two of these quotes, in which a backslash escapes a quote or itself.
fn quoted(text: &str, quote: char) -> Result<(String, usize), String> {
    let (mut inner, mut characters) = (String::new(), text.char_indices().skip(1).peekable());
    while let Some((at, character)) = characters.next() {
        if character == quote {
            return Ok((inner, at + 1));
        }
        let escaped = characters.next_if(|(_, next)| character == '\\' && "\\\"'`".contains(*next));
        inner.push(escaped.map_or(character, |(_, next)| next));
    }
    Err(format!("this quote is never closed; add a {quote}"))
}
