//! A refusal names a way on, and that way works.

use crate::saved::{padding, read};

/// Each case is its settings, its text, a part of the advice, the settings that follow it, and the
/// entries that they give.
#[test]
fn the_flag_that_a_refusal_names_settles_it() {
    let late_geosite = format!("{}full:b.example", padding("a.example"));
    let a_forty_times = "a.example ".repeat(40) + "?Unreadable";
    let passed = "table <t> { 10.0.0.1 }\npass in from <t>";
    #[rustfmt::skip]
    let cases = [
        ("domain", "a.example,b.example\nc.example,d.example", "--key-column", "domain key=2", "b.example d.example"),
        ("domain", "a.example\nb.example see c.example", "--key-column", "domain key=1", "a.example b.example"),
        ("domain", "id,url,target\n1,http://a.example/x,b.example", "--key-column", "domain key=target", "b.example"),
        ("digest", "md5,sha1\n0123456789abcdef,0123456789abcdee", "--key-column", "digest key=sha1", "0123456789abcdee"),
        ("domain key=sight", "site,n\na.example,1", "another name", "domain key=site", "a.example"),
        ("domain key=2", "a.example,1\nb.example,2", "another number", "domain key=1", "a.example b.example"),
        ("domain", "a.example\tb.example", "--key-column", "domain key=2", "b.example"),
        ("ip", "10.0.0.1,10.0.0.9", "--end-column", "ip key=1 end=2", "10.0.0.1-10.0.0.9"),
        ("ip", "ip,end_ip\n10.0.0.0,10.0.0.9", "--end-column", "ip key=ip end=end_ip", "10.0.0.0-10.0.0.9"),
        ("ip", "192.0.2.0,24\n198.51.100.0,22", "--where '2=*'", "ip where:2=*", "192.0.2.0 198.51.100.0"),
        ("ip", "10.0.1.1-10.0.1.9,255,two", "--where '2=*'", "ip where:2=*", "10.0.1.1-10.0.1.9"),
        ("domain", "domain,action\na.example,audit", "--where 'action=*'", "domain where:action=*", "a.example"),
        ("domain", "a.example yes\nb.example no", "--where '2=VALUE", "domain where:2=yes", "a.example"),
        ("domain", "a.example\nb.example must be allowed", "--where '2=*'", "domain where:2=*", "a.example b.example"),
        ("domain", "domain,action,category\na.example,block,benign", "--where 'COLUMN=*'", "domain where:category=*", "a.example"),
        ("domain", "type,value\ntracker,a.example", "--where 'type=*'", "domain where:type=*", "a.example"),
        ("domain allow", "domain,action\na.example,block", "--where", "domain allow where:action=block", "a.example"),
        ("domain", "a.example\n[more]\nb.example", "--format lines", "domain format=lines", "a.example b.example ?Unreadable"),
        ("domain", "a.example\n~b.example", "--format lines", "domain format=lines", "a.example ?Unreadable"),
        ("domain", "a.example,1\n~b.example,2", "--allow", "domain format=lines", "a.example ?Unreadable"),
        ("domain", "a.example\n!b.example", "--format lines", "domain format=lines", "a.example"),
        ("domain", "a.example\nwe allow b.example", "--format lines", "domain format=lines", "a.example ?Unreadable"),
        ("ip", "10.0.0.0/31\n! 10.0.0.1", "--format pf", "ip format=pf", "10.0.0.0"),
        ("ip", "10.0.0.9\n!10.0.0.1 10.0.0.2", "--format lines", "ip format=lines", "10.0.0.9 ?Unreadable"),
        ("domain", &late_geosite, "--format lines", "domain format=lines", &a_forty_times),
        ("domain", "DOMAIN-SUFFIX,a.example,Ads", "--where 'policy=", "domain where:policy=Ads", "+.a.example"),
        ("ip", "add a 10.0.0.1\nadd b 10.0.0.2", "--where 'set=NAME", "ip where:set=b", "10.0.0.2"),
        ("ip", passed, "--where 'table=*'", "ip where:table=*", "10.0.0.1"),
        ("domain", r#"{"a":["a.example"],"b":["b.example"]}"#, "commas", "domain key=a,b", "a.example b.example"),
        ("domain", r#"{"id-0":"a.example","id-1":"b.example"}"#, "* for any", "domain key=*", "a.example b.example"),
        ("domain", r#"{"a.example":{"cname":"b.example"}}"#, "--key-column", "domain key=a.example.cname", "b.example"),
        ("domain", r#"[{"url":"http://a.example/x","brand":"b.example"}]"#, "--key-column", "domain key=brand", "b.example"),
        ("domain", r#"{"not_allowed":["a.example"]}"#, "--key-column", "domain key=not_allowed", "a.example"),
        ("domain", r#"[{"domain":"a.example","m":{"tags":["benign"]}}]"#, "--where 'm.tags[]=*'", "domain where:m.tags[]=*", "a.example"),
        ("domain strict", "a.example\nzip", "without --strict", "domain", "a.example ?NoDot"),
        ("url", "http://a.example/a b", "--exact", "url exact", "http://a.example/a b"),
        ("url", "http://a.example/a b", "--trim", "url trim", "http://a.example/a"),
        ("url", "http://a.example/,1\nhttp://b.example/,2", "--key-column", "url key=1", "http://a.example/ http://b.example/"),
        ("bytes", "a\n b", "--trim", "bytes trim", "a b"),
        ("bytes", "# nothing today", "--trim", "bytes trim", ""),
        ("bytes", "1,a\n2,b", "--exact", "bytes exact", "1,a 2,b"),
        ("bytes", "||a.example^", "--kind domain", "domain", "+.a.example"),
        ("bytes", "a\0\n\0", "--encoding utf-16le", "bytes encoding=utf-16le", "a"),
    ];
    let fault = |(settings, text, advice, followed, expected): (&str, &str, &str, &str, &str)| {
        let outcome = |settings| {
            read(settings, text)
                .map(|(entries, _)| entries)
                .map_err(|error| error.to_string())
        };
        let (first, second) = (outcome(settings), outcome(followed));
        let is_advised = first
            .as_ref()
            .is_err_and(|message| message.contains(advice));
        (!is_advised || second.as_deref() != Ok(expected))
            .then(|| format!("{text:?}\n  {first:?}\n  {second:?}\n"))
    };
    let faults: String = cases.into_iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "\n{faults}");
}

/// Each case is its settings, its text, a part of the advice, and the edit that follows it.
#[test]
fn the_edit_that_a_refusal_asks_for_settles_it() {
    #[rustfmt::skip]
    let cases = [
        ("domain", "a.example,x\ndomain,note\nb.example,y", "put a # before it", ("a.example", "#a.example")),
        ("ip", "192.0.2.7/2", "write it as 192.0.0.0/2", ("192.0.2.7", "192.0.0.0")),
        ("domain", "note,domain\nx,y,a.example", "needs quotes", ("x,y", "\"x,y\"")),
        ("domain", "domain,note\na.example,\"x\" y", "as \"\"", ("\"x\" y", "\"\"\"x\"\" y\"")),
        ("domain", "full:a.example\nexcept:b.example", "put a # before it", ("except", "#except")),
        ("domain", "DOMAIN-SUFFIX,a.example\nNEW-TYPE,b", "put a # before it", ("NEW", "#NEW")),
        ("domain", "payload: ['a.example']", "a line of its own", (" ['a.example']", "\n- 'a.example'")),
        ("ip", "add s 10.0.0.1 unless", "remove it", (" unless", "")),
        ("domain strict", "a.example\nzip", "write *.word", ("zip", "*.zip")),
    ];
    for (settings, text, advice, (old, new)) in cases {
        let message = read(settings, text).expect_err(text).to_string();
        assert!(message.contains(advice), "{message}");
        let (_, tally) = read(settings, &text.replace(old, new)).expect(text);
        assert!(tally.taken > 0, "{text}");
    }
}
