//! The author's own pictures.

use super::{Place, Writer};
use crate::diagnostic::Diagnostic;
use crate::document::tree::Image;
use crate::export::text;
use crate::source::{File, Span};

/// How the files that pdfLaTeX reads begin.
const SIGNATURES: [(&[u8], &str); 2] = [(b"\x89PNG\r\n\x1a\n", "png"), (b"\xff\xd8\xff", "jpg")];
/// The em of the article in each unit that a width may have.
const UNITS: [(&str, f64); 7] =
    [("px", 14.5), ("rem", 1.0), ("em", 1.0), ("cm", 0.385), ("mm", 3.85), ("in", 0.1515), ("pt", 10.9)];
/// The most em, each way, that a picture takes in a cell or a heading.
const WIDEST_IN_LINE: f64 = 8.0;

impl Writer<'_> {
    pub(super) fn image(&mut self, Image { file, alternative, width, .. }: &Image) {
        let file = self.sources.file(*file);
        let is_in_line = self.setting.place == Place::Line;
        let room = if is_in_line { WIDEST_IN_LINE } else { self.setting.room };
        let asked = width.as_deref().and_then(|width| in_em(width, room)).filter(|width| *width > 0.1);
        let width = asked.map(|width| width.min(room));
        self.measure.add(width.unwrap_or(room), true);
        self.measure.add_height(width.unwrap_or(room));
        match self.attach(&file) {
            Some(_) if self.setting.is_fragment => self.out += &text::escape(alternative),
            Some(name) if is_in_line => {
                let size = format!("width={:.1}em,height={room}em,keepaspectratio", width.unwrap_or(room));
                put!(self, "\\includegraphics[{size}]{{{}/{name}}}", self.folder);
            }
            Some(name) => {
                let width = width.map_or(String::new(), |width| format!("[{width:.1}em]"));
                put!(self, "\\noindent\\fitted{width}{{{}/{name}}}", self.folder);
            }
            None => {
                let words = format!("{} {}", text::code(&file.name), text::escape(alternative));
                put!(self, "\\fbox{{\\parbox{{{:.1}em}}{{\\centering {words}}}}}", room * 0.8);
                let report = self.sources.file(self.report.document.file);
                let name = file.name.rsplit('/').next().unwrap_or_default();
                let place =
                    Span::new(report.id, report.text.find(name).map_or(0..0, |start| start..start + name.len()));
                let message = format!("pdfLaTeX cannot read `{}`, so the article has a frame in its place", file.name);
                self.diagnostics.push(Diagnostic::warning(message).at(place).hint("convert the image to PNG or JPEG"));
            }
        }
    }

    /// The name of the file's copy, if it is of a kind that can be shown.
    fn attach(&mut self, file: &File) -> Option<String> {
        let (_, extension) = SIGNATURES.iter().find(|(start, _)| file.bytes.starts_with(start))?;
        let name = self.images.entry(file.id).or_insert_with(|| {
            let name = file.name.rsplit('/').next().unwrap_or_default();
            let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
            let name = format!("{}.{extension}", self.names.claim(&format!("image-{stem}")));
            self.attachments.push((name.clone(), file.bytes.clone()));
            name
        });
        Some(name.clone())
    }
}

fn in_em(width: &str, room: f64) -> Option<f64> {
    let mut units = UNITS.into_iter().chain([("%", 100.0 / room)]);
    units.find_map(|(unit, per_em)| Some(width.strip_suffix(unit)?.parse::<f64>().ok()? / per_em))
}
