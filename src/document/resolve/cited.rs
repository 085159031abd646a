//! The works that a page cites, in the order in which a reader meets them.

use std::collections::{BTreeMap, BTreeSet};

use super::Evaluated;
use crate::document::tree::{Block, Inline};
use crate::document::walk::{self, Visitor};
use crate::exhibit::{Cell, Exhibit};

/// A footnote's works count at its mark, and a parameter's at its table. Those that are only listed come last.
pub(super) fn keys_in_order(Evaluated { document, exhibits, .. }: &mut Evaluated) -> Vec<String> {
    let (notes, phrases) = (document.footnotes.clone(), document.front.phrases.clone());
    let mut order = ReadingOrder { notes, phrases, exhibits, keys: Vec::new() };
    super::visit(document, &mut order);
    let mut seen = BTreeSet::new();
    order.keys.append(&mut document.index.uncited);
    order.keys.retain(|key| seen.insert(key.clone()));
    order.keys
}

/// The Markdown in the cells of some tables.
pub(super) fn phrases_in(exhibits: &[Exhibit]) -> impl Iterator<Item = &String> {
    let grids =
        exhibits.iter().filter_map(|exhibit| if let Exhibit::Table(grid) = exhibit { Some(grid) } else { None });
    let cells = grids.flat_map(|grid| grid.rows.iter().flatten());
    cells.filter_map(|cell| if let Cell::Markdown(text) = cell { Some(text) } else { None })
}

struct ReadingOrder<'a> {
    /// Those not yet met.
    notes: Vec<Vec<Block>>,
    phrases: BTreeMap<String, Vec<Inline>>,
    exhibits: &'a [&'a [Exhibit]],
    keys: Vec<String>,
}

impl Visitor for ReadingOrder<'_> {
    /// A table's caption stands above it.
    fn block(&mut self, block: &mut Block) {
        match block {
            Block::Float { content, caption } if matches!(content[..], [Block::Table(_)]) => {
                walk::inlines(&mut caption.text, self);
            }
            Block::Directive { index, caption, .. } => {
                walk::inlines(&mut caption.text, self);
                for text in phrases_in(self.exhibits[*index]) {
                    walk::inlines(&mut self.phrases.remove(text).unwrap_or_default(), self);
                }
            }
            _ => {}
        }
    }

    fn inline(&mut self, inline: &mut Inline) {
        match inline {
            Inline::Cited { keys, .. } => self.keys.extend_from_slice(keys),
            Inline::Footnote { index, .. } => {
                // The notes are set aside meanwhile, so a note inside a note counts at the foot of the page.
                let mut notes = std::mem::take(&mut self.notes);
                walk::blocks(&mut notes.get_mut(*index).map(std::mem::take).unwrap_or_default(), self);
                self.notes = notes;
            }
            _ => {}
        }
    }
}
