//! The fast way: each byte for the chip is one channel, looked up in a table. A dimmer or a power limit remakes the
//! tables, which is far less work than scaling every LED.

use super::light::{Block, FULL, LANES, Lighter};
use super::narrow::{Narrower, Rounding};
use super::power::{SUM_MARGIN, SUM_RUN};
use super::{COLOURS, Current, Format, Layout, Segment};
use crate::simd::{Pick, Reorder};

type Table = [u8; 256];

/// One byte of an LED's word.
struct Byte {
    /// Its channel in the pixel.
    channel: usize,
    /// Its value for each level of that channel.
    table: Table,
    /// `None` for the dimming field, and for a colour that no channel lights.
    lit: Option<Lit>,
}

#[derive(Clone, Copy)]
struct Lit {
    colour: usize,
    /// What the curve's light is multiplied by.
    gain: f32,
}

/// How the tables of the bytes that follow a channel compare.
#[derive(Clone, Copy)]
enum Tables {
    Unchanging,
    /// All are as that of this byte.
    Alike(usize),
    Different,
}

/// The loops for one size of pixel and of word.
struct Loops {
    apply: fn(&Shuffle, &Segment, &[u8], &mut [u8]),
    sum: fn(&[f32; 256], &Segment, &[u8]) -> [f64; COLOURS],
}

pub struct Shuffle {
    bytes: Vec<Byte>,
    /// What the tables were made by.
    narrower: Narrower,
    tables: Tables,
    /// Whether the tables can be remade: each colour is one byte, and only its own channel has a part in its current.
    scales: bool,
    /// For when the LEDs are in the pixels' order.
    reorder: Option<Reorder>,
    loops: Loops,
}

macro_rules! sized {
    ($width:expr, $word:expr, [$($each_width:literal),+], $words:tt) => {
        match $width { $($each_width => sized!(@word $each_width, $word, $words),)+ _ => return None }
    };
    (@word $width:literal, $word:expr, [$($each_word:literal),+]) => {
        match $word {
            $($each_word => Loops { apply: Shuffle::run::<$width, $each_word>, sum: sum_light::<$width> },)+
            _ => return None,
        }
    };
}

impl Shuffle {
    /// `None` if some byte depends on more than one channel, or the sizes are too rare to have code of their own.
    pub fn new(segment: &Segment, lighter: &Lighter, layout: Layout) -> Option<Self> {
        let (format, word) = (segment.format, layout.word_bytes());
        lighter.is_separable(format).then_some(())?;
        let loops = sized!(format.channels(), word, [1, 3, 4, 5], [3, 4, 5, 6, 7, 8]);

        // Pixel n of the probe has every channel at n.
        let probe = Segment { leds: 0..256, offset: 0, pixels: 256, sources: None, ..*segment };
        let channels: Vec<u8> = (0..=u8::MAX).flat_map(|level| std::iter::repeat_n(level, format.channels())).collect();
        let (mut lights, mut words) = ([Block::DARK; 256 / LANES], layout.dark(256));
        lighter.light(&probe, &channels, &mut lights);
        let narrower = Narrower { layout, extra_depth: false, scale: 1.0, rounding: Rounding::Nearest };
        narrower.narrow(&lights, &mut [], &mut words);

        let has_dimmer = format == Format::Drgb;
        let brightest = lights[lights.len() - 1].colours.map(|light| light.as_array()[LANES - 1]);
        let byte = |(place, colour): (usize, Option<usize>)| Byte {
            channel: colour.map_or(0, |colour| (colour + usize::from(has_dimmer)).min(format.channels() - 1)),
            table: std::array::from_fn(|level| words[level * word + place]),
            lit: (colour.filter(|&colour| brightest[colour] > 0.0))
                .map(|colour| Lit { colour, gain: segment.look.scale[colour] }),
        };
        let colours = layout.order.colours().iter().map(|&colour| Some(usize::from(colour)));
        let colours = colours.flat_map(|colour| std::iter::repeat_n(colour, layout.colour_bytes()));
        let bytes: Vec<Byte> =
            layout.dimming.then_some(None).into_iter().chain(colours).enumerate().map(byte).collect();
        let picks: Vec<Pick> = bytes.iter().map(Byte::pick).collect();
        Some(Self {
            tables: Tables::of(&bytes),
            scales: layout.colour_bytes() == 1 && !has_dimmer,
            reorder: segment.sources.is_none().then(|| Reorder::new(format.channels(), &picks)),
            bytes,
            narrower,
            loops,
        })
    }

    pub fn scales(&self) -> bool {
        self.scales
    }

