//! Current estimates, limits and sleep.

use std::sync::Arc;

use pixeld::chip::{Sending, Sleep};
use pixeld::power::Meter;
use pixeld::time::Nanos;
use proptest::prelude::*;
use serde_json::json;

use crate::mapping::Bench;
use crate::support::packets::*;
use crate::support::process::Server;
use crate::support::{chain, eventually, hex, seeded};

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

#[test]
fn chains_on_a_supply_share_it_in_tests_too_and_it_shows_in_the_metrics() {
    let member = |name, channel| {
        chain(&format!("name = '{name}'; pixels = 10; supply = 'psu'; ddp = {{ channel = {channel} }}"))
    };
    let server = Server::start(&(member("a", 1) + &member("b", 31) + "[[supply]]\nname = 'psu'\nmax_amps = 0.0811\n"));
    // 6 mA are idle; the 75 that are left light one chain by half, or both by a quarter.
    server.send(ddp(0, &[255; 30]));
    server.shows("a", json!(vec![[127; 3]; 10]));
    server.json("PUT", "/api/v1/test", &json!({ "pattern": "solid" }));
    server.shows("a", json!(vec![[63; 3]; 10]));
    server.shows("b", json!(vec![[63; 3]; 10]));
    eventually(
        || server.metric("pixeld_supply_current_amperes{supply=\"psu\"}").map(|amps| (amps * 1e3).round()),
        Some(80.0),
    );
}

#[test]
fn sleep_comes_after_the_set_time_of_black_and_waking_takes_a_millisecond() {
    let (mut sleep, at) = (Sleep::new(Some(Nanos::SECOND), false), Nanos::micros);
    assert_eq!([0, 999_999].map(|micros| sleep.choose(|| true, at(micros))), [Sending::Picture; 2]);
    assert_eq!((sleep.deadline(), sleep.choose(|| true, at(1_000_000))), (Nanos::SECOND, Sending::SleepWords));
    assert_eq!(sleep.choose(|| false, at(2_000_000)), Sending::WakeWords);
    sleep.written(at(2_000_500));
    assert_eq!(
        [2_001_499, 2_001_500].map(|micros| sleep.choose(|| false, at(micros))),
        [Sending::Nothing, Sending::Picture]
    );
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_frame_exceeds_a_limit(
        (settings, colour_ma) in prop::sample::select(vec![
            ("chip = '6isc3535'", 5.0),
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

    #[test]
    fn a_shared_supply_is_never_exceeded_whichever_chain_writes_first(steps in prop::collection::vec((0..3usize, 0.0..900.0f64, any::<bool>()), 60)) {
        let meters: [Arc<Meter>; 3] = Default::default();
        Meter::share_supply(&meters, 1000.0);
        // What each chain shows, and what it may be writing.
        let mut draws = [(0.0f64, 0.0f64); 3];
        for (chain, wanted, finish) in steps {
            if finish {
                draws[chain].0 = draws[chain].1;
                meters[chain].settle(draws[chain].0);
            } else {
                draws[chain].1 = meters[chain].reserve(wanted);
            }
            prop_assert!(draws.iter().map(|draw| draw.0.max(draw.1)).sum::<f64>() <= 1000.0 + 1e-9);
        }
    }
}
