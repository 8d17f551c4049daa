//! Chips that the file defines, and the settings that change how a chip is driven.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::Config;
use super::chain::{Chain, GainPadding, GainPosition, PerColour};
use super::problem::Findings;
use crate::chip::{self, BAR1010A_GAIN_MA, Chip, Command, Signal, Timing, USUAL_COLOUR_MA, USUAL_IDLE_MA};
use crate::mapping::{Current, Layout, Order};
use crate::output::OutputName;
use crate::text;
use crate::time::Nanos;

const COLOUR_MA: std::ops::RangeInclusive<f64> = 0.01..=100_000.0;

/// A one-wire chip that pixeld does not know.
#[skip_serializing_none]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CustomChip {
    /// What a chain's `chip` calls it.
    pub name: String,
    /// Its colours in wire order, such as grb or rgbw.
    pub order: Order,
    /// Bits for each colour: 8 or 16. Default: 8.
    pub bits: Option<u8>,
    /// The shortest and longest high time of a 0, in nanoseconds.
    pub t0h: [u32; 2],
    /// The same for the low time of a 0.
    pub t0l: [u32; 2],
    /// The same for the high time of a 1.
    pub t1h: [u32; 2],
    /// The same for the low time of a 1.
    pub t1l: [u32; 2],
    /// The rest that latches a frame, in microseconds.
    pub reset_us: f64,
    /// The line rests high, so high and low change places.
    pub idle_high: Option<bool>,
    /// The longest that it holds a frame without data, in milliseconds. Default: for ever.
    pub longest_pause_ms: Option<f64>,
    /// Milliamps for one colour at full. Default: 20.
    pub colour_ma: Option<f64>,
    /// Milliamps with every colour off. Default: 1.
    pub idle_ma: Option<f64>,
}

/// Gives a chip its own name where a chain has another with one meaning. The file's own chips come first.
pub fn respell(config: &mut Config) {
    let chips = catalogue(&config.chip, &mut Findings::default());
    let named = |name: &str| chips.iter().find(|chip| chip.is_named(name));
    for chain in config.chain.iter_mut().filter(|chain| named(&chain.chip).is_none()) {
        let typed = text::plain(&chain.chip);
        match (named(&typed), chip::meanings(&typed)) {
            (Some(chip), _) => chain.chip = chip.name.to_string(),
            (None, [only]) => chain.chip = (*only).into(),
            _ => {}
        }
    }
}

/// The built-in chips, then the file's own.
pub fn catalogue(custom: &[CustomChip], found: &mut Findings) -> Vec<Chip> {
    let mut chips = chip::CHIPS.to_vec();
    for (index, own) in custom.iter().enumerate() {
        let key = |key: &str| format!("chip[{index}].{key}");
        found.name(key("name"), &own.name);
        // A later release may build in a chip of this name, and the file must go on meaning what it did.
        if let Some(place) = chips.iter().position(|chip| chip.is_named(&own.name)) {
            if custom[..index].iter().any(|earlier| chips[place].name == earlier.name) {
                found.error(key("name"), format!("two chips are named {:?}", own.name), "give each its own name");
            }
            chips.remove(place);
        }
        for (name, [least, most]) in [("t0h", own.t0h), ("t0l", own.t0l), ("t1h", own.t1h), ("t1l", own.t1l)] {
            if least > most || least < 20 || most > 1_000_000 {
                found.error(
                    key(name),
                    format!("{least} to {most} ns is not a window"),
                    "write [shortest, longest], from 20 to 1000000 nanoseconds",
                );
            }
        }
        if own.t0h[1] >= own.t1h[0] {
            found.error(key("t1h"), "a 1 could not be told from a 0", "start `t1h` above the end of `t0h`");
        }
        let bits = own.bits.unwrap_or(8);
        if ![8, 16].contains(&bits) {
            found.error(key("bits"), format!("`bits` cannot be {bits}"), "use 8 or 16");
        }
        found.within(key("reset_us"), own.reset_us, 5.0..=10_000.0);
        found.within(key("longest_pause_ms"), own.longest_pause_ms, 10.0..=60_000.0);
        found.within(key("colour_ma"), own.colour_ma, COLOUR_MA);
        found.within(key("idle_ma"), own.idle_ma, 0.0..=1000.0);
        let CustomChip { t0h, t0l, t1h, t1l, .. } = *own;
        let (reset_ns, idle_high) = ((own.reset_us * 1e3).ceil() as u32, own.idle_high == Some(true));
        chips.push(Chip {
            name: own.name.clone().into(),
            layout: Layout { order: own.order, bits: if bits > 8 { 16 } else { 8 }, dimming: false },
            signal: Signal::OneWire(Timing { t0h, t0l, t1h, t1l, reset_ns, idle_high, command: Command::NONE }),
            colour_ma: own.colour_ma.unwrap_or(USUAL_COLOUR_MA),
            idle_ma: own.idle_ma.unwrap_or(USUAL_IDLE_MA),
            second_hand: false,
            sleeps: false,
            has_gain: false,
            longest_pause: own.longest_pause_ms.map(|millis| Nanos::from_seconds(millis / 1e3)),
        });
    }
    chips
}

