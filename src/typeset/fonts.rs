//! The KaTeX fonts, and the CSS that gives them to formulas and labels.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use skrifa::raw::TableProvider;
use skrifa::{FontRef, MetadataProvider};

use super::subset;

pub struct Font {
    /// The family and style, as in the file's name.
    pub(super) name: &'static str,
    /// The class of text that is set in it.
    pub(super) class: &'static str,
    bytes: OnceLock<Cow<'static, [u8]>>,
    face: OnceLock<Option<FontRef<'static>>>,
}

const fn font(name: &'static str, class: &'static str) -> Font {
    Font { name, class, bytes: OnceLock::new(), face: OnceLock::new() }
}

pub static FONTS: [Font; 19] = [
    font("Main-Regular", "kr"),
    font("Math-Italic", "km"),
    font("Main-Italic", "ki"),
    font("Main-Bold", "kb"),
    font("Main-BoldItalic", "kbi"),
    font("Math-BoldItalic", "kmb"),
    font("AMS-Regular", "ka"),
    font("Caligraphic-Regular", "kc"),
    font("Fraktur-Regular", "kf"),
    font("Fraktur-Bold", "kfb"),
    font("SansSerif-Regular", "ks"),
    font("SansSerif-Bold", "ksb"),
    font("SansSerif-Italic", "ksi"),
    font("Script-Regular", "kp"),
    font("Typewriter-Regular", "kt"),
    font("Size1-Regular", "k1"),
    font("Size2-Regular", "k2"),
    font("Size3-Regular", "k3"),
    font("Size4-Regular", "k4"),
];

impl Font {
    pub(super) fn upright() -> &'static Font {
        &FONTS[0]
    }

    pub(super) fn italic() -> &'static Font {
        &FONTS[1]
    }

    /// The layout's names for fonts that are not bundled give the upright one, with its fallbacks.
    pub(super) fn named(name: &str) -> &'static Font {
        FONTS.iter().find(|font| font.name == name).unwrap_or(Self::upright())
    }

    pub fn file_name(&self) -> String {
        format!("KaTeX_{}.ttf", self.name)
    }

    pub fn bytes(&'static self) -> &'static [u8] {
        self.bytes.get_or_init(|| ratex_katex_fonts::ttf_bytes(&self.file_name()).unwrap_or_default())
    }

    pub(super) fn face(&'static self) -> Option<&'static FontRef<'static>> {
        self.face.get_or_init(|| FontRef::new(self.bytes()).ok()).as_ref()
    }

    /// The character's advance in em, if the font has it.
    pub(super) fn advance(&'static self, c: char) -> Option<f64> {
        let (advance, em) = advance_and_em(self.face()?, c)?;
        Some(f64::from(advance) / f64::from(em))
    }

    fn css(&self, url: &str) -> String {
        let (family, style) = self.name.split_once('-').unwrap_or_default();
        let weight = if style.contains("Bold") { "700" } else { "400" };
        let slant = if style.contains("Italic") { "italic" } else { "normal" };
        let look = format!("font-weight:{weight};font-style:{slant}");
        let face = format!("@font-face{{font-family:KaTeX_{family};{look};src:url({url})}}");
        format!("{face}\n.{}{{font-family:KaTeX_{family},\"Times New Roman\",serif;{look}}}\n", self.class)
    }
}

/// In the font's units, if it has the character.
pub(super) fn advance_and_em(face: &FontRef, c: char) -> Option<(u16, u16)> {
    Some((face.hmtx().ok()?.advance(face.charmap().map(c)?)?, face.head().ok()?.units_per_em()))
}

/// The copyright notice, as the fonts state it, and the licence. Both must travel with any copy of the fonts.
pub fn licence() -> String {
    let text = ratex_katex_fonts::ttf_bytes("OFL.txt").unwrap_or_default();
    let notice = "The KaTeX fonts: Copyright (c) 2009-2010 Design Science, Inc., and (c) 2014-2018 Khan Academy,\n\
        with each family's name, such as KaTeX_Main, as a Reserved Font Name.";
    format!("{notice}\n\n{}", String::from_utf8_lossy(&text))
}

/// CSS for all the fonts, as files in `folder`.
pub fn linked_css(folder: &str) -> String {
    FONTS.iter().map(|font| font.css(&format!("{folder}/{}", font.file_name()))).collect()
}

/// CSS that embeds just the glyphs of a page's formulas and labels, and those of the main font for its running text.
pub fn embedded_page_css(html: &str) -> String {
    let mut used = glyphs_in(html);
    let text: BTreeSet<char> = (' '..='~').chain(html.chars().filter(|c| !c.is_ascii())).collect();
    for (index, _) in FONTS.iter().enumerate().filter(|(_, font)| font.name.starts_with("Main-")) {
        used.entry(index).or_default().extend(&text);
    }
    embed(used)
}

/// The characters used, by the index of their font.
type Glyphs = BTreeMap<usize, BTreeSet<char>>;

fn glyphs_in(markup: &str) -> Glyphs {
    let mut used = Glyphs::new();
    for element in markup.split("<text class=\"").skip(1) {
        let class = element.split('"').next();
        let Some(index) = FONTS.iter().position(|font| Some(font.class) == class) else { continue };
        let content = element.split(['>', '<']).nth(1).unwrap_or_default();
        let characters = used.entry(index).or_default();
        characters.extend(content.chars());
        if content.contains('&') {
            characters.extend(['<', '>', '"']);
        }
    }
    used
}

fn embed(used: Glyphs) -> String {
    let mut css = format!("/*\n{}*/\n", licence());
    for (index, characters) in used {
        let font = &FONTS[index];
        let bytes = font.face().and_then(|face| subset::keeping(face, &characters));
        let data = STANDARD.encode(bytes.as_deref().unwrap_or(font.bytes()));
        css += &font.css(&format!("data:font/ttf;base64,{data}"));
    }
    css
}
