//! Which of the two citation styles the front matter asks for.

use crate::diagnostic::{Diagnostic, Result, nearest};
use crate::document::CitationStyle;
use crate::source::{Snippet, Sources};

const NAMES: [(&str, CitationStyle); 4] = [
    ("numbered", CitationStyle::Numbered),
    ("numeric", CitationStyle::Numbered),
    ("author-year", CitationStyle::AuthorYear),
    ("author-date", CitationStyle::AuthorYear),
];
/// Words in the names of well-known CSL styles that number their citations.
const NUMBERING_WORDS: &str = "vancouver ieee nature science plos pnas siam ama nlm acs aps aip bmj lancet biomed \
    medical medicine chemical physics numeric numbered number superscript brackets";

/// The style that `value` names, or the nearer to the CSL style that it names, with a warning that says so.
pub fn chosen_style(key: &str, value: &Snippet, sources: &Sources) -> Result<(CitationStyle, Option<Diagnostic>)> {
    let typed = value.text.to_lowercase().replace(['–', ' '], "-");
    if let Some((_, style)) = NAMES.iter().find(|(name, _)| *name == typed) {
        return Ok((*style, None));
    }
    if let Some(meant) = nearest(&typed, &NAMES.map(|(name, _)| name)).filter(|_| key != "csl") {
        let error = Diagnostic::mistake(format!("unknown citation style `{}`", value.text)).at(value.span);
        return Err(error.hint(format!("did you mean `{meant}`?")));
    }
    let file = (!typed.contains("://")).then(|| sources.text(value).ok()).flatten();
    let stated = file.and_then(|file| is_numeric(&file.text));
    let name = typed.rsplit('/').next().unwrap_or_default();
    let is_numbering = |word: &str| NUMBERING_WORDS.split_whitespace().any(|known| known == word);
    let is_numbered =
        stated.unwrap_or_else(|| !name.contains("author-date") && name.split(['-', '.', '_']).any(is_numbering));
    let (name, style) = NAMES[if is_numbered { 0 } else { 2 }];
    let message = match stated {
        Some(_) => {
            format!("citations are {name}, but the punctuation and the list of `{}` are not followed", value.text)
        }
        None => {
            format!("`{}` is no CSL file of the project, so citations are {name} by a guess from its name", value.text)
        }
    };
    let hint = "write `citation-style: numbered` or `citation-style: author-year` to choose, and to end this warning";
    Ok((style, Some(Diagnostic::warning(message).at(value.span).hint(hint))))
}

/// A style states its format. One that does not is numeric if it prints numbers.
fn is_numeric(csl: &str) -> Option<bool> {
    let format = csl.split_once("citation-format=").and_then(|(_, rest)| rest.get(1..));
    let prints_numbers = || csl.contains("<citation").then(|| csl.contains("citation-number"));
    format.map(|format| format.starts_with("numeric") || format.starts_with("label")).or_else(prints_numbers)
}
