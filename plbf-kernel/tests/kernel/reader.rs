//! The plain reader against the recorded answers and against `Filter`, and on storage that fails or
//! changes.

use std::cell::Cell;
use std::net::IpAddr;

use embedded_storage::nor_flash::{ErrorType, NorFlashErrorKind, ReadNorFlash, check_read};
use fastrand::Rng;
use plbf_kernel::raw::{Header, Score, Section, Tag};
use plbf_kernel::{Checksum, DomainName, Filter, Id, Key, KeyHash, KeyKind, ListSet};
use plbf_kernel::{Partition, PartitionError, PastEnd, ReadAt, ReadError, Reader, WireName};

use crate::common::patched::PATCHED;
use crate::common::{assemble, goldens, reseal, wire};

/// A golden image, its patch or no bytes, and the keys that it was asked for.
struct Sample {
    image: &'static [u8],
    patch: &'static [u8],
    keys: Vec<&'static str>,
}

fn samples() -> Vec<Sample> {
    let plain = goldens().into_iter().map(|golden| Sample {
        image: golden.image,
        patch: &[],
        keys: golden.queries().iter().map(|query| query.key).collect(),
    });
    let patched = PATCHED.iter().map(|golden| Sample {
        image: golden.image,
        patch: golden.patch,
        keys: golden.keys(),
    });
    plain.chain(patched).collect()
}

/// Storage whose reads a test can watch, change or fail.
struct Watched<'a>(&'a [u8], &'a dyn Fn(&mut [u8]) -> Result<(), PastEnd>);

impl ReadAt for Watched<'_> {
    type Error = PastEnd;

    fn read_at(&mut self, offset: u64, to: &mut [u8]) -> Result<(), PastEnd> {
        assert!((1..=136).contains(&to.len()));
        self.0.read_at(offset, to)?;
        self.1(to)
    }
}

fn open_watched<'a>(
    sample: &Sample,
    watch: &'a dyn Fn(&mut [u8]) -> Result<(), PastEnd>,
) -> Result<Reader<Watched<'a>>, ReadError<PastEnd>> {
    let mut reader = Reader::open(Watched(sample.image, watch))?;
    if !sample.patch.is_empty() {
        reader.apply_patch(Watched(sample.patch, watch))?;
    }
    Ok(reader)
}

#[test]
fn golden_images_give_their_recorded_answers() {
    for golden in goldens() {
        let (mut reader, filter) = (
            Reader::open(golden.image).unwrap(),
            Filter::open(golden.image).unwrap(),
        );
        assert_eq!(
            (reader.kind(), reader.needs_score()),
            (filter.kind(), filter.needs_score())
        );
        assert_eq!(reader.serial(), Ok(filter.info().serial));
        for query in golden.queries() {
            let lists = reader.lists_of_scored(query.key, query.score).unwrap();
            assert_eq!(
                !lists.is_empty(),
                query.answer,
                "{}: {}",
                golden.name,
                query.key
            );
        }
    }
}

#[test]
fn golden_patches_give_their_recorded_lists() {
    for golden in PATCHED {
        let mut reader = Reader::open(golden.image).unwrap();
        for (expected, serial) in golden.lists().into_iter().zip(1..) {
            let found = golden
                .keys()
                .into_iter()
                .map(|key| reader.lists_of(key).unwrap().0);
            assert_eq!(found.collect::<Vec<_>>(), expected, "{}", golden.name);
            assert_eq!(reader.serial(), Ok(Some(serial)));
            reader.apply_patch(golden.patch).unwrap();
            // A patch that is refused leaves this one in force.
            let other = PATCHED
                .iter()
                .find(|other| other.image != golden.image)
                .unwrap();
            assert_eq!(reader.apply_patch(other.patch), Err(ReadError::OtherBase));
            assert_eq!(reader.apply_patch(golden.image), Err(ReadError::NotAPatch));
        }
        for (list, number) in Filter::open(golden.image).unwrap().lists().zip(0..) {
            assert_eq!(reader.list_named(list.name), Ok(Some(ListSet::of(number))));
            assert_eq!(reader.list_named(&list.name[1..]), Ok(None));
        }
    }
}

