//! The rule sets of proxies and firewalls, and the log of CoreDNS.

use crate::saved::{check, padding};

#[test]
fn clash_and_surge() {
    check(&[(
        "domain",
        "payload:\n  - a.example\nexcept:\n  - b.example",
        "stops: split the file",
    )]);
    let clash = "mixed-port: 7890\ndns:\n  nameserver:\n    - 192.0.2.53\n  fake-ip-filter:\n    - '+.lan.example'\nproxies:\n  - { name: x, server: p.example }\nrules:\n  - DOMAIN,b.a.example,DIRECT # ours\n  - 'DOMAIN-SUFFIX,a.example,REJECT'\n  - IP-CIDR,10.0.0.0/31,REJECT,no-resolve\n  - MATCH,Proxy\n  - DOMAIN,late.example,REJECT";
    let surge = "[General]\nskip-proxy = 127.0.0.1, x.example\n[Rule]\n// ads\nDOMAIN-SUFFIX, a.example, REJECT-TINYGIF, pre-matching // why\nDOMAIN,b.example,DIRECT,extended-matching\nFINAL,DIRECT,dns-failed\n[Host]\nc.example = 192.0.2.1";
    let late = format!("{}DOMAIN-SUFFIX,b.example,DIRECT", padding("a.example"));
    check(&[
        ("domain", clash, "!b.a.example +.a.example ?Address"),
        ("ip", clash, "10.0.0.0-10.0.0.1 ?Name"),
        ("domain strict", surge, "+.a.example !b.example"),
        (
            "domain strict",
            "DOMAIN-SUFFIX,a.example\nDOMAIN,b.example\nHOST-SUFFIX,zip,reject",
            "+.a.example b.example +.zip",
        ),
        (
            "domain",
            "DOMAIN,a.example,REJECT\nDOMAIN,b.example,DIRECT",
            "a.example !b.example",
        ),
        (
            "domain",
            "payload:\n- DOMAIN-SUFFIX,a.example\n- DOMAIN-KEYWORD,x.y\n- PROCESS-NAME,b.app\n- AND,((DOMAIN,c.example),(NETWORK,UDP))",
            "+.a.example ?NarrowRule",
        ),
        (
            "domain",
            "payload:\n  - '+.a.example'\n  - \".b.example\"\n  - '*.c.example'\n  - d.example\n  - 'x.*.e.example'",
            "+.a.example *.b.example *.c.example d.example ?NarrowRule ?OneLabel",
        ),
        (
            "ip strict",
            "---\npayload:\n  - '10.0.0.0/31'\n  - 2001:db8::/127",
            "10.0.0.0-10.0.0.1 2001:db8::-2001:db8::1",
        ),
        (
            "domain",
            "DOMAIN-WILDCARD,*.a.example,REJECT\nDOMAIN-WILDCARD,ad?.b.example,REJECT\nRULE-SET,x,REJECT\nMATCH,REJECT",
            "*.a.example ?NarrowRule ?EveryName ?Include",
        ),
        (
            "domain",
            "DOMAIN-SUFFIX,a.example,PASS\nDOMAIN,b.example,REJECT",
            "b.example",
        ),
        (
            "ip",
            "IP-CIDR,10.0.0.0/30,REJECT\nIP-CIDR,10.0.0.1/32,DIRECT",
            "10.0.0.0-10.0.0.3",
        ),
        (
            "ip",
            "IP-CIDR,10.0.0.0/30,DIRECT\nIP-CIDR,10.0.0.1/32,REJECT\nIP-CIDR,10.0.0.0/29,REJECT",
            "!10.0.0.0-10.0.0.3 10.0.0.0-10.0.0.7",
        ),
        (
            "ip",
            "IP-CIDR,10.0.0.1/32,REJECT,src\nSRC-IP-CIDR,10.0.0.2/32,REJECT\nIP-CIDR6,::2/128,no-resolve",
            "::2 ?NarrowRule",
        ),
        (
            "domain",
            &late,
            &format!("{}!+.b.example", "a.example ".repeat(40)),
        ),
        (
            "domain",
            "DOMAIN-SUFFIX,a.example,Streaming",
            "stops: --where 'policy=",
        ),
        (
            "domain where:policy=adblock",
            "DOMAIN-SUFFIX,a.example,AdBlock\nDOMAIN,b.example,Proxy",
            "+.a.example !b.example",
        ),
        (
            "domain",
            "DOMAIN-SUFFIX,a.example,REJECT,unless-home",
            "stops: option",
        ),
        (
            "domain",
            "DOMAIN-SUFFIX,a.example\nNOT-DOMAIN,b.example",
            "stops: known type",
        ),
        (
            "domain",
            "DOMAIN-SUFFIX,a.example,DIRECT\nDOMAIN,b.a.example,REJECT,pre-matching",
            "stops: move it above",
        ),
        (
            "domain",
            "payload: ['a.example']",
            "stops: a line of its own",
        ),
        (
            "bytes",
            "DOMAIN-SUFFIX,a.example\nDOMAIN,b.example",
            "stops: --kind domain",
        ),
        (
            "domain",
            "domain,a.example,phishing\ndomain,b.example,malware",
            "a.example b.example",
        ),
    ]);
}

