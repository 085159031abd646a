//! Bytes to text, however an editor saved them.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Diagnostic, Result};

/// Below this many bytes outside ASCII, the statistics that tell code pages apart mean little.
const FEWEST_FOR_DETECTION: usize = 24;

pub struct Decoded {
    /// With `\n` line ends and no byte-order mark.
    pub text: String,
    /// The code page that was assumed, if the file is not Unicode.
    pub guess: Option<&'static str>,
}

pub fn decode(bytes: &[u8], name: &str) -> Result<Decoded> {
    let refusal = |fault: &str| Diagnostic::mistake(format!("`{name}` {fault}"));
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(refusal("is an office document or an archive, not text").hint("export it as CSV or plain text"));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let (text, is_damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if text.contains('\0') {
        return Err(refusal("is not a text file").hint("save it as UTF-8"));
    }
    if is_damaged {
        let line = text.split('\u{FFFD}').next().unwrap_or_default().matches('\n').count() + 1;
        return Err(refusal(&format!("has bytes on line {line} that are not {}", encoding.name()))
            .hint("the file is cut short or mixes encodings: retype that line and save the file as UTF-8"));
    }
    let is_unicode = [UTF_8, UTF_16LE, UTF_16BE].contains(&encoding);
    Ok(Decoded { text: tidy(&text), guess: (!is_unicode).then(|| encoding.name()) })
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    // UTF-16 gives each ASCII character a zero byte, always on the same side.
    let zeros = |side: usize| bytes.iter().take(4096).skip(side).step_by(2).filter(|byte| **byte == 0).count();
    let (even, odd, enough) = (zeros(0), zeros(1), bytes.len().min(4096) / 16);
    if even.max(odd) > enough.max(4 * even.min(odd)) {
        return if odd > even { UTF_16LE } else { UTF_16BE };
    }
    if str::from_utf8(bytes).is_ok() {
        return UTF_8;
    }
    let (mut sound, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().bytes().filter(|byte| *byte >= 0xC0).count();
        stray += chunk.invalid().len();
    }
    if sound >= stray {
        return UTF_8;
    }
    if stray < FEWEST_FOR_DETECTION && !bytes.windows(4).any(|run| run.iter().all(|byte| *byte >= 0x80)) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..bytes.len().min(1 << 16)], bytes.len() <= 1 << 16);
    detector.guess(None, Utf8Detection::Deny)
}

/// Unifies line ends, and drops byte-order marks and control characters. The parsers rely on
/// this to use control characters as marks of their own.
fn tidy(text: &str) -> String {
    let is_odd = |c: char| c == '\u{FEFF}' || (c.is_control() && c != '\n' && c != '\t');
    // These bytes start every such character, and looking for them is much faster.
    let is_suspect = |byte: u8| matches!(byte, ..0x09 | 0x0B..0x20 | 0x7F | 0xC2 | 0xEF);
    if !text.bytes().fold(false, |found, byte| found | is_suspect(byte)) || !text.contains(is_odd) {
        return text.to_string();
    }
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace(['\r', '\x0B', '\x0C', '\u{85}'], "\n");
    text.replace(is_odd, "")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(bytes: &[u8]) -> String {
        decode(bytes, "file").unwrap().text
    }

    #[test]
    fn unicode_is_read_with_or_without_a_mark() {
        let wide = |order: fn(u16) -> [u8; 2]| "β = 1\r\nx".encode_utf16().flat_map(order).collect::<Vec<u8>>();
        assert_eq!(text(&wide(u16::to_le_bytes)), "β = 1\nx");
        assert_eq!(text(&wide(u16::to_be_bytes)), "β = 1\nx");
        assert_eq!(text("\u{FEFF}\u{FEFF}a\rb\x1A".as_bytes()), "a\nb");
    }

    #[test]
    fn code_pages_are_told_apart() {
        assert_eq!(text(b"Fun\xE7\xE3o, 5 \xB5m"), "Função, 5 µm");
        let russian = "Модель распространения инфекции и её равновесия";
        assert_eq!(text(&encoding_rs::WINDOWS_1251.encode(russian).0), russian);
    }

    #[test]
    fn a_stray_byte_does_not_garble_a_unicode_file() {
        let bytes = ["β and γ\n".as_bytes(), b"caf\xE9"].concat();
        assert!(decode(&bytes, "file").err().unwrap().message.contains("line 2"));
    }
}
