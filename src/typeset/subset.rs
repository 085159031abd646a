//! Shrinks a TrueType font by emptying the glyphs that are not needed. Glyph numbers stay, so
//! only the outlines and their index are rewritten.

use std::collections::BTreeSet;

use ttf_parser::{Face, Tag, head::IndexToLocationFormat};

/// `None` where the font is not of the simple kind handled here.
pub fn keeping(face: &Face, characters: &BTreeSet<char>) -> Option<Vec<u8>> {
    let raw = face.raw_face();
    let table = |name: &[u8; 4]| raw.table(Tag::from_bytes(name));
    if face.tables().head.index_to_location_format != IndexToLocationFormat::Short {
        return None;
    }
    let kept: BTreeSet<usize> = characters.iter().filter_map(|c| Some(face.glyph_index(*c)?.0.into())).collect();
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

    let mut font = raw.data.get(..12)?.to_vec();
    let mut body: Vec<u8> = Vec::new();
    let body_start = 12 + 16 * usize::from(raw.table_records.len());
    for record in raw.table_records {
        let name = record.tag.to_bytes();
        let (content, sum) = match &name {
            b"glyf" => (&outlines[..], checksum(&outlines)),
            b"loca" => (&index[..], checksum(&index)),
            b"post" => (&post[..], checksum(&post)),
            _ => (table(&name)?, record.check_sum),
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
    use super::*;
    use crate::typeset::fonts::FONTS;

    #[test]
    fn only_the_wanted_outlines_remain() {
        let whole = FONTS[0].face().unwrap();
        let bytes = keeping(whole, &BTreeSet::from(['a', '='])).unwrap();
        let part = Face::parse(&bytes, 0).unwrap();
        let bounds = |face: &Face, c| face.glyph_bounding_box(face.glyph_index(c).unwrap());
        assert_eq!(bounds(&part, 'a'), bounds(whole, 'a'));
        assert!(bounds(&part, '=').is_some() && bounds(&part, 'b').is_none());
        assert!(bytes.len() < FONTS[0].bytes().len() / 5);
    }
}
