//! GML: nested lists of `key value` pairs.

use super::draft::{Attribute, Draft, EdgeEntry, Ids, NodeEntry};
use super::words::unescape;
use crate::error::{REPAIR, quoted};
use crate::{Error, limits};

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

#[derive(Default)]
struct Parser {
    nodes: Vec<NodeEntry>,
    edges: Vec<EdgeEntry>,
    /// The node and the edge whose lists are open, if they are.
    node: NodeEntry,
    edge: EdgeEntry,
    has_graph: bool,
    open: Vec<List>,
}

pub(super) fn parse(text: &str) -> Result<Draft, Error> {
    let (mut tokens, mut parser) = (Tokens { rest: text, line: 1 }, Parser::default());
    while let Some(token) = tokens.next()? {
        let line = tokens.line;
        let key = match token {
            Token::Word(key) if key.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                key.to_ascii_lowercase()
            }
            Token::Close => {
                parser.close_list(line)?;
                continue;
            }
            _ => return Err(Error::syntax(line, "a value has no key", REPAIR)),
        };
        match tokens.next()? {
            Some(Token::Word(value) | Token::Text(value)) => parser.set(&key, &unescape(value)),
            Some(Token::Open) => parser.open_list(&key, line)?,
            _ => return Err(Error::syntax(line, format!("{} has no value", quoted(&key)), REPAIR)),
        }
    }
    if !parser.open.is_empty() {
        return Err(Error::syntax(tokens.line, "the file ends before a `[` is closed", REPAIR));
    }
    Draft::declared(parser.nodes, &parser.edges, Ids::Numbers)
}

impl Parser {
    fn open_list(&mut self, key: &str, line: usize) -> Result<(), Error> {
        let list = list_named(key, self.open.last().copied());
        match list {
            List::Graph if self.has_graph => {
                return Err(Error::syntax(line, "a second graph begins", "keep one a file"));
            }
            List::Graph => self.has_graph = true,
            List::Node => self.node.line = line,
            List::Edge => self.edge.line = line,
            List::NodeGraphics | List::Other => {}
        }
        self.open.push(list);
        limits::check_nesting(self.open.len(), line)
    }

    fn close_list(&mut self, line: usize) -> Result<(), Error> {
        match self.open.pop() {
            Some(List::Node) => {
                self.nodes.push(std::mem::take(&mut self.node));
                limits::check_nodes(self.nodes.len())
            }
            Some(List::Edge) => {
                self.edges.push(std::mem::take(&mut self.edge));
                limits::check_edges(self.edges.len())
            }
            Some(_) => Ok(()),
            None => Err(Error::syntax(line, "a `]` closes nothing", REPAIR)),
        }
    }

    fn set(&mut self, key: &str, value: &str) {
        match (self.open.last(), key) {
            (Some(List::Node), "id") => self.node.id = Some(value.into()),
            (Some(List::Node), "isgroup") => self.node.is_group = matches!(value, "1" | "true"),
            (Some(List::Edge), "source") => self.edge.ends[0] = Some(value.into()),
            (Some(List::Edge), "target") => self.edge.ends[1] = Some(value.into()),
            (Some(List::Node), _) | (Some(List::NodeGraphics), "x" | "y") => {
                if let Some(attribute) = Attribute::named(key) {
                    self.node.set(attribute, value);
                }
            }
            _ => {}
        }
    }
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
