//! Faults of the machine, which must never cost the old image.

use std::fs;
use std::io::Read;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use plbf_solver::kernel::Filter;

use crate::{Folder, Run, gzip, names};

const REBUILD: &str = "build --kind ip --keys addresses.txt --fpr 1e-6 -o block.plbf";

/// A folder ready for [`REBUILD`], and its old image.
fn folder_in_use() -> (Folder, Vec<u8>) {
    let folder = Folder::with_names("a.example\n", "");
    let addresses = (0..=u16::MAX).map(|low| format!("198.18.{}.{}\n", low >> 8, low & 255));
    folder.write("addresses.txt", addresses.collect::<String>());
    let old = folder.read("block.plbf");
    (folder, old)
}

fn file_count(folder: &Folder) -> usize {
    fs::read_dir(&folder.0).unwrap().count()
}

#[test]
fn a_write_that_runs_out_of_room_leaves_the_old_image_and_nothing_else() {
    let (folder, old) = folder_in_use();
    let files = file_count(&folder);
    folder
        .shell(&format!("ulimit -f 8; \"$0\" {REBUILD}"))
        .fails_with("cannot write block.plbf");
    assert_eq!(
        (folder.read("block.plbf"), file_count(&folder)),
        (old, files)
    );
}

#[test]
fn a_kill_in_mid_write_leaves_a_whole_image() {
    let (folder, old) = folder_in_use();
    let files = file_count(&folder);
    // The kill races the rename, so try until a temporary file shows that it won.
    for _ in 0..200 {
        folder.write("block.plbf", &old);
        let mut command = folder.command(REBUILD);
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        while child.try_wait().unwrap().is_none() && file_count(&folder) == files {}
        child.kill().unwrap();
        child.wait().unwrap();
        let image = folder.read("block.plbf");
        Filter::open(&image).unwrap();
        if file_count(&folder) > files {
            assert_eq!(image, old);
            folder.ok(REBUILD);
            return;
        }
    }
    panic!("no kill came during a write");
}

/// A folder with an image of `old`, its index, and the lists `new` and `other`.
fn indexed_folder() -> Folder {
    let folder = Folder::new();
    for list in ["old", "new", "other"] {
        folder.write(list, names(list, 300));
    }
    folder.ok(&indexed_build("old"));
    folder
}

fn indexed_build(list: &str) -> String {
    format!("build {list} --fpr 1% --index block.index -o block.plbf -q")
}

const PATCH: &str = "patch block.plbf old --index block.index -o -";

#[test]
fn a_failed_build_leaves_the_index_of_the_image_in_place() {
    let folder = indexed_folder();
    let (index, files) = (folder.read("block.index"), file_count(&folder));
    folder.write("other", "other.example\n");
    folder.run(&indexed_build("other")).fails_with("shrinks");
    // The limit has room for the index, but not for the image.
    let large =
        "build new --size 8KB --min-probes 32 --layout bloom --index block.index -o block.plbf";
    (folder.shell(&format!("ulimit -f 6; \"$0\" {large}"))).fails_with("cannot write block.plbf");
    assert_eq!(
        (folder.read("block.index"), file_count(&folder)),
        (index, files)
    );
    folder.ok(PATCH);
}

#[test]
fn after_a_kill_at_any_step_the_image_in_place_can_be_patched() {
    let folder = indexed_folder();
    let state = || {
        (
            file_count(&folder),
            folder.read("block.plbf"),
            folder.read("block.index"),
        )
    };
    let mut was_parted = false;
    // Each kill comes one change of the folder later than the last, as far as the race allows.
    for turn in 0..400 {
        let (old, mut changes) = (state(), turn % 8 + 1);
        let list = format!("list{turn}");
        folder.write("new", names(&list, 300));
        let mut child = folder.command(&indexed_build("new")).spawn().unwrap();
        let mut seen = old.clone();
        while changes > 0 && child.try_wait().unwrap().is_none() {
            let now = state();
            changes -= usize::from(now != seen);
            seen = now;
            if seen.1 != old.1 {
                break;
            }
        }
        child.kill().unwrap();
        child.wait().unwrap();
        folder.ok(PATCH);
        was_parted |= state().1 != old.1 && state().2 == old.2;
        if was_parted && turn >= 8 {
            return;
        }
    }
    panic!("no kill came between the image and its index");
}

