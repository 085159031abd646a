//! Shrinks a TrueType font by emptying the glyphs that are not needed. Glyph numbers stay, so
//! only the outlines and their index are rewritten.

use std::collections::BTreeSet;

use skrifa::raw::TableProvider;
use skrifa::{FontRef, MetadataProvider, Tag};

/// `None` where the font is not of the simple kind handled here.
pub fn keeping(face: &FontRef, characters: &BTreeSet<char>) -> Option<Vec<u8>> {
    let table = |name: &[u8; 4]| Some(face.table_data(Tag::new(name))?.as_bytes());
    let has_short_index = face.head().ok()?.index_to_loc_format() == 0;
    if !has_short_index {
        return None;
    }
    let charmap = face.charmap();
    let kept: BTreeSet<usize> = characters.iter().filter_map(|c| Some(charmap.map(*c)?.to_u32() as usize)).collect();
    let halves = table(b"loca")?.as_chunks::<2>().0;
    let starts: Vec<usize> = halves.iter().map(|half| 2 * usize::from(u16::from_be_bytes(*half))).collect();
    let (mut outlines, mut index) = (Vec::new(), vec![0, 0]);
    for (glyph, bounds) in starts.windows(2).enumerate() {
        if glyph == 0 || kept.contains(&glyph) {
            let outline = table(b"glyf")?.get(bounds[0]..bounds[1])?;
            // A negative count of contours marks a glyph made of others.
            if outline.first().is_some_and(|high| *high >= 0x80) {
                return None;
            }
            outlines.extend(outline);
        }
        index.extend(u16::try_from(outlines.len() / 2).ok()?.to_be_bytes());
    }
    // Version 3 of `post` has no glyph names.
    let post = [&[0, 3, 0, 0], table(b"post")?.get(4..32)?].concat();

    let records = face.table_directory().table_records();
    let mut font = face.data().as_bytes().get(..12)?.to_vec();
    let mut body: Vec<u8> = Vec::new();
    let body_start = 12 + 16 * records.len();
    for record in records {
        let name = record.tag().to_be_bytes();
        let (content, sum) = match &name {
            b"glyf" => (&outlines[..], checksum(&outlines)),
            b"loca" => (&index[..], checksum(&index)),
            b"post" => (&post[..], checksum(&post)),
            _ => (table(&name)?, record.checksum()),
        };
        font.extend(name);
        font.extend([sum, (body_start + body.len()) as u32, content.len() as u32].map(u32::to_be_bytes).as_flattened());
        body.extend(content);
        body.resize(body.len().next_multiple_of(4), 0);
    }
    font.extend(body);
    Some(font)
}

fn checksum(table: &[u8]) -> u32 {
    table.iter().enumerate().fold(0, |sum, (at, byte)| sum.wrapping_add(u32::from(*byte) << (24 - 8 * (at % 4))))
}

#[cfg(test)]
mod tests {
    use skrifa::outline::pen::SvgPen;
    use skrifa::prelude::Size;

    use super::*;
    use crate::typeset::fonts::FONTS;

    #[test]
    fn only_the_wanted_outlines_remain() {
        let whole = FONTS[0].face().unwrap();
        let bytes = keeping(whole, &BTreeSet::from(['a', '='])).unwrap();
        let part = FontRef::new(&bytes).unwrap();
        let outline = |face: &FontRef, c: char| {
            let glyph = face.outline_glyphs().get(face.charmap().map(c).unwrap()).unwrap();
            let mut pen = SvgPen::new();
            glyph.draw(Size::unscaled(), &mut pen).unwrap();
            pen.to_string()
        };
        assert_eq!(outline(&part, 'a'), outline(whole, 'a'));
        assert!(!outline(&part, '=').is_empty() && outline(&part, 'b').is_empty());
        assert!(bytes.len() < FONTS[0].bytes().len() / 5);
    }
}
