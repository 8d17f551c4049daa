//! Channels to pulses, judged by the chip models.

use proptest::prelude::*;

use super::{CHIPS, Signal};
use crate::mapping::Renderer;
use crate::output::{Board, Device, Model};
use crate::plan::Plan;
use crate::testing::chips::{self, ONE_WIRE};
use crate::testing::{chain, checked, hex, seeded};
use crate::time::Nanos;

/// Every SPI source clock of the four boards.
const SOURCES: [u32; 5] = [200_000_000, 250_000_000, 400_000_000, 500_000_000, 550_000_000];

fn plan(settings: &str, source_hz: u32) -> Plan {
    Plan::new(
        &checked(&chain(&format!("output = 'spi0'; {settings}"))),
        &Board::assumed(Model::Pi4).as_told(Some(source_hz), None),
    )
}

/// The bytes for `channels`, and the rate that spidev is asked for.
fn stream(settings: &str, source_hz: u32, channels: &[u8]) -> (Vec<u8>, u32) {
    let plan = plan(settings, source_hz);
    let (spec, wire) = (&plan.chains[0].spec, plan.chains[0].wire.as_ref().unwrap());
    let (mut words, mut encoder) = (spec.mapping.dark(), wire.encoder(spec));
    Renderer::new(&spec.mapping).render(channels, None, Nanos::ZERO, &mut words);
    encoder.encode(&words);
    let Device::Spi(port) = &plan.devices[0].device else { panic!("not SPI") };
    (encoder.stream().to_vec(), crate::output::spi::request_hz(port.tick))
}

/// What the LEDs latch, in wire order.
pub fn latched(chip: &str, settings: &str, channels: &[u8]) -> Vec<u8> {
    let settings = format!("chip = '{chip}'; {settings}");
    let (bytes, hz) = stream(&settings, SOURCES[0], channels);
    match chip {
        "bb4516a" | "apa102" => chips::decode_bb4516a(&bytes, plan(&settings, SOURCES[0]).chains[0].spec.mapping.leds),
        _ => chips::one_wire(chip).decode(&chips::levels(&bytes), chips::spi_tick_ns(SOURCES[0], hz)),
    }
    .unwrap()
}

#[test]
fn each_format_reaches_each_layout() {
    for (chip, format, channels, wire) in [
        ("bar1010a", "rgb", "ff8001", "ffff 8080 0101"),
        ("bar1010a", "rgb16", "1234 0001 fffe", "1234 0001 fffe"),
        ("6isc3535", "rgb16", "0080 0081 ffff", "01 00 ff"),
        ("6isc3535", "w", "07", "070707"),
        ("6isc3535", "rgbw", "10 20 f8 08", "28 18 ff"),
        ("6isc3535", "drgb", "ff 010203", "020103"),
        ("6isc3535", "drgb", "87 1f3e00", "201000"),
        ("6isc3535", "drgb", "07 ffffff", "000000"),
        ("ws2812b", "rgb", "010203", "020103"),
        ("bar5050a", "rgb", "010203", "02010300"),
        ("bar5050a", "w", "07", "00000007"),
        ("bar5018a", "rgbw16", "0101 0202 0303 0404", "02010304"),
        ("bb4516a", "rgb", "010203", "ff030201"),
        ("bb4516a", "drgb", "80 010203", "f0030201"),
        ("ws2811", "rgb", "010203", "010203"),
        ("ws2814", "rgbw", "01020304", "01020304"),
        ("ws2816", "rgb16", "0102 0304 0506", "0304 0102 0506"),
        ("ws2805", "rgbww", "0102030405", "0102030405"),
        ("ws2805", "rgbw", "01020304", "0102030404"),
        ("sk6812-rgbw", "rgbww", "0102030405", "02010309"),
        ("ucs8904", "rgbw", "01020304", "0101 0202 0303 0404"),
        ("tm1814", "rgbw", "01020304", "1b1b1b1b e4e4e4e4 04010203"),
        ("apa102", "drgb", "0f 010203", "e1030201"),
    ] {
        assert_eq!(
            latched(chip, &format!("format = '{format}'"), &hex(channels)),
            hex(wire),
            "{chip} from {format} {channels}"
        );
    }
}

