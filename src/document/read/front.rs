//! The front matter.

use super::authors::AFFILIATION_KEYS;
use super::divisions::take_heading;
use super::{Builder, citations};
use crate::diagnostic::{Diagnostic, Result, nearest, quoted};
use crate::document::tree::{Block, Inline};
use crate::sort::Sort;
use crate::source::Snippet;
use crate::source::parameters::assignment;
use crate::source::yaml::{self, Node};

#[rustfmt::skip]
pub(super) const KEYS: [&str; 15] = [
    "title", "subtitle", "author", "date", "abstract", "keywords", "lang", "params", "symbols", "bibliography", "css",
    "toc", "number-sections", "explore", "citation-style",
];

/// Keys of Quarto, Pandoc and site generators that change nothing a report says.
const HARMLESS_KEYS: &str = "always-allow-html biblio-style cache categories citation classoption code-fold code-tools \
    colorlinks crossref date-format date-modified description documentclass draft echo editor editor-options \
    embed-resources encoding engine execute fig-align fig-caption fig-format fig-height fig-width fontsize format freeze \
    geometry highlight-style html-math-method image jupyter keep-tex knit knitr layout license linestretch \
    link-citations linkcolor lof lot mainfont message output page-layout papersize self-contained site tags theme \
    title-block-banner toc-depth toc-float toc-location toc-title urlcolor vignette warning";
/// Keys of other tools that say something, and are no slips for a key that counts.
const FOREIGN_KEYS: [&str; 8] = ["doi", "name", "note", "page", "path", "subject", "time", "type"];

/// The lines between the `---`, if there are any, and the rest.
pub(super) fn split(whole: &Snippet) -> Result<(Option<Snippet>, Snippet)> {
    let text = whole.text.trim_start();
    let start = whole.text.len() - text.len();
    if text.starts_with("+++\n") {
        let error = Diagnostic::mistake("front matter is YAML, not TOML").at(whole.span_of(start..start + 3));
        return Err(error.hint("write `name: value` lines between two lines of `---`"));
    }
    let mut lines = text.split_inclusive('\n');
    let Some(opening) = lines.next().filter(|line| line.trim_end() == "---") else { return Ok((None, whole.clone())) };
    // Without an entry after it, `---` is a rule.
    let first =
        lines.clone().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or_default();
    if first != "---" && first.split_once(':').is_none_or(|(key, _)| key.trim_end().contains(' ')) {
        return Ok((None, whole.clone()));
    }
    let (from, mut at) = (start + opening.len(), start + opening.len());
    for line in lines {
        if matches!(line.trim_end(), "---" | "...") {
            return Ok((Some(whole.slice(from..at)), whole.slice(at + line.len()..whole.text.len())));
        }
        at += line.len();
    }
    let error = Diagnostic::mistake("the front matter is never closed").at(whole.span_of(start..start + 3));
    Err(error.hint("end it with a line of `---`"))
}

/// Pandoc's `% Title`, `% Author; Other` and `% Date`, each of which may go on in indented lines.
fn take_title_block(text: &mut Snippet) -> Vec<(Snippet, Node)> {
    let goes_on = |rest: &str| rest.starts_with(' ') && !rest.trim_start_matches(' ').starts_with('\n');
    let mut entries = Vec::new();
    for key in ["title", "author", "date"] {
        if !text.text.starts_with('%') {
            break;
        }
        let mut starts = text.text.match_indices('\n').map(|(at, _)| at + 1);
        let end = starts.find(|start| !goes_on(&text.text[*start..])).unwrap_or(text.text.len());
        let field = text.slice(1..end).trimmed();
        let scalar = |part: &str| Node::Scalar(Snippet::new(part.trim(), field.span));
        let names = field.text.split([';', '\n']).filter(|name| !name.trim().is_empty());
        let value =
            if key == "author" { Node::List(names.map(scalar).collect(), field.span) } else { scalar(&field.text) };
        entries.push((Snippet::new(key, field.span), value));
        *text = text.slice(end..text.text.len());
    }
    entries
}

