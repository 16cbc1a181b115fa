//! The names of the formats. Their grammars are in `format`.

use std::fmt;
use std::str::FromStr;

use crate::precedence::Order;

/// A grammar that a file can be written in.
///
/// It is parsed from its [name](Self::name), or from a familiar one such as `hosts` or `csv`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Plain lines, hosts lines and Adblock rules, which may be mixed.
    #[default]
    Lines,
    /// dnsmasq's configuration.
    Dnsmasq,
    /// Unbound's configuration.
    Unbound,
    /// A response policy zone.
    Rpz,
    /// CSV and its like.
    Table,
    /// JSON: a record on each line, or whole documents.
    Json,
    /// Zeek's tab-separated logs and intel files.
    Zeek,
    /// The query log of dnsmasq or Pi-hole.
    DnsmasqLog,
    /// The query log of BIND.
    BindLog,
    /// The query log of Unbound.
    UnboundLog,
    /// The query log of CoreDNS.
    CoreDnsLog,
    /// The rules and rule sets of Clash, Surge and proxies like them.
    Clash,
    /// The source of a geosite list.
    Geosite,
    /// What `ipset save` writes.
    Ipset,
    /// The tables of the pf firewall.
    Pf,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Lines,
        Self::Dnsmasq,
        Self::Unbound,
        Self::Rpz,
        Self::Table,
        Self::Json,
        Self::Zeek,
        Self::DnsmasqLog,
        Self::BindLog,
        Self::UnboundLog,
        Self::CoreDnsLog,
        Self::Clash,
        Self::Geosite,
        Self::Ipset,
        Self::Pf,
    ];

    /// The name that `--format` takes.
    pub fn name(self) -> &'static str {
        self.names()[0]
    }

    /// That name, then others that mean the same.
    pub fn names(self) -> &'static [&'static str] {
        match self {
            Self::Lines => &["lines", "plain", "hosts", "adblock"],
            Self::Dnsmasq => &["dnsmasq"],
            Self::Unbound => &["unbound"],
            Self::Rpz => &["rpz", "zone"],
            Self::Table => &["table", "csv", "tsv"],
            Self::Json => &["json", "jsonl", "json-lines"],
            Self::Zeek => &["zeek", "zeek-intel", "zeek-log"],
            Self::DnsmasqLog => &["dnsmasq-log", "pihole-log"],
            Self::BindLog => &["bind-log"],
            Self::UnboundLog => &["unbound-log"],
            Self::CoreDnsLog => &["coredns-log"],
            Self::Clash => &["clash", "surge"],
            Self::Geosite => &["geosite"],
            Self::Ipset => &["ipset"],
            Self::Pf => &["pf"],
        }
    }

    /// Whether it is a resolver's query log.
    pub fn is_log(self) -> bool {
        matches!(
            self,
            Self::DnsmasqLog | Self::BindLog | Self::UnboundLog | Self::CoreDnsLog
        )
    }

    /// How its rules compete.
    #[inline]
    pub(crate) fn order(self) -> Order {
        match self {
            Self::Lines => Order::HighestRank,
            Self::Dnsmasq => Order::LongestThenRank,
            Self::Unbound => Order::NearestZone,
            Self::Rpz => Order::FirstFile,
            Self::Table | Self::Json | Self::Zeek => Order::LongestThenException,
            Self::Clash => Order::FirstLine,
            _ => Order::Unopposed,
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let all = || Self::ALL.iter().copied();
        let format = all().find(|format| format.names().contains(&name));
        format.ok_or_else(|| {
            let names: Vec<_> = all().map(Self::name).collect();
            format!("expected one of {}", names.join(", "))
        })
    }
}
