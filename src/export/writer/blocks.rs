//! Blocks: paragraphs, headings, lists, floats, theorems and back matter.

use super::exhibits::NO_CAPTION;
use super::links::fixed_reference;
use super::{Place, Setting, TEXT_WIDTH, Writer};
use crate::document::plain_text;
use crate::document::tree::{Block, Caption, Counter, Heading, Inline, Statement, Work};
use crate::export::{names, text};

const HEADINGS: [&str; 5] = ["section", "subsection", "subsubsection", "paragraph", "subparagraph"];
/// LaTeX nests no more lists of one kind.
const DEEPEST_LIST: usize = 4;
/// The most by which a list indents each side, in em.
const MARGIN: f64 = 2.5;
/// The share of a line that is left free for each of the blocks that stand side by side.
const GAP: f64 = 0.015;
/// A heading's font over that of the text, with room for its number.
const HEADING_SCALE: f64 = 1.6;

impl<'a> Writer<'a> {
    pub(super) fn blocks(&mut self, blocks: &'a [Block]) {
        for block in blocks {
            self.block(block);
            self.write_due_notes();
            self.end_paragraph();
        }
    }

    fn block(&mut self, block: &'a Block) {
        match block {
            Block::Paragraph(content) | Block::Plain(content) => {
                // In Markdown an empty line may follow a display in the middle of a sentence.
                let goes_on =
                    matches!(content.first(), Some(Inline::Text(text)) if text.starts_with(char::is_lowercase));
                if goes_on && self.out.trim_end_matches(['\n', '}', '*']).ends_with("\\end{equation") {
                    self.end_line();
                }
                self.inlines(content);
            }
            Block::Heading(heading) => self.heading(heading),
            Block::Quote(content) => self.indented("quote", |writer| writer.blocks(content)),
            Block::List { start, items } => self.list(*start, items),
            Block::Code { text, .. } => {
                let lines: Vec<String> = text.lines().map(|line| text::code(&line.replace('\t', "    "))).collect();
                self.environment("flushleft", |writer| put!(writer, "\\small\\leavevmode\n{}", lines.join("\\\\\n")));
            }
            Block::Html(html) => self.html_block(html),
            Block::Rule => self.environment("center", |writer| writer.out += "\\rule{0.5\\linewidth}{0.4pt}"),
            Block::Table(table) => self.typed_table(table, &NO_CAPTION),
            Block::Float { content, caption } => match &content[..] {
                [Block::Table(table)] => self.typed_table(table, caption),
                [Block::Directive { index, captioned: None, .. }] if self.exhibit_for(*index, caption).is_some() => {
                    self.directive(*index, caption, self.exhibit_for(*index, caption));
                }
                _ => self.float(caption, |writer| writer.blocks(content)),
            },
            Block::Directive { index, caption, captioned } => self.directive(*index, caption, *captioned),
            Block::Row(cells) => self.side_by_side(cells),
            Block::Definition { term, content } => {
                self.out += "\\noindent";
                self.in_place(Place::Box, |writer| writer.command("textbf", |writer| writer.inlines(term)));
                self.out += "\\par\\nobreak\n";
                self.indented("quote", |writer| writer.blocks(content));
            }
            Block::Statement(statement) => self.statement(statement),
            Block::Callout { kind, title, content } => self.indented("quote", |writer| {
                writer.command("textbf", |writer| match title.is_empty() {
                    true => put!(writer, "{}{}", kind[..1].to_uppercase(), &kind[1..]),
                    false => writer.inlines(title),
                });
                writer.out += "\\par\\nobreak\n";
                writer.blocks(content);
            }),
            Block::Division { id, content, .. } => {
                self.anchor(id);
                self.blocks(content);
            }
            Block::Passage { content, .. } => self.blocks(content),
            Block::Bibliography(works) => self.bibliography(works),
        }
    }

    /// An environment that LaTeX makes of a list. Past the deepest, there is only its content.
    pub(super) fn indented(&mut self, name: &str, write: impl FnOnce(&mut Self)) {
        let Setting { room, depth, .. } = self.setting;
        if depth == DEEPEST_LIST {
            return write(self);
        }
        let sides = if matches!(name, "quote" | "abstract") { 2.0 } else { 1.0 };
        let setting = Setting { room: room - sides * MARGIN, depth: depth + 1, ..self.setting };
        self.block_environment(name, |writer| writer.within(setting, write));
    }

    fn side_by_side(&mut self, cells: &'a [(f64, Vec<Block>)]) {
        self.out += "\\noindent\\hspace*{\\fill}";
        for (share, content) in cells {
            let share = share * (1.0 - GAP * cells.len() as f64);
            let setting = Setting { place: Place::Box, room: self.setting.room * share, ..self.setting };
            put!(self, "%\n\\begin{{minipage}}[t]{{{share:.3}\\linewidth}}\\vspace{{0pt}}\n");
            self.within(setting, |writer| writer.blocks(content));
            self.out += "\\end{minipage}\\hspace*{\\fill}";
        }
        self.out += "\\par\\medskip";
    }

    fn list(&mut self, start: Option<u64>, items: &'a [Vec<Block>]) {
        let is_flat = self.setting.depth == DEEPEST_LIST;
        self.indented(if start.is_some() { "enumerate" } else { "itemize" }, |writer| {
            for (position, item) in (0..).zip(items) {
                let mark = start.map_or("--".into(), |start| format!("{}.", start.saturating_add(position)));
                match start {
                    _ if is_flat => put!(writer, "\\par {mark}~"),
                    None | Some(1) => writer.out += "\\item ",
                    _ => put!(writer, "\\item[{mark}] "),
                }
                writer.blocks(item);
                writer.end_line();
            }
        });
    }

