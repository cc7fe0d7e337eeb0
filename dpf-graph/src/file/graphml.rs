//! GraphML, read as a stream: nothing recurses, and no custom entity is expanded.

use std::collections::HashMap;

use quick_xml::events::{BytesStart, Event};

use super::draft::{Attribute, Draft, EdgeEntry, Ids, NodeEntry};
use super::words::{number, unescape};
use crate::error::{CAUSE_CHARACTERS, REPAIR};
use crate::{Error, limits};

/// What an open element is.
#[derive(Clone, Copy, PartialEq)]
enum Element {
    Root,
    Graph,
    /// With its index in [`Document::nodes`].
    Node(usize),
    /// Its text is this attribute of that node.
    Value(usize, Attribute),
    /// Anything else inside that node.
    Detail(usize),
    Edge,
    Other,
}

#[derive(Default)]
struct Document {
    keys: HashMap<String, Attribute>,
    nodes: Vec<NodeEntry>,
    edges: Vec<EdgeEntry>,
    has_graph: bool,
    open: Vec<Element>,
    text: String,
}

pub(super) fn parse(text: &str) -> Result<Draft, Error> {
    let mut reader = quick_xml::Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    let mut document = Document::default();
    let (mut line, mut counted) = (1, 0);
    loop {
        let offset = (reader.buffer_position() as usize).clamp(counted, text.len());
        line += text.as_bytes()[counted..offset].iter().filter(|&&byte| byte == b'\n').count();
        counted = offset;
        match reader.read_event().map_err(|error| malformed(line, error))? {
            Event::Start(tag) => document.begin(&tag, line)?,
            Event::End(_) => document.end(),
            Event::Text(piece) => document.text += &piece,
            Event::CData(piece) => document.text += &piece,
            Event::GeneralRef(name) => {
                document.text += &unescape(&format!("&{};", &*name));
            }
            Event::Eof if document.open.is_empty() => {
                return Draft::declared(document.nodes, &document.edges, Ids::Text);
            }
            Event::Eof => return Err(malformed(line, "it ends inside an element")),
            _ => {}
        }
    }
}

fn malformed(line: usize, cause: impl std::fmt::Display) -> Error {
    let cause: String =
        cause.to_string().chars().filter(|c| !c.is_control()).take(CAUSE_CHARACTERS).collect();
    Error::syntax(line, format!("the XML is malformed: {cause}"), REPAIR)
}

/// The values of the attributes with these names.
fn attributes<const N: usize>(
    tag: &BytesStart<'_>,
    names: [&str; N],
    line: usize,
) -> Result<[Option<String>; N], Error> {
    let mut values = [const { None }; N];
    // The library's own check for repeats takes quadratic time.
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| malformed(line, error))?;
        // Some writers give attributes their element's namespace prefix. One with any other prefix
        // belongs to an extension, and is ignored.
        let (key, prefix) = attribute.key.decompose();
        let is_own = prefix.is_none() || prefix == tag.name().prefix();
        if let Some(index) = names.iter().position(|name| is_own && *name == key.as_ref()) {
            let value = unescape(&attribute.value).into_owned();
            if values[index].replace(value).is_some() {
                return Err(malformed(line, format!("`{}` is given twice", names[index])));
            }
        }
    }
    Ok(values)
}

impl Document {
    fn begin(&mut self, tag: &BytesStart<'_>, line: usize) -> Result<(), Error> {
        let element = self.interpret(tag, line)?;
        self.text.clear();
        self.open.push(element);
        limits::check_nesting(self.open.len(), line)
    }

    fn interpret(&mut self, tag: &BytesStart<'_>, line: usize) -> Result<Element, Error> {
        use Element::{Detail, Edge, Graph, Node, Other, Root, Value};
        Ok(match (self.open.last().copied(), tag.local_name().as_ref()) {
            (None, "graphml") => Root,
            (None, _) => return Err(Error::Unsupported { kind: "XML other than GraphML" }),
            (Some(Root), "key") => {
                let [id, name] = attributes(tag, ["id", "attr.name"], line)?;
                let attribute =
                    name.as_ref().or(id.as_ref()).and_then(|name| Attribute::named(name));
                self.keys.extend(id.zip(attribute));
                Other
            }
            (Some(Root), "graph") => {
                if std::mem::replace(&mut self.has_graph, true) {
                    return Err(Error::syntax(line, "a second graph begins", "keep one a file"));
                }
                Graph
            }
            (Some(Node(node)), "graph") => {
                self.nodes[node].is_group = true;
                Graph
            }
            (Some(Graph), "node") => {
                let [id, folder] = attributes(tag, ["id", "yfiles.foldertype"], line)?;
                let is_group = matches!(folder.as_deref(), Some("group" | "folder"));
                self.nodes.push(NodeEntry { line, id, is_group, ..NodeEntry::default() });
                limits::check_nodes(self.nodes.len())?;
                Node(self.nodes.len() - 1)
            }
            (Some(Graph), "edge") => {
                let ends = attributes(tag, ["source", "target"], line)?;
                self.edges.push(EdgeEntry { line, ends });
                limits::check_edges(self.edges.len())?;
                Edge
            }
            (Some(Edge), "graph") => Graph,
            (Some(Graph), "hyperedge") => {
                let problem = "a hyperedge cannot be a link between two nodes";
                return Err(Error::syntax(line, problem, "replace it with plain edges"));
            }
            (Some(Node(node)), "data") => {
                let [key] = attributes(tag, ["key"], line)?;
                // Gephi uses keys that it does not declare.
                let meaning = |key: String| self.keys.get(&key).copied().or(Attribute::named(&key));
                key.and_then(meaning).map_or(Detail(node), |attribute| Value(node, attribute))
            }
            // These two are yEd's, whose y points down.
            (Some(Detail(node)), "NodeLabel") => Value(node, Attribute::Name),
            (Some(Detail(node)), "Geometry") => {
                let [x, y] = attributes(tag, ["x", "y"], line)?.map(|value| number(&value?));
                self.nodes[node].plane = [x, y.map(|y| -y)];
                Other
            }
            (Some(Detail(node)), _) => Detail(node),
            (Some(Value(..)), _) => {
                self.store_text();
                Other
            }
            _ => Other,
        })
    }

    fn store_text(&mut self) {
        if let Some(&Element::Value(node, attribute)) = self.open.last() {
            self.nodes[node].set(attribute, &self.text);
        }
    }

    fn end(&mut self) {
        self.store_text();
        self.text.clear();
        self.open.pop();
    }
}
