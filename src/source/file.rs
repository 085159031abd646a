//! One file that a run has read.

use std::path::PathBuf;
use std::sync::OnceLock;

use sha2::{Digest, Sha256};

use super::{FileId, Snippet, Span};

#[derive(Debug, Default)]
pub struct File {
    pub id: FileId,
    /// The path from the project's root, with `/` between folders: the same on every machine.
    pub name: String,
    /// The same path as the disk spells it, where accents may be decomposed.
    pub saved_as: String,
    /// The path for messages, which leads to the file from the working folder.
    pub shown: String,
    /// As saved.
    pub bytes: Vec<u8>,
    /// Decoded, with `\n` line ends; empty for a file that was read as bytes.
    pub text: String,
    pub(super) reach: Reach,
    /// None for a text from the command line.
    pub(super) path: Option<PathBuf>,
    pub(super) digest: OnceLock<String>,
    pub(super) line_starts: OnceLock<Vec<usize>>,
}

/// Where the paths typed in a file lead.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Reach {
    /// They may not leave this folder.
    pub root: PathBuf,
    /// They start from the report's folder.
    pub folder: PathBuf,
}

impl File {
    /// The SHA-256 of the bytes, in hexadecimal.
    pub fn digest(&self) -> &str {
        self.digest.get_or_init(|| Sha256::digest(&self.bytes).iter().map(|byte| format!("{byte:02x}")).collect())
    }

    pub fn whole(&self) -> Snippet {
        Snippet::new(&self.text, Span::new(self.id, 0..self.text.len()))
    }

    /// The lowercase extension of the name.
    pub fn extension(&self) -> String {
        let last = self.name.rsplit('/').next().unwrap_or_default();
        last.rsplit_once('.').map(|(_, extension)| extension.to_lowercase()).unwrap_or_default()
    }

    /// The line of an offset, counted from 1.
    pub fn line(&self, offset: usize) -> usize {
        let breaks = || self.text.match_indices('\n').map(|(index, _)| index + 1).collect();
        self.line_starts.get_or_init(breaks).partition_point(|start| *start <= offset) + 1
    }

    /// Whether both are the same file on disk.
    pub fn is(&self, other: &File) -> bool {
        self.path.is_some() && self.path == other.path
    }
}
