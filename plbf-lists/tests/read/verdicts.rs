//! What the other fields of a row or a line say of its key is obeyed, or the file is refused.

use crate::saved::{check, check_as_written, padding};

#[test]
fn a_column_of_verdicts_is_obeyed() {
    let both = "a.example !b.example";
    check(&[
        (
            "domain",
            "domain,action\na.example,Block\nb.example,Allowed",
            both,
        ),
        (
            "domain",
            "Verdict;Host\nmalicious;a.example\nbenign;b.example",
            both,
        ),
        (
            "domain",
            "site\tpolicy\na.example\tREJECT\nb.example\tDIRECT",
            both,
        ),
        (
            "domain",
            "domain|status\na.example|blocked\nb.example|OK",
            both,
        ),
        (
            "domain",
            "domain,list\na.example,blacklist\nb.example,white-list",
            both,
        ),
        (
            "domain",
            "domain,is_whitelisted\na.example,False\nb.example,True",
            both,
        ),
        (
            "domain",
            "domain,label\na.example,bad\nb.example,good",
            "a.example !b.example ?LabelsIgnored",
        ),
        (
            "domain",
            "# domain,rule_action\na.example,deny\nb.example,permit",
            both,
        ),
        (
            "domain",
            "id,type,domain,enabled,date_added\n1,1,a.example,1,5\n2,0,b.example,1,5\n3,3,^ads,1,5",
            "a.example !b.example ?NarrowRule",
        ),
        ("domain", "domain,action\na.example,\nb.example,allow", both),
        (
            "domain",
            "domain,category,action\na.example,malware,block\nb.example,malware,allow",
            both,
        ),
        (
            "domain",
            "domain,include_subdomains\na.example,yes\nb.example,no",
            "+.a.example b.example",
        ),
        (
            "domain",
            "domain,type\na.example,wildcard\nb.example,exact\nc.example,regex",
            "+.a.example b.example ?NarrowRule",
        ),
        (
            "ip",
            "cidr,action\n10.0.0.0/30,drop\n10.0.0.1,accept",
            "10.0.0.0-10.0.0.3 !10.0.0.1",
        ),
        (
            "ip",
            "start,end,action\n10.0.0.0,10.0.0.9,deny\n10.0.0.1,10.0.0.2,allow",
            "10.0.0.0-10.0.0.9 !10.0.0.1-10.0.0.2",
        ),
        (
            "url",
            "url,action\nhttp://a.example/,block\nhttp://b.example/,allow",
            "http://a.example/ !http://b.example/",
        ),
        (
            "digest",
            "sha1,verdict\n0123456789abcdef,malicious\n0123456789abcdee,clean",
            "0123456789abcdef !0123456789abcdee",
        ),
        ("bytes", "key,action\na,block\nb,allow", "a !b"),
    ]);
    check_as_written(&[(
        "domain",
        "#fields\tindicator\tindicator_type\tmeta.whitelist\na.example\tIntel::DOMAIN\t-\nb.example\tIntel::DOMAIN\tT",
        both,
    )]);
}

#[test]
fn a_row_that_is_switched_off_cancels_nothing() {
    check(&[
        (
            "domain",
            "type,value,to_ids\ndomain,a.example,1\ndomain,a.example,0\ndomain,b.example,False",
            "a.example",
        ),
        (
            "domain",
            "domain,enabled\na.example,1.0\nb.example,0.0",
            "a.example",
        ),
        (
            "domain",
            "domain,Is Active\na.example,Y\nb.example,N",
            "a.example",
        ),
        (
            "domain",
            "domain,disabled\na.example,no\nb.example,yes",
            "a.example",
        ),
        (
            "domain",
            "domain,blocked\na.example,true\nb.example,false",
            "a.example",
        ),
        (
            "domain",
            "domain,status\na.example,active\nb.example,expired",
            "a.example",
        ),
        (
            "domain",
            "domain,action,enabled\na.example,block,1\na.example,allow,0",
            "a.example",
        ),
        (
            "domain",
            "site,enabled\na.example,1\nb.example,0",
            "a.example",
        ),
        (
            "domain",
            "a.example,enabled\nb.example,disabled",
            "a.example",
        ),
    ]);
}

