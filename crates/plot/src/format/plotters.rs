//! SVG and PNG, through plotters.

use std::sync::LazyLock;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Written;
use crate::Colour;
use crate::font::{EM, spans};
use crate::layout::Layout;
use crate::scene::{Anchor, Point, Shape};

/// plotters works in whole units, so pages are drawn this much finer than they are measured.
const FINE: f64 = 4.0;
const DOTS_PER_INCH: f64 = 300.0;
/// In an SVG, plotters takes the em to be this share of a line.
const SVG_EM: f64 = 1.0 / 1.24;

/// The font is built in. An SVG viewer that lacks it falls back on the rest of the name.
static FONT: LazyLock<&str> = LazyLock::new(|| {
    let name = "DejaVu Sans, Verdana, sans-serif";
    let registered =
        plotters::style::register_font(name, FontStyle::Normal, dejavu::sans::regular());
    assert!(registered.is_ok(), "the built-in font is valid");
    name
});

fn rgb(Colour(red, green, blue): Colour) -> RGBColor {
    RGBColor(red, green, blue)
}

pub(super) fn svg(shapes: &[Shape], layout: &Layout) -> Written {
    let [width, height] = layout.size.map(|side| (side * FINE).round() as u32);
    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area();
        Painter { page, fine: FINE, text_scale: EM / SVG_EM }.paint(shapes)?;
    }
    let [own_width, own_height] = layout.size.map(|side| match layout.is_printed {
        true => format!("{}pt", (side * layout.unit * 1e3).round() / 1e3),
        false => side.round().to_string(),
    });
    let size = format!("width=\"{own_width}\" height=\"{own_height}\"");
    Ok(svg.replacen(&format!("width=\"{width}\" height=\"{height}\""), &size, 1).into_bytes())
}

/// plotters does not smooth thick lines, so this draws at twice the size and averages.
pub(super) fn png(shapes: &[Shape], layout: &Layout) -> Written {
    let scale = if layout.is_printed { layout.unit * DOTS_PER_INCH / 72.0 } else { FINE / 2.0 };
    let [width, height] = layout.size.map(|side| (side * scale).round() as u32);
    let stride = 6 * width as usize;
    let mut fine = vec![0; stride * 2 * height as usize];
    {
        let page =
            BitMapBackend::with_buffer(&mut fine, (2 * width, 2 * height)).into_drawing_area();
        Painter { page, fine: 2.0 * scale, text_scale: 1.0 }.paint(shapes)?;
    }
    let mut pixels = Vec::with_capacity(fine.len() / 4);
    for rows in fine.chunks_exact(2 * stride) {
        for (upper, lower) in rows[..stride].chunks_exact(6).zip(rows[stride..].chunks_exact(6)) {
            let average = |c: usize| {
                [upper[c], upper[c + 3], lower[c], lower[c + 3]].map(u16::from).iter().sum::<u16>()
                    / 4
            };
            pixels.extend([0, 1, 2].map(|channel| average(channel) as u8));
        }
    }
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Default);
    encoder.set_filter(png::FilterType::NoFilter);
    if layout.is_printed {
        let per_metre = (DOTS_PER_INCH / 0.0254).round() as u32;
        encoder.set_pixel_dims(Some(png::PixelDimensions {
            xppu: per_metre,
            yppu: per_metre,
            unit: png::Unit::Meter,
        }));
    }
    encoder.write_header()?.write_image_data(&pixels)?;
    Ok(bytes)
}

struct Painter<B: DrawingBackend> {
    page: DrawingArea<B, Shift>,
    /// The page's units in one of the scene's.
    fine: f64,
    text_scale: f64,
}

type Painted<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

impl<B: DrawingBackend> Painter<B> {
    fn place(&self, [x, y]: Point) -> (i32, i32) {
        ((x * self.fine).round() as i32, (y * self.fine).round() as i32)
    }

    fn path(&self, points: &[Point]) -> Vec<(i32, i32)> {
        let mut path: Vec<_> = points.iter().map(|&point| self.place(point)).collect();
        path.dedup();
        path
    }

