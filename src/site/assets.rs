//! The style sheet, scripts and fonts, all inside the binary.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::Read;
use std::sync::LazyLock;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::read::GzEncoder;

use super::Site;
use super::plan::Plan;
use crate::figure;
use crate::typeset::fonts;

pub const STYLE_PATH: &str = "assets/style.css";
pub const SCRIPT_PATH: &str = "assets/page.js";
pub const SECTIONS_PATH: &str = "assets/sections.js";

/// A self-contained page holds this many bytes of downloads as they are, and as many of variants.
pub const MOST_UNPACKED: usize = 200_000;

pub const SCRIPT: &str = concat!(
    include_str!("../../templates/assets/page.js"),
    include_str!("../../templates/assets/search.js"),
    include_str!("../../templates/assets/explore.js")
);

const STYLE: &str = concat!(
    include_str!("../../templates/assets/theme.css"),
    include_str!("../../templates/assets/frame.css"),
    include_str!("../../templates/assets/article.css"),
    include_str!("../../templates/assets/checks.css"),
    include_str!("../../templates/assets/print.css"),
);

/// The classes of the style sheet that only set type, and so are open to authors.
const TYPOGRAPHIC_CLASSES: &str = "abstract affiliations centre date float footnotes listing note number references right smallcaps subtitle underline";

/// The user's rules come last, so that they win.
pub fn style(font_rules: &str, plan: &Plan) -> String {
    [font_rules, &figure::page_css(), STYLE, &plan.css(plan.options.styles)].concat()
}

/// Whether the class gives an element the look of something that foldout made: it leads a selector of ours.
pub fn is_reserved(class: &str) -> bool {
    static RESERVED: LazyLock<BTreeSet<String>> = LazyLock::new(|| {
        let css = figure::page_css() + STYLE;
        let rules: String = css.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, rest)| rest)).collect();
        let lists = rules.split_inclusive(['{', '}', ';']).filter(|part| part.ends_with('{'));
        let leading = |selector: &str| {
            let name = selector.split_once('.')?.1.split(|c: char| !c.is_alphanumeric() && c != '-').next()?;
            (!TYPOGRAPHIC_CLASSES.split(' ').any(|class| class == name)).then(|| name.to_string())
        };
        lists.flat_map(|list| list.split(',')).filter_map(leading).collect()
    });
    // The preview has a style sheet of its own.
    RESERVED.contains(class) || class.starts_with("preview-")
}

pub fn add(site: &mut Site, plan: &Plan, sections: String) {
    site.add(STYLE_PATH, style(&fonts::linked_css("fonts"), plan));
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
        "md" | "qmd" | "rmd" | "markdown" | "txt" | "bib" | "toml" | "yaml" | "yml" | "tsv" => {
            "text/plain;charset=utf-8"
        }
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

pub fn gzip(content: &[u8]) -> Option<Vec<u8>> {
    let mut packed = Vec::new();
    GzEncoder::new(content, Compression::default()).read_to_end(&mut packed).ok().map(|_| packed)
}
