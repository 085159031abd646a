//! One panel: its title, axes and layers, then insets, labels and the legend in the space that is left.

use super::canvas::Canvas;
use super::frame::{AxisFrame, Margins};
use super::geometry::{Pixel, Rect};
use super::heat_map::ColourBar;
use super::inset::Inset;
use super::layers::Painter;
use super::legend::Legend;
use super::room::{LINE, Room};
use super::scale::{self, Scale};
use super::style::{LABEL_SIZE, TICK_SIZE};
use super::text::Text;
use super::view::View;
use super::{cube, flows, graph, labels};
use crate::diagnostic::Result;
use crate::exhibit::figure::{Colour, Content, FlowDiagram, Graph, Panel, Plot};

const TITLE_LINE: f64 = 17.0;

/// A panel that has been measured, so that its neighbours can line their frames up with it.
pub struct Layout<'a> {
    size: Pixel,
    title: Vec<Text>,
    body: PanelBody<'a>,
}

enum PanelBody<'a> {
    Flat(&'a Plot, [Scale; 3], Box<AxisFrame>, Option<Box<ColourBar>>),
    Space(&'a Plot, [Scale; 3]),
    Graph(&'a Graph),
    Flows(&'a FlowDiagram),
}

impl<'a> Layout<'a> {
    /// `size` leaves out the title. `letter` is such as "(a)", or empty.
    pub fn new(panel: &'a Panel, letter: &str, size: Pixel) -> Result<Self> {
        let title = format!("{letter} {}", panel.title.as_deref().unwrap_or_default());
        let title = match title.trim() {
            "" => Vec::new(),
            title => Text::wrapped(title, LABEL_SIZE + 0.5, size[0] - 30.0)?,
        };
        let body = match &panel.content {
            Content::Graph(graph) => PanelBody::Graph(graph),
            Content::Flows(diagram) => PanelBody::Flows(diagram),
            Content::Plot(plot) if plot.z.is_some() => PanelBody::Space(plot, scale::of(plot)),
            Content::Plot(plot) => {
                let (scales, mut inner) = (scale::of(plot), [size[0] - 62.0, size[1] - 44.0]);
                let bar = plot.heat_map().map(|map| ColourBar::new(map, inner[1])).transpose()?;
                inner[0] -= bar.as_ref().map_or(0.0, |bar| bar.room()[0]);
                let frame = AxisFrame::new(plot, &scales, inner, TICK_SIZE)?.labelled(plot, inner)?;
                PanelBody::Flat(plot, scales, Box::new(frame), bar.map(Box::new))
            }
        };
        Ok(Self { size, title, body })
    }

    pub fn margins(&self) -> Margins {
        match &self.body {
            PanelBody::Flat(_, _, frame, bar) => {
                let [right, top] = bar.as_deref().map_or([0.0; 2], ColourBar::room);
                frame.margins().max(Margins { right, top, ..Margins::default() })
            }
            PanelBody::Space(..) | PanelBody::Graph(_) | PanelBody::Flows(_) => Margins::default(),
        }
    }

    pub fn title_height(&self) -> f64 {
        self.title.iter().map(line_height).sum()
    }

    /// Draws the panel with at least its own margins, under a `head` that is high enough for its title.
    pub fn draw(&self, margins: Margins, head: f64, legend: &Legend) -> Result<Canvas> {
        let mut canvas = Canvas::new(self.size[0], head + self.size[1] + margins.growth);
        let outer = Rect::sized([0.0, head], [self.size[0], canvas.height - head]);
        let inner = margins.inside(outer);
        let left =
            self.title.iter().fold(inner.left.max(20.0), |left, text| left.min(self.size[0] - 6.0 - text.width()));
        let mut foot = head;
        for text in self.title.iter().rev() {
            canvas.text(text, [left + text.width() / 2.0, foot - 0.45 * line_height(text)], Colour::Ink);
            foot -= line_height(text);
        }
        match &self.body {
            PanelBody::Flat(plot, scales, frame, bar) => {
                let view = View::flat(*scales, inner);
                let mut painter = Painter::new(&mut canvas, &view, inner, LABEL_SIZE);
                painter.ground(plot)?;
                frame.draw(painter.canvas, inner);
                bar.iter().for_each(|bar| bar.draw(painter.canvas, inner));
                finish(painter, plot, legend)?;
            }
            PanelBody::Space(plot, scales) => {
                let view = cube::draw(&mut canvas, plot, *scales, outer)?;
                let mut painter = Painter::new(&mut canvas, &view, outer, LABEL_SIZE);
                painter.shaded.push(outer);
                finish(painter, plot, legend)?;
            }
            PanelBody::Graph(graph) => {
                canvas.height = head;
                canvas.append(&graph::draw(graph, self.size[0])?);
            }
            PanelBody::Flows(diagram) => {
                // One that is too wide is shrunk by the page.
                let drawn = flows::draw(diagram, self.size[0])?;
                (canvas.width, canvas.height) = (drawn.width, head);
                canvas.append(&drawn);
            }
        }
        Ok(canvas)
    }
}

/// Only a line with tall maths is higher than the others. Scripts may reach a little into the next.
fn line_height(text: &Text) -> f64 {
    TITLE_LINE.max(text.height() - 3.0)
}

fn finish(mut painter: Painter, plot: &Plot, legend: &Legend) -> Result<()> {
    let windows = plot.insets.iter().filter(|_| plot.z.is_none());
    let insets: Vec<Inset> = windows.filter_map(|window| Inset::new(plot, window, painter.view)).collect();
    let magnified: Vec<View> = insets.iter().map(Inset::window).collect();
    painter.lines(plot, &magnified)?;

    let Painter { canvas, mut room, requests, shaded, .. } = painter;
    let with_shading = |room: &Room| {
        let mut space = room.clone();
        shaded.iter().for_each(|strip| space.take(*strip, LINE));
        space
    };
    let mut space = with_shading(&room);
    labels::reserve(&mut space, &requests);
    let mut beneath = Vec::new();
    for inset in &insets {
        beneath.extend(inset.draw(canvas, [&mut room, &mut space])?);
    }
    labels::draw(canvas, &mut room, requests);
    if !legend.is_empty() {
        let column = legend.column()?;
        let bounds = room.bounds;
        let from_corner = |rect: Rect| {
            let across = (bounds.right - rect.right).min(rect.left - bounds.left + 2.0);
            across + (rect.top - bounds.top).min(bounds.bottom - rect.bottom + 4.0)
        };
        let place = with_shading(&room).vacancy([column.width, column.height], 9.0, from_corner);
        // Away from the edges, a legend's samples could pass for data.
        match place.filter(|rect| from_corner(*rect) < 0.45 * bounds.height()) {
            Some(rect) => canvas.paste(&column, [rect.left, rect.top]),
            None => beneath.push(legend.strip(canvas.width - 24.0)?),
        }
    }
    beneath.iter().for_each(|part| canvas.append(part));
    Ok(())
}
