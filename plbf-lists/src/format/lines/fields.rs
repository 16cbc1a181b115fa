//! A line of several fields in a file that is no table: `example.com 12`, `1,example.com` or
//! `MD5: HASH`. Its key is its first field that looks like one.

use crate::error::Result;
use crate::intake::Found;
use crate::row::operator;
use crate::row::subject::kind_of_type;
use crate::row::verdict::{Verdicts, allows, word};
use crate::text::is_any;
use crate::value::{self, kind_of};
use crate::{Column, Format, KeyKind, Notice};

/// Words after which a key is only mentioned, as in a title or an error page.
const MENTIONS: [&[&str]; 6] = [
    &["from", "by", "to", "at", "of", "on", "for", "via", "with"],
    &["see", "visit", "contact", "your", "our", "is", "are", "we"],
    &["not", "no", "never", "except", "without", "but"],
    &["source", "title", "homepage", "author", "website", "feed"],
    &["copyright", "generated", "updated", "created", "exported"],
    &["target", "victim", "brand", "ref", "reference", "reporter"],
];

fn is_number(word: &str) -> bool {
    word.starts_with(|first: char| !first.is_alphabetic())
        && word.replace(',', ".").parse::<f64>().is_ok()
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || matches!(c, ',' | ';' | '|')
}

/// Whether `entry` may be more than one value.
pub(super) fn are_several(entry: &str) -> bool {
    entry.contains(is_separator) || entry.contains([':', '=']) && kind_of(entry).is_none()
}

/// The fields of `entry`. Only a blank ends a URL, which may hold any other separator. A colon may
/// join a key to a remark after it, or to a label before it.
fn split(entry: &str, kind: KeyKind) -> Vec<&str> {
    let is_key = |text: &str| value::is_key(text.as_bytes(), kind);
    // Before a name or an address, a `=` is more likely a setting's.
    let joiners = [':', if kind == KeyKind::Digest { '=' } else { ':' }];
    // A range may have blanks around its dash.
    let start = entry.split([',', ';', '|', '\t']).next().unwrap_or(entry);
    let (mut fields, entry) = match kind == KeyKind::Ip && is_key(start) {
        true => (
            vec![start.trim()],
            entry[start.len()..].get(1..).unwrap_or_default(),
        ),
        false => (Vec::new(), entry),
    };
    let is_field = |word: &&str| *word != "=" && !word.chars().all(is_separator);
    for mut rest in entry.split_whitespace().filter(is_field) {
        if is_key(rest) {
            fields.push(rest);
            continue;
        }
        while !rest.is_empty() {
            let (field, after) = rest.split_once(is_separator).unwrap_or((rest, ""));
            let has_path = field
                .split_once("://")
                .is_some_and(|(_, rest)| rest.contains('/'));
            let (field, after) = if has_path && !field.ends_with(['/', '"']) {
                (rest, "")
            } else {
                (field, after)
            };
            let halves = field.rsplit_once([':', '=']).filter(|(key, _)| is_key(key));
            let halves = halves.or(field.split_once(joiners).filter(|(_, key)| is_key(key)));
            match halves.filter(|_| !is_key(field)) {
                Some((before, after)) => fields.extend([before, after]),
                None => fields.push(field.trim_end_matches(':')),
            }
            rest = after;
        }
    }
    fields
}

/// Whether the selections keep a line.
pub(super) fn is_selected(text: &[u8], verdicts: &Verdicts, found: &Found) -> bool {
    found.dialect.selections.is_empty() || {
        let fields = split(str::from_utf8(text).unwrap_or_default(), found.dialect.kind);
        verdicts.selects_row(|column| fields.get(column).map_or(&[], |field| field.as_bytes()))
    }
}

