//! What each board can and cannot drive.

use super::{Plan, next_outputs};
use crate::config::Chain;
use crate::output::{Board, Device, Model};
use crate::testing::{chain, checked, pair};

#[test]
fn what_one_board_cannot_do_stops_only_the_chain_that_asks_for_it() {
    let odd = "[[chip]]\nname = 'odd'\norder = 'rgb'\nt0h = [330, 335]\nt0l = [900, 1100]\nt1h = [900, 1100]\nt1l = [330, 335]\nreset_us = 50";
    let bar1010a = |output| format!("chip = 'bar1010a'; output = '{output}'");
    for (model, patch, cause) in [
        (
            Model::Pi4,
            pair("chip = 'bar5018a'; output = 'pwm:gpio18'", "chip = 'odd'; output = 'pwm:gpio13'") + odd,
            "no one tick",
        ),
        (Model::Pi5, pair("", "output = 'pwm:gpio18'"), "pio:gpio18"),
        (Model::Pi4, pair("", "output = 'pio:gpio4'"), "has no PIO"),
        (Model::Pi4, format!("board.dma_channel = 11\n{}", pair("", "output = 'pwm:gpio18'")), "reserved"),
        (Model::Pi5, pair("output = 'pio:gpio4'", "chip = 'ws2811-400'; output = 'pio:gpio20'"), "16 adjacent pins"),
        (Model::Pi5, pair("", "output = 'dpi:gpio4'"), "pio:gpio4"),
        (Model::Pi3, pair(&bar1010a("dpi:gpio4"), "output = 'dpi:gpio5'"), "no one DPI clock"),
        (Model::Pi3, pair("", "chip = 'tm1814'; output = 'gpio5'"), "rests high"),
        (Model::Pi3, pair("", "output = 'gpio2'"), "use GPIO 4 to 27"),
        (Model::Pi3, pair("", "chip = 'apa102'; output = 'gpio5'"), "GPIO 10, 20"),
        (Model::Pi3, pair("", "output = 'port:1'"), "no hat is named"),
        (Model::Pi3, format!("board.hat = 'k2-pi0'\n{}", pair("", "output = 'gpio26'")), "a line of its own"),
        (Model::Pi4, pair("chip = 'apa102'; output = 'spi0'", "output = 'gpio11'"), "shares GPIO 11"),
        (Model::Pi5, pair(&bar1010a("pio:gpio4"), "chip = 'bar5050a'; output = 'pio:gpio12'"), "no one waveform"),
        (Model::Pi5, pair("output = 'spi0'", "output = 'pio:gpio10'"), "shares GPIO 10"),
        (Model::Pi4, pair("chip = 'apa102'; output = 'spi1'", "chip = 'apa102'; output = 'spi6'"), "shares GPIO 20"),
        (
            Model::Pi3,
            pair("chip = 'analog'; output = 'dimmer:gpio12'", "chip = 'analog'; output = 'dimmer:gpio18'"),
            "a PWM channel",
        ),
    ] {
        let plan = Plan::new(&checked(&patch), &Board::assumed(model));
        assert!(plan.chains[0].wire.is_ok());
        assert!(
            plan.chains[1].wire.as_ref().is_err_and(|fault| fault.to_string().contains(cause)),
            "{cause}: {:?}",
            plan.chains[1].wire
        );
    }
}

#[test]
fn an_unknown_board_gets_no_pwm_device() {
    let board = Board { model: Model::identify("raspberrypi,model-b\0brcm,bcm2835\0"), ..Board::assumed(Model::Pi3) };
    assert!(Plan::new(&checked(&chain("output = 'pwm:gpio18'")), &board).devices.is_empty());
}

#[test]
fn a_pi_3_times_bar5018a_from_plld() {
    let plan = Plan::new(&checked(&chain("chip = 'bar5018a'; output = 'pwm:gpio18'")), &Board::assumed(Model::Pi3));
    assert_eq!(
        plan.chains[0].wire.as_ref().map(|wire| (wire.tick.source_hz, wire.tick.divisor)),
        Ok((500_000_000, 150))
    );
}

