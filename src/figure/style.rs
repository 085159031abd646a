//! How things are painted: each paint is a few CSS classes, so that a page's theme reaches into its figures.

use plotters::style::colors::colormaps::ViridisRGB;

use super::canvas::UNITS_PER_PIXEL;
use crate::exhibit::figure::{Colour, Line, Weight};

/// Okabe and Ito's colour-blind-safe set without its yellow, then two of Paul Tol's; each for a
/// light page and, brightened, for a dark one.
const PALETTE: [[&str; 2]; 8] = [
    ["#0072b2", "#5ab0ee"],
    ["#d55e00", "#ff8a4c"],
    ["#009e73", "#35c99b"],
    ["#c2609a", "#e596c4"],
    ["#e69f00", "#f2bd42"],
    ["#56b4e9", "#a5dcf7"],
    ["#8a8a25", "#c2c25a"],
    ["#882255", "#e0668f"],
];
const GREY: [&str; 2] = ["#80858c", "#9aa0a8"];

/// Sizes of text, in pixels.
pub const TICK_SIZE: f64 = 12.5;
pub const LABEL_SIZE: f64 = 13.0;
pub const AXIS_SIZE: f64 = 14.5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pen {
    pub colour: Colour,
    pub line: Line,
    pub weight: Weight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paint {
    Pen(Pen),
    Solid(Colour),
    Tint(Colour),
    /// Filled with the page's background, and outlined.
    Hollow(Colour),
    /// A line that should hardly be noticed.
    Faint,
    /// A wider line in the page's background, which sets off the line drawn on it.
    Rim(Weight),
    /// A white line, and the shadow under it, which show on a heat map whatever the page's theme.
    White(Line),
    Shadow,
    /// An area in the page's background.
    Paper,
    /// An area in a heat map's colour, from the lowest (0) to the highest (255).
    Heat(u8),
}

impl Pen {
    pub fn new(colour: Colour) -> Self {
        Self { colour, ..Self::default() }
    }

    pub fn thin(colour: Colour) -> Self {
        Self { weight: Weight::Thin, ..Self::new(colour) }
    }
}

impl From<Pen> for Paint {
    fn from(pen: Pen) -> Self {
        Paint::Pen(pen)
    }
}

/// The stretches of viridis that stand out from a light page and from a dark one.
const ORDERED: [[f64; 2]; 2] = [[0.0, 0.82], [0.33, 1.0]];

fn viridis(place: u8, [from, to]: [f64; 2]) -> String {
    let colour = ViridisRGB::get_color(from + (to - from) * f64::from(place) / 255.0);
    format!("#{:02x}{:02x}{:02x}", colour.0, colour.1, colour.2)
}

/// The attributes that give an element these classes and this `currentColor`, each after a space.
pub fn attributes(classes: &str, colour: Colour) -> String {
    let classes = format!("{classes}{}", colour_class(colour));
    let own = match colour {
        Colour::Ordered(place) => {
            let [light, dark] = ORDERED.map(|stretch| viridis(place, stretch));
            format!(" color=\"{light}\" style=\"--shade:light-dark({light},{dark})\"")
        }
        _ => String::new(),
    };
    if classes.is_empty() { own } else { format!(" class=\"{}\"{own}", classes.trim_start()) }
}

/// The class that sets `currentColor`, after a space; ink needs none.
fn colour_class(colour: Colour) -> String {
    match colour {
        Colour::Ink => String::new(),
        Colour::Grey => " c0".into(),
        Colour::Series(index) => format!(" c{}", index % PALETTE.len() + 1),
        Colour::Ordered(_) => " ordered".into(),
    }
}

impl Paint {
    pub fn attributes(self) -> String {
        match self {
            Paint::Pen(Pen { colour, line, weight }) => {
                let line = ["", " dashed", " dotted", " dash-dotted"][line as usize];
                attributes(&format!("pen{}{line}", [" thin", "", " thick"][weight as usize]), colour)
            }
            Paint::Solid(colour) => attributes("solid", colour),
            Paint::Tint(colour) => attributes("tint", colour),
            Paint::Hollow(colour) => attributes("hollow", colour),
            Paint::Faint => attributes("pen thin faint", Colour::Ink),
            Paint::Rim(weight) => {
                let width = [2.2, 3.2, 3.9][weight as usize] * UNITS_PER_PIXEL;
                format!(
                    " class=\"rim\" fill=\"none\" stroke=\"#fff\" stroke-linejoin=\"round\" stroke-width=\"{width:.0}\""
                )
            }
            Paint::White(line) => Paint::Pen(Pen { line, ..Pen::default() }).attributes() + " color=\"#fff\"",
            Paint::Shadow => attributes("pen thick", Colour::Ink) + " color=\"#000\" opacity=\".55\"",
            Paint::Paper => " class=\"paper\" fill=\"#fff\"".into(),
            Paint::Heat(place) => format!(" fill=\"{}\" fill-rule=\"evenodd\"", viridis(place, [0.0, 1.0])),
        }
    }
}

/// The rules for the classes above. `themed` colours follow the page's colour scheme and its CSS
/// variables, which drawing programs do not read.
pub fn paint_rules(themed: bool) -> String {
    let colour = |name: &str, [light, dark]: [&str; 2]| match themed {
        true => format!("var(--{name},light-dark({light},{dark}))"),
        false => light.to_string(),
    };
    let units = |pixels: f64| (pixels * UNITS_PER_PIXEL).round();
    let dashes = |pattern: &[f64]| {
        let lengths: Vec<String> = pattern.iter().map(|length| units(*length).to_string()).collect();
        format!("stroke-dasharray:{}", lengths.join(" "))
    };
    let paper = if themed { "var(--paper,Canvas)" } else { "#fff" };
    let outline = "stroke:currentColor;stroke-linejoin:round";
    let rules = [
        ("pen", format!("fill:none;{outline};stroke-linecap:round;stroke-width:{}", units(1.6))),
        ("thin", format!("stroke-width:{}", units(0.8))),
        ("thick", format!("stroke-width:{}", units(2.3))),
        ("dashed", format!("stroke-linecap:butt;{}", dashes(&[5.5, 3.5]))),
        ("dotted", dashes(&[0.3, 4.0])),
        ("dash-dotted", format!("stroke-linecap:butt;{}", dashes(&[8.0, 2.5, 1.6, 2.5]))),
        ("faint", "opacity:.16".into()),
        ("solid", "fill:currentColor".into()),
        ("tint", "fill:currentColor;fill-opacity:.22;fill-rule:evenodd".into()),
        ("hollow", format!("fill:{paper};{outline};stroke-width:{}", units(1.3))),
        ("halo text", format!("stroke:{paper};stroke-width:260;stroke-linejoin:round;paint-order:stroke")),
        ("c0", format!("color:{}", colour("grey", GREY))),
    ];
    let series = (1..).zip(PALETTE).map(|(number, shades)| (number, colour(&format!("series-{number}"), shades)));
    let series = series.map(|(number, colour)| format!(".panel .c{number}{{color:{colour}}}\n"));
    rules.iter().map(|(class, declarations)| format!(".panel .{class}{{{declarations}}}\n")).chain(series).collect()
}

/// The rules that a page needs for its figures.
pub fn style() -> String {
    format!("{}{}", include_str!("panels.css"), paint_rules(true))
}
