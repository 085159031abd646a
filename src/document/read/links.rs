//! Links and images, and the files that they name.

use std::ops::Range;

use percent_encoding::percent_decode_str;
use pulldown_cmark::{LinkType, Tag};

use super::Reader;
use super::latex::unescaped;
use crate::diagnostic::{Diagnostic, Result, Severity, quoted};
use crate::document::mask::Attributes;
use crate::document::tree::{Destination, Image, Inline};
use crate::document::walk::plain_text;
use crate::source::names::composed;
use crate::source::project::without_extension;
use crate::source::{FileId, Snippet};

const IMAGE_EXTENSIONS: [&str; 7] = ["png", "jpg", "jpeg", "gif", "webp", "avif", "svg"];
const UNITS: [&str; 8] = ["%", "px", "em", "rem", "cm", "mm", "in", "pt"];

impl Reader<'_, '_> {
    pub(super) fn link_or_image(&mut self, tag: Tag, range: &Range<usize>) -> Option<Inline> {
        let was_in_link = self.is_in_link;
        self.is_in_link |= matches!(tag, Tag::Link { .. });
        let content = self.inlines();
        self.is_in_link = was_in_link;
        let (Tag::Link { link_type, dest_url, title, .. } | Tag::Image { link_type, dest_url, title, .. }) = &tag
        else {
            return None;
        };
        let offset = self.typed(range).rfind(&**dest_url).filter(|_| !dest_url.is_empty());
        let place = offset.map_or(range.clone(), |offset| range.start + offset..range.start + offset + dest_url.len());
        let (target, title) = (Snippet::new(&**dest_url, self.span(&place)), title.to_string());
        if let Tag::Link { .. } = tag {
            let destination = match link_type {
                LinkType::Email => Destination::Url(format!("mailto:{dest_url}")),
                _ => self.destination(&target),
            };
            let document = &mut self.builder.parsed.document;
            document.index.anchors.extend(match &destination {
                Destination::Anchor(id) => Some((document.name.clone(), Snippet::new(id, target.span))),
                Destination::Page { name, anchor: Some(id) } => Some((name.clone(), Snippet::new(id, target.span))),
                _ => None,
            });
            return Some(Inline::Link { destination, title, content });
        }
        let is_printed = [".pdf", ".eps"].iter().any(|end| target.text.to_lowercase().ends_with(end));
        if target.text.contains("://") || is_printed {
            let (which, hint) = match target.text.contains("://") {
                true => ("from the network", "pages make no network requests: save a copy beside the report"),
                false => ("in PDF or EPS", "convert it to SVG or PNG"),
            };
            let warning = Diagnostic::warning(format!("an image {which} is shown as a link")).at(target.span);
            self.builder.report(warning.hint(hint));
            let (destination, name) = (self.destination(&target), vec![Inline::Text(target.text)]);
            let link = |content| Inline::Link { destination, title, content };
            // With a label it is a figure all the same, which has the description for its caption.
            if self.origin.text[range.end..]
                .lines()
                .next()
                .is_some_and(|rest| rest.starts_with('{') && rest.contains('#'))
                || content.iter().any(|inline| matches!(inline, Inline::Span { id: Some(_), .. }))
            {
                self.images.push((content, None));
                return Some(link(name));
            }
            return Some(link(if content.is_empty() { name } else { content }));
        }
        let alternative = plain_text(&content);
        self.images.push((content, None));
        let file = self.image_file(&target);
        Some(Inline::Image(Image { file: self.builder.accept(file)?, alternative, title, width: None }))
    }

    /// A bare web address.
    pub(super) fn address(&self, range: &Range<usize>) -> Inline {
        let typed = unescaped(self.typed(range)).replace("&amp;", "&");
        let destination =
            Destination::Url(if typed.starts_with("www.") { format!("https://{typed}") } else { typed.clone() });
        match self.is_in_link {
            true => Inline::Text(typed),
            false => Inline::Link { destination, title: String::new(), content: vec![Inline::Text(typed)] },
        }
    }

    pub(super) fn image_file(&self, target: &Snippet) -> Result<FileId> {
        let file = self.builder.sources.bytes(&decoded(&target.text, target))?;
        match IMAGE_EXTENSIONS.contains(&file.extension().as_str()) {
            true => Ok(file.id),
            false => Err(Diagnostic::mistake(format!("`{}` is not an image that browsers show", target.text))
                .at(target.span)
                .hint(format!("convert it to one of {}", quoted(IMAGE_EXTENSIONS)))),
        }
    }

    pub(super) fn apply_to_image(&mut self, attributes: &Attributes, image: &mut Image) {
        if let Some(alternative) = self.attribute(attributes, "fig-alt") {
            image.alternative = alternative.text;
        }
        let Some(width) = self.attribute(attributes, "width") else { return };
        let unit = width.text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        match unit {
            "auto" => {}
            "\\textwidth" | "\\linewidth" | "\\columnwidth" => {
                let share = width.text[..width.text.len() - unit.len()].parse().unwrap_or(1.0);
                image.width = Some(format!("{:.0}%", 100.0 * share));
            }
            _ if unit.len() == width.text.len() || !(unit.is_empty() || UNITS.contains(&unit)) => {
                let error = Diagnostic::mistake(format!("`{}` is not a width", width.text)).at(width.span);
                self.builder.report(error.hint("write a number and a unit, such as `60%` or `8cm`"));
            }
            "" => image.width = Some(width.text + "px"),
            _ => image.width = Some(width.text),
        }
    }

    fn destination(&mut self, target: &Snippet) -> Destination {
        let as_typed = Destination::Url(target.text.clone());
        let (path, anchor) = target.text.split_once('#').map_or((&*target.text, None), |(path, id)| (path, Some(id)));
        let anchor = anchor.map(|id| decoded(id, target).text);
        if path.contains([':', '?']) || path.starts_with('/') || path.ends_with('/') {
            return as_typed;
        }
        let path = decoded(path, target);
        if path.text.is_empty() {
            return anchor.map_or(as_typed, Destination::Anchor);
        }
        let stem = path.text.strip_suffix(".html").unwrap_or(without_extension(&path.text));
        let name = page_name(&self.builder.parsed.document.name, stem);
        if let Some(page) = self.builder.pages.iter().find(|page| Some(&page.stem) == name.as_ref()) {
            return Destination::Page { name: page.name.clone(), anchor };
        }
        if path.text.ends_with(".html") {
            return as_typed;
        }
        match self.builder.sources.bytes(&path) {
            Ok(file) => return Destination::File(file.id),
            Err(error) => self.builder.report(Diagnostic { severity: Severity::Warning, ..error }),
        }
        as_typed
    }
}

fn decoded(text: &str, origin: &Snippet) -> Snippet {
    Snippet::new(percent_decode_str(text).decode_utf8_lossy(), origin.span)
}

/// The page that `path` leads to from the page `from`.
fn page_name(from: &str, path: &str) -> Option<String> {
    let mut parts: Vec<&str> = from.split('/').collect();
    parts.pop();
    for part in path.split('/') {
        match part {
            "." => {}
            ".." => drop(parts.pop()?),
            _ => parts.push(part),
        }
    }
    Some(composed(&parts.join("/")))
}