#[test]
fn a_pi_5_warns_when_its_eight_dma_channels_run_out() {
    let cautions = |outputs: &[&str]| {
        let each = outputs.iter().map(|output| chain(&format!("name = '{output}'; output = '{output}'; ddp = {{}}")));
        Plan::new(&checked(&each.collect::<String>()), &Board::assumed(Model::Pi5)).cautions.len()
    };
    assert_eq!(cautions(&["spi0", "spi1", "spi2", "spi3"]), 0);
    assert_eq!(cautions(&["spi0", "spi1", "spi2", "spi3", "spi5"]), 1);
    assert_eq!(cautions(&["spi0", "spi1", "spi2", "spi3", "pio:gpio26"]), 1);
}

#[test]
fn dithering_is_switched_off_with_a_warning_on_a_long_chain() {
    let plan =
        |pixels| Plan::new(&checked(&chain(&format!("pixels = {pixels}; dither = true"))), &Board::assumed(Model::Pi4));
    assert!(plan(200).chains[0].spec.mapping.dither && plan(200).cautions.is_empty());
    assert!(!plan(300).chains[0].spec.mapping.dither && plan(300).cautions[0].problem.contains("flicker"));
}

/// Each chain is its chip and its output. No device exists on the machine that runs this.
fn plan_of(model: Model, head: &str, chains: &[(&str, &str)]) -> Plan {
    let each =
        chains.iter().map(|(chip, output)| chain(&format!("name = '{output}'; chip = '{chip}'; output = '{output}'")));
    Plan::new(&checked(&format!("{head}\n{}", each.collect::<String>())), &Board::assumed(model))
}

fn drivers(plan: &Plan) -> Vec<String> {
    let each = plan.chains.iter().map(|chain| chain.wire.as_ref().map(|_| chain.spec.output.to_string()));
    each.collect::<Result<_, _>>().unwrap()
}

#[test]
fn a_pin_takes_a_driver_that_needs_no_root_chosen_for_the_whole_patch() {
    for (model, chains, expected) in [
        (Model::Pi4, &[("ws2812b", "gpio18")][..], &["dpi:gpio18"][..]),
        (Model::Pi5, &[("ws2812b", "GPIO18")], &["pio:gpio18"]),
        (Model::Pi3, &[("ws2812b", "gpio10")], &["spi0"]),
        (Model::Pi3, &[("ws2812b", "gpio10"), ("ws2812b", "gpio11")], &["dpi:gpio10", "dpi:gpio11"]),
        (Model::Pi3, &[("bar1010a", "gpio10"), ("ws2812b", "gpio4")], &["spi0", "dpi:gpio4"]),
        (Model::Pi3, &[("bar1010a", "gpio18"), ("ws2812b", "gpio4")], &["pwm:gpio18", "dpi:gpio4"]),
        (Model::Pi4, &[("tm1814", "gpio13"), ("apa102", "gpio10")], &["pwm:gpio13", "spi0"]),
        (Model::Pi4, &[("analog", "gpio12"), ("ws2812b", "gpio13")], &["dimmer:gpio12", "dpi:gpio13"]),
    ] {
        assert_eq!(drivers(&plan_of(model, "", chains)), expected);
    }
}

#[test]
fn a_hats_ports_are_its_pins_on_every_board() {
    let ports = [("ws2811", "port:1"), ("ws2811", "port:2"), ("ws2801", "port:3")];
    assert_eq!(drivers(&plan_of(Model::Pi3, "board.hat = 'rPi-28D'", &ports)), ["dpi:gpio18", "dpi:gpio19", "spi0"]);
    let ports = [("ws2811", "port:3"), ("ws2811", "port:4")];
    assert_eq!(drivers(&plan_of(Model::Pi5, "board.hat = 'rpi-28d'", &ports)), ["pio:gpio11", "pio:gpio10"]);
    let found = Board { hat: "K8-Pi".parse().ok(), ..Board::assumed(Model::Pi4) };
    let refusal = Plan::new(&checked(&chain("output = 'port:1'")), &found).chains.remove(0).wire.unwrap_err();
    assert!(refusal.problem.contains("K8-Pi is not supported") && refusal.problem.contains("latches"), "{refusal}");
}

