//! Sizes for characters that the KaTeX fonts lack. The reader's own serif font draws them, and
//! each run is fitted to the width given here, so an estimate never makes glyphs collide.

use ratex_layout::FallbackGlyphMetrics;
use unicode_normalization::char::{decompose_canonical, is_combining_mark};

use super::fonts::Font;

pub fn metrics(c: char) -> FallbackGlyphMetrics {
    let width = width(c);
    FallbackGlyphMetrics { width, height: if width < 1.0 { 0.69 } else { 0.85 }, depth: 0.15 }
}

fn width(c: char) -> f64 {
    let mut base = None;
    decompose_canonical(c, |part| _ = base.get_or_insert(part));
    if let Some(advance) = base.and_then(|base| Font::upright().advance(base)) {
        return advance;
    }
    match c {
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{fe00}'..='\u{fe0f}' => 0.0,
        // The vowel signs of Indic scripts take room, unlike most marks.
        '\u{900}'..='\u{dff}' if is_combining_mark(c) => 0.15,
        _ if is_combining_mark(c) => 0.0,
        '·' | '²' | '³' | '¹' | '⁰'..='₎' | 'і' | 'ї' | 'ј' | 'І' | 'ι' | 'ί' => 0.32,
        'г' | 'з' | 'а' | 'е' | 'ё' | 'с' | 'т' | 'э' | 'ь' | 'я' => 0.45,
        'ж' | 'м' | 'ф' | 'ы' | 'ω' | 'ώ' => 0.68,
        'ш' | 'щ' | 'ю' => 0.78,
        'Ж' | 'М' | 'Ш' | 'Щ' | 'Ы' | 'Ю' | '№' | '‰' => 0.96,
        '\u{590}'..='\u{6ff}' => 0.46,
        '\u{1100}'..='\u{11ff}' | '\u{2460}'..='\u{27bf}' | '\u{2b00}'..='\u{d7ff}' | '\u{f900}'..='\u{faff}' => 1.0,
        '\u{ff01}'..='\u{ff60}' | '\u{1f000}'.. => 1.0,
        _ if c.is_uppercase() => 0.69,
        _ => 0.53,
    }
}
