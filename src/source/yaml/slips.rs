//! Hides from the YAML parser the punctuation that can only have been meant as text: a colon in a
//! caption, the comma of `with(x, a = 1)` between braces, a TeX backslash between double quotes.
//!
//! Each such byte is overwritten by a letter, so offsets hold and the text is read from the original.

const LETTER: u8 = b'x';
/// Keys whose values are sentences, in which `#3` is no comment.
const PROSE_KEYS: [&str; 8] = ["title", "subtitle", "abstract", "caption", "note", "source", "fig-cap", "tbl-cap"];
/// How far to look for the end of a bracket or a formula inside a flow scalar.
const LONGEST_GROUP: usize = 1000;

pub fn mask(typed: &str) -> String {
    let mut masker = Masker { typed, bytes: typed.as_bytes(), hidden: Vec::new(), spaces: Vec::new() };
    let mut at = 0;
    while at < typed.len() {
        at = masker.entry(at);
    }
    let mut bytes = typed.as_bytes().to_vec();
    masker.hidden.iter().for_each(|at| bytes[*at] = LETTER);
    masker.spaces.iter().for_each(|at| bytes[*at..*at + 2].fill(b' '));
    String::from_utf8(bytes).unwrap_or_else(|_| typed.to_string())
}

/// YAML allows more, but `*word*` and `&alpha;` are Markdown.
fn is_anchor_name(word: &[u8]) -> bool {
    !word.is_empty()
        && word.iter().all(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_-./".contains(byte))
}

struct Masker<'a> {
    typed: &'a str,
    bytes: &'a [u8],
    hidden: Vec<usize>,
    /// No-break spaces that stand where YAML wants plain ones.
    spaces: Vec<usize>,
}

