//! Text that stays text in HTML and SVG, between tags or in a quoted attribute.

use std::fmt;

pub struct Escaped<'a>(&'a str);

pub fn escape(text: &str) -> Escaped<'_> {
    Escaped(text)
}

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut start = 0;
        for (index, c) in self.0.char_indices() {
            let replacement = match c {
                '&' => "&amp;",
                '<' => "&lt;",
                '>' => "&gt;",
                '"' => "&quot;",
                '\t' | '\n' | '\r' => continue,
                // XML forbids these even as references.
                '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => "\u{fffd}",
                _ => continue,
            };
            out.write_str(&self.0[start..index])?;
            out.write_str(replacement)?;
            start = index + c.len_utf8();
        }
        out.write_str(&self.0[start..])
    }
}
