//! Decodes a file to UTF-8, and carries changes to that text back to the file's own bytes.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::ops::Range;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE};

use super::{Strategy, line_after, line_at};
use crate::bytes::{Allowance, Cursor, FileError, Input};
use crate::format::detect::utf16;

/// How much of a file, from its first byte that is not ASCII, its encoding is guessed from.
const SAMPLE: usize = 1 << 20;

/// A range of the decoded text, and what takes its place.
pub(crate) type Splice = (Range<u64>, String);

pub(crate) struct Decoded {
    raw: Input,
    pub(crate) encoding: &'static Encoding,
    /// Any byte-order mark is still there, as U+FEFF.
    pub(crate) text: Input,
    /// Whether nothing but the look of its bytes tells its encoding.
    pub(crate) is_guess: bool,
}

impl Decoded {
    /// In haste, a file with no mark is taken for UTF-8 until it proves otherwise.
    pub(crate) fn new(
        raw: Input,
        given: Option<&'static Encoding>,
        strategy: Strategy,
        allowance: &Allowance,
    ) -> Result<Self, FileError> {
        let head = raw.read(0..8192)?;
        let marked = Encoding::for_bom(&head).map(|(encoding, _)| encoding);
        // "utf-16" names no byte order.
        let given = given.filter(|&given| given != UTF_16LE || marked != Some(UTF_16BE));
        let known = given.or(marked).or_else(|| utf16(&head));
        let encoding = match known {
            Some(known) => known,
            None if strategy == Strategy::Optimistic || is_utf8(&raw)? => UTF_8,
            None => guess(&sample(&raw, allowance)?)?,
        };
        let text = if encoding == UTF_8 { raw.clone() } else { decode(&raw, encoding, allowance)? };
        Ok(Self { raw, encoding, text, is_guess: known.is_none() && encoding != UTF_8 })
    }

    /// A file that has been read in `encoding` before.
    pub(crate) fn known(raw: Input, encoding: &'static Encoding) -> Result<Self, FileError> {
        Self::new(raw, Some(encoding), Strategy::Careful, &Allowance::default())
    }

    /// `text` in `encoding`, or else the first character that would not read back from that.
    pub(crate) fn encode(encoding: &'static Encoding, text: &str) -> Result<Vec<u8>, char> {
        if encoding == UTF_16LE || encoding == UTF_16BE {
            let bytes = if encoding == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
            return Ok(text.encode_utf16().flat_map(bytes).collect());
        }
        let survives = |text: &str| {
            let (bytes, ..) = encoding.encode(text);
            (encoding.decode_without_bom_handling(&bytes).0 == text).then(|| bytes.into_owned())
        };
        survives(text).ok_or_else(|| {
            let lost = text.chars().find(|c| survives(c.encode_utf8(&mut [0; 4])).is_none());
            lost.unwrap_or(char::REPLACEMENT_CHARACTER)
        })
    }

    /// Copies the file to `out` with `splices`, which ascend. No other byte is decoded and encoded
    /// again, since some encodings have two ways to write one character.
    pub(crate) fn write(&self, splices: &[Splice], out: &mut dyn Write) -> io::Result<()> {
        if self.encoding == ISO_2022_JP {
            return Err(io::Error::other("ISO-2022-JP can be read but not changed in place"));
        }
        let mut raw = io::BufReader::with_capacity(1 << 20, self.raw.cursor(0));
        let mut decoder = self.encoding.new_decoder_without_bom_handling();
        let (mut decoded, mut bytes, mut text) = (0, vec![0; 1 << 16], vec![0; 1 << 18]);
        let mut pass = |end: u64, out: &mut dyn Write| {
            while decoded < end {
                // A byte decodes to at most three, so this never goes past the end.
                let most =
                    if self.encoding == UTF_8 { end - decoded } else { (end - decoded) / 8 + 1 };
                let bytes = &mut bytes[..usize::try_from(most).unwrap_or(usize::MAX).min(1 << 16)];
                raw.read_exact(bytes)?;
                out.write_all(bytes)?;
                decoded += if self.encoding == UTF_8 {
                    bytes.len()
                } else {
                    decoder.decode_to_utf8(bytes, &mut text, false).2
                } as u64;
            }
            io::Result::Ok(())
        };
        for (range, new) in splices {
            pass(range.start, out)?;
            pass(range.end, &mut io::sink())?;
            let bytes = Self::encode(self.encoding, new).map_err(|lost| {
                io::Error::other(format!("{} cannot hold {lost:?}", self.encoding.name()))
            })?;
            out.write_all(&bytes)?;
        }
        io::copy(&mut raw, out).map(drop)
    }
}