impl Masker<'_> {
    fn byte(&self, at: usize) -> u8 {
        self.bytes.get(at).copied().unwrap_or(b'\n')
    }

    fn is_gap(&self, at: usize) -> bool {
        self.byte(at).is_ascii_whitespace() || self.is_no_break_space(at)
    }

    fn is_no_break_space(&self, at: usize) -> bool {
        (self.byte(at), self.byte(at + 1)) == (0xC2, 0xA0)
    }

    fn line_end(&self, at: usize) -> usize {
        (at..).find(|at| self.byte(*at) == b'\n').unwrap_or(at)
    }

    fn skip_spaces(&mut self, mut at: usize) -> usize {
        while self.is_gap(at) && self.byte(at) != b'\n' {
            if self.is_no_break_space(at) {
                self.spaces.push(at);
                at += 1;
            }
            at += 1;
        }
        at
    }

    fn ends_line(&mut self, at: usize) -> bool {
        let next = self.skip_spaces(at);
        self.byte(next) == b'\n' || (self.byte(next) == b'#' && next > at)
    }

    /// Handles the entry that starts on the line at `start`, and returns the start of the next.
    fn entry(&mut self, start: usize) -> usize {
        let mut at = self.skip_spaces(start);
        let mut indent = at - start;
        while self.byte(at) == b'-' && self.is_gap(at + 1) {
            indent = at - start;
            at = self.skip_spaces(at + 1);
        }
        let mut key = None;
        let entry_start = at;
        at = self.skip_anchor(at);
        if let Some(colon) = self.key_end(at) {
            (key, indent) = (Some(&self.typed[at..colon]), entry_start - start);
            at = self.skip_spaces(colon + 1);
            at = self.skip_anchor(at);
        }
        let is_prose = key.is_some_and(|key| PROSE_KEYS.contains(&key));
        let (first, known) = (self.byte(at), self.hidden.len());
        let word_end = (at..).find(|at| self.is_gap(*at)).unwrap_or(at);
        let word = self.bytes.get(at + 1..word_end).unwrap_or_default();
        let end = match first {
            b'\n' | b'#' if is_prose && self.starts_sentence(self.line_end(at) + 1, indent) => {
                let start = self.skip_spaces(self.line_end(at) + 1);
                return self.plain(start, indent, true);
            }
            b'\n' | b'#' => return self.line_end(at) + 1,
            b'|' | b'>' if word.iter().all(|byte| b"+-123456789".contains(byte)) && self.ends_line(word_end) => {
                return self.block_end(self.line_end(at) + 1, indent);
            }
            b'*' if is_anchor_name(word) => Some(word_end),
            b'"' | b'\'' => self.quoted(at),
            b'[' | b'{' => self.flow(at),
            b'-' if key.is_some() => {
                self.hidden.push(at);
                return self.plain(at, indent, is_prose);
            }
            _ => return self.plain(at, indent, is_prose),
        };
        match end {
            Some(end) if self.ends_line(end) || (end > self.line_end(at) && !is_prose) => self.line_end(end) + 1,
            // Text or an expression goes on, as in `[a, b][1]`.
            Some(end)
                if end <= self.line_end(at) && (is_prose || key.is_some() && !b",]}".contains(&self.byte(end))) =>
            {
                self.hidden.truncate(known);
                self.plain(at, indent, is_prose)
            }
            // The parser will say what is wrong.
            _ => self.bytes.len(),
        }
    }

    /// Passes an `&name` at `at`.
    fn skip_anchor(&mut self, at: usize) -> usize {
        let end = (at..).find(|at| self.is_gap(*at)).unwrap_or(at);
        if self.byte(at) == b'&' && is_anchor_name(&self.bytes[at + 1..end]) { self.skip_spaces(end) } else { at }
    }

    /// The colon after a key that starts at `at`.
    fn key_end(&self, at: usize) -> Option<usize> {
        let line = &self.bytes[at.min(self.bytes.len())..self.line_end(at).min(self.bytes.len())];
        let from = match line.first()? {
            b'[' | b'{' | b'#' | b'`' => return None,
            quote @ (b'"' | b'\'') => line[1..].iter().position(|byte| byte == quote)? + 1,
            _ => 0,
        };
        let colon = (from..line.len()).find(|index| line[*index] == b':' && self.is_gap(at + index + 1))?;
        (from == 0 || line[from + 1..colon].trim_ascii().is_empty()).then_some(at + colon)
    }

    /// Whether the line at `start` is indented text, and neither a nested entry nor quoted.
    fn starts_sentence(&mut self, start: usize, indent: usize) -> bool {
        let at = self.skip_spaces(start);
        at - start > indent && !b"\n\"'-[{#|>".contains(&self.byte(at)) && !self.is_entry(at)
    }

    fn is_entry(&self, at: usize) -> bool {
        let is_name = |key: &[u8]| key.iter().all(|byte| byte.is_ascii_lowercase() || b"_-".contains(byte));
        self.key_end(at).is_some_and(|colon| is_name(&self.bytes[at..colon]))
    }

    /// The start of the first line from `start` on that is indented no more than `indent`.
    fn block_end(&self, mut start: usize, indent: usize) -> usize {
        while start < self.bytes.len() {
            let first = (start..).find(|at| self.byte(*at) != b' ').unwrap_or(start);
            if self.byte(first) != b'\n' && first - start <= indent {
                break;
            }
            start = self.line_end(first) + 1;
        }
        start
    }

    fn plain(&mut self, start: usize, indent: usize, is_prose: bool) -> usize {
        if b"`@*%!&|>\"'[{,".contains(&self.byte(start)) {
            self.hidden.push(start);
        }
        let end = self.block_end(self.line_end(start) + 1, indent);
        let mut at = start;
        while at < end {
            match self.byte(at) {
                // An entry that is indented by mistake must not vanish into the text above it.
                b'\n' if at + 1 < end => {
                    let first = self.skip_spaces(at + 1);
                    if !is_prose || self.is_entry(first) {
                        return end;
                    }
                }
                b':' if self.is_gap(at + 1) => self.hidden.push(at),
                b'#' if at > start && self.is_gap(at - 1) => match is_prose && !self.is_gap(at + 1) {
                    true => self.hidden.push(at),
                    false => at = self.line_end(at) - 1,
                },
                _ => {}
            }
            at += 1;
        }
        end
    }

    /// The end of the quoted scalar at `start`.
    fn quoted(&mut self, start: usize) -> Option<usize> {
        let (quote, mut at) = (self.byte(start), start + 1);
        while at < self.bytes.len() {
            match (self.byte(at), self.byte(at + 1)) {
                (b'\\', b'\\' | b'"') if quote == b'"' => at += 1,
                (b'\\', _) if quote == b'"' => self.hidden.push(at),
                (b'\'', b'\'') if quote == b'\'' => at += 1,
                (byte, _) if byte == quote => return Some(at + 1),
                _ => {}
            }
            at += 1;
        }
        None
    }

    /// The end of the flow collection at `start`.
    fn flow(&mut self, start: usize) -> Option<usize> {
        let (mut depth, mut at) = (0_usize, start);
        while at < self.bytes.len() {
            at = match self.byte(at) {
                b'[' | b'{' => {
                    depth += 1;
                    at + 1
                }
                b']' | b'}' if depth == 1 => return Some(at + 1),
                b']' | b'}' => {
                    depth -= 1;
                    at + 1
                }
                b',' | b':' | b'\n' => at + 1,
                b'#' => self.line_end(at),
                b'"' | b'\'' => self.quoted(at)?,
                _ if self.is_gap(at) => self.skip_spaces(at),
                b'&' => (at..).find(|at| self.is_gap(*at))?,
                _ => self.flow_scalar(at),
            };
        }
        None
    }

    fn flow_scalar(&mut self, start: usize) -> usize {
        if b"`@%!|>".contains(&self.byte(start)) {
            self.hidden.push(start);
        }
        let mut at = start;
        loop {
            match self.byte(at) {
                b',' | b']' | b'}' | b'\n' => return at,
                b':' if self.is_gap(at + 1) || b"[{".contains(&self.byte(at + 1)) => return at,
                b'#' if self.is_gap(at - 1) && self.is_gap(at + 1) => return at,
                b'#' => self.hidden.push(at),
                b'(' | b'[' | b'{' | b'$' | b'`' => {
                    let end = self.group_end(at).unwrap_or(at);
                    let bytes = self.bytes;
                    self.hidden.extend((at..=end).filter(|at| end > start && b",[]{}:#".contains(&bytes[*at])));
                    at = end;
                }
                _ => {}
            }
            at += 1;
        }
    }

    /// Where the bracket, formula or code span at `start` closes.
    fn group_end(&self, start: usize) -> Option<usize> {
        let reach = start..self.bytes.len().min(start + LONGEST_GROUP);
        if let mark @ (b'$' | b'`') = self.byte(start) {
            let end = reach.skip(1).take_while(|at| self.byte(*at) != b'\n').find(|at| self.byte(*at) == mark)?;
            return (!self.is_gap(end - 1) && !self.byte(end + 1).is_ascii_digit()).then_some(end);
        }
        let mut open = Vec::new();
        for at in reach {
            match self.byte(at) {
                // Another entry: the bracket was left open.
                b':' if self.is_gap(at + 1) && self.bytes[start..at].contains(&b'\n') => return None,
                b'(' => open.push(b')'),
                b'[' => open.push(b']'),
                b'{' => open.push(b'}'),
                byte @ (b')' | b']' | b'}') if open.pop() != Some(byte) => return None,
                _ => {}
            }
            if open.is_empty() {
                return Some(at);
            }
        }
        None
    }
}
