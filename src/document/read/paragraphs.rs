//! What Pandoc reads in a paragraph of CommonMark: figures, definitions, and lines that are kept apart.

use std::mem::take;
use std::ops::Range;

use super::Reader;
use super::inlines::trim;
use super::layouts::is_space;
use crate::diagnostic::Diagnostic;
use crate::document::tree::{Block, Caption, Inline};

const DEFINITION_MARKS: [&str; 2] = [": ", "~ "];

impl Reader<'_, '_> {
    /// Adds a paragraph, or figures if it has only images with descriptions or labels.
    pub(super) fn paragraph(
        &mut self,
        mut content: Vec<Inline>,
        block: fn(Vec<Inline>) -> Block,
        blocks: &mut Vec<Block>,
    ) {
        let (attributes, mut images) = (self.trailing.take(), take(&mut self.images));
        images.last_mut().into_iter().for_each(|(_, own)| *own = attributes);
        let is_labelled = images.iter().all(|(_, own)| own.is_some_and(|own| own.id.is_some()));
        let is_described = matches!(&images[..], [(text, _)] if !text.is_empty());
        let shown = content.iter().filter(|inline| !is_space(inline)).count();
        let is_picture =
            |inline: &Inline| is_space(inline) || matches!(inline, Inline::Image(_)) || is_file_link(inline);
        if (is_labelled || is_described)
            && !images.is_empty()
            && shown <= images.len()
            && content.iter().all(is_picture)
        {
            let mut pictures = content.into_iter().filter(|inline| !is_space(inline));
            for (text, own) in images {
                let caption = Caption { label: self.label(own), text, ..Caption::default() };
                blocks
                    .push(Block::Float { content: vec![Block::Plain(pictures.next().into_iter().collect())], caption });
            }
        } else if let Some(id) = self.label(attributes) {
            blocks.push(Block::Division { id: Some(id), classes: Vec::new(), content: vec![block(content)] });
        } else if shown > 0 && !define(&mut content, blocks) {
            keep_lines(&mut content);
            blocks.push(block(content));
        }
    }

    /// Warns of a paragraph that was meant for a table, or for one of Pandoc's numbered examples.
    pub(super) fn warn_of_lost_structure(&mut self, range: &Range<usize>) {
        let is_rule = |line: &str| {
            let line = line.trim_start_matches([' ', '>']);
            line.chars().all(|c| "|+-=: ".contains(c))
                && line.split(['|', '+', ' ']).filter(|run| run.len() > 2).count() > 1
        };
        let text = &self.masked[range.clone()];
        let (message, hint) = if text.contains('\n') && text.lines().any(is_rule) {
            let hint = "put an empty line before it, and give its header and its rule as many cells as each other";
            ("this looks like a table, but is read as a paragraph", hint)
        } else if text.starts_with("(@)") {
            ("examples marked `(@)` are not numbered", "number them as `1.`, or write `::: {#exm-name}`")
        } else {
            return;
        };
        self.builder.report(Diagnostic::warning(message).at(self.span(range)).hint(hint));
    }
}

/// Whether it may stand for an image that cannot be shown.
fn is_file_link(inline: &Inline) -> bool {
    matches!(inline, Inline::Link { content, .. } if matches!(content[..], [Inline::Text(_)]))
}

/// A term on one line, and then definitions that each start with a colon, with or without an empty line between.
fn define(content: &mut Vec<Inline>, blocks: &mut Vec<Block>) -> bool {
    let is_marked = |line: &str| DEFINITION_MARKS.iter().any(|mark| line.starts_with(mark));
    let has_term = !matches!(content.first(), Some(Inline::Text(text)) if is_marked(text));
    let is_term = |term: &[Inline]| line_starts(term).next().is_none();
    match blocks.last_mut() {
        _ if has_term && !line_starts(content).next().is_some_and(is_marked) => return false,
        _ if has_term => {}
        Some(Block::Definition { .. }) => {}
        Some(last) => match last {
            Block::Paragraph(term) if is_term(term) => {
                *last = Block::Definition { term: take(term), content: Vec::new() }
            }
            _ => return false,
        },
        None => return false,
    }
    let mut parts = split_lines(take(content), is_marked).into_iter();
    if has_term {
        blocks.push(Block::Definition { term: parts.next().unwrap_or_default(), content: Vec::new() });
    }
    if let Some(Block::Definition { content, .. }) = blocks.last_mut() {
        content.extend(parts.map(|part| Block::Paragraph(without_mark(part))));
    }
    true
}

/// The lines of a line block, and the items of a list that is marked `(a)`, `ii.` or the like, stay on their own lines.
fn keep_lines(content: &mut Vec<Inline>) {
    let is_barred = |line: &str| line.starts_with("| ");
    let is_item = |line: &str| {
        let (word, rest) = line.split_once(' ').unwrap_or_default();
        // As in Pandoc, `E. coli` starts no item: that takes two spaces after a capital and a full stop.
        let is_initial = matches!(word.as_bytes(), [b'A'..=b'Z', b'.']) && !rest.starts_with(' ');
        let mark = word.strip_suffix(['.', ')']).unwrap_or_default().trim_start_matches('(');
        !mark.is_empty()
            && !is_initial
            && (mark.len() == 1 || mark.chars().all(|c| "ivx".contains(c)) || mark.parse::<u8>().is_ok())
    };
    let Some(Inline::Text(first)) = content.first() else { return };
    // With a second bar it is a table that went wrong, which should look it.
    let lines: Vec<Vec<Inline>> =
        if is_barred(first) && !content.iter().any(|it| matches!(it, Inline::Text(text) if text.contains(" |"))) {
            split_lines(take(content), is_barred).into_iter().map(without_mark).collect()
        } else if is_item(first) {
            split_lines(take(content), is_item)
        } else {
            return;
        };
    *content = lines.join(&Inline::LineBreak);
}

/// The text from the start of each line but the first.
fn line_starts(content: &[Inline]) -> impl Iterator<Item = &str> {
    let texts = content.iter().filter_map(|inline| if let Inline::Text(text) = inline { Some(text) } else { None });
    texts.flat_map(|text| text.split('\n').skip(1))
}

/// Cuts before each line that starts a part.
fn split_lines(content: Vec<Inline>, starts_part: impl Fn(&str) -> bool) -> Vec<Vec<Inline>> {
    let (mut parts, mut part) = (Vec::new(), Vec::new());
    for inline in content {
        let Inline::Text(text) = inline else {
            part.push(inline);
            continue;
        };
        let mut start = 0;
        for (end, _) in text.match_indices('\n').filter(|(end, _)| starts_part(&text[end + 1..])) {
            part.push(Inline::Text(text[start..end].into()));
            parts.push(take(&mut part));
            start = end + 1;
        }
        part.push(Inline::Text(text[start..].into()));
    }
    parts.push(part);
    parts
}

fn without_mark(mut line: Vec<Inline>) -> Vec<Inline> {
    if let Some(Inline::Text(text)) = line.first_mut() {
        text.remove(0);
    }
    trim(&mut line);
    line
}
