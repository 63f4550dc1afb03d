//! Decodes a file to UTF-8, and applies changes in that text to the file's original bytes.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::ops::Range;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE};

use super::{Strategy, line_after, line_at};
use crate::bytes::{Allowance, Cursor, FileError, Input};
use crate::format::detect::utf16;

/// How many bytes of non-ASCII lines an encoding is guessed from.
const SAMPLE: usize = 1 << 20;

/// A byte range of the decoded text, and the text that replaces it.
pub(crate) type Splice = (Range<u64>, String);

/// A text file's original bytes, its encoding, and its content as UTF-8.
pub(crate) struct Decoded {
    raw: Input,
    pub(crate) encoding: &'static Encoding,
    /// The content as UTF-8. Any byte-order mark is still there, as U+FEFF.
    pub(crate) text: Input,
    /// Whether the encoding is a legacy one that was guessed from the bytes, and so may be wrong.
    pub(crate) is_guess: bool,
}

impl Decoded {
    /// Decodes `raw` with the `given` encoding, or else detects one. An optimistic read assumes
    /// that a file with no byte-order mark is UTF-8.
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

    /// Decodes a file that has been read with `encoding` before.
    pub(crate) fn known(raw: Input, encoding: &'static Encoding) -> Result<Self, FileError> {
        Self::new(raw, Some(encoding), Strategy::Careful, &Allowance::default())
    }

    /// Encodes `text` in `encoding`. Fails with the first character that would not be read back the
    /// same.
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

    /// Copies the file to `out` with `splices` applied, which must be in ascending order. Other
    /// bytes are copied without re-encoding, because some encodings have two ways to write one
    /// character.
    pub(crate) fn write(&self, splices: &[Splice], out: &mut dyn Write) -> io::Result<()> {
        if self.encoding == ISO_2022_JP {
            return Err(io::Error::other("ISO-2022-JP can be read but not changed in place"));
        }
        let mut raw = io::BufReader::with_capacity(1 << 20, self.raw.cursor(0));
        let mut decoder = self.encoding.new_decoder_without_bom_handling();
        let (mut decoded, mut bytes, mut text) = (0, vec![0; 1 << 16], vec![0; 1 << 18]);
        let mut pass = |end: u64, out: &mut dyn Write| {
            while decoded < end {
                // A byte decodes to at most three, so this never reads past `end`.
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

/// Guesses the encoding of `bytes`. Fails if they look like UTF-8 with a few corrupt bytes.
fn guess(bytes: &[u8]) -> Result<&'static Encoding, FileError> {
    let Err(error) = std::str::from_utf8(bytes) else { return Ok(UTF_8) };
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    // Text in another encoding seldom happens to be valid UTF-8.
    if valid >= invalid {
        return Err(FileError::on_line(
            line_after(&bytes[..error.valid_up_to()]),
            "this line is not UTF-8, though other text in the file is. Correct the line, or name the file's encoding with --encoding, such as windows-1252",
        ));
    }
    // The detector would read £5 as Ł5. A symbol that touches no letter is unlikely to be a letter.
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

/// Returns the bytes to guess an encoding from. If the file is too large for `allowance`, its
/// all-ASCII lines are emptied, and it is read only until there is enough evidence.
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

/// A reader that yields a file's text as UTF-8, and stops at any bytes that are invalid in its
/// encoding.
struct Decoding {
    raw: BufReader<Cursor>,
    decoder: encoding_rs::Decoder,
    /// The most recently decoded text.
    buffer: Vec<u8>,
    /// The part of `buffer` that has not been read yet.
    pending: Range<usize>,
    /// Whether decoding reached the end of the file, or `None` while it is still going.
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

/// Returns the message for text that is not valid in `encoding`.
pub(crate) fn not_in(encoding: &'static Encoding) -> String {
    format!(
        "the text is not {}. Name its encoding with --encoding, such as windows-1252",
        encoding.name()
    )
}
