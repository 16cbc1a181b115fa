//! Job files, folders, and the routing of entries to images.

use std::fs;

use crate::{Folder, names};

const IMAGES: &str = "[images]\ndomain = \"names.plbf\"\nip = \"addresses.plbf\"\n";

/// With `site/policy.toml`, of a hosts file and of a folder that mixes names and addresses.
pub fn site() -> Folder {
    let folder = Folder::new();
    fs::create_dir_all(folder.path("site/games/more")).unwrap();
    folder.write(
        "site/ads.hosts",
        "0.0.0.0 ad.example\n0.0.0.0 shop.example\n",
    );
    folder.write(
        "site/games/domains",
        "play.example\n192.0.2.7\nshop.example\n",
    );
    folder.write("site/games/more/ranges", "198.51.100.0/24\n");
    folder.write("site/games/.partial", "hidden.example\n");
    folder.write("site/customer.allow", "ad.example\n198.51.100.9\n");
    let lists =
        "[lists]\ngames = [{ path = \"games\", scope = \"subdomains\" }]\nads = \"ads.hosts\"\n";
    let settings = "allow = [\"customer.allow\"]\nallow-wins = true\nserial = 1\n";
    folder.write("site/policy.toml", [settings, IMAGES, lists].concat());
    folder
}

#[test]
fn each_entry_goes_to_its_image_and_a_patch_follows() {
    let folder = site();
    let built = folder.ok("build --job site/policy.toml --strict --quiet");
    assert_eq!((&*built.stdout, &*built.stderr), ("", ""));
    let ask = |image: &str, keys: &str| {
        let query = format!("query site/{image} --lists");
        folder.pipe(keys.replace(' ', "\n"), &query).stdout
    };
    assert_eq!(
        ask(
            "names.plbf",
            "ad.example a.play.example shop.example a.shop.example hidden.example"
        ),
        "a.play.example\tgames\nshop.example\tgames,ads\na.shop.example\tgames\n"
    );
    assert_eq!(
        ask(
            "addresses.plbf",
            "0.0.0.0 192.0.2.7 198.51.100.8 198.51.100.9"
        ),
        "192.0.2.7\tgames\n198.51.100.8\tgames\n"
    );

    // All the addresses of a list may go, and a list may get its first.
    folder.write("site/games/domains", "play.example\nshop.example\n");
    folder.write("site/games/more/ranges", "new.example\n");
    folder.write("site/ads.hosts", "0.0.0.0 shop.example\n203.0.113.1\n");
    let patched = folder.json("patch --job site/policy.toml --serial 2 --strict");
    assert_eq!(patched["domain"]["serial"], 2);
    assert_eq!(patched["ip"]["removed_keys"], 1);
    assert_eq!(
        ask(
            "names.plbf --patch site/names.patch",
            "a.new.example ad.example"
        ),
        "a.new.example\tgames\n"
    );
    assert_eq!(
        ask(
            "addresses.plbf --patch site/addresses.patch",
            "192.0.2.7 198.51.100.8 203.0.113.1"
        ),
        "203.0.113.1\tads\n"
    );
}

#[test]
fn a_job_file_gives_the_bytes_that_its_flags_give() {
    let folder = Folder::new();
    fs::create_dir(folder.path("feeds")).unwrap();
    folder.write(
        "feeds/a.csv",
        "host,other,state\na.example,b.example,on\nc.example,d.example,old\n",
    );
    folder.write("sample", names("seen", 50));
    folder.ok(
        "build --kind domain --keys feeds --key-column other --where state=on --scope subdomains \
         --non-keys sample --fpr 0.1% --seed 255 --name home -o flags.plbf",
    );
    let job = "keys = { path = 'feeds', key-column = 'other', where = ['state=on'] }\n\
               scope = 'subdomains'\nsize = 1_000\nseed = 0xff\nname = 'other'\n\
               [images.domain]\npath = 'job.plbf'\nfpr = 1e-3\nnon-keys = 'sample'\n";
    let utf16 = job.encode_utf16().flat_map(u16::to_le_bytes);
    for bytes in [
        job.into(),
        [0xff, 0xfe].into_iter().chain(utf16).collect::<Vec<u8>>(),
    ] {
        folder.write("job", bytes);
        folder.ok("build --job job --name home");
        assert_eq!(folder.read("job.plbf"), folder.read("flags.plbf"));
    }
    let asked = "x.b.example\na.example\nd.example\n";
    assert_eq!(folder.pipe(asked, "query job.plbf").stdout, "x.b.example\n");
}

