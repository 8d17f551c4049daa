//! Every hat that pixeld knows. The numbers are GPIOs, in port order.

use super::Hat;

const fn hat(name: &'static str, title: &'static str, ports: &'static [u8]) -> Hat {
    Hat { name, title, ports, clocked_port: None, power_lines: &[], inputs: &[], lacking: None }
}

const fn unsupported(name: &'static str, title: &'static str, lacking: &'static str) -> Hat {
    Hat { lacking: Some(lacking), ..hat(name, title, &[]) }
}

#[rustfmt::skip]
pub static HATS: &[Hat] = &[
    hat("pihat", "PiHat", &[18, 19]),
    hat("picap", "Falcon PiCap", &[18, 19]),
    Hat { clocked_port: Some(3), ..hat("rpi-28d", "Hanson rPi-28D", &[18, 19, 11, 10]) },
    Hat { inputs: &[5, 12, 16], ..hat("rpi-mfc", "Hanson rPi-MFC", &[19]) },
    hat("dpipixels-24", "FPP's DPIPixels-24 layout",
        &[14, 23, 18, 15, 9, 22, 27, 17, 6, 4, 10, 25, 8, 24, 7, 5, 16, 21, 26, 13, 11, 20, 19, 12]),
    Hat { power_lines: &[13, 26], inputs: &[6, 19], ..hat("k2-pi0", "Kulp K2-Pi0", &[11, 5]) },
    Hat { power_lines: &[15, 27], inputs: &[4, 17], ..hat("k2-pi-servo", "Kulp K2-Pi-Servo", &[22, 23]) },
    hat("pi-zero-w-16", "Pi_Zero_W_16",
        &[12, 7, 11, 8, 9, 25, 10, 24, 23, 22, 27, 18, 17, 15, 14, 4, 26, 21, 20, 16, 5, 6, 13, 19]),
    hat("pi-zero-expansion", "Pi_Zero_Expansion", &[12, 7, 11, 8, 9, 25, 10, 24, 23, 22, 27, 18, 17, 15, 14, 4]),
    hat("pi-expansion", "Pi_Expansion", &[12, 7, 11, 8, 9, 25, 10, 24, 22, 23, 27, 18, 17, 15, 14, 4]),
    hat("pi-zero-24-diff", "Pi_Zero_24_Diff",
        &[21, 20, 26, 16, 19, 13, 12, 6, 5, 7, 11, 8, 25, 9, 10, 24, 22, 23, 27, 17, 18, 15, 4, 14]),
    hat("pb-16-v1", "PB_16 v1 on the PB16_2_PI adapter", &[25, 10, 27, 23, 24, 22, 15, 4, 8, 12, 19, 26, 5, 21, 13, 6]),
    hat("pb-16-v2", "PB_16 v2 on the PB16_2_PI adapter",
        &[21, 16, 13, 7, 8, 25, 9, 10, 27, 23, 18, 24, 22, 17, 15, 4, 26, 20, 12, 19]),
    hat("unicorn-hat", "Unicorn HAT", &[18]),
    hat("unicorn-phat", "Unicorn pHAT", &[18]),
    hat("waveshare-rgb-led-hat", "Waveshare RGB LED HAT", &[18]),

    unsupported("k8-pi", "Kulp K8-Pi", "its ports are behind latches, which pixeld does not strobe"),
    unsupported("mote-phat", "Mote pHAT", "its ports share one bus through select lines, which pixeld does not switch"),
    unsupported("blinkt", "Blinkt!", "its clock and data are not on an SPI bus's pins"),
    unsupported("spixels", "spixels", "its clock and data are not on an SPI bus's pins"),
];
