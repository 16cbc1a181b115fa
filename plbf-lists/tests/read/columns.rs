//! Which columns hold a table's keys or ranges, and what the report says of the others.

use plbf_lists::{Column, Notice};

use crate::saved::{check, check_as_written, padding, read};

#[test]
fn the_key_column_is_found_by_a_few_rules_and_held_to() {
    check(&[
        (
            "domain",
            "2026-01-01T00:00:00Z\nid,domain\n1,a.example",
            "a.example",
        ),
        (
            "domain",
            "Today, domains\na.example\nb.example",
            "a.example b.example ?Unreadable",
        ),
        (
            "domain",
            "type,value\ndomain,a.example\ndomain,zip",
            "a.example ?NoDot",
        ),
    ]);
    let rows = padding("@,a@.example");
    let late = |row: &str| format!("{rows}{row}");
    check(&[
        (
            "domain",
            &late("x.example,y.example"),
            "stops: several fields",
        ),
        ("domain", &late("x.example,7"), "stops: another column"),
        (
            "domain",
            &format!("rank,name\n{}", late("x.example,y.example")),
            "stops: several fields",
        ),
        (
            "domain",
            "first,mirror\na.example,b.example",
            "stops: --key-column",
        ),
        (
            "domain key=mirror",
            "first,mirror\na.example,b.example",
            "b.example",
        ),
        (
            "domain",
            "site,url\na.example,https://c.example/",
            "a.example",
        ),
        (
            "domain",
            "Report, today\nrank,site\n1,a.example",
            "a.example",
        ),
        (
            "domain",
            "domain,note\na.example\nb.example,x",
            "a.example b.example",
        ),
        (
            "domain sample",
            "host,name\npc.lan,a.example",
            "stops: --key-column",
        ),
        ("domain sample", "host,bytes\na.example,12", "a.example"),
        (
            "domain",
            "type,value\ndomain|ip,a.example|192.0.2.1\nhostname|port,b.example|80\nlink,https://c.example/\ntext,d.example",
            "a.example b.example",
        ),
        (
            "ip",
            "type,value\ndomain|ip,a.example|192.0.2.1\nip-dst|port,192.0.2.2|80",
            "192.0.2.1 192.0.2.2",
        ),
        (
            "digest",
            "type,value\nfilename|md5,a|b.exe|0123456789abcdef",
            "0123456789abcdef",
        ),
        (
            "digest",
            "10485760:0123456789abcdef0123456789abcdef:Name",
            "0123456789abcdef0123456789abcdef",
        ),
        ("ip", "ip,prefix\n192.0.2.0,31", "192.0.2.0-192.0.2.1"),
        ("ip", "ip,prefix\n192.0.2.1,192.0.2.0/24", "192.0.2.1"),
    ]);
    check_as_written(&[
        (
            "domain",
            "note,domain\n\"twice\nc.example\",a.example\nx,b.example",
            "a.example b.example",
        ),
        (
            "domain",
            "\"twice\nc.example\",a.example\nx,b.example",
            "a.example b.example",
        ),
        (
            "domain sample",
            "host.name,dns.question.name\npc.lan,a.example",
            "a.example",
        ),
    ]);
}

#[test]
fn two_addresses_are_a_range_only_with_cause() {
    let late = format!("{}10.1.0.1,10.1.0.200", padding("10.0.@.0,10.0.@.255"));
    let asks = "stops: --end-column";
    check(&[
        (
            "ip",
            "10.0.1.0 10.0.3.255\n10.0.0.0 10.0.0.3",
            "10.0.1.0-10.0.3.255 10.0.0.0-10.0.0.3",
        ),
        (
            "ip",
            "10.0.0.0,10.0.0.7,AU\n10.0.0.8,10.0.0.10,NO",
            "10.0.0.0-10.0.0.7 10.0.0.8-10.0.0.10",
        ),
        (
            "ip",
            "0,16777215,-\n16777216,16777471,US",
            "0.0.0.0-0.255.255.255 1.0.0.0-1.0.0.255",
        ),
        (
            "ip",
            "low,high,enabled\n10.0.0.0,10.0.0.7,1\n10.0.1.0,10.0.1.7,0",
            "10.0.0.0-10.0.0.7",
        ),
        ("ip", "0.0.0.0 203.0.113.7", asks),
        ("ip", "0.0.0.0\t0.255.255.255", asks),
        ("ip", "127.0.0.1 203.0.113.7\n127.0.0.1 203.0.113.15", asks),
        ("ip", ":: 2001:db8::7", asks),
        ("ip", "10.0.0.1,10.0.0.9\n10.0.1.1,10.0.1.9", asks),
        ("ip", "10.0.0.8,192.0.2.7", asks),
        ("ip", "192.0.2.0 255.255.255.255", asks),
        ("ip", "src,dst\n10.0.0.1,192.0.2.7", asks),
        ("ip", &late, asks),
        ("ip key=1 end=2", "10.0.0.1,10.0.0.9", "10.0.0.1-10.0.0.9"),
        ("ip key=2", "0.0.0.0 203.0.113.7", "203.0.113.7"),
        ("ip", "192.0.2.7/2", "stops: write it as 192.0.0.0/2"),
        (
            "ip",
            "cidr\n0.0.0.0/0",
            "0.0.0.0-255.255.255.255 ?WidePrefix",
        ),
        (
            "ip",
            "ip,masklen\n192.0.2.7,2",
            "stops: write it as 192.0.0.0/2",
        ),
        ("ip", "2001:db8::/3 ; x", "stops: host bits"),
        (
            "ip",
            "224.0.0.0/3\n10.0.0.7/8",
            "224.0.0.0-255.255.255.255 10.0.0.0-10.255.255.255",
        ),
    ]);
}

#[test]
fn the_tally_says_what_became_of_each_column() {
    let named = |names: &[&str]| -> Vec<Column> {
        names.iter().map(|name| name.parse().unwrap()).collect()
    };
    let (_, tally) = read(
        "domain",
        "id,Domain,enabled,note\n1,a.example,1,x\n2,b.example,0,y",
    )
    .unwrap();
    assert_eq!(tally.key_columns, named(&["Domain"]));
    assert_eq!(tally.verdict_columns, named(&["enabled"]));
    assert_eq!(tally.unread_columns, named(&["id", "note"]));
    assert_eq!((tally.count(Notice::SwitchedOff), tally.skipped()), (1, 1));

    let (_, tally) = read("domain", "1,a.example\n2,b.example").unwrap();
    assert_eq!(
        (tally.key_columns, tally.unread_columns),
        (named(&["2"]), named(&["1"]))
    );
    let (_, tally) = read(
        "domain sample",
        "{\"dns\":{\"queries\":[{\"rrname\":\"a.example\"}]}}",
    )
    .unwrap();
    assert_eq!(tally.key_columns, named(&["dns.queries[].rrname"]));
    let (_, tally) = read("domain", "a.example seen twice").unwrap();
    assert_eq!(tally.count(Notice::Remark), 1);
}