/// The chain's chip with its gain word, and what each of its LEDs draws.
pub fn choose(chain: &Chain, chips: &[Chip], path: &str, found: &mut Findings) -> Option<(Chip, Current)> {
    let key = |key: &str| format!("{path}.{key}");
    let Some(mut chip) = chips.iter().find(|chip| chip.is_named(&chain.chip)).cloned() else {
        let hint = match (chip::meanings(&text::plain(&chain.chip)), chip::nearest(&chain.chip, chips)) {
            ([one, other], _) => format!("it could be `{one}` or `{other}`: write the one on the strip. "),
            (_, Some(name)) => format!("did you mean `{name}`? "),
            _ => String::new(),
        };
        let cure = hint + "`pixeld chips` lists them";
        found.error(key("chip"), format!("{:?} is not a chip", chain.chip), cure);
        return None;
    };
    let (layout, clock_hz) = (chip.layout, chip.signal.clock_hz());
    for (name, set, able, lack) in [
        ("clock_hz", chain.clock_hz.is_some(), clock_hz.is_some(), "has no clock line"),
        ("dither", chain.dither == Some(true), layout.bits <= 8, "has 16 bits already"),
        (
            "extra_depth",
            chain.extra_depth == Some(true),
            layout.dimming && layout.bits == 8,
            "has no dimming field to spend",
        ),
        ("sleep_after", chain.sleep_after.is_some(), chip.sleeps, "cannot sleep"),
        ("gain", chain.gain.is_some(), chip.has_gain, "has no current gain"),
        ("gain_ma", chain.gain_ma.is_some(), chip.has_gain, "has no current gain"),
    ] {
        if set && !able {
            found.error(key(name), format!("{} {lack}", chip.name), format!("remove `{name}`"));
        }
    }
    if let Some([lowest, _, highest]) = clock_hz {
        found.within(key("clock_hz"), chain.clock_hz, lowest..=highest);
    }
    let mismatch = match (chip.signal, chain.output) {
        (Signal::Clocked(_), OutputName::Pwm(_) | OutputName::Pio(_) | OutputName::Dpi(_)) => {
            Some("it has no clock line, so use an SPI output")
        }
        (Signal::Analog, OutputName::Dimmer(_))
        | (_, OutputName::Virtual | OutputName::Gpio(_) | OutputName::Port(_)) => None,
        (Signal::Analog, _) => Some("use a dimmer output, such as \"dimmer:gpio18\""),
        (_, OutputName::Dimmer(_)) => Some("a dimmer drives a plain strip, which is chip = \"analog\""),
        _ => None,
    };
    if let Some(cure) = mismatch {
        found.error(key("output"), format!("{} cannot drive {}", chain.output, chip.name), cure);
    }
    found.within(key("sleep_after"), chain.sleep_after, 0.0..=86_400.0);
    found.within(key("colour_ma"), chain.colour_ma, COLOUR_MA);
    let has = |colour: usize| layout.order.colours().contains(&(colour as u8));
    let mut full =
        std::array::from_fn(|colour| if has(colour) { chain.colour_ma.unwrap_or(chip.colour_ma) } else { 0.0 });
    if let (Some(codes), Signal::OneWire(timing)) = (gain_codes(chain, path, found), &mut chip.signal) {
        timing.command = gain_word(codes, chain);
        full[..3].copy_from_slice(&codes.map(|code| chain.colour_ma.unwrap_or(BAR1010A_GAIN_MA[code])));
    }
    let current = Current { idle: chip.idle_ma, full };
    Some((chip, current))
}

fn gain_codes(chain: &Chain, path: &str, found: &mut Findings) -> Option<[usize; 3]> {
    let (name, given) = match (&chain.gain, &chain.gain_ma) {
        (Some(codes), None) => ("gain", codes),
        (None, Some(milliamps)) => ("gain_ma", milliamps),
        (Some(_), Some(_)) => {
            found.error(format!("{path}.gain_ma"), "the gain is set twice", "keep `gain` or `gain_ma`");
            return None;
        }
        (None, None) => {
            for (name, _) in
                [("gain_position", chain.gain_position.is_some()), ("gain_padding", chain.gain_padding.is_some())]
                    .iter()
                    .filter(|key| key.1)
            {
                found.error(
                    format!("{path}.{name}"),
                    "there is no gain word to place",
                    format!("set `gain`, or remove `{name}`"),
                );
            }
            return None;
        }
    };
    let code = |&value: &f64| match name {
        "gain" => (0..32).find(|&code| code as f64 == value),
        _ => BAR1010A_GAIN_MA.iter().rposition(|&step| step <= value + 1e-9).filter(|_| value <= 12.0),
    };
    let codes: Option<Vec<usize>> = match given {
        PerColour::All(value) => code(value).map(|code| vec![code]),
        PerColour::Each(values) => values.iter().map(code).collect(),
    };
    match codes.as_deref() {
        Some(&[all]) => return Some([all; 3]),
        Some(&[red, green, blue]) => return Some([red, green, blue]),
        _ => {}
    }
    let range = if name == "gain" { "whole numbers from 0 to 31" } else { "from 0.71 to 12" };
    found.error(format!("{path}.{name}"), "this is not a gain", format!("give one value or three, {range}"));
    None
}

fn gain_word([red, green, blue]: [usize; 3], chain: &Chain) -> Command {
    let word = (red << 10 | green << 5 | blue) as u64;
    let (bits, count) = match chain.gain_padding.unwrap_or(GainPadding::ZeroLast) {
        GainPadding::None => (word, 15),
        GainPadding::ZeroFirst => (word, 16),
        GainPadding::OneFirst => (word | 1 << 15, 16),
        GainPadding::ZeroLast => (word << 1, 16),
        GainPadding::OneLast => (word << 1 | 1, 16),
    };
    Command { bits, count, before: chain.gain_position != Some(GainPosition::After) }
}
