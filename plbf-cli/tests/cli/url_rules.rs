//! Random Adblock rules for URLs, through the reader, the builder, a patch and both kernels, against
//! a search of the rules themselves.

use fastrand::Rng;
use plbf_kernel::{Filter, KeyKind, Layout, ListSet, Reader, Url};
use plbf_lists::{Dialect, ListScope};
use plbf_solver::{BuildError, ListBuilder, Options, ScoredBuilder, Target};

const HOSTS: [&str; 5] = ["a.test", "w.a.test", "x.w.a.test", "b.test", "192.0.2.1"];
const PATHS: [&str; 8] = [
    "", "/p", "/P", "/p/q", "/p/q/r", "/p?k=1", "/p?k=1&m", "?k=1",
];
const LISTS: [&str; 2] = ["one", "two"];

/// A later one beats an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Allowed,
    Block,
    Exception,
    Important,
    ImportantException,
    Winning,
}

#[derive(Clone, Copy, Debug)]
struct Rule {
    host: &'static str,
    /// A rule for a host has none.
    path: Option<&'static str>,
    /// Whether it is a prefix, or a host with its subdomains.
    is_wide: bool,
    standing: Standing,
    list: usize,
}

impl Rule {
    fn random(random: &mut Rng, lists: usize, allowlist: Standing) -> Self {
        use Standing::{Block, Exception, Important, ImportantException};
        let (host, is_wide) = (HOSTS[random.usize(..HOSTS.len())], random.bool());
        let path =
            (random.u8(..5) > 0).then(|| PATHS[random.usize(usize::from(is_wide)..PATHS.len())]);
        let standings = [
            Block,
            Block,
            Block,
            Block,
            Exception,
            Exception,
            Important,
            ImportantException,
            allowlist,
        ];
        Self {
            host,
            path,
            is_wide,
            standing: standings[random.usize(..standings.len())],
            list: random.usize(..lists.max(1)),
        }
    }

    fn is_of_allowlist(self) -> bool {
        matches!(self.standing, Standing::Allowed | Standing::Winning)
    }

    fn line(self) -> String {
        let (host, path) = (self.host, self.path.unwrap_or_default());
        let pattern = match (self.is_wide, self.path) {
            (true, _) => format!("||{host}{path}^"),
            (false, None) => format!("|{host}^"),
            (false, Some("")) => format!("|https://{host}/|"),
            (false, Some(_)) => format!("|https://{host}{path}|"),
        };
        match self.standing {
            Standing::Exception => format!("@@{pattern}"),
            Standing::Important => format!("{pattern}$important"),
            Standing::ImportantException => format!("@@{pattern}$important"),
            _ => pattern,
        }
    }

    fn covers(self, host: &str, path: &str) -> bool {
        let is_under = self.is_wide && host.ends_with(&format!(".{}", self.host));
        let has_path = |own: &str| match path.strip_prefix(own).map(str::as_bytes) {
            Some([]) => true,
            Some([b'?', ..]) => !own.contains('?'),
            Some([b'/' | b'&', ..]) => self.is_wide,
            _ => false,
        };
        (host == self.host || is_under) && self.path.is_none_or(has_path)
    }
}

/// The lists that block a URL, and those in which it must not match even by chance.
fn expected(rules: &[Rule], lists: usize, host: &str, path: &str) -> [ListSet; 2] {
    let mut sets = [ListSet::NONE; 2];
    for list in 0..lists.max(1) {
        let of_list = rules
            .iter()
            .filter(|rule| rule.list == list || rule.is_of_allowlist());
        match of_list
            .filter(|rule| rule.covers(host, path))
            .map(|rule| rule.standing)
            .max()
        {
            Some(Standing::Block | Standing::Important) => sets[0] |= ListSet::of(list),
            Some(_) => sets[1] |= ListSet::of(list),
            None => {}
        }
    }
    sets
}

fn builder(options: Options, rules: &[Rule], lists: usize) -> ListBuilder {
    let mut builder = ListBuilder::new(options.empty_ok(true)).unwrap();
    LISTS[..lists]
        .iter()
        .for_each(|name| builder.list(name).unwrap());
    let dialect = Dialect::new(KeyKind::Url);
    for rule in rules {
        if lists > 0 {
            builder.list(LISTS[rule.list]).unwrap();
        }
        let (line, wins) = (rule.line(), rule.standing == Standing::Winning);
        let tally = plbf_lists::Reader::new("rules", line.as_bytes(), &dialect)
            .unwrap()
            .list(|entry| {
                Ok(match rule.is_of_allowlist() {
                    true => builder.allow_entry(entry, wins),
                    false => builder.add_entry(entry),
                }?)
            });
        assert_eq!(
            tally.map(|tally| tally.taken + tally.exceptions).unwrap(),
            1,
            "{line}"
        );
    }
    builder
}

