//! Images with labels and named lists, a patch for each, and their lists before and after it.

use std::fmt::Write;
use std::fs;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::path::Path;

use fastrand::Rng;
use plbf_solver::kernel::{KeyKind, Layout, NameHash};
use plbf_solver::{ListBuilder, ListScope, Options, Scope};

use crate::Result;

const RULES: u64 = 400;
/// The base has the rules up to this many from the end, and the patch those from this many on.
const CHANGED: u64 = 60;

/// Gives a builder the rule that a generator stands for, and returns the queries that try it.
type Rule = fn(&mut ListBuilder, &mut Rng) -> Result<Vec<String>>;

pub fn write(folder: &Path, options: Options) -> Result<()> {
    let names = options
        .clone()
        .kind(KeyKind::Domain)
        .scope(ListScope::AsWritten);
    pair(
        folder,
        "scopes",
        names.clone().hash(NameHash::Xxh3),
        0,
        name,
    )?;
    pair(folder, "checked", names.clone().seed(0), 2, name_or_crafted)?;
    pair(folder, "names", names.layout(Layout::Ribbon), 10, name)?;
    let addresses = options.kind(KeyKind::Ip);
    pair(
        folder,
        "ranges",
        addresses.clone().layout(Layout::Ribbon),
        0,
        range,
    )?;
    pair(folder, "addresses", addresses, 3, range)
}

/// Every sort of rule for URLs; and pages alone, to which the patch adds the other sorts.
pub fn write_urls(folder: &Path, options: Options) -> Result<()> {
    let options = options.kind(KeyKind::Url).layout(Layout::Ribbon);
    pair(folder, "rules", options.clone(), 3, url)?;
    pair(folder, "pages", options, 0, |builder, random| {
        if random.get_seed() >= RULES - CHANGED {
            return url(builder, random);
        }
        let page = format!("http://site{}.test/{}", random.u8(..40), random.u8(..));
        builder.add_key(&page)?;
        Ok(vec![format!("{page}?q"), format!("{page}/under")])
    })
}

fn url(builder: &mut ListBuilder, random: &mut Rng) -> Result<Vec<String>> {
    let site = random.u8(..40);
    let mut pick = |texts: &[&'static str]| texts[random.usize(..texts.len())];
    let host = match site {
        0 => "0xc0.0.513".into(),
        1 => "[2001:DB8::1]:80".into(),
        _ => format!("{}site{site}.test", pick(&["", "", "www.", "a.B."])),
    };
    let path = pick(&[
        "",
        "/a",
        "/a/",
        "/a/B",
        "/%61/./b%3fc",
        "/a/b/../c",
        "/a?q=1",
        "/?q=1&r",
    ]);
    let rule = format!("{}{host}{path}", pick(&["", "https://"]));
    match pick(&["exception", "key", "key", "key", "key"]) {
        "key" => builder.add_key(&rule)?,
        _ => builder.exempt(&rule, Scope::Exact)?,
    }
    Ok(["", "/x", "&s"]
        .map(|more| format!("{rule}{more}"))
        .into_iter()
        .chain([format!("q.{host}{path}")])
        .collect())
}

fn name(builder: &mut ListBuilder, random: &mut Rng) -> Result<Vec<String>> {
    let mut name = format!("top{}", random.u8(..30));
    for _ in 0..[0, 1, 1, 2, 2, 2, 3][random.usize(..40).min(random.usize(1..7))] {
        name = format!("{}.{name}", ["a", "b", "cdn", "www"][random.usize(..4)]);
    }
    let scope = [Scope::Exact, Scope::Under, Scope::Subtree][random.usize(..3)];
    match random.u8(..5) {
        0 => builder.exempt(&name, scope)?,
        _ => builder.add_name(&name, scope)?,
    }
    Ok(vec![format!("q.{name}"), name])
}

/// The last rule, which only the patch has, is for a name with the hash of `google.com` at seed 0.
fn name_or_crafted(builder: &mut ListBuilder, random: &mut Rng) -> Result<Vec<String>> {
    const CRAFTED: &str = "hldnlpdngkbkknblaaaaaaaaaaaaaaaajfimcomdckkkfhofaaaaaaaa.example";
    if random.get_seed() != RULES - 1 {
        return name(builder, random);
    }
    builder.add_name(CRAFTED, Scope::Subtree)?;
    Ok([CRAFTED, "google.com", "www.google.com"]
        .map(String::from)
        .into())
}

fn range(builder: &mut ListBuilder, random: &mut Rng) -> Result<Vec<String>> {
    let (is_ipv4, first) = (random.bool(), random.u32(..3000));
    let address = |host: u32| match is_ipv4 {
        true => IpAddr::from(Ipv4Addr::from(0xc612_0000 + host)),
        false => Ipv6Addr::from(0x2001_0db8 << 96 | u128::from(host) << 62).into(),
    };
    let last = first + random.u32(..2) * random.u32(..100);
    match random.u8(..4) {
        0 => builder.exempt_range(address(first)..=address(last))?,
        _ => builder.add_range(address(first)..=address(last))?,
    }
    Ok([first, last + 1]
        .map(|host| address(host).to_string())
        .into())
}

fn pair(folder: &Path, name: &str, options: Options, lists: u64, rule: Rule) -> Result<()> {
    let mut queries = Vec::new();
    let mut feed = |options: Options, from: u64| -> Result<ListBuilder> {
        let mut builder = ListBuilder::new(options)?;
        (0..lists).try_for_each(|list| builder.list(&format!("list-{list}")))?;
        for number in from..from + RULES - CHANGED {
            if let Some(list) = (number * number).checked_rem(lists * lists) {
                builder.list(&format!("list-{}", list.isqrt()))?;
            }
            queries.extend(rule(&mut builder, &mut Rng::with_seed(number))?);
        }
        Ok(builder)
    };
    let image = feed(options.indexed(true).name(name).serial(1), 0)?.build()?;
    let (base, index) = (image.as_filter(), image.index().ok_or("no index")?);
    let patch = feed(index.options(base)?.serial(2), CHANGED)?.build_patch(base, index)?;
    let patched = base.with_patch(patch.as_bytes())?;

    queries.sort_unstable();
    queries.dedup();
    let mut answers = String::from("before\tafter\tkey\n");
    for key in queries {
        let [before, after] = [base, &patched].map(|filter| filter.lists_of(&key).0);
        writeln!(answers, "{before}\t{after}\t{key}")?;
    }
    let path = folder.join(name);
    image.save(path.with_extension("plbf"))?;
    index.save(path.with_extension("index"))?;
    patch.save(path.with_extension("patch"))?;
    Ok(fs::write(path.with_extension("lists"), answers)?)
}
