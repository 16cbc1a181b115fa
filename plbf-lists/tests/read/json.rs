//! JSON reads the same on one line or on many, and however long it is.

use plbf_lists::limits::{MAX_JSON_DEPTH, MAX_JSON_WAITING, MAX_LINE_LEN};

use crate::saved::{check, padding, read};

/// Checks each document on one line, and with a line break wherever one may be.
#[track_caller]
fn check_documents(cases: &[(&str, &str, &str)]) {
    let spread = |text: &str| {
        text.replace(",\"", ",\n\"")
            .replace('{', "{\n")
            .replace('[', "[\n")
    };
    let texts: Vec<String> = cases.iter().map(|case| spread(case.1)).collect();
    let spread = cases
        .iter()
        .zip(&texts)
        .map(|(case, text)| (case.0, text.as_str(), case.2));
    check(&cases.iter().copied().chain(spread).collect::<Vec<_>>());
}

#[test]
fn ranges_as_providers_publish_them() {
    let both = "10.0.0.0-10.0.0.1 ::2-::3";
    let services = r#"{"hooks":["10.0.0.0/31"],"web":["::2/127"],"keys":["x"]}"#;
    check_documents(&[
        (
            "ip strict",
            r#"{"syncToken":"17","prefixes":[{"ip_prefix":"10.0.0.0/31","service":"S3"}],"ipv6_prefixes":[{"ipv6_prefix":"::2/127","service":"EC2"}]}"#,
            both,
        ),
        (
            "ip where:service=ec2",
            r#"{"prefixes":[{"ip_prefix":"10.0.0.0/31","service":"S3"}],"ipv6_prefixes":[{"ipv6_prefix":"::2/127","service":"EC2"}]}"#,
            "::2-::3",
        ),
        (
            "ip strict",
            r#"{"prefixes":[{"ipv4Prefix":"10.0.0.0/31"},{"ipv6Prefix":"::2/127"}]}"#,
            both,
        ),
        (
            "ip strict",
            r#"{"cloud":"Public","values":[{"name":"A.b","properties":{"addressPrefixes":["10.0.0.0/31","::2/127"],"networkFeatures":null}}]}"#,
            both,
        ),
        (
            "ip where:name=x",
            r#"{"values":[{"properties":{"addressPrefixes":["::2"]},"name":"x"},{"name":"y","properties":{"addressPrefixes":["::3"]}}]}"#,
            "::2",
        ),
        (
            "ip strict",
            r#"{"regions":[{"region":"r","cidrs":[{"cidr":"10.0.0.0/31","tags":["OCI"]},{"cidr":"::2/127"}]}]}"#,
            both,
        ),
        (
            "ip strict",
            r#"{"result":{"ipv4_cidrs":["10.0.0.0/31"],"ipv6_cidrs":["::2/127"],"etag":"x"},"success":true,"errors":[]}"#,
            both,
        ),
        (
            "ip strict",
            r#"{"addresses":["10.0.0.0/31"],"ipv6_addresses":["::2/127"]}"#,
            both,
        ),
        (
            "ip strict",
            r#"{"status":"ok","data":[{"ipAddress":"10.0.0.0/31","isWhitelisted":null},{"ipAddress":"::2/127"}]}"#,
            both,
        ),
        (
            "ip strict",
            r#"[{"id":1,"ips":["10.0.0.0/31","::2/127"],"urls":["a.example"]}]"#,
            both,
        ),
        (
            "ip strict",
            r#"{"ranges":[{"start":"10.0.0.0","end":"10.0.0.1"},{"start":"::2","end":"::3"}]}"#,
            both,
        ),
        (
            "ip strict",
            r#"{"items":[{"network":"10.0.0.0","mask_len":31},{"network":"::2","mask_len":127}]}"#,
            both,
        ),
        ("ip", services, "stops: \"hooks[]\", \"web[]\""),
        ("ip key=hooks,web[]", services, both),
        ("ip key=hooks,wbe", services, "stops: no field \"wbe\""),
        (
            "ip",
            r#"{"prefixes":[{"ip_prefix":"::2"},{"prefix_v7":7}]}"#,
            "::2 ?Unreadable",
        ),
    ]);
}

