//! Files that travel with a page: beside it, or inside it if it is self-contained.

use super::Writer;
use crate::cache::Key;
use crate::site::assets::{MOST_UNPACKED, data_address, gzip, media_type};
use crate::site::plan::address;
use crate::source::File;
use crate::typeset::escape;

/// Endings that no browser or web server runs, beside those of the images and texts that the site knows.
const INERT_EXTENSIONS: [&str; 18] = [
    "dat", "docx", "gz", "ipynb", "jl", "m", "mat", "mp4", "nb", "ode", "ods", "odt", "r", "tex", "webm", "xls",
    "xlsx", "zip",
];

impl Writer<'_> {
    /// The attributes of a link that saves one of this report's figures as `name`. A self-contained page compresses
    /// its later downloads, and leaves out those of its variants, of which there may be many.
    pub(super) fn download(&mut self, name: &str, content: &[u8]) -> Option<String> {
        let key = Key::of(&(name, content));
        if let Some(link) = self.original.and_then(|page| page.download_links.get(&key)) {
            return Some(link.clone());
        }
        self.downloads += content.len();
        let is_late = self.plan.options.self_contained && self.downloads > MOST_UNPACKED;
        let prefix = match self.is_variant() {
            true if is_late => return None,
            true => format!("{:016x}-", key.short()),
            false => String::new(),
        };
        let packed = is_late.then(|| gzip(content)).flatten();
        let (ending, content) = packed.as_ref().map_or(("", content), |packed| (".gz", packed));
        let path = format!("figures/{}/{prefix}{name}{ending}", self.report.document.name);
        let link = format!("href=\"{}\" download=\"{}{ending}\"", self.attach(path, content), escape(name));
        if !self.report.variants.is_empty() {
            self.download_links.insert(key, link.clone());
        }
        Some(link)
    }

    /// Adds a file to the site and returns its address.
    fn attach(&mut self, path: String, content: &[u8]) -> String {
        if self.plan.options.self_contained {
            return data_address(&path, content);
        }
        let address = address(self.here, &path);
        self.site.files.entry(path).or_insert_with(|| content.to_vec().into());
        address
    }

    /// Adds a copy of a source file. One that a browser could execute gets the ending `.download`.
    pub fn publish(&mut self, file: &File) -> String {
        let is_inert = self.plan.options.allow_html || is_inert(file);
        let name = self.plan.copies.get(&file.saved_as).unwrap_or(&file.name);
        let path = format!("sources/{name}{}", if is_inert { "" } else { ".download" });
        // Embedding the decoded text makes the page independent of the file's encoding.
        let is_decoded = self.plan.options.self_contained && !file.text.is_empty();
        self.attach(path, if is_decoded { file.text.as_bytes() } else { &file.bytes })
    }

    pub(super) fn publish_image(&mut self, file: &File) -> String {
        match self.plan.options.allow_html || is_inert(file) {
            true => self.publish(file),
            // Scripts do not run in an `<img>`, and a data address cannot be opened as a page of the site.
            false => data_address(&file.name, &file.bytes),
        }
    }

    /// The attributes of a link to a source file.
    pub(super) fn link_to_file(&mut self, file: &File) -> String {
        let address = self.publish(file);
        match address.starts_with("data:") || address.ends_with(".download") {
            true => format!("href=\"{address}\" download=\"{}\"", escape(file.name.rsplit('/').next().unwrap_or(""))),
            false => format!("href=\"{address}\""),
        }
    }
}

fn is_inert(file: &File) -> bool {
    match file.extension().as_str() {
        "svg" => str::from_utf8(&file.bytes).is_ok_and(is_plain_drawing),
        "html" | "js" => false,
        extension => INERT_EXTENSIONS.contains(&extension) || media_type(&file.name) != "application/octet-stream",
    }
}

/// Errs on the side of caution: it passes only SVG with no trace of a script, a handler or a disguise.
fn is_plain_drawing(svg: &str) -> bool {
    const TRACES: [&str; 9] =
        ["script", "foreignobject", "xhtml", "<!entity", "&#", "stylesheet", "<set", "<anim", "\0"];
    let squeezed = svg.to_ascii_lowercase().replace(['\t', '\n', '\r'], "");
    let has_handler = svg.split(char::is_whitespace).any(|word| word.starts_with("on"));
    !has_handler && !TRACES.iter().any(|trace| squeezed.contains(trace))
}