pub(super) fn read(entry: &str, verdicts: &mut Verdicts, found: &mut Found) -> Result {
    let kind = found.dialect.kind;
    let is_key = |text: &&str| value::is_key(text.as_bytes(), kind);
    // A comment may follow a key after a `;` or `//`.
    if let Some((key, comment)) = entry.split_once(" ;").or_else(|| entry.split_once(" //"))
        && is_key(&key)
        && word(comment.trim().as_bytes()).is_none()
        && !operator::starts(key.as_bytes())
    {
        found.is_explained = true;
        return value::read_whole(key.as_bytes(), found);
    }
    let mut fields = split(entry, kind);
    let has_columns = entry.contains([',', ';', '|', '\t']);
    let is_vouched_for =
        found.dialect.format == Some(Format::Lines) && found.dialect.key_column.is_none();
    if kind == KeyKind::Domain && (!has_columns || is_vouched_for) && fields.iter().all(is_key) {
        found.is_explained = true;
        return fields
            .into_iter()
            .try_for_each(|name| value::read(name, found));
    }
    // A link to a site stands for its name.
    let link = || (fields.iter()).position(|field| kind_of(field) == Some(KeyKind::Url));
    let Some(mut key) = fields.iter().position(is_key).or_else(link) else {
        let value = fields.iter().take(2).find(|field| !is_number(field));
        return found.skip(value::why_not(value.unwrap_or(&"")));
    };
    // A label may be a type, as in `filename: invoice.zip`.
    let is_label = |text: &&str| {
        let is_mention = MENTIONS.iter().any(|words| is_any(text.as_bytes(), words));
        let is_other =
            kind_of_type(text.as_bytes()).is_some_and(|own| own != kind) && kind == KeyKind::Domain;
        let is_value = kind_of(text).is_some() && !has_columns;
        is_number(text)
            || !is_mention && !is_other && !is_value && !operator::starts(text.as_bytes())
    };
    // In `192.0.2.0 /24`, the address alone would lose the rest of the range.
    let is_length = |word: &&str| {
        matches!(word.as_bytes(), [b'/', b'0'..=b'9', ..]) || *word == "/" && kind == KeyKind::Ip
    };
    if !fields[..key].iter().all(is_label) || fields.get(key + 1).is_some_and(is_length) {
        return operator::skip_prose(entry.as_bytes(), found);
    }
    if let Err(error) = found.leave(fields.len(), |at| fields[at].as_bytes(), key..=key) {
        let is_chosen = |&at: &usize| found.dialect.key_column == Some(Column::at(at));
        key = (0..fields.len()).find(is_chosen).ok_or(error)?;
    } else if found.notices().contains(&Notice::SeveralKeys) {
        return Ok(());
    }
    // Between blanks, all from the first word after the key that is no number is one remark.
    let start = key
        + 1
        + fields[key + 1..]
            .iter()
            .take_while(|word| is_number(word))
            .count();
    let remark = fields[start..].join(" ");
    if !entry.contains([',', '|', '\t']) {
        fields.splice(start.., [&*remark]);
    } else if allows(remark.as_bytes())
        && !fields.iter().any(|field| word(field.as_bytes()).is_some())
    {
        return operator::skip_prose(entry.as_bytes(), found);
    }
    let field = |at: usize| fields[at].as_bytes();
    let effects = verdicts.read_unnamed(fields.len(), key..=key, field, found)?;
    effects.apply(found, |found| match operator::read(field(key), found)? {
        true => Ok(()),
        false => value::read_whole(field(key), found),
    })?;
    let is_remark = |field: &&str| field.starts_with(char::is_alphabetic) && *field != fields[key];
    if effects == Default::default()
        && found.has_entry()
        && found.has_rules()
        && fields.iter().any(is_remark)
    {
        found.note(Notice::Remark);
    }
    Ok(())
}

/// Whether a line of a list of URLs plainly has words beside its URL, and not a blank inside it.
pub(super) fn has_words_beside_url(entry: &str) -> bool {
    let is_url = |word: &&str| word.contains("://") && kind_of(word) == Some(KeyKind::Url);
    let Some(at) = entry.split_whitespace().position(|word| is_url(&word)) else {
        return false;
    };
    let is_remark = |next: &str| {
        next.starts_with(['(', '[', '-', ';', '|', '#']) || word(next.as_bytes()).is_some()
    };
    let next = entry.split_whitespace().nth(at + 1);
    next.map_or(at > 0, |next| is_remark(next) || entry.contains('\t'))
}
