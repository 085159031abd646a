//! One figure on each back end: PNG, PDF and the SVG file.

use std::fs;
use std::io::Cursor;
use std::process::Command;

use super::export;
use crate::support::{Project, Run, assert_close};

/// Okabe and Ito's blue.
const BLUE: [u8; 3] = [0x00, 0x72, 0xb2];

/// Every kind of paint and of text, each in a figure named after it.
const KINDS: &str = r"
```{model}
S' = 0.1 - 2*S*I - 0.1*S
I' = 2*S*I - 0.5*I
S, I >= 0
```
```{flows}
label: fig-flows
```
```{portrait}
label: fig-portrait
```
```{plot}
label: fig-lines
title: 'Fécondité, рост, $\dfrac{\sqrt{x}}{\color{red}{\overrightarrow{AB}}}$'
y_label: Upright words
y_range: [-0.8, 3]
zoom: {x: [2.8, 3.4]}
layers:
  - {y: sin(t), for: {t: [0, 10]}, name: solid, text: wave, arrows: true}
  - {y: cos(t), for: {t: [0, 10]}, name: dashed, line: dashed}
  - {y: sin(t)/2, for: {t: [0, 10]}, name: dotted, line: dotted}
```
```{heatmap}
label: fig-heat
of: sin(3*p)*cos(3*q) + sqrt(p + q - 0.5)
plane: {p: [0, 4], q: [0, 3]}
levels: [1.5]
points: 15
```
```{plot}
label: fig-bars
panels: [{x: [a, b], y: [1, -2], mark: bars}, {y: exp(t), for: {t: [0, 9]}, log: y}]
```
";

struct Image {
    width: usize,
    dots: Vec<[u8; 3]>,
    dots_per_metre: Option<u32>,
}

impl Image {
    fn read(project: &Project, path: &str) -> Self {
        let mut reader = png::Decoder::new(Cursor::new(fs::read(project.path(path)).unwrap())).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut bytes).unwrap();
        let dots = bytes.chunks(frame.color_type.samples()).map(|dot| [dot[0], dot[1], dot[2]]).collect();
        Self { width: frame.width as usize, dots, dots_per_metre: reader.info().pixel_dims.map(|it| it.xppu) }
    }

    fn rows(&self) -> impl Iterator<Item = &[[u8; 3]]> {
        self.dots.chunks(self.width)
    }

    /// The mean colour of the square of this side with this top left corner.
    fn mean(&self, [x, y]: [usize; 2], side: usize) -> [f64; 3] {
        let dots = || self.rows().skip(y).take(side).flat_map(|row| &row[x..x + side]);
        [0, 1, 2].map(|part| dots().map(|dot| f64::from(dot[part])).sum::<f64>() / (side * side) as f64)
    }
}

fn plot(options: &str) -> Project {
    Project::with_report(&format!("```{{plot}}\nlabel: fig-a\n{}\n```\n", options.replace("; ", "\n")))
}

#[test]
fn the_png_has_600_dots_to_each_inch_of_the_pdf() {
    let project = plot("y: t; for: {t: [0, 1]}");
    export(&project, &[]);
    let image = Image::read(&project, "export/report/fig-a.png");
    assert_eq!(image.dots_per_metre, Some((600.0 / 0.0254) as u32));
    let pdf = String::from_utf8_lossy(&fs::read(project.path("export/report/fig-a.pdf")).unwrap()).into_owned();
    let page = pdf.split_once("/MediaBox [0 0 ").unwrap().1.split_once(']').unwrap().0;
    for (points, dots) in page.split(' ').zip([image.width, image.rows().count()]) {
        assert_close(dots as f64, 600.0 * points.parse::<f64>().unwrap() / 72.0, 1e-6);
    }
    assert!(!["/Font", "/Image", "Date", "/ID"].iter().any(|entry| pdf.contains(entry)));
}

