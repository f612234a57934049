//! SVG → PNG, with a font that is built in.

use resvg::usvg;

use crate::support::error::{Error, Result};

pub fn of_svg(svg: &str) -> Result<Vec<u8>> {
    let font = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        fonts.set_sans_serif_family("DejaVu Sans");
        fonts
    });
    let resolvers = usvg::Resolvers { font: &font, ..usvg::Resolvers::default() };
    let failed =
        |cause: &dyn std::fmt::Display| Error::file(format!("the figure cannot be turned into a PNG: {cause}"));
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers).map_err(|error| failed(&error))?;
    let size = tree.size().to_int_size();
    let mut image =
        resvg::tiny_skia::Pixmap::new(2 * size.width(), 2 * size.height()).ok_or_else(|| failed(&"it has no size"))?;
    resvg::render(&tree, resvg::tiny_skia::Transform::from_scale(2.0, 2.0), &mut image.as_mut());
    image.encode_png().map_err(|error| failed(&error))
}