impl Builder<'_> {
    /// Takes in the front matter, and returns the rest of the file.
    pub(super) fn front_matter(&mut self, whole: &Snippet) -> Snippet {
        let (entries, body) = match split(whole) {
            Ok((Some(lines), body)) => {
                (yaml::parse(&lines.lines(), lines.span).and_then(|node| map("front matter", &node)), body)
            }
            Ok((None, mut body)) => (Ok(take_title_block(&mut body)), body),
            Err(error) => (Err(error), whole.slice(0..0)),
        };
        self.library.is_damaged = entries.is_err();
        let mut entries = entries.map_err(|error| self.report_loss(error)).unwrap_or_default();
        // The bibliography is read first, as the abstract may cite it.
        entries
            .order_by_key(|(key, _)| citations::KEYS.iter().position(|first| *first == key.text).unwrap_or(usize::MAX));
        self.macros
            .extend(entries.iter().filter_map(|(key, value)| Some((key.text.clone(), value.scalar("").ok()?.clone()))));
        for (key, value) in entries.iter().filter(|(_, value)| !value.items().is_empty()) {
            match self.entry(key, value, &entries) {
                Err(error) if nearest(&key.text, &["params", "parameters"]).is_some() => self.report_loss(error),
                Err(error) => self.report(error),
                Ok(()) => {}
            }
        }
        body
    }

    fn entry(&mut self, key: &Snippet, value: &Node, entries: &[(Snippet, Node)]) -> Result<()> {
        let text = || value.scalar(&key.text);
        let texts = || value.items().iter().map(|item| item.scalar(&key.text));
        let front = &mut self.parsed.document.front;
        // R Markdown joins words with underscores.
        match key.text.replace('_', "-").as_str() {
            "title" => self.parsed.document.front.title = self.phrase(text()?),
            "subtitle" => self.parsed.document.front.subtitle = self.phrase(text()?),
            "abstract" => self.parsed.document.front.summary = self.markdown(text()?),
            "author" | "authors" => self.authors(value, entries)?,
            other
                if AFFILIATION_KEYS.contains(&other)
                    && entries.iter().any(|(key, _)| key.text.starts_with("author")) => {}
            "date" => self.parsed.document.front.date = self.date(text()?),
            "header-includes" => {
                for tex in texts().flatten() {
                    self.read_preamble(tex);
                }
            }
            "lang" => front.language = Some(language(text()?)?),
            "keywords" | "keyword" => {
                for list in texts() {
                    front.keywords.extend(list?.text.split([',', ';']).map(|word| word.trim().to_string()));
                }
            }
            "css" => front.styles = texts().map(|path| self.sources.style(path?)).collect::<Result<_>>()?,
            "toc" => front.hides_contents = !value.truth("toc")?,
            "number-sections" => self.numbers_sections = value.truth("number-sections")?,
            "explore" => self.parsed.document.computations.explore = explored(value)?,
            "params" => self.parameters(value)?,
            "symbols" => self.parsed.document.computations.symbols.extend(assignments("symbols", value)?),
            other if citations::KEYS.contains(&other) => self.citation_setting(key, value)?,
            other if HARMLESS_KEYS.split_whitespace().any(|harmless| harmless == other) => {}
            _ => {
                let other = key.text.as_str();
                let meant = if other == "parameters" { Some("params") } else { nearest(other, &KEYS) };
                let Some(meant) = meant.filter(|_| !FOREIGN_KEYS.contains(&other)) else {
                    let warning = Diagnostic::warning(format!("the front matter's `{other}` is ignored")).at(key.span);
                    self.report(warning.hint(format!("the keys that count are {}", quoted(KEYS))));
                    return Ok(());
                };
                let error = Diagnostic::mistake(format!("unknown front matter key `{other}`")).at(key.span);
                return Err(error.hint(format!("did you mean `{meant}`?")));
            }
        }
        Ok(())
    }

    fn date(&mut self, typed: &Snippet) -> Option<String> {
        if typed.text.contains("`r ") {
            self.note_foreign_code(typed.span);
        } else if ["today", "\\today", "now", "last-modified"].contains(&typed.text.as_str()) {
            let message = format!("`date: {}` would make each build differ, so no date is shown", typed.text);
            self.report(Diagnostic::warning(message).at(typed.span).hint("write the date out"));
        } else {
            return Some(typed.text.clone());
        }
        None
    }

    /// Failing a `title`, takes an opening heading that outranks all others, or the file's name.
    pub(super) fn settle_title(&mut self) {
        let document = &mut self.parsed.document;
        let is_top = |block: &Block| matches!(block, Block::Heading(heading) if heading.depth == 1);
        if document.front.title.is_empty() && document.body.iter().rposition(is_top) == Some(0) {
            document.front.title = take_heading(&mut document.body);
        }
        if document.front.title.is_empty() {
            document.front.title = vec![Inline::Text(document.name.rsplit('/').next().unwrap_or_default().into())];
        }
    }
}

fn map(what: &str, node: &Node) -> Result<Vec<(Snippet, Node)>> {
    let hint = "write each as `name: value`, with a space after the colon";
    let error = || Diagnostic::mistake(format!("the {what} must be names with values")).at(node.span()).hint(hint);
    if let Node::Map(entries, _) = node { Ok(entries.clone()) } else { Err(error()) }
}

fn assignments(key: &str, node: &Node) -> Result<Vec<(Snippet, Snippet)>> {
    let entries = map(&format!("`{key}`"), node)?;
    entries.iter().map(|(name, value)| assignment(name, value.scalar(&name.text)?)).collect()
}

fn explored(node: &Node) -> Result<Vec<(Snippet, Vec<Snippet>)>> {
    let error = |message: String, place: &Node| {
        Diagnostic::mistake(message).at(place.span()).hint("write it as `explore: {rho: [0.05, 0.1, 0.2]}`")
    };
    let Node::Map(entries, _) = node else {
        return Err(error("`explore` must name parameters with their values".into(), node));
    };
    let entry = |(name, values): &(Snippet, Node)| match values {
        Node::List(items, _) if !items.is_empty() => {
            let value = |item: &Node| Ok(assignment(name, item.scalar(&name.text)?)?.1);
            Ok((name.clone(), items.iter().map(value).collect::<Result<_>>()?))
        }
        _ => Err(error(format!("`{}` needs a list of values", name.text), values).at(name.span)),
    };
    entries.iter().map(entry).collect()
}

fn language(typed: &Snippet) -> Result<String> {
    let tag = typed.text.replace('_', "-");
    let is_part = |part: &str| (1..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    if tag.split('-').all(is_part) && tag.split('-').next().is_some_and(|first| first.len() <= 3) {
        return Ok(tag);
    }
    let error = Diagnostic::mistake(format!("`{}` is not a language tag", typed.text));
    Err(error.at(typed.span).hint("write it as `en`, `de` or `pt-BR`"))
}
