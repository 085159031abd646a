//! XML within limits, and its elements with their places.

use roxmltree::{Document, Node, ParsingOptions};

use crate::diagnostic::{Diagnostic, Result};
use crate::import::formula::Formula;
use crate::import::names::is_identifier;
use crate::source::{File, FileId, Span};

/// Writers nest a sum two terms at a time, so this leaves room for the longest that a model can hold.
const MOST_NESTING: usize = 700;
const MOST_NODES: u32 = 2_000_000;
/// The parser compares an element's attributes in pairs.
const MOST_ATTRIBUTES: usize = 100;
/// It also copies the namespaces in force to each element that declares another.
const MOST_NAMESPACES: usize = 64;

pub struct Xml<'a> {
    document: Document<'a>,
    file: FileId,
    /// The length of the blank lines before the declaration, which XML forbids and editors leave.
    offset: usize,
}

#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub node: Node<'a, 'a>,
    xml: &'a Xml<'a>,
}

impl<'a> Xml<'a> {
    pub fn parse(file: &'a File) -> Result<Self> {
        check_tags(file)?;
        let text = file.text.trim_start();
        let offset = file.text.len() - text.len();
        let options = ParsingOptions { allow_dtd: false, nodes_limit: MOST_NODES, ..ParsingOptions::default() };
        let document = Document::parse_with_options(text, options).map_err(|error| {
            let line: usize = text.split_inclusive('\n').take(error.pos().row as usize - 1).map(str::len).sum();
            let column: usize = text[line..].chars().take(error.pos().col as usize - 1).map(char::len_utf8).sum();
            let (message, at) = match error {
                roxmltree::Error::NodesLimitReached => (format!("this XML passes the limit of {MOST_NODES} nodes"), 0),
                roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
                    ("this XML ends before its elements are closed".into(), text.trim_end().len())
                }
                _ => (format!("this is not well-formed XML: {error}"), line + column),
            };
            Diagnostic::mistake(message).at(Span::new(file.id, offset + at..offset + at))
        })?;
        Ok(Self { document, file: file.id, offset })
    }

    pub fn root(&'a self) -> Element<'a> {
        Element { node: self.document.root_element(), xml: self }
    }
}

/// Looks over the tags before the parser, which recurses, is let at them.
fn check_tags(file: &File) -> Result<()> {
    // For each open element, the number of namespaces declared so far.
    let (text, mut at, mut open) = (&file.text, 0, Vec::new());
    while let Some(start) = text[at..].find('<').map(|found| at + found) {
        let (tag, error) =
            (&text[start..], |message| Diagnostic::mistake(message).at(Span::new(file.id, start..start)));
        let passages = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if let Some((opening, closing)) = passages.into_iter().find(|(opening, _)| tag.starts_with(opening)) {
            at = tag[opening.len()..].find(closing).map_or(text.len(), |end| start + opening.len() + end);
            continue;
        } else if tag.starts_with("<!") {
            let error = error("a document type declaration is not read, as it can define entities".into());
            return Err(error.hint("SBML has none: remove it, and write out any entity that it defines"));
        }
        let (mut quote, mut attributes) = (None, 0);
        let end = tag.find(|c| {
            match quote {
                None if c == '"' || c == '\'' => (quote, attributes) = (Some(c), attributes + 1),
                Some(opening) if c == opening => quote = None,
                _ => {}
            }
            c == '>' && quote.is_none()
        });
        let Some(end) = end else { break };
        let namespaces = open.last().unwrap_or(&0) + tag[..end].matches("xmlns:").count();
        if tag.starts_with("</") {
            open.pop();
        } else if !tag[..end].ends_with('/') {
            open.push(namespaces);
        }
        if namespaces > MOST_NAMESPACES {
            return Err(error(format!("this element passes the limit of {MOST_NAMESPACES} namespaces")));
        } else if open.len() > MOST_NESTING {
            return Err(error(format!("this XML passes the limit of {MOST_NESTING} elements inside one another")));
        } else if attributes > MOST_ATTRIBUTES {
            return Err(error(format!("this element passes the limit of {MOST_ATTRIBUTES} attributes")));
        }
        at = start + end;
    }
    Ok(())
}

impl<'a> Element<'a> {
    pub fn name(self) -> &'a str {
        self.node.tag_name().name()
    }

    /// That of its opening tag's name.
    pub fn span(self) -> Span {
        let start = self.xml.offset + self.node.range().start;
        Span::new(self.xml.file, start..start + 1 + self.name().len())
    }

    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::mistake(message).at(self.span())
    }

    pub fn warning(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(message).at(self.span())
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    pub fn descendants(self) -> impl Iterator<Item = Self> {
        self.node.descendants().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    pub fn child(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.name() == name)
    }

    /// The children in its own namespace, which leaves out those of packages, apart from notes and annotations.
    pub fn content(self) -> impl Iterator<Item = Self> {
        let is_own = move |child: &Self| child.node.tag_name().namespace() == self.node.tag_name().namespace();
        self.children().filter(is_own).filter(|child| !matches!(child.name(), "notes" | "annotation"))
    }

    /// The items of a child such as `listOfSpecies`.
    pub fn list(self, name: &'static str) -> impl Iterator<Item = Self> {
        self.content().filter(move |child| child.name() == name).flat_map(Self::content)
    }

    /// Its own text, without that of its children.
    pub fn text(self) -> String {
        let texts = self.node.children().filter(Node::is_text).filter_map(|node| node.text());
        texts.collect::<String>().trim().to_string()
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        let found = self.node.attributes().find(|found| found.name() == name && found.namespace().is_none());
        found.map(|found| found.value().trim())
    }

    pub fn identifier(self, attribute: &str) -> Result<&'a str> {
        match self.attribute(attribute) {
            Some(id) if is_identifier(id) => Ok(id),
            Some(id) => {
                Err(self.error(format!("`{id}` is no SBML identifier")).hint("one has letters, digits and `_`"))
            }
            None => Err(self.error(format!("this `{}` has no `{attribute}`", self.name()))),
        }
    }

    pub fn flag(self, attribute: &str, default: bool) -> Result<bool> {
        match self.attribute(attribute) {
            None => Ok(default),
            Some("true" | "1") => Ok(true),
            Some("false" | "0") => Ok(false),
            Some(other) => Err(self.error(format!("`{attribute}` must be `true` or `false`, not `{other}`"))),
        }
    }

    /// Nothing if the attribute is missing or `NaN`, which some writers put for a value that is not set.
    pub fn value(self, attribute: &str) -> Result<Option<Formula>> {
        self.attribute(attribute).filter(|text| *text != "NaN").map(|text| self.number(text)).transpose()
    }

    pub fn number(self, text: &str) -> Result<Formula> {
        Formula::number(text).ok_or_else(|| match text.parse::<f64>() {
            Ok(_) => self
                .error(format!("the value `{text}` cannot be imported"))
                .hint("a number must be finite, with a power of ten up to ±300"),
            Err(_) => self.error(format!("`{text}` is not a number")),
        })
    }
}
