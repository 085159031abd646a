//! What a report's only figure shows, read back from its downloads.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::Project;

pub struct Drawn {
    pub series: Vec<Series>,
    pub csv: String,
    pub svg: String,
}

#[derive(Debug)]
pub struct Series {
    pub panel: String,
    pub kind: String,
    pub name: String,
    pub points: Vec<Vec<f64>>,
}

fn find(folder: &Path, extension: &str) -> Option<PathBuf> {
    let mut paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let is_wanted =
        |path: &PathBuf| path.extension().is_some_and(|own| own == extension) && path.with_extension("csv").exists();
    paths.find_map(|path| if path.is_dir() { find(&path, extension) } else { Some(path).filter(is_wanted) })
}

impl Drawn {
    pub fn of(report: &str) -> Self {
        Self::built(&Project::with_report(report))
    }

    pub fn built(project: &Project) -> Self {
        project.run(&["build", "report.md"]).succeeds();
        let [csv, svg] =
            ["csv", "svg"].map(|kind| fs::read_to_string(find(&project.path("site"), kind).unwrap()).unwrap());
        roxmltree::Document::parse(&svg).unwrap();
        let rows: Vec<csv::StringRecord> =
            csv::Reader::from_reader(csv.as_bytes()).records().map(Result::unwrap).collect();
        let series = rows.chunk_by(|a, b| a[0] == b[0] && a[1] == b[1]).map(|rows| Series {
            panel: rows[0][0].into(),
            kind: rows[0][2].into(),
            name: rows[0][3].into(),
            points: rows.iter().map(|row| row.iter().skip(4).filter_map(|cell| cell.parse().ok()).collect()).collect(),
        });
        Self { series: series.collect(), csv, svg }
    }

    pub fn named(&self, name: &str) -> Vec<&Series> {
        self.series.iter().filter(|series| series.name == name).collect()
    }
}

impl Series {
    /// The largest size of a function of the two coordinates.
    pub fn worst(&self, residual: impl Fn(f64, f64) -> f64) -> f64 {
        self.points.iter().map(|point| residual(point[0], point[1]).abs()).fold(0.0, f64::max)
    }
}
