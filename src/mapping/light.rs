//! From a pixel's channels to the light that each colour of its LED should give.
//!
//! Light runs from 0 to 65,535 and is in proportion to an LED's on-time. It is held as `f32`, whose 24 bits carry every
//! 16-bit value exactly, so nothing is rounded until it is narrowed for the chip.

use std::array::from_fn;

use wide::f32x8;

use super::{COLOURS, Format, Layout, Segment};

pub const FULL: f32 = 65_535.0;
pub const FULL_FIELD: f32 = Layout::FULL_DIMMING as f32;
/// 16-bit levels between two points of the gamma curve.
const STEP: usize = 16;

pub const LANES: usize = 8;

/// The light of eight LEDs of a segment, a vector for each colour. Lanes past the segment's end are dark.
#[derive(Clone, Copy)]
pub struct Block {
    pub colours: [f32x8; COLOURS],
    /// The dimming field, from 0 to 31.
    pub field: f32x8,
}

impl Block {
    pub const DARK: Self = Self { colours: [f32x8::ZERO; COLOURS], field: f32x8::from_array([FULL_FIELD; LANES]) };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Look {
    pub gamma: f32,
    /// Brightness times white balance, from 0 to 1.
    pub scale: [f32; COLOURS],
    /// Move the grey part of RGB to the white LED, whose light is like this much red, green and blue.
    pub extract: Option<[f32; 3]>,
}

/// The red, green and blue light that matches a white LED of this colour temperature, the largest being 1.
///
/// The chromaticity is Krystek's 1985 fit to the black-body curve. Full RGB is taken to be sRGB's white, and the result
/// is scaled so that 6,500 K matches it.
pub fn white_point(kelvin: f64) -> [f32; 3] {
    let linear = |t: f64| {
        let u = (0.860_117_757 + 1.541_182_54e-4 * t + 1.286_412_12e-7 * t * t)
            / (1.0 + 8.424_202_35e-4 * t + 7.081_451_63e-7 * t * t);
        let v = (0.317_398_726 + 4.228_062_45e-5 * t + 4.204_816_91e-8 * t * t)
            / (1.0 - 2.897_418_16e-5 * t + 1.614_560_53e-7 * t * t);
        let (x, z) = (1.5 * u / v, (4.0 - u - 10.0 * v) / (2.0 * v));
        [3.2406 * x - 1.5372 - 0.4986 * z, -0.9689 * x + 1.8758 + 0.0415 * z, 0.0557 * x - 0.2040 + 1.0570 * z]
    };
    let (own, neutral) = (linear(kelvin), linear(6500.0));
    let ratios: [f64; 3] = from_fn(|colour| (own[colour] / neutral[colour]).max(1e-3));
    ratios.map(|ratio| (ratio / ratios.into_iter().fold(0.0, f64::max)) as f32)
}

pub struct Lighter {
    look: Look,
    /// Gamma for each 8-bit level, or for every 16th 16-bit level.
    curve: Vec<f32>,
    layout: Layout,
    /// Whether `drgb`'s dimmer goes to the dimming field. Otherwise it scales the colour.
    keeps_field: bool,
}

fn exact(level: usize, gamma: f32) -> f32 {
    if gamma == 1.0 {
        return level as f32;
    }
    ((level as f64 / 65_535.0).powf(gamma.into()) * 65_535.0) as f32
}

impl Lighter {
    pub fn new(segment: &Segment, layout: Layout, keeps_field: bool) -> Self {
        let (points, step) = if segment.format.is_16_bit() { (65_536 / STEP + 1, STEP) } else { (256, 257) };
        let curve = (0..points).map(|point| exact(point * step, segment.look.gamma)).collect();
        Self { look: segment.look, curve, layout, keeps_field }
    }

    /// The light of each level of an 8-bit channel, before brightness and white balance.
    pub fn curve(&self) -> &[f32; 256] {
        self.curve.first_chunk().expect("a curve has at least 256 points")
    }

