//! Wiring, colour and current.

use proptest::prelude::*;

use super::light::white_point;
use super::{Led, Mapping, Renderer};
use crate::chip::tests::latched;
use crate::testing::{chain, checked, hex, seeded};
use crate::time::Nanos;

struct Bench {
    mapping: Mapping,
    renderer: Renderer,
    words: Vec<u8>,
}

impl Bench {
    fn new(settings: &str) -> Self {
        let mapping = checked(&chain(settings)).chains.remove(0).mapping;
        Self { renderer: Renderer::new(&mapping), words: mapping.dark(), mapping }
    }

    fn again(&mut self, channels: &[u8], millis: u64) -> Vec<Led> {
        self.renderer.render(channels, None, Nanos::millis(millis), &mut self.words);
        self.mapping.read(&self.words).collect()
    }

    fn frame(&mut self, channels: &[u8], millis: u64) -> Vec<Led> {
        self.renderer.new_frame();
        self.again(channels, millis)
    }
}

#[test]
fn wiring_is_group_then_zigzag_then_reverse_between_the_nulls() {
    for (settings, expected) in [
        ("pixels = 3; nulls = 1; end_nulls = 2; reverse = true", &[0, 3, 2, 1, 0, 0][..]),
        ("pixels = 8; zigzag = 3", &[1, 2, 3, 6, 5, 4, 7, 8]),
        ("pixels = 5; zigzag = 3", &[1, 2, 3, 5, 4]),
        ("pixels = 5; group = 2", &[1, 1, 2, 2, 3]),
        ("pixels = 8; group = 2; zigzag = 4; reverse = true", &[3, 3, 4, 4, 2, 2, 1, 1]),
        ("pixels = 4; map = [3, 0, 1, 1]", &[3, 0, 1, 1]),
    ] {
        let mut bench = Bench::new(&format!("format = 'w'; {settings}"));
        let channels: Vec<u8> = (1..=*expected.iter().max().unwrap() as u8).collect();
        assert_eq!(bench.mapping.channels(), channels.len());
        assert_eq!(
            bench.frame(&channels, 0).iter().map(|led| led.levels[0]).collect::<Vec<_>>(),
            expected,
            "{settings}"
        );
    }
}

#[test]
fn colour_settings_reach_the_wire() {
    for (chip, settings, channels, wire) in [
        ("6isc3535", "order = 'BGR'", "010203", "030201"),
        ("6isc3535", "brightness = 50", "ff6401", "328001"),
        ("6isc3535", "gamma = 2.0; brightness = 50", "ff8000", "208000"),
        ("6isc3535", "balance = [100, 50, 0]", "c8c8c8", "64c800"),
        ("bar1010a", "gamma = 2.0", "010280", "0001 0004 4081"),
        ("bar5050a", "format = 'rgb'; white = 'extract'", "302010", "10200010"),
        ("bar5050a", "white = 'extract'", "808080c0", "414141ff"),
        ("bar5050a", "format = 'rgb'; white = 'extract'; white_kelvin = 6500", "ffffff", "000000ff"),
        ("bb4516a", "format = 'rgb16'; extra_depth = true", "0008 0010 0000", "e1000201"),
        ("bb4516a", "extra_depth = true", "ff8001", "ff0180ff"),
    ] {
        assert_eq!(latched(chip, settings, &hex(channels)), hex(wire), "{settings}");
    }
}

#[test]
fn a_warm_white_led_leaves_the_blue_that_it_lacks() {
    // CIE illuminant A, 2,856 K, in linear sRGB is 1 : 0.448 : 0.127.
    let [red, green, blue] = white_point(2856.0);
    assert!(red == 1.0 && (green - 0.448).abs() < 0.04 && (blue - 0.127).abs() < 0.01, "{green} {blue}");
    let led =
        Bench::new("chip = 'bar5050a'; format = 'rgb'; white = 'extract'; white_kelvin = 2700").frame(&[200; 3], 0)[0];
    assert!(matches!(led.levels, [0, 100..=125, 170..=190, 200, 0]), "{led:?}");
}

