//! What each board can and cannot drive.

use super::Plan;
use crate::output::{Board, Model};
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