#[test]
fn a_word_that_may_reverse_a_row_stops_the_file() {
    check(&[
        (
            "domain",
            "domain,status\na.example,1\nb.example,0",
            "stops: --where 'status=",
        ),
        (
            "domain",
            "a.example yes\nb.example no",
            "stops: --where '2=",
        ),
        (
            "domain",
            "domain,action taken\na.example,Block\nb.example,Audit",
            "stops: \"audit\"",
        ),
        (
            "domain",
            "domain,op\na.example,add\na.example,remove",
            "stops: \"remove\"",
        ),
        (
            "domain",
            "#domain,#severity\na.example,suspend\nb.example,noop",
            "stops: \"noop\"",
        ),
        (
            "domain",
            "domain,subdomain\na.example,www",
            "stops: --where 'subdomain=",
        ),
        ("domain", "a.example\nb.example DUNNO", "stops: \"dunno\""),
        (
            "domain",
            "a.example\nb.example (allowed)",
            "stops: --where '2=",
        ),
        (
            "domain",
            "a.example\nb.example=allow",
            "a.example !b.example",
        ),
        (
            "ip",
            "10.0.0.0/8\n11.0.0.0/8\nnot 10.1.0.0/16",
            "stops: may allow a key",
        ),
        (
            "ip",
            "10.0.0.0/8 !10.1.0.0/16",
            "stops: may mean that the row",
        ),
        ("ip", "!10.0.0.0/8 10.1.0.0/16", "stops: --format pf"),
        ("ip", "ip,end_ip\n10.0.0.0,10.0.0.9", "stops: --end-column"),
        ("ip", "start,count\n10.0.0.0,256", "stops: --end-column"),
        ("ip", "ip,ipv6\n10.0.0.1,::2", "stops: second column"),
    ]);
    let late = format!(
        "domain,action\n{}b.example,Audit",
        padding("a@.example,block")
    );
    check(&[
        ("domain", &late, "stops: --where 'action=value"),
        (
            "domain",
            "domain,action\na.example,quarantine",
            "stops: \"quarantine\" in the column \"action\"",
        ),
        (
            "domain",
            "domain,action\na.example,1\nb.example,0",
            "stops: --where",
        ),
        (
            "domain",
            "domain,enabled\na.example,maybe",
            "stops: --where 'enabled=",
        ),
        (
            "domain",
            "domain,status\na.example,pending\nb.example,allowed",
            "stops: \"pending\"",
        ),
        (
            "domain",
            "domain,status\na.example,blocked\nb.example,released",
            "stops: \"released\"",
        ),
        (
            "domain",
            "domain,status\na.example,OK\nb.example,OK",
            "stops: --where 'status=",
        ),
        (
            "domain",
            "domain,comment\na.example,phish\nb.example,False Positive",
            "stops: --where 'comment=",
        ),
        (
            "domain",
            "domain,route\na.example,REJECT\nb.example,DIRECT",
            "stops: --where 'route=",
        ),
        (
            "domain",
            "domain,label\na.example,1\nb.example,0",
            "stops: --where 'label=",
        ),
        (
            "domain",
            "domain,action,category\na.example,block,benign",
            "stops: both block and allow",
        ),
        (
            "domain",
            "domain,negate\na.example,true",
            "stops: --where 'negate=",
        ),
        (
            "domain allow",
            "domain,action\na.example,block",
            "stops: in an allowlist",
        ),
        (
            "domain",
            "a.example,1\nb.example,0\nc.example,1",
            "stops: --where '2=",
        ),
        (
            "domain",
            "a.example,true\nb.example,false",
            "stops: --where '2=",
        ),
        (
            "domain",
            "a.example,block\nb.example,monitor",
            "stops: \"monitor\"",
        ),
        ("domain", "a.example OK\nb.example FAIL", "stops: \"fail\""),
        (
            "domain",
            "a.example\nb.example must be allowed",
            "stops: --where '2=",
        ),
        (
            "domain",
            "a.example\nb.example\nwe allow c.example",
            "stops: may allow a key",
        ),
        (
            "domain",
            "0.0.0.0 a.example\n0.0.0.0 b.example allow",
            "stops: may allow a key",
        ),
        (
            "domain",
            "domain,note\na.example,x\ndomain,enabled\nb.example,0",
            "stops: header of another table",
        ),
        (
            "ip",
            "192.0.2.0,24\n198.51.100.0,22\n203.0.113.7,32",
            "stops: lengths of prefixes",
        ),
        (
            "ip",
            "10.0.0.1 - 10.0.0.9 , 100 , one\n10.0.1.1 - 10.0.1.9 , 200 , two",
            "stops: \"200\"",
        ),
        ("ip", "10.0.1.1-10.0.1.9,255,two", "stops: \"255\""),
    ]);
}