/// The pins that a line of config.txt claims, from the overlays' sources.
fn claimed(line: &str, model: Model) -> Vec<u8> {
    let value = |key: &str| line.split(',').find_map(|part| part.strip_prefix(key)?.parse().ok());
    let (select, rest): (&[u8], [u8; 3]) = match line.split(['=', ',']).nth(1).unwrap().trim_end_matches("-pi5") {
        "pwm" => return vec![value("pin=").unwrap()],
        "spi" => (&[7, 8], [9, 10, 11]),
        "spi0-1cs" => (&[8], [9, 10, 11]),
        "spi0-0cs" => (&[], [9, 10, 11]),
        "spi1-1cs" | "spi6-1cs" => (&[18], [19, 20, 21]),
        "spi3-1cs" if model == Model::Pi5 => (&[4], [5, 6, 7]),
        "spi2-1cs" | "spi3-1cs" => (&[0], [1, 2, 3]),
        "spi4-1cs" => (&[4], [5, 6, 7]),
        "spi5-1cs" => (&[12], [13, 14, 15]),
        other => panic!("{other}"),
    };
    let select = value("cs0_pin=").map_or(select.to_vec(), |moved| vec![moved]);
    [&select, &rest[usize::from(line.contains("no_miso"))..]].concat()
}

#[test]
fn no_two_overlays_that_a_plan_asks_for_claim_one_pin() {
    let buses = (0..=6).map(|bus| ("apa102", format!("spi{bus}")));
    let outputs: Vec<_> = buses.chain([12, 13, 18, 19].map(|gpio| ("analog", format!("dimmer:gpio{gpio}")))).collect();
    for (model, choice) in
        [Model::Pi4, Model::Pi5].into_iter().flat_map(|model| (1..2048).step_by(3).map(move |n| (model, n)))
    {
        let chosen = outputs.iter().enumerate().filter(|(bit, _)| choice >> bit & 1 == 1);
        let plan = plan_of(model, "", &chosen.map(|(_, (chip, output))| (*chip, output.as_str())).collect::<Vec<_>>());
        let overlays = plan.devices.iter().map(|each| match &each.device {
            Device::Spi(setup) => setup.overlay.clone().unwrap(),
            Device::Dimmer(setup) => setup.overlay.clone(),
            other => panic!("{other:?}"),
        });
        let overlays: Vec<_> = overlays.collect();
        let mut pins: Vec<u8> = overlays.iter().flatten().flat_map(|line| claimed(line, model)).collect();
        pins.sort_unstable();
        assert!(pins.is_sorted_by(|a, b| a < b), "{overlays:?}");
        for clash in overlays.iter().filter_map(|overlay| overlay.as_ref().err()) {
            assert!(clash.problem.contains("MISO") && plan.cautions.contains(clash), "{clash}");
        }
    }
}

#[test]
fn the_next_output_runs_beside_the_rest_until_there_is_none() {
    for (model, head, chip, count) in [
        (Model::Zero2, "", "ws2812b", 24),
        (Model::Pi5, "", "ws2811", 26),
        (Model::Pi4, "", "apa102", 5),
        (Model::Pi4, "board.hat = 'pb-16-v2'", "ws2811", 20),
        (Model::Pi3, "board.hat = 'rpi-28d'", "ws2801", 1),
    ] {
        let (mut patch, board) = (checked(head).config, Board::assumed(model));
        while let [output] = next_outputs(patch.clone(), chip, 1, &board).0[..] {
            let name = output.to_string();
            patch.chain.push(Chain { name, chip: chip.into(), output, pixels: Some(10), ..Chain::default() });
        }
        assert_eq!(drivers(&Plan::new(&crate::config::check(patch).unwrap(), &board)).len(), count, "{head} {chip}");
    }
}
