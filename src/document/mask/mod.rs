//! Finds what CommonMark does not know (maths, LaTeX, inline code, attributes, `:::` fences, includes,
//! Pandoc's tables) and hides it from the Markdown parser, which would otherwise read `|`, `*` and `- ` inside it.
//!
//! Each mark is overwritten byte for byte, so that offsets hold: an inline one by a control
//! character that the parser takes for a letter, and a whole line by a thematic break.

mod addresses;
mod attributes;
mod citations;
pub mod latex;
mod lines;
mod maths;
mod scanner;
mod tables;

use std::ops::Range;

use pulldown_cmark::{Event, Options, Parser, Tag};

pub use attributes::Attributes;
pub use citations::{CiteCommand, braced_key};
pub use lines::without_quote_marks;
pub use maths::{ENGINES, foreign_code_end, inline_code};
pub use scanner::{italic, near};
pub use tables::{CellLines, DrawnTable};

use scanner::Scanner;

use crate::sort::Sort;

pub const FILLER: char = '\u{1}';
pub const EXTENSIONS: Options = Options::ENABLE_TABLES
    .union(Options::ENABLE_FOOTNOTES)
    .union(Options::ENABLE_STRIKETHROUGH)
    .union(Options::ENABLE_TASKLISTS)
    .union(Options::ENABLE_SMART_PUNCTUATION)
    .union(Options::ENABLE_GFM);

const VERBATIM_TAGS: [&str; 4] = ["<pre", "<script", "<style", "<textarea"];

#[derive(Clone, Debug)]
pub struct SyntaxMark {
    pub range: Range<usize>,
    pub kind: MarkKind,
    /// How many block quotes are around it.
    pub quotes: usize,
}

#[derive(Clone, Debug)]
pub enum MarkKind {
    Maths(Range<usize>),
    Equation(Range<usize>, Attributes),
    InlineCode,
    /// `@{key}`.
    BracedKey,
    /// With any `~` before it.
    Cite(CiteCommand),
    /// `^2+^` or `~2~`.
    Script,
    /// The `[` of `[text]{…}`.
    OpenSpan(Attributes),
    /// `^[`.
    OpenNote,
    Close,
    /// After an image, or at the end of a heading or caption.
    Attributes(Attributes),
    OpenDivision(Attributes),
    CloseDivision,
    /// What is inside `{{< … >}}` on a line of its own.
    Shortcode(Range<usize>),
    /// The same in running text.
    InlineShortcode(Range<usize>),
    Table(Box<DrawnTable>),
    Latex(latex::Command),
    /// The name of a command, or the `\begin{…}` of an environment.
    UnknownLatex,
    /// `` `content`{=format} ``.
    Raw {
        content: Range<usize>,
        format: Range<usize>,
    },
    Address,
    /// What reads as this text.
    Spelling(&'static str),
    /// A message and its hint.
    Mistake(&'static str, &'static str),
}

impl MarkKind {
    /// Whether it is a block, which takes whole lines.
    pub fn is_block(&self) -> bool {
        match self {
            MarkKind::OpenDivision(_) | MarkKind::CloseDivision | MarkKind::Shortcode(_) | MarkKind::Table(_) => true,
            MarkKind::Latex(command) => matches!(command.meaning, latex::Meaning::Heading(_)),
            _ => false,
        }
    }
}

/// Whether the text has only formulas and commands that can be set.
pub fn is_known_latex(typed: &str) -> bool {
    let (masked, marks) = mask(typed);
    let is_known = |mark: &SyntaxMark| {
        matches!(mark.kind, MarkKind::Maths(_) | MarkKind::Equation(..) | MarkKind::Latex(_) | MarkKind::Spelling(_))
    };
    marks.iter().all(is_known) && masked.chars().all(|c| c.is_whitespace() || c == FILLER || c == '_')
}

/// The masked text, and the marks in order.
pub fn mask(typed: &str) -> (String, Vec<SyntaxMark>) {
    let mut scanner = Scanner::new(typed);
    let mut verbatim = verbatim_ranges(typed).into_iter().peekable();
    let mut at = 0;
    while at < typed.len() {
        let is_marked = |offset: usize| scanner.marks.last().is_some_and(|mark| mark.range.contains(&offset));
        at = match verbatim.next_if(|range| range.start <= at) {
            // A verbatim range that starts inside a formula is TeX that the parser misread.
            Some(range) if range.start < at && is_marked(range.start) => at,
            Some(range) => range.end.max(at),
            None => scanner.step(at),
        };
    }
    let mut marks = scanner.marks;
    marks.order_by_key(|mark| mark.range.start);
    let mut masked = String::with_capacity(typed.len());
    for mark in &marks {
        masked.push_str(&typed[masked.len()..mark.range.start]);
        masked.extend(std::iter::repeat_n(if mark.kind.is_block() { '_' } else { FILLER }, mark.range.len()));
    }
    masked.push_str(&typed[masked.len()..]);
    (masked.split_inclusive('\n').map(as_commonmark).collect(), marks)
}

/// A line with other spellings of CommonMark's own signs replaced, byte for byte.
fn as_commonmark(line: &str) -> String {
    match line.trim_start() {
        item if item.starts_with("#. ") => line.replacen('#', "1", 1),
        // Emacs draws the rule under a table's header as `|---+---|`.
        rule if rule.starts_with("|-") && rule.chars().all(|c| "|-+: \n".contains(c)) => line.replace('+', "|"),
        // Some keyboards type a no-break space after the `#` of a heading.
        _ => line.replace("#\u{A0}", "#  "),
    }
}

/// The mark with which the line starts a table's caption. As in Pandoc, `:::` and `:-)` have none.
pub fn caption_mark(line: &str) -> Option<&'static str> {
    let starts_words = |c: char| !c.is_ascii_punctuation() || "$`".contains(c);
    let is_first =
        |mark: &&str| line.strip_prefix(mark).is_some_and(|rest| *mark != ":" || rest.starts_with(starts_words));
    [":", "Table:", "table:"].into_iter().find(is_first)
}

pub fn is_verbatim_html(block: &str) -> bool {
    VERBATIM_TAGS.iter().any(|tag| block.trim_start().starts_with(tag))
}

/// Code blocks, link definitions and the like, in which nothing is marked.
fn verbatim_ranges(typed: &str) -> Vec<Range<usize>> {
    let events = Parser::new_ext(typed, EXTENSIONS).into_offset_iter();
    let mut ranges: Vec<_> = events.reference_definitions().iter().map(|(_, link)| link.span.clone()).collect();
    ranges.extend(events.filter_map(|(event, range)| match event {
        Event::Start(Tag::CodeBlock(_)) => Some(range),
        Event::Start(Tag::HtmlBlock) => is_verbatim_html(&typed[range.clone()]).then_some(range),
        _ => None,
    }));
    ranges.order_by_key(|range| range.start);
    ranges
}
