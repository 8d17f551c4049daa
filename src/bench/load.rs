//! The two loads: their patches and their packets.

use crate::output::{Board, Model, dpi};
use crate::protocol::sacn;

pub const FRAMES_A_SECOND: u32 = 40;
pub const PIXELS_A_UNIVERSE: usize = 170;
pub const SPI_HZ: u32 = 12_500_000;
const SYNC_UNIVERSE: u16 = 999;
const CID: sacn::Cid = *b"pixeld benchmark";

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Load {
    /// Four APA102 chains of eight universes on SPI, with levels unchanged, as the bare loop leaves them.
    Plain,
    /// 24 WS2812B chains of 800 pixels on DPI, with gamma and a power limit that dims every frame.
    Show,
}

impl Load {
    pub const fn chains(self) -> usize {
        match self {
            Self::Plain => 4,
            Self::Show => 24,
        }
    }

    pub const fn pixels_a_chain(self) -> usize {
        match self {
            Self::Plain => 8 * PIXELS_A_UNIVERSE,
            Self::Show => 800,
        }
    }

    pub const fn universes_a_chain(self) -> usize {
        self.pixels_a_chain().div_ceil(PIXELS_A_UNIVERSE)
    }

    pub fn board(self) -> Board {
        Board::assumed(match self {
            Self::Plain => Model::Pi5,
            Self::Show => Model::Zero2,
        })
    }

    /// It takes sACN on `port`, from loopback only, and announces nothing.
    pub fn patch(self, port: u16) -> String {
        let chain = |index: usize| {
            let own = match self {
                Self::Plain => format!("chip = 'apa102'\noutput = 'spi{index}'\nclock_hz = {SPI_HZ}"),
                Self::Show => {
                    let gpio = usize::from(*dpi::GPIOS.start()) + index;
                    format!("chip = 'ws2812b'\noutput = 'dpi:gpio{gpio}'\ngamma = 2.2\nmax_amps = 5")
                }
            };
            let (pixels, universe) = (self.pixels_a_chain(), 1 + index * self.universes_a_chain());
            format!("[[chain]]\nname = 'c{index}'\n{own}\npixels = {pixels}\nsacn.universe = {universe}\n")
        };
        let chains: String = (0..self.chains()).map(chain).collect();
        format!(
            "version = 1\nweb = {{ listen = '127.0.0.1:0', mdns = false }}\ninput.interfaces = ['lo']\n\
             sacn.port = {port}\nartnet.port = 0\nddp.port = 0\n{chains}"
        )
    }

    /// The data of a frame, chain by chain, and then its sync if it has one. Frames count from 1.
    pub fn packets(self, frame: u16, synced: bool) -> anyhow::Result<Vec<Vec<u8>>> {
        let mut random = fastrand::Rng::with_seed(frame.into());
        let [high, low] = frame.to_be_bytes();
        // The frame's number, in a pixel that reads the same in either direction.
        let mut slots = [low, high, low].repeat(PIXELS_A_UNIVERSE);
        let data = (1..=(self.chains() * self.universes_a_chain()) as u16).map(|universe| {
            if self == Self::Show {
                random.fill(&mut slots);
            }
            sacn::write_data(&sacn::Data {
                cid: CID,
                name: b"pixeld bench",
                priority: sacn::DEFAULT_PRIORITY,
                sync_address: if synced { SYNC_UNIVERSE } else { 0 },
                sequence: low,
                preview: false,
                terminated: false,
                force_sync: false,
                universe,
                start_code: sacn::LEVELS,
                slots: &slots,
            })
        });
        let sync = synced.then(|| sacn::write_sync(CID, low, SYNC_UNIVERSE));
        data.chain(sync).collect::<Result<_, _>>().map_err(anyhow::Error::msg)
    }
}
