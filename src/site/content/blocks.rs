//! Blocks: paragraphs, headings, lists, floats, theorems and back matter.

use super::{Section, Writer};
use crate::document::tree::{ASSERTIONS, Block, Caption, Counter, Heading, Statement, callout_named};
use crate::site::search::HEADING_CLASS;
use crate::typeset::escape;

impl Writer<'_> {
    pub fn blocks(&mut self, blocks: &[Block]) {
        self.balanced(|writer| blocks.iter().for_each(|block| writer.block(block)));
    }

    fn block(&mut self, block: &Block) {
        self.start_part();
        match block {
            Block::Paragraph(content) => self.element("p", |writer| writer.inlines(content)),
            Block::Plain(content) => self.inlines(content),
            Block::Heading(heading) => self.heading(heading),
            Block::Quote(content) => self.element("blockquote", |writer| writer.blocks(content)),
            Block::List { start, items } => {
                let opening = start.map_or("ul".into(), |start| format!("ol start=\"{start}\""));
                self.element(&opening, |writer| {
                    items.iter().for_each(|item| writer.element("li", |writer| writer.blocks(item)))
                });
            }
            Block::Code { language, text, is_folded } => {
                // A second word would be a class of its own.
                let language = language.split_whitespace().next().unwrap_or_default();
                let code =
                    format!("<pre><code class=\"language-{}\">{}</code></pre>\n", escape(language), escape(text));
                match is_folded {
                    true => put!(self, "<details class=\"folded-code\"><summary>Code</summary>{code}</details>\n"),
                    false => self.out += &code,
                }
            }
            Block::Row(cells) => self.element("div class=\"side-by-side\"", |writer| {
                for (share, content) in cells {
                    writer.element(&format!("div style=\"--share:{share:.3}\""), |writer| writer.blocks(content));
                }
            }),
            Block::Definition { term, content } => self.element("dl", |writer| {
                writer.element("dt", |writer| writer.inlines(term));
                writer.element("dd", |writer| writer.blocks(content));
            }),
            Block::Html(html) => self.raw_html(html),
            Block::Rule => self.out.push_str("<hr>\n"),
            Block::Table(table) => self.element("figure", |writer| writer.typed_table(table)),
            Block::Float { content, caption } => self.float(content, caption),
            Block::Directive { index, caption, captioned } => self.directive(*index, caption, *captioned),
            Block::Statement(statement) => self.statement(statement),
            Block::Callout { kind, title, content } => {
                self.element(&format!("aside class=\"callout callout-{kind}\""), |writer| {
                    writer.element("p class=\"head\"", |writer| match title.is_empty() {
                        true => put!(writer, "{}{}", kind[..1].to_uppercase(), &kind[1..]),
                        false => writer.inlines(title),
                    });
                    writer.blocks(content);
                });
            }
            Block::Division { id, classes, content } => {
                self.open_with_classes("div", id, classes);
                self.blocks(content);
                self.out.push_str("</div>\n");
            }
            Block::Passage { content, .. } => self.blocks(content),
            Block::Bibliography(works) => {
                let list = if self.report.document.front.numbers_citations() { "ol" } else { "ul" };
                self.element(&format!("{list} class=\"references\""), |writer| {
                    for work in works {
                        writer.element(&format!("li id=\"{}\"", escape(&work.id)), |writer| {
                            writer.inlines(&work.content)
                        });
                    }
                });
            }
        }
    }

    /// `opening` is the tag's name, with any attributes.
    pub(super) fn element(&mut self, opening: &str, content: impl FnOnce(&mut Self)) {
        put!(self, "<{opening}>");
        content(self);
        put!(self, "</{}>\n", opening.split(' ').next().unwrap_or_default());
    }

    fn heading(&mut self, Heading { depth, id, number, content, .. }: &Heading) {
        let level = (depth + 1).min(6);
        if self.is_unlinked {
            return self.element("p class=\"head\"", |writer| writer.inlines(content));
        }
        let id = &if self.is_own_id(id) { format!("section:{id}") } else { id.clone() };
        let address = self.anchor(id);
        self.element(&format!("h{level} class=\"{HEADING_CLASS}\" id=\"{}\"", escape(id)), |writer| {
            if let Some(number) = number {
                put!(writer, "<span class=\"number\">{number}</span> ");
            }
            writer.inlines(content);
            put!(writer, "<a class=\"anchor\" href=\"{address}\" aria-label=\"Link to this section\"></a>");
        });
        if *depth <= 2 {
            let title = self.capture(|writer| writer.without_links(|writer| writer.inlines(content)));
            self.sections.push(Section { address, number: number.clone(), title, is_inner: *depth == 2 });
        }
    }

    fn float(&mut self, content: &[Block], caption: &Caption) {
        let is_table = matches!(caption.number, Some((Counter::Table, _))) || matches!(content, [Block::Table(_)]);
        self.element(&format!("figure class=\"float\"{}", self.id(&caption.label)), |writer| {
            if is_table {
                writer.caption(caption);
            }
            match content {
                [Block::Table(table)] => writer.typed_table(table),
                _ => writer.blocks(content),
            }
            if !is_table {
                writer.caption(caption);
            }
        });
    }

    pub(super) fn caption(&mut self, caption: &Caption) {
        if caption.number.is_none() && caption.text.is_empty() {
            return;
        }
        self.element("figcaption", |writer| {
            if let Some(letter) = &caption.letter {
                put!(writer, "({letter}) ");
            } else if let Some((counter, number)) = &caption.number {
                put!(writer, "<b>{}\u{a0}{number}.</b> ", counter.word());
            }
            writer.inlines(&caption.text);
        });
    }

    fn statement(&mut self, Statement { word, label, number, name, content }: &Statement) {
        let (class, emphasis) = match *word {
            "Proof" => ("proof", "i"),
            word if ASSERTIONS.contains(&word) => ("theorem assertion", "b"),
            _ => ("theorem", "b"),
        };
        let frame = callout_named(word).map(|kind| format!(" callout callout-{kind}")).unwrap_or_default();
        self.element(&format!("div class=\"{class}{frame}\"{}", self.id(label)), |writer| {
            writer.element("p", |writer| {
                let number = number.as_ref().map(|number| format!("\u{a0}{number}")).unwrap_or_default();
                put!(writer, "<span class=\"head\"><{emphasis}>{word}{number}</{emphasis}>");
                if !name.is_empty() {
                    writer.out.push_str(" (");
                    writer.inlines(name);
                    writer.out.push(')');
                }
                put!(writer, "<{emphasis}>.</{emphasis}></span> ");
                if let [Block::Paragraph(first), ..] = &content[..] {
                    writer.inlines(first);
                }
            });
            writer.blocks(&content[usize::from(matches!(content.first(), Some(Block::Paragraph(_))))..]);
        });
    }

    /// A footnote's text, with a link back to its mark.
    pub fn footnote(&mut self, index: usize) {
        self.blocks(&self.report.document.footnotes[index]);
        let back = format!(" <a class=\"back\" href=\"#mark:{}\" aria-label=\"Back to the text\">↑</a>", index + 1);
        let end = self.out.strip_suffix("</p>\n").unwrap_or(&self.out).len();
        self.out.insert_str(end, &back);
    }
}
