use plbf_lists::KeyKind::{Bytes, Domain, Ip, Url};
use plbf_lists::{Dialect, Notice, Verbatim};

use crate::{assert_list_refused, assert_refused, keys, keys_with, read_list};

#[test]
fn every_list_syntax_gives_the_same_names() {
    for text in [
        "a.example\nb.example",
        "  A.Example.  \n\n\tb.example # why\n",
        "a.example#why\n; note\n! note\n// note\nb.example;\n",
        "127.0.0.1 localhost\n::1 ip6-localhost ip6-loopback\n0.0.0.0 0.0.0.0\n\
         255.255.255.255\tbroadcasthost\nfe80::1%lo0 localhost\n0.0.0.0\ta.example b.example # c.example",
        "[Adblock Plus 2.0]\n! Title: x\n||a.example^\n@@||c.example^\nc.example##.ad\n\
         ||c.example/ads\n||c.example^$script\n||c.example^$badfilter\n||b.example^$important\n",
        "server=/a.example/\nserver=/c.example/#\naddress=/b.example/#\n",
        "address=/a.example/b.example/0.0.0.0\n",
        "*.a.example\n.b.example\n",
        "a.example CNAME .\nb.example CNAME .\n",
        "1,a.example\n2,b.example\n",
        "#DIV/0!,a.example\n#N/A,b.example\n#1,c.example\n",
        "rank,domain\n#N/A,a.example\n2,b.example\n",
        "\"1\";\"a.example\"\n\"2\";\"b.example\"\n",
        "a.example\t0.5\nb.example\t12\n",
        "\"a.example\"\n\"b.example\"\n",
        "a.example:443\nhttps://b.example/\nhttps://c.example/page\n192.0.2.1:80\n",
        "\"0.0.0.0 a.example\"\n\u{A0}\"||b.example^\"\n",
        "site,url\na.example,https://c.example/\nb.example,https://c.example/\n",
        "{\"site\":\"a.example\",\"url\":\"https://c.example/\"}\n{\"site\":\"b.example\"}\n",
        "news # today,a.example\nshop,b.example # and, c.example\n",
        "rpz.local SOA ns. root. 1 2 3 4 5\na.example CNAME .\nb.example.rpz.local. CNAME .\n",
        "$ORIGIN .\nrpz. SOA ns. root. 1 2 3 4 5\na.example.rpz CNAME .\nb.example.rpz. CNAME .\n",
        "domain\na.example\nb.example\n",
        "Blocked names\n\nDomain;\na.example;\nb.example;\n",
        ",domain\n0,a.example\n1,b.example\n",
        "Export of today\nSource,Domain\n\nrank,Domain,seen_at\n1,a.example,c.example\n2,b.example,\n",
        "# id,domain\n1,a.example\n2,b.example\n",
        "a.example\n\u{FEFF}b.example\n",
    ] {
        assert_eq!(keys(Domain, text), ["a.example", "b.example"], "{text}");
    }
}

#[test]
fn a_flag_names_a_lone_header() {
    let named = crate::dialect(Domain, |dialect| dialect.key_column = "site".parse().ok());
    assert_eq!(keys_with("site\na.example\n", &named), ["a.example"]);
}

#[test]
fn a_zeek_log_is_known_without_its_header() {
    let row = "1767225600.1\tCx1\t::1\t5353\t::1\t53\tudp\t7\t0.1\ta.example\t1\tC_INTERNET\t1\tA\t0\t\
               NOERROR\tF\tF\tT\tT\t0\tcdn.example\t60.0\tF\n";
    assert_eq!(keys(Domain, row), ["a.example"]);
}

#[test]
fn a_name_that_may_end_in_its_zones_gets_a_warning() {
    let zone = "@ SOA ns. root. 1 2 3 4 5\na.example CNAME .\nb.example.rpz.local. CNAME .\n";
    let (_, tally) = read_list(zone.as_bytes(), &Dialect::new(Domain)).unwrap();
    assert_eq!(tally.notices[&Notice::UnnamedZone].examples[0].line, 3);
}

#[test]
fn unicode_names_become_punycode() {
    let text =
        "Bücher.example\nbu\u{308}cher.example.\n0.0.0.0 bücher。example\n||BÜCHER.example^\n";
    assert_eq!(keys(Domain, text), ["xn--bcher-kva.example"; 4]);
}

