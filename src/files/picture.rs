//! Turns a plot into PNG or PDF. The font is built in, so the picture is the same on every machine.

use itertools::Itertools;
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Tree};

/// Pixels to a unit of the SVG, which gives about 300 dpi across a page.
const SCALE: f32 = 3.0;

/// `svg` is one of our own plots, and `format` an extension.
pub fn converted(svg: String, format: Option<&str>) -> Vec<u8> {
    match format {
        Some("png") => png(&parsed(&svg)),
        Some("pdf") => {
            svg2pdf::to_pdf(&parsed(&svg), Default::default(), Default::default()).expect("the font is whole")
        }
        _ => svg.into_bytes(),
    }
}

/// The characters of a `text` that the font lacks, each once.
pub fn missing_characters(text: &str) -> String {
    let font = ttf_parser::Face::parse(dejavu::sans::regular(), 0).expect("the font is whole");
    text.chars().filter(|&character| font.glyph_index(character).is_none()).unique().collect()
}

fn parsed(svg: &str) -> Tree {
    let mut options = Options::default();
    options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
    options.fontdb_mut().set_sans_serif_family("DejaVu Sans");
    Tree::from_str(svg, &options).expect("a plot is valid SVG")
}

fn png(tree: &Tree) -> Vec<u8> {
    let width = (tree.size().width() * SCALE) as u32;
    let height = (tree.size().height() * SCALE) as u32;
    let mut pixels = Pixmap::new(width, height).expect("a plot is not empty");
    resvg::render(tree, Transform::from_scale(SCALE, SCALE), &mut pixels.as_mut());
    pixels.encode_png().expect("a vector takes any bytes")
}
