//! What is refused before symphonia makes room for it.

use std::io::{self, Read};

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_VORBIS;
use symphonia::core::formats::FormatReader;
use symphonia::core::formats::well_known::FORMAT_ID_OGG;

const MOST_CHANNELS: usize = 8;
const MOST_PACKET_FRAMES: u64 = 1 << 17;
/// Of four bytes each. Without a limit, a few kilobytes of Vorbis can ask for 4 GiB.
const MOST_CODEBOOK_VALUES: u64 = 4 << 20;

/// The bytes of an ID3v2 tag at the start, but for any footer (ID3v2.4, 3.1). It is passed over, whatever it holds.
pub fn tag_length(file: &mut impl Read) -> u64 {
    let mut head = [0; 10];
    if file.read_exact(&mut head).is_err() || !head.starts_with(b"ID3") {
        return 0;
    }
    10 + head[6..].iter().fold(0, |length, &byte| length << 7 | u64::from(byte & 0x7f))
}

/// Each codebook starts, at any bit, with a mark, its dimensions and its entries (Vorbis I, 3.2.1).
fn codebook_values(setup: &[u8]) -> u64 {
    let bits = setup.iter().flat_map(|byte| (0..8).map(move |bit| u64::from(byte >> bit & 1)));
    let windows = bits.scan(0, |window, bit| {
        *window = *window >> 1 | bit << 63;
        Some(*window)
    });
    let books = windows.filter(|window| window & 0xff_ffff == 0x56_4342).map(|book| (book >> 24 & 0xffff, book >> 40));
    // symphonia refuses any that is larger, so that is the mark turning up by chance.
    books.filter(|&(dimensions, entries)| dimensions <= 32 && entries <= 1 << 17).map(|book| book.0 * book.1).sum()
}

/// A second stream's tags could come a little with each packet of the first, and so escape the ration.
pub fn check_tracks(reader: &dyn FormatReader) -> io::Result<()> {
    if reader.format_info().format == FORMAT_ID_OGG && reader.tracks().len() > 1 {
        return Err(io::Error::other("it is an Ogg file with more than one sound track"));
    }
    Ok(())
}

pub fn check_codec(codec: &AudioCodecParameters) -> io::Result<()> {
    let channels = codec.channels.as_ref().map_or(0, |channels| channels.count());
    if channels > MOST_CHANNELS {
        return Err(io::Error::other(format!("it has {channels} channels, and the most is {MOST_CHANNELS}")));
    }
    let setup = codec.extra_data.as_deref().filter(|_| codec.codec == CODEC_ID_VORBIS).unwrap_or_default();
    if codec.max_frames_per_packet > Some(MOST_PACKET_FRAMES) || codebook_values(setup) > MOST_CODEBOOK_VALUES {
        return Err(io::Error::other("decoding it would take too much memory"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codebooks_that_would_fill_the_memory_are_refused_at_any_bit() {
        let with_books = |count: usize, entries: u128, shift: u32| {
            let book = (0x56_4342 | 32 << 24 | entries << 40) << shift;
            let mut codec = AudioCodecParameters::new();
            codec.for_codec(CODEC_ID_VORBIS).with_extra_data(book.to_le_bytes().repeat(count).into());
            check_codec(&codec)
        };
        assert!((0..8).all(|shift| with_books(2, 1 << 17, shift).is_err() && with_books(40, 1000, shift).is_ok()));
    }
}
