//! Finished images: their layout, saving them, and mapping them again.

use std::fs;
use std::path::{Path, PathBuf};

use crate::common::*;
use plbf_solver::kernel::{Filter, OpenError};
use plbf_solver::{Image, LoadError, MapOptions, MappedImage};
use tempfile::TempDir;

fn image_of(key: u64) -> Image {
    list(rate(1e-6).seed(key), &[key], &[])
}

/// A folder that holds the image of the key 1, and that image's path.
fn saved() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("list.plbf");
    image_of(1).save(&path).unwrap();
    (folder, path)
}

fn holds(path: &Path, key: u64) -> bool {
    MappedImage::open(path).unwrap().filter().has(key)
}

fn files_in(folder: &TempDir) -> usize {
    fs::read_dir(folder).unwrap().count()
}

/// Each mix of prefaulting and huge pages.
fn map_options() -> impl Iterator<Item = MapOptions> {
    (0..4).map(|bits| {
        MapOptions::new()
            .prefault(bits & 1 != 0)
            .huge_pages(bits & 2 != 0)
    })
}

#[test]
fn the_fixed_overhead_is_at_most_256_bytes_and_the_lists_description() {
    /// The `INFO` section, with its entry in the table and its padding.
    const DESCRIPTION_BYTES: u64 = 64;
    const REGION_BYTES: u64 = 9;
    /// The array starts at a multiple of 64.
    const MOST_PADDING: u64 = 56;
    let (keys, sample) = (key_rows(1, 20_000), non_key_rows(2, 20_000));
    let mut builder = list_builder(
        rate(0.01),
        &Vec::from_iter(0..5000_u64),
        &Vec::from_iter((1 << 31..).take(5000)),
    );
    (5000..5100_u64).for_each(|key| builder.allow(key).unwrap());
    let every_section = builder.build().unwrap();
    let info = every_section.filter().info();
    assert!(info.model_bytes > 0 && info.exceptions > 0);

    for image in [
        image_of(1),
        scored(rate(0.001), &keys, &sample),
        every_section,
    ] {
        let (info, regions) = (image.filter().info(), image.filter().regions().len() as u64);
        let content = info.array_bytes + info.model_bytes + 8 * info.exceptions;
        assert!(
            info.bytes - content - REGION_BYTES * regions <= 256 + DESCRIPTION_BYTES + MOST_PADDING,
            "{info:?}"
        );
    }
    assert!(image_of(1).as_bytes().len() <= 256);
}

#[test]
fn the_bytes_are_aligned_and_are_all_that_a_reader_needs() {
    let image = image_of(7);
    assert_eq!(image.as_bytes().as_ptr().addr() % 64, 0);
    let (copy, info) = (image.as_bytes().to_vec(), image.filter().info());
    assert_eq!(image.into_bytes(), copy);
    let filter = Filter::open(&copy).unwrap();
    assert_eq!((filter.info(), info.bytes), (info, copy.len() as u64));
    assert!(filter.has(7_u64));
}

#[test]
fn each_way_of_mapping_gives_the_same_aligned_bytes() {
    let (_folder, path) = saved();
    for options in map_options() {
        let mapped = MappedImage::open_with(&path, options).unwrap();
        assert_eq!(mapped.as_bytes(), image_of(1).as_bytes());
        assert_eq!(mapped.as_bytes().as_ptr().addr() % 64, 0);
        assert!(mapped.filter().has(1_u64));
        #[allow(unsafe_code)]
        // SAFETY: nothing writes to the file.
        let shared = unsafe { MappedImage::map_with(&path, options) }.unwrap();
        assert_eq!(shared.as_bytes(), mapped.as_bytes());
        assert!(shared.has(1_u64));
    }
    #[cfg(target_os = "linux")]
    {
        let mapped = MappedImage::open_with(&path, MapOptions::new().huge_pages(true)).unwrap();
        assert_eq!(mapped.as_bytes().as_ptr().addr() % (2 << 20), 0);
    }
}

