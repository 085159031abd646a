//! A PDF of one page. It has no fonts, dates or identifiers, so equal figures are equal files.

use std::collections::BTreeSet;
use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::types::{LineCapStyle, LineJoinStyle};
use pdf_writer::{Content, Filter, Finish, Name, Rect, Ref, TextStr};
use plotters_backend::BackendColor;
use tiny_skia::{FillRule, Path, PathSegment, Point, Transform};

use super::print::{Nib, POINTS_PER_UNIT, Surface};

pub struct Pdf {
    /// In points.
    size: [f32; 2],
    content: Content,
    /// The opacities in use, in per cent. Each needs a named graphics state.
    opacities: BTreeSet<u8>,
}

impl Pdf {
    pub fn finish(self, title: &str) -> Vec<u8> {
        let [catalog, pages, page, stream, information] = [1, 2, 3, 4, 5].map(Ref::new);
        let mut file = pdf_writer::Pdf::new();
        // The first version with transparency. pdfTeX warns of a figure whose version is later than its own.
        file.set_version(1, 4);
        file.catalog(catalog).pages(pages);
        file.pages(pages).kids([page]).count(1);
        file.document_info(information).title(TextStr(title)).creator(TextStr("foldout"));

        let mut page = file.page(page);
        page.parent(pages).media_box(Rect::new(0.0, 0.0, self.size[0], self.size[1])).contents(stream);
        let mut resources = page.resources();
        let mut states = resources.ext_g_states();
        for opacity in self.opacities {
            let (name, alpha) = (state_name(opacity), f32::from(opacity) / 100.0);
            let mut state = states.insert(Name(name.as_bytes())).start::<pdf_writer::writers::ExtGraphicsState>();
            state.stroking_alpha(alpha).non_stroking_alpha(alpha);
        }
        states.finish();
        resources.finish();
        page.finish();

        let mut packer = ZlibEncoder::new(Vec::new(), Compression::default());
        let packed = packer.write_all(&self.content.finish()).and_then(|()| packer.finish());
        file.stream(stream, &packed.expect("writing to memory")).filter(Filter::FlateDecode);
        file.finish()
    }

    /// Saves the graphics state, and gives the colour's red, green and blue.
    fn begin(&mut self, place: Transform, BackendColor { rgb: (r, g, b), alpha }: BackendColor) -> [f32; 3] {
        self.content.save_state();
        if !place.is_identity() {
            self.content.transform([place.sx, place.ky, place.kx, place.sy, place.tx, place.ty]);
        }
        let opacity = (100.0 * alpha).round() as u8;
        if opacity < 100 {
            self.opacities.insert(opacity);
            self.content.set_parameters(Name(state_name(opacity).as_bytes()));
        }
        [r, g, b].map(|part| (f32::from(part) / 0.255).round() / 1000.0)
    }

    fn trace(&mut self, path: &Path) {
        let tenth = |length: f32| (10.0 * length).round() / 10.0;
        let curve = |content: &mut Content, [a, b, c]: [Point; 3]| {
            content.cubic_to(tenth(a.x), tenth(a.y), tenth(b.x), tenth(b.y), tenth(c.x), tenth(c.y));
        };
        let mut from = Point::zero();
        for segment in path.segments() {
            match segment {
                PathSegment::MoveTo(to) => _ = self.content.move_to(tenth(to.x), tenth(to.y)),
                PathSegment::LineTo(to) => _ = self.content.line_to(tenth(to.x), tenth(to.y)),
                // PDF has only cubics. A parabola's control points lie two thirds of the way to its one.
                PathSegment::QuadTo(by, to) => {
                    let control = |end: Point| Point::from_xy((end.x + 2.0 * by.x) / 3.0, (end.y + 2.0 * by.y) / 3.0);
                    curve(&mut self.content, [control(from), control(to), to]);
                }
                PathSegment::CubicTo(first, second, to) => curve(&mut self.content, [first, second, to]),
                PathSegment::Close => _ = self.content.close_path(),
            }
            if let PathSegment::MoveTo(to)
            | PathSegment::LineTo(to)
            | PathSegment::QuadTo(_, to)
            | PathSegment::CubicTo(_, _, to) = segment
            {
                from = to;
            }
        }
    }
}

fn state_name(opacity: u8) -> String {
    format!("opacity{opacity}")
}

impl Surface for Pdf {
    fn blank((width, height): (u32, u32)) -> Self {
        let size = [width, height].map(|units| (f64::from(units) * POINTS_PER_UNIT) as f32);
        let (mut content, scale) = (Content::new(), POINTS_PER_UNIT as f32);
        content.transform([scale, 0.0, 0.0, -scale, 0.0, size[1]]).set_line_join(LineJoinStyle::RoundJoin);
        Self { size, content, opacities: BTreeSet::new() }
    }

    fn fill(&mut self, path: &Path, place: Transform, colour: BackendColor, rule: FillRule) {
        let [r, g, b] = self.begin(place, colour);
        self.content.set_fill_rgb(r, g, b);
        self.trace(path);
        match rule {
            FillRule::Winding => self.content.fill_nonzero().restore_state(),
            FillRule::EvenOdd => self.content.fill_even_odd().restore_state(),
        };
    }

    fn stroke(&mut self, path: &Path, place: Transform, colour: BackendColor, nib: &Nib) {
        let [r, g, b] = self.begin(place, colour);
        let ends = if nib.has_round_ends { LineCapStyle::RoundCap } else { LineCapStyle::ButtCap };
        self.content.set_stroke_rgb(r, g, b).set_line_width(nib.width).set_line_cap(ends);
        self.content.set_dash_pattern(nib.dashes.iter().copied(), 0.0);
        self.trace(path);
        self.content.stroke().restore_state();
    }
}
