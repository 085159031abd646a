//! Tables and their captions.

use std::ops::Range;

use pulldown_cmark::{Event, Tag};

use super::inlines::trim;
use super::{Reader, joined};
use crate::diagnostic::Diagnostic;
use crate::document::mask::{CellLines, DrawnTable, MarkKind, caption_mark};
use crate::document::tree::{Alignment, Block, Caption, Inline, Style, TypedTable};

impl Reader<'_, '_> {
    pub(super) fn table(&mut self, alignments: Vec<Alignment>) -> Block {
        let (mut rows, mut caption) = (Vec::new(), None);
        while let Some((_, range)) = self.events.next_if(|(event, _)| matches!(event, Event::Start(_))) {
            let mut row = self.row(&range);
            // A caption that follows with no empty line reaches us as a row.
            match self.caption_start(&range).filter(|_| !self.masked[range.clone()].contains('|')) {
                Some(start) if !row.is_empty() => caption = Some(self.caption(row.swap_remove(0), start)),
                _ => rows.push(row),
            }
            self.trailing = None;
            self.images.clear();
        }
        let header = if rows.is_empty() { Vec::new() } else { rows.remove(0) };
        captioned(Block::Table(TypedTable { alignments, header, rows }), caption)
    }

    fn row(&mut self, whole: &Range<usize>) -> Vec<Vec<Inline>> {
        let (mut cells, mut end) = (Vec::new(), whole.start);
        while let Some((_, range)) = self.events.next_if(|(event, _)| *event == Event::Start(Tag::TableCell)) {
            cells.push(self.inlines());
            self.events.next();
            end = end.max(range.end);
        }
        self.events.next();
        let surplus = self.masked.get(end..whole.end).unwrap_or_default();
        if surplus.contains(|c: char| c != '|' && !c.is_whitespace()) {
            let message = format!("this row has more cells than the table's {} columns", cells.len());
            self.mistake(&(end..whole.end), message, "write `\\|` for a bar in text or code");
        }
        cells
    }

    pub(super) fn drawn_table(&mut self, table: &DrawnTable) -> Block {
        if let Some(overflow) = &table.overflow {
            let (message, hint) = match table.is_grid {
                true => ("this spans several cells, and is shown in the first of them", "draw every cell's borders"),
                false => {
                    ("this text lies across two columns of the table", "keep each cell within the dashes of its column")
                }
            };
            self.builder.report(Diagnostic::warning(message).at(self.span(overflow)).hint(hint));
        }
        let mut row = |cells: &Vec<CellLines>| cells.iter().map(|cell| self.drawn_cell(cell, table.is_grid)).collect();
        let (header, rows) = (row(&table.header), table.rows.iter().map(row).collect());
        Block::Table(TypedTable { alignments: table.alignments.clone(), header, rows })
    }

    fn drawn_cell(&mut self, ranges: &CellLines, is_grid: bool) -> Vec<Inline> {
        let indent = |range: &Range<usize>| self.typed(range).find(|c| c != ' ');
        let (Some(least), Some(first)) = (ranges.iter().filter_map(indent).min(), ranges.first()) else {
            return Vec::new();
        };
        let line = |range: &Range<usize>| {
            let end = range.start + self.typed(range).trim_end().len();
            self.snippet(&((range.start + least).min(end)..end))
        };
        let mut text = joined(&ranges.iter().map(line).collect::<Vec<_>>(), self.span(first)).trimmed();
        if is_grid && text.text.contains('\n') {
            let blocks = self.builder.markdown(&text);
            return self.running_text(blocks, first);
        }
        text.text = text.text.lines().map(str::trim).collect::<Vec<_>>().join(" ");
        self.builder.phrase(&text)
    }

    /// Blocks as the lines of one text.
    pub(super) fn running_text(&mut self, blocks: Vec<Block>, place: &Range<usize>) -> Vec<Inline> {
        let mut lines: Vec<Vec<Inline>> = Vec::new();
        for block in blocks {
            match block {
                Block::Paragraph(content) | Block::Plain(content) => lines.push(content),
                Block::Heading(heading) => lines.push(vec![Inline::Styled(Style::Strong, heading.content)]),
                Block::Html(html) => lines.push(vec![Inline::Html(html)]),
                Block::Code { text, .. } => lines.extend(text.lines().map(|line| vec![Inline::Code(line.into())])),
                Block::List { start, items } => {
                    for (position, item) in (0..).zip(items) {
                        let mark = start.map_or("•\u{A0}".into(), |start| format!("{}.\u{A0}", start + position));
                        lines.push([vec![Inline::Text(mark)], self.running_text(item, place)].concat());
                    }
                }
                Block::Quote(content) | Block::Division { content, .. } => {
                    lines.push(self.running_text(content, place))
                }
                Block::Float { content, caption } => lines.extend([self.running_text(content, place), caption.text]),
                Block::Rule => lines.push(vec![Inline::Text("—".into())]),
                _ => self.mistake(
                    place,
                    "only text, lists, code and images can stand here",
                    "move the rest out of the table",
                ),
            }
        }
        lines.join(&Inline::LineBreak)
    }

    /// Reads the next block if it is one of Pandoc's tables.
    fn take_drawn_table(&mut self) -> Option<Block> {
        let (_, range) = self.events.peek().filter(|(event, _)| *event == Event::Rule)?.clone();
        let MarkKind::Table(table) = &self.take_mark(&range)?.kind else { return None };
        self.events.next();
        Some(self.drawn_table(table))
    }

    /// Makes a paragraph the caption of the table just before or after it, or else gives it back.
    pub(super) fn caption_table(
        &mut self,
        content: Vec<Inline>,
        range: &Range<usize>,
        blocks: &mut Vec<Block>,
    ) -> Option<Vec<Inline>> {
        let Some(start) = self.caption_start(range) else { return Some(content) };
        if let Some(table) = blocks.pop_if(|block| matches!(block, Block::Table(_))) {
            blocks.push(captioned(table, Some(self.caption(content, start))));
        } else if let Some((Event::Start(Tag::Table(alignments)), _)) =
            self.events.next_if(|(event, _)| matches!(event, Event::Start(Tag::Table(_))))
        {
            let caption = self.caption(content, start);
            blocks.push(captioned(self.table(alignments), Some(caption)));
            self.events.next();
        } else if let Some(table) = self.take_drawn_table() {
            blocks.push(captioned(table, Some(self.caption(content, start))));
        } else {
            return Some(content);
        }
        None
    }

    fn caption_start(&self, range: &Range<usize>) -> Option<&'static str> {
        caption_mark(self.typed(range).trim_start())
    }

    fn caption(&mut self, mut text: Vec<Inline>, start: &str) -> Caption {
        if let Some(Inline::Text(first)) = text.first_mut() {
            *first = first.strip_prefix(start).unwrap_or(first).to_string();
        }
        trim(&mut text);
        let attributes = self.trailing.take();
        self.images.clear();
        Caption { label: self.label(attributes), text, ..Caption::default() }
    }
}

fn captioned(table: Block, caption: Option<Caption>) -> Block {
    match caption {
        Some(caption) => Block::Float { content: vec![table], caption },
        None => table,
    }
}
