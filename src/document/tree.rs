//! The blocks and inlines of a report. Fields marked "resolved" are filled in by [`super::resolve()`].

pub use pulldown_cmark::Alignment;

use crate::exhibit::Exhibit;
use crate::source::{FileId, Snippet, Span};

pub const CALLOUTS: [&str; 5] = ["note", "tip", "important", "warning", "caution"];
/// The statements that journals set in italics.
pub const ASSERTIONS: [&str; 5] = ["Theorem", "Lemma", "Corollary", "Proposition", "Conjecture"];

#[derive(Clone, Debug)]
pub enum Block {
    Paragraph(Vec<Inline>),
    /// Text with no paragraph around it, as in a tight list.
    Plain(Vec<Inline>),
    Heading(Heading),
    Quote(Vec<Block>),
    /// A numbered list has the number of its first item.
    List {
        start: Option<u64>,
        items: Vec<Vec<Block>>,
    },
    Code {
        language: String,
        text: String,
        /// Whether the page shows it only when asked to.
        is_folded: bool,
    },
    /// Raw HTML, unfiltered.
    Html(String),
    Rule,
    Table(TypedTable),
    /// An image, a table or other content under a caption.
    Float {
        content: Vec<Block>,
        caption: Caption,
    },
    /// `index` is into the computations' directives. The caption goes to the exhibit numbered
    /// `captioned` (resolved).
    Directive {
        index: usize,
        caption: Caption,
        captioned: Option<usize>,
    },
    /// Blocks side by side, each with its share of the width.
    Row(Vec<(f64, Vec<Block>)>),
    /// An entry of a definition list.
    Definition {
        term: Vec<Inline>,
        content: Vec<Block>,
    },
    Statement(Statement),
    Callout {
        /// One of [`CALLOUTS`].
        kind: &'static str,
        title: Vec<Inline>,
        content: Vec<Block>,
    },
    /// Any other `:::` block.
    Division {
        id: Option<Snippet>,
        classes: Vec<String>,
        content: Vec<Block>,
    },
    /// A conditional passage. Resolving empties it if it is hidden.
    Passage {
        condition: usize,
        content: Vec<Block>,
    },
    /// The works cited (resolved).
    Bibliography(Vec<Work>),
}

#[derive(Clone, Debug)]
pub enum Inline {
    Text(String),
    Code(String),
    /// `{eval}` or `{claim}`: an index into the computations' inlines.
    Computed(usize),
    Maths(Maths),
    /// Display maths, which may stand in the middle of a paragraph.
    Equation {
        maths: Maths,
        number: Option<EquationNumber>,
    },
    Styled(Style, Vec<Inline>),
    /// `[text]{#id .class}`.
    Span {
        id: Option<Snippet>,
        classes: Vec<String>,
        content: Vec<Inline>,
    },
    Link {
        destination: Destination,
        title: String,
        content: Vec<Inline>,
    },
    Image(Image),
    /// `@label`. Resolving puts a link in `content`.
    Mention {
        key: Snippet,
        form: MentionForm,
        content: Vec<Inline>,
    },
    /// Works of the bibliography: several only as a list of numbers. Resolving puts links in `content`.
    Cited {
        keys: Vec<String>,
        form: CitedForm,
        content: Vec<Inline>,
    },
    /// Works in brackets, with the words between them. Resolving adds the brackets.
    Citation(Vec<Inline>),
    /// An index into the document's footnotes; once resolved, its number is `index + 1`.
    Footnote {
        index: usize,
        is_first_use: bool,
    },
    /// A conditional passage. Resolving empties it if it is hidden.
    Passage {
        condition: usize,
        content: Vec<Inline>,
    },
    /// One raw HTML tag or a run of raw HTML, unfiltered.
    Html(String),
    LineBreak,
}

#[derive(Clone, Debug)]
pub struct Heading {
    /// 1 for the page's top sections, however many `#` they have (resolved).
    pub depth: usize,
    pub label: Option<Snippet>,
    /// The label, or else a readable id made from the text; distinct on the page (resolved).
    pub id: String,
    pub is_numbered: bool,
    /// Such as `2.1` (resolved).
    pub number: Option<String>,
    pub content: Vec<Inline>,
}

#[derive(Clone, Debug, Default)]
pub struct TypedTable {
    pub alignments: Vec<Alignment>,
    pub header: Vec<Vec<Inline>>,
    pub rows: Vec<Vec<Vec<Inline>>>,
}

#[derive(Clone, Debug, Default)]
pub struct Caption {
    /// Also the id of the element.
    pub label: Option<Snippet>,
    pub text: Vec<Inline>,
    /// What is numbered, and its number (resolved). Nothing without a label or a text is.
    pub number: Option<(Counter, String)>,
    /// The letter of a part of a figure or table, whose number is such as `1 (b)` (resolved).
    pub letter: Option<String>,
}

