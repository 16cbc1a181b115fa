//! From a file's bytes to UTF-8: compression, byte-order marks and other encodings.
//!
//! Every decompressor is written in Rust, so that a static build for a router needs no C compiler.

use std::cell::Cell;
use std::fmt;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::rc::Rc;

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;
use infer::{MatcherType, archive};
use lzma_rust2::XzReader;
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::error::{Error, Result};

type Bytes<'a> = Box<dyn Read + 'a>;

// A compressor spends more than a byte on each line that differs from those before it, and real
// lists shrink less than thirtyfold. Small files are never refused.
const MAX_LINES_PER_PACKED_BYTE: u64 = 2;
const FREE_LINES: u64 = 4_000_000;
const MAX_EXPANSION: u64 = 100;
const FREE_BYTES: u64 = 256 << 20;
/// The most memory that an xz stream may ask for, in KiB. `xz -9` needs 65 MiB.
const MAX_XZ_MEMORY: u32 = 128 << 10;

/// An input's text. Unless it was in another encoding, it may be invalid UTF-8.
pub(crate) struct Text<'a> {
    source: Bytes<'a>,
    /// The encoding that it is turned from, if that is not UTF-8.
    encoding: Option<&'static Encoding>,
    /// The compressed bytes read so far, if the input is compressed.
    packed: Option<Rc<Cell<u64>>>,
    unpacked: u64,
}

impl<'a> Text<'a> {
    /// The least room that [`Text::read`] needs: one character.
    pub(crate) const MIN_READ: usize = 8;

    /// A byte-order mark overrides `encoding`.
    pub(crate) fn new(source: Bytes<'a>, encoding: Option<&'static Encoding>) -> Result<Self> {
        let (mut start, mut source) = peek(source).map_err(Error::new)?;
        let mut packed = None;
        if let Some(unpack) = decompressor(&start) {
            let count = Rc::clone(packed.insert(Rc::default()));
            let counted = BufReader::with_capacity(1 << 15, Counted { source, count });
            (start, source) = peek(unpack(Box::new(counted))).map_err(damaged)?;
        }
        if let Some(format) = binary_format(&start) {
            return Err(Error::new(format!(
                "this is {format}, not text; unpack it or save it as text, and pass that"
            )));
        }
        let marked = Encoding::for_bom(&start).map(|(marked, _)| marked);
        let encoding = marked.or(encoding).filter(|&encoding| encoding != UTF_8);
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder
            .encoding(encoding)
            .utf8_passthru(true)
            .strip_bom(true);
        Ok(Self {
            source: Box::new(decoder.build(source)),
            encoding,
            packed,
            unpacked: 0,
        })
    }

    /// Waits only until there is some text. Returns 0 at the end.
    pub(crate) fn read(&mut self, out: &mut [u8]) -> Result<usize> {
        let len = read_some(&mut self.source, out).map_err(|error| match self.packed {
            Some(_) => damaged(error),
            None => Error::new(error),
        })?;
        self.unpacked += len as u64;
        // The decoder writes this character for what it cannot read, which would alter a key.
        match self.encoding.map(Encoding::name) {
            Some(name) if memchr::memmem::find(&out[..len], "\u{FFFD}".as_bytes()).is_some() => {
                Err(Error::new(format!(
                    "the text is not valid {name}; give --encoding its real encoding"
                )))
            }
            _ => Ok(len),
        }
    }

    /// Refuses compressed data that has given more text, or more `lines`, than a list can.
    pub(crate) fn check_expansion(&self, lines: u64) -> Result {
        let unpacked = self.unpacked;
        if let Some(packed) = self.packed.as_deref().map(Cell::get)
            && (lines > FREE_LINES + packed * MAX_LINES_PER_PACKED_BYTE
                || unpacked > FREE_BYTES + packed * MAX_EXPANSION)
        {
            return Err(Error::new(format!(
                "{packed} bytes expand to {unpacked} bytes in {lines} lines, past the limit on \
                 expansion; if the file is sound, unpack it first"
            )));
        }
        Ok(())
    }
}

impl fmt::Debug for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Text").finish_non_exhaustive()
    }
}

fn damaged(error: io::Error) -> Error {
    Error::new(format!(
        "the compressed data is cut short or damaged: {error}"
    ))
}

/// Each reads on through streams that were joined, as `cat` joins them.
fn decompressor<'a>(start: &[u8]) -> Option<fn(Box<dyn BufRead + 'a>) -> Bytes<'a>> {
    Some(if archive::is_gz(start) {
        |source| Box::new(flate2::bufread::MultiGzDecoder::new(source))
    } else if archive::is_bz2(start) && start.get(3).is_some_and(u8::is_ascii_digit) {
        |source| Box::new(bzip2::bufread::MultiBzDecoder::new(source))
    } else if archive::is_xz(start) {
        |source| Box::new(XzReader::new_mem_limit(source, true, MAX_XZ_MEMORY))
    } else if archive::is_zst(start) {
        |source| Box::new(ZstdFrames(source, FrameDecoder::new()))
    } else {
        return None;
    })
}

/// What `start` is the start of, if that is no text. Some signatures are also words or digits.
fn binary_format(start: &[u8]) -> Option<String> {
    if start.starts_with(b"\x89PLBF") {
        return Some("a filter image".to_owned());
    }
    let format = infer::get(start).filter(|_| start.iter().any(|&byte| byte < b'\t'))?;
    matches!(
        format.matcher_type(),
        MatcherType::Archive | MatcherType::Doc
    )
    .then(|| format!("a .{} file", format.extension()))
}

/// The first line of `source`, up to a tar header's 512 bytes, and all of `source` again. No signature
/// has a line end, so this never waits for a second line, and gives the same however bytes arrive.
fn peek(mut source: Bytes<'_>) -> io::Result<(Vec<u8>, Bytes<'_>)> {
    let (mut read, mut chunk) = (Vec::new(), [0; 1 << 14]);
    while read.len() < 512 && memchr::memchr2(b'\n', b'\r', &read).is_none() {
        match read_some(&mut source, &mut chunk)? {
            0 => break,
            len => read.extend_from_slice(&chunk[..len]),
        }
    }
    let end = memchr::memchr2(b'\n', b'\r', &read).unwrap_or(read.len());
    let start = read[..end.min(512)].to_vec();
    Ok((start, Box::new(Cursor::new(read).chain(source))))
}

fn read_some(source: &mut Bytes, out: &mut [u8]) -> io::Result<usize> {
    loop {
        match source.read(out) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

struct Counted<R> {
    source: R,
    count: Rc<Cell<u64>>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.source.read(out)?;
        self.count.set(self.count.get() + len as u64);
        Ok(len)
    }
}

/// `ruzstd` reads one frame, and leaves the next one and the checksum to its caller.
struct ZstdFrames<R>(R, FrameDecoder);

impl<R: BufRead> Read for ZstdFrames<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let Self(source, frame) = self;
        while frame.can_collect() == 0 {
            let stated = frame.get_checksum_from_data();
            if !frame.is_finished() {
                (frame.decode_blocks(&mut *source, BlockDecodingStrategy::UptoBlocks(1)))
                    .map_err(io::Error::other)?;
            } else if stated.is_some() && stated != frame.get_calculated_checksum() {
                return Err(io::Error::other("the checksum is wrong"));
            } else if source.fill_buf()?.is_empty() {
                return Ok(0);
            } else {
                frame.reset(&mut *source).map_err(io::Error::other)?;
            }
        }
        frame.read(out)
    }
}
