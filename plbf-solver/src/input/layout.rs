//! Finds a table's header and columns in the first lines of an input.

use plbf_kernel::KeyKind;

use super::error::Fault;
use super::fields::{Separator, cells};
use super::limits::MAX_IDLE_LINES;
use super::lines::{Line, Lines};
use super::table::Shape;
use super::{Cause, Column, Dialect, Example, Quoted};

/// How many lines, apart from blank ones and comments, decide the layout.
pub(super) const HEAD_LINES: usize = 32;
/// The most comments to look through for a header.
const HEAD_COMMENTS: usize = 1000;

/// Whether a line is blank, only separators, or starts like a comment.
pub(super) fn is_filler(text: &[u8]) -> bool {
    text.trim_ascii_start().starts_with(b"#") || text.iter().all(|byte| b" \t,;".contains(byte))
}

/// Whether `text` is a hash in hexadecimal, of at least 64 bits.
pub(super) fn is_digest(text: &[u8]) -> bool {
    text.len() >= 16 && text.iter().all(u8::is_ascii_hexdigit)
}

/// Whether `text` looks like a digest, name, URL or address, and not like a word.
pub(super) fn is_identifier(text: &[u8]) -> bool {
    let inside = text
        .get(1..text.len().saturating_sub(1))
        .unwrap_or_default();
    is_digest(text)
        || inside.iter().any(|byte| b".:".contains(byte))
            && !(text.iter().take_while(|&&byte| byte != b'/')).any(u8::is_ascii_whitespace)
}

/// The first lines of an input that are not empty.
pub(super) struct Head<'a> {
    pub lines: Vec<Line<'a>>,
    /// Whether waiting would add no line to it.
    pub is_whole: bool,
}

impl<'a> Head<'a> {
    /// Waits for a whole head, or on a live input only until `is_enough`.
    pub(super) fn wait(lines: &mut Lines, is_enough: impl Fn(&Head) -> bool) -> Result<(), Fault> {
        loop {
            let head = Head::of(lines);
            if head.lines.is_empty() {
                while lines.next_arrived().is_some() {}
                if lines.taken() > MAX_IDLE_LINES {
                    return Err(Cause::Idle.at(lines.taken()));
                }
            } else if head.is_whole || lines.is_live && is_enough(&head) {
                return Ok(());
            }
            if !lines.wait()? {
                return Ok(());
            }
        }
    }

    /// The head as far as it has arrived.
    pub(super) fn of(lines: &'a Lines) -> Self {
        let mut content = 0;
        let can_grow = lines.can_grow();
        let lines = (lines.peek().map(Line::without_bom))
            .filter(|line| !line.text.is_empty())
            .take(HEAD_LINES + HEAD_COMMENTS)
            .take_while(|line| {
                content += usize::from(!is_filler(line.text));
                content <= HEAD_LINES
            })
            .collect();
        let is_whole = content >= HEAD_LINES || !can_grow;
        Self { lines, is_whole }
    }

    /// The lines that are not comments.
    pub(super) fn content(&self) -> impl Iterator<Item = Line<'a>> {
        (self.lines.iter().copied()).filter(|line| !is_filler(line.text))
    }

    pub(super) fn examples(&self) -> Vec<Example> {
        let first = self.lines.iter().take(5);
        first
            .map(|line| Example::new(line.number, line.text))
            .collect()
    }

    /// Refuses what a failed download or a wrong encoding leaves.
    pub(super) fn check_is_text(&self) -> Result<(), Fault> {
        if let Some(line) = self.lines.iter().find(|line| line.text.contains(&0)) {
            return Err(Cause::Nul(Quoted::new(line.text)).at(line.number));
        }
        let first = self.content().next().map(|line| line.text.trim_ascii());
        let first = first.unwrap_or_default().to_ascii_lowercase();
        let tags = [
            "<!doctype",
            "<html",
            "<head",
            "<body",
            "<title",
            "<h1",
            "<?xml",
            "<!--",
        ];
        if tags.iter().any(|tag| first.starts_with(tag.as_bytes())) {
            return Err(Cause::WebPage(self.examples()).in_file());
        }
        Ok(())
    }

    /// Every way to read a line as a header, likeliest separator first.
    pub(super) fn headers(&self) -> impl Iterator<Item = Header<'a>> {
        Separator::ALL.into_iter().flat_map(|separator| {
            (self.lines.iter()).map(move |&line| Header::new(line, separator))
        })
    }

    /// The line that names the most of `roles`, if it names at least `least`.
    pub(super) fn best_header(&self, roles: &[Role], least: usize) -> Option<Header<'a>> {
        let named = |header: &Header| roles.iter().filter(|role| header.names(role)).count();
        let is_title = |header: &Header| {
            header.separator == Separator::Blanks && named(header) < header.width().min(roles.len())
        };
        self.headers()
            .filter(|header| named(header) >= least && !is_title(header))
            .min_by_key(|header| std::cmp::Reverse(named(header)))
    }
}

/// What a column holds, and how to know it.
pub(super) struct Role<'a> {
    /// Its usual names, in groups. A later group counts only if no column has a
    /// name from an earlier one.
    names: [&'static [&'static str]; 3],
    flag: Option<&'static str>,
    chosen: Option<&'a Column>,
}