    /// Whether every byte for the chip depends on just one channel.
    pub fn is_separable(&self, format: Format) -> bool {
        let whites = self.layout.order.whites();
        self.look.extract.is_none()
            && match format {
                Format::W => true,
                Format::Rgb => self.layout.order.has_colour(),
                Format::Rgbw => whites > 0 && self.layout.order.has_colour(),
                Format::Rgbww => whites == 2,
                Format::Drgb => self.keeps_field,
                Format::W16 | Format::Rgb16 | Format::Rgbw16 => false,
            }
    }

    #[inline(always)]
    fn fine(&self, high: u8, low: u8) -> f32 {
        let level = usize::from(high) << 8 | usize::from(low);
        // A gamma below 1 bends too sharply near black for a straight line between points.
        if high < 4 && self.look.gamma < 1.0 {
            return exact(level, self.look.gamma);
        }
        let (below, above) = (self.curve[level / STEP], self.curve[level / STEP + 1]);
        (below + (above - below) * ((level % STEP) as f32 / STEP as f32)).min(FULL)
    }

    /// Fits the colours that were sent to the colours that the chip has.
    #[inline(always)]
    fn finish(&self, [mut r, mut g, mut b, mut w, mut second]: [f32x8; COLOURS], colours: usize) -> [f32x8; COLOURS] {
        let full = f32x8::splat(FULL);
        if let Some([red, green, blue]) = self.look.extract {
            let grey = (r * (1.0 / red)).fast_min(g * (1.0 / green)).fast_min(b * (1.0 / blue)).fast_min(full - w);
            (r, g, b, w, second) =
                (r - grey * red, g - grey * green, b - grey * blue, w + grey, (second + grey).fast_min(full));
        }
        match colours {
            1 => w = (w + r.fast_max(g).fast_max(b)).fast_min(full),
            3 => (r, g, b) = ((r + w).fast_min(full), (g + w).fast_min(full), (b + w).fast_min(full)),
            _ => {}
        }
        let scale = self.look.scale;
        [r * scale[0], g * scale[1], b * scale[2], w * scale[3], second * scale[4]]
    }

    #[inline(always)]
    fn finish_one_white(&self, [r, g, b, w]: [f32x8; 4], colours: usize) -> [f32x8; COLOURS] {
        self.finish([r, g, b, w, w], colours)
    }

    /// `blocks` are the segment's own.
    pub fn light(&self, segment: &Segment, channels: &[u8], blocks: &mut [Block]) {
        let (curve, count, none) = (&self.curve[..256], self.layout.order.colours().len(), f32x8::ZERO);

        match segment.format {
            Format::W => segment.for_each_block(channels, blocks, [0], |block, pixels| {
                block.colours = self.finish_one_white([none, none, none, look_up(curve, pixels, 0)], count);
            }),
            Format::Rgb => segment.for_each_block(channels, blocks, [0; 3], |block, pixels| {
                let at = |channel| look_up(curve, pixels, channel);
                block.colours = self.finish_one_white([at(0), at(1), at(2), none], count);
            }),
            Format::Rgbw => segment.for_each_block(channels, blocks, [0; 4], |block, pixels| {
                let at = |channel| look_up(curve, pixels, channel);
                block.colours = self.finish_one_white([at(0), at(1), at(2), at(3)], count);
            }),
            Format::Rgbww => segment.for_each_block(channels, blocks, [0; 5], |block, pixels| {
                let at = |channel| look_up(curve, pixels, channel);
                let white = if count == COLOURS { at(3) } else { (at(3) + at(4)).fast_min(f32x8::splat(FULL)) };
                block.colours = self.finish([at(0), at(1), at(2), white, at(4)], count);
            }),
            Format::Drgb => segment.for_each_block(channels, blocks, [u8::MAX, 0, 0, 0], |block, pixels| {
                let (field, full) =
                    (f32x8::from_array(pixels.map(|pixel| f32::from(pixel[0] >> 3))), Block::DARK.field);
                let (field, scale) = if self.keeps_field { (field, f32x8::ONE) } else { (full, field / full) };
                let at = |channel| look_up(curve, pixels, channel) * scale;
                block.colours = self.finish_one_white([at(1), at(2), at(3), none], count);
                block.field = field;
            }),
            Format::W16 => segment.for_each_block(channels, blocks, [0; 2], |block, pixels| {
                block.colours = self.finish_one_white([none, none, none, self.look_up_fine(pixels, 0)], count);
            }),
            Format::Rgb16 => segment.for_each_block(channels, blocks, [0; 6], |block, pixels| {
                let at = |channel| self.look_up_fine(pixels, channel);
                block.colours = self.finish_one_white([at(0), at(2), at(4), none], count);
            }),
            Format::Rgbw16 => segment.for_each_block(channels, blocks, [0; 8], |block, pixels| {
                let at = |channel| self.look_up_fine(pixels, channel);
                block.colours = self.finish_one_white([at(0), at(2), at(4), at(6)], count);
            }),
        }
    }

