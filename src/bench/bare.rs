//! The least that a program can do with the plain load: receive, reorder the bytes and write. It checks nothing, merges
//! nothing, and takes a chain's last universe for the end of its frame.

use std::net::{Ipv4Addr, UdpSocket};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::Thread;

use super::load::{Load, PIXELS_A_UNIVERSE};
use super::stand_in::{BODY, Bus};
use crate::output::Output;

const UNIVERSE: usize = 113;
const SLOTS: usize = 126;
const UNIVERSES_A_CHAIN: usize = Load::Plain.universes_a_chain();
const END_BYTES: usize = 4 + Load::Plain.pixels_a_chain().div_ceil(16);

struct Chain {
    stream: Arc<Mutex<Vec<u8>>>,
    writer: Thread,
}

impl Chain {
    fn start(bus: u8) -> Self {
        let stream = Arc::new(Mutex::new(vec![0; BODY.end + END_BYTES]));
        let shared = stream.clone();
        let write = move || {
            loop {
                std::thread::park();
                Bus(bus).send(&[&shared.lock().unwrap_or_else(PoisonError::into_inner)]).ok();
            }
        };
        Self { stream, writer: std::thread::spawn(write).thread().clone() }
    }

    fn take(&self, place: usize, slots: &[u8]) {
        let mut stream = self.stream.lock().unwrap_or_else(PoisonError::into_inner);
        let words = &mut stream[BODY].as_chunks_mut().0[place * PIXELS_A_UNIVERSE..];
        for (word, &[red, green, blue]) in words.iter_mut().zip(slots.as_chunks().0) {
            *word = [0xff, blue, green, red];
        }
        drop(stream);
        if place == UNIVERSES_A_CHAIN - 1 {
            self.writer.unpark();
        }
    }
}

pub fn run(port: u16) -> anyhow::Result<()> {
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, port))?;
    let chains: Vec<Chain> = (0..Load::Plain.chains() as u8).map(Chain::start).collect();
    println!("ready");
    let mut packet = [0; SLOTS + 3 * PIXELS_A_UNIVERSE];
    loop {
        socket.recv(&mut packet)?;
        let index = usize::from(u16::from_be_bytes([packet[UNIVERSE], packet[UNIVERSE + 1]]).wrapping_sub(1));
        if let Some(chain) = chains.get(index / UNIVERSES_A_CHAIN) {
            chain.take(index % UNIVERSES_A_CHAIN, &packet[SLOTS..]);
        }
    }
}
