//! `:::` blocks, conditional passages and includes.

use std::ops::Range;

use super::{DEEPEST, Reader, front, too_deep};
use crate::diagnostic::{Diagnostic, Result, nearest};
use crate::document::PassageTest;
use crate::document::labels::{STATEMENTS, counter_of};
use crate::document::mask::Attributes;
use crate::document::tree::{Block, CALLOUTS, Caption, Counter, Inline, Statement};
use crate::source::Snippet;

const DEEPEST_INCLUDE: usize = 16;
const CONDITIONAL_CLASSES: [&str; 2] = ["content-visible", "content-hidden"];

impl Reader<'_, '_> {
    pub(super) fn division(&mut self, attributes: &Attributes, fence: &Range<usize>) -> Option<Block> {
        if self.builder.depth >= DEEPEST {
            self.builder.report_loss(too_deep().at(self.span(fence)));
            self.events.by_ref().for_each(drop);
            return None;
        }
        let outer_guard = self.builder.guard;
        let condition = self.open_passage(attributes, fence);
        let label = self.label(Some(attributes));
        let title = self.attribute(attributes, "title").or_else(|| self.attribute(attributes, "name"));
        let title = title.map(|title| self.builder.phrase(&title));
        let content = self.blocks(Some(fence));
        self.builder.guard = outer_guard;
        let mut classes = self.classes(attributes);
        classes.retain(|class| !CONDITIONAL_CLASSES.contains(&class.as_str()));
        Some(match condition {
            Some(condition) if label.is_none() && classes.is_empty() => Block::Passage { condition, content },
            Some(condition) => Block::Passage { condition, content: vec![classify(label, classes, title, content)] },
            None => classify(label, classes, title, content),
        })
    }

    /// If the attributes make a conditional passage, makes it the guard of what is read next.
    pub(super) fn open_passage(&mut self, attributes: &Attributes, place: &Range<usize>) -> Option<usize> {
        let found = self.condition(attributes, place);
        let condition = self.builder.accept(found)??;
        let conditions = &mut self.builder.parsed.document.computations.conditions;
        conditions.push(condition);
        self.builder.guard = Some(conditions.len() - 1);
        self.builder.guard
    }

    fn condition(&self, attributes: &Attributes, place: &Range<usize>) -> Result<Option<PassageTest>> {
        let classes = self.classes(attributes);
        let test = self.attribute(attributes, "when");
        let Some(class) = classes.iter().find(|class| CONDITIONAL_CLASSES.contains(&class.as_str())) else {
            let is_meant = test.is_some() || classes.iter().any(|class| nearest(class, &CONDITIONAL_CLASSES).is_some());
            let error = Diagnostic::mistake("a conditional passage needs `.content-visible` or `.content-hidden`");
            return if is_meant { Err(error.at(self.span(place))) } else { Ok(None) };
        };
        let mut suits_format = true;
        for (key, value) in &attributes.pairs {
            match self.typed(key) {
                "when" | "title" | "name" => {}
                "when-format" => suits_format &= self.builder.format.is_named(self.typed(value)),
                "unless-format" => suits_format &= !self.builder.format.is_named(self.typed(value)),
                unknown => {
                    let error = Diagnostic::mistake(format!("unknown attribute `{unknown}`")).at(self.span(key));
                    return Err(error.hint("write the test as `when=\"EXPRESSION\"`"));
                }
            }
        }
        let fixed = || Snippet::new(if suits_format { "1 > 0" } else { "1 < 0" }, self.span(place));
        let test = test.filter(|_| suits_format).unwrap_or_else(fixed);
        Ok(Some(PassageTest { test, shows_when: class == "content-visible", guard: self.builder.guard }))
    }

    pub(super) fn shortcode(&mut self, inner: &Range<usize>) -> Vec<Block> {
        let inner = self.snippet(inner).trimmed();
        let (name, argument) = inner.text.split_once(char::is_whitespace).unwrap_or((&inner.text, ""));
        let included = match name {
            "include" => self.include(&inner.slice(inner.text.len() - argument.len()..inner.text.len()).trimmed()),
            "pagebreak" => Ok(Vec::new()),
            _ => Err(Diagnostic::mistake(format!("unknown shortcode `{name}`")).suggest(name, ["include"])),
        };
        included.map_err(|error| self.builder.report_loss(error.at(inner.span))).unwrap_or_default()
    }

    fn include(&mut self, path: &Snippet) -> Result<Vec<Block>> {
        let builder = &mut *self.builder;
        let file = builder.sources.text(&Snippet::new(path.text.trim_matches(['"', '\'']), path.span))?;
        if builder.open_files.iter().any(|open| open.is(&file)) {
            let chain: Vec<&str> = builder.open_files.iter().chain([&file]).map(|file| file.shown.as_str()).collect();
            return Err(Diagnostic::mistake(format!("`{}` includes itself", file.shown)).hint(chain.join(" → ")));
        }
        if builder.open_files.len() > DEEPEST_INCLUDE {
            return Err(Diagnostic::mistake(format!("includes are nested deeper than the limit of {DEEPEST_INCLUDE}")));
        }
        builder.enter(&file)?;
        let whole = file.whole();
        let (entries, body) = builder.accept(front::split(&whole)).unwrap_or((None, whole));
        if let Some(entries) = entries {
            let warning = Diagnostic::warning("the front matter of an included file is ignored").at(entries.span);
            builder.report(warning.hint("move what is needed to the report that includes it"));
        }
        let blocks = builder.markdown(&body);
        builder.open_files.pop();
        Ok(blocks)
    }
}

fn classify(
    label: Option<Snippet>,
    classes: Vec<String>,
    title: Option<Vec<Inline>>,
    mut content: Vec<Block>,
) -> Block {
    let counter = label.as_ref().and_then(|label| counter_of(&label.text));
    let has_class = |name: &str| classes.iter().any(|class| class.eq_ignore_ascii_case(name));
    let callout = CALLOUTS.into_iter().find(|kind| has_class(&format!("callout-{kind}")));
    let word = match counter {
        Some(Counter::Statement(word)) => Some(word),
        _ => STATEMENTS.iter().map(|(_, word)| *word).chain(["Proof"]).find(|word| has_class(word)),
    };
    if let Some(word) = word {
        let name = title.unwrap_or_else(|| take_heading(&mut content));
        Block::Statement(Statement { word, label, number: None, name, content })
    } else if let Some(Counter::Figure | Counter::Table) = counter {
        let has_caption = content.len() > 1;
        let text = match content.pop_if(|last| has_caption && matches!(last, Block::Paragraph(_))) {
            Some(Block::Paragraph(text)) => text,
            _ => Vec::new(),
        };
        Block::Float { content, caption: Caption { label, text, number: None } }
    } else if let Some(kind) = callout.or(has_class("callout").then_some("note")) {
        let callout = Block::Callout { kind, title: title.unwrap_or_else(|| take_heading(&mut content)), content };
        if label.is_some() {
            Block::Division { id: label, classes: Vec::new(), content: vec![callout] }
        } else {
            callout
        }
    } else {
        Block::Division { id: label, classes, content }
    }
}

/// Removes an opening heading, which names its block.
pub(super) fn take_heading(content: &mut Vec<Block>) -> Vec<Inline> {
    let Some(Block::Heading(heading)) = content.first_mut() else { return Vec::new() };
    let text = std::mem::take(&mut heading.content);
    match heading.label.take() {
        Some(id) => content[0] = Block::Division { id: Some(id), classes: Vec::new(), content: Vec::new() },
        None => drop(content.remove(0)),
    }
    text
}
