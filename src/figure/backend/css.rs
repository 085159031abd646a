//! Each paint as a few CSS classes, so that a page's theme reaches into its figures.

use plotters_backend::BackendStyle;

use super::{HALO, units};
use crate::exhibit::figure::{Colour, Line, Weight};
use crate::figure::style::{PALETTE, Paint, Pen, Rgb, shades};

fn hex((r, g, b): Rgb) -> String {
    format!("#{r:02x}{g:02x}{b:02x}")
}

/// The attributes that give an element these classes and this `currentColor`, each after a space.
pub fn attributes(classes: &str, colour: Colour) -> String {
    let (class, own) = match colour {
        Colour::Ink => Default::default(),
        Colour::Grey => ("c0".into(), String::new()),
        Colour::Series(index) => (format!("c{}", index % PALETTE.len() + 1), String::new()),
        Colour::Ordered(_) => {
            let [light, dark] = shades(colour).map(hex);
            ("ordered".into(), format!(" color=\"{light}\" style=\"--shade:light-dark({light},{dark})\""))
        }
    };
    match format!("{classes} {class}").trim() {
        "" => own,
        classes => format!(" class=\"{classes}\"{own}"),
    }
}

/// The attributes of a shape in this paint, each after a space.
pub fn of_paint(paint: Paint) -> String {
    match paint {
        Paint::Pen(Pen { colour, line, weight }) => {
            let line = ["", " dashed", " dotted", " dash-dotted"][line as usize];
            attributes(&format!("pen{}{line}", [" thin", "", " thick"][weight as usize]), colour)
        }
        Paint::Solid(colour) => attributes("solid", colour),
        Paint::Tint(colour) => attributes("tint", colour),
        Paint::Hollow(colour) => attributes("hollow", colour),
        Paint::Faint => attributes("pen thin faint", Colour::Ink),
        Paint::Rim(_) => {
            let width = paint.stroke_width();
            format!(" class=\"rim\" fill=\"none\" stroke=\"#fff\" stroke-linejoin=\"round\" stroke-width=\"{width}\"")
        }
        Paint::White(line) => of_paint(Pen { line, ..Pen::default() }.into()) + " color=\"#fff\"",
        Paint::Shadow => format!(" class=\"pen thick\" color=\"#000\" opacity=\"{}\"", paint.color().alpha),
        Paint::Paper => " class=\"paper\" fill=\"#fff\"".into(),
        Paint::Heat(_) => format!(" fill=\"{}\" fill-rule=\"evenodd\"", hex(paint.color().rgb)),
    }
}

/// The rules for the classes above. `themed` colours follow the page's colour scheme and its CSS
/// variables, which drawing programs do not read.
pub fn rules(themed: bool) -> String {
    let colour = |name: &str, shades: [Rgb; 2]| match (themed, shades.map(hex)) {
        (true, [light, dark]) => format!("color:var(--{name},light-dark({light},{dark}))"),
        (false, [light, _]) => format!("color:{light}"),
    };
    let width = |weight| format!("stroke-width:{}", Paint::Pen(Pen { weight, ..Pen::default() }).stroke_width());
    let dashes = |line: Line| {
        let lengths: Vec<String> = line.dashes().iter().map(|length| units(*length).to_string()).collect();
        let ends = if line.has_round_ends() { "" } else { "stroke-linecap:butt;" };
        format!("{ends}stroke-dasharray:{}", lengths.join(" "))
    };
    let paper = if themed { "var(--paper,Canvas)" } else { "#fff" };
    let outline = "stroke:currentColor;stroke-linejoin:round";
    let (tint, hollow) = (Paint::Tint(Colour::Ink).color().alpha, Paint::Hollow(Colour::Ink).stroke_width());
    let rules = [
        ("pen", format!("fill:none;{outline};stroke-linecap:round;{}", width(Weight::Normal))),
        ("thin", width(Weight::Thin)),
        ("thick", width(Weight::Thick)),
        ("dashed", dashes(Line::Dashed)),
        ("dotted", dashes(Line::Dotted)),
        ("dash-dotted", dashes(Line::DashDotted)),
        ("faint", format!("opacity:{}", Paint::Faint.color().alpha)),
        ("solid", "fill:currentColor".into()),
        ("tint", format!("fill:currentColor;fill-opacity:{tint};fill-rule:evenodd")),
        ("hollow", format!("fill:{paper};{outline};stroke-width:{hollow}")),
        ("halo text", format!("stroke:{paper};stroke-width:{HALO};stroke-linejoin:round;paint-order:stroke")),
        ("c0", colour("grey", shades(Colour::Grey))),
    ];
    let series = (1..=PALETTE.len()).map(|number| {
        format!(".panel .c{number}{{{}}}\n", colour(&format!("series-{number}"), shades(Colour::Series(number - 1))))
    });
    rules.iter().map(|(class, declarations)| format!(".panel .{class}{{{declarations}}}\n")).chain(series).collect()
}

/// The rules that a page needs for its figures.
pub fn page_css() -> String {
    format!("{}{}", include_str!("panels.css"), rules(true))
}
