//! YAML as a tree with spans, whose scalars are the text typed.

mod errors;
mod scalar;
mod slips;

use std::collections::BTreeMap;
use std::ops::Range;

use granit_parser::{Event, Parser, ScalarStyle, StructureStyle};

use super::{Snippet, Span};
use crate::diagnostic::{Diagnostic, Result};

const DEEPEST: usize = 32;
/// The most text that aliases may copy, counting each node as a few bytes.
const MOST_COPIED: usize = 1 << 20;
const NODE_WEIGHT: usize = 16;

#[derive(Clone, Debug, serde::Serialize)]
pub enum Node {
    /// A value that was left out is an empty text.
    Scalar(Snippet),
    List(Vec<Node>, #[serde(skip)] Span),
    Map(Vec<(Snippet, Node)>, #[serde(skip)] Span),
}

impl Node {
    pub fn span(&self) -> Span {
        match self {
            Node::Scalar(snippet) => snippet.span,
            Node::List(_, span) | Node::Map(_, span) => *span,
        }
    }

    /// The text of the value of `key`, which must be a scalar.
    pub fn scalar(&self, key: &str) -> Result<&Snippet> {
        let hint = "if the brackets are part of the text, put it in quotes";
        let error = || Diagnostic::mistake(format!("`{key}` takes a single value")).at(self.span()).hint(hint);
        if let Node::Scalar(snippet) = self { Ok(snippet) } else { Err(error()) }
    }

    /// The value of `key`, which must be true or false.
    pub fn truth(&self, key: &str) -> Result<bool> {
        let other = || Diagnostic::mistake(format!("`{key}` takes `true` or `false`")).at(self.span());
        truth(&self.scalar(key)?.text).ok_or_else(other)
    }

    /// The items of a list; anything else is a list of itself, or of nothing if it was left out.
    pub fn items(&self) -> &[Node] {
        match self {
            Node::List(items, _) => items,
            Node::Scalar(snippet) if snippet.text.is_empty() => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The weight and the depth of the tree.
    fn size(&self) -> (usize, usize) {
        let add =
            |(weight, depth): (usize, usize), (more, inner): (usize, usize)| (weight + more, depth.max(inner + 1));
        match self {
            Node::Scalar(snippet) => (NODE_WEIGHT + snippet.text.len(), 0),
            Node::List(items, _) => items.iter().map(Node::size).fold((NODE_WEIGHT, 1), add),
            Node::Map(entries, _) => {
                entries.iter().flat_map(|(key, value)| [(key.text.len(), 0), value.size()]).fold((NODE_WEIGHT, 1), add)
            }
        }
    }
}

pub fn truth(word: &str) -> Option<bool> {
    match word.to_lowercase().as_str() {
        "true" | "yes" => Some(true),
        "false" | "no" => Some(false),
        _ => None,
    }
}

/// Reads lines of YAML, which need not be adjacent in their file. No lines, or only comments, give
/// an empty map at `place`.
pub fn parse(lines: &[Snippet], place: Span) -> Result<Node> {
    let mut text = JoinedLines { typed: String::new(), lines, starts: Vec::new(), place };
    for line in lines {
        text.starts.push(text.typed.len());
        text.typed.push_str(&line.text);
        text.typed.push('\n');
    }
    let mended = slips::mask(&text.typed);
    let mut events = Vec::new();
    for event in Parser::new_from_str(&mended) {
        match event.map_err(|error| errors::explain(&error, &text))? {
            (Event::Comment { .. } | Event::StreamStart { .. } | Event::StreamEnd { .. }, _) => {}
            (Event::DocumentStart { .. } | Event::DocumentEnd { .. }, _) => {}
            (event, span) => events.push((event, span.byte_range().unwrap_or_default())),
        }
    }
    let mut reader = YamlReader { text: &text, events: events.into_iter(), anchors: BTreeMap::new(), copied: 0 };
    let node = reader.node(0)?;
    if let Some(second) = reader.node(0)?.filter(|second| !second.items().is_empty()) {
        let error = Diagnostic::mistake("a second YAML document starts here").at(second.span());
        return Err(error.hint("remove the `---`"));
    }
    Ok(match node {
        Some(Node::Scalar(snippet)) if snippet.text.is_empty() => Node::Map(Vec::new(), place),
        node => node.unwrap_or(Node::Map(Vec::new(), place)),
    })
}

/// The lines joined, with the way back to their places.
struct JoinedLines<'a> {
    typed: String,
    lines: &'a [Snippet],
    starts: Vec<usize>,
    place: Span,
}

impl JoinedLines<'_> {
    fn span(&self, range: Range<usize>) -> Span {
        let point = |offset: usize| {
            let index = self.starts.partition_point(|start| *start <= offset).checked_sub(1)?;
            let column = offset - self.starts[index];
            Some(self.lines[index].span_of(column..column))
        };
        point(range.start).zip(point(range.end)).map_or(self.place, |(start, end)| start.to(end))
    }
}

struct YamlReader<'a> {
    text: &'a JoinedLines<'a>,
    events: std::vec::IntoIter<(Event<'a>, Range<usize>)>,
    anchors: BTreeMap<usize, Node>,
    copied: usize,
}

impl YamlReader<'_> {
    /// The next node, or none at the end of a collection.
    fn node(&mut self, depth: usize) -> Result<Option<Node>> {
        let Some((event, range)) = self.events.next() else { return Ok(None) };
        let span = self.text.span(range.clone());
        if depth > DEEPEST {
            return Err(errors::too_deep().at(span));
        }
        let (node, anchor) = match event {
            Event::Scalar { value, style, anchor_id, .. } => {
                (Node::Scalar(self.scalar(&value, &style, range)), anchor_id)
            }
            Event::SequenceStart { anchor_id, .. } => {
                let mut items = Vec::new();
                while let Some(item) = self.node(depth + 1)? {
                    items.push(item);
                }
                let span = items.last().map_or(span, |last| span.to(last.span()));
                (Node::List(items, span), anchor_id)
            }
            Event::MappingStart { style, anchor_id, .. } => {
                (self.map(depth, style == StructureStyle::Flow, span)?, anchor_id)
            }
            Event::Alias { anchor_id, .. } => {
                let endless = || Diagnostic::mistake("this alias stands inside what it names").at(span);
                let node = self.anchors.get(&anchor_id).ok_or_else(endless)?.clone();
                self.count_copy(&node, depth, span)?;
                (node, 0)
            }
            _ => return Ok(None),
        };
        if anchor != 0 {
            self.count_copy(&node, depth, span)?;
            self.anchors.insert(anchor, node.clone());
        }
        Ok(Some(node))
    }

    fn count_copy(&mut self, node: &Node, depth: usize, span: Span) -> Result<()> {
        let (weight, height) = node.size();
        self.copied += weight;
        if depth + height > DEEPEST {
            return Err(errors::too_deep().at(span));
        }
        if self.copied > MOST_COPIED {
            let limit = MOST_COPIED >> 20;
            return Err(Diagnostic::mistake(format!("the aliases expand beyond the limit of {limit} MiB")).at(span));
        }
        Ok(())
    }

    fn map(&mut self, depth: usize, is_flow: bool, mut span: Span) -> Result<Node> {
        let mut entries: Vec<(Snippet, Node)> = Vec::new();
        let (mut seen, mut merged) = (BTreeMap::new(), Vec::new());
        while let Some(key) = self.node(depth + 1)? {
            let Node::Scalar(key) = key else {
                return Err(Diagnostic::mistake("a key must be a name").at(key.span()).hint("write `name: value`"));
            };
            let is_left_out = |value: &Snippet| value.span.start == value.span.end && value.text.is_empty();
            let value = self.node(depth + 1)?.filter(|node| !matches!(node, Node::Scalar(value) if is_left_out(value)));
            let value = value.unwrap_or(Node::Scalar(Snippet::new("", key.span)));
            if is_flow && value.span() == key.span && !key.text.is_empty() {
                return Err(errors::without_value(&key, entries.last()));
            }
            let is_item = |item: &&str| {
                !is_flow && item.starts_with(|c: char| c == '{' || c.is_alphabetic() && !item.contains('('))
            };
            if let Some(item) = key.text.strip_prefix('-').filter(is_item) {
                let error = Diagnostic::mistake("a list item needs a space after its dash").at(key.span);
                return Err(error.hint(format!("write `- {item}: …`")));
            }
            if let Some(first) = seen.insert(key.text.clone(), key.span) {
                let twice = Diagnostic::mistake(format!("`{}` is given twice", key.text));
                return Err(twice.at(key.span).related(first, "first given here"));
            }
            span = span.to(value.span());
            match value {
                Node::Map(..) | Node::List(..) if key.text == "<<" => merged = value.items().to_vec(),
                value => entries.push((key, value)),
            }
        }
        let mut defaults = Vec::new();
        for node in merged {
            let Node::Map(more, _) = node else {
                return Err(Diagnostic::mistake("`<<` takes names with values, or a list of such").at(node.span()));
            };
            defaults.extend(more.into_iter().filter(|(key, _)| seen.insert(key.text.clone(), key.span).is_none()));
        }
        defaults.append(&mut entries);
        Ok(Node::Map(defaults, span))
    }

    fn scalar(&self, value: &str, style: &ScalarStyle, range: Range<usize>) -> Snippet {
        let typed = self.text.typed.get(range.clone()).unwrap_or_default();
        let end = typed.rfind(['"', '\'']).unwrap_or(0).max(1);
        let (quoted, inside_quotes) = (typed.get(1..end).unwrap_or_default(), range.start + 1..range.start + end);
        let (text, range) = match style {
            ScalarStyle::Plain { .. } if value == "~" && typed != "~" => (String::new(), range.start..range.start),
            ScalarStyle::Plain { .. } => (scalar::folded(typed), range),
            ScalarStyle::DoubleQuoted { .. } => (scalar::unescaped(&scalar::folded(quoted)), inside_quotes),
            ScalarStyle::SingleQuoted { .. } => (value.to_string(), inside_quotes),
            _ => (value.trim_end().to_string(), range),
        };
        Snippet::new(text, self.text.span(range))
    }
}

#[cfg(test)]
mod tests;
