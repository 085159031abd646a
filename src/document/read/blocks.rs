//! Paragraphs, headings, lists and the other blocks of CommonMark.

use std::ops::Range;

use pulldown_cmark::{BlockQuoteKind, CodeBlockKind, Event, Tag, TagEnd};

use super::inlines::{is_inline, trim};
use super::{Reader, front};
use crate::diagnostic::Diagnostic;
use crate::document::mask::latex::{Command, Meaning};
use crate::document::mask::{self, MarkKind};
use crate::document::tree::{Block, Heading, Inline};

impl Reader<'_, '_> {
    /// Reads to the end of the container, or to the `:::` that closes the one opened at `fence`.
    pub(super) fn blocks(&mut self, fence: Option<&Range<usize>>) -> Vec<Block> {
        let mut blocks = Vec::new();
        self.builder.depth += 1;
        let is_closed = loop {
            if self.events.peek().is_some_and(|(event, _)| is_inline(event)) {
                let content = self.inlines();
                self.paragraph(content, Block::Plain, &mut blocks);
            }
            match self.events.next_if(|(event, _)| !matches!(event, Event::End(_))) {
                None => break false,
                Some((Event::Start(tag), range)) => self.block(tag, &range, &mut blocks),
                Some((_, range)) => match self.take_mark(&range).map(|mark| (&mark.kind, &mark.range)) {
                    Some((MarkKind::CloseDivision, _)) if fence.is_some() => break true,
                    Some((MarkKind::CloseDivision, range)) => {
                        self.mistake(range, "this `:::` closes nothing", "remove it")
                    }
                    Some((MarkKind::OpenDivision(attributes), range)) => {
                        blocks.extend(self.division(attributes, range))
                    }
                    Some((MarkKind::Shortcode(inner), _)) => blocks.extend(self.shortcode(inner)),
                    Some((MarkKind::Table(table), _)) => blocks.push(self.drawn_table(table)),
                    Some((MarkKind::Latex(command @ Command { meaning: Meaning::Heading(depth), .. }), _)) => {
                        blocks.push(self.latex_heading(command, *depth))
                    }
                    _ => blocks.push(self.rule(&range)),
                },
            }
        };
        self.builder.depth -= 1;
        if let (Some(fence), false) = (fence, is_closed) {
            let hint = "end it with a line of `:::`, indented as this one";
            self.mistake(fence, "this `:::` block is never closed", hint);
        }
        blocks
    }

    /// Reads a block up to and with its end.
    fn block(&mut self, tag: Tag, range: &Range<usize>, blocks: &mut Vec<Block>) {
        match tag {
            Tag::Paragraph => {
                let content = self.inlines();
                self.events.next();
                if let Some(content) = self.caption_table(content, range, blocks) {
                    self.warn_of_lost_structure(range);
                    self.paragraph(content, Block::Paragraph, blocks);
                }
                return;
            }
            Tag::Heading { level, .. } => blocks.push(self.heading(level as usize)),
            Tag::BlockQuote(None) => blocks.push(Block::Quote(self.blocks(None))),
            Tag::BlockQuote(Some(kind)) => {
                blocks.push(Block::Callout { kind: callout_kind(kind), title: Vec::new(), content: self.blocks(None) });
            }
            Tag::List(start) => {
                let mut items = Vec::new();
                while self.events.next_if(|(event, _)| *event == Event::Start(Tag::Item)).is_some() {
                    items.push(self.blocks(None));
                    self.events.next();
                }
                blocks.push(Block::List { start, items });
            }
            Tag::CodeBlock(CodeBlockKind::Indented)
                if let Some(Block::Definition { content, .. }) = blocks.last_mut() =>
            {
                let text = super::joined(&self.code_lines(), self.span(range));
                content.extend(self.builder.markdown(&text));
            }
            Tag::CodeBlock(kind) => blocks.extend(self.code_block(&kind, range)),
            Tag::HtmlBlock => blocks.extend(self.html_block(range)),
            Tag::Table(alignments) => blocks.push(self.table(alignments)),
            Tag::FootnoteDefinition(name) => self.define_note(&name, range),
            _ => blocks.extend(self.blocks(None)),
        }
        self.events.next();
    }

