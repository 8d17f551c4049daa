//! A colour as people write it.

use std::fmt;
use std::str::FromStr;

/// Red, green, blue and white, written `#rrggbb` or `#rrggbbww`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Colour(pub [u8; 4]);

impl Colour {
    pub const BLACK: Self = Self([0; 4]);
    pub const WHITE: Self = Self([255, 255, 255, 0]);
}

impl FromStr for Colour {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let typed = crate::text::plain(text);
        let digits = typed.trim_start_matches('#');
        let value = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
        match (value, digits.len()) {
            (Some(value), 6) => Ok(Self((value << 8).to_be_bytes())),
            (Some(value), 8) => Ok(Self(value.to_be_bytes())),
            _ => Err(format!("{text:?} is not a colour; write it as \"#rrggbb\" or \"#rrggbbww\"")),
        }
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = u32::from_be_bytes(self.0);
        if self.0[3] == 0 { write!(f, "#{:06x}", value >> 8) } else { write!(f, "#{value:08x}") }
    }
}

crate::keyword::as_text!(Colour);