#[test]
fn an_opened_image_outlives_whatever_is_written_into_its_file() {
    for options in map_options() {
        let (_folder, path) = saved();
        let opened = MappedImage::open_with(&path, options).unwrap();
        for content in [image_of(2).as_bytes(), b""] {
            fs::write(&path, content).unwrap();
            assert!(opened.has(1_u64) && !opened.has(2_u64));
        }
    }
}

#[test]
fn only_the_checksum_notices_a_flipped_bit_in_the_array() {
    let (_folder, path) = saved();
    let mut bytes = fs::read(&path).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    fs::write(&path, bytes).unwrap();
    for options in map_options() {
        let error = MappedImage::open_with(&path, options).unwrap_err();
        assert!(matches!(
            error,
            LoadError::Image {
                cause: OpenError::Checksum { .. },
                ..
            }
        ));
        assert!(MappedImage::open_with(&path, options.checksum(false)).is_ok());
    }
}

#[test]
fn a_file_that_cannot_be_loaded_is_named_with_its_fault() {
    let (folder, _) = saved();
    let place = |name: &str| folder.path().join(name);
    fs::write(place("empty"), "").unwrap();
    fs::write(place("cut"), &image_of(1).as_bytes()[..100]).unwrap();
    fs::write(place("page"), "<html>").unwrap();
    fs::create_dir(place("folder")).unwrap();
    for options in map_options() {
        let fault = |name| {
            let error = MappedImage::open_with(place(name), options.checksum(false)).unwrap_err();
            assert!(error.to_string().starts_with(place(name).to_str().unwrap()));
            match error {
                LoadError::Image { cause, .. } => Some(cause),
                _ => None,
            }
        };
        assert!(matches!(fault("empty"), Some(OpenError::Truncated { .. })));
        assert!(matches!(fault("cut"), Some(OpenError::Truncated { .. })));
        assert_eq!(fault("page"), Some(OpenError::NotAnImage));
        assert_eq!([fault("missing"), fault("folder")], [None; 2]);
    }
}

#[test]
fn a_failed_save_leaves_nothing_behind() {
    let (folder, path) = saved();
    for bad in [
        folder.path().into(),
        folder.path().join("missing/new.plbf"),
        path.join("new.plbf"),
    ] {
        assert!(image_of(2).save(bad).is_err());
    }
    assert!(holds(&path, 1) && files_in(&folder) == 1);
}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn a_mapping_of_the_old_file_outlives_a_save() {
        let (folder, path) = saved();
        let old = MappedImage::open(&path).unwrap();
        image_of(2).save(&path).unwrap();
        assert_eq!(old.as_bytes(), image_of(1).as_bytes());
        assert!(holds(&path, 2) && !holds(&path, 1) && files_in(&folder) == 1);
    }

    #[test]
    fn a_reader_sees_a_whole_image_while_writers_race() {
        let (folder, path) = saved();
        let large = list(size(1 << 20), &[1_u64], &[]);
        std::thread::scope(|scope| {
            let path = &path;
            let writers = [large, image_of(1)]
                .map(|image| scope.spawn(move || (0..20).for_each(|_| image.save(path).unwrap())));
            while !writers.iter().all(|writer| writer.is_finished()) {
                assert!(holds(path, 1));
            }
        });
        assert_eq!(files_in(&folder), 1);
    }

    #[test]
    fn the_new_file_keeps_the_old_permissions() {
        let (_folder, path) = saved();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
        image_of(2).save(&path).unwrap();
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
    }

    #[test]
    fn a_link_is_followed_even_before_its_file_exists() {
        let (folder, _) = saved();
        let place = |name: &str| folder.path().join(name);
        for (link, target) in [
            ("old", "list.plbf"),
            ("new", "next.plbf"),
            ("chain", "hop"),
            ("hop", "last.plbf"),
            ("loop", "loop"),
        ] {
            symlink(target, place(link)).unwrap();
        }
        for (link, file) in [
            ("old", "list.plbf"),
            ("new", "next.plbf"),
            ("chain", "last.plbf"),
        ] {
            image_of(2).save(place(link)).unwrap();
            assert!(place(link).is_symlink() && holds(&place(file), 2), "{link}");
        }
        assert!(image_of(2).save(place("loop")).is_err() && place("loop").is_symlink());
    }
}
