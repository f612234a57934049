//! Colours that stay distinct under colour blindness.

use plotters::style::RGBColor;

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

/// A colour of the palette that lines show against. After the seventh they come round again, each time paler.
pub fn tint(index: usize) -> RGBColor {
    const ORDER: [usize; 7] = [5, 4, 2, 3, 6, 0, 1];
    blend(RGBColor(255, 255, 255), from_hex(NAMED[ORDER[index % 7]].1), 0.62 * 0.55f64.powi(index as i32 / 7))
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

/// The viridis scale of van der Walt and Smith, for a fraction between 0 and 1.
pub fn on_scale(fraction: f64) -> RGBColor {
    const STOPS: [u32; 9] = [0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21918C, 0x28AE80, 0x5EC962, 0xADDC30, 0xFDE725];
    let place = fraction.clamp(0.0, 1.0) * 8.0;
    let below = (place as usize).min(7);
    blend(from_hex(STOPS[below]), from_hex(STOPS[below + 1]), place - below as f64)
}
