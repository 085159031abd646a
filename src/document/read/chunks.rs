//! The code of other languages in Quarto and R Markdown documents, which is shown and never run.

use super::divisions::classify;
use super::layouts::Layout;
use super::{Builder, Reader};
use crate::diagnostic::Diagnostic;
use crate::document::labels::counter_of;
use crate::document::mask::ENGINES;
use crate::document::tree::{Block, Caption, Counter, Image, Inline, Style};
use crate::source::yaml::{self, Node};
use crate::source::{Snippet, Span};

/// The engines of knitr and bookdown whose content is Markdown.
const PROSE_ENGINES: &str = "asis block block2 conjecture corollary definition example exercise lemma proof proposition \
    remark solution theorem";
/// What starts an option's line, in the comments of each language.
const OPTION_MARKS: [&str; 4] = ["#|", "//|", "%%|", "--|"];

/// A chunk's options, under Quarto's names.
struct ChunkOptions(Vec<(String, Node)>);

impl ChunkOptions {
    fn all(&self, name: &str) -> impl Iterator<Item = &Snippet> {
        let values = self.0.iter().rfind(|(key, _)| key == name).map_or(&[][..], |(_, value)| value.items());
        values.iter().filter_map(|value| value.scalar("").ok())
    }

    fn get(&self, name: &str) -> Option<&Snippet> {
        self.all(name).next()
    }

    fn is_off(&self, name: &str) -> bool {
        self.get(name).is_some_and(|value| value.text == "F" || yaml::truth(&value.text) == Some(false))
    }
}

impl Builder<'_> {
    /// Warns of the first such code only.
    pub(super) fn note_foreign_code(&mut self, place: Span) {
        let warning =
            Diagnostic::warning("foldout runs no code: chunks and inline code are shown without their output");
        let hint = "compute with directives and `{eval}`; a block headed ```r, without braces, is a plain listing";
        self.warn_once(warning.at(place).hint(hint));
    }

    /// The `params` of R Markdown hold R code and bare text. They are dropped, but for numbers, unless the report
    /// computes something: then only those with R code are.
    pub(super) fn settle_chunk_parameters(&mut self) {
        let computations = &mut self.parsed.document.computations;
        let computes = !computations.directives.is_empty() || !computations.inlines.is_empty();
        let is_foreign = |(_, value): &mut (Snippet, Snippet)| {
            let is_number = value.text.trim_start_matches(['-', '.']).starts_with(|c: char| c.is_ascii_digit());
            self.has_chunks && (value.text.starts_with('!') || !computes && !is_number)
        };
        for (name, _) in computations.parameters.extract_if(.., is_foreign) {
            computations.descriptions.retain(|description| description.name.span != name.span);
        }
    }
}

impl Reader<'_, '_> {
    /// What a fence shows if its `header`, from after the brace, names an engine.
    pub(super) fn chunk(&mut self, header: &Snippet, lines: &[Snippet]) -> Option<Vec<Block>> {
        let engine = header.text.split([' ', '\t', ',', ';', '}']).next().unwrap_or_default().to_ascii_lowercase();
        let is_among = |engines: &str| engines.split_whitespace().any(|known| known == engine);
        if !is_among(ENGINES) && !is_among(PROSE_ENGINES) {
            return None;
        }
        let marked: Vec<Snippet> = lines.iter().map_while(option_line).collect();
        let code = super::joined(&lines[marked.len()..], header.span);
        let mut options =
            knitr_options(&header.slice(engine.len()..header.text.rfind('}').unwrap_or(header.text.len())));
        options.extend(marked_options(&marked, header.span));
        let options = ChunkOptions(options);
        if is_among(PROSE_ENGINES) {
            let label = self.builder.label(options.get("label").cloned());
            let name = options.get("name").map(|name| self.builder.phrase(name));
            return Some(vec![classify(label, vec![engine], name, self.builder.markdown(&code), Layout::Stacked)]);
        }
        self.builder.note_foreign_code(header.span);
        self.builder.has_chunks = true;
        let is_folded = options.is_off("echo") || options.is_off("include");
        let text = code.text.trim_matches('\n').to_string() + "\n";
        let mut listing = (!text.trim().is_empty()).then_some(Block::Code { language: engine, text, is_folded });
        if let Some(label) = self.builder.label(options.get("lst-label").cloned()) {
            let caption = options.get("lst-cap").map(|caption| self.builder.phrase(caption));
            listing = Some(classify(Some(label), Vec::new(), caption, Vec::from_iter(listing), Layout::Stacked));
        }
        Some(listing.into_iter().chain(self.chunk_output(&options, &code)).collect())
    }