#[test]
fn feeds_and_lists() {
    let both = "a.example b.example";
    check_documents(&[
        (
            "domain",
            r#"{"objects":[{"pattern":"x = 'a.example'","name":"a.example"},{"name":"vendor.example"}]}"#,
            "stops: no field",
        ),
        (
            "domain sample",
            r#"{"ts":1,"uid":"C1","trans_depth":1,"host":"a.example","orig_filenames":["a.exe"]}"#,
            "a.example",
        ),
        (
            "ip",
            r#"{"names":[{"domain":"a.example","action":"allow"}],"ips":[{"ip":"::2"}]}"#,
            "::2",
        ),
        (
            "domain strict",
            r#"{"name":"feed.example","list":["a.example","b.example"],"type":"hostname"}"#,
            "+.a.example +.b.example",
        ),
        (
            "domain",
            r#"{"list":["a.example"],"type":"regex"}"#,
            "?NarrowRule",
        ),
        ("domain strict", r#"["a.example","b.example"]"#, both),
        (
            "domain strict",
            r#"{"query_status":"ok","status":"ok","domains":["a.example","b.example"]}"#,
            both,
        ),
        (
            "domain strict",
            r#"{"17":[{"ioc_value":"a.example","ioc_type":"domain"}],"18":[{"ioc_value":"::2","ioc_type":"ip:port"},{"ioc_value":"b.example","ioc_type":"domain"}]}"#,
            both,
        ),
        (
            "domain strict",
            r#"{"Event":{"info":"c.example","Orgc":{"name":"d.example"},"Tag":[{"name":"e.example"}],"Attribute":[{"value":"a.example","type":"domain","to_ids":true,"deleted":false},{"value":"f.example","type":"domain","to_ids":false}],"Object":[{"name":"x","Attribute":[{"type":"domain|ip","value":"b.example|::2","to_ids":true}]}]}}"#,
            both,
        ),
        (
            "domain strict",
            r#"{"data":[{"domain":"a.example","ns":["ns.example"],"whois":{"status":"ok"},"dnssec":{"enabled":false}},{"domain":"b.example"}]}"#,
            both,
        ),
        (
            "domain strict",
            r#"{"columns":["rank","site"],"data":[[1,"a.example"],[2,"b.example"]]}"#,
            both,
        ),
        (
            "url strict",
            r#"[{"url":"http://a.example/","detail_url":"http://c.example/","verified":"yes"}]"#,
            "http://a.example/",
        ),
        (
            "bytes key=users[].id",
            r#"{"users":[{"id":"a"},{"id":"b"}]}"#,
            "a b",
        ),
        (
            "domain",
            r#"{"host":"feed.example","entries":["a.example"]}"#,
            "stops: --key-column",
        ),
        (
            "domain",
            r#"{"rules":[{"domain":["a.example"],"domain_suffix":["b.example"]}]}"#,
            "stops: --key-column",
        ),
        (
            "domain key=rules.domain,rules.domain_suffix",
            r#"{"rules":[{"domain":["a.example"],"domain_suffix":["b.example"]}]}"#,
            "a.example +.b.example",
        ),
        (
            "domain",
            r#"{"a.example":{"cname":"c.example"},"b.example":{"cname":"c.example"}}"#,
            "stops: --key-column",
        ),
        (
            "domain",
            r#"{"error":"rate limit","see":"https://feed.example/docs"}"#,
            "stops: no field",
        ),
    ]);
}

#[test]
fn verdicts_hold_wherever_they_stand() {
    let both = "a.example !b.example";
    check_documents(&[
        (
            "domain",
            r#"{"blacklist":["a.example"],"whitelist":["b.example"]}"#,
            both,
        ),
        (
            "domain",
            r#"{"domains":["a.example"],"exceptions":["b.example"]}"#,
            both,
        ),
        (
            "domain",
            r#"{"blocked_domains":["a.example"],"allowed_domains":["b.example"]}"#,
            both,
        ),
        (
            "domain",
            r#"{"deny":{"hosts":["a.example"]},"allow":{"hosts":["b.example"]}}"#,
            both,
        ),
        (
            "domain",
            r#"{"rules":[{"domains":["a.example"],"action":"block"},{"domains":["b.example"],"action":"allow"},{"domains":["c.example"],"enabled":false}]}"#,
            both,
        ),
        (
            "domain",
            r#"[{"condition":{"requestDomains":["a.example"]},"action":{"type":"block"}},{"condition":{"requestDomains":["b.example"]},"action":{"type":"allow"}}]"#,
            both,
        ),
        (
            "domain",
            r#"[{"domain":"a.example"},{"domain":"b.example","meta":{"whitelist":true}}]"#,
            both,
        ),
        (
            "domain",
            r#"{"data":[["a.example","block"],["b.example","allow"]]}"#,
            both,
        ),
        (
            "domain key=whitelist",
            r#"{"blacklist":["a.example"],"whitelist":["b.example"]}"#,
            "b.example",
        ),
        (
            "domain key=blacklist,whitelist",
            r#"{"blacklist":["a.example"],"whitelist":["b.example"],"fuzzylist":["c.example"]}"#,
            both,
        ),
        (
            "domain",
            r#"{"blacklist":["a.example"],"fuzzylist":["c.example"]}"#,
            "stops: --key-column",
        ),
        (
            "domain",
            r#"{"not_allowed":["a.example"]}"#,
            "stops: --key-column",
        ),
        (
            "domain",
            r#"[{"domain":"a.example","action":"audit"}]"#,
            "stops: --where",
        ),
        (
            "domain",
            r#"[{"domain":"a.example","tags":["whitelist"]}]"#,
            "stops: --where",
        ),
        (
            "domain",
            r#"{"rules":[{"domain":["a.example"],"invert":true}]}"#,
            "stops: --where",
        ),
    ]);
}

#[test]
fn logs_give_the_name_asked() {
    let event = |kind: &str, rest: &str| {
        format!(r#"{{"timestamp":"t","host":"sensor.example","event_type":"{kind}",{rest}}}"#)
    };
    let others = padding(
        &[
            event("flow", r#""flow":{}"#),
            event("tls", r#""tls":{"sni":"c.example"}"#),
        ]
        .join("\n"),
    );
    let dns = |rest: &str| event("dns", &format!(r#""dns":{{{rest}}}"#));
    let old = [
        dns(r#""type":"query","rrname":"a.example""#),
        dns(r#""type":"answer","rrname":"c.example","rdata":"::2""#),
    ]
    .join("\n");
    let new = dns(
        r#""version":3,"queries":[{"rrname":"a.example"}],"answers":[{"rrname":"c.example","rdata":"d.example"}]"#,
    );
    for purpose in ["domain sample", "domain query"] {
        check(&[
            (purpose, &old, "a.example"),
            (purpose, &new, "a.example"),
            (
                purpose,
                &format!("{others}{new}\n{old}"),
                "a.example a.example",
            ),
            (
                purpose,
                &event("tls", r#""tls":{"sni":"a.example"}"#),
                "a.example",
            ),
            (
                purpose,
                r#"{"@timestamp":"t","host":{"hostname":"pc.lan"},"url":{"query":"a=b"},"dns":{"question":{"name":"a.example","registered_domain":"c.example"},"answers":[{"name":"d.example"}]}}"#,
                "a.example",
            ),
            (
                purpose,
                r#"{"host.name":"pc.lan","dns.question.name":"a.example"}"#,
                "a.example",
            ),
            (
                purpose,
                r#"{"T":"t","QH":"a.example","Upstream":"dns.example:853"}"#,
                "a.example",
            ),
            (
                purpose,
                r#"{"level":"INFO","msg":"c.example","qname":"a.example."}"#,
                "a.example",
            ),
            (
                purpose,
                "{\"host\":\"pc.lan\",\"name\":\"a.example\"}\n{\"host\":\"pc.lan\"}",
                "stops: --key-column",
            ),
        ]);
    }
    check(&[
        ("domain sample", &others, "stops: no field"),
        (
            "domain sample key=dns.queries[].rrname",
            &format!("{others}{new}"),
            "a.example",
        ),
    ]);
}

#[test]
fn a_choice_of_field_is_held_to() {
    let late = |first: &str, last: &str| format!("{}{last}", padding(first));
    check(&[
        (
            "domain",
            &late(r#"{"seen":"a.example"}"#, r#"{"see":"b.example"}"#),
            "stops: \"seen\", \"see\"",
        ),
        (
            "domain",
            &late(r#"{"host":"a.example"}"#, r#"{"indicator":"b.example"}"#),
            "stops: --key-column",
        ),
        (
            "domain",
            &late(
                r#"{"host":"a.example"}"#,
                r#"{"host":"c.example","domain":"b.example"}"#,
            ),
            "stops: --key-column",
        ),
        (
            "domain",
            &late(
                r#"{"host":"a.example"}"#,
                r#"{"host":"b.example","enabled":0}"#,
            ),
            "a.example ".repeat(40).trim(),
        ),
        (
            "domain",
            "{\n\"domain\":\"a.example\",\"ns\":[\"c.example\"]\n}\n{\n\"domain\":\"b.example\"\n}",
            "a.example b.example",
        ),
    ]);
}

#[test]
fn a_damaged_document_is_refused_at_its_line() {
    for (text, line) in [
        ("{\n\"list\": [\"a.example\",\n\"b.exa", 3),
        ("[\n\"a.example\"\n\"b.example\"]", 3),
        ("[\n\"a.example\"\n]\nb.example", 4),
    ] {
        let error = read("domain", text).unwrap_err();
        assert!(
            error.to_string().contains("damaged or cut short"),
            "{error}"
        );
        assert_eq!(error.line(), Some(line), "{error}");
    }
}

#[test]
fn a_document_is_a_stream_with_limits() {
    let count = MAX_JSON_WAITING + 10;
    let names: Vec<_> = (0..count)
        .map(|number| format!("\"a{number}.example\""))
        .collect();
    let names = names.join(",");
    assert!(names.len() > MAX_LINE_LEN);
    let counts =
        |text: String| read("domain", &text).map(|(_, tally)| (tally.taken, tally.exceptions));
    let all = count as u64;
    assert_eq!(
        counts(format!(r#"{{"list":[{names}],"action":"block"}}"#)).unwrap(),
        (all, 0)
    );
    assert_eq!(counts(format!("[\n{names}]")).unwrap(), (all, 0));
    assert_eq!(
        counts(format!(
            r#"{{"rules":[{{"action":"allow","list":[{names}]}},{{"list":["b.example"]}}]}}"#
        ))
        .unwrap(),
        (1, all)
    );
    let rules = r#"{"list":["a.example","b.example","c.example"],"on":1,"action":"allow"},"#
        .repeat(count / 4);
    assert_eq!(
        counts(format!(r#"{{"rules":[{rules}{{"list":["d.example"]}}]}}"#)).unwrap(),
        (1, all / 4 * 3)
    );
    let refusal = |text| counts(text).unwrap_err().to_string();
    assert!(
        refusal(format!(r#"{{"list":[{names}],"action":"allow"}}"#))
            .contains("put that field first")
    );
    assert!(
        refusal(format!(r#"{{"list":[{names}],"other":["b.example"]}}"#))
            .contains("several fields")
    );
    assert!(
        refusal(format!("[\n\"{}\"]", "a".repeat(MAX_LINE_LEN + 9))).contains("past the limit")
    );

    let nested = |depth| {
        format!(
            "{}\"a.example\"{}",
            "{\"a\":\n".repeat(depth),
            "}".repeat(depth)
        )
    };
    assert_eq!(counts(nested(MAX_JSON_DEPTH)).unwrap(), (1, 0));
    assert!(refusal(nested(MAX_JSON_DEPTH + 1)).contains("limit of 64"));
}