#[test]
fn an_empty_folder_of_keys_is_a_failed_download() {
    let folder = Folder::new();
    fs::create_dir(folder.path("none")).unwrap();
    folder.write("a", "a.example\n");
    folder
        .run("build a none -o image")
        .fails_with("none has no files");
    folder.ok("build a none --empty-ok -o image");
    folder.ok("amend image --block none --allow none -o patch");
    assert_eq!(
        folder.ok("query image none a --patch patch").stdout,
        "a.example\n"
    );
}

#[test]
fn every_flag_is_a_setting() {
    let folder = Folder::new();
    let help = folder.ok("build -h").stdout + &folder.ok("patch -h").stdout;
    let flags = help.lines().filter_map(|line| {
        let (before, rest) = line.split_once("--")?;
        rest.split(' ')
            .next()
            .filter(|_| before.len() == "  -o, ".len())
    });
    let flags: Vec<&str> = flags.collect();
    assert!(flags.contains(&"drop-allow") && flags.contains(&"output"));
    for flag in flags {
        folder.write("job", format!("{flag} = []\n"));
        let is_unknown = folder.run("build --job job").stderr.contains("unknown");
        assert_eq!(
            is_unknown,
            ["job", "json", "quiet", "help"].contains(&flag),
            "{flag}"
        );
    }
}

#[test]
fn a_wrong_job_file_is_refused_with_its_line() {
    let folder = Folder::new();
    folder.write("a", "a.example\n");
    folder.write("both.csv", "domain,ip\na.example,192.0.2.1\n");
    folder.write("empty", "# The download failed.\n");
    let keys = "keys = 'a'\n";
    for (before, after, cause) in [
        (
            "\nallow_wins = true\n",
            "",
            "job, line 2: unknown setting \"allow_wins\"; did you mean allow-wins?",
        ),
        (
            "fpr = 2\n",
            "",
            "job, line 1: fpr is \"2\": expected a number between 0 and 1",
        ),
        (
            "strict = 'yes'\n",
            "",
            "line 1: strict is \"yes\": expected true or false",
        ),
        (
            "serial = [1]\n",
            "",
            "line 1: serial: expected text, a number, true or false",
        ),
        (
            "keys = [\n'a',\n'gone']\n",
            "",
            "job, line 3: cannot read gone",
        ),
        ("keys = a\n", "", "job, line 1: \"keys = a\" is not TOML"),
        (
            "keys = [{ path = 'a', scop = 'exact' }]\n",
            "",
            "unknown setting \"scop\"; did you mean scope?",
        ),
        (
            "",
            "[lists]\nads = 'a'\nallow = ['a']\n",
            "line 6: allow: a setting must stand above",
        ),
        (
            "",
            "[lists]\nads = []\n",
            "line 5: ads: a list needs at least one file",
        ),
        (
            keys,
            "names = 'b.plbf'\n",
            "line 5: \"names\" is no kind of key",
        ),
        (
            keys,
            "digest = 'names.bin'\n",
            "two outputs would be names.index",
        ),
        (
            keys,
            "digest = 'a'\n",
            "cannot write a: it is also an input",
        ),
        (
            keys,
            "[lists]\nads = 'a'\n",
            "one of [lists], keys and scored",
        ),
        ("keys = '.'\n", "", "which is an input"),
        ("keys = ['a', 'empty']\n", "", "empty has no keys"),
        ("keys = 'both.csv'\n", "", "both a name and an address"),
    ] {
        folder.write("job", [before, IMAGES, after].concat());
        folder.run("build --job job").fails_with(cause);
        assert!(!folder.path("names.plbf").exists());
    }
    folder.write(
        "job",
        format!("keys = {{ path = 'both.csv', kind = 'ip' }}\n{IMAGES}"),
    );
    let built = folder.json("build --job job");
    assert_eq!([&built["domain"]["keys"], &built["ip"]["keys"]], [0, 1]);
}

