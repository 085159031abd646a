//! A project: its root, its reports and its `foldout.toml`.

use std::cell::LazyCell;
use std::fs;
use std::path::{Path, PathBuf};

use super::names::{composed, told_apart};
use super::parameters::toml_tree;
use super::paths::{self, SETTINGS_FILE};
use super::yaml::Node;
use super::{FileId, Snippet, Sources};
use crate::diagnostic::{Diagnostic, Result};

const EXTENSIONS: [&str; 4] = ["md", "qmd", "rmd", "markdown"];
/// Folders of tools, which hold other people's Markdown.
const FOREIGN_FOLDERS: [&str; 2] = ["node_modules", "target"];
/// What a built site holds at its top. The copies of the reports in it are not reports.
pub const SITE_RESULTS: &str = "results.json";
pub const SITE_RECORD: &str = ".foldout-site";
pub const EXPORT_RECORD: &str = ".foldout-export";

/// The reports that a command was pointed at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Project {
    pub root: PathBuf,
    /// The folder from which pages are named.
    pub folder: PathBuf,
    pub pages: Vec<Page>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Page {
    /// The path from the project's folder, with `/` between folders and no extension.
    pub stem: String,
    /// The same, with a number if it differs from another only in case.
    pub name: String,
    pub path: PathBuf,
}

/// What `foldout.toml` says.
#[derive(Clone, Debug, Default)]
pub struct Configuration {
    pub title: Option<String>,
    pub styles: Vec<FileId>,
    /// The pages that come first, in order.
    pub order: Vec<Snippet>,
}

impl Page {
    fn new(prefix: &str, path: PathBuf) -> Self {
        let stem = composed(&format!("{prefix}{}", path.file_stem().unwrap_or_default().to_string_lossy()));
        Self { name: stem.clone(), stem, path }
    }
}

impl Project {
    /// Finds the report at `path`, or all those in that folder and below it.
    pub fn find(path: &Path) -> Result<Self> {
        let typed = path.to_string_lossy();
        let unreadable = |error| paths::suggest(paths::unreadable(&typed, &error), path, &typed, None);
        let is_folder = fs::metadata(path).map_err(unreadable)?.is_dir();
        let folder = if is_folder { path } else { paths::folder_of(path) };
        let root = paths::root_of(folder).map_err(unreadable)?;
        let mut pages = Vec::new();
        match is_folder {
            true => collect(folder, "", &mut pages).map_err(unreadable)?,
            false => pages.push(Page::new("", path.to_path_buf())),
        }
        // An `.Rmd` file is often the source of a report beside it, so a folder's count only if it has no others.
        let is_knitted = |page: &Page| page.path.extension().is_some_and(|it| it.eq_ignore_ascii_case("rmd"));
        if !pages.iter().all(is_knitted) {
            pages.retain(|page| !is_knitted(page));
        }
        pages.sort();
        if pages.is_empty() {
            return Err(Diagnostic::mistake(format!("there is no report in `{typed}`"))
                .hint("a report is a `.md` file whose name does not start with `_`"));
        }
        if let Some([first, second]) = pages.array_windows().find(|[first, second]| first.name == second.name) {
            let (first, second) = (first.path.display(), second.path.display());
            let message = format!("`{first}` and `{second}` would be the same page");
            return Err(Diagnostic::mistake(message).hint("rename one"));
        }
        let names = told_apart(pages.iter().map(|page| page.stem.as_str()));
        pages.iter_mut().for_each(|page| page.name = names[&page.stem].clone());
        Ok(Self { root, folder: folder.to_path_buf(), pages })
    }

    /// The other reports in the same folder and below it.
    pub fn neighbours(&self) -> Vec<Page> {
        let mut pages = Self::find(&self.folder).map(|all| all.pages).unwrap_or_default();
        pages.retain(|page| self.pages.iter().all(|own| own.name != page.name));
        pages
    }

    pub fn configuration(&self, sources: &Sources) -> Result<Configuration> {
        let path = self.root.join(SETTINGS_FILE);
        let mut configuration = Configuration::default();
        sources.watch(&path);
        if !path.is_file() {
            return Ok(configuration);
        }
        let Node::Map(entries, _) = toml_tree(&*sources.open(&path)?)? else { return Ok(configuration) };
        for (key, value) in &entries {
            let texts = || value.items().iter().map(|item| item.scalar(&key.text));
            match key.text.as_str() {
                "title" => configuration.title = Some(value.scalar("title")?.text.clone()).filter(|it| !it.is_empty()),
                "pages" => configuration.order = texts().map(|name| name.cloned()).collect::<Result<_>>()?,
                "css" => configuration.styles = texts().map(|path| sources.style(path?)).collect::<Result<_>>()?,
                unknown => {
                    let error = Diagnostic::mistake(format!("unknown setting `{unknown}`")).at(key.span);
                    return Err(error.suggest(unknown, ["title", "pages", "css"]));
                }
            }
        }
        Ok(configuration)
    }

    /// The pages with those in `order` first. Each is named as a page or by its path from the root.
    pub fn ordered(&self, order: &[Snippet]) -> Result<Vec<Page>> {
        let (mut first, mut rest) = (Vec::new(), self.pages.clone());
        let all = LazyCell::new(|| Self::find(&self.root).map(|all| all.pages).unwrap_or_default());
        for entry in order {
            let wanted = &composed(without_extension(entry.text.trim_start_matches("./")));
            let is_wanted = |page: &Page| {
                let path = page.path.canonicalize().map(|path| paths::relative(&path, &self.root)).unwrap_or_default();
                format!("/{}", without_extension(&path)).ends_with(&format!("/{wanted}"))
            };
            match rest.iter().position(|page| page.stem == *wanted).or_else(|| rest.iter().position(is_wanted)) {
                Some(index) => first.push(rest.remove(index)),
                // The command may have been pointed at a part of the project.
                None if all.iter().any(is_wanted) => {}
                None => {
                    let error = Diagnostic::mistake(format!("there is no page `{}`", entry.text)).at(entry.span);
                    return Err(error.suggest(wanted, self.pages.iter().map(|page| &page.name)));
                }
            }
        }
        first.append(&mut rest);
        Ok(first)
    }
}

impl Sources {
    /// The style sheet at `path`.
    pub fn style(&self, path: &Snippet) -> Result<FileId> {
        let file = self.text(path)?;
        match file.extension().as_str() {
            "css" => Ok(file.id),
            _ => Err(Diagnostic::mistake(format!("`{}` is not a `.css` file", path.text)).at(path.span)),
        }
    }
}

/// A report's path without its extension; any other path as it is.
pub fn without_extension(path: &str) -> &str {
    let split = path.rsplit_once('.').filter(|(_, extension)| EXTENSIONS.contains(&extension.to_lowercase().as_str()));
    split.map_or(path, |(stem, _)| stem)
}

fn collect(folder: &Path, prefix: &str, pages: &mut Vec<Page>) -> std::io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
        // Editors keep their locks and backups under such names.
        if name.starts_with(['_', '.', '~', '#']) {
            continue;
        }
        if entry.file_type()?.is_dir() {
            let holds = |name: &str| path.join(name).exists();
            let is_site = holds(SITE_RECORD) || holds(SITE_RESULTS) && holds("index.html");
            if !is_site && !FOREIGN_FOLDERS.contains(&name.as_str()) {
                collect(&path, &format!("{prefix}{name}/"), pages)?;
            }
        } else if without_extension(&name) != name {
            pages.push(Page::new(prefix, path));
        }
    }
    Ok(())
}
