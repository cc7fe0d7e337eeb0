//! Telling formats apart by how they begin.

use super::tuning::HEAD_WORDS;
use super::words::is_comment;
use crate::Error;

pub(super) const ZIP: &str = "a workbook or zip archive";

pub(super) enum Format {
    GraphMl,
    Gml,
    /// An edge list or positions.
    Rows,
}

impl Format {
    pub(super) fn of(text: &str) -> Result<Self, Error> {
        let unsupported = |kind| Err(Error::Unsupported { kind });
        if text.starts_with("PK\x03\x04") {
            return unsupported(ZIP);
        }
        if text.contains('\0') {
            return unsupported("a binary file");
        }
        if text.starts_with("%%MatrixMarket") {
            return unsupported("a Matrix Market file");
        }
        let lines = text.lines().map(str::trim).filter(|line| !is_comment(line));
        let words: Vec<_> = lines.flat_map(str::split_whitespace).take(HEAD_WORDS).collect();
        let first = words.first().map_or(String::new(), |word| word.to_ascii_lowercase());
        let opens_gml = |(index, word): (usize, &&str)| {
            let bracket_follows = words.get(index + 1).is_some_and(|next| next.starts_with('['));
            let word = word.to_ascii_lowercase();
            word.starts_with("graph[") || (word == "graph" && bracket_follows)
        };
        let opens_dot = matches!(&*first, "graph" | "digraph" | "strict")
            && words.iter().take(4).any(|word| word.contains('{'));

        let is_markup = first.starts_with('<');
        if is_markup && words.iter().any(|word| opens_element(word, "gexf")) {
            unsupported("GEXF")
        } else if first.starts_with("<!doctype") && words.contains(&"html>") || first == "<html>" {
            unsupported("a web page")
        } else if first.starts_with("<?")
            || first.starts_with("<!")
            || opens_element(&first, "graphml")
        {
            Ok(Self::GraphMl)
        } else if opens_dot {
            unsupported("a Graphviz file")
        } else if words.iter().enumerate().any(opens_gml) {
            Ok(Self::Gml)
        } else if first.starts_with("*vertices") || first.starts_with("*network") {
            unsupported("a Pajek file")
        } else if matches!(&*first, "{" | "[")
            || ["{\"", "[[", "[{"].iter().any(|s| first.starts_with(s))
        {
            unsupported("JSON")
        } else {
            Ok(Self::Rows)
        }
    }
}

/// Whether `word` holds the start of an XML element of this name, with any namespace prefix.
fn opens_element(word: &str, name: &str) -> bool {
    let tags = word.split('<').skip(1).filter_map(|tag| tag.split(['>', '/']).next());
    tags.filter_map(|tag| tag.rsplit(':').next()).any(|local| local == name)
}
