//! GML: nested lists of `key value` pairs.

use super::draft::{Attribute, Draft, EdgeEntry, Ids, NodeEntry};
use super::words::unescape;
use crate::error::quoted;
use crate::{Error, limits};

const REPAIR: &str = "the file may be cut short or damaged, so export it again";

enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Text(&'a str),
}

struct Tokens<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }

    fn take_until(&mut self, stop: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(stop).unwrap_or(self.rest.len()))
    }

    fn next(&mut self) -> Result<Option<Token<'a>>, Error> {
        self.take_until(|c| !c.is_whitespace());
        while self.rest.starts_with(['#', '%']) {
            self.take_until(|c| c == '\n');
            self.take_until(|c| !c.is_whitespace());
        }
        Ok(Some(match self.rest.chars().next() {
            None => return Ok(None),
            Some('[' | ']') => {
                if self.take(1) == "[" {
                    Token::Open
                } else {
                    Token::Close
                }
            }
            Some('"') => {
                let unclosed = || Error::syntax(self.line, "a quote is never closed", REPAIR);
                let length = self.rest[1..].find('"').ok_or_else(unclosed)?;
                Token::Text(&self.take(length + 2)[1..=length])
            }
            Some(_) => Token::Word(self.take_until(|c| c.is_whitespace() || "[]\"".contains(c))),
        }))
    }
}

/// What an open list is.
#[derive(Clone, Copy, PartialEq)]
enum List {
    Graph,
    Node,
    NodeGraphics,
    Edge,
    Other,
}

pub(super) fn parse(text: &str) -> Result<Draft, Error> {
    let mut tokens = Tokens { rest: text, line: 1 };
    let (mut nodes, mut edges) = (Vec::new(), Vec::new());
    let (mut node, mut edge) = (NodeEntry::default(), EdgeEntry::default());
    let mut open = Vec::new();
    let mut graphs = 0;
    while let Some(token) = tokens.next()? {
        let line = tokens.line;
        let key = match token {
            Token::Word(key) if key.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                key.to_ascii_lowercase()
            }
            Token::Close => {
                match open.pop() {
                    Some(List::Node) => {
                        nodes.push(std::mem::take(&mut node));
                        limits::check_nodes(nodes.len())?;
                    }
                    Some(List::Edge) => edges.push(std::mem::take(&mut edge)),
                    Some(_) => {}
                    None => return Err(Error::syntax(line, "a `]` closes nothing", REPAIR)),
                }
                limits::check_edges(edges.len())?;
                continue;
            }
            _ => return Err(Error::syntax(line, "a value has no key", REPAIR)),
        };
        let value = match tokens.next()? {
            Some(Token::Word(value) | Token::Text(value)) => unescape(value),
            Some(Token::Open) => {
                let list = list_named(&key, open.last().copied());
                match list {
                    List::Graph => graphs += 1,
                    List::Node => node.line = line,
                    List::Edge => edge.line = line,
                    _ => {}
                }
                if graphs > 1 {
                    return Err(Error::syntax(line, "a second graph begins", "keep one a file"));
                }
                open.push(list);
                limits::check_nesting(open.len(), line)?;
                continue;
            }
            _ => return Err(Error::syntax(line, format!("{} has no value", quoted(&key)), REPAIR)),
        };
        match (open.last(), &*key) {
            (Some(List::Node), "id") => node.id = Some(value.into()),
            (Some(List::Node), "isgroup") => node.is_group = matches!(&*value, "1" | "true"),
            (Some(List::Edge), "source") => edge.ends[0] = Some(value.into()),
            (Some(List::Edge), "target") => edge.ends[1] = Some(value.into()),
            (Some(List::Node), _) | (Some(List::NodeGraphics), "x" | "y") => {
                if let Some(attribute) = Attribute::named(&key) {
                    node.set(attribute, &value);
                }
            }
            _ => {}
        }
    }
    if !open.is_empty() {
        return Err(Error::syntax(tokens.line, "the file ends before a `[` is closed", REPAIR));
    }
    Draft::declared(nodes, &edges, Ids::Numbers)
}

fn list_named(key: &str, inside: Option<List>) -> List {
    match (inside, key) {
        (None, "graph") => List::Graph,
        (Some(List::Graph), "node") => List::Node,
        (Some(List::Graph), "edge") => List::Edge,
        (Some(List::Node), "graphics") => List::NodeGraphics,
        _ => List::Other,
    }
}
