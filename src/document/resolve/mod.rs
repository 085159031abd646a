//! What can only be settled once the computations say which passages show: numbers, references
//! and the list of works cited.

mod cited;
mod numbering;

use std::collections::{BTreeMap, BTreeSet};

use super::Document;
use super::bibliography::Citations;
use super::labels::{MOST_SUGGESTIONS, quarto_spelling};
use super::tree::{Block, Destination, Heading, Inline, MathsPart, MentionForm, Style};
use super::walk::{self, Visitor, plain_text};
use crate::diagnostic::{Diagnostic, Result, Severity, quoted};
use crate::exhibit::Exhibit;
use crate::source::{Snippet, Span};
use numbering::LabelTarget;

/// A document with what its computations gave.
pub struct Evaluated<'a> {
    pub document: &'a mut Document,
    /// For each condition, whether its passage shows.
    pub passages: &'a [bool],
    /// For each directive, what it shows.
    pub exhibits: Vec<&'a [Exhibit]>,
}

struct PageLabels {
    name: String,
    title: String,
    targets: BTreeMap<String, LabelTarget>,
    ids: BTreeSet<String>,
}

/// Fills in the resolved fields of the first `count` pages; the others are only numbered. References may
/// also name the labels of `neighbours`, which are pages of the project that are not being built.
pub fn resolve(outcomes: &mut [Evaluated], count: usize, neighbours: &[Document]) -> Vec<Diagnostic> {
    let mut diagnostics = Vec::new();
    outcomes.iter_mut().for_each(drop_unshown_phrases);
    let pages: Vec<_> = outcomes.iter_mut().map(|outcome| numbering::number(outcome, &mut diagnostics)).collect();
    let mut homes: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    for (home, page) in pages.iter().enumerate() {
        page.targets.keys().for_each(|label| homes.entry(label.clone()).or_default().push(home));
    }
    for (page, outcome) in pages.iter().zip(outcomes).take(count) {
        let cited = cited::keys_in_order(outcome);
        let document = &mut *outcome.document;
        diagnostics.extend(dead_links(document, &pages));
        let works = std::mem::take(&mut document.index.works);
        let style = document.front.citation_style.unwrap_or_default();
        let citations = Citations::new(cited.iter().filter_map(|key| works.get_key_value(key)), style);
        let own_labels = document.index.labels.iter().map(|(label, _)| label.text.clone()).collect();
        let (loose, diagnostics) = (std::mem::take(&mut document.index.loose_references), &mut diagnostics);
        let mut linker =
            Linker { page, pages: &pages, homes: &homes, neighbours, own_labels, loose, citations, diagnostics };
        visit(document, &mut linker);
        let works = linker.citations.works();
        if !works.is_empty() {
            add_bibliography(&mut document.body, Block::Bibliography(works));
        }
    }
    diagnostics
}

/// A work that is cited only for a parameter that no table shows is not listed.
fn drop_unshown_phrases(Evaluated { document, exhibits, .. }: &mut Evaluated) {
    let shown: BTreeSet<&String> = exhibits.iter().copied().flat_map(cited::phrases_in).collect();
    document.front.phrases.retain(|text, _| shown.contains(text));
}

fn dead_links(document: &Document, pages: &[PageLabels]) -> Vec<Diagnostic> {
    // The ids of the bibliography and of the site's own parts are not known here.
    let is_checked = |id: &str| !id.is_empty() && !id.starts_with("ref-") && !id.contains(':');
    let dead = document.index.anchors.iter().filter(|(_, id)| is_checked(&id.text)).filter_map(|(name, id)| {
        pages.iter().find(|page| page.name == *name).filter(|page| !page.ids.contains(&id.text)).map(|page| (page, id))
    });
    let warning = |(count, (page, id)): (usize, (&PageLabels, &Snippet))| {
        let warning = Diagnostic::warning(format!("the page `{}` has no `#{}`", page.name, id.text)).at(id.span);
        if count < MOST_SUGGESTIONS { warning.suggest(&id.text, &page.ids) } else { warning }
    };
    dead.enumerate().map(warning).collect()
}

fn visit(document: &mut Document, visitor: &mut dyn Visitor) {
    walk::page(document, visitor);
    document.footnotes.iter_mut().for_each(|note| walk::blocks(note, visitor));
}

/// Puts the list in `::: {#refs}`, else under a closing heading, else under a heading of its own.
fn add_bibliography(body: &mut Vec<Block>, list: Block) {
    for block in body.iter_mut() {
        if let Block::Division { id: Some(id), content, .. } = block
            && id.text == "refs"
        {
            return content.push(list);
        }
    }
    if !matches!(body.last(), Some(Block::Heading(_))) {
        let (id, content) = ("ref-list".into(), vec![Inline::Text("References".into())]);
        body.push(Block::Heading(Heading { depth: 1, label: None, id, is_numbered: false, number: None, content }));
    }
    body.push(list);
}

