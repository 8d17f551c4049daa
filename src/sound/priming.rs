//! The silence that an AAC encoder puts before a song. An M4A file says how long it is, but symphonia does not look.

use std::io::{Read, Seek, SeekFrom};

use super::ration::MOST_HEADER_BYTES;

/// A real file has a handful before `moov`.
const MOST_TOP_BOXES: usize = 64;

/// Each box's kind and contents (ISO 14496-12, 4.2).
fn boxes(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let whole;
        (whole, bytes) = bytes.split_at_checked(u32::from_be_bytes(*bytes.first_chunk()?) as usize)?;
        Some((whole.get(4..8)?, whole.get(8..)?))
    })
}

fn inside<'a>(bytes: &'a [u8], path: &[&[u8; 4]]) -> Option<&'a [u8]> {
    path.iter().try_fold(bytes, |bytes, kind| boxes(bytes).find(|each| each.0 == *kind).map(|each| each.1))
}

fn movie_box(file: &mut (impl Read + Seek)) -> Option<Vec<u8>> {
    for index in 0..MOST_TOP_BOXES {
        let mut head = [0; 8];
        file.read_exact(&mut head).ok()?;
        let (size, kind) = (u32::from_be_bytes(*head.first_chunk()?), &head[4..]);
        (index > 0 || kind == b"ftyp").then_some(())?;
        let mut large = [0; 8];
        let length = match size {
            1 => file.read_exact(&mut large).ok().and_then(|()| u64::from_be_bytes(large).checked_sub(16))?,
            _ => u64::from(size).checked_sub(8)?,
        };
        if kind == b"moov" {
            let mut movie = Vec::new();
            return file.take(length.min(MOST_HEADER_BYTES)).read_to_end(&mut movie).ok().map(|_| movie);
        }
        file.seek(SeekFrom::Current(length.try_into().ok()?)).ok()?;
    }
    None
}

/// Where the sound track's first edit starts in its media (8.6.6). An empty edit has -1 there.
fn from_edit_list(movie: &[u8]) -> Option<i64> {
    let is_sound =
        |track: &&[u8]| inside(track, &[b"mdia", b"hdlr"]).and_then(|handler| handler.get(8..12)) == Some(b"soun");
    let track = boxes(movie).filter(|each| each.0 == b"trak").map(|each| each.1).find(is_sound)?;
    let list = inside(track, &[b"edts", b"elst"])?;
    let mut starts =
        list.get(8..)?.chunks_exact(if list[0] == 1 { 20 } else { 12 }).filter_map(|edit| match edit.len() {
            20 => Some(i64::from_be_bytes(*edit[8..].first_chunk()?)),
            _ => Some(i32::from_be_bytes(*edit[4..].first_chunk()?).into()),
        });
    starts.find(|&start| start >= 0).filter(|&start| start > 0)
}

/// iTunes writes a tag instead, whose second word is the number in hex.
fn from_itunes_tag(movie: &[u8]) -> Option<i64> {
    let tags = inside(inside(movie, &[b"udta", b"meta"])?.get(4..)?, &[b"ilst"])?;
    let is_it = |tag: &&[u8]| inside(tag, &[b"name"]).is_some_and(|name| name.ends_with(b"iTunSMPB"));
    let text = inside(boxes(tags).map(|each| each.1).find(is_it)?, &[b"data"])?.get(8..)?;
    u16::from_str_radix(str::from_utf8(text).ok()?.split_whitespace().nth(1)?, 16).ok().map(i64::from)
}

/// In the units of the track's timestamps. It is 0 for any other kind of file.
pub fn priming(file: &mut (impl Read + Seek)) -> i64 {
    movie_box(file).and_then(|movie| from_edit_list(&movie).or_else(|| from_itunes_tag(&movie))).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::priming;

    fn boxed(kind: &str, contents: &[&[u8]]) -> Vec<u8> {
        let contents = contents.concat();
        [&(contents.len() as u32 + 8).to_be_bytes(), kind.as_bytes(), &contents].concat()
    }

    #[test]
    fn the_tag_of_itunes_gives_the_priming_and_a_cut_file_gives_none() {
        let name = boxed("name", &[&[0; 4], b"iTunSMPB"]);
        let data = boxed("data", &[&[0, 0, 0, 1, 0, 0, 0, 0], b" 00000000 00000840 000001CA 00000000003F31F6"]);
        let tags = boxed("ilst", &[&boxed("----", &[&name, &data])]);
        let movie = boxed("moov", &[&boxed("udta", &[&boxed("meta", &[&[0; 4], &tags])])]);
        let file = [boxed("ftyp", &[b"M4A "]), boxed("mdat", &[&[7; 99]]), movie].concat();
        assert_eq!(priming(&mut std::io::Cursor::new(&file)), 2112);
        assert!((0..file.len()).all(|cut| priming(&mut std::io::Cursor::new(&file[..cut])) == 0));
    }
}