#[test]
fn geosite() {
    let late = format!("{}full:b.example", padding("a@.example"));
    check(&[
        (
            "domain strict",
            "# ads\na.example\ndomain:b.example @ads @!cn &other # why\nfull:c.example\nzip",
            "+.a.example +.b.example c.example +.zip",
        ),
        (
            "domain strict",
            "a.example @ads\nb.example",
            "+.a.example +.b.example",
        ),
        (
            "domain strict",
            "domain:a.example:@ads\nfull:b.example:@ads,@cn",
            "+.a.example b.example",
        ),
        (
            "domain",
            "include:other @-cn\nkeyword:a.example\nregexp:^ad[0-9]\\.example$\nfull:b.example",
            "b.example ?NarrowRule ?Include",
        ),
        (
            "domain",
            "full:a.example\nexcept:b.example",
            "stops: a type or a field",
        ),
        (
            "domain",
            "full:a.example\nb.example allow",
            "stops: a type or a field",
        ),
        (
            "domain",
            "full:a.example\n!b.example",
            "stops: a type or a field",
        ),
        ("domain", &late, "stops: --format geosite"),
        ("domain format=geosite", "a.example", "+.a.example"),
    ]);
}

#[test]
fn ipset() {
    let two = "create spam hash:ip\nadd spam 10.0.0.1\ncreate office hash:ip\nadd office 10.0.0.2";
    check(&[
        (
            "ip strict",
            "create s hash:net family inet hashsize 1024 maxelem 65536 counters comment bucketsize 12 initval 0x1\nadd s 10.0.0.0/30 packets 0 bytes 0 comment \"nomatch 10.9.9.9 # x\"\nadd s 10.0.0.1 timeout 5 nomatch",
            "10.0.0.0 10.0.0.2-10.0.0.3",
        ),
        (
            "ip strict",
            "create bad4 hash:ip\ncreate bad6 hash:ip family inet6\nadd bad4 10.0.0.1\nadd bad6 ::2",
            "10.0.0.1 ::2",
        ),
        (
            "ip strict",
            "create s hash:ip netmask 30\nadd s 10.0.0.0",
            "10.0.0.0-10.0.0.3",
        ),
        (
            "ip strict",
            "create s bitmap:ip range 10.0.0.0-10.0.255.255\nadd s 10.0.0.1-10.0.0.2",
            "10.0.0.1-10.0.0.2",
        ),
        (
            "ip strict",
            "create tmp hash:net -exist\nflush tmp\nipset -! add tmp 10.0.0.1\nswap tmp s\ndestroy tmp",
            "10.0.0.1",
        ),
        (
            "ip strict",
            "add blacklist 10.0.0.0/30\nadd whitelist 10.0.0.1",
            "!10.0.0.1 10.0.0.0-10.0.0.3",
        ),
        (
            "ip",
            "create s hash:ip,port\nadd s 10.0.0.1,tcp:80\ncreate l list:set\nadd l s",
            "?NarrowRule ?Include",
        ),
        ("ip", two, "stops: --where 'set="),
        ("ip where:set=spam", two, "10.0.0.1"),
        ("ip where:set=*", two, "10.0.0.1 10.0.0.2"),
        (
            "ip",
            "add s 10.0.0.1\ndel s 10.0.0.1",
            "stops: take entries out",
        ),
        ("ip", "add s 10.0.0.1\nflush", "stops: take entries out"),
        ("ip", "add s 10.0.0.1 unless", "stops: option"),
        (
            "ip",
            "create s hash:ip bitmask 255.0.255.0",
            "stops: option",
        ),
    ]);
}

