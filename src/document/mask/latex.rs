//! LaTeX's commands in running text.

use std::ops::Range;

use crate::document::tree::Style;
use crate::typeset::group;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    Label,
    /// `\ref`.
    Number,
    /// `\eqref`.
    BracketedNumber,
    /// `\autoref` and `\cref`.
    Reference,
    Styled(Style),
    /// A span of this class.
    Class(&'static str),
    /// Its argument, as it is.
    Plain,
    Code,
    /// An address, perhaps with a text.
    Link,
    Note,
    /// The whole command is a formula.
    Maths,
    /// The whole command defines a macro.
    Definition,
    /// bookdown's `(ref:name)`, which stands for the text that follows it at the start of a paragraph.
    NamedText,
    Heading(usize),
    /// The whole command is a letter or a sign, as in a bibliography.
    Symbol,
    Space,
    LineBreak,
    /// It only arranges a printed page.
    Layout,
}

/// The names, the number of arguments in braces, and the meaning.
#[rustfmt::skip]
const COMMANDS: &[(&str, usize, Meaning)] = &[
    ("label", 1, Meaning::Label),
    ("ref", 1, Meaning::Number),
    ("eqref", 1, Meaning::BracketedNumber),
    ("autoref Autoref cref Cref vref", 1, Meaning::Reference),
    ("emph textit textsl", 1, Meaning::Styled(Style::Emphasis)),
    ("textbf", 1, Meaning::Styled(Style::Strong)),
    ("textsuperscript", 1, Meaning::Styled(Style::Superscript)),
    ("textsubscript", 1, Meaning::Styled(Style::Subscript)),
    ("textsc", 1, Meaning::Class("smallcaps")),
    ("underline", 1, Meaning::Class("underline")),
    ("mbox text textrm textsf textup textnormal", 1, Meaning::Plain),
    ("texttt", 1, Meaning::Code),
    ("url", 1, Meaning::Link),
    ("href", 2, Meaning::Link),
    ("footnote thanks", 1, Meaning::Note),
    ("ensuremath si unit ce", 1, Meaning::Maths),
    ("SI qty", 2, Meaning::Maths),
    ("newcommand renewcommand providecommand DeclareMathOperator def", 2, Meaning::Definition),
    ("DeclarePairedDelimiter", 3, Meaning::Definition),
    ("section", 1, Meaning::Heading(1)),
    ("subsection", 1, Meaning::Heading(2)),
    ("subsubsection", 1, Meaning::Heading(3)),
    ("ldots dots LaTeX TeX textdegree textmu textendash textemdash textregistered ss ae AA", 0, Meaning::Symbol),
    ("\" ' ^ ~ c v H", 1, Meaning::Symbol),
    ("quad qquad hfill", 0, Meaning::Space),
    ("hspace", 1, Meaning::Space),
    ("newline linebreak", 0, Meaning::LineBreak),
    ("newpage clearpage cleardoublepage pagebreak nopagebreak FloatBarrier noindent indent centering raggedright \
      smallskip medskip bigskip vfill scriptsize footnotesize small normalsize large Large singlespacing onehalfspacing \
      doublespacing linenumbers nolinenumbers maketitle tableofcontents protect xspace", 0, Meaning::Layout),
    ("index vspace pagestyle thispagestyle pagenumbering usepackage setmainfont setstretch", 1, Meaning::Layout),
    ("setlength", 2, Meaning::Layout),
];

#[derive(Clone, Debug)]
pub struct Command {
    pub meaning: Meaning,
    pub is_starred: bool,
    /// Without their braces.
    pub arguments: Vec<Range<usize>>,
}

/// The end of the name of the command whose backslash is at `start`.
pub fn name_end(text: &str, start: usize) -> usize {
    let letters = text[start + 1..].bytes().take_while(u8::is_ascii_alphabetic).count();
    text.ceil_char_boundary(start + 1 + letters.max(1))
}

/// The label in bookdown's `(\#eq:name)` at `start`.
pub fn bookdown_label(text: &str, start: usize) -> Option<Range<usize>> {
    label_after(text, start, "(\\#").filter(|label| text[label.clone()].contains(':'))
}

fn label_after(text: &str, start: usize, opening: &str) -> Option<Range<usize>> {
    let rest = text[start..].strip_prefix(opening)?;
    let length = rest.find(|c: char| !c.is_alphanumeric() && !"-_:./".contains(c))?;
    let from = start + opening.len();
    (length > 0 && rest[length..].starts_with(')')).then_some(from..from + length)
}

impl Command {
    /// The command at `start`, if it is a known one with all its arguments, and its end.
    pub fn parse(text: &str, start: usize) -> Option<(Self, usize)> {
        let bookdown = bookdown_label(text, start).map(|label| (Meaning::Label, label));
        let number = if text[start..].starts_with("\\@ref(eq:") { Meaning::BracketedNumber } else { Meaning::Number };
        if let Some((meaning, label)) = bookdown.or_else(|| Some((number, label_after(text, start, "\\@ref(")?))) {
            let end = label.end + 1;
            return Some((Self { meaning, is_starred: false, arguments: vec![label] }, end));
        }
        if let Some(name) =
            label_after(text, start, "(ref:").filter(|name| text[name.start..].starts_with(char::is_alphabetic))
        {
            let is_definition =
                (start == 0 || text[..start].ends_with("\n\n")) && text[name.end + 1..].starts_with(' ');
            let end = if is_definition { text.len() } else { name.end + 1 };
            let arguments =
                [start..name.end + 1, name.end + 1..end].into_iter().filter(|part| !part.is_empty()).collect();
            return Some((Self { meaning: Meaning::NamedText, is_starred: false, arguments }, end));
        }
        text[start..].strip_prefix('\\')?;
        let mut end = name_end(text, start);
        let name = &text[start + 1..end];
        let &(_, count, meaning) = COMMANDS.iter().find(|(names, ..)| names.split(' ').any(|known| known == name))?;
        let is_starred = count > 0 && text[end..].starts_with('*');
        end += usize::from(is_starred);
        let mut arguments = Vec::new();
        while arguments.len() < count {
            let rest = text[end..].trim_start_matches(' ');
            let at = text.len() - rest.len();
            match rest.as_bytes() {
                [b'[', ..] => end = at + rest.find(']')? + 1,
                // As in `\def\name#1{…}`.
                [b'#', b'1'..=b'9', ..] if meaning == Meaning::Definition => end = at + 2,
                [b'\\', _, ..] if arguments.is_empty() && matches!(meaning, Meaning::Definition | Meaning::Layout) => {
                    end = name_end(text, at);
                    arguments.push(at..end);
                }
                _ => {
                    let argument = group(text, at)?;
                    end = argument.end + 1;
                    arguments.push(argument);
                }
            }
        }
        end += if count == 0 && text[end..].starts_with("{}") { 2 } else { 0 };
        Some((Self { meaning, is_starred, arguments }, end))
    }
}