#[test]
fn all_65536_levels_reach_a_bar1010a() {
    let channels: Vec<u8> = (0..=u16::MAX).chain([0, 0]).flat_map(u16::to_be_bytes).collect();
    for part in channels.chunks(6 * 3000) {
        assert!(latched("bar1010a", &format!("format = 'rgb16'; pixels = {}", part.len() / 6), part) == part);
    }
}

#[test]
fn extra_depth_gives_about_13_bits_in_the_dark() {
    let mut bench = Bench::new("chip = 'bb4516a'; format = 'rgb16'; extra_depth = true");
    for level in (0..=u16::MAX).step_by(7) {
        let led = bench.frame(&[level.to_be_bytes(), [0, 0], [0, 0]].concat(), 0)[0];
        let light = f64::from(led.levels[0]) / 255.0 * f64::from(led.dimming) / 31.0 * 65535.0;
        // Half of a step: one part in 255 x 31 at the lowest field, and never more than one in 255 of the level above it.
        assert!((light - f64::from(level)).abs() <= (f64::from(level) / 255.0).max(4.2), "{level}: {led:?}");
    }
}

#[test]
fn dithering_averages_to_within_a_sixteenth_of_a_step_over_64_frames() {
    let levels: Vec<u16> = (0..=u16::MAX).step_by(219).take(300).collect();
    let channels: Vec<u8> = levels.iter().flat_map(|level| level.to_be_bytes()).collect();
    let (mut bench, mut sums) = (Bench::new("pixels = 100; format = 'rgb16'; dither = true"), vec![0.0; 300]);
    for _ in 0..64 {
        let shown = bench.again(&channels, 0).into_iter().flat_map(|led| led.levels.into_iter().take(3));
        for ((sum, shown), &level) in sums.iter_mut().zip(shown).zip(&levels) {
            assert!((f64::from(shown) - f64::from(level) / 257.0).abs() < 1.0);
            *sum += f64::from(shown);
        }
    }
    assert!(sums.iter().zip(&levels).all(|(sum, &level)| (sum / 64.0 - f64::from(level) / 257.0).abs() < 1.0 / 16.0));
    assert!(bench.renderer.is_moving());
    assert_eq!((bench.frame(&[7; 600], 0)[0].levels, bench.renderer.is_moving()), ([7, 7, 7, 0, 0], false));
}