fn sections_of(image: &[u8]) -> Vec<(Tag, u32, Vec<u8>)> {
    let table: &[Section] = bytemuck::cast_slice(&image[64..][..24 * usize::from(image[18])]);
    let bytes = |at: &Section| &image[at.offset.get() as usize..][..at.length.get() as usize];
    (table
        .iter()
        .map(|at| (at.tag, at.flags.get(), bytes(at).to_vec())))
    .collect()
}

/// A sound image with the labels and the exact tables of a golden one, and all else drawn anew. Its
/// probes are few or its bits dense, so that many keys reach every step.
fn redrawn(golden: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut sections = sections_of(golden);
    let mut replace = |tag, bytes: Option<Vec<u8>>| {
        let old = sections.iter().position(|section| section.0 == tag);
        sections.extend(bytes.map(|bytes| (tag, Section::REQUIRED, bytes)));
        old.map(|place| sections.remove(place)).is_some()
    };
    let dense = |random: &mut Rng, length, layers| -> Vec<u8> {
        (0..length)
            .map(|_| (0..layers).fold(0, |byte, _| byte | random.u8(..)))
            .collect()
    };
    let mut most = 3;
    if replace(Section::BITS, None) | replace(Section::SPLIT, None) {
        let (tag, blocks) = (
            random.choice([Section::BITS, Section::SPLIT]),
            random.usize(1..5),
        );
        replace(tag.unwrap(), Some(dense(random, 64 * blocks, 4)));
        most = 31;
    }
    let (regions, has_model) = (random.choice([1, 2, 9, 64]).unwrap(), random.bool());
    let counts_labels = !has_model && random.bool();
    let upper = |region: i32| match 6 * (2 * region - regions) {
        _ if region + 1 == regions => i32::MAX,
        sum if has_model => sum,
        _ if counts_labels => region - regions / 2 - 3,
        score => Score::from_f32(score as f32).0,
    };
    let entry = |region| {
        upper(region)
            .to_le_bytes()
            .into_iter()
            .chain([random.u8(..=most)])
    };
    replace(
        Section::REGIONS,
        Some((0..regions).flat_map(entry).collect()),
    );
    replace(Section::SHARES, None);
    replace(
        Section::MIXES,
        random.bool().then(|| dense(random, regions as usize, 1)),
    );
    let shape = [
        random.u8(..=4),
        random.u8(..2),
        random.u8(3..10),
        1 << random.u8(..4),
    ];
    let rest = 16 + 80 * usize::from(shape[0]) + (usize::from(shape[3]) << (shape[2] - 3));
    replace(
        Section::MODEL,
        has_model.then(|| [&shape[..], &dense(random, rest, 1)].concat()),
    );
    replace(
        Section::LABEL_COUNT,
        counts_labels.then(|| vec![random.u8(..9)]),
    );
    let gate = (0..1 << random.u8(..7))
        .map(|_| random.u8(..) & random.u8(..))
        .collect();
    replace(Section::GATE, random.bool().then_some(gate));
    let words = random.usize(..4);
    replace(
        Section::MARKERS,
        random.bool().then(|| dense(random, 4 * words, 3)),
    );

    let old: &Header = bytemuck::from_bytes(&golden[..64]);
    let suffix_labels = [old.suffix_labels.get(), 0, random.u32(..), u32::MAX];
    let mut image = assemble(
        KeyKind::Bytes,
        random.choice(suffix_labels).unwrap(),
        &sections,
    );
    let new: &mut Header = bytemuck::from_bytes_mut(&mut image[..64]);
    (new.seed, new.kind) = (
        old.seed,
        if random.bool() {
            old.kind
        } else {
            random.u8(..5)
        },
    );
    reseal(&mut image);
    image
}

