//! `plbf explain`

use serde_json::json;

use crate::policy::{site, three_images};
use crate::{Folder, names};

#[test]
fn the_base_the_patch_or_an_exception_decides() {
    let folder = Folder::new();
    folder.write("ads", "||ads.example^\n@@||ok.ads.example^\nold.example\n");
    folder.write("more", "www.ads.example\n");
    let lists = "--list ads=ads more=more";
    folder.ok(&format!(
        "build --kind domain {lists} --index index -o base"
    ));
    folder.write(
        "ads",
        "||ads.example^\n@@||ok.ads.example^\n||new.example^\n",
    );
    folder.ok(&format!("patch base {lists} --index index -o patch"));
    let keys = "WWW.Ads.example. a.ok.ads.example a.new.example old.example other.example";
    assert_eq!(
        folder
            .ok(&format!("explain base {keys} --patch patch"))
            .stdout,
        "www.ads.example: blocked in ads, more, by the base
  base: blocks the suffix ads.example in ads
  base: blocks the key www.ads.example in more
a.ok.ads.example: not blocked, by an exception
  base: would block the suffix ads.example in ads
  base: allows the suffix ok.ads.example in ads
a.new.example: blocked in ads, by the patch
  patch: blocks the suffix new.example in ads
old.example: not blocked, by the patch
  patch: drops the key old.example in ads
other.example: not blocked
"
    );
    (folder.run("explain base 192.0.2.1")).fails_with("not one key of the image's kind");
    (folder.ok(&format!("explain base a.new.example old.example {lists}")))
        .prints("These files block it in ads, so the image was not made from just these")
        .prints("No rule of these files blocks it in ads, but the image was not made");
}

#[test]
fn the_rule_that_wins_is_marked() {
    let folder = Folder::new();
    let adblock = "||a.example^\n@@||b.a.example^\n||c.b.a.example^\n||d.b.a.example^$important\n\
                   ||e.example^\n||e.example^$badfilter\na.example\n";
    folder.write("adblock", adblock);
    folder.write(
        "dnsmasq",
        "address=/a.example/\nserver=/b.a.example/#\naddress=/c.b.a.example/\n",
    );
    folder.write(
        "ranges",
        "10.0.0.0/8\n@@||10.1.0.0/16^\n10.1.2.0/24\n10.1.2.3\n",
    );
    for (file, key, lines, winner) in [
        ("adblock", "c.b.a.example", &[1, 2, 3][..], 2),
        ("adblock", "x.d.b.a.example", &[1, 2, 4], 4),
        ("adblock", "x.a.example", &[1], 1),
        ("adblock", "e.example", &[5, 6], 6),
        ("dnsmasq", "c.b.a.example", &[1, 2, 3], 3),
        ("dnsmasq", "x.b.a.example", &[1, 2], 2),
        ("ranges", "10.1.0.1", &[1, 2], 2),
        ("ranges", "10.1.2.3", &[1, 2, 3, 4], 4),
    ] {
        folder.ok(&format!("build {file} -o {file}.plbf"));
        let scope = if file == "ranges" {
            "exact"
        } else {
            "as-written"
        };
        let explain = format!("explain {file}.plbf {key} --keys {file} --scope {scope}");
        let found = &folder.json(&explain)[0];
        let rules = found["rules"].as_array().unwrap().iter();
        let rules: Vec<_> = rules
            .map(|rule| json!([rule["line"], rule["wins"]]))
            .collect();
        let expected: Vec<_> = lines
            .iter()
            .map(|&line| json!([line, line == winner]))
            .collect();
        assert_eq!((rules, &found["agrees"]), (expected, &json!(true)), "{key}");
    }
}

#[test]
fn a_job_file_and_local_rules_give_their_lines() {
    let folder = site();
    folder.ok("build --job site/policy.toml");
    let job = "--job site/policy.toml";
    assert_eq!(
        folder
            .ok(&format!("explain site/addresses.plbf 198.51.100.200 {job}"))
            .stdout,
        "198.51.100.200: blocked in games, by the base
  base: blocks the range 198.51.100.10-198.51.100.255 in games
  site/games/more/ranges, line 1: \"198.51.100.0/24\" <- wins in games
"
    );
    folder.write("block", "ad.example\n");
    folder.write("allow", "a.play.example\n");
    let local = "--block ads=block --allow allow";
    folder.ok(&format!("amend site/names.plbf {local} -o own"));
    let explain = "explain site/names.plbf ad.example a.play.example --patch own";
    assert_eq!(
        folder.ok(&format!("{explain} {job} {local}")).stdout,
        "ad.example: blocked in ads, by the patch
  patch: blocks the key ad.example in ads
  block, line 1: \"ad.example\" <- wins in ads
  site/customer.allow, line 1: \"ad.example\" <- wins in games
  site/ads.hosts, line 1: \"0.0.0.0 ad.example\"
a.play.example: not blocked, by an exception
  base: would block the suffix play.example in games
  patch: allows the key a.play.example in games, ads
  allow, line 1: \"a.play.example\" <- wins in games, ads
  site/games/domains, line 1: \"play.example\"
"
    );
}

#[test]
fn a_false_positive_is_called_one() {
    let folder = Folder::new();
    folder.write("list", names("listed", 2000));
    folder.ok("build list --fpr 20% -o small.plbf");
    let matches = folder.pipe(names("other", 200), "query small.plbf").stdout;
    let explain = format!(
        "explain small.plbf {} --keys list",
        matches.lines().next().unwrap()
    );
    folder.ok(&explain).prints("This is a false positive");
    assert_eq!(folder.json(&explain)[0]["false_positive"], true);
    let listed = folder.json("explain small.plbf listed7.example --keys list");
    assert_eq!(listed[0]["false_positive"], false);
}

#[test]
fn a_url_is_explained_by_its_prefix_or_its_page() {
    let urls = "http://x.c.example/games/go http://c.example/games/chess http://e.example/?q";
    assert_eq!(
        three_images()
            .ok(&format!("explain urls.plbf {urls} --job job"))
            .stdout,
        "http://x.c.example/games/go: blocked in all, by the base
  base: blocks the prefix c.example/games in all
  feed, line 5: \"c.example/games\" <- wins in all
http://c.example/games/chess: not blocked, by an exception
  base: would block the prefix c.example/games in all
  base: allows the page c.example/games/chess in all
  allow, line 3: \"https://c.example/games/chess\" <- wins in all
  feed, line 5: \"c.example/games\"
http://e.example/?q: blocked in all, by the base
  base: blocks the page e.example in all
  feed, line 7: \"https://e.example/\" <- wins in all
"
    );
}
