//! An image's file is written into while the command uses it.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::{Folder, names};

#[test]
fn a_query_finds_every_key_after_its_image_is_copied_over_or_truncated() {
    let keys = names("listed", 1000);
    let other = Folder::with_names(&names("other", 1000), "").read("block.plbf");
    for content in [&other[..], b""] {
        let folder = Folder::with_names(&keys, "");
        let mut command = folder.command("query block.plbf");
        let command = command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
        // The first answer shows that the image is open.
        writeln!(stdin, "listed0.example").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), "listed0.example");

        folder.write("block.plbf", content);
        stdin.write_all(keys.as_bytes()).unwrap();
        drop(stdin);
        assert!(answers.map(Result::unwrap).eq(keys.lines()));
        assert!(child.wait().unwrap().success());
    }
}