/// The number of an equation, or of one of its rows.
#[derive(Clone, Debug)]
pub struct EquationNumber {
    pub labels: Vec<Snippet>,
    pub kind: NumberKind,
    /// Resolved, unless it is given. It stays empty where there is to be none.
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumberKind {
    Counted,
    /// By `\tag`.
    Given,
    /// That of a `subequations` environment, which is counted and not shown.
    Group,
    /// The latest group's, with a letter.
    Lettered,
}

/// A theorem, a proof or one of their kin.
#[derive(Clone, Debug)]
pub struct Statement {
    /// "Theorem", "Lemma", "Proof", …
    pub word: &'static str,
    pub label: Option<Snippet>,
    /// Resolved; only a labelled statement has one.
    pub number: Option<String>,
    /// Its own name, set in brackets after the number.
    pub name: Vec<Inline>,
    pub content: Vec<Block>,
}

/// What is numbered in a sequence of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Counter {
    Section,
    Figure,
    Table,
    Equation,
    Statement(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Emphasis,
    Strong,
    Strikethrough,
    Superscript,
    Subscript,
}

#[derive(Clone, Debug)]
pub struct Maths {
    pub parts: Vec<MathsPart>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum MathsPart {
    Tex(String),
    /// An index into the computations' inlines.
    Computed(usize),
    /// The number of the row that ends here.
    Number(EquationNumber),
    /// `\ref` or `\eqref`. `text` is resolved.
    Reference {
        label: Snippet,
        is_bracketed: bool,
        text: String,
    },
}

#[derive(Clone, Debug)]
pub enum Destination {
    /// As typed, and unfiltered.
    Url(String),
    /// An id on this page.
    Anchor(String),
    /// Another page of the site, by its document's name.
    Page { name: String, anchor: Option<String> },
    /// A file of the project, to be published with the page.
    File(FileId),
}

#[derive(Clone, Debug)]
pub struct Image {
    /// A PNG, JPEG, GIF, WebP, AVIF or SVG file, going by its name.
    pub file: FileId,
    pub alternative: String,
    pub title: String,
    /// A number and a CSS unit, such as `60%`.
    pub width: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MentionForm {
    /// `@fig-a`: Figure 1.
    Narrative,
    /// `[@fig-a]`: Figure 1, and the brackets are settled.
    Bracketed,
    /// `[-@fig-a]`: 1.
    Short,
}

/// How a work reads by author and year, and how by number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CitedForm {
    /// Smith (2020), or Smith \[1\].
    Narrative,
    /// Smith 2020, or 1.
    Bare,
    /// 2020, or 1.
    Short,
    Authors,
    Year,
    /// 1,3–5 (resolved).
    Numbers,
    /// \[1,3–5\] (resolved).
    BracketedNumbers,
}

/// An entry of the bibliography, ready to show.
#[derive(Clone, Debug)]
pub struct Work {
    pub id: String,
    /// As a citation names them.
    pub authors: String,
    pub year: String,
    pub content: Vec<Inline>,
}

impl Maths {
    /// The numbers that its rows have.
    pub fn numbers(&self) -> impl Iterator<Item = &EquationNumber> {
        let numbers =
            self.parts.iter().filter_map(|part| if let MathsPart::Number(it) = part { Some(it) } else { None });
        numbers.filter(|number| !number.text.is_empty())
    }
}

impl Counter {
    /// What counts an exhibit that has a caption.
    pub fn of(exhibit: &Exhibit) -> Option<Self> {
        match exhibit {
            Exhibit::Figure(_) => Some(Counter::Figure),
            Exhibit::Table(_) | Exhibit::Claims(_) => Some(Counter::Table),
            Exhibit::Equations(_) => Some(Counter::Equation),
            Exhibit::Note(_) => None,
        }
    }

    /// The word before the number.
    pub fn word(self) -> &'static str {
        match self {
            Counter::Section => "Section",
            Counter::Figure => "Figure",
            Counter::Table => "Table",
            Counter::Equation => "Equation",
            Counter::Statement(word) => word,
        }
    }
}

/// The kind of callout that a statement with this word is, such as "Tip 1".
pub fn callout_named(word: &str) -> Option<&'static str> {
    CALLOUTS.into_iter().find(|kind| kind.eq_ignore_ascii_case(word))
}

/// 1, 2, … as a, b, …, z, aa, ab, …
pub(super) fn letters(mut number: usize) -> String {
    let mut letters = String::new();
    while number > 0 {
        letters.insert(0, char::from(b'a' + ((number - 1) % 26) as u8));
        number = (number - 1) / 26;
    }
    letters
}
