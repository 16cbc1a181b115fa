//! A section's header or an operator is known, or stops the file.

use crate::saved::{check, padding};

#[test]
fn sections_and_operators_are_known_or_stop_the_file() {
    let late = format!("{}[trusted partners]\nb.example", padding("a@.example"));
    check(&[
        (
            "domain",
            "[blacklist]\na.example\n[whitelist]\nb.example\n0.0.0.0 c.example\n[block]\nd.example",
            "a.example !b.example !c.example d.example",
        ),
        (
            "domain",
            "Blocked domains:\na.example\nAllowed domains:\nb.example",
            "a.example !b.example",
        ),
        (
            "domain",
            "1,a.example\n2,c.example\n[allow]\n3,b.example",
            "a.example c.example !b.example",
        ),
        (
            "url",
            "http://a.example/\n[whitelist]\nhttp://b.example/",
            "http://a.example/ !http://b.example/",
        ),
        ("domain", &late, "stops: may start a section"),
        (
            "domain",
            "{+block}\n.a.example\n{-block}\n.b.example",
            "stops: may start a section",
        ),
        (
            "domain",
            "a.example\nPartners:\nb.example",
            "stops: may start a section",
        ),
        (
            "domain",
            "a.example\n=== keep ===\nb.example",
            "stops: may start a section",
        ),
        (
            "domain",
            "a.example\nwhitelist\nb.example",
            "stops: may start a section",
        ),
        (
            "domain",
            "domain,note\na.example,x\n[whitelist]\nb.example,y",
            "stops: may start a section",
        ),
        (
            "ip",
            "acl bad {\n10.0.0.1;\n10.0.0.2;\n};\nacl friends {\n10.0.0.3;\n};",
            "stops: may start a section",
        ),
        (
            "domain format=lines",
            "a.example\n[more]\nb.example",
            "a.example b.example ?Unreadable",
        ),
        (
            "domain",
            "Today's names:\na.example\nb.example",
            "a.example b.example ?Unreadable",
        ),
        (
            "ip",
            "10.0.0.0/30\n!10.0.0.1\n  !10.0.0.2/31 # ours",
            "10.0.0.0-10.0.0.3 !10.0.0.1 !10.0.0.2-10.0.0.3",
        ),
        (
            "ip",
            "ip,note\n10.0.0.0/30,x\n!10.0.0.1,y",
            "10.0.0.0-10.0.0.3 !10.0.0.1",
        ),
        (
            "ip",
            "[\"10.0.0.0/30\",\"!10.0.0.1\"]",
            "10.0.0.0-10.0.0.3 !10.0.0.1",
        ),
        ("ip", "10.0.0.0/30\n! 10.0.0.1", "stops: --format pf"),
        (
            "ip",
            "! My list\n10.0.0.0/30\n!10.0.0.1",
            "stops: --format pf",
        ),
        ("ip", "10.0.0.0/30\n-10.0.0.1", "stops: operator"),
        (
            "domain",
            ".a.example\n!b.a.example",
            "stops: exception or a comment",
        ),
        ("domain", "a.example\n-b.example", "stops: operator"),
        ("domain", "a.example\n~b.example", "stops: operator"),
        ("domain", "+a.example\n-b.example", "stops: operator"),
        ("domain", "domain,note\n!b.example,x", "stops: operator"),
        (
            "domain",
            "a.example\n-b.a.example",
            "a.example -b.a.example ?Hyphen",
        ),
        ("domain", "! Title\na.example\n!b.example", "a.example"),
        (
            "domain",
            "||a.example^\n!b.example\n! 192.0.2.1",
            "+.a.example",
        ),
        (
            "domain format=lines",
            "a.example\n!b.example\n~c.example",
            "a.example ?Unreadable",
        ),
    ]);
}