    fn heading(&mut self, Heading { depth, id, number, content, .. }: &'a Heading) {
        let setting = Setting { place: Place::Line, room: TEXT_WIDTH / HEADING_SCALE, ..self.setting };
        let tex = self.capture(|writer| writer.within(setting, |writer| writer.inlines(content)));
        let name = HEADINGS[(*depth).clamp(1, HEADINGS.len()) - 1];
        let bookmark = text::bare(&plain_text(content));
        match number {
            Some(_) if *depth <= HEADINGS.len() && bookmark == tex => put!(self, "\\{name}{{{tex}}}"),
            Some(_) if *depth <= HEADINGS.len() => put!(self, "\\{name}[{bookmark}]{{{tex}}}"),
            Some(number) => put!(self, "\\{name}*{{{number}\\quad {tex}}}{}", fixed_reference(number)),
            None => put!(self, "\\phantomsection\\{name}*{{{tex}}}"),
        }
        self.label(id);
        // These two are run in, and so wait for a paragraph that may not come.
        self.out += if name.ends_with("paragraph") { "\\leavevmode" } else { "" };
    }

    /// Content under its caption, or below it if it counts as a table. Only a figure floats: LaTeX
    /// would let a long table overtake a floating one.
    pub(super) fn float(&mut self, caption: &'a Caption, content: impl FnOnce(&mut Self)) {
        let is_table = matches!(caption.number, Some((Counter::Table, _)));
        let kind = if is_table { "table" } else { "figure" };
        let is_float = self.setting.place == Place::Page && caption.number.is_some();
        let write = |writer: &mut Self| {
            let command = if is_float { "caption".into() } else { format!("captionof{{{kind}}}") };
            if is_table {
                writer.caption(&command, caption);
            }
            content(writer);
            if !is_table {
                writer.caption(&command, caption);
            }
        };
        match is_float {
            true => self.environment(kind, |writer| {
                put!(writer, "[{}]\n\\centering\n", if is_table { "H" } else { "htbp" });
                writer.within(Setting { place: Place::Box, room: TEXT_WIDTH, ..writer.setting }, write);
            }),
            false => self.block_environment("center", |writer| writer.in_place(Place::Box, write)),
        }
    }

    pub(super) fn caption(&mut self, command: &str, caption: &'a Caption) {
        if let (Some(letter), Some((_, number))) = (&caption.letter, &caption.number) {
            self.end_paragraph();
            put!(self, "\\smallskip{{\\small{}", fixed_reference(&text::escape(number)));
            caption.label.iter().for_each(|label| self.label(&label.text));
            put!(self, "({letter})~");
            self.in_place(Place::Line, |writer| writer.inlines(&caption.text));
            self.out += "\\par}\\smallskip\n";
        } else if caption.number.is_some() {
            self.end_line();
            put!(self, "\\{command}[]{{");
            self.in_place(Place::Line, |writer| writer.inlines(&caption.text));
            self.out.push('}');
            caption.label.iter().for_each(|label| self.label(&label.text));
            self.end_line();
        }
    }

    fn statement(&mut self, Statement { word, label, number, name, content }: &'a Statement) {
        let is_proof = *word == "Proof";
        self.statements.extend((!is_proof).then_some((*word, number.is_some())));
        let star = if is_proof || number.is_some() { "" } else { "*" };
        self.environment(&(word.to_lowercase() + star), |writer| {
            if !name.is_empty() {
                writer.out += if is_proof { "[{Proof (" } else { "[{" };
                writer.in_place(Place::Line, |writer| writer.inlines(name));
                writer.out += if is_proof { ")}]" } else { "}]" };
            }
            match label {
                Some(label) if number.is_some() => writer.label(&label.text),
                _ => writer.anchor(label),
            }
            // The head must be set before anything that is not a paragraph.
            writer.out += if matches!(content.first(), Some(Block::Paragraph(_))) { "\n" } else { "\\leavevmode\n" };
            writer.blocks(content);
        });
    }

    fn bibliography(&mut self, works: &'a [Work]) {
        self.environment("thebibliography", |writer| {
            // The widest label, which only numbers have.
            put!(writer, "{{{}}}\n", works.len());
            for Work { id, authors, year, content } in works {
                let key = names::key(id.strip_prefix("ref-").unwrap_or(id));
                put!(writer, "\\bibitem[{{{}}}({{{}}})]{{{key}}}\n", text::escape(authors), text::escape(year));
                writer.inlines(content);
                writer.end_line();
            }
        });
    }

    /// A footnote's mark. Its text follows at once where LaTeX allows that, and else as soon as it does.
    pub(super) fn footnote(&mut self, index: usize) {
        if self.setting.is_fragment {
            return;
        }
        let is_first_use = self.marked_notes.insert(index);
        if is_first_use && self.setting.place == Place::Page {
            return self.note("footnote", index);
        }
        put!(self, "\\textsuperscript{{{}}}", index + 1);
        self.due_notes.extend(is_first_use.then_some(index));
    }

    pub(super) fn write_due_notes(&mut self) {
        while self.setting.place == Place::Page && !self.due_notes.is_empty() {
            for index in std::mem::take(&mut self.due_notes) {
                self.note("footnotetext", index);
            }
        }
    }

    fn note(&mut self, command: &str, index: usize) {
        let setting = Setting { place: Place::Box, room: TEXT_WIDTH, is_struck: false, ..self.setting };
        let blocks = &self.report.document.footnotes[index];
        let tex = self.capture(|writer| writer.within(setting, |writer| writer.blocks(blocks)));
        put!(self, "\\{command}[{}]{{{}}}", index + 1, tex.trim());
    }
}
