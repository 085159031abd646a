//! The style sheet, scripts and fonts, all inside the binary.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::{Site, SiteOptions};
use crate::figure;
use crate::typeset::fonts;

pub const STYLE_PATH: &str = "assets/style.css";
pub const SCRIPT_PATH: &str = "assets/page.js";
pub const SECTIONS_PATH: &str = "assets/sections.js";

pub const SCRIPT: &str =
    concat!(include_str!("../../templates/assets/page.js"), include_str!("../../templates/assets/search.js"));

const STYLE: &str = concat!(
    include_str!("../../templates/assets/theme.css"),
    include_str!("../../templates/assets/frame.css"),
    include_str!("../../templates/assets/article.css"),
    include_str!("../../templates/assets/checks.css"),
    include_str!("../../templates/assets/print.css"),
);

/// The user's rules come last, so that they win.
pub fn style(font_rules: &str, options: &SiteOptions) -> String {
    [font_rules, &figure::page_css(), STYLE, &options.css.join("\n")].concat()
}

pub fn add(site: &mut Site, options: &SiteOptions, sections: String) {
    site.add(STYLE_PATH, style(&fonts::linked_css("fonts"), options));
    site.add(SCRIPT_PATH, SCRIPT);
    site.add(SECTIONS_PATH, sections);
    site.add("assets/fonts/LICENCE.txt", fonts::licence());
    for font in &fonts::FONTS {
        site.files.insert(format!("assets/fonts/{}", font.file_name()), Cow::Borrowed(font.bytes()));
    }
    // Without it, GitHub Pages would turn the copies of the sources into pages.
    site.add(".nojekyll", "");
}

/// The type of a file of the site, by its name.
pub fn media_type(path: &str) -> &'static str {
    match path.rsplit_once('.').map(|(_, extension)| extension.to_ascii_lowercase()).unwrap_or_default().as_str() {
        "html" => "text/html;charset=utf-8",
        "css" => "text/css;charset=utf-8",
        "js" => "text/javascript;charset=utf-8",
        "csv" => "text/csv;charset=utf-8",
        "md" | "qmd" | "markdown" | "txt" | "bib" | "toml" | "yaml" | "yml" | "tsv" => "text/plain;charset=utf-8",
        "json" => "application/json",
        "pdf" => "application/pdf",
        "svg" => "image/svg+xml",
        "png" => "image/png",
        "jpg" | "jpeg" => "image/jpeg",
        "gif" => "image/gif",
        "webp" => "image/webp",
        "avif" => "image/avif",
        "ttf" => "font/ttf",
        _ => "application/octet-stream",
    }
}

pub fn data_address(path: &str, content: &[u8]) -> String {
    format!("data:{};base64,{}", media_type(path), STANDARD.encode(content))
}
