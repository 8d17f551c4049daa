//! Test patterns, as a colour for each pixel at each moment.

use crate::colour::Colour;
use crate::keyword::keywords;
use crate::time::Nanos;

keywords! {
    /// `solid`, `chase` and `pixel` take a colour. `identify` flashes, with the first pixel green and the last red.
    pub enum Pattern {
        Solid = "solid",
        Chase = "chase",
        Rainbow = "rainbow",
        Pixel = "pixel",
        Identify = "identify",
    }
}

impl Pattern {
    /// The colour of pixel `index` out of `count`. `chosen` is the one that `pixel` lights.
    pub fn colour(self, colour: Colour, chosen: usize, (index, count): (usize, usize), elapsed: Nanos) -> Colour {
        let millis = elapsed.0 / 1_000_000;
        let lit_if = |lit: bool| if lit { colour } else { Colour::BLACK };
        match self {
            Self::Solid => colour,
            Self::Pixel => lit_if(index == chosen),
            Self::Chase => lit_if(index as u64 % 8 == millis / 80 % count.min(8) as u64),
            Self::Rainbow => hue((index as u64 * 1536 / count.min(300) as u64 + 1536 - millis / 3 % 1536) % 1536),
            Self::Identify if index == 0 => Colour([0, 255, 0, 0]),
            Self::Identify if index + 1 == count => Colour([255, 0, 0, 0]),
            // Two flashes a second, dim enough to spare the supply and the eyes.
            Self::Identify => {
                if millis % 500 < 250 {
                    Colour([64, 64, 64, 0])
                } else {
                    Colour::BLACK
                }
            }
        }
    }
}

/// A full colour from a wheel of 1,536 steps that starts at red.
fn hue(step: u64) -> Colour {
    let (rising, falling) = (step as u8, !(step as u8));
    Colour(match step / 256 {
        0 => [255, rising, 0, 0],
        1 => [falling, 255, 0, 0],
        2 => [0, 255, rising, 0],
        3 => [0, falling, 255, 0],
        4 => [rising, 0, 255, 0],
        _ => [255, 0, falling, 0],
    })
}