#[test]
fn ordinary_columns_are_no_verdicts() {
    let both = "a.example b.example";
    check(&[
        (
            "domain",
            "domain,tld\na.example,com\na.direct,direct\na.black,black",
            "a.example a.direct a.black",
        ),
        (
            "domain",
            "domain,city,state\na.example,Tulsa,OK\nb.example,Ottawa,ON",
            both,
        ),
        (
            "domain",
            "domain,transaction\na.example,ok\nb.example,failed",
            both,
        ),
        ("ip", "ip,path\n192.0.2.1,/wp-login.php", "192.0.2.1"),
        (
            "domain",
            "domain,status\na.example,online\nb.example,offline",
            both,
        ),
        (
            "domain",
            "domain,status\na.example,200\nb.example,timeout",
            both,
        ),
        (
            "domain",
            "domain,category\na.example,malware\nb.example,gambling",
            both,
        ),
        ("domain", "domain,state\na.example,TX\nb.example,NY", both),
        (
            "domain",
            "domain,dnssec,whois_status\na.example,enabled,ok\nb.example,disabled,inactive",
            both,
        ),
        (
            "domain",
            "domain,blacklist\na.example,spamhaus\nb.example,surbl",
            both,
        ),
        (
            "domain",
            "domain,url\na.example,https://a.example/x\nb.example,b.example/y",
            both,
        ),
        (
            "domain",
            "1,a.example,Block\n2,b.example,Some Company",
            both,
        ),
        (
            "domain",
            "a.example seen in logs\nb.example a good catch",
            both,
        ),
        ("domain", "a.example,3\nb.example,0", both),
        ("domain", "0,a.example\n1,b.example", both),
        ("domain", "a.example # allow\n# whitelist\nb.example", both),
        (
            "ip",
            "192.0.2.1,US,OK,Tulsa\n192.0.2.2,NO,03,Oslo",
            "192.0.2.1 192.0.2.2",
        ),
        ("ip", "192.0.2.0\t24\n192.0.2.7\t9", "192.0.2.0 192.0.2.7"),
        (
            "ip",
            "block,country\n192.0.2.0/31,US",
            "192.0.2.0-192.0.2.1",
        ),
        (
            "ip",
            "first_seen_utc,dst_ip,dst_port,c2_status,malware\n2026-01-01 10:00:00,192.0.2.1,443,offline,Emotet",
            "192.0.2.1",
        ),
    ]);
}

#[test]
fn verdicts_are_not_for_traffic() {
    for purpose in ["domain sample", "domain query"] {
        check(&[
            (
                purpose,
                "domain,action\na.example,Allowed\nb.example,forwarded",
                "a.example b.example",
            ),
            (purpose, "host,path,enabled\na.example,/x,0", "a.example"),
            (
                purpose,
                "a.example OK\nb.example 0\nc.example 1",
                "a.example b.example c.example",
            ),
            (
                purpose,
                "{\"domain\":\"a.example\",\"action\":\"allow\"}\n{\"domain\":\"b.example\",\"action\":7}",
                "a.example b.example",
            ),
            (purpose, "DOMAIN-SUFFIX,a.example,Proxy", "+.a.example"),
        ]);
    }
}