#[test]
fn racing_builds_leave_an_image_with_its_index() {
    let folder = indexed_folder();
    let files = file_count(&folder);
    for _ in 0..10 {
        let builds =
            ["old", "new", "other"].map(|list| folder.command(&indexed_build(list)).spawn());
        for build in builds {
            assert!(build.unwrap().wait().unwrap().success());
        }
        assert_eq!(file_count(&folder), files);
        folder.ok(PATCH);
    }
}

#[test]
fn an_unwritable_folder_is_refused_before_any_input_is_read() {
    const NOBODY: u32 = 65534;
    let (folder, old) = folder_in_use();
    // Root may write anywhere, so then another user runs a copy that it can reach.
    let is_root = fs::metadata(&folder.0).unwrap().uid() == 0;
    folder.shell("cp \"$0\" plbf && chmod a+rx plbf").exits(0);
    let mut command = Command::new(folder.path("plbf"));
    command.args(REBUILD.split(' ')).current_dir(&folder.0);
    if is_root {
        command.uid(NOBODY).gid(NOBODY);
    }
    let set_mode = |mode| fs::set_permissions(&folder.0, fs::Permissions::from_mode(mode)).unwrap();
    set_mode(0o555);
    let output = command.output();
    set_mode(0o755);
    let run = Run::from(output.unwrap()).fails_with("cannot write block.plbf");
    assert!(!run.stderr.contains("taken"));
    assert_eq!(folder.read("block.plbf"), old);
}

#[test]
fn only_regular_files_are_replaced_and_links_are_followed() {
    let (folder, old) = folder_in_use();
    folder.shell("mkfifo pipe").exits(0);
    for output in ["pipe", ".", "missing/a.plbf", "missing/"] {
        folder
            .run(&REBUILD.replace("block.plbf", output))
            .fails_with("cannot write");
    }
    symlink("block.plbf", folder.path("link")).unwrap();
    folder.ok(&REBUILD.replace("block.plbf", "link"));
    assert!(folder.path("link").is_symlink() && folder.read("block.plbf") != old);
}

#[test]
fn a_closed_pipe_ends_a_query_quietly() {
    let folder = Folder::with_names("a.example\n", "");
    folder.write("many.txt", names("good", 100_000));
    let mut command = folder.command("query block.plbf many.txt -v");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 10])
        .unwrap();
    assert_eq!(
        Run::from(child.wait_with_output().unwrap()).exits(0).stderr,
        ""
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_stdout_is_an_error() {
    let folder = Folder::with_names("a.example\n", "");
    for command in ["query block.plbf keys.txt", "inspect block.plbf"] {
        folder
            .shell(&format!("\"$0\" {command} > /dev/full"))
            .fails_with("cannot write to stdout");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn endless_input_is_refused_within_a_gigabyte() {
    let (folder, old) = folder_in_use();
    folder.write("repeats.gz", gzip("a\n".repeat(1_000_000).as_bytes()));
    let build = "build --keys - --fpr 0.01 -o block.plbf";
    for (source, command, cause) in [
        ("tr '\\0' a < /dev/zero", build, "longer than the limit"),
        (
            "tr '\\0' a < /dev/zero",
            "query block.plbf",
            "longer than the limit",
        ),
        (
            "while cat repeats.gz; do :; done",
            build,
            "limit on expansion",
        ),
    ] {
        folder
            .shell(&format!("ulimit -v 1000000; {source} | \"$0\" {command}"))
            .fails_with(cause);
    }
    assert_eq!(folder.read("block.plbf"), old);
}
