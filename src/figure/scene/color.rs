//! Colours that stay distinct under colour blindness.

use plotters::style::{Color, HSLColor, RGBColor};

use crate::support::error::{Error, Result};
use crate::support::text::suggestion;

/// Okabe and Ito's palette, in the order in which layers take it, and then the neutral tones.
const NAMED: [(&str, u32); 11] = [
    ("blue", 0x0072B2),
    ("red", 0xD55E00),
    ("green", 0x009E73),
    ("purple", 0xCC79A7),
    ("orange", 0xE69F00),
    ("sky", 0x56B4E9),
    ("yellow", 0xF0E442),
    ("black", 0x000000),
    ("grey", 0x888888),
    ("gray", 0x888888),
    ("white", 0xFFFFFF),
];

pub const INK: RGBColor = RGBColor(34, 34, 34);
pub const GREY: RGBColor = RGBColor(136, 136, 136);
pub const RULE: RGBColor = RGBColor(226, 226, 226);

fn from_hex(hex: u32) -> RGBColor {
    RGBColor((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

pub fn hex(RGBColor(red, green, blue): RGBColor) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub fn in_turn(index: usize) -> RGBColor {
    from_hex(NAMED[index % 6].1)
}

/// A colour for each index: those of the palette, and after them hues a golden angle apart, darker and lighter in turn.
pub fn distinct(index: usize) -> RGBColor {
    const ORDER: [usize; 7] = [5, 4, 2, 3, 6, 0, 1];
    ORDER.get(index).map(|&place| from_hex(NAMED[place].1)).unwrap_or_else(|| {
        let hue = (0.05 + index as f64 * (3.0 - 5f64.sqrt()) / 2.0).fract();
        let (red, green, blue) = HSLColor(hue, 0.75, [0.5, 0.2, 0.35][index % 3]).rgb();
        RGBColor(red, green, blue)
    })
}

/// The same, so pale that lines show against it.
pub fn tint(index: usize) -> RGBColor {
    blend(RGBColor(255, 255, 255), distinct(index), 0.62)
}

pub fn parse(name: &str) -> Result<RGBColor> {
    let digits = name
        .strip_prefix('#')
        .filter(|digits| digits.len() == 6)
        .and_then(|digits| u32::from_str_radix(digits, 16).ok());
    digits.or(NAMED.iter().find(|named| named.0 == name).map(|named| named.1)).map(from_hex).ok_or_else(|| {
        Error::input(format!("`{name}` is neither a colour's name nor \"#rrggbb\"")).with_hint(suggestion(
            name,
            &NAMED.map(|named| named.0),
            "colours",
        ))
    })
}

pub fn blend(from: RGBColor, to: RGBColor, fraction: f64) -> RGBColor {
    let mix = |a: u8, b: u8| (f64::from(a) + fraction * (f64::from(b) - f64::from(a))).round() as u8;
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}

/// Viridis, magma, inferno and plasma are by van der Walt and Smith, cividis by Nuñez, Anderton and Renslow, and coolwarm
/// by Moreland.
const COLORMAPS: [(&str, &[u32]); 8] = [
    ("viridis", &[0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21918C, 0x28AE80, 0x5EC962, 0xADDC30, 0xFDE725]),
    ("magma", &[0x000004, 0x1D1147, 0x51127C, 0x832681, 0xB73779, 0xE75263, 0xFC8961, 0xFEC488, 0xFCFDBF]),
    ("inferno", &[0x000004, 0x210C4A, 0x57106E, 0x8A226A, 0xBC3754, 0xE45A31, 0xF98E09, 0xF9CB35, 0xFCFFA4]),
    ("plasma", &[0x0D0887, 0x4C02A1, 0x7E03A8, 0xAA2395, 0xCC4778, 0xE66C5C, 0xF89540, 0xFDC527, 0xF0F921]),
    ("cividis", &[0x00224E, 0x1A386F, 0x434E6C, 0x61656F, 0x7D7C78, 0x9B9476, 0xBCAE6C, 0xDEC958, 0xFEE838]),
    ("coolwarm", &[0x3B4CC0, 0x6282EA, 0x8DB0FE, 0xB9D0F9, 0xDDDCDC, 0xF5C4AC, 0xF4987A, 0xDD5F4B, 0xB40426]),
    ("grey", &[0x000000, 0xFFFFFF]),
    ("gray", &[0x000000, 0xFFFFFF]),
];
/// A thin line of a greater luminance than this is lost on white paper.
const PALEST_LINE: f64 = 0.82;

/// A scale of colours.
#[derive(Clone, Copy, Default)]
pub struct Colormap {
    index: usize,
    is_reversed: bool,
}

impl Colormap {
    pub fn named(name: &str) -> Result<Self> {
        let (stem, names) = (name.strip_suffix("_r").unwrap_or(name), COLORMAPS.map(|map| map.0));
        let index = names.iter().position(|known| *known == stem).ok_or_else(|| {
            Error::input(format!("there is no colour map `{name}`")).with_hint(suggestion(stem, &names, "colour maps"))
        })?;
        Ok(Self { index, is_reversed: stem != name })
    }

    /// For a fraction between 0 and 1.
    pub fn at(self, fraction: f64) -> RGBColor {
        let (stops, fraction) = (COLORMAPS[self.index].1, fraction.clamp(0.0, 1.0));
        let place = if self.is_reversed { 1.0 - fraction } else { fraction } * (stops.len() - 1) as f64;
        let below = (place as usize).min(stops.len() - 2);
        blend(from_hex(stops[below]), from_hex(stops[below + 1]), place - below as f64)
    }

    pub fn for_line(self, fraction: f64) -> RGBColor {
        blend(self.at(fraction), RGBColor(0, 0, 0), (1.0 - PALEST_LINE / self.luminance(fraction)).max(0.0))
    }

    /// For a line on a ground of that colour.
    pub fn against(self, fraction: f64) -> RGBColor {
        if self.luminance(fraction) > 0.5 { INK } else { RGBColor(255, 255, 255) }
    }

    fn luminance(self, fraction: f64) -> f64 {
        let RGBColor(red, green, blue) = self.at(fraction);
        (0.3 * f64::from(red) + 0.59 * f64::from(green) + 0.11 * f64::from(blue)) / 255.0
    }
}