#[test]
fn each_clocked_chip_gets_its_own_framing() {
    for (chip, wire) in [
        ("sk9822", "00000000 ff4080ff 00000000 00"),
        ("hd107s", "00000000 ff4080ff 00000000 00"),
        ("hd108", "00000000 00000000 00000000 00000000 ffff ffff 8080 4040 ff"),
        ("ws2801", "ff8040"),
        ("lpd8806", "00 c0ffa0 00"),
        ("lpd6803", "00000000 fe08 00"),
        ("p9813", "00000000 e4 4080ff 00000000"),
    ] {
        assert_eq!(stream(&format!("chip = '{chip}'"), SOURCES[0], &hex("ff8040")).0, hex(wire), "{chip}");
    }
    assert_eq!(
        stream("chip = 'hd108'; format = 'drgb'", SOURCES[0], &hex("08 000000")).0[16..18],
        [0b1000_0100, 0b0010_0001]
    );
}

#[test]
fn the_gain_word_is_sent_only_when_asked_for_and_where_it_is_asked_for() {
    let (pixel, word) = ("1".repeat(16) + &"0".repeat(32), "000010100011111");
    for (settings, expected) in [
        ("", pixel.clone()),
        ("gain = [1, 8, 31]", format!("{word}0{pixel}")),
        ("gain_ma = [1.45, 3.63, 12]; gain_padding = 'none'", format!("{word}{pixel}")),
        ("gain = [1, 8, 31]; gain_padding = 'none'; gain_position = 'after'", format!("{pixel}{word}")),
        ("gain = 0; gain_padding = '1-first'; gain_position = 'after'", format!("{pixel}1{}", "0".repeat(15))),
    ] {
        let (bytes, hz) = stream(&format!("chip = 'bar1010a'; {settings}"), SOURCES[0], &[255, 0, 0]);
        let bits =
            chips::one_wire("bar1010a").bits(&chips::levels(&bytes), chips::spi_tick_ns(SOURCES[0], hz)).unwrap();
        assert_eq!(bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect::<String>(), expected, "{settings}");
    }
}

#[test]
fn a_chip_that_the_file_defines_meets_its_own_windows() {
    let windows = "t0h = [450, 550]; t0l = [2400, 2600]; t1h = [950, 1050]; t1l = [1900, 2100]; reset_us = 30";
    let settings = format!("chip = 'mine'; [[chip]]; NAME = 'mine'; order = 'bgr'; bits = 16; {windows}");
    let (bytes, hz) = stream(&settings, SOURCES[1], &[1, 2, 3]);
    let model = chips::OneWire {
        name: "mine",
        windows: [(450., 550.), (2400., 2600.), (950., 1050.), (1900., 2100.)],
        reset_ns: 30e3,
        pixel_bits: 48,
    };
    assert_eq!(model.decode(&chips::levels(&bytes), chips::spi_tick_ns(SOURCES[1], hz)), Ok(hex("0303 0202 0101")));
}

#[test]
fn the_solver_finds_the_widest_margin() {
    for (chip, source_hz, divisor, asked_hz) in [
        ("bar5018a", 200_000_000, 60, 3_333_334),
        ("bar5018a", 500_000_000, 150, 3_333_334),
        ("bar1010a", 550_000_000, 132, 4_166_667),
        ("bar1010a", 250_000_000, 60, 4_166_667),
        ("bar1010a", 200_000_000, 48, 4_166_667),
        ("6isc3535", 400_000_000, 120, 3_333_334),
    ] {
        let settings = format!("chip = '{chip}'; format = 'w'");
        assert_eq!(
            plan(&settings, source_hz).chains[0].wire.as_ref().unwrap().tick.divisor,
            divisor,
            "{chip} at {source_hz}"
        );
        assert_eq!(stream(&settings, source_hz, &[0]).1, asked_hz);
    }
}