struct Linker<'a> {
    page: &'a PageLabels,
    pages: &'a [PageLabels],
    /// The pages that show each label.
    homes: &'a BTreeMap<String, Vec<usize>>,
    neighbours: &'a [Document],
    /// Shown or not.
    own_labels: BTreeSet<String>,
    /// The places of LaTeX's and bookdown's references.
    loose: BTreeSet<Span>,
    citations: Citations<'a>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl Linker<'_> {
    /// As in LaTeX, what cannot be found reads `??` and gets a warning.
    fn loose_reference(&mut self, label: &mut Snippet, form: MentionForm) -> Vec<Inline> {
        // bookdown's `thm:a` is what is labelled `a`, or in Quarto's spelling `thm-a`.
        let bare = label.text.split_once(':').map(|(_, name)| name.to_string());
        let spellings = [Some(label.text.clone()), Some(quarto_spelling(&label.text)), bare];
        let mut spellings = spellings.into_iter().flatten();
        let own = spellings.clone().find(|id| self.page.targets.contains_key(id));
        let linked = match own.or_else(|| spellings.find(|id| self.homes.contains_key(id))) {
            Some(id) => {
                label.text = id;
                self.reference(label, form)
            }
            None => {
                let unknown = Diagnostic::mistake(format!("unknown label `{}`, so this reads “??”", label.text));
                let known = self.page.targets.keys().filter(|_| self.diagnostics.len() < MOST_SUGGESTIONS);
                Err(unknown.suggest(&label.text, known))
            }
        };
        linked.unwrap_or_else(|error| {
            self.diagnostics.push(Diagnostic { severity: Severity::Warning, ..error.at(label.span) });
            vec![Inline::Text("??".into())]
        })
    }

    fn reference(&mut self, label: &Snippet, form: MentionForm) -> Result<Vec<Inline>> {
        let id = &label.text;
        if let Some(target) = self.page.targets.get(id) {
            return Ok(vec![link(Destination::Anchor(id.clone()), vec![Inline::Text(wording(target, label, form)?)])]);
        }
        let homes = self.homes.get(id).filter(|_| !self.own_labels.contains(id)).map_or(&[][..], Vec::as_slice);
        let has_label = |document: &&Document| document.index.labels.iter().any(|(other, _)| other.text == *id);
        match (homes, self.neighbours.iter().find(has_label).filter(|_| !self.own_labels.contains(id))) {
            ([home], _) => {
                let page = &self.pages[*home];
                let mut content = vec![Inline::Text(wording(&page.targets[id], label, form)?)];
                if form != MentionForm::Short {
                    content.extend([Inline::Text(" of ".into()), emphasised(&page.title)]);
                }
                Ok(vec![link(Destination::Page { name: page.name.clone(), anchor: Some(id.clone()) }, content)])
            }
            ([], Some(neighbour)) => {
                let message = format!("`{id}` is on the page `{}`, which is left out", neighbour.name);
                let hint = "name the whole folder to have its number and a link";
                self.diagnostics.push(Diagnostic::warning(message).at(label.span).hint(hint));
                Ok(vec![emphasised(&plain_text(&neighbour.front.title))])
            }
            ([], None) => Err(Diagnostic::mistake(format!("what `{id}` labels is not shown"))
                .hint("it is in a hidden passage or under `show: false`: put this reference in such a passage too")),
            _ => {
                let names = quoted(homes.iter().map(|home| &self.pages[*home].name));
                Err(Diagnostic::mistake(format!("the label `{id}` is on several other pages: {names}"))
                    .hint(format!("rename it on one, or link to one as `[text](PAGE.md#{id})`")))
            }
        }
    }
}

impl Visitor for Linker<'_> {
    fn inline(&mut self, inline: &mut Inline) {
        if let Inline::Maths(maths) | Inline::Equation { maths, .. } = inline {
            for part in &mut maths.parts {
                if let MathsPart::Reference { label, text, .. } = part {
                    *text = plain_text(&self.loose_reference(label, MentionForm::Short));
                }
            }
        }
        match inline {
            Inline::Mention { key, form, content } if self.loose.contains(&key.span) => {
                *content = self.loose_reference(key, *form);
            }
            Inline::Mention { key, form, content } => {
                let linked = self.reference(key, *form);
                *content = linked.map_err(|error| self.diagnostics.push(error.at(key.span))).unwrap_or_default();
            }
            Inline::Citation(content) => *content = self.citations.bracket(std::mem::take(content)),
            Inline::Cited { keys, form, content } => *content = self.citations.wording(keys, *form),
            _ => {}
        }
    }
}

fn wording(target: &LabelTarget, label: &Snippet, form: MentionForm) -> Result<String> {
    match &target.number {
        Some((_, number)) if form == MentionForm::Short => Ok(number.clone()),
        Some((counter, number)) => Ok(format!("{}\u{A0}{number}", counter.word())),
        None if !target.name.is_empty() => Ok(target.name.clone()),
        None => Err(Diagnostic::mistake(format!("what `{}` labels has no number", label.text))
            .hint("put the label right after a heading, a `$$` formula, an image or a table's `: caption`")),
    }
}

fn link(destination: Destination, content: Vec<Inline>) -> Inline {
    Inline::Link { destination, title: String::new(), content }
}

fn emphasised(text: &str) -> Inline {
    Inline::Styled(Style::Emphasis, vec![Inline::Text(text.into())])
}
