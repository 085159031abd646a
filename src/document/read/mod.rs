//! Builds the tree from the Markdown parser's events and the marks that were hidden from it.

mod authors;
mod blocks;
mod chunks;
mod citations;
mod directives;
mod divisions;
mod front;
mod inlines;
mod latex;
mod layouts;
mod links;
mod maths;
mod mentions;
mod notes;
mod paragraphs;
mod parameters;
mod shortcodes;
mod tables;

use std::collections::{BTreeMap, BTreeSet};
use std::iter::Peekable;
use std::ops::Range;
use std::sync::Arc;

use pulldown_cmark::{BrokenLink, Event, Parser};

use super::bibliography::Library;
use super::mask::{self, Attributes, MarkKind, SyntaxMark};
use super::tree::{Block, Inline};
use super::{Document, Parsed};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::project::Page;
use crate::source::{File, Snippet, Sources, Span};

/// The deepest nesting of lists, quotes, `:::` blocks, emphasis and includes together.
const DEEPEST: usize = 64;
/// The most Markdown in one page, with its includes.
const LONGEST_PAGE: usize = 2 << 20;
/// What an include counts for at least, so that empty files cannot be included without end.
const LEAST_LENGTH: usize = 1 << 10;
/// The same for a macro.
const LEAST_EXPANSION: usize = 16;

/// What a report is read for, which decides Quarto's `when-format` and `unless-format`.
#[derive(Clone, Copy, Default)]
pub enum OutputFormat {
    #[default]
    Html,
    Latex,
}

impl OutputFormat {
    fn is_named(self, name: &str) -> bool {
        match self {
            OutputFormat::Html => name.starts_with("html"),
            OutputFormat::Latex => name == "latex" || name == "pdf",
        }
    }
}

/// Reads the report `page`. Its links may lead to the other `pages`.
pub fn read(page: &Page, pages: &[Page], sources: &Sources, format: OutputFormat) -> Result<Parsed> {
    let file = sources.open(&page.path)?;
    let document = Document { name: page.name.clone(), file: file.id, ..Document::default() };
    let parsed = Parsed { document, diagnostics: Vec::new(), unreadable: Vec::new(), is_whole: true };
    let mut builder = Builder {
        sources,
        pages,
        format,
        parsed,
        library: Library::default(),
        notes: notes::Notes::default(),
        guard: None,
        depth: 0,
        length: 0,
        open_files: Vec::new(),
        numbers_sections: true,
        is_in_subequations: false,
        has_chunks: false,
        macros: BTreeMap::new(),
        links: BTreeMap::new(),
        preamble: Vec::new(),
        warned: BTreeSet::new(),
    };
    builder.enter(&file)?;
    let body = builder.front_matter(&file.whole());
    builder.parsed.document.body = builder.markdown(&body);
    builder.settle_title();
    builder.settle_notes();
    builder.settle_chunk_parameters();
    builder.parsed.document.body.splice(0..0, builder.preamble.into_iter().map(|it| Block::Plain(vec![it])));
    Ok(builder.parsed)
}

/// What is gathered over a whole page.
struct Builder<'a> {
    sources: &'a Sources,
    pages: &'a [Page],
    format: OutputFormat,
    parsed: Parsed,
    library: Library,
    notes: notes::Notes,
    /// The innermost conditional passage.
    guard: Option<usize>,
    depth: usize,
    length: usize,
    /// The report, and the chain of includes that is being read.
    open_files: Vec<Arc<File>>,
    numbers_sections: bool,
    is_in_subequations: bool,
    has_chunks: bool,
    /// The texts that a name stands for: the author's commands, and for `meta` the keys of the front matter.
    macros: BTreeMap<String, Snippet>,
    /// The address and the title of each link that is defined, by its lowercase name, for cells and captions.
    links: BTreeMap<String, (String, String)>,
    /// The definitions of macros in the front matter.
    preamble: Vec<Inline>,
    /// The warnings that are given only once.
    warned: BTreeSet<String>,
}

