//! Decodes a sound file a packet at a time. Samples keep their place in time: what cannot be decoded is silence.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::{Error, SeekErrorKind};
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, SeekMode, SeekTo, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::units::{Duration, Timestamp};

use super::card::SampleFormat;
use super::limits;
use super::priming::priming;
use super::ration::Ration;

const RATES: std::ops::RangeInclusive<u32> = 4000..=384_000;
/// Frames of silence that are made at a time.
const SILENCE: usize = 1024;
/// The work after which a search for the next sound is given up. A decoded frame costs 1, and so does a kilobyte that
/// is passed over.
const MOST_WORK: usize = 2 << 20;
/// What decoding a packet costs besides its frames.
const PACKET_WORK: usize = 256;

/// A decoder's fault, or its appetite, must cost only the song.
fn guarded<T>(ration: Ration, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    ration.step(|| catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(Error::LimitError("the decoder gave up"))))
}

fn in_words(error: &Error) -> String {
    match error {
        Error::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof => "it is cut short".into(),
        Error::IoError(error) => error.to_string(),
        Error::Unsupported(_) => "it is not MP3, WAV, FLAC, Ogg Vorbis or unprotected M4A".into(),
        _ => "it is damaged".into(),
    }
}

pub struct Song {
    reader: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    ration: Ration,
    track: u32,
    /// The timestamp of the first sample, and the frames that one unit of it lasts.
    first_stamp: i64,
    frames_a_stamp: f64,
    /// MP3 and bare AAC have no index, and symphonia guesses their length, so they are searched by reading through.
    has_index: bool,
    /// In frames, if the file states it.
    length: Option<i64>,
    pub format: SampleFormat,
    /// The frame that `read` gives next.
    cursor: i64,
    /// The last packet, in the file's own channels.
    packet: Vec<i16>,
    packet_channels: usize,
    /// The frame with which `packet` starts.
    packet_start: i64,
    has_ended: bool,
    /// The first thing that was wrong with it.
    pub damage: Option<String>,
}

impl Song {
    /// The error says why it cannot be played.
    pub fn open(path: &Path) -> Result<Self, String> {
        Self::from_source(File::open(path).map_err(|error| error.to_string())?)
    }

    pub fn from_source(mut source: impl MediaSource + 'static) -> Result<Self, String> {
        if source.byte_len() == Some(0) {
            return Err("it is empty".into());
        }
        let first_stamp = priming(&mut source);
        source.rewind().map_err(|error| error.to_string())?;
        let tag_length = limits::tag_length(&mut source);
        source.rewind().map_err(|error| error.to_string())?;
        let ration = Ration::default();
        let mut stream = MediaSourceStream::new(ration.limit(source), Default::default());
        let opened = guarded(ration.clone(), || {
            stream.seek(SeekFrom::Start(tag_length))?;
            let reader =
                symphonia::default::get_probe().probe(&Hint::new(), stream, Default::default(), Default::default())?;
            limits::check_tracks(&*reader)?;
            let track = reader.default_track(TrackType::Audio).ok_or(Error::Unsupported("no sound"))?;
            let codec =
                track.codec_params.as_ref().and_then(|codec| codec.audio()).ok_or(Error::Unsupported("no codec"))?;
            limits::check_codec(codec)?;
            let decoder =
                symphonia::default::get_codecs().make_audio_decoder(codec, &AudioDecoderOptions::default())?;
            let spec = decoder.last_decoded().spec().clone();
            let rate = codec.sample_rate.unwrap_or(spec.rate());
            let channels = codec.channels.as_ref().unwrap_or(spec.channels()).count();
            let unit = track.time_base.map(|base| f64::from(base.numer.get()) / f64::from(base.denom.get()));
            let has_index = !["mp1", "mp2", "mp3", "aac"].contains(&reader.format_info().short_name);
            let length = track.num_frames.filter(|_| has_index || track.delay.is_some());
            Ok(Self {
                has_index,
                length: length.and_then(|frames| i64::try_from(frames).ok()?.checked_sub(first_stamp)),
                track: track.id,
                frames_a_stamp: unit.map_or(1.0, |seconds| seconds * f64::from(rate)),
                format: SampleFormat { rate, channels: channels.clamp(1, 2) },
                reader,
                decoder,
                ration,
                first_stamp,
                cursor: 0,
                packet: Vec::new(),
                packet_channels: 1,
                packet_start: 0,
                has_ended: false,
                damage: None,
            })
        });
        match opened.map_err(|error| in_words(&error))? {
            song if RATES.contains(&song.format.rate) => Ok(song),
            song => Err(format!("it has {} samples a second", song.format.rate)),
        }
    }

    pub fn position(&self) -> u64 {
        self.cursor as u64
    }