    fn paint(&self, shapes: &[Shape]) -> Painted<B> {
        self.page.fill(&WHITE)?;
        for shape in shapes {
            match shape {
                Shape::Line { points, colour, width, dash } => {
                    let style = rgb(*colour).stroke_width((width * self.fine).round() as u32);
                    for stroke in strokes(points, dash.0) {
                        for part in between_hairpins(&self.path(&stroke)) {
                            self.page.draw(&PathElement::new(part, style))?;
                        }
                    }
                }
                Shape::Area { points, colour, opacity } => {
                    self.page.draw(&Polygon::new(
                        self.path(points),
                        rgb(*colour).mix(*opacity).filled(),
                    ))?;
                }
                Shape::Text { at, text, size, anchor, colour } => {
                    self.write(*at, text, *size, *anchor, *colour)?
                }
                Shape::Symbol { .. } => {}
            }
        }
        self.page.present()
    }

    fn write(
        &self,
        [x, y]: Point,
        text: &str,
        size: f64,
        anchor: Anchor,
        colour: Colour,
    ) -> Painted<B> {
        let spans = spans(text, size);
        let width = spans.last().map_or(0.0, |span| span.end);
        let (side, turn) = match anchor {
            Anchor::Start => (HPos::Left, FontTransform::None),
            Anchor::Middle => (HPos::Center, FontTransform::None),
            Anchor::End => (HPos::Right, FontTransform::None),
            Anchor::Upright => (HPos::Center, FontTransform::Rotate270),
        };
        for span in spans {
            // Each span has an anchor of the same kind, so a viewer's other font keeps the alignment.
            let along = span.start + anchor.share() * (span.end - span.start - width);
            // plotters centres the line, which puts the letters a little high.
            let at = match anchor {
                Anchor::Upright => [x + span.shift, y - along],
                _ => [x + along, y + span.shift + 0.08 * span.size],
            };
            let font = (*FONT, span.size * self.fine * self.text_scale)
                .into_font()
                .transform(turn.clone());
            let colour = rgb(colour);
            let style = font.color(&colour).pos(Pos::new(side, VPos::Center));
            // A viewer drops the spaces at a span's ends, unless they cannot break.
            let trimmed = span.text.trim_matches(' ');
            let text =
                if trimmed == span.text { span.text } else { span.text.replace(' ', "\u{a0}") };
            self.page.draw_text(&text, &style, self.place(at))?;
        }
        Ok(())
    }
}

/// The parts of a path between its turns of over 150°. plotters would draw a long spike at each.
fn between_hairpins(path: &[(i32, i32)]) -> Vec<&[(i32, i32)]> {
    let heading =
        |k: usize| f64::from(path[k + 1].1 - path[k].1).atan2((path[k + 1].0 - path[k].0).into());
    let is_hairpin = |k: &usize| (heading(*k) - heading(k - 1)).cos() < 150f64.to_radians().cos();
    let mut parts = Vec::new();
    let mut start = 0;
    for corner in (1..path.len().saturating_sub(1)).filter(is_hairpin) {
        parts.push(&path[start..=corner]);
        start = corner;
    }
    parts.push(&path[start..]);
    parts
}

/// The drawn parts of a dashed line.
fn strokes(points: &[Point], dash: &[f64]) -> Vec<Vec<Point>> {
    let Some(&first) = points.first().filter(|_| !dash.is_empty()) else {
        return vec![points.into()];
    };
    // Even pieces are drawn, and odd ones are gaps.
    let mut pieces = Vec::new();
    let mut piece = vec![first];
    let mut left = dash[0];
    for pair in points.windows(2) {
        let (mut from, to) = (pair[0], pair[1]);
        let mut length = (to[0] - from[0]).hypot(to[1] - from[1]);
        while length > left {
            from = [0, 1].map(|c| from[c] + (to[c] - from[c]) * left / length);
            piece.push(from);
            pieces.push(std::mem::replace(&mut piece, vec![from]));
            length -= left;
            left = dash[pieces.len() % dash.len()];
        }
        left -= length;
        piece.push(to);
    }
    pieces.into_iter().chain([piece]).step_by(2).collect()
}
