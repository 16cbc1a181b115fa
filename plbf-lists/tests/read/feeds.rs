//! Feeds in the shapes that people publish, each with a kind of mistake that a reader could make.

use crate::saved::{check, check_as_written, padding};

#[test]
#[rustfmt::skip]
fn no_title_or_header_swallows_a_key() {
    let above = "stops: move the header above it";
    check(&[
        ("domain", "a.example,x\ndomain,category\nb.example,y", above),
        ("domain", "0.0.0.0 a.example\ndomain,category\nb.example,y", above),
        ("domain", "||a.example^\ndomain,category\nb.example,y", above),
        ("domain", "a.example seen twice\ndomain\nb.example", above),
        ("ip", "1;10.0.0.1\nid;ip\n2;10.0.0.2", above),
        ("url", "http://a.example/,x\nurl,note\nhttp://b.example/,y", above),
        ("domain", "dns.example,First\nhost.example,Second", "dns.example host.example"),
        ("domain", "host.example,domain\nid.example,domain", "host.example id.example"),
        ("domain", "Made by feed.example\ndomain,n\na.example,1", "a.example ?Unreadable"),
        ("domain", "# One column\nSite\na.example", "a.example"),
        ("domain", "Phishing\na.example\nzip\n*.mov", "a.example +.mov ?NoDot"),
        ("domain", "0.0.0.0 a.example\n0.0.0.0 zip", "a.example ?NoDot"),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_bystander_is_not_blocked() {
    let asks = "stops: --key-column";
    check(&[
        ("domain", "id,url,brand\n1,http://a.example/x,bank.example", asks),
        ("domain", "phish,spoofs\nhttp://a.example/x,bank.example", asks),
        ("domain", "http://a.example/x,bank.example\nhttp://b.example/y,shop.example", asks),
        ("domain", "ip,reporter\n10.0.0.1,lab.example", asks),
        ("domain", r#"[{"url":"http://a.example/x","target":"bank.example"}]"#, asks),
        ("domain", "a.example\nhttps://b.example/login;bank.example", "a.example ?Url"),
        ("domain", "0.0.0.0 a.example // seen by lab.example", "a.example"),
        ("domain", "0.0.0.0 a.example seen by lab.example", "a.example ?Unreadable"),
        ("domain", "a.example // seen by lab.example", "a.example"),
        ("domain", "Source: lab.example\na.example\nb.example", "a.example b.example ?Unreadable"),
        ("domain", "a.example,c2,http://lab.example/why\nb.example,c2,http://lab.example/why", "a.example b.example"),
    ]);
}

#[test]
#[rustfmt::skip]
fn types_are_read_under_any_usual_name() {
    check(&[
        ("domain", "value,entity_type\na.example,hostname\ninvoice.zip,filename", "a.example"),
        ("domain", "Indicator_type,Data\ndomain,a.example\nemail,x@b.example", "a.example"),
        ("domain", "Indicator,Data\ndomain,a.example\nfilename,invoice.zip", "a.example"),
        ("domain", "Art,Wert\ndomain,a.example\nfilename,invoice.zip", "a.example"),
        ("domain", "domain,a.example\nfilename,invoice.zip", "a.example"),
        ("domain", "a.example,email\nb.example,mx", "a.example b.example"),
        ("url", "Indicator,Data\nurl,http://a.example/x\nmd5,0123456789abcdef", "http://a.example/x"),
        ("digest", "value,type\n0123456789abcdef,file\na.example,hostname", "0123456789abcdef"),
        ("domain", "type,value\ndomain,a.example\npattern-in-file,b.example", "a.example"),
        ("domain", "type,value\ndomain,a.example\npackage,com.example.app", "stops: --where 'type="),
        ("domain", r#"[{"data_type":"fqdn","data":"a.example"},{"data_type":"filename","data":"b.zip"}]"#, "a.example"),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_row_that_is_withdrawn_or_harmless_is_left_out() {
    check(&[
        ("domain", "domain,deleted_at\na.example,\nb.example,2026-01-02", "a.example"),
        ("domain", "domain,date removed\na.example,NULL\nb.example,02/01/2026", "a.example"),
        ("domain", r#"[{"DomainName":"a.example","DeleteDate":null},{"DomainName":"b.example","DeleteDate":"2026-01-02"}]"#, "a.example"),
        ("domain", "domain,is_malware\na.example,1\nb.example,0", "a.example"),
        ("domain", "domain,spam\na.example,yes\nb.example,no", "stops: --where 'spam="),
        ("domain", r#"[{"type":1,"domain":"a.example","enabled":1,"date_added":1},{"type":0,"domain":"b.example","enabled":1,"date_added":1}]"#, "a.example !b.example"),
        ("domain", "a.example\nb.example a false positive, sorry", "stops: --"),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_key_is_found_among_words_and_remarks() {
    let both = "10.0.0.1 10.0.0.2";
    check(&[
        ("ip", "10.0.0.1:\n10.0.0.2:password guessing", both),
        ("ip", "IP: 10.0.0.1\nEmotet C2 10.0.0.2 seen today", both),
        ("ip", "scanner:10.0.0.1\n10.0.0.2 - scanner", both),
        ("ip", "ip,comment\n10.0.0.1,one\n10.0.0.2,two, and three", both),
        ("ip", "# IP;COMMENT\n10.0.0.1;one; two\n10.0.0.2;three", both),
        ("ip", "ip,comment\n10.0.0.1,one,allow", "stops: --where 'comment="),
        ("digest", "MD5: 0123456789abcdef\nloader 0123456789abcdee", "0123456789abcdef 0123456789abcdee"),
        ("digest", "md5 = 0123456789abcdef\nsha1=0123456789abcdee", "0123456789abcdef 0123456789abcdee"),
        ("domain", "Copyright (c) lab.example\na.example", "a.example ?Unreadable"),
        ("domain", "Domain: a.example\nphishing b.example\nFilename: invoice.zip", "a.example b.example ?Unreadable"),
        ("url", "http://a.example/x\nURL: http://b.example/y\nhttp://c.example/z (second stage)", "http://a.example/x http://b.example/y http://c.example/z"),
        ("url", "'http://a.example/x',\n<http://b.example/y>\nhxxp:[//]c[.]example/z\u{A0}", "http://a.example/x http://b.example/y http://c.example/z"),
        ("url", "\"http://a.example/x\",\"\"\n\"http://b.example/y\",\"\"", "http://a.example/x http://b.example/y"),
        ("url", "url,note\nhttp://a.example/x,one, two", "http://a.example/x"),
        ("url", "url,note\nhttp://a.example/x,y,one", "stops: needs quotes"),
        ("url", "http://a.example/x\nsha256\nhttp://b[,]example/\nc.example/y", "http://a.example/x c.example/y ?Unreadable"),
    ]);
}

#[test]
#[rustfmt::skip]
fn rules_keep_their_own_reach() {
    let patterns = "&ad_box_\n-ad.jsp|\n,160x600;\n_160x600.\n/ads/*\na.example,b.example##.ad\n";
    let browser = format!("[Adblock Plus 2.0]\n{}||a.example^\n||b.example^$third-party\n||c.example^$popup", patterns.repeat(9));
    let typed = format!("{}DOMAIN-SUFFIX,b.example\nPROCESS-NAME,c.app", padding("DOMAIN,a.example"));
    check_as_written(&[
        ("domain", &browser, "+.a.example ?NarrowRule"),
        ("domain", &browser.replace("[Adblock Plus 2.0]", "! Title: Ads"), "+.a.example ?NarrowRule"),
        ("domain", &typed, &("a.example ".repeat(40) + "+.b.example ?NarrowRule")),
        ("ip where:policy=REJECT", "IP-CIDR,10.0.0.1/32,Proxy\nIP-CIDR,10.0.0.0/30,REJECT", "10.0.0.0 10.0.0.2-10.0.0.3"),
        ("domain allow where:policy=DIRECT", "DOMAIN-SUFFIX,a.example,REJECT\nDOMAIN,b.example,DIRECT", "b.example"),
        ("domain", "#!MANAGED-CONFIG x\n[Rule]\n#!include more.conf\nDOMAIN,a.example,REJECT\nDOMAIN,b.example,REJECT #!IOS-ONLY\n#!REQUIREMENT A>1 DOMAIN,c.example,REJECT", "a.example ?NarrowRule ?Include"),
        ("domain", "rules:\n  - '.a.example'", "*.a.example"),
        ("ip", "table <blocked> { 10.0.0.0/30, !10.0.0.1 }\ntable <banned> { 10.0.0.0/31 }", "10.0.0.0-10.0.0.1 10.0.0.0 10.0.0.2-10.0.0.3"),
        ("ip", "add s 10.0.0.0/30 nomatch\nadd s 10.0.0.0/29\nadd s 10.0.0.2/31", "10.0.0.4-10.0.0.7 10.0.0.2-10.0.0.3"),
        ("ip", "table <t> { 10.0.0.1 }\npass in from <t>", "stops: passes it"),
        ("ip", "table <t> { 10.0.0.1 }\nblock in from ! <t>", "stops: passes it"),
        ("ip", "table <t> { 10.0.0.1 }\nblock from <t>\npass from <t> to port 22", "10.0.0.1"),
        ("ip", "table <t> { 10.0.0.1 }\npass in keep state (overload <t> flush)", "10.0.0.1"),
    ]);
}

#[test]
#[rustfmt::skip]
fn json_accounts_for_every_member() {
    let members = Vec::from_iter((0..1100).map(|id| format!("\"id-{id}\":\"a{id}.example\"")));
    let many = format!("{{{}}}", members.join(","));
    check_as_written(&[
        ("domain", &many, "stops: --key-column"),
        ("domain", r#"{"first":"a.example","rest":["b.example"]}"#, "stops: --key-column"),
        ("domain", r#"[{"domain":["a.example"],"domain_suffix":["b.example"]}]"#, "stops: --key-column"),
        ("domain", r#"{"a.example":1,"list":["b.example"]}"#, "stops: named like a key"),
        ("domain strict", r#"{"Event":{"Attribute":[{"type":"domain","value":"a.example","to_ids":true,"ShadowAttribute":[{"type":"domain","value":"b.example","to_ids":true}]}],"Object":[{"deleted":true,"Attribute":[{"type":"domain","value":"c.example"}]}]}}"#, "a.example"),
        ("domain strict", r#"{"description":"x","list":["a.example"],"matching_attributes":["domain|ip"],"name":"x","type":"string"}"#, "a.example"),
        ("domain sample", r#"{"@timestamp":"t","query":"class IN, type A, a.example","resource":"a.example","dns":{"question":{"name":"a.example"}}}"#, "a.example"),
    ]);
}

#[test]
fn an_invisible_character_inside_a_url_is_read_as_a_browser_reads_it() {
    let url = "https://\u{FEFF}a.example/\u{3000}x";
    assert_eq!(
        crate::keys(plbf_lists::KeyKind::Url, url),
        ["https://a.example/%E3%80%80x"]
    );
    assert_eq!(crate::keys(plbf_lists::KeyKind::VerbatimUrl, url), [url]);
}
