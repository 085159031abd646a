//! What a directive shows: figures with their downloads, tables, equations and notes.

use serde::{Deserialize, Serialize};

use super::Writer;
use super::provenance::Entry;
use crate::cache::{Cache, Key};
use crate::diagnostic::Result;
use crate::document::tree::{Caption, Counter};
use crate::evaluate::Provenance;
use crate::exhibit::{Exhibit, Figure};
use crate::figure;
use crate::site::search::text_of;
use crate::typeset::Mode;

/// A table of more rows may be broken between printed pages.
const MOST_UNBROKEN_ROWS: usize = 14;

#[derive(Serialize, Deserialize)]
struct Drawn {
    inline: String,
    standalone: String,
    csv: String,
}

impl Drawn {
    fn of(figure: &Figure, title: &str, cache: &Cache) -> Result<Self> {
        let key = cache.is_enabled().then(|| Key::of(&("drawing", figure, title)));
        if let Some(drawn) = key.and_then(|key| cache.load(key)) {
            return Ok(drawn);
        }
        let (drawing, csv) = rayon::join(|| figure::draw(figure), || figure::csv(figure));
        let drawing = drawing?;
        let drawn = Self { inline: drawing.inline(), standalone: drawing.standalone(title), csv };
        key.inspect(|key| cache.store(*key, &drawn));
        Ok(drawn)
    }
}

impl Writer<'_> {
    pub(super) fn directive(&mut self, index: usize, caption: &Caption, captioned: Option<usize>) {
        let shown = self.report.directives[index].as_ref();
        let Some(shown) = shown.filter(|_| !self.is_unlinked && !self.is_full()) else { return };
        let (provenance, place) = (&shown.provenance, shown.provenance.span);
        let no_caption = Caption::default();
        for (position, exhibit) in shown.exhibits.iter().enumerate() {
            let caption = if captioned == Some(position) { caption } else { &no_caption };
            if position > 0 {
                self.start_part();
            }
            match exhibit {
                Exhibit::Figure(figure) => self.figure(figure, caption, provenance),
                Exhibit::Table(grid) => {
                    let address = self.trace(&[Entry::of(provenance)]);
                    let attributes = format!(" data-provenance=\"{address}\"");
                    self.captioned(caption, grid.rows.len() > MOST_UNBROKEN_ROWS, &attributes, |writer| {
                        writer.caption(caption);
                        writer.computed_table(grid, place);
                        put!(writer, "<p class=\"tools\"><a href=\"{address}\">Provenance</a></p>");
                    });
                }
                Exhibit::Claims(claims) => self.captioned(caption, true, "", |writer| {
                    writer.caption(caption);
                    writer.claim_table(claims);
                }),
                Exhibit::Equations(tex) => {
                    let formula = |writer: &mut Self| {
                        writer.traced(&[Entry::of(provenance)], |w| w.generated_maths(tex, Mode::Display, place));
                    };
                    match &caption.number {
                        Some((Counter::Equation, number)) => {
                            self.equation(&caption.label, Some(number), formula);
                            if !caption.text.is_empty() {
                                self.element("p class=\"note\"", |writer| writer.inlines(&caption.text));
                            }
                        }
                        None if caption.text.is_empty() => self.equation(&caption.label, None, formula),
                        _ => self.captioned(caption, false, "", |writer| {
                            writer.equation(&None, None, formula);
                            writer.caption(caption);
                        }),
                    }
                }
                Exhibit::Note(text) => {
                    let note = |writer: &mut Self| writer.element("p class=\"note\"", |w| w.rich_text(text, place));
                    match captioned == Some(position) {
                        true => self.captioned(caption, false, "", |writer| {
                            writer.caption(caption);
                            note(writer);
                        }),
                        false => note(self),
                    }
                }
            }
        }
    }

    fn captioned(&mut self, caption: &Caption, is_long: bool, attributes: &str, content: impl FnOnce(&mut Self)) {
        let class = if is_long { " class=\"long\"" } else { "" };
        self.element(&format!("figure{}{class}{attributes}", self.id(&caption.label)), content);
    }

    fn figure(&mut self, figure: &Figure, caption: &Caption, provenance: &Provenance) {
        self.figures += 1;
        let title = self.capture(|writer| writer.without_links(|writer| writer.inlines(&caption.text)));
        let title = Some(text_of(&title)).filter(|title| !title.is_empty());
        let drawn = match Drawn::of(figure, title.as_ref().unwrap_or(&provenance.expression), self.plan.options.cache) {
            Ok(drawn) => drawn,
            Err(error) => return self.site.warnings.push(error.at(provenance.span)),
        };
        let is_file_name = |label: &&str| label.chars().all(|c| c.is_alphanumeric() || "-_".contains(c));
        let label = caption.label.as_ref().map(|label| label.text.as_str()).filter(is_file_name);
        let name = self.figure_names.claim(label.unwrap_or(&format!("figure-{}", self.figures)));
        self.captioned(caption, false, "", |writer| {
            writer.out.push_str(&drawn.inline);
            let address = writer.trace(&[Entry::of(provenance)]);
            put!(writer, "<p class=\"tools\"><a href=\"{address}\">Provenance</a>");
            for (extension, content) in [("svg", &drawn.standalone), ("csv", &drawn.csv)] {
                let Some(link) = writer.download(&format!("{name}.{extension}"), content.as_bytes()) else { continue };
                put!(writer, " <a {link}>{}</a>", extension.to_uppercase());
            }
            writer.out.push_str("</p>");
            writer.caption(caption);
        });
    }
}
