//! Graph files, known by their content.

mod decode;
mod draft;
mod edge_header;
mod edge_list;
mod format;
mod gml;
mod graphml;
mod note;
mod positions;
mod rows;
mod separator;
mod tuning;
mod words;

use std::io::Read;
use std::path::Path;

use crate::{Error, Graph, limits};
use format::Format;
pub use note::Note;

/// How to read a graph file.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Options {
    radius: Option<f64>,
    blames_lookalikes: bool,
}

impl Options {
    /// Reads the file as `name x y` positions, and links the nodes at most `radius` apart.
    ///
    /// ```
    /// use dpf_graph::{GraphFile, Options};
    ///
    /// let file = GraphFile::parse("a 0 0\nb 3 4\nc 6 8", Options::default().radius(5.0))?;
    /// assert_eq!(file.graph().edge_count(), 2);
    /// # Ok::<(), dpf_graph::Error>(())
    /// ```
    #[must_use]
    pub fn radius(mut self, radius: impl Into<Option<f64>>) -> Self {
        self.radius = radius.into();
        self
    }

    /// Whether a graph that is not connected, and has names that differ only in letter case, gives
    /// [`Error::NotConnectedWithLookalikes`] in place of [`Error::NotConnected`]. Default: `false`.
    #[doc(hidden)]
    #[must_use]
    pub fn blame_lookalikes(mut self, blames: bool) -> Self {
        self.blames_lookalikes = blames;
        self
    }
}

/// A graph read from an edge list, GraphML, GML or a list of positions.
///
/// Nodes are keyed by id, and numbered in the order in which the file first names them; but if
/// every name in an edge list is a whole number, in ascending order. Direction and weights are
/// ignored.
#[derive(Clone, Debug)]
pub struct GraphFile {
    graph: Graph,
    notes: Vec<Note>,
}

impl GraphFile {
    /// Reads a graph from text, in whichever format that is.
    ///
    /// # Errors
    /// If the text is malformed, ambiguous or past the [`limits`], or the graph is not connected.
    ///
    /// ```
    /// use dpf_graph::{GraphFile, Options};
    ///
    /// let file = GraphFile::parse("source,target\na,b\nb,c\nb,a\n", Options::default())?;
    /// assert_eq!(file.graph().edge_count(), 2);
    /// let note = file.notes()[0].to_string();
    /// assert_eq!(note, r#"dropped 1 repeated edge ("b" to "a" on line 4)"#);
    /// # Ok::<(), dpf_graph::Error>(())
    /// ```
    pub fn parse(text: &str, options: Options) -> Result<Self, Error> {
        limits::check_file_bytes(text.len())?;
        let text = decode::tidy(text);
        let draft = match (Format::of(&text)?, options.radius) {
            (Format::Rows, None) => edge_list::parse(&text)?,
            (Format::Rows, Some(radius)) => positions::parse(&text, radius)?,
            (Format::GraphMl, None) => graphml::parse(&text)?,
            (Format::Gml, None) => gml::parse(&text)?,
            (_, Some(_)) => return Err(Error::NeedlessRadius),
        };
        draft.finish(options.blames_lookalikes).map(|(graph, notes)| Self { graph, notes })
    }

    /// Reads a graph from a UTF-8 or UTF-16 file, with or without a byte-order mark.
    ///
    /// # Errors
    /// As [`GraphFile::parse`], and if the file cannot be read or is in another encoding.
    ///
    /// ```no_run
    /// let file = dpf_graph::GraphFile::read("backbone.graphml", Default::default())?;
    /// println!("{} nodes", file.graph().node_count());
    /// # Ok::<(), dpf_graph::Error>(())
    /// ```
    pub fn read(path: impl AsRef<Path>, options: Options) -> Result<Self, Error> {
        let failed = |cause| Error::Io { path: path.as_ref().to_owned(), cause };
        let file = std::fs::File::open(&path).map_err(failed)?;
        let stated = file.metadata().map_err(failed)?.len();
        limits::check_file_bytes(stated.try_into().unwrap_or(usize::MAX))?;
        // A pipe states no length.
        let mut bytes = Vec::new();
        file.take(limits::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
        limits::check_file_bytes(bytes.len())?;
        Self::parse(&decode::text_of(&bytes)?, options)
    }

    /// The graph.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The graph, without the notes.
    pub fn into_graph(self) -> Graph {
        self.graph
    }

    /// What was dropped or assumed, for the user to see.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }
}
