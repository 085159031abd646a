//! How a work reads in the list of references.

use super::entry::{BibEntry, Name, People};
use crate::document::tree::{Destination, Inline, Style};
use crate::document::walk::plain_text;

/// Vancouver names so many authors before "et al."
const MOST_NAMED: usize = 6;

/// "Kermack, W. O. and McKendrick, A. G. (1927). Title. *Journal* 115(772), 700–721."
pub fn author_year(entry: &BibEntry, year: &str) -> Vec<Inline> {
    let names = |people: &People| {
        let name = |name: &Name| {
            let initials = initials(name).iter().map(|word| word.join(".-") + ".").collect::<Vec<_>>().join("\u{a0}");
            joined(&[&name.family, &initials, &name.suffix], ", ")
        };
        let mut names: Vec<String> = people.names.iter().map(name).collect();
        let last = if people.has_more || names.len() < 2 { None } else { names.pop() };
        names.join(", ")
            + &last.map_or(if people.has_more { " et al." } else { "" }.into(), |last| format!(" and {last}"))
    };
    let editors = around("", &names(&entry.editors), " (ed.)");
    let has_authors = !entry.authors.names.is_empty();
    let creators = if has_authors { names(&entry.authors) } else { editors.clone() };
    let mut line = Line::default();
    line.sentence(&joined(&[&creators, &format!("({year})")], " "));
    line.title(entry);
    let issue = around(if entry.volume.is_empty() { " (" } else { "(" }, &entry.issue, ")");
    if entry.container.is_empty() {
        line.sentence(&joined(&[&entry.genre, &entry.issue], " "));
    } else {
        line.text(&around("In ", if entry.is_chapter && has_authors { &editors } else { "" }, ", "));
        line.container(entry, &[around(" ", &entry.volume, ""), issue, around(", ", &entry.pages, "")].concat());
    }
    line.sentence(&edition(entry));
    line.sentence(&entry.publisher);
    line.finish(entry)
}

/// "Kermack WO, McKendrick AG. Title. *Journal*. 1927;115(772):700–721."
pub fn vancouver(entry: &BibEntry) -> Vec<Inline> {
    let names = |people: &People| {
        let name = |name: &Name| joined(&[&name.family, &initials(name).concat().concat(), &name.suffix], " ");
        let more = (people.has_more || people.names.len() > MOST_NAMED).then(|| "et al.".to_string());
        people.names.iter().take(MOST_NAMED).map(name).chain(more).collect::<Vec<_>>().join(", ")
    };
    let editors =
        around("", &names(&entry.editors), if entry.editors.names.len() > 1 { ", editors" } else { ", editor" });
    let has_authors = !entry.authors.names.is_empty();
    let mut line = Line::default();
    line.sentence(&if has_authors { names(&entry.authors) } else { editors.clone() });
    line.title(entry);
    if entry.is_chapter {
        line.text("In: ");
        line.sentence(if has_authors { &editors } else { "" });
    }
    line.container(entry, "");
    if entry.is_chapter || entry.container.is_empty() {
        line.sentence(&edition(entry));
        line.sentence(&joined(&[&entry.genre, if entry.is_chapter { "" } else { &entry.issue }], " "));
        line.sentence(&joined(&[&entry.publisher, &entry.year], "; "));
        line.sentence(&around("p.\u{a0}", &entry.pages, ""));
    } else {
        let volume = entry.volume.clone() + &around("(", &entry.issue, ")");
        line.sentence(&joined(&[&joined(&[&entry.year, &volume], ";"), &entry.pages], ":"));
    }
    line.finish(entry)
}

#[derive(Default)]
struct Line(Vec<Inline>);

impl Line {
    fn text(&mut self, text: &str) {
        self.0.extend((!text.is_empty()).then(|| Inline::Text(text.into())));
    }

    /// Adds a full stop, unless these words end with one.
    fn stop_after(&mut self, words: &str) {
        match words.chars().last() {
            None => {}
            Some('.' | '?' | '!') => self.text(" "),
            Some(_) => self.text(". "),
        }
    }

    fn sentence(&mut self, words: &str) {
        self.text(words);
        self.stop_after(words);
    }

    fn title(&mut self, entry: &BibEntry) {
        match entry.stands_alone && !entry.title.is_empty() {
            true => self.0.push(Inline::Styled(Style::Emphasis, entry.title.clone())),
            false => self.0.extend(entry.title.clone()),
        }
        self.stop_after(&plain_text(&entry.title));
    }

    fn container(&mut self, entry: &BibEntry, after: &str) {
        if !entry.container.is_empty() {
            self.0.push(Inline::Styled(Style::Emphasis, vec![Inline::Text(entry.container.clone())]));
            self.text(after);
            self.stop_after(&[&entry.container, after].concat());
        }
    }

    fn finish(mut self, entry: &BibEntry) -> Vec<Inline> {
        self.sentence(&entry.note);
        self.0.extend(entry.address.iter().map(|address| Inline::Link {
            destination: Destination::Url(address.clone()),
            title: String::new(),
            content: vec![Inline::Text(address.clone())],
        }));
        self.0
    }
}

/// The first letters of each given name, of which "Jean-Pierre" has two. "RM" is two names.
fn initials(name: &Name) -> Vec<Vec<String>> {
    let given = name.given.replace(".-", "-");
    let words = given.split(|c: char| c.is_whitespace() || c == '.').filter(|word| !word.is_empty());
    // Where the whole name is in capitals, "ANA" is a name.
    let most_initials = if name.family.contains(char::is_lowercase) { 3 } else { 2 };
    let first = |part: &str| part.chars().find(|c| c.is_alphabetic()).map(String::from);
    let of_word = |word: &str| match word.chars().count() <= most_initials && word.chars().all(char::is_uppercase) {
        true => word.chars().map(|letter| vec![letter.to_string()]).collect(),
        false => vec![word.split(['-', '‐']).filter_map(first).collect::<Vec<_>>()],
    };
    words.flat_map(of_word).filter(|letters| !letters.is_empty()).collect()
}

/// "2nd ed.", from "2", "2nd" or "2nd edition".
fn edition(entry: &BibEntry) -> String {
    let ending = match entry.edition.parse::<u32>() {
        Ok(1) => return String::new(),
        Ok(2) => "nd ed.",
        Ok(3) => "rd ed.",
        Ok(..=20) => "th ed.",
        _ if entry.edition.contains([' ', '.']) => "",
        _ => " ed.",
    };
    around("", &entry.edition, ending)
}

/// Nothing if the text is empty.
fn around(before: &str, text: &str, after: &str) -> String {
    if text.is_empty() { String::new() } else { [before, text, after].concat() }
}

fn joined(parts: &[&str], joint: &str) -> String {
    parts.iter().copied().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(joint)
}
