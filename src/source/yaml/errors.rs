//! YAML errors in an author's terms.

use granit_parser::{ErrorKind, ScanError};

use super::{DEEPEST, JoinedLines, Node};
use crate::diagnostic::Diagnostic;
use crate::source::Snippet;

const ENTRY_HINT: &str = "write each entry as `name: value`, with a space after the colon, and indent neighbours alike";
const QUOTE_HINT: &str = "separate entries by commas, and put a text that holds `,`, `:` or brackets in quotes";

pub(super) fn explain(error: &ScanError, text: &JoinedLines) -> Diagnostic {
    use ErrorKind::*;
    let (message, hint): (String, &str) = match error.kind() {
        RecursionLimitExceeded => (too_deep().message, "flatten it"),
        TabNotAllowed | TabInBlockIndentation | TabInIndentation | TabInPlainScalar | TabAtBlockScalarStart => {
            ("YAML cannot be indented with tabs".into(), "use spaces")
        }
        MappingValueNotAllowed | InvalidColonPlacement => ("a `:` is not expected here".into(), ENTRY_HINT),
        SimpleKeyExpected | InvalidSimpleKey => ("this line is not a `name: value` entry".into(), ENTRY_HINT),
        ExpectedBlockMappingKey | ExpectedBlockSequenceEntry | InvalidIndentation | BlockSequenceEntryNotAllowed => {
            ("this does not line up with the entries above it".into(), ENTRY_HINT)
        }
        UnclosedFlowCollection { open, .. } => (format!("this `{open}` is never closed"), "add the closing bracket"),
        MismatchedFlowCollectionEnd { open, close, .. } => (format!("`{open}` is closed by `{close}`"), QUOTE_HINT),
        ExpectedFlowMappingSeparator => ("expected `,` or `}`".into(), QUOTE_HINT),
        ExpectedFlowSequenceSeparator => ("expected `,` or `]`".into(), QUOTE_HINT),
        UnclosedQuotedScalar | InvalidQuotedScalarIndent | DocumentIndicatorInQuotedScalar => {
            ("a quotation mark is never closed".into(), "close it, and indent any further lines of the text")
        }
        InvalidTrailingSingleQuotedScalar | InvalidTrailingDoubleQuotedScalar => {
            ("text follows the closing quotation mark".into(), "put the whole value in quotes of the other kind")
        }
        UnknownAnchor => ("a value that starts with `*` is an alias, and this one names nothing".into(), "quote it"),
        _ => (format!("invalid YAML: {}", error.info()), ENTRY_HINT),
    };
    let at = error.marker().byte_offset().unwrap_or(0);
    Diagnostic::mistake(message).at(text.span(at..at + 1)).hint(hint)
}

pub(super) fn too_deep() -> Diagnostic {
    Diagnostic::mistake(format!("the YAML is nested deeper than the limit of {DEEPEST} levels"))
}

/// An entry between braces that has no value: mostly the tail of the one before, cut off by a comma.
pub(super) fn without_value(key: &Snippet, previous: Option<&(Snippet, Node)>) -> Diagnostic {
    let is_digits = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    let hint = match (key.text.split_once([':', '=']), previous) {
        (Some((name, value)), _) => format!("write `{}: {}`", name.trim(), value.trim()),
        (_, Some((name, Node::Scalar(value)))) if is_digits(&key.text) && value.span.end + 1 == key.span.start => {
            let (name, whole, rest) = (&name.text, &value.text, &key.text);
            let decimal = format!("write decimals with a point: `{name}: {whole}.{rest}`");
            match rest.len() == 3 && whole != "0" {
                true if rest == "000" => format!("write a number without commas: `{name}: {whole}{rest}`"),
                true => format!("{decimal}; and thousands without a comma: `{name}: {whole}{rest}`"),
                false => decimal,
            }
        }
        (_, Some((name, Node::Scalar(value)))) => {
            format!("if the comma is part of the text, quote it: `{}: \"{}, {}\"`", name.text, value.text, key.text)
        }
        _ => format!("write `{}: VALUE`", key.text),
    };
    Diagnostic::mistake(format!("`{}` has no value", key.text)).at(key.span).hint(hint)
}