#[test]
fn interpolation_glides_over_one_frame_time_and_shows_a_cue_at_once() {
    let mut bench = Bench::new("format = 'w'; interpolate = true");
    assert_eq!(bench.frame(&[100], 1000)[0].levels[0], 100);
    assert_eq!(bench.frame(&[200], 1040)[0].levels[0], 100);
    assert_eq!([1050, 1060, 1080].map(|millis| bench.again(&[200], millis)[0].levels[0]), [125, 150, 200]);
    assert!(!bench.renderer.is_moving());
    assert_eq!(bench.frame(&[0], 2000)[0].levels[0], 0);
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_compiled_mapping_agrees_with_a_naive_one(
        (chip, order, top) in prop::sample::select(vec![("6isc3535", "brg", 255.0), ("bar5050a", "gwrb", 255.0), ("ucs8904", "rgbw", 65535.0), ("lpd8806", "grb", 127.0)]),
        format in prop::sample::select(vec!["rgb", "rgbw", "rgb16", "rgbw16", "drgb", "w"]),
        (pixels, nulls, group, zigzag, reverse) in (1..30usize, 0..3usize, 1..4usize, 1..9usize, any::<bool>()),
        (gamma, brightness, green, extract) in (prop::sample::select(vec![1.0, 0.5, 2.2]), 0..=100u8, 0..=100u8, any::<bool>()),
        channels in prop::collection::vec(any::<u8>(), 240),
    ) {
        let extract = extract && order.len() == 4;
        let mut bench = Bench::new(&format!(
            "chip = '{chip}'; order = '{order}'; format = '{format}'; pixels = {pixels}; nulls = {nulls}; group = {group}; zigzag = {zigzag}; \
             reverse = {reverse}; gamma = {gamma}; brightness = {brightness}; balance = [100, {green}, 100]; white = '{}'",
            if extract { "extract" } else { "none" }
        ));
        bench.frame(&channels[..bench.mapping.channels()], 0);
        let size = if top > 255.0 { 2 } else { 1 };
        let wire: Vec<f64> = bench.words.chunks(size).map(|value| value.iter().fold(0.0, |sum, &byte| sum * 256.0 + f64::from(byte))).collect();
        prop_assert_eq!(wire.len(), (nulls + pixels) * order.len());
        for (led, values) in wire.chunks(order.len()).enumerate() {
            let Some(led) = led.checked_sub(nulls) else { prop_assert!(values.iter().all(|&value| value == 0.0)); continue };
            let place = if reverse { pixels - 1 - led } else { led };
            let (row, row_end) = (place / zigzag, pixels.min(place / zigzag * zigzag + zigzag));
            let pixel = if row % 2 == 1 { row_end - 1 - place % zigzag } else { place } / group;
            let (letters, bytes) = (format.trim_end_matches("16"), if format.ends_with("16") { 2 } else { 1 });
            let raw = |letter| letters.find(letter).map(|at| &channels[(pixel * letters.len() + at) * bytes..][..bytes]);
            let level = |letter| raw(letter).map_or(0.0, |raw| (f64::from(raw[0]) * 256.0 + f64::from(raw[bytes - 1])) / 65535.0).powf(gamma);
            let [r, g, b] = ['r', 'g', 'b'].map(|letter| level(letter) * raw('d').map_or(1.0, |raw| f64::from(raw[0] / 8) / 31.0));
            let moved = if order.len() == 3 { -level('w') } else if extract { r.min(g).min(b).min(1.0 - level('w')) } else { 0.0 };
            for (letter, value) in order.chars().zip(values) {
                let light = [r - moved, g - moved, b - moved, level('w') + moved]["rgbw".find(letter).unwrap()].min(1.0);
                let exact = light * f64::from(brightness) / 100.0 * if letter == 'g' { f64::from(green) / 100.0 } else { 1.0 } * top;
                prop_assert!((value - exact).abs() <= 0.502 + top * 4e-6, "LED {led} {letter}: {value} for {exact}");
            }
        }
    }
}

fn limited(bench: &mut Bench, channels: &[u8], budget_ma: f64) {
    bench.renderer.new_frame();
    bench.renderer.render(channels, Some(&mut |wanted| wanted.min(budget_ma)), Nanos::ZERO, &mut bench.words);
}

#[test]
fn the_estimate_follows_the_datasheets() {
    for (settings, channels, milliamps) in [
        ("chip = 'bar1010a'", "ffffff", 3.0 * 3.63 + 0.8),
        ("chip = 'bar1010a'; gain = [0, 16, 31]", "ff33ff", 0.71 + 6.47 / 5.0 + 12.0 + 0.8),
        ("chip = 'bar5050a'; nulls = 1", "ff0000ff", 24.0 + 0.01),
        ("chip = '6isc3535'", "000000", 0.3),
        ("chip = 'bb4516a'; format = 'drgb'; colour_ma = 15.5", "80 ff0000", 8.0 + 1.5),
    ] {
        let mut bench = Bench::new(settings);
        bench.frame(&hex(channels), 0);
        assert!((bench.mapping.milliamps(&bench.words) - milliamps).abs() < 1e-9, "{settings}");
    }
}

