use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use plbf_solver::kernel::Filter;

use crate::{Folder, names};

#[test]
fn lines_are_selected_as_grep_selects_them() {
    let folder = Folder::with_names("a.example\nbücher.example\n", "");
    let lines = "# note\nA.Example.\nb.example\n\nnot a name\n0.0.0.0 c.example BÜCHER.example";
    let hits = folder
        .pipe(lines, "query block.plbf")
        .exits(0)
        .remarks("not a name");
    assert_eq!(
        hits.stdout,
        "A.Example.\n0.0.0.0 c.example BÜCHER.example\n"
    );
    assert_eq!(
        folder.pipe(lines, "query block.plbf -v").stdout,
        "b.example\n"
    );
    assert_eq!(
        folder
            .pipe(lines, "query block.plbf - keys.txt --count")
            .stdout,
        "4\n"
    );
    assert_eq!(
        folder
            .pipe("b.example", "query block.plbf -c")
            .exits(1)
            .stdout,
        "0\n"
    );
    folder.pipe("", "query block.plbf").exits(1);
}

#[test]
fn subdomains_match_at_label_boundaries_only() {
    let folder = Folder::with_names("||ads.example^\n", "--subdomains");
    let run = folder.pipe(
        "x.y.ads.example\nroads.example\nexample\nads.example\n",
        "query block.plbf",
    );
    assert_eq!(run.stdout, "x.y.ads.example\nads.example\n");
}

#[test]
fn a_long_stream_gets_the_kernels_answers_in_order() {
    let folder = Folder::new();
    folder.write("keys.txt", names("n", 9000));
    folder.ok("build --kind domain --keys keys.txt --fpr 0.1 -o a.plbf");
    let image = folder.read("a.plbf");
    let filter = Filter::open(&image).unwrap();
    let lines = names("n", 40_000);
    let expected: Vec<_> = lines.lines().filter(|name| filter.contains(name)).collect();
    assert!(image.len() > 4096);
    assert_eq!(folder.pipe(&image, "query - keys.txt -c").stdout, "9000\n");
    let printed = folder.pipe(&lines, "query a.plbf").stdout;
    assert_eq!(printed.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn addresses_are_stored_as_the_kernel_takes_them() {
    let folder = Folder::new();
    let list = "192.0.2.0/24 # net\n2001:db8::1\n";
    folder
        .pipe(list, "build --kind ip --keys - --fpr 1e-6 -o a.plbf")
        .exits(0);
    let image = folder.read("a.plbf");
    let filter = Filter::open(&image).unwrap();
    assert!(filter.contains(0xC000_02FF_u32) && filter.contains("2001:db8::1"));
    // The one listed block is in the middle of a line that fills many batches.
    let run = folder.pipe(
        "::ffff:192.0.2.7\n198.51.100.1\n192.0.0.0/20\n",
        "query a.plbf",
    );
    assert_eq!(run.stdout, "::ffff:192.0.2.7\n192.0.0.0/20\n");
}

#[test]
fn exact_keys_reach_the_kernel_unchanged() {
    let folder = Folder::new();
    let keys: [&[u8]; 5] = [b"#a", b" b ", b"\"c\"", b"d\xFF\0", b"e # f"];
    folder.write("keys.txt", keys.join(&b'\n'));
    folder
        .run("build --keys keys.txt --fpr 1e-6 -o a.plbf")
        .fails_with("--exact");
    folder.ok("build --exact --keys keys.txt --fpr 1e-6 -o a.plbf");
    let image = folder.read("a.plbf");
    assert!(
        keys.iter()
            .all(|key| Filter::open(&image).unwrap().contains(key))
    );
    assert_eq!(folder.ok("query --exact a.plbf keys.txt -c").stdout, "5\n");
    folder.pipe("b\nc\n#A\n", "query a.plbf").exits(1);
}

#[test]
fn a_scored_image_needs_scores() {
    let folder = Folder::with_scores();
    let counts = folder.json("eval scored.plbf --scored unseen.csv");
    let hits = 3000 + counts["false_positives"].as_u64().unwrap();
    assert_eq!(
        folder.ok("query scored.plbf unseen.csv -c").stdout,
        format!("{hits}\n")
    );
    assert_eq!(
        folder
            .pipe("score,key\n1,key1\n", "query scored.plbf")
            .stdout,
        "1,key1\n"
    );
    folder
        .pipe("key1\n", "query scored.plbf")
        .fails_with("--no-scores");
    assert_eq!(
        folder
            .pipe("key1\n", "query scored.plbf --no-scores")
            .stdout,
        "key1\n"
    );
}

#[test]
fn each_line_is_answered_while_the_pipe_is_open() {
    let (list, scored) = (Folder::with_names("a.example\n", ""), Folder::with_scores());
    for (mut command, line) in [
        (list.command("query block.plbf"), "a.example"),
        (scored.command("query scored.plbf"), "key1,1"),
    ] {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let (sender, answers) = mpsc::channel();
        thread::spawn(move || {
            BufReader::new(stdout)
                .lines()
                .try_for_each(|line| sender.send(line))
        });
        for ending in ["\n", "\r\n# note\n", "\n"] {
            stdin
                .write_all(format!("{line}{ending}").as_bytes())
                .unwrap();
            assert_eq!(
                answers
                    .recv_timeout(Duration::from_secs(60))
                    .unwrap()
                    .unwrap(),
                line
            );
        }
        drop(stdin);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_bad_image_is_named_with_its_fault() {
    let folder = Folder::with_names(&names("bad", 100), "");
    folder.pipe("a.example", "inspect -").fails_with("not a");
    folder
        .run("query block.plbf block.plbf")
        .fails_with("a filter image");
    let mut image = folder.read("block.plbf");
    folder.write("short.plbf", &image[..image.len() - 1]);
    *image.last_mut().unwrap() ^= 1;
    folder.write("flipped.plbf", image);
    for (file, fault) in [
        ("short.plbf", "truncated"),
        ("flipped.plbf", "corrupt"),
        ("keys.txt", "not a"),
    ] {
        folder
            .run(&format!("query {file} keys.txt"))
            .fails_with(file)
            .remarks(fault);
    }
}