#[test]
fn a_line_that_no_image_takes_is_still_a_loss() {
    let folder = Folder::new();
    folder.write("job", format!("keys = 'feed'\n{IMAGES}"));
    folder.write("feed", "a.example\n192.0.2.1\n192.000.002.010\nb.example\n");
    (folder.run("build --job job --strict")).fails_with("feed, line 3");
    let feed = r#"[{"type":"domain","value":"a.example"},{"type":"ip","value":"192.0.2.1"}]"#;
    folder.write("feed", feed);
    let built = folder.json("build --job job --strict");
    assert_eq!([&built["domain"]["keys"], &built["ip"]["keys"]], [1, 1]);
    folder.write(
        "feed",
        r#"[{"value":"a.example"},{"value":"192.0.2.1"},{"value":"b.example/x"}]"#,
    );
    folder.ok("build --job job").remarks("a URL, which needs");
}

#[cfg(unix)]
#[test]
fn no_output_is_replaced_unless_all_can_be() {
    let folder = Folder::new();
    folder.write("job", format!("keys = 'feed'\n{IMAGES}"));
    folder.write("feed", "a.example\n10.0.0.0/8\n");
    folder.ok("build --job job");
    let files = || {
        let paths = fs::read_dir(folder.path(""))
            .unwrap()
            .map(|entry| entry.unwrap().path());
        let mut files: Vec<_> = paths.map(|path| (fs::read(&path).unwrap(), path)).collect();
        files.sort();
        files
    };
    // Only the second image is too large to write. Ranges take no room in its index.
    let ranges = (0..3000).map(|id| format!("10.{}.{}.0/25\n", id / 256, id % 256));
    folder.write("feed", ranges.collect::<String>() + "b.example\n");
    let before = files();
    (folder.shell("ulimit -f 16; exec \"$0\" build --job job")).fails_with("write addresses.plbf");
    assert!(files() == before);
}

/// With the three images of `job`, whose one feed has every sort of entry.
pub fn three_images() -> Folder {
    let folder = Folder::new();
    let feed = "a.example\n||b.example^\n192.0.2.1\n198.51.100.0/24\nc.example/games\n\
                ||d.example/ads^\nhttps://e.example/\nhttp://192.0.2.2/x\n@@||ok.d.example^\n";
    folder.write("feed", feed);
    folder.write(
        "allow",
        "www.c.example\n198.51.100.9\nhttps://c.example/games/chess\n",
    );
    let job = "allow = 'allow'\nallow-wins = true\nstrict = true\n";
    folder.write(
        "job",
        format!("{job}{IMAGES}url = 'urls.plbf'\n[lists]\nall = 'feed'\n"),
    );
    assert_eq!(folder.ok("build --job job -q").stderr, "");
    folder
}

#[test]
fn an_entry_with_a_path_goes_to_the_image_of_urls_alone() {
    let folder = three_images();
    let ask = |image: &str, keys: &str| {
        let answers = folder.pipe(keys.replace(' ', "\n"), &format!("query {image}.plbf"));
        answers.stdout.trim_end().replace('\n', " ")
    };
    assert_eq!(
        ask(
            "names",
            "a.example x.b.example c.example d.example e.example"
        ),
        "a.example x.b.example"
    );
    assert_eq!(
        ask("addresses", "192.0.2.1 192.0.2.2 198.51.100.8 198.51.100.9"),
        "192.0.2.1 198.51.100.8"
    );
    let blocked =
        "http://x.c.example/games/go http://d.example/ads http://e.example/ http://192.0.2.2/x";
    let clear = "http://a.example/ http://192.0.2.1/ http://ok.d.example/ads http://e.example/x \
                 http://www.c.example/games http://c.example/games/chess";
    assert_eq!(ask("urls", &format!("{blocked} {clear}")), blocked);
    folder.ok("patch --job job").remarks("time for new images");
    assert_eq!(folder.json("patch --job job")["url"]["patch_edits"], 0);
}