/// `is_strict` says that the rate is too low for any false positive.
fn check(filter: &Filter<'_>, reader: &mut Reader<&[u8]>, rules: &[Rule], is_strict: bool) {
    let hosts = HOSTS
        .into_iter()
        .chain(["z.a.test", "z.x.w.a.test", "c.test"]);
    let paths = || {
        PATHS
            .into_iter()
            .chain(["/pp", "/p/z", "/p/q?z", "/p?k=1&z", "/p?k=11", "?z"])
    };
    let requests: Vec<_> = hosts
        .flat_map(|host| paths().map(move |path| (host, path)))
        .collect();
    let urls: Vec<_> = requests
        .iter()
        .map(|(host, path)| format!("http://{host}{path}"))
        .collect();
    let mut found = vec![ListSet::NONE; urls.len()];
    filter
        .lists_of_batch(
            &urls.iter().map(String::as_bytes).collect::<Vec<_>>(),
            &mut found,
        )
        .unwrap();
    for ((&(host, path), url), found) in requests.iter().zip(&urls).zip(found) {
        let [blocked, exempt] = expected(rules, filter.lists().len(), host, path);
        let is_right = found & blocked == blocked && (found & exempt).is_empty();
        assert!(
            is_right && (found == blocked || !is_strict),
            "{url} is in {found:?}: {rules:#?}"
        );
        assert_eq!(
            [
                filter.lists_of(url.as_bytes()),
                reader.lists_of(Url::new(url)).unwrap()
            ],
            [found; 2]
        );
    }
}

/// Whether a build failed as it may: an allowlist that yields has a URL that a list blocks.
fn is_conflict(error: &BuildError, rules: &[Rule], lists: usize) -> bool {
    let &BuildError::AllowedKey { index, .. } = error else {
        return false;
    };
    let rule = rules
        .iter()
        .filter(|rule| rule.is_of_allowlist())
        .nth(index)
        .unwrap();
    let is_blocked =
        |host: &str| !expected(rules, lists, host, rule.path.unwrap_or("/none"))[0].is_empty();
    is_blocked(rule.host)
}

#[test]
fn an_image_and_its_patch_answer_as_the_rules_do() {
    let mut built = 0;
    for seed in 0..400 {
        let (random, is_strict) = (&mut Rng::with_seed(seed), seed % 2 == 0);
        let (lists, allowlist) = (
            2 * random.usize(..2),
            [Standing::Allowed, Standing::Winning][random.usize(..2)],
        );
        let [old, mut new] = [(); 2].map(|()| {
            (0..random.usize(1..9))
                .map(|_| Rule::random(random, lists, allowlist))
                .collect::<Vec<_>>()
        });
        new.extend(old.iter().filter(|_| random.bool()));
        let options =
            Options::new(Target::Rate(if is_strict { 1e-9 } else { 0.3 })).layout(Layout::Ribbon);
        let image = match builder(options.kind(KeyKind::Url).indexed(true), &old, lists).build() {
            Err(error) if is_conflict(&error, &old, lists) => continue,
            outcome => outcome.unwrap_or_else(|error| panic!("{error}: {old:#?}")),
        };
        let (base, index) = (image.filter(), image.index().unwrap());
        let mut reader = Reader::open(image.as_bytes()).unwrap();
        check(&base, &mut reader, &old, is_strict);

        let patch =
            match builder(index.options(&base).unwrap(), &new, lists).build_patch(&base, index) {
                Err(error) if is_conflict(&error, &new, lists) => continue,
                outcome => outcome.unwrap_or_else(|error| panic!("{error}: {old:#?} {new:#?}")),
            };
        reader.apply_patch(patch.as_bytes()).unwrap();
        check(
            &base.with_patch(patch.as_bytes()).unwrap(),
            &mut reader,
            &new,
            is_strict,
        );
        built += 1;
    }
    assert!(built > 300, "{built}");
}

/// Each query lies on a site that has prefixes of every shape, and is deeper than them all.
#[test]
fn the_rate_holds_for_the_longest_urls() {
    let options = Options::new(Target::Rate(0.02))
        .kind(KeyKind::Url)
        .scope(ListScope::AsWritten);
    let mut builder = ListBuilder::new(options).unwrap();
    for id in 0..3000 {
        let (labels, steps) = ("w.".repeat(id % 5), "/p".repeat(id % 7));
        builder
            .add_key(format!("{labels}a.test/{id}{steps}"))
            .unwrap();
        builder
            .add_key(format!("https://{labels}a.test/page{id}?{}", id % 2))
            .unwrap();
        builder
            .add_key(format!("https://{labels}site{id}.test"))
            .unwrap();
        builder.add_key(format!("{labels}site{id}.test/")).unwrap();
    }
    let (image, tried) = (builder.build().unwrap(), 20_000);
    let url = |id| {
        format!(
            "http://{}a.test/x{id}{}?q",
            "w.".repeat(20),
            "/p".repeat(80)
        )
    };
    let matched = (0..tried)
        .filter(|id| image.filter().contains(url(*id).as_bytes()))
        .count();
    assert!((tried / 200..tried / 50).contains(&matched), "{matched}");
}

#[test]
fn with_scores_each_url_is_looked_up_whole() {
    let mut builder =
        ScoredBuilder::new(Options::new(Target::Rate(1e-6)).kind(KeyKind::Url)).unwrap();
    for id in 0..2000_u16 {
        builder
            .add_key(
                format!("a.test/{id}{}", ["", "?q"][usize::from(id % 2)]),
                f32::from(id),
            )
            .unwrap();
        builder
            .add_non_key(format!("b.test/{id}"), f32::from(id % 100))
            .unwrap();
    }
    let image = builder.build().unwrap();
    let matches = |url: &str, score| image.filter().contains_scored(url.as_bytes(), score);
    assert!(matches("HTTP://A.test/1998/", 1998.0) && matches("http://a.test/%31?q#top", 1.0));
    assert!(!matches("http://a.test/2?q", 2.0) && !matches("http://a.test/2/x", 2.0));
}
