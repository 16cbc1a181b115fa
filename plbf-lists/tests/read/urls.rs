//! Rules for URLs. An entry with a scheme is a page, and one with a path and no scheme is a prefix.

use crate::saved::{check, check_as_written};

#[test]
#[rustfmt::skip]
fn a_line_is_a_page_a_prefix_or_a_host() {
    check(&[
        ("url", "https://a.example/x\nb.example/games\nc.example\n192.0.2.1", "https://a.example/x b.example/games c.example 192.0.2.1"),
        ("url", ".a.example\n*.b.example/x\nc.example:8080\n[2001:db8::1]/x", "+.a.example b.example/x c.example [2001:db8::1]/x"),
        ("url", "http://bücher.example/\nbücher.example/x\nbücher.example", "http://xn--bcher-kva.example/ xn--bcher-kva.example/x xn--bcher-kva.example"),
        ("url", "http://a.example/x%2fy/../z", "http://a.example/z"),
        ("url", "a.example/x$y*", "a.example/x$y*"),
        ("url", "a.example/x\nb.example/y\nsomeone@mail.example\nhttp:///", "a.example/x b.example/y ?Unreadable"),
        ("url", "a.example/x\n192.0.2.0/24", "a.example/x ?Address"),
        ("url", "0.0.0.0 a.example b.example\n127.0.0.1 localhost", "a.example b.example"),
        ("url query", "a.example\n192.0.2.1/24\nhttp://bücher.example/", "a.example 192.0.2.1/24 http://xn--bcher-kva.example/"),
    ]);
}

#[test]
#[rustfmt::skip]
fn no_adblock_pattern_lets_a_url_through() {
    check_as_written(&[
        ("url", "||a.example/x^$all\n@@||a.example/x/y/\n||a.example/z?k=1&", "a.example/x !a.example/x/y/ a.example/z?k=1&"),
        ("url", "||a.example^\n||192.0.2.1^\n||b.example:81^\n|https://c.example/", "+.a.example 192.0.2.1 b.example:81/ c.example"),
        ("url", "|https://a.example/x|\n|https://a.example/y^\n||a.example/z|", "http://a.example/x a.example/y a.example/z"),
        ("url", "@@|https://a.example/y^\n@@||a.example/z|", "!http://a.example/y !http://a.example/z ?WiderRule"),
        ("url", "||a.example/ads", "a.example/ads ?WiderRule"),
        ("url", "||a.example^\n||b.example/*.js\n/banner/*\nb.example##.ad\n@@||*.a.example/x^", "+.a.example ?NarrowRule"),
        ("url", "address=/a.example/\nserver=/ok.a.example/#", "+.a.example !+.ok.a.example"),
        ("domain", "||a.example^\n||b.example/x^", "+.a.example ?NarrowRule"),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_host_and_a_path_are_joined() {
    check(&[
        ("url", "host,path\na.example,/x\nb.example,/\nc.example,/y/*\nd.example,", "http://a.example/x b.example c.example/y/ d.example"),
        ("url", "uri,domain\n/x?k=1,a.example\n/2,b.example", "http://a.example/x?k=1 http://b.example/2"),
        ("url", "host,url\na.example,http://a.example/x\nb.example,http://b.example/y", "http://a.example/x http://b.example/y"),
        ("url", r#"[{"host":"a.example","path":"/x"}]"#, "http://a.example/x"),
    ]);
}
