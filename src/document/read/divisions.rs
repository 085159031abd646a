//! `:::` blocks and conditional passages.

use std::ops::Range;

use super::layouts::{Layout, is_pictures};
use super::{DEEPEST, Reader, too_deep};
use crate::diagnostic::{Diagnostic, Result, nearest};
use crate::document::PassageTest;
use crate::document::labels::{STATEMENTS, counter_of, quarto_spelling};
use crate::document::mask::Attributes;
use crate::document::tree::{
    Block, CALLOUTS, Caption, Counter, Heading, Inline, MathsPart, Statement, Style, callout_named,
};
use crate::document::walk::{self, Visitor};
use crate::source::Snippet;
use crate::typeset::{self, Mode};

const CONDITIONAL_CLASSES: [&str; 2] = ["content-visible", "content-hidden"];

impl Reader<'_, '_> {
    pub(super) fn division(&mut self, attributes: &Attributes, fence: &Range<usize>) -> Vec<Block> {
        if self.builder.depth >= DEEPEST {
            self.builder.report_loss(too_deep().at(self.span(fence)));
            self.events.by_ref().for_each(drop);
            return Vec::new();
        }
        let outer_guard = self.builder.guard;
        let condition = self.open_passage(attributes, fence);
        let label = self.label(Some(attributes));
        let title = self.attribute(attributes, "title").or_else(|| self.attribute(attributes, "name"));
        let title = title.map(|title| self.builder.phrase(&title));
        let layout = self.layout(attributes);
        let mut content = self.blocks(Some(fence));
        self.builder.guard = outer_guard;
        let mut classes = self.classes(attributes);
        classes.retain(|class| !CONDITIONAL_CLASSES.contains(&class.as_str()));
        let mut kept = MacroDefinitions(Vec::new());
        if self.is_hidden(attributes) {
            walk::blocks(&mut content, &mut kept);
        }
        kept.0.push(match condition {
            Some(condition) if label.is_none() && classes.is_empty() => Block::Passage { condition, content },
            Some(condition) => {
                Block::Passage { condition, content: vec![classify(label, classes, title, content, layout)] }
            }
            None => classify(label, classes, title, content, layout),
        });
        kept.0
    }

    /// Quarto's `.hidden`, which never shows.
    pub(super) fn is_hidden(&self, attributes: &Attributes) -> bool {
        attributes.classes.iter().any(|class| self.typed(class) == "hidden")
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
        let fixed = |holds: bool| Snippet::new(if holds { "1 > 0" } else { "1 < 0" }, self.span(place));
        if self.is_hidden(attributes) && test.is_none() {
            return Ok(Some(PassageTest { test: fixed(false), shows_when: true, guard: self.builder.guard }));
        }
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
        let test = test.filter(|_| suits_format).unwrap_or_else(|| fixed(suits_format));
        Ok(Some(PassageTest { test, shows_when: class == "content-visible", guard: self.builder.guard }))
    }
}

/// Copies of the formulas that only define macros. Quarto's authors put those in a `.hidden` block.
struct MacroDefinitions(Vec<Block>);

impl Visitor for MacroDefinitions {
    fn inline(&mut self, inline: &mut Inline) {
        let (Inline::Maths(maths) | Inline::Equation { maths, .. }) = inline else { return };
        let typed = maths.parts.iter().map(|part| if let MathsPart::Tex(tex) = part { Some(&**tex) } else { None });
        let set = typed.collect::<Option<String>>().and_then(|tex| typeset::formula(&tex, "", Mode::Inline).ok());
        if set.is_some_and(|set| set.pieces.is_empty()) {
            self.0.push(Block::Plain(vec![Inline::Maths(maths.clone())]));
        }
    }
}

pub(super) fn classify(
    label: Option<Snippet>,
    classes: Vec<String>,
    title: Option<Vec<Inline>>,
    mut content: Vec<Block>,
    layout: Layout,
) -> Block {
    let counter = label.as_ref().and_then(|label| counter_of(&quarto_spelling(&label.text)));
    let has_class = |name: &str| classes.iter().any(|class| class.eq_ignore_ascii_case(name));
    let callout = CALLOUTS.into_iter().find(|kind| has_class(&format!("callout-{kind}")));
    let word = match counter {
        Some(Counter::Statement(word)) if callout.is_some() || callout_named(word).is_none() => Some(word),
        _ => STATEMENTS.iter().map(|(_, word)| *word).chain(["Proof"]).find(|word| has_class(word)),
    };
    if let Some(word) = word {
        let name = title
            .unwrap_or_else(|| if word == "Listing" { take_caption(&mut content) } else { take_heading(&mut content) });
        Block::Statement(Statement { word, label, number: None, name, content })
    } else if matches!(counter, Some(Counter::Figure | Counter::Table)) {
        let text = take_caption(&mut content);
        Block::Float { content: layout.arrange(content), caption: Caption { label, text, ..Caption::default() } }
    } else if let Some(kind) = callout.or(has_class("callout").then_some("note")) {
        let callout = Block::Callout { kind, title: title.unwrap_or_else(|| take_heading(&mut content)), content };
        if label.is_some() {
            Block::Division { id: label, classes: Vec::new(), content: vec![callout] }
        } else {
            callout
        }
    } else {
        if has_class("panel-tabset") || has_class("tabset") {
            content.iter_mut().for_each(name_tab);
        }
        Block::Division { id: label, classes, content: layout.arrange(content) }
    }
}

/// Tabs stand one below another, and their headings are no sections.
fn name_tab(block: &mut Block) {
    if let Block::Heading(Heading { label: None, content, .. }) = block {
        *block = Block::Paragraph(vec![Inline::Styled(Style::Strong, std::mem::take(content))]);
    }
}

/// Removes a closing paragraph, which is the caption of what stands above it.
fn take_caption(content: &mut Vec<Block>) -> Vec<Inline> {
    let has_caption = content.len() > 1;
    match content.pop_if(|last| has_caption && matches!(last, Block::Paragraph(text) if !is_pictures(text))) {
        Some(Block::Paragraph(text)) => text,
        _ => Vec::new(),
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