#[test]
fn skipped_entries_are_counted_with_examples() {
    let long = format!("{}.example", "a".repeat(64));
    let text = format!("*.a.example\nb.example allow\n192.0.2.1\na..example\n{long}\nzip\n");
    let (keys, tally) = read_list(text.as_bytes(), &Dialect::new(Domain)).unwrap();
    assert_eq!(keys, ["a.example"]);
    assert_eq!((tally.skipped(), tally.exceptions), (4, 1));
    for notice in [Notice::Address, Notice::ImpliesSubdomains, Notice::NoDot] {
        assert_eq!(tally.count(notice), 1, "{notice}");
    }
    let example = &tally.notices[&Notice::Unreadable].examples[0];
    assert_eq!(example.to_string(), "line 4: \"a..example\"");

    let strict = crate::dialect(Domain, |dialect| {
        dialect.strict = true;
    });
    assert_refused(
        read_list(text.as_bytes(), &strict),
        &["line 3", "--kind ip"],
    );
}

#[test]
fn addresses_and_ranges() {
    for text in [
        "192.0.2.4\n192.0.2.5\n",
        "# IP\tnumber of lists\n192.0.2.4\t10\n192.0.2.5\t9\n",
        "192.0.2.4:443\n::ffff:192.0.2.5\n",
        "count,IP Address\n3,192.0.2.4\n1,\"192.0.2.5\"\n",
        "192.0.2.4\n0.0.0.0 a.example\nb.example\n192.000.002.010\n192.0.2.010/31\n192.0.2.5\n",
    ] {
        assert_eq!(keys(Ip, text), ["192.0.2.4", "192.0.2.5"], "{text}");
    }
    for text in [
        "192.0.2.5/31 # 192.0.2.9\n",
        "192.0.2.4/31 ; SBL1\n",
        "192.0.2.4/255.255.255.254\n",
        "192.0.2.4-192.0.2.5\n",
        "192.0.2.4 - 192.0.2.5\n",
        "192.0.2.4 - 192.0.2.5 , 000 , a note\n",
        "192[.]0[.]2[.]4/31\n",
        "ip,netmask\n192.0.2.4,255.255.255.254\n",
        "prefix_length,network\n31,192.0.2.4\n",
        "arin|US|ipv4|192.0.2.4|2|20260101|allocated\n",
        "Some network, Inc:192.0.2.4-192.0.2.5\n",
        "Start End Owner\n192.0.2.4 192.0.2.5 Some network\n",
        "start,end,source\n1767225600,1767225700,192.0.2.4/31\n",
        "start,end\n3221225988.0,3221225989.0\n",
        "start,end\n192.0.2.4,192.0.2.5\n",
        "country,ip_to,ip_from\nUS,3221225989,3221225988\n",
        "{\"first_ip\":\"192.0.2.4\",\"last_ip\":\"192.0.2.5\"}\n",
    ] {
        assert_eq!(keys(Ip, text), ["192.0.2.4-192.0.2.5"], "{text}");
    }
    let v6 = keys(Ip, "2001:DB8:0::/127\n[2001:db8::2]:53\n");
    assert_eq!(v6, ["2001:db8::-2001:db8::1", "2001:db8::2"]);
    for line in ["Your address 192.0.2.1 is blocked", "192.0.2.0 /24"] {
        assert_list_refused(Ip, line, &["mostly not a list", line]);
    }
    // These may as well be a source and a destination.
    for text in [
        "192.0.2.0,192.0.2.9\n",
        "10.0.0.1,192.0.2.9\n10.0.0.2,192.0.2.7\n",
    ] {
        assert_list_refused(Ip, text, &["line 1", "--key-column", "--end-column"]);
    }
    let ends = crate::dialect(Ip, |dialect| {
        dialect.key_column = "1".parse().ok();
        dialect.end_column = "2".parse().ok();
    });
    assert_eq!(
        keys_with("192.0.2.0,192.0.2.9\n", &ends),
        ["192.0.2.0-192.0.2.9"]
    );
}

#[test]
fn urls_keep_every_byte_of_their_own() {
    let urls = ["http://A.example/ab,c#top", "b.example/?q=\"x\";y"];
    for text in [
        "# feed\nhttp://A.example/ab,c#top \nb.example/?q=\"x\";y # why\n",
        "url\n\"http://A.example/ab,c#top\"\n\"b.example/?q=\"\"x\"\";y\"\n",
        "id,URL\n1,\"http://A.example/ab,c#top\"\n2,b.example/?q=\"x\";y\n",
    ] {
        assert_eq!(keys(Url, text), urls, "{text}");
    }
    for text in [
        "1,http://a.example/\n2,http://b.example/\n",
        "http://a.example/\t1\nhttp://b.example/\t2\n",
    ] {
        assert_eq!(keys(Url, text), ["http://a.example/", "http://b.example/"]);
    }
    assert_list_refused(
        Url,
        "http://a.example/,1\nhttp://b.example/,2\n",
        &["--key-column", "--exact"],
    );
}