#[test]
fn pf() {
    let two = "table <bogons> { 10.0.0.1 }\ntable <office> { 10.0.0.2 }";
    check(&[
        (
            "ip strict",
            "ext_if = \"em0\"\nset skip on lo\ntable <bad> persist counters { 10.0.0.0/30, !10.0.0.1, \\\n ! 10.0.0.2 }\nblock in from <bad>",
            "10.0.0.0 10.0.0.3",
        ),
        (
            "ip strict",
            "table <t> const {\n 172.16/12 # private\n 10/8\n}",
            "172.16.0.0-172.31.255.255 10.0.0.0-10.255.255.255",
        ),
        ("ip strict", "table<t>{10.0.0.1,::2}", "10.0.0.1 ::2"),
        (
            "ip strict format=pf",
            "10.0.0.0/30 ! 10.0.0.1\n  10.0.0.9",
            "10.0.0.9 10.0.0.0 10.0.0.2-10.0.0.3",
        ),
        (
            "ip",
            "table <t> persist file \"/etc/bad\"\ntable <t> { $more, a.example, 10.0.0.1 }\npass from {\n10.0.0.2\n}",
            "10.0.0.1 ?NarrowRule ?Include ?Name",
        ),
        (
            "ip",
            "table <blocked> { 10.0.0.0/30 }\ntable <trusted> { 10.0.0.1 }",
            "!10.0.0.1 10.0.0.0-10.0.0.3",
        ),
        ("ip", two, "stops: --where 'table="),
        ("ip where:table=bogons", two, "10.0.0.1"),
        ("ip", "table <t> { 10.0.0.0/8, !self }", "stops: no place"),
        (
            "ip",
            "table <t> { 10.0.0.1,\n10.0.0.2",
            "stops: never closed",
        ),
    ]);
}

#[test]
fn coredns() {
    let query = |name| {
        format!("[INFO] [::1]:5353 - 7 \"A IN {name} udp 41 false 512\" NOERROR qr,rd 68 0.1s")
    };
    let error =
        "[ERROR] plugin/errors: 2 c.example. A: read udp 10.0.0.1:1->10.0.0.2:53: i/o timeout";
    let log = format!(
        ".:53\nCoreDNS-1.12.0\nlinux/amd64, go1.24, abc\n{}\n{error}\n2026-01-01T00:00:00Z stdout F {}",
        query("A.example."),
        query("b.example.")
    );
    check(&[
        ("domain sample strict", &log, "a.example b.example"),
        (
            "domain query",
            &query("a\\ b\\\".tunnel.example."),
            "a\\ b\\\".tunnel.example",
        ),
        (
            "domain sample",
            &format!("{}\n{}", query("a.example."), &query("b.example.")[..35]),
            "a.example ?Unreadable",
        ),
        (
            "domain sample",
            &format!("{}\n{}", query("."), query("a.example.")),
            "a.example",
        ),
    ]);
}