const DOMAIN_NAMES: &[&str] = &[
    "domain",
    "domains",
    "domainname",
    "host",
    "hostname",
    "fqdn",
];
const URL_NAMES: &[&str] = &["url", "urls", "uri"];
const ADDRESS_NAMES: &[&str] = &["ip", "ips", "ipaddress", "address", "cidr"];
const ANY_KEY_NAMES: &[&str] = &[
    "keys", "url", "urls", "uri", "domain", "domains", "host", "hostname", "ip", "hash", "hashes",
    "md5", "sha1", "sha256",
];

impl<'a> Role<'a> {
    /// A column that no flag chooses.
    pub(super) fn named(names: &'static [&'static str]) -> Self {
        Self {
            names: [names, &[], &[]],
            flag: None,
            chosen: None,
        }
    }

    fn chosen_by(self, flag: &'static str, chosen: &'a Option<Column>) -> Self {
        Self {
            flag: Some(flag),
            chosen: chosen.as_ref(),
            ..self
        }
    }

    pub(super) fn key(dialect: &'a Dialect) -> Self {
        let mut role = Self::named(&["key"]);
        role.names[1] = match dialect.kind {
            KeyKind::Domain => DOMAIN_NAMES,
            KeyKind::Url => URL_NAMES,
            KeyKind::Ip => ADDRESS_NAMES,
            _ => &[],
        };
        role.names[2] = ANY_KEY_NAMES;
        role.chosen_by("--key-column", &dialect.key_column)
    }

    pub(super) fn label(dialect: &'a Dialect) -> Self {
        Self::named(&["label", "labels"]).chosen_by("--label-column", &dialect.label_column)
    }

    pub(super) fn score(dialect: &'a Dialect) -> Self {
        Self::named(&["score", "scores"]).chosen_by("--score-column", &dialect.score_column)
    }

    pub(super) fn is_chosen(&self) -> bool {
        self.chosen.is_some()
    }

    pub(super) fn is_named(&self) -> bool {
        matches!(self.chosen, Some(Column::Named(_)))
    }

    /// The column's place in a table with no header, where it is usually at `usual`.
    pub(super) fn place(&self, usual: usize) -> Option<usize> {
        match self.chosen {
            Some(Column::Named(_)) => None,
            Some(Column::Numbered(number)) => Some(number.get() - 1),
            None => Some(usual),
        }
    }
}

/// A line read as column names.
pub(super) struct Header<'a> {
    pub line: Line<'a>,
    pub separator: Separator,
    pub cells: Vec<Vec<u8>>,
}

/// A name without its case, blanks, hyphens and underscores.
fn folded(name: &[u8]) -> impl Iterator<Item = u8> {
    (name.iter().map(u8::to_ascii_lowercase)).filter(|byte| !b" _-".contains(byte))
}

impl<'a> Header<'a> {
    /// NumPy and some feeds write the header as a comment.
    fn uncommented(line: Line<'_>) -> &[u8] {
        line.text.strip_prefix(b"#").unwrap_or(line.text)
    }

    pub(super) fn new(line: Line<'a>, separator: Separator) -> Self {
        Self {
            line,
            separator,
            cells: cells(Self::uncommented(line), separator),
        }
    }

    pub(super) fn width(&self) -> usize {
        self.cells.len()
    }

    fn columns_named(&self, role: &Role) -> Vec<usize> {
        let among = |names: &[&str]| -> Vec<usize> {
            let is_named = |cell| {
                names
                    .iter()
                    .any(|name| folded(cell).eq(folded(name.as_bytes())))
            };
            (0..self.width())
                .filter(|&index| is_named(&self.cells[index]))
                .collect()
        };
        if let Some(Column::Named(name)) = role.chosen {
            return among(&[name]);
        }
        let mut groups = role.names.iter().map(|names| among(names));
        groups.find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// Whether some column has a name of `role`.
    pub(super) fn names(&self, role: &Role) -> bool {
        !self.columns_named(role).is_empty()
    }

    /// The one column that has `role`.
    pub(super) fn column(&self, role: &Role) -> Result<usize, Fault> {
        let found = match role.chosen {
            Some(Column::Numbered(number)) if number.get() > self.width() => Vec::new(),
            Some(Column::Numbered(number)) => vec![number.get() - 1],
            _ => self.columns_named(role),
        };
        let (header, flag) = (Quoted::new(self.line.text), role.flag);
        let column = (role.chosen).map_or_else(|| role.names[0][0].to_owned(), Column::to_string);
        match found[..] {
            [index] => Ok(index),
            [] => Err(Cause::MissingColumn {
                header,
                column,
                flag,
            }),
            _ => Err(Cause::SeveralColumns {
                header,
                column,
                flag,
            }),
        }
        .map_err(|cause| cause.at(self.line.number))
    }

    /// The shape of the table under this header.
    pub(super) fn shape(&self) -> Shape {
        let text = Self::uncommented(self.line).trim_ascii();
        let is_padded = match self.separator {
            Separator::Byte(byte) => memchr::memmem::find(text, &[byte, b' ']).is_some(),
            Separator::Blanks => true,
        };
        Shape {
            separator: self.separator,
            width: self.width(),
            header: Some((self.line.number, self.line.text.to_vec())),
            is_padded,
        }
    }
}

impl Shape {
    pub(super) fn headless(separator: Separator, width: usize) -> Self {
        Self {
            separator,
            width,
            header: None,
            is_padded: false,
        }
    }
}