#[test]
fn a_selection_chooses_rows_and_settles_their_column() {
    let feed =
        "domain,action,level\na.example,Block,high\nb.example,Warn,low\nc.example,Allow,high";
    check(&[
        (
            "domain where:action=block,warn",
            feed,
            "a.example b.example",
        ),
        (
            "domain where:action=*",
            feed,
            "a.example b.example c.example",
        ),
        ("domain where:action!=warn", feed, "a.example !c.example"),
        ("domain where:3=high", feed, "a.example !c.example"),
        (
            "domain where:level=high where:action=allow",
            feed,
            "c.example",
        ),
        ("domain sample where:level=low", feed, "b.example"),
        ("domain where:colour=red", feed, "stops: does not have"),
        (
            "domain where:2=1",
            "a.example,1\nb.example,0\nc.example",
            "a.example",
        ),
        (
            "domain where:2=*",
            "a.example 1\nb.example 0\nc.example",
            "a.example b.example c.example",
        ),
        (
            "domain where:2=reject,hold",
            "a.example REJECT\nb.example HOLD\nc.example OK",
            "a.example b.example",
        ),
        (
            "domain where:action=block",
            "a.example\nb.example",
            "stops: does not have",
        ),
        (
            "domain where:action=block format=dnsmasq",
            "address=/a.example/",
            "stops: does not have",
        ),
        (
            "domain where:tags=c2",
            "{\"domain\":\"a.example\",\"tags\":[\"x\",\"c2\"]}\n{\"domain\":\"b.example\"}",
            "a.example",
        ),
        (
            "domain where:colour=red",
            "{\"domain\":\"a.example\"}\n{\"domain\":\"b.example\"}",
            "stops: does not have",
        ),
    ]);
}

#[test]
fn a_line_has_its_verdict_beside_its_key() {
    let both = "a.example !b.example";
    check(&[
        ("domain", "a.example REJECT\nb.example OK", both),
        ("domain", "a.example\tdeny\nb.example\tallow", both),
        ("domain", "block a.example\nallow b.example", both),
        ("domain", "block,a.example\nallow,b.example", both),
        ("domain", "a.example\nb.example whitelisted", both),
        ("domain", "a.example 12 block\nb.example 7 allow", both),
        (
            "domain",
            "a.example,2026-01-01,blocked\nb.example,2026-01-02,allowed",
            both,
        ),
        (
            "ip",
            "allow 10.0.0.1;\ndeny 10.0.0.0/30;",
            "!10.0.0.1 10.0.0.0-10.0.0.3",
        ),
        (
            "ip",
            "10.0.0.0/30 ; SBL1\n10.0.0.1 ; allow",
            "10.0.0.0-10.0.0.3 !10.0.0.1",
        ),
    ]);
    check_as_written(&[(
        "domain",
        "a.example REJECT go away\nb.example OK for now",
        both,
    )]);
}

#[test]
fn a_path_narrows_its_row() {
    let narrowed = "a.example c.example ?NarrowRule";
    check(&[
        (
            "domain",
            "host,path\na.example,/\nb.example,/x/y.exe\nc.example,",
            narrowed,
        ),
        (
            "domain",
            "URI,Domain\n/*,a.example\n/x,b.example\n/,c.example",
            narrowed,
        ),
        ("domain", "a.example,/\nb.example,/x\nc.example,", narrowed),
        ("domain", "a.example\nb.example /x\nc.example", narrowed),
        (
            "domain",
            "{\"host\":\"a.example\"}\n{\"host\":\"b.example\",\"path\":\"/x\"}\n{\"host\":\"c.example\"}",
            narrowed,
        ),
        (
            "domain where:path=*",
            "host,path\nb.example,/x",
            "b.example",
        ),
        (
            "digest",
            "md5,path\n0123456789abcdef,/bin/x",
            "0123456789abcdef",
        ),
    ]);
}