    /// The caption and the number of the figure or table that a chunk would make, so that references to it hold.
    fn chunk_output(&mut self, options: &ChunkOptions, code: &Snippet) -> Option<Block> {
        // In R Markdown a table's caption is an argument of `kable`.
        let is_kable = code.text.contains("kable(") || code.text.contains("kbl(");
        let argument = || string_after(code, "caption", '=').filter(|_| is_kable);
        let table_caption = options.get("tbl-cap").cloned().or_else(argument);
        let (prefix, text) = match (options.get("fig-cap"), &table_caption) {
            (None, Some(text)) => ("tab", Some(text)),
            (text, _) => ("fig", text),
        };
        let picture = string_after(code, "include_graphics", '(').and_then(|path| self.image_file(&path).ok());
        let picture = picture.map(|file| {
            let alternative = options.get("fig-alt").map(|text| text.text.clone()).unwrap_or_default();
            Block::Paragraph(vec![Inline::Image(Image { file, alternative, title: String::new(), width: None })])
        });
        let floats = |label: &Snippet| matches!(counter_of(&label.text), Some(Counter::Figure | Counter::Table));
        let label = match (options.get("label"), text) {
            (Some(label), _) if floats(label) => label.clone(),
            (_, None) => return picture,
            // As bookdown refers to it.
            (Some(label), _) => Snippet::new(format!("{prefix}:{}", label.text), label.span),
            // It is the label that makes it a table, so it must have one.
            (None, Some(text)) => {
                Snippet::new(format!("{prefix}:unnamed-{}", self.builder.parsed.document.index.labels.len()), text.span)
            }
        };
        let mut content = Vec::from_iter(picture);
        for (number, text) in (1..).zip(options.all("fig-subcap").chain(options.all("tbl-subcap"))) {
            let label = Snippet::new(format!("{}-{number}", label.text), text.span);
            content.push(self.absent_float(label, Some(text), Vec::new()));
        }
        Some(self.absent_float(label, text, content))
    }

    /// A figure or table that some code would make.
    pub(super) fn absent_float(&mut self, label: Snippet, text: Option<&Snippet>, mut content: Vec<Block>) -> Block {
        if content.is_empty() {
            let remark =
                Inline::Styled(Style::Emphasis, vec![Inline::Text("Not shown, as its code was not run.".into())]);
            content.push(Block::Paragraph(vec![remark]));
        }
        let text = text.map(|text| self.builder.phrase(text)).unwrap_or_default();
        Block::Float {
            content,
            caption: Caption { label: self.builder.label(Some(label)), text, ..Caption::default() },
        }
    }
}

fn option_line(line: &Snippet) -> Option<Snippet> {
    let rest = OPTION_MARKS.iter().find_map(|mark| line.text.trim_start().strip_prefix(mark))?;
    Some(line.slice(line.text.len() - rest.strip_prefix(' ').unwrap_or(rest).len()..line.text.len()))
}

/// They are YAML, or written as in a header. What cannot be read is passed over, as few options matter here.
fn marked_options(lines: &[Snippet], place: Span) -> Vec<(String, Node)> {
    let is_knitr = |line: &Snippet| line.text.split(':').next().is_some_and(|key| key.contains('='));
    if lines.first().is_some_and(is_knitr) {
        return knitr_options(&super::joined(lines, place));
    }
    let entries = |lines: &[Snippet]| match yaml::parse(lines, place) {
        Ok(Node::Map(entries, _)) => Some(entries),
        _ => None,
    };
    let entries = entries(lines).unwrap_or_else(|| lines.chunks(1).filter_map(entries).flatten().collect());
    entries.into_iter().map(|(key, value)| (key.text.replace('.', "-"), value)).collect()
}

/// `label, echo = FALSE, fig.cap = "Text"`. Of an R expression nothing is kept but its being there.
fn knitr_options(list: &Snippet) -> Vec<(String, Node)> {
    let (mut depth, mut quote, mut is_escaped, mut start) = (0, None, false, 0);
    let mut options = Vec::new();
    for (at, c) in list.text.char_indices().chain([(list.text.len(), ',')]) {
        match c {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' => is_escaped = true,
            _ if quote.is_some() => quote = quote.filter(|quote| *quote != c),
            '"' | '\'' => quote = Some(c),
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            ',' if depth == 0 => {
                let option = list.slice(start..at);
                let (key, rest) = option.text.split_once('=').unwrap_or(("label", &option.text));
                // In `{r name echo=FALSE}` the comma is left out.
                let (name, key) = key.trim().rsplit_once(' ').unwrap_or(("", key.trim()));
                let value = option.slice(option.text.len() - rest.len()..option.text.len()).trimmed();
                let value = match string(&value) {
                    None if key.ends_with("cap") => Snippet::new(" ", value.span),
                    text => text.unwrap_or(value),
                };
                let given = [("label", Snippet::new(name.trim(), option.span)), (key, value)];
                let given = given.into_iter().filter(|(_, value)| !value.text.is_empty());
                options.extend(given.map(|(key, value)| (key.replace('.', "-"), Node::Scalar(value))));
                start = at + 1;
            }
            _ => {}
        }
    }
    options
}

/// The content of the R string that starts the text.
fn string(code: &Snippet) -> Option<Snippet> {
    let quote = code.text.chars().next().filter(|c| "\"'".contains(*c))?;
    let (mut text, mut rest) = (String::new(), code.text[1..].char_indices());
    loop {
        match rest.next()? {
            (end, c) if c == quote => return Some(Snippet::new(text, code.span_of(1..end + 1))),
            (_, '\\') => text.push(rest.next().map(|(_, c)| if c == 'n' { ' ' } else { c })?),
            (_, c) => text.push(c),
        }
    }
}

/// The string in `name = "…"` or `name("…")`. It is empty if an expression stands there.
fn string_after(code: &Snippet, name: &str, sign: char) -> Option<Snippet> {
    let value = code.text.split_once(name)?.1.trim_start().strip_prefix(sign)?.trim_start();
    let value = code.slice(code.text.len() - value.len()..code.text.len());
    Some(string(&value).unwrap_or_else(|| value.slice(0..0)))
}