#[test]
fn byte_keys_are_never_dropped_on_a_guess() {
    for text in [
        "#tag\n# not a comment\na#b\n!x\n;y\n",
        "server: one\n$TTL\nnamed: x\n",
        "@@a\n@@b\n",
        "key\nkey1\nkey2\n",
        "alpha\nkey,value\nbeta\nurl;x\n",
        "alpha\nhash\nv1.2\n",
        "two words\nand, a comma\n\"half\n",
    ] {
        assert_eq!(keys(Bytes, text), text.lines().collect::<Vec<_>>());
    }
    let digest = "0123456789abcdef0123456789abcdef";
    for text in [
        "hash\n@\n",
        "hash;\n@;\n",
        "\"hash\"\n\"@\"\n",
        "####\n# Feed\n @ # why\n",
        "id,md5\n1, @\n",
    ] {
        assert_eq!(keys(Bytes, text.replace('@', digest)), [digest], "{text}");
    }
    assert_eq!(keys(Bytes, ",key\n0,#a\n1,\" b\"\n"), ["#a", " b"]);
}

#[test]
fn flags_settle_ambiguous_byte_keys() {
    let with = |verbatim| {
        crate::dialect(Bytes, |dialect| {
            dialect.verbatim = verbatim;
        })
    };
    for line in [" b", "b\t", "\"b\"", "b # why"] {
        let text = format!("a\n{line}\n");
        assert_list_refused(Bytes, &text, &["line 2", "--exact", "--trim"]);
        assert_eq!(keys_with(&text, &with(Verbatim::Exact)), ["a", line]);
        assert_eq!(
            keys_with(format!("# c\n{text}"), &with(Verbatim::Trim)),
            ["a", "b"]
        );
    }
}

#[test]
fn other_formats_are_not_taken_for_byte_keys() {
    for text in [
        "0.0.0.0 a.example\n",
        "! Title\n||a.example^\n",
        "server=/a.example/\n",
    ] {
        assert_list_refused(Bytes, text, &["--kind domain", "--exact"]);
    }
    for (text, column) in [
        ("1,a.example\n2,b.example\n", "2"),
        ("a.example;\nb.example;\n", "1"),
        ("a.example  x\nb.example  y z\n", "1"),
    ] {
        assert_list_refused(Bytes, text, &["line 1", "--key-column", "--exact"]);
        let key_column = Some(column.parse().unwrap());
        let dialect = crate::dialect(Bytes, |dialect| {
            dialect.key_column = key_column;
        });
        assert_eq!(keys_with(text, &dialect), ["a.example", "b.example"]);
    }
    assert_list_refused(
        Bytes,
        "md5,sha256\na,b\n",
        &["several key columns", "--key-column"],
    );
}

#[test]
fn what_is_not_a_list_is_shown() {
    let page = "\n<!DOCTYPE html>\n<title>404 Not Found</title>\nexample.com\n";
    for kind in [Bytes, Domain, Url, Ip] {
        assert_list_refused(kind, page, &["web page", "line 3", "404 Not Found"]);
    }
    let prose = "Too many requests\nWrite to example.com for help\n{\"error\": 429}\na.example\n";
    for kind in [Domain, Url, Ip] {
        assert_list_refused(kind, prose, &["mostly not a list", "Too many requests"]);
    }
}

#[test]
fn messages_escape_control_characters() {
    assert_list_refused(Domain, "\x1b[2J \u{202E}x\n", &[r"\u{1b}[2J \u{202e}x"]);
}

/// The commonest forms of IPv4 have a parser of their own.
#[test]
fn a_line_gives_the_address_that_the_general_parser_does() {
    let numbers = ["0", "7", "00", "01", "32", "33", "255", "256", "1000", "a"];
    let mut rng = fastrand::Rng::with_seed(1);
    let line = |_| {
        let [a, b, c, d, length] = [(); 5].map(|()| numbers[rng.usize(..numbers.len())]);
        format!("{a}.{b}.{c}.{d}\n{a}.{b}.{c}.{d}/{length}\n")
    };
    let text: String = (0..3000).map(line).collect();
    let parsed = text.lines().filter_map(plbf_lists::bare::addresses);
    let expected: Vec<String> = parsed.map(|range| range.to_string()).collect();
    assert!(expected.len() > 100);
    assert_eq!(
        keys_with(text, &crate::saved::dialect("ip query")),
        expected
    );
}
