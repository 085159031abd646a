//! Authors and their affiliations, as Quarto, R Markdown and the journals' templates write them.

use super::Builder;
use crate::diagnostic::{Diagnostic, Result};
use crate::document::Author;
use crate::document::tree::Inline;
use crate::source::Snippet;
use crate::source::yaml::Node;

/// Each names an author's affiliations, and at the top of the front matter the list that they refer to.
pub(super) const AFFILIATION_KEYS: [&str; 7] =
    ["affiliation", "affiliations", "institute", "institutes", "institution", "affil", "address"];
const ID_KEYS: [&str; 5] = ["id", "index", "code", "number", "num"];

/// The spellings of each part, in the order in which the parts are shown.
const NAME_PARTS: [&str; 6] = [
    "given given-names given-name firstname first_name first-name first",
    "middle middle-names",
    "dropping-particle",
    "non-dropping-particle",
    "family family-names surname lastname last_name last-name last",
    "suffix",
];
const AFFILIATION_PARTS: [&str; 8] = [
    "group",
    "department dept",
    "name institution organization",
    "address addressline",
    "city",
    "region state",
    "postal-code postcode",
    "country",
];

/// An affiliation, and the id by which authors refer to it.
struct Listed {
    id: Option<String>,
    text: Snippet,
}

impl Builder<'_> {
    /// `entries` are those of the whole front matter.
    pub(super) fn authors(&mut self, authors: &Node, entries: &[(Snippet, Node)]) -> Result<()> {
        let lists = entries.iter().filter(|(key, _)| AFFILIATION_KEYS.contains(&key.text.as_str()));
        let mut listed: Vec<Listed> =
            lists.flat_map(|(_, list)| list.items()).map(affiliation).collect::<Result<_>>()?;
        let at_top = listed.len();
        let people: Vec<(Snippet, &[Node])> = authors.items().iter().map(person).collect::<Result<_>>()?;
        let inline = people.iter().flat_map(|(_, own)| *own).filter(|own| field(own, &ID_KEYS).is_some());
        listed.extend(inline.filter_map(|own| affiliation(own).ok()));
        let is_by_position = people.iter().all(|(_, own)| own.is_empty());
        let mut shown: Vec<Snippet> = Vec::new();
        for (position, (name, own)) in people.iter().enumerate() {
            let mut texts = Vec::new();
            match is_by_position {
                true if at_top == 1 || people.len() == 1 => texts.extend(listed.iter().map(|it| it.text.clone())),
                true if at_top == people.len() && !name.text.contains('^') => texts.push(listed[position].text.clone()),
                _ => {}
            }
            for own in *own {
                texts.extend(self.affiliations_meant(own, &listed)?);
            }
            let mut affiliations = Vec::new();
            for text in texts {
                let known = shown.iter().position(|known| known.text == text.text);
                affiliations.push(known.unwrap_or(shown.len()));
                shown.extend(known.is_none().then_some(text));
            }
            let name = self.phrase(&Snippet::new(name.text.replace(" \\and ", ", "), name.span));
            self.parsed.document.front.authors.push(Author { name, affiliations });
        }
        if let Some(unused) = listed.iter().find(|it| shown.iter().all(|known| known.text != it.text.text)) {
            let warning =
                Diagnostic::warning("no author has this affiliation, so it is not shown").at(unused.text.span);
            self.report(warning.hint("give it an `id`, and an author `affiliations: [{ref: ID}]`"));
        }
        let shown: Vec<Vec<Inline>> = shown.iter().map(|text| self.phrase(text)).collect();
        self.parsed.document.front.affiliations = shown;
        Ok(())
    }

    /// One item of an author's affiliations: a reference, ids such as `1, 2`, or the affiliation itself.
    fn affiliations_meant(&mut self, node: &Node, listed: &[Listed]) -> Result<Vec<Snippet>> {
        let find = |id: &str| {
            let by_place = || listed.get(id.parse::<usize>().ok()?.checked_sub(1)?).filter(|it| it.id.is_none());
            listed.iter().find(|it| it.id.as_deref() == Some(id)).or_else(by_place).map(|it| it.text.clone())
        };
        let unknown = |id: &Snippet, diagnostic: fn(String) -> Diagnostic| {
            let diagnostic = diagnostic(format!("there is no affiliation `{}`", id.text)).at(id.span);
            let hint = "list it under `affiliations`, with this as its `id` and with a `name`";
            diagnostic.suggest(&id.text, listed.iter().filter_map(|it| it.id.as_ref())).hint(hint)
        };
        if let Some(id) = field(node, &["ref"]) {
            let id = id.scalar("ref")?;
            return Ok(vec![find(&id.text).ok_or_else(|| unknown(id, Diagnostic::mistake))?]);
        }
        let Node::Scalar(typed) = node else { return Ok(vec![affiliation(node)?.text]) };
        // A sign among them, as in `1,*`, marks a note.
        let ids: Vec<&str> =
            typed.text.split([',', ';', ' ']).filter(|id| id.contains(char::is_alphanumeric)).collect();
        let found: Vec<Snippet> = ids.iter().filter_map(|id| find(id)).collect();
        if found.len() == ids.len() {
            return Ok(found);
        }
        if listed.is_empty() || !ids.iter().all(|id| id.parse::<usize>().is_ok() || find(id).is_some()) {
            return Ok(vec![find(&typed.text).unwrap_or_else(|| typed.clone())]);
        }
        let missing = ids.into_iter().find(|id| find(id).is_none()).unwrap_or_default();
        self.report(unknown(&Snippet::new(missing, typed.span), Diagnostic::warning));
        Ok(found)
    }
}