/// A recorded key as it is, or under more labels, or any text.
fn varied(key: &str, random: &mut Rng) -> Vec<u8> {
    let longest = random.choice([0, 0, 3, 12, 40, 300]).unwrap();
    let alphabet = random
        .choice([&b"aeiouAZ..-09/:/\xff"[..], b"ab.", b"0123456789abcdeF"])
        .unwrap();
    let text: Vec<u8> = (0..random.usize(..=longest))
        .map(|_| *random.choice(alphabet).unwrap())
        .collect();
    match random.u8(..8) {
        0 | 1 => text,
        2 => key.to_uppercase().into(),
        _ if text.is_empty() => key.into(),
        _ => [&text, &b"."[..], key.as_bytes()].concat(),
    }
}

#[test]
fn it_gives_the_answers_of_a_filter_on_images_of_any_shape() {
    fn check(filter: &Filter<'_>, reader: &mut Reader<&[u8]>, key: impl Key + std::fmt::Debug) {
        assert_eq!(
            reader.lists_of(&key),
            Ok(filter.lists_of(&key)),
            "{key:?} in {filter:?}"
        );
    }
    let (random, samples, mut hits) = (&mut Rng::with_seed(1), samples(), [0; 2]);
    for sample in samples.iter().cycle().take(25 * samples.len()) {
        let (image, mut patch) = (redrawn(sample.image, random), sample.patch.to_vec());
        let (mut filter, mut reader) = (
            Filter::open(&image).unwrap(),
            Reader::open(&image[..]).unwrap(),
        );
        if !patch.is_empty() && random.u8(..4) > 0 {
            let base = patch
                .windows(8)
                .position(|bytes| bytes == &sample.image[8..16]);
            patch[base.unwrap()..][..8].copy_from_slice(&image[8..16]);
            reseal(&mut patch);
            filter.apply_patch(&patch).unwrap();
            reader.apply_patch(&patch).unwrap();
        }
        for _ in 0..30 {
            let recorded = *random.choice(&sample.keys).unwrap();
            let (key, score) = (varied(recorded, random), random.i16(-99..99).into());
            let found = reader.lists_of_scored(&key[..], score).unwrap();
            assert_eq!(!found.is_empty(), filter.contains_scored(&key[..], score));
            hits[usize::from(found.is_empty())] += 1;

            check(&filter, &mut reader, &key[..]);
            check(&filter, &mut reader, recorded);
            check(&filter, &mut reader, KeyHash(filter.hash(recorded).0));
            check(&filter, &mut reader, random.u64(..) >> random.u8(..64));
            if let Ok(address) = recorded.parse::<IpAddr>() {
                check(&filter, &mut reader, address);
            }
            let mut packet = wire(&String::from_utf8_lossy(&key));
            let place = random.usize(..4 * packet.len());
            packet
                .get_mut(place)
                .into_iter()
                .for_each(|byte| *byte = b'.');
            if filter.kind() != KeyKind::Domain {
                assert_eq!(
                    reader.lists_of(DomainName::new(&key)),
                    Err(ReadError::WrongKey)
                );
            } else if let Ok(name) = WireName::parse(&packet) {
                assert_eq!(
                    reader.lists_of(DomainName::from(name)),
                    Ok(filter.lists_of(name))
                );
                assert_eq!(
                    reader.lists_of(DomainName::new(&key)),
                    Ok(filter.lists_of(&key[..]))
                );
            }
            let takes_ids = matches!(filter.kind(), KeyKind::Bytes | KeyKind::Digest)
                && filter.base().get(Section::MODEL).is_none();
            if let Some(id) = key.first_chunk::<8>() {
                let expected = takes_ids.then(|| filter.lists_of(id));
                assert_eq!(reader.lists_of(Id(id)).ok(), expected);
            }
            if let Some(id) = key.first_chunk::<16>() {
                let is_text = |byte: &u8| byte.is_ascii_hexdigit() || b":-. {}".contains(byte);
                let is_text = filter.kind() == KeyKind::Digest && id.iter().all(is_text);
                let expected = (takes_ids && !is_text).then(|| filter.lists_of(id));
                assert_eq!(reader.lists_of(Id(id)).ok(), expected);
            }
        }
    }
    assert!(hits.iter().all(|&count| count > 3000), "{hits:?}");
}

