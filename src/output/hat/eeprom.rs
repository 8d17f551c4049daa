//! The name that a hat gives itself.

use std::fs::File;
use std::io::Read;

use rppal::i2c::I2c;

use crate::output::board::device_tree;
use crate::text::read_field;

const BUS: u8 = 1;
const ADDRESS: u16 = 0x50;
const SIGNATURE: &[u8] = b"FPP02\0";

/// The signature, then the name.
type Head = [u8; 32];

/// From a HAT's own EEPROM, which the firmware reads, and from the kind that FPP's hats have on the I2C bus.
pub fn names() -> impl Iterator<Item = String> {
    [Some(read_field(&device_tree("hat/product"))), read_head().and_then(|head| name_in(&head))].into_iter().flatten()
}

pub(super) fn name_in(head: &Head) -> Option<String> {
    head.strip_prefix(SIGNATURE).map(read_field)
}

fn read_head() -> Option<Head> {
    let mut head = Head::default();
    // Where the kernel's driver has the chip, the bus refuses its address.
    let bound = File::open(format!("/sys/bus/i2c/devices/{BUS}-{ADDRESS:04x}/eeprom"));
    if bound.and_then(|mut file| file.read_exact(&mut head)).is_err() {
        let mut bus = I2c::with_bus(BUS).ok()?;
        bus.set_slave_address(ADDRESS).ok()?;
        // One transfer, with no stop after the offset: a smaller EEPROM would take its second byte as data to write.
        bus.write_read(&[0, 0], &mut head).ok()?;
    }
    Some(head)
}