    fn heading(&mut self, depth: usize) -> Block {
        let mut content = self.inlines();
        trim(&mut content);
        self.images.clear();
        let attributes = self.trailing.take();
        let classes = attributes.map(|attributes| self.classes(attributes)).unwrap_or_default();
        let is_numbered =
            self.builder.numbers_sections && !classes.iter().any(|class| class == "-" || class == "unnumbered");
        let label = self.label(attributes);
        Block::Heading(Heading { depth, label, id: String::new(), is_numbered, number: None, content })
    }

    fn rule(&mut self, range: &Range<usize>) -> Block {
        let next_key = self.origin.text[range.end..].split([':', '\n']).next().unwrap_or_default();
        if self.typed(range).trim() == "---"
            && front::KEYS.contains(&next_key)
            && self.origin.text[range.end + next_key.len()..].starts_with(':')
        {
            let error = Diagnostic::mistake("front matter must stand at the very top of the report");
            self.builder.report_loss(error.at(self.span(range)).hint("move these entries into the first `---` block"));
        }
        Block::Rule
    }

    /// Raw HTML without its comments. Formulas and inline code in it still count.
    fn html_block(&mut self, whole: &Range<usize>) -> Option<Block> {
        let mut content = vec![Inline::Html(String::new())];
        let mut is_comment = false;
        while let Some((_, mut range)) = self.events.next_if(|(event, _)| *event != Event::End(TagEnd::HtmlBlock)) {
            loop {
                let mark = self.take_mark(&range);
                let before = range.start..mark.map_or(range.end, |mark| mark.range.start);
                if let Some(Inline::Html(html)) = content.last_mut() {
                    push_uncommented(html, self.typed(&before), &mut is_comment);
                }
                let Some(mark) = mark else { break };
                match self.leaf(mark) {
                    Some(inlines) => content.extend(inlines.into_iter().chain([Inline::Html(String::new())])),
                    None => self.mistake(&mark.range, "this is inside raw HTML", "put an empty line before it"),
                }
                range.start = mark.range.end;
            }
        }
        let has_markdown =
            |inline: &Inline| matches!(inline, Inline::Html(html) if html.contains("](") || html.contains("**"));
        if content.iter().any(has_markdown) && !mask::is_verbatim_html(self.typed(whole)) {
            let warning =
                Diagnostic::warning("Markdown right after an HTML tag is shown as typed").at(self.span(whole));
            self.builder.report(warning.hint("put an empty line after the tag"));
        }
        if is_comment {
            let error = Diagnostic::mistake("this comment is never closed").at(self.span(whole));
            self.builder.report_loss(error.hint("end it with `-->`"));
        }
        match &content[..] {
            [Inline::Html(html)] => (!html.trim().is_empty()).then(|| Block::Html(html.clone())),
            _ => Some(Block::Plain(content)),
        }
    }
}

fn push_uncommented(html: &mut String, mut text: &str, is_comment: &mut bool) {
    loop {
        let split = text.split_once(if *is_comment { "-->" } else { "<!--" });
        if !*is_comment {
            html.push_str(split.map_or(text, |(before, _)| before));
        }
        let Some((_, after)) = split else { return };
        (text, *is_comment) = (after, !*is_comment);
    }
}

fn callout_kind(kind: BlockQuoteKind) -> &'static str {
    match kind {
        BlockQuoteKind::Note => "note",
        BlockQuoteKind::Tip => "tip",
        BlockQuoteKind::Important => "important",
        BlockQuoteKind::Warning => "warning",
        BlockQuoteKind::Caution => "caution",
    }
}