    /// It only goes forwards. The work is done here, so that the next `read` is quick.
    pub fn skip_to(&mut self, frame: u64) {
        let is_far = frame as i64 - self.cursor > i64::from(self.format.rate);
        self.cursor = self.cursor.max(frame as i64);
        if is_far && self.has_index && !self.has_ended {
            let stamp = self.first_stamp.saturating_add((self.run_up() as f64 / self.frames_a_stamp) as i64);
            let to = SeekTo::Timestamp { ts: Timestamp::new(stamp), track_id: self.track };
            match guarded(self.ration.clone(), || {
                self.reader.seek(SeekMode::Accurate, to).map(|_| self.decoder.reset())
            }) {
                Ok(()) => {}
                Err(Error::SeekError(SeekErrorKind::OutOfRange)) => self.has_ended = true,
                Err(error) => self.give_up(&error),
            }
        }
        self.reach_cursor();
    }

    /// The frame from which to decode, since a decoder needs the packets before the one that is heard.
    fn run_up(&self) -> i64 {
        self.cursor - i64::from(self.format.rate / 2)
    }

    fn note_damage(&mut self, error: &Error) {
        let seconds = self.cursor / i64::from(self.format.rate);
        self.damage.get_or_insert_with(|| format!("at {}:{:02} {}", seconds / 60, seconds % 60, in_words(error)));
    }

    fn give_up(&mut self, error: &Error) {
        self.note_damage(error);
        self.has_ended = true;
    }

    fn packet_end(&self) -> i64 {
        self.packet_start.saturating_add((self.packet.len() / self.packet_channels) as i64)
    }

    /// Returns the work that it took.
    fn decode_packet(&mut self) -> Result<usize, Error> {
        // Tags may come between packets, and would pile up.
        self.reader.metadata().skip_to_latest();
        let Some(mut packet) = self.reader.next_packet()? else {
            self.has_ended = true;
            let is_early = self.length > Some(self.cursor + i64::from(self.format.rate));
            return if is_early { Err(io::Error::from(io::ErrorKind::UnexpectedEof).into()) } else { Ok(0) };
        };
        let stamp = packet.pts.saturating_add(packet.trim_start).get().saturating_sub(self.first_stamp);
        let (start, expected) = ((stamp as f64 * self.frames_a_stamp).round() as i64, self.packet_end());
        let end = start.saturating_add((packet.dur.get() as f64 * self.frames_a_stamp) as i64);
        if packet.track_id != self.track || end < self.run_up() {
            return Ok(1 + packet.data.len() / 1024);
        }
        if self.length.is_none() {
            // It comes of the guessed length, which can be a fraction of the true one.
            packet.trim_end = Duration::ZERO;
        }
        let decoded = self.decoder.decode(&packet)?;
        // Timestamps in another unit than samples are a little off, which must not leave clicks.
        let is_next = start.abs_diff(expected) <= self.frames_a_stamp.ceil() as u64 && self.frames_a_stamp != 1.0;
        self.packet_start = if is_next { expected } else { start };
        self.packet_channels = decoded.spec().channels().count().max(1);
        decoded.copy_to_vec_interleaved(&mut self.packet);
        Ok(PACKET_WORK + decoded.frames())
    }

    /// Decodes until a packet ends after the cursor. Returns false if the song ends first.
    fn reach_cursor(&mut self) -> bool {
        let mut work = 0;
        while self.packet.is_empty() || self.packet_end() <= self.cursor {
            if work > MOST_WORK {
                self.give_up(&Error::DecodeError(""));
            }
            if self.has_ended {
                return false;
            }
            match guarded(self.ration.clone(), || self.decode_packet()) {
                Ok(more) => work += more,
                // Just after a seek that is no damage, so it is noted only if it leaves a gap.
                Err(Error::DecodeError(_)) => work += PACKET_WORK,
                Err(error) => self.give_up(&error),
            }
        }
        true
    }

    /// Replaces `samples` with the next few, in this many channels. At the end there are none.
    pub fn read(&mut self, samples: &mut Vec<i16>, channels: usize) {
        samples.clear();
        if !self.reach_cursor() {
            return;
        }
        if let Ok(gap @ 1..) = usize::try_from(self.packet_start.saturating_sub(self.cursor)) {
            self.note_damage(&Error::DecodeError(""));
            samples.resize(gap.min(SILENCE) * channels, 0);
        } else {
            let frames =
                self.packet.chunks_exact(self.packet_channels).skip((self.cursor - self.packet_start) as usize);
            samples.extend(frames.flat_map(|frame| left_and_right(frame).into_iter().take(channels)));
        }
        self.cursor += (samples.len() / channels) as i64;
    }
}

/// Of surround sound, the front pair and the centre, which has the voice.
fn left_and_right(frame: &[i16]) -> [i16; 2] {
    match *frame {
        [left, right, centre, ..] => [left, right].map(|side| side / 2 + centre / 2),
        [left, right] => [left, right],
        [mono] => [mono; 2],
        [] => [0; 2],
    }
}
