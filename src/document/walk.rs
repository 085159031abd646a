//! Walking the tree in reading order.

use super::Document;
use super::tree::{Block, Inline, MathsPart};

/// Sees each node before its children, so that it can change or remove them.
pub trait Visitor {
    fn block(&mut self, _block: &mut Block) {}
    fn inline(&mut self, _inline: &mut Inline) {}
}

/// Walks the title, the authors, the abstract, the body and the descriptions of parameters, but not the footnotes.
pub fn page(document: &mut Document, visitor: &mut dyn Visitor) {
    inlines(&mut document.front.title, visitor);
    inlines(&mut document.front.subtitle, visitor);
    document.front.authors.iter_mut().for_each(|author| inlines(&mut author.name, visitor));
    document.front.affiliations.iter_mut().for_each(|affiliation| inlines(affiliation, visitor));
    blocks(&mut document.front.summary, visitor);
    blocks(&mut document.body, visitor);
    document.front.phrases.values_mut().for_each(|phrase| inlines(phrase, visitor));
}

pub fn blocks(content: &mut [Block], visitor: &mut dyn Visitor) {
    for block in content {
        visitor.block(block);
        match block {
            Block::Paragraph(content) | Block::Plain(content) => inlines(content, visitor),
            Block::Heading(heading) => inlines(&mut heading.content, visitor),
            Block::Quote(content) | Block::Division { content, .. } | Block::Passage { content, .. } => {
                blocks(content, visitor);
            }
            Block::List { items, .. } => items.iter_mut().for_each(|item| blocks(item, visitor)),
            Block::Table(table) => {
                table.header.iter_mut().chain(table.rows.iter_mut().flatten()).for_each(|cell| inlines(cell, visitor));
            }
            Block::Float { content, caption } => {
                blocks(content, visitor);
                inlines(&mut caption.text, visitor);
            }
            Block::Directive { caption, .. } => inlines(&mut caption.text, visitor),
            Block::Statement(statement) => {
                inlines(&mut statement.name, visitor);
                blocks(&mut statement.content, visitor);
            }
            Block::Row(cells) => cells.iter_mut().for_each(|(_, cell)| blocks(cell, visitor)),
            Block::Callout { title, content, .. } | Block::Definition { term: title, content } => {
                inlines(title, visitor);
                blocks(content, visitor);
            }
            Block::Code { .. } | Block::Html(_) | Block::Rule | Block::Bibliography(_) => {}
        }
    }
}

pub fn inlines(content: &mut [Inline], visitor: &mut dyn Visitor) {
    for inline in content {
        visitor.inline(inline);
        if let Inline::Styled(_, content)
        | Inline::Span { content, .. }
        | Inline::Link { content, .. }
        | Inline::Citation(content)
        | Inline::Passage { content, .. } = inline
        {
            inlines(content, visitor);
        }
    }
}

/// The words of some inlines, without what is computed: that changes with the parameters.
pub fn plain_text(content: &[Inline]) -> String {
    let words = |inline: &Inline| match inline {
        Inline::Text(text) | Inline::Code(text) => text.replace('\n', " "),
        Inline::Maths(maths) | Inline::Equation { maths, .. } => {
            let tex =
                maths.parts.iter().filter_map(|part| if let MathsPart::Tex(tex) = part { Some(tex) } else { None });
            tex.map(|tex| tex.replace("\\mathcal", "").replace(['\\', '{', '}', '_'], "")).collect()
        }
        Inline::Styled(_, content)
        | Inline::Span { content, .. }
        | Inline::Link { content, .. }
        | Inline::Passage { content, .. } => plain_text(content),
        Inline::Image(image) => image.alternative.clone(),
        Inline::LineBreak => " ".into(),
        Inline::Cited { .. } | Inline::Citation(_) => String::new(),
        Inline::Computed(_) | Inline::Mention { .. } | Inline::Footnote { .. } | Inline::Html(_) => String::new(),
    };
    content.iter().map(words).collect()
}
