//! Runs the DPI driver on a real kernel's virtual display, for `packaging/try-kms`.

use pixeld::config::Document;
use pixeld::output::dpi::{Card, Interface, Scanout};
use pixeld::output::{Board, Device, Model, Output};
use pixeld::plan::Plan;
use pixeld::time::Nanos;

const PATH: &str = "/dev/dri/card0";
const PATCH: &str = "version = 1\n[[chain]]\nname = 'a'\nchip = 'ws2812b'\noutput = 'dpi:gpio4'\npixels = 800\n";

fn main() {
    let plan = Plan::new(&Document::parse("trial", PATCH.as_bytes()).unwrap().checked, &Board::assumed(Model::Zero2));
    let Device::Dpi(setup) = &plan.devices[0].device else { panic!("the patch is not on DPI") };
    for round in 1..=2 {
        let mut scanout = Scanout::start(Card::open(PATH, Interface::Virtual).unwrap(), setup).unwrap();
        let rival = Card::open(PATH, Interface::Virtual).err().expect("a second master must be refused");
        assert!(rival.problem.contains("another program"), "{rival}");
        let (mut took, mut expected) = (Nanos::ZERO, Nanos::ZERO);
        for level in 0..40 {
            std::thread::sleep((scanout.next_turn(Nanos::now()) - Nanos::now()).duration());
            scanout.send(&[&[level; 2400]]).unwrap();
            let measurement = scanout.measurement().unwrap();
            assert!(measurement.is_right(), "{measurement:?}");
            took = took + measurement.took;
            expected = expected + measurement.expected;
        }
        println!(
            "round {round}: 40 flips in {:.6} s, whose refreshes should take {:.6} s",
            took.seconds(),
            expected.seconds()
        );
    }
    println!("the KMS calls pass");
}