#[test]
fn a_dashed_line_has_its_colour_and_its_gaps_and_ends_at_the_frame() {
    let project = plot("x: [-5, 5]; y: [0.3, 0.3]; x_range: [0, 1]; y_range: [0, 7]; line: dashed; colour: blue");
    export(&project, &[]);
    let image = Image::read(&project, "export/report/fig-a.png");
    let row = image.rows().max_by_key(|row| row.iter().filter(|dot| **dot == BLUE).count()).unwrap();
    assert!(row.chunk_by(|a, b| a == b).filter(|run| run[0] == BLUE).count() > 50);
    let frame = row.iter().rposition(|dot| *dot == [0; 3]).unwrap();
    assert!(row[frame + 3..].iter().all(|dot| *dot == [255; 3]));
}

#[test]
fn the_files_do_not_depend_on_the_run_or_the_threads() {
    let [one, other] = ["1", "3"].map(|jobs| {
        let project = plot("panels: [{y: t}, {y: t^2}, {y: t^3}]; columns: 3; for: {t: [0, 1]}; title: é");
        export(&project, &["-j", jobs]);
        ["pdf", "png"].map(|kind| fs::read(project.path(format!("export/report/fig-a.{kind}"))).unwrap())
    });
    assert!(one == other);
}

#[test]
fn only_scripts_that_no_bundled_font_has_are_left_to_the_viewer() {
    let project = plot("y: t; for: {t: [0, 1]}; x_label: Čapek e\u{301} ł ệ рост ά € ★ 感染");
    let warnings = export(&project, &[]);
    let warning = warnings.lines().find(|line| line.contains("fonts of figures")).unwrap();
    assert_eq!(warning.chars().filter(|c| !c.is_ascii()).collect::<String>(), "感染");

    project.run(&["build", "report.md"]).succeeds();
    let svg = project.read("site/figures/report/fig-a.svg");
    let svg = roxmltree::Document::parse(&svg).unwrap();
    let texts = svg.descendants().filter(|node| node.has_tag_name("text")).filter_map(|node| node.text());
    assert_eq!(texts.collect::<Vec<_>>(), ["感染"]);
}

/// Poppler and librsvg share no code with the PNG's back end. They smooth edges in their own ways, so
/// squares of 6 points are compared by their mean colours, which a missing letter or tint changes by more.
#[test]
#[ignore = "needs pdftoppm and rsvg-convert"]
fn other_programs_draw_the_pdf_and_the_svg_as_the_png_is() {
    const SIDE: usize = 50;
    const SMOOTHING: f64 = 12.0;
    let project = Project::with_report(KINDS);
    export(&project, &[]);
    project.run(&["build", "report.md"]).succeeds();
    let run = |line: String| {
        let words: Vec<&str> = line.split(' ').collect();
        Run::of(Command::new(words[0]).args(&words[1..]).current_dir(project.path(""))).succeeds();
    };
    for name in ["flows", "portrait", "lines", "heat", "bars"] {
        let png = Image::read(&project, &format!("export/report/fig-{name}.png"));
        run(format!("pdftoppm -r 600 -png -singlefile export/report/fig-{name}.pdf pdf"));
        run(format!("rsvg-convert -w {} -o svg.png site/figures/report/fig-{name}.svg", png.width));
        let is_blank = |dot: &[u8; 3]| *dot == [255; 3];
        assert!(png.rows().next().unwrap().iter().all(is_blank), "{name} is cut off at the top");
        for other in ["pdf.png", "svg.png"] {
            let image = Image::read(&project, other);
            let starts = |length: usize| (0..length - SIDE).step_by(SIDE);
            for corner in starts(png.width).flat_map(|x| starts(png.rows().count()).map(move |y| [x, y])) {
                let (ours, theirs) = (png.mean(corner, SIDE), image.mean(corner, SIDE));
                let agree = ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() < SMOOTHING);
                assert!(agree, "{name}, {other}, at {corner:?}: {ours:?} against {theirs:?}");
            }
        }
    }
}