#[test]
fn the_solver_refuses_a_clock_that_cannot_meet_the_windows() {
    let fault = plan("chip = 'bar5018a'", 19_200_000).chains[0].wire.clone().unwrap_err();
    assert!(fault.problem.contains("295 to 305"), "{fault}");
}

#[test]
fn the_model_refuses_the_usual_2_4_mhz_waveform() {
    let line: Vec<bool> = [true, false, false].repeat(96).into_iter().chain([false; 1000]).collect();
    let takes = |chip| chips::one_wire(chip).decode(&line, 1e9 / 2.4e6).is_ok();
    assert_eq!(["bar1010a", "bar5050a", "bar5018a", "6isc3535"].map(takes), [false, false, false, true]);
}

#[test]
fn a_clocked_chip_is_never_clocked_faster_than_it_is_set_to() {
    for source_hz in SOURCES {
        let (_, asked_hz) = stream("chip = 'bb4516a'; clock_hz = 15_000_000", source_hz, &[0; 3]);
        assert!((1e9 / 15e6..1e9 / 13e6).contains(&chips::spi_tick_ns(source_hz, asked_hz)));
    }
}

#[test]
fn every_one_wire_chip_has_a_model() {
    for chip in CHIPS.iter().filter(|chip| matches!(chip.signal, Signal::OneWire(_))) {
        assert!(ONE_WIRE.iter().any(|model| model.name == chip.name), "{}", chip.name);
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn every_one_wire_chip_meets_its_windows_at_every_source_clock(levels in prop::collection::vec(any::<u8>(), 1..20)) {
        for (model, source_hz) in ONE_WIRE.iter().flat_map(|model| SOURCES.map(|source_hz| (model, source_hz))) {
            let settings = format!("chip = '{}'; pixels = {}", model.name, levels.len());
            let width = checked(&chain(&settings)).chains[0].input.channels / levels.len();
            let (bytes, hz) = stream(&settings, source_hz, &levels.iter().flat_map(|&level| vec![level; width]).collect::<Vec<_>>());
            let header = if model.name == "tm1814" { hex("1b1b1b1b e4e4e4e4") } else { Vec::new() };
            let expected = header.into_iter().chain(levels.iter().flat_map(|&level| vec![level; model.pixel_bits / 8])).collect();
            prop_assert_eq!(model.decode(&chips::levels(&bytes), chips::spi_tick_ns(source_hz, hz)), Ok(expected));
        }
    }
}

/// One pixel is too short for a vector, so it takes the plain loops.
#[test]
fn the_vector_code_agrees_with_the_plain_code() {
    let channels: Vec<u8> = (0..=255u8).map(|level| level.wrapping_mul(167)).cycle().take(4 * 90).collect();
    for (chip, format, width) in [
        ("ws2812b", "rgb", 3),
        ("6isc3535", "rgb", 3),
        ("bar5050a", "rgbw", 4),
        ("bar5050a", "rgb", 3),
        ("apa102", "rgb", 3),
        ("bar1010a", "rgb", 3),
    ] {
        let settings = |pixels: usize| format!("format = '{format}'; pixels = {pixels}");
        let one_by_one: Vec<_> =
            channels.chunks(width).take(90).map(|pixel| latched(chip, &settings(1), pixel)).collect();
        for pixels in [5, 6, 11, 16, 90] {
            assert_eq!(
                latched(chip, &settings(pixels), &channels[..pixels * width]),
                one_by_one[..pixels].concat(),
                "{chip}"
            );
        }
    }
}

#[test]
fn a_tm1814_is_refreshed_well_before_it_starts_its_demo_at_450_ms() {
    let tm1814 = super::CHIPS.iter().find(|chip| chip.is_named("tm1814")).unwrap();
    assert!(tm1814.refresh_interval().is_some_and(|interval| interval.seconds() < 0.3));
}