    /// As `light`, for pixels that were painted here in 16 bits, whatever the segment's format.
    pub fn light_painted(&self, segment: &Segment, pixels: &[[u16; 4]], blocks: &mut [Block]) {
        let each = |levels: [u16; LANES]| f32x8::from_array(levels.map(f32::from));
        match self.curve.as_array::<256>() {
            _ if self.look.gamma == 1.0 => self.light_through(each, segment, pixels, blocks),
            Some(curve) => self.light_through(|levels| between_points(curve, each(levels)), segment, pixels, blocks),
            None => {
                let fine = |level: u16| self.fine((level >> 8) as u8, level as u8);
                self.light_through(|levels| f32x8::from_array(levels.map(fine)), segment, pixels, blocks);
            }
        }
    }

    #[inline(always)]
    fn light_through(
        &self,
        gamma: impl Fn([u16; LANES]) -> f32x8,
        segment: &Segment,
        pixels: &[[u16; 4]],
        blocks: &mut [Block],
    ) {
        let count = self.layout.order.colours().len();
        segment.for_each_block_of(pixels, blocks, [0; 4], |block, pixels| {
            let levels = |colour: usize| -> [u16; LANES] { from_fn(|lane| pixels[lane][colour]) };
            let white = if levels(3) == [0; LANES] { f32x8::ZERO } else { gamma(levels(3)) };
            block.colours = self.finish_one_white([gamma(levels(0)), gamma(levels(1)), gamma(levels(2)), white], count);
            block.field = Block::DARK.field;
        });
    }

    fn look_up_fine<const WIDTH: usize>(&self, pixels: &[[u8; WIDTH]; LANES], channel: usize) -> f32x8 {
        f32x8::from_array(from_fn(|lane| self.fine(pixels[lane][channel], pixels[lane][channel + 1])))
    }
}

#[inline(always)]
fn look_up<const WIDTH: usize>(curve: &[f32], pixels: &[[u8; WIDTH]; LANES], channel: usize) -> f32x8 {
    let mut lights = [0.0; LANES];
    for (light, pixel) in lights.iter_mut().zip(pixels) {
        *light = curve[usize::from(pixel[channel])];
    }
    f32x8::from_array(lights)
}

/// 16-bit levels on the 8-bit curve. They meet it at each of its points, so a colour is the same as when it is sent.
#[inline(always)]
fn between_points(curve: &[f32; 256], levels: f32x8) -> f32x8 {
    let places = levels / f32x8::splat(257.0);
    let points = places.fast_trunc_int();
    let at = |step: u8| {
        f32x8::from_array(points.to_array().map(|point| curve[usize::from((point as u8).wrapping_add(step))]))
    };
    // The last point has no next one, and no way to go towards it.
    let (below, above) = (at(0), at(1));
    below + (above - below) * (places - points.round_float())
}