impl Builder<'_> {
    fn report(&mut self, diagnostic: Diagnostic) {
        self.parsed.diagnostics.push(diagnostic);
    }

    fn warn_once(&mut self, warning: Diagnostic) {
        if self.warned.insert(warning.message.clone()) {
            self.report(warning);
        }
    }

    /// Reports an error through which names may have been lost.
    fn report_loss(&mut self, diagnostic: Diagnostic) {
        self.parsed.is_whole = false;
        self.report(diagnostic);
    }

    fn accept<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.report(error)).ok()
    }

    fn enter(&mut self, file: &Arc<File>) -> Result<()> {
        self.length += file.text.len().max(LEAST_LENGTH);
        if self.length > LONGEST_PAGE {
            let (name, limit) = (&self.open_files.first().unwrap_or(file).shown, LONGEST_PAGE >> 20);
            let message = format!("`{name}` with its includes is longer than the limit of {limit} MiB");
            return Err(Diagnostic::mistake(message).hint("split it into several pages, and keep data in CSV files"));
        }
        self.open_files.push(file.clone());
        Ok(())
    }

    /// Reads the text that `name` stands for. Meanwhile it stands for nothing, so that it cannot use itself.
    fn expand(&mut self, name: &str) -> Option<Vec<Inline>> {
        let text = self.macros.remove(name)?;
        self.length += text.text.len().max(LEAST_EXPANSION);
        let content = (self.length <= LONGEST_PAGE).then(|| self.phrase(&text));
        self.macros.insert(name.into(), text);
        content
    }

    fn label(&mut self, label: Option<Snippet>) -> Option<Snippet> {
        self.parsed.document.index.labels.extend(label.clone().map(|label| (label, self.guard)));
        label
    }

    fn markdown(&mut self, origin: &Snippet) -> Vec<Block> {
        let (masked, marks) = mask::mask(&origin.text);
        let outer_link = |link: BrokenLink| {
            let (address, title) = self.links.get(&link.reference.to_lowercase())?.clone();
            Some((address.into(), title.into()))
        };
        let parser = Parser::new_with_broken_link_callback(&masked, mask::EXTENSIONS, Some(outer_link));
        let links = parser.reference_definitions().iter().map(|(name, link)| {
            (name.to_lowercase(), (link.dest.to_string(), link.title.as_deref().unwrap_or_default().to_string()))
        });
        let links: Vec<_> = links.collect();
        let events: Vec<_> = parser.into_offset_iter().collect();
        self.links.extend(links);
        let mut depth = self.depth;
        for (event, range) in &events {
            depth = depth + usize::from(matches!(event, Event::Start(_))) - usize::from(matches!(event, Event::End(_)));
            if depth > DEEPEST {
                self.report_loss(too_deep().at(origin.span_of(range.clone())));
                return Vec::new();
            }
        }
        let file = self.sources.file(origin.span.file);
        self.notes.scopes += 1;
        let mut reader = Reader {
            scope: self.notes.scopes,
            builder: self,
            origin,
            file: (file.text.get(origin.span.start..origin.span.end) != Some(&origin.text)).then_some(file),
            masked: &masked,
            is_used: vec![false; marks.len()],
            marks: &marks,
            events: events.into_iter().peekable(),
            trailing: None,
            images: Vec::new(),
            is_in_link: false,
        };
        let blocks = reader.blocks(None);
        reader.report_unused_marks();
        blocks
    }

    /// Reads a title or a caption.
    fn phrase(&mut self, origin: &Snippet) -> Vec<Inline> {
        // A mark that the parser takes for a letter keeps `1. ` or `# ` from starting a block.
        let span = Span { start: origin.span.start.saturating_sub(1), ..origin.span };
        let rest = origin.text.trim_start_matches(|c: char| c.is_ascii_digit());
        let starts_block = ["# ", "- ", "+ ", "* ", ">", ". ", ") "].iter().any(|start| rest.starts_with(start))
            || !rest.is_empty() && rest.chars().all(|c| "#-+*_.) ".contains(c));
        let guarded = starts_block.then(|| Snippet::new(format!("{}{}", mask::FILLER, origin.text), span));
        let mut phrase = Vec::new();
        for block in self.markdown(guarded.as_ref().unwrap_or(origin)) {
            match block {
                Block::Paragraph(content) | Block::Plain(content) => {
                    phrase.extend((!phrase.is_empty()).then(|| Inline::Text(" ".into())));
                    phrase.extend(content);
                }
                Block::Html(html) => phrase.push(Inline::Html(html)),
                _ => self.report(Diagnostic::mistake("only running text can stand here").at(origin.span)),
            }
        }
        phrase
    }
}