#[test]
fn a_limit_keeps_the_hue_and_leaves_a_frame_within_it_alone() {
    let mut bench = Bench::new("pixels = 10");
    // 10 x (200 + 100 + 40) / 255 x 5 mA is 66.67 mA.
    for (budget, expected) in [(66.7, [100, 200, 40]), (33.4, [50, 100, 20])] {
        limited(&mut bench, &[200, 100, 40].repeat(10), budget);
        assert_eq!(bench.words, expected.repeat(10));
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_frame_exceeds_a_limit(
        (settings, colour_ma) in prop::sample::select(vec![
            ("chip = '6isc3535'", 5.0),
            ("chip = '6isc3535'; gamma = 2.2; balance = [100, 70, 90]; group = 3; zigzag = 6", 5.0),
            ("chip = 'bar5050a'; format = 'w'", 12.0),
            ("chip = 'bb4516a'; gamma = 0.5", 20.0),
            ("chip = '6isc3535'; format = 'rgb16'; dither = true; gamma = 2.2", 5.0),
            ("chip = 'bar5050a'; format = 'rgb'; white = 'extract'; white_kelvin = 3000; group = 2", 12.0),
            ("chip = 'bar1010a'; gain = 31", 12.0),
            ("chip = 'bb4516a'; format = 'drgb'", 20.0),
            ("chip = 'bb4516a'; extra_depth = true; dither = true", 20.0),
            ("chip = 'lpd6803'", 20.0),
        ]),
        frames in prop::collection::vec(prop::collection::vec(any::<u8>(), 240), 4),
        budget in 0.0..800.0f64,
    ) {
        let mut bench = Bench::new(&format!("pixels = 40; {settings}"));
        let top = f64::from(bench.mapping.layout.highest());
        for frame in frames {
            let channels = bench.mapping.channels();
            limited(&mut bench, &frame[..channels], budget);
            let each = bench.mapping.read(&bench.words).map(|led| led.levels.map(f64::from).iter().sum::<f64>() * f64::from(led.dimming) / 31.0);
            prop_assert!(each.sum::<f64>() / top * colour_ma <= budget);
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    /// Interpolation rules the tables out, and leaves a frame that comes after a pause as it is.
    #[test]
    fn tables_dim_and_limit_as_the_light_itself_does(
        chip in prop::sample::select(vec!["6isc3535", "bar5050a", "bb4516a", "lpd8806", "ws2805"]),
        format in prop::sample::select(vec!["rgb", "rgbw", "w"]),
        wiring in prop::sample::select(vec!["nulls = 2", "zigzag = 7", "group = 2", "balance = [100, 40, 0]", "brightness = 30"]),
        (pixels, gamma) in (1..150usize, prop::sample::select(vec![1.0, 0.5, 2.2])),
        frames in prop::collection::vec((prop::option::of(any::<u16>()), prop::option::of(0.0..2000.0f64), any::<u64>()), 4),
    ) {
        let settings = format!("chip = '{chip}'; format = '{format}'; pixels = {pixels}; gamma = {gamma}; {wiring}");
        let mut benches = [Bench::new(&settings), Bench::new(&format!("{settings}; interpolate = true"))];
        for (second, (level, budget, seed)) in frames.into_iter().enumerate() {
            let mut channels = vec![0; benches[0].mapping.channels()];
            fastrand::Rng::with_seed(seed).fill(&mut channels);
            let [(by_tables, asked), (by_light, due)] = benches.each_mut().map(|bench| {
                let mut asked = 0.0;
                let mut limit = |wanted: f64| { asked = wanted; wanted.min(budget.unwrap()) };
                bench.renderer.new_frame();
                bench.renderer.set_level(0, level.unwrap_or(u16::MAX));
                let limit = budget.map(|_| &mut limit as &mut dyn FnMut(f64) -> f64);
                bench.renderer.render(&channels, limit, Nanos::millis(1000 * second as u64), &mut bench.words);
                (bench.words.clone(), asked)
            });
            prop_assert!((asked - due).abs() <= due * 1e-5, "{asked} mA for {due}");
            // The two sums of current differ in their last bits, and so may the scale that fits a limit.
            let most = u8::from(budget.is_some());
            prop_assert!(by_tables.iter().zip(&by_light).all(|(a, b)| a.abs_diff(*b) <= most), "{by_tables:?} for {by_light:?}");
        }
    }
}