fn field<'a>(node: &'a Node, names: &[&str]) -> Option<&'a Node> {
    let Node::Map(entries, _) = node else { return None };
    names.iter().find_map(|name| entries.iter().find(|(key, _)| key.text == *name)).map(|(_, value)| value)
}

/// The only entry of a map, as in `- Ann Lee: {institute: east}` and `- east: East University`.
fn only_entry(node: &Node) -> Option<&(Snippet, Node)> {
    if let Node::Map(entries, _) = node { entries.first().filter(|_| entries.len() == 1) } else { None }
}

/// A text as it is, or those of the parts that a map has, if it has any.
fn assembled(node: &Node, parts: &[&str], joint: &str) -> Option<Snippet> {
    if let Node::Scalar(text) = node {
        return Some(text.clone());
    }
    let parts = parts.iter().filter_map(|names| field(node, &names.split(' ').collect::<Vec<_>>()));
    let texts: Vec<&str> = parts.flat_map(Node::items).filter_map(|part| Some(&*part.scalar("").ok()?.text)).collect();
    (!texts.is_empty()).then(|| Snippet::new(texts.join(joint), node.span()))
}

/// An author's name and affiliations.
fn person(node: &Node) -> Result<(Snippet, &[Node])> {
    let whole = field(node, &["name"]).unwrap_or(node);
    let name = assembled(field(whole, &["literal"]).unwrap_or(whole), &NAME_PARTS, " ").map(|name| (name, node));
    let (name, details) =
        name.or_else(|| only_entry(node).map(|(name, details)| (name.clone(), details))).ok_or_else(|| {
            Diagnostic::mistake("this author has no name")
                .at(node.span())
                .hint("write `name: …`, or `given` and `family`")
        })?;
    Ok((name, field(details, &AFFILIATION_KEYS).map_or(&[], Node::items)))
}

fn affiliation(node: &Node) -> Result<Listed> {
    let id = field(node, &ID_KEYS).and_then(|id| id.scalar("").ok()).map(|id| id.text.clone());
    let text = |node| assembled(node, &AFFILIATION_PARTS, ", ");
    let keyed =
        || only_entry(node).filter(|_| id.is_none()).and_then(|(id, it)| Some((Some(id.text.clone()), text(it)?)));
    let nameless = || Diagnostic::mistake("this affiliation has no name").at(node.span()).hint("write `name: …`");
    let (id, text) = text(node).map(|text| (id.clone(), text)).or_else(keyed).ok_or_else(nameless)?;
    Ok(Listed { id, text })
}