#[test]
fn a_failed_read_is_an_error_and_ends_the_reading() {
    let (reads, failing) = (Cell::new(0), Cell::new(0));
    let watch = |_: &mut [u8]| {
        reads.set(reads.get() + 1);
        (reads.get() != failing.get()).then_some(()).ok_or(PastEnd)
    };
    // Fails each read of a call in turn, and gives how many it makes.
    let fail_each = |call: &mut dyn FnMut() -> Option<ReadError<PastEnd>>| {
        for read in 1.. {
            reads.set(0);
            failing.set(read);
            match call() {
                None if reads.get() < read => break,
                error => assert_eq!(
                    (error, reads.get()),
                    (Some(ReadError::Storage(PastEnd)), read)
                ),
            }
        }
        failing.replace(0) - 1
    };
    for sample in samples() {
        let opening = fail_each(&mut || open_watched(&sample, &watch).err());
        assert!((5..40).contains(&opening), "{opening} reads to open");
        let mut reader = open_watched(&sample, &watch).unwrap();
        for key in sample.keys.iter().step_by(12) {
            assert!(fail_each(&mut || reader.lists_of(key).err()) > 0);
        }
    }
}

#[test]
fn bytes_that_change_between_reads_give_an_answer_or_an_error() {
    let (seed, one_in) = (Cell::new(0), Cell::new(0));
    let watch = |bytes: &mut [u8]| {
        let random = &mut Rng::with_seed(seed.replace(seed.get() + 1));
        if random.u32(..one_in.get()) == 0 {
            let byte = &mut bytes[random.usize(..bytes.len())];
            *byte = [0, 1, 0x80, 0xff, *byte ^ 1, random.u8(..)][random.usize(..6)];
        }
        Ok(())
    };
    let mut outcomes = [0; 2];
    for sample in samples() {
        for round in 0..40 {
            one_in.set(20);
            let Ok(mut reader) = open_watched(&sample, &watch) else {
                continue;
            };
            one_in.set(1 + round % 4);
            let _ = (
                reader.serial(),
                reader.list_named("ads"),
                reader.has_model_id("a"),
            );
            for key in sample.keys.iter().skip(round as usize).step_by(20) {
                outcomes[usize::from(reader.lists_of(key).is_ok())] += 1;
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

#[test]
fn what_it_would_misread_is_refused() {
    let image = goldens()[0].image;
    let open = |image: &[u8]| Reader::open(image).err();
    let with = |tag, flags, bytes: &[u8]| {
        let sections = [sections_of(image), vec![(tag, flags, bytes.to_vec())]].concat();
        assemble(KeyKind::Domain, 0, &sections)
    };
    let unsupported = Some(ReadError::Unsupported);
    assert_eq!(open(&with(*b"NOTE", 0, b"any")), None);
    assert_eq!(
        open(&with(*b"NOTE", Section::REQUIRED, b"any")),
        unsupported
    );
    assert_eq!(
        open(&with(Section::HASH, Section::REQUIRED, &[2])),
        unsupported
    );
    assert_eq!(
        open(&with(Section::PROBES, Section::REQUIRED, &[65])),
        unsupported
    );
    for (offset, value) in [(16, 2), (20, 9)] {
        assert_eq!(
            open(&[&image[..offset], &[value], &image[offset + 1..]].concat()),
            unsupported
        );
    }
    assert_eq!(
        open(&image[..image.len() - 1]),
        Some(ReadError::Storage(PastEnd))
    );
    assert_eq!(open(&[0xff; 4096]), Some(ReadError::NotAnImage));
    assert_eq!(open(PATCHED[0].patch), Some(ReadError::NotAnImage));
    assert_eq!(
        open(&assemble(KeyKind::Bytes, 0, &[])),
        Some(ReadError::Corrupt)
    );

    // Neither before it has opened, nor after that has failed, does a reader miss a key in silence.
    let mut reader = Reader::closed(&image[..image.len() - 1]);
    assert!(reader.contains("listed.example").is_err() && reader.open_in_place().is_err());
    assert!(reader.contains("listed.example").is_err());

    let image = with(Section::CALLER_MODEL, 0, b"\0\0\0\0\0\0\0\0ember");
    let mut reader = Reader::open(&image[..]).unwrap();
    let answers = ["ember", "embers", "amber", ""].map(|id| reader.has_model_id(id).unwrap());
    assert_eq!(answers, [true, false, false, false]);
}

#[test]
fn the_checksum_takes_a_file_of_any_length_in_pieces_of_any_length() {
    let random = &mut Rng::with_seed(1);
    let check = |file: &[u8], piece| {
        let mut checksum = Checksum::new();
        file.chunks(piece).for_each(|piece| checksum.update(piece));
        checksum.finish()
    };
    for length in (0..400).chain(930..1050).chain([5000]) {
        let bytes = (0..length).map(|_| random.u8(..)).collect();
        let mut file = assemble(KeyKind::Bytes, 0, &[(*b"NOTE", 0, bytes)]);
        let piece = random.choice([1, 7, 64, 100, 9999]).unwrap();
        assert_eq!(Checksum::verify(&file[..]), Ok(()), "{length}");
        assert_eq!(
            check(&[&file[..], &[0xff; 70]].concat(), piece),
            Ok(()),
            "{length}"
        );
        assert_eq!(
            check(&file[..random.usize(..file.len())], piece),
            Err(ReadError::Truncated)
        );
        let place = random.usize(32..file.len());
        file[place] ^= 1 << random.u8(..8);
        assert_eq!(check(&file, piece), Err(ReadError::Corrupt), "{length}");
    }
    assert_eq!(check(PATCHED[0].patch, 1460), Ok(()));
    assert_eq!(check(&[0xff; 4096], 1460), Err(ReadError::NotAnImage));
}

/// A flash that refuses any read which is not of whole words.
struct Nor<'a, const WORD: usize>(&'a [u8]);

impl<const WORD: usize> ErrorType for Nor<'_, WORD> {
    type Error = NorFlashErrorKind;
}

impl<const WORD: usize> ReadNorFlash for Nor<'_, WORD> {
    const READ_SIZE: usize = WORD;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        check_read(self, offset, bytes.len())?;
        bytes.copy_from_slice(&self.0[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.0.len()
    }
}

#[test]
fn a_partition_reads_any_bytes_from_a_flash_that_takes_only_whole_words() {
    fn check<const WORD: usize>(chip: &[u8]) {
        let (mut partition, file) = (Partition::new(Nor::<WORD>(chip), 3..300), &chip[3..300]);
        for (offset, length) in (0..300).flat_map(|at| [1, 2, 5, 96, 136].map(|len| (at, len))) {
            let mut bytes = vec![0; length];
            let found = partition
                .read_at(offset as u64, &mut bytes)
                .map(|()| &bytes[..]);
            assert_eq!(
                found,
                file.get(offset..offset + length)
                    .ok_or(PartitionError::PastEnd)
            );
        }
        let past_chip = Partition::new(Nor::<WORD>(chip), 0..999).read_at(900, &mut [0]);
        assert_eq!(
            past_chip,
            Err(PartitionError::Flash(NorFlashErrorKind::OutOfBounds))
        );
    }
    let chip = &goldens()[0].image[..384];
    [check::<1>, check::<4>, check::<16>, check::<128>]
        .iter()
        .for_each(|check| check(chip));
}