    /// What these channels would add to the idle current, for one that `scales`.
    pub fn demand(&self, segment: &Segment, lighter: &Lighter, channels: &[u8], current: &Current) -> f64 {
        let sums = (self.loops.sum)(lighter.curve(), segment, channels);
        let each =
            |byte: &Byte| byte.lit.map(|lit| sums[byte.channel] * f64::from(lit.gain) * current.full[lit.colour]);
        self.bytes.iter().filter_map(each).sum::<f64>() / f64::from(FULL) * SUM_MARGIN
    }

    /// Remakes the tables, unless `narrower` is what they were made by. Only one that `scales` may be given another.
    pub fn scale(&mut self, lighter: &Lighter, narrower: Narrower) {
        if std::mem::replace(&mut self.narrower, narrower) == narrower {
            return;
        }
        let mut made: Option<(f32, &Table)> = None;
        for byte in &mut self.bytes {
            let Some(Lit { gain, .. }) = byte.lit else { continue };
            byte.table = match made {
                Some((same, table)) if same == gain => *table,
                _ => narrower.table(lighter.curve(), gain),
            };
            made = Some((gain, &byte.table));
        }
        self.tables = Tables::of(&self.bytes);
    }

    /// `words` are the segment's own LEDs.
    pub fn apply(&self, segment: &Segment, channels: &[u8], words: &mut [u8]) {
        (self.loops.apply)(self, segment, channels, words);
    }

    fn run<const WIDTH: usize, const WORD: usize>(&self, segment: &Segment, channels: &[u8], words: &mut [u8]) {
        let bytes: [(usize, &Table); WORD] =
            std::array::from_fn(|byte| (self.bytes[byte].channel.min(WIDTH - 1), &self.bytes[byte].table));
        let convert = |pixel: &[u8; WIDTH]| bytes.map(|(channel, table)| table[usize::from(pixel[channel])]);
        let channels = &channels[segment.channels()];
        let done = match (&self.reorder, self.tables) {
            (Some(reorder), Tables::Unchanging) => reorder.apply(channels, words),
            (Some(reorder), Tables::Alike(byte)) => reorder.apply_through(&self.bytes[byte].table, channels, words),
            _ => 0,
        };
        let (pixels, words) = (&channels.as_chunks().0[done..], &mut words.as_chunks_mut().0[done..]);
        match &segment.sources {
            None => words.iter_mut().zip(pixels).for_each(|(word, pixel)| *word = convert(pixel)),
            Some(sources) => {
                for (word, &source) in words.iter_mut().zip(sources) {
                    pixels.get(source as usize).into_iter().for_each(|pixel| *word = convert(pixel));
                }
            }
        }
    }
}

impl Byte {
    fn pick(&self) -> Pick {
        let follows_channel = self.lit.is_some() || self.table[0] != self.table[255];
        if follows_channel { Pick::Channel(self.channel as u8) } else { Pick::Constant(self.table[0]) }
    }
}

impl Tables {
    fn of(bytes: &[Byte]) -> Self {
        const UNCHANGING: Table = {
            let (mut table, mut level) = ([0; 256], 0);
            while level < table.len() {
                table[level] = level as u8;
                level += 1;
            }
            table
        };
        let mut following = bytes.iter().enumerate().filter(|(_, byte)| matches!(byte.pick(), Pick::Channel(_)));
        let Some((place, first)) = following.next() else { return Self::Unchanging };
        if following.any(|(_, other)| other.table != first.table) {
            Self::Different
        } else if first.table == UNCHANGING {
            Self::Unchanging
        } else {
            Self::Alike(place)
        }
    }
}

/// For each channel of a pixel, its light summed over the segment's LEDs.
fn sum_light<const WIDTH: usize>(curve: &[f32; 256], segment: &Segment, channels: &[u8]) -> [f64; COLOURS] {
    let pixels = channels[segment.channels()].as_chunks::<WIDTH>().0;
    let add =
        |sums: [f32; WIDTH], pixel: &[u8; WIDTH]| std::array::from_fn(|at| sums[at] + curve[usize::from(pixel[at])]);
    let mut totals = [0.0; COLOURS];
    let mut keep = |sums: [f32; WIDTH]| totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += f64::from(sum));
    match &segment.sources {
        None => {
            let (whole, rest) = pixels.as_chunks::<SUM_RUN>();
            whole.iter().for_each(|run| keep(run.iter().fold([0.0; WIDTH], add)));
            keep(rest.iter().fold([0.0; WIDTH], add));
        }
        Some(sources) => {
            for run in sources.chunks(SUM_RUN) {
                keep(run.iter().filter_map(|&source| pixels.get(source as usize)).fold([0.0; WIDTH], add));
            }
        }
    }
    totals
}
