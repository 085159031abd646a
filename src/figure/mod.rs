//! A plain figure description to SVG, PDF and PNG, to CSV and to words.
//!
//! On a page each panel is an SVG of its own, so that a phone can stack them. A panel as wide as
//! the page is drawn twice, the second time for a phone, and `panels.css` shows one of the two.

mod backend;
mod bars;
mod calendar;
mod canvas;
mod clip;
mod cube;
mod dashes;
mod data;
mod describe;
mod flows;
mod frame;
mod geometry;
mod graph;
mod heat_map;
mod inset;
mod interior;
mod labels;
mod layers;
mod legend;
mod marks;
mod panel;
mod polyline;
mod room;
mod scale;
mod style;
mod text;
mod ticks;
mod view;

use std::collections::BTreeSet;

use rayon::prelude::*;

pub use backend::page_css;
pub use data::{csv, csv_field};

use crate::diagnostic::Result;
use crate::exhibit::Figure;
use crate::exhibit::figure::Content;
use crate::typeset::escape;
use backend::{Pdf, Png, Print, Svg};
use canvas::Canvas;
use frame::Margins;
use geometry::Pixel;
use legend::Legend;
use panel::Layout;

/// The widths of a page's column and of a phone's, in pixels.
const PAGE: f64 = 700.0;
const PHONE: f64 = 344.0;
const ROW_GAP: f64 = 8.0;

pub struct Drawing {
    columns: usize,
    panels: Vec<Canvas>,
    /// The same panels for a phone, if each takes a whole row.
    narrow: Vec<Canvas>,
    /// A legend that all panels share, for a page and for a phone.
    legend: Option<[Canvas; 2]>,
    description: String,
}

/// Fails only on bad TeX in a label; the error has no place yet.
pub fn draw(figure: &Figure) -> Result<Drawing> {
    let count = figure.panels.len();
    let columns = figure.columns.unwrap_or(if count > 4 && count != 8 { 3 } else { 2 }).min(count).clamp(1, 4);
    let legend = Legend::of(&figure.panels);
    let is_shared = count > 1 && Legend::can_be_shared(&figure.panels);
    let [wide, narrow] = match (columns, count) {
        (1, 1) if matches!(figure.panels[0].content, Content::Flows(_)) => [[PAGE, 0.0], [PHONE, 0.0]],
        (1, 1) => [[620.0, 390.0], [PHONE, 290.0]],
        (1, _) => [[620.0, 250.0], [PHONE, 230.0]],
        _ => [[PAGE / columns as f64, [262.0, 210.0, 165.0][columns - 2]]; 2],
    };
    Ok(Drawing {
        columns,
        panels: panels(figure, wide, columns, is_shared)?,
        narrow: if columns == 1 { panels(figure, narrow, 1, is_shared)? } else { Vec::new() },
        legend: if is_shared { Some([legend.strip(PAGE)?, legend.strip(PHONE)?]) } else { None },
        description: describe::figure(figure),
    })
}

fn panels(figure: &Figure, size: Pixel, columns: usize, shares_legend: bool) -> Result<Vec<Canvas>> {
    let indices = || (0..figure.panels.len()).into_par_iter();
    let measure = |index| Layout::new(&figure.panels[index], &letter(figure, index), size);
    let layouts: Vec<Layout> = indices().map(measure).collect::<Vec<_>>().into_iter().collect::<Result<_>>()?;
    let draw = |index: usize| {
        let widest = |margins: Margins, layout: &Layout| margins.max(layout.margins());
        let row = layouts.chunks(columns).nth(index / columns).unwrap_or_default();
        let Margins { top, bottom, growth, .. } = row.iter().fold(Margins::default(), widest);
        let sides = layouts.iter().skip(index % columns).step_by(columns).fold(Margins::default(), widest);
        let margins = Margins { top, bottom, growth, right: sides.right.max(15.0), left: sides.left };
        let legend = if shares_legend { Legend::default() } else { Legend::of(&figure.panels[index..=index]) };
        layouts[index].draw(margins, row.iter().map(Layout::title_height).fold(0.0, f64::max), &legend)
    };
    indices().map(draw).collect::<Vec<_>>().into_iter().collect()
}

/// "(a)" to "(z)", then "(aa)"; nothing for a figure's only panel.
fn letter(figure: &Figure, index: usize) -> String {
    let letter = char::from(b'a' + (index % 26) as u8).to_string();
    if figure.panels.len() > 1 { format!("({})", letter.repeat(index / 26 + 1)) } else { String::new() }
}

impl Drawing {
    /// HTML for a page that has [`page_css`] and the fonts.
    pub fn inline(&self) -> String {
        let class = if self.columns == 1 { "wide".into() } else { format!("of-{}", self.columns) };
        let panels = self.panels.iter().map(|canvas| (canvas, class.as_str()));
        let narrow = self.narrow.iter().map(|canvas| (canvas, "narrow"));
        let legends = self.legend.iter().flatten().zip(["wide", "narrow"]);
        let svg = |(canvas, class): (&Canvas, &str)| canvas.draw_onto(Svg::for_page(canvas.size())).element(class);
        let svgs: String = panels.chain(narrow).chain(legends).map(svg).collect();
        format!("<div class=\"panels\" role=\"img\" aria-label=\"{}\">{svgs}</div>", escape(&self.description))
    }

    /// One SVG file, black on white, that needs nothing else.
    pub fn standalone(&self, title: &str) -> String {
        let sheet = self.sheet();
        sheet.draw_onto(Svg::for_file(sheet.size())).file(title, &self.description)
    }

    pub fn pdf(&self, title: &str) -> Vec<u8> {
        let sheet = self.sheet();
        sheet.draw_onto(Print::<Pdf>::new(sheet.size())).surface.finish(title)
    }

    pub fn png(&self) -> Vec<u8> {
        let sheet = self.sheet();
        sheet.draw_onto(Print::<Png>::new(sheet.size())).surface.finish()
    }

    /// The characters that no bundled font has. The PDF and the PNG show a box for each.
    pub fn missing_characters(&self) -> Vec<char> {
        let sheet = self.sheet();
        let outlines = sheet.labels().flat_map(|label| label.outlines());
        outlines.filter_map(|outline| outline.missing).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// All the panels and their legend on one canvas.
    fn sheet(&self) -> Canvas {
        let width = self.panels.iter().take(self.columns).map(|panel| panel.width).sum::<f64>();
        let mut sheet = Canvas::new(width.max(self.legend.as_ref().map_or(1.0, |[wide, _]| wide.width)) + 8.0, 4.0);
        for row in self.panels.chunks(self.columns) {
            let mut left = (sheet.width - row.iter().map(|panel| panel.width).sum::<f64>()) / 2.0;
            for panel in row {
                sheet.paste(panel, [left, sheet.height]);
                left += panel.width;
            }
            sheet.height += row.iter().map(|panel| panel.height).fold(0.0, f64::max) + ROW_GAP;
        }
        if let Some([legend, _]) = &self.legend {
            sheet.append(legend);
        }
        sheet
    }
}