/// One text being read: a file, a caption or an abstract.
struct Reader<'r, 'a> {
    builder: &'r mut Builder<'a>,
    origin: &'r Snippet,
    /// The file, if YAML's quoting or folding made the text differ from what stands in it.
    file: Option<Arc<File>>,
    masked: &'r str,
    marks: &'r [SyntaxMark],
    is_used: Vec<bool>,
    events: Peekable<std::vec::IntoIter<(Event<'r>, Range<usize>)>>,
    /// Footnote names belong to the text that defines them.
    scope: usize,
    /// Attributes that the current heading, caption or figure has yet to take.
    trailing: Option<&'r Attributes>,
    /// The description and the attributes of each image of the paragraph, which make a figure if it stands alone.
    images: Vec<(Vec<Inline>, Option<&'r Attributes>)>,
    is_in_link: bool,
}

impl<'r> Reader<'r, '_> {
    fn typed(&self, range: &Range<usize>) -> &'r str {
        self.origin.text.get(range.clone()).unwrap_or_default()
    }

    fn span(&self, range: &Range<usize>) -> Span {
        /// How far quoting and indentation are taken to have moved a piece of text.
        const FARTHEST: usize = 2000;
        let span = self.origin.span_of(range.clone());
        let shift = self.file.as_ref().and_then(|file| {
            let end = file.text.floor_char_boundary(self.origin.span.end.min(span.end + FARTHEST));
            let start = file.text.ceil_char_boundary(span.start);
            Some(start - span.start + file.text.get(start..end)?.find(self.typed(range))?)
        });
        shift.map_or(span, |shift| Span::new(span.file, span.start + shift..span.start + shift + range.len()))
    }

    fn snippet(&self, range: &Range<usize>) -> Snippet {
        Snippet::new(self.typed(range), self.span(range))
    }

    /// The text of a mark that may go on over several lines of a block quote.
    fn unquoted(&self, range: &Range<usize>, quotes: usize) -> Snippet {
        Snippet::new(mask::without_quote_marks(self.typed(range), quotes), self.span(range))
    }

    fn mistake(&mut self, range: &Range<usize>, message: impl Into<String>, hint: impl Into<String>) {
        self.builder.report(Diagnostic::mistake(message).at(self.span(range)).hint(hint));
    }

    /// The first mark that lies in the range, which counts as used from then on.
    fn take_mark(&mut self, range: &Range<usize>) -> Option<&'r SyntaxMark> {
        let index = self.marks.partition_point(|mark| mark.range.start < range.start);
        let mark = self.marks.get(index).filter(|mark| mark.range.end <= range.end)?;
        self.is_used[index] = true;
        Some(mark)
    }

    /// What was typed in the range, for code in which the scanner saw marks.
    fn unmasked(&mut self, mut range: Range<usize>) -> &'r str {
        let typed = self.typed(&range);
        while let Some(mark) = self.take_mark(&range) {
            range.start = mark.range.end;
        }
        typed
    }

    fn classes(&self, attributes: &Attributes) -> Vec<String> {
        attributes.classes.iter().map(|class| self.typed(class).to_string()).collect()
    }

    fn attribute(&self, attributes: &Attributes, name: &str) -> Option<Snippet> {
        let (_, value) = attributes.pairs.iter().find(|(key, _)| self.typed(key) == name)?;
        Some(Snippet::new(self.typed(value).replace("\\\"", "\""), self.span(value)))
    }

    fn label(&mut self, attributes: Option<&Attributes>) -> Option<Snippet> {
        let label = attributes.and_then(|attributes| attributes.id.as_ref()).map(|id| self.snippet(id));
        self.builder.label(label)
    }

    /// Reports a mark that was never read, whose text would otherwise be dropped silently.
    fn report_unused_marks(&mut self) {
        let is_lost = |(mark, is_used): &(&SyntaxMark, &bool)| {
            !**is_used && !matches!(mark.kind, MarkKind::UnknownLatex | MarkKind::Address | MarkKind::Spelling(_))
        };
        let Some((mark, _)) = self.marks.iter().zip(&self.is_used).find(is_lost) else { return };
        let hint = match mark.kind.is_block() {
            true => "put an empty line before it, and do not indent it",
            false => "move it out of the link, tag or table cell that it is in",
        };
        if !self.builder.parsed.diagnostics.iter().any(Diagnostic::is_error) {
            self.builder
                .report_loss(Diagnostic::mistake("this cannot be read here").at(self.span(&mark.range)).hint(hint));
        }
    }
}

/// Lines that need not be adjacent in their file, as one text. No lines stand at `place`.
fn joined(lines: &[Snippet], place: Span) -> Snippet {
    let span = lines.first().zip(lines.last()).map_or(place, |(first, last)| first.span.to(last.span));
    Snippet::new(lines.iter().map(|line| line.text.as_str()).collect::<Vec<_>>().join("\n"), span)
}

fn too_deep() -> Diagnostic {
    Diagnostic::mistake(format!("the Markdown is nested deeper than the limit of {DEEPEST} levels"))
}