fn is_utf8(input: &Input) -> io::Result<bool> {
    let mut start = 0;
    while start < input.size() {
        let bytes = input.read(start..start + SAMPLE as u64)?;
        match std::str::from_utf8(&bytes).map_or_else(|error| error.valid_up_to(), str::len) {
            0 => return Ok(false),
            valid => start += valid as u64,
        }
    }
    Ok(true)
}

fn guess(bytes: &[u8]) -> Result<&'static Encoding, FileError> {
    let Err(error) = std::str::from_utf8(bytes) else { return Ok(UTF_8) };
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    // In another encoding, bytes seldom happen to be sound UTF-8.
    if valid >= invalid {
        return Err(FileError::on_line(
            line_after(&bytes[..error.valid_up_to()]),
            "this line is not UTF-8, though other text in the file is. Mend it, or name the file's encoding with --encoding, such as windows-1252",
        ));
    }
    // The detector reads £5 as Ł5, though a sign that touches no letter is hardly one.
    let is_lone_sign = |three: &[u8]| {
        let is_apart =
            [three[0], three[2]].iter().all(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic());
        three[1].is_ascii()
            || (is_apart && b"\x80\x96\x97\xa0\xa3\xa5\xa7\xb0\xb1\xbc\xbd\xbe".contains(&three[1]))
    };
    if bytes.windows(3).all(is_lone_sign) {
        return Ok(encoding_rs::WINDOWS_1252);
    }
    // The detector learns nothing from lines that are all ASCII.
    let lines = bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let (mut detector, mut fed) = (EncodingDetector::new(Iso2022JpDetection::Deny), 0);
    for line in lines {
        if fed < SAMPLE {
            detector.feed(line, false);
            fed += line.len();
        }
    }
    detector.feed(b"\n", true);
    Ok(detector.guess(None, Utf8Detection::Deny))
}

/// The bytes to guess an encoding from. If the whole file is too large to be held, its lines that
/// are all ASCII are emptied, and it is cut where it has shown enough.
fn sample(raw: &Input, allowance: &Allowance) -> Result<Vec<u8>, FileError> {
    if raw.size() <= allowance.left() / 2 {
        return Ok(raw.read(0..raw.size())?);
    }
    let (mut reader, mut kept) = (BufReader::new(raw.cursor(0)), Vec::new());
    let (mut shown, mut is_invalid) = (0, false);
    while shown < SAMPLE || !is_invalid {
        let start = kept.len();
        if reader.by_ref().take(allowance.left()).read_until(b'\n', &mut kept)? == 0 {
            break;
        } else if kept[start..].is_ascii() {
            kept.truncate(start);
            kept.push(b'\n');
        } else {
            shown += kept.len() - start;
            is_invalid |= std::str::from_utf8(&kept[start..]).is_err();
        }
        allowance.check_room(kept.len() as u64)?;
    }
    Ok(kept)
}

/// Gives the text of a file as UTF-8, up to any bytes that its encoding does not have.
struct Decoding {
    raw: BufReader<Cursor>,
    decoder: encoding_rs::Decoder,
    /// Text that is decoded, and the part of it that is still to be given.
    buffer: Vec<u8>,
    pending: Range<usize>,
    /// Once it has ended, whether that was at the end of the file.
    is_whole: Option<bool>,
}

impl Read for Decoding {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.pending.is_empty() && self.is_whole.is_none() {
            let bytes = self.raw.fill_buf()?;
            let is_last = bytes.is_empty();
            let (result, read, written) =
                self.decoder.decode_to_utf8_without_replacement(bytes, &mut self.buffer, is_last);
            self.raw.consume(read);
            self.pending = 0..written;
            self.is_whole = match result {
                DecoderResult::Malformed(..) => Some(false),
                DecoderResult::InputEmpty if is_last => Some(true),
                _ => None,
            };
        }
        let count = (&self.buffer[self.pending.clone()]).read(out)?;
        self.pending.start += count;
        Ok(count)
    }
}

fn decode(
    raw: &Input,
    encoding: &'static Encoding,
    allowance: &Allowance,
) -> Result<Input, FileError> {
    let mut decoding = Decoding {
        raw: BufReader::with_capacity(1 << 16, raw.cursor(0)),
        decoder: encoding.new_decoder_without_bom_handling(),
        buffer: vec![0; 1 << 16],
        pending: 0..0,
        is_whole: None,
    };
    let text = Input::drain(&mut decoding, allowance).map_err(FileError::in_temporary)?;
    if decoding.is_whole == Some(true) {
        return Ok(text);
    }
    Err(FileError::on_line(line_at(&text, text.size())?, not_in(encoding)))
}

pub(crate) fn not_in(encoding: &'static Encoding) -> String {
    format!(
        "the text is not {}. Name its encoding with --encoding, such as windows-1252",
        encoding.name()
    )
}
