//! Quarto's `{{< … >}}`.

use std::ops::Range;

use super::{Reader, front};
use crate::diagnostic::{Diagnostic, Result, nearest};
use crate::document::labels::counter_of;
use crate::document::tree::{Block, Inline};
use crate::source::Snippet;

const DEEPEST_INCLUDE: usize = 16;

/// The name, and what follows it.
fn parts(shortcode: &Snippet) -> (&str, Snippet) {
    let name = shortcode.text.split_whitespace().next().unwrap_or_default();
    (name, shortcode.slice(name.len()..shortcode.text.len()).trimmed())
}

impl Reader<'_, '_> {
    /// A shortcode on a line of its own.
    pub(super) fn shortcode(&mut self, inner: &Range<usize>) -> Vec<Block> {
        let shortcode = self.snippet(inner).trimmed();
        let (name, argument) = parts(&shortcode);
        let embedded = argument.text.split(['#', ' ']).nth(1).filter(|label| counter_of(label).is_some());
        let blocks = match (name, embedded) {
            ("include", _) => self.include(&argument),
            ("pagebreak", _) => Ok(Vec::new()),
            ("embed", Some(label)) => {
                self.builder.note_foreign_code(shortcode.span);
                Ok(vec![self.absent_float(Snippet::new(label, argument.span), None, Vec::new())])
            }
            _ if nearest(name, &["include"]).is_some() => {
                Err(Diagnostic::mistake(format!("unknown shortcode `{name}`")).suggest(name, ["include"]))
            }
            _ => Ok(vec![Block::Paragraph(self.inline_shortcode(inner))]),
        };
        blocks.map_err(|error| self.builder.report_loss(error.at(shortcode.span))).unwrap_or_default()
    }

    pub(super) fn inline_shortcode(&mut self, inner: &Range<usize>) -> Vec<Inline> {
        let shortcode = self.snippet(inner).trimmed();
        let (name, argument) = parts(&shortcode);
        match name {
            "pagebreak" => return Vec::new(),
            "meta" if let Some(content) = self.builder.expand(&argument.text) => return content,
            _ => {}
        }
        let hint = "foldout reads `include`, and `meta` with a key of the front matter";
        self.builder.warn_once(
            Diagnostic::warning(format!("the shortcode `{name}` is shown as typed")).at(shortcode.span).hint(hint),
        );
        vec![Inline::Text(format!("{{{{<{}>}}}}", self.typed(inner)))]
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
