//! A plain figure description to SVG, to CSV and to words.
//!
//! On a page each panel is an SVG of its own, so that a phone can stack them. A panel as wide as
//! the page is drawn twice, the second time for a phone, and `panels.css` shows one of the two.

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

use rayon::prelude::*;

pub use data::{csv, csv_field};
pub use style::style;

use crate::diagnostic::Result;
use crate::exhibit::Figure;
use crate::exhibit::figure::Content;
use crate::typeset::{escape, fonts};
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
        layouts[index].draw(margins, row.iter().map(|layout| layout.title.len()).max().unwrap_or(0), &legend)
    };
    indices().map(draw).collect::<Vec<_>>().into_iter().collect()
}

/// "(a)" to "(z)", then "(aa)"; nothing for a figure's only panel.
fn letter(figure: &Figure, index: usize) -> String {
    let letter = char::from(b'a' + (index % 26) as u8).to_string();
    if figure.panels.len() > 1 { format!("({})", letter.repeat(index / 26 + 1)) } else { String::new() }
}

impl Drawing {
    /// HTML for a page that has [`style()`] and the fonts.
    pub fn inline(&self) -> String {
        let class = if self.columns == 1 { "wide".into() } else { format!("of-{}", self.columns) };
        let panels = self.panels.iter().map(|canvas| (canvas, class.as_str()));
        let narrow = self.narrow.iter().map(|canvas| (canvas, "narrow"));
        let legends = self.legend.iter().flatten().zip(["wide", "narrow"]);
        let svg =
            |(canvas, class): (&Canvas, &str)| canvas.svg(&format!("class=\"panel {class}\" aria-hidden=\"true\""), "");
        let svgs: String = panels.chain(narrow).chain(legends).map(svg).collect();
        format!("<div class=\"panels\" role=\"img\" aria-label=\"{}\">{svgs}</div>", escape(&self.description))
    }

    /// One SVG file, black on white, that needs nothing else.
    pub fn standalone(&self, title: &str) -> String {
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
        let attributes = "xmlns=\"http://www.w3.org/2000/svg\" class=\"panel\" role=\"img\" color=\"#000\"";
        let css = style::paint_rules(false) + &fonts::embedded_css(&sheet.svg("", ""));
        let (title, description) = (escape(title), escape(&self.description));
        let ground = "<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>";
        sheet.svg(attributes, &format!("<title>{title}</title><desc>{description}</desc><style>{css}</style>{ground}"))
    }
}
