//! What each board can and cannot drive.

use pixeld::doctor::small_buffer;
use pixeld::output::{Board, Model, pio};
use pixeld::plan::Plan;
use proptest::prelude::*;

use crate::support::{chain, checked, pair, seeded};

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
        (Model::Pi5, pair("output = 'pio:gpio4'", "output = 'pio:gpio20'"), "16 adjacent pins"),
        (Model::Pi5, pair(&bar1010a("pio:gpio4"), "chip = 'bar5050a'; output = 'pio:gpio12'"), "underrun"),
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
fn the_stock_receive_buffer_is_too_small_for_200_universes() {
    let plan = |pixels| {
        Plan::new(
            &checked(&chain(&format!("pixels = {pixels}; sacn = {{ universe = 1 }}"))),
            &Board::assumed(Model::Pi4),
        )
    };
    assert!(small_buffer(&plan(17_000), 425_984).is_none());
    assert!(small_buffer(&plan(34_000), 425_984).unwrap().cure.contains("net.core.rmem_max"));
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_transpose_agrees_with_one_bit_at_a_time(lanes in prop::collection::vec(prop::collection::vec(any::<u8>(), 0..100), 16), banks in 1..=2usize) {
        let lanes: Vec<&[u8]> = lanes.iter().take(8 * banks).map(Vec::as_slice).collect();
        let mut ticks = vec![0x55; 100 * 8 * banks];
        pio::transpose(&lanes, &mut ticks);
        for (tick, lane) in (0..800).flat_map(|tick| (0..8 * banks).map(move |lane| (tick, lane))) {
            prop_assert_eq!(ticks[tick * banks + lane / 8] >> (lane % 8) & 1, lanes[lane].get(tick / 8).map_or(0, |byte| byte >> (7 - tick % 8) & 1));
        }
    }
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
