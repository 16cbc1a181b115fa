//! Reads a job file, which is TOML. Every error names its line.

use std::fmt::Display;
use std::fs;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow, ensure};
use encoding_rs_io::DecodeReaderBytes;
use plbf_lists::{Escaped, Quoted};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Image, MAX_SHRINK, Policy};
use crate::job::{Input, Job, Reading};
use crate::output::FileError;
use crate::read::{Role, is_standard_stream};
use crate::report::figures;

/// The settings whose values are files.
const ROLES: [(&str, Role); 4] = [
    ("allow", Role::Allowed),
    ("scored", Role::Scored),
    ("keys", Role::Keys),
    ("non-keys", Role::NonKeys),
];

/// One `name = value` of a table.
#[derive(Clone, Copy)]
struct Field<'a> {
    name: &'a str,
    /// Where the name starts in the file.
    start: usize,
    value: &'a Spanned<DeValue<'a>>,
}

struct JobFile<'a> {
    path: &'a Path,
    text: &'a str,
}

pub(super) fn read(path: &Path) -> Result<Policy> {
    ensure!(!is_standard_stream(path), "--job needs a file");
    let mut bytes = Vec::new();
    let file = fs::File::open(path);
    (file.and_then(|file| DecodeReaderBytes::new(file).read_to_end(&mut bytes)))
        .map_err(FileError::of("read", path))?;
    let text = &String::from_utf8_lossy(&bytes);
    let file = JobFile { path, text };
    if let Some(start) = text.find(char::REPLACEMENT_CHARACTER) {
        return Err(file.error(start, "this is not UTF-8; save the file in that encoding"));
    }
    let table = DeTable::parse(text).map_err(|error| {
        let Range { start, .. } = error.span().unwrap_or_default();
        let line = text[..start].rfind('\n').map_or(0, |end| end + 1);
        let line = Quoted::new(text[line..].lines().next().unwrap_or_default().as_bytes());
        file.error(
            start,
            format_args!("{line} is not TOML: {}", error.message()),
        )
    })?;
    file.policy(&fields(table.get_ref()))
}

/// In the order in which they are written, which is that of the lists in an image.
fn fields<'a>(table: &'a DeTable<'a>) -> Vec<Field<'a>> {
    let fields = table.iter().map(|(name, value)| Field {
        name: name.get_ref(),
        start: name.span().start,
        value,
    });
    let mut fields: Vec<Field> = fields.collect();
    fields.sort_by_key(|field| field.start);
    fields
}

impl JobFile<'_> {
    fn policy(&self, top: &[Field]) -> Result<Policy> {
        let mut policy = Policy {
            path: self.path.to_owned(),
            images: Vec::new(),
            max_shrink: None,
        };
        let (mut common, mut images) = (Job::default(), Vec::new());
        for &field in top {
            match field.name {
                "images" => images = self.table(field)?,
                "lists" => {
                    for list in self.table(field)? {
                        self.check_is_no_setting(list)?;
                        let files = self.files(list, Role::Keys)?;
                        if files.is_empty() {
                            return Err(self.refuse(list, "a list needs at least one file"));
                        }
                        common.inputs.extend(files.into_iter().map(|file| Input {
                            list: Some(list.name.to_owned()),
                            ..file
                        }));
                    }
                }
                MAX_SHRINK => self.set(field, |text| policy.set(&[(MAX_SHRINK, text)]))?,
                _ => self.setting(field, &mut common, &["images", "lists", MAX_SHRINK])?,
            }
        }
        for &field in &images {
            policy.images.push(self.image(field, common.clone())?);
        }
        let name = figures::path(self.path);
        ensure!(
            !images.is_empty(),
            "{name} names no image; add [images], and under it a line such as domain = \"names.plbf\""
        );
        policy.check().with_context(|| name.to_string())?;
        Ok(policy)
    }

    /// One line of `[images]`: a path, or a table of that and the image's own settings.
    fn image(&self, field: Field, mut job: Job) -> Result<Image> {
        self.check_is_no_setting(field)?;
        (job.set("kind", field.name)).map_err(|cause| {
            let kind = Quoted::new(field.name.as_bytes());
            self.error(
                field.start,
                format_args!("{kind} is no kind of key: {cause}"),
            )
        })?;
        let (path, own) = self.path_and_settings(field, field.value)?;
        super::clear_for(&mut job, own.iter().map(|field| field.name));
        (own.into_iter()).try_for_each(|field| self.setting(field, &mut job, &["path"]))?;
        Ok(Image { path, job })
    }

    /// Takes a setting of all the images or of one. `more` are the others that may stand there.
    fn setting(&self, field: Field, job: &mut Job, more: &[&'static str]) -> Result<()> {
        if let Some(&(_, role)) = ROLES.iter().find(|role| role.0 == field.name) {
            job.inputs.extend(self.files(field, role)?);
            return Ok(());
        }
        if ["kind", "index", "output", "list"].contains(&field.name) {
            let advice = "[images] names each image by its kind, with its index beside it, and \
                          [lists] names each list";
            return Err(self.refuse(field, advice));
        }
        let names = Job::setting_names().chain(ROLES.map(|role| role.0));
        self.check_is_known(field, names.chain(more.iter().copied()))?;
        self.set(field, |text| job.set(field.name, text))
    }

    /// A file, or an array of them. Each is a path, or a table of that and its own settings.
    fn files(&self, field: Field, role: Role) -> Result<Vec<Input>> {
        let file = |value| {
            let (path, own) = self.path_and_settings(field, value)?;
            if let Err(cause) = fs::metadata(&path) {
                let error = Error::new(FileError::of("read", &path)(cause));
                return Err(error.context(self.place(value.span().start)));
            }
            let (mut input, mut job) = (Input::file(path, role), Job::default());
            for field in own {
                let names = Reading::setting_names().chain(["path", "scope", "kind"]);
                self.check_is_known(field, names)?;
                self.set(field, |text| job.set(field.name, text))?;
            }
            (input.kind, input.scope, input.reading) = (job.kind, job.scope, job.reading);
            Ok(input)
        };
        each(field.value).iter().map(file).collect()
    }

    fn path_and_settings<'a>(
        &self,
        field: Field,
        value: &'a Spanned<DeValue<'a>>,
    ) -> Result<(PathBuf, Vec<Field<'a>>)> {
        let mut own = value.get_ref().as_table().map(fields).unwrap_or_default();
        let place = own.iter().position(|field| field.name == "path");
        let path = place.map_or(value, |place| own.remove(place).value);
        match path.get_ref().as_str().map(Path::new) {
            Some(path) if !path.as_os_str().is_empty() && !is_standard_stream(path) => {
                Ok((self.path.with_file_name(path), own))
            }
            _ => {
                let (name, start) = (Escaped(field.name.as_bytes()), path.span().start);
                let expected = "a file's path in quotes, or a table such as { path = \"...\" }";
                Err(self.error(start, format_args!("{name}: expected {expected}")))
            }
        }
    }

    fn table<'a>(&self, field: Field<'a>) -> Result<Vec<Field<'a>>> {
        let table = field.value.get_ref().as_table().map(fields);
        table.ok_or_else(|| self.refuse(field, format_args!("expected a table, [{}]", field.name)))
    }

    /// Gives `set` the value as the text that a flag would take. Only `where` may have several.
    fn set(&self, field: Field, mut set: impl FnMut(&str) -> Result<(), String>) -> Result<()> {
        let values = match field.name {
            "where" => each(field.value),
            _ => std::slice::from_ref(field.value),
        };
        for value in values {
            let text = match value.get_ref() {
                DeValue::String(text) => text.to_string(),
                DeValue::Float(number) => number.as_str().to_owned(),
                DeValue::Boolean(is_on) => is_on.to_string(),
                DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
                    .map_or_else(|_| number.as_str().to_owned(), |number| number.to_string()),
                other => {
                    let found = other.type_str();
                    let cause = format_args!("expected text, a number, true or false: no {found}");
                    return Err(self.refuse(field, cause));
                }
            };
            set(&text).map_err(|cause| {
                let (name, text) = (field.name, Quoted::new(text.as_bytes()));
                self.error(
                    value.span().start,
                    format_args!("{name} is {text}: {cause}"),
                )
            })?;
        }
        Ok(())
    }

    fn check_is_known(
        &self,
        field: Field,
        known: impl Iterator<Item = &'static str>,
    ) -> Result<()> {
        let spelling = field.name.to_lowercase();
        let likeness = |known: &str| strsim::jaro(known, spelling.trim_start_matches('-'));
        let known: Vec<&str> = known.collect();
        if known.contains(&field.name) {
            return Ok(());
        }
        let nearest = (known.into_iter()).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let advice = nearest.filter(|nearest| likeness(nearest) > 0.8);
        let advice = advice.map(|name| format!("; did you mean {name}?"));
        let (name, advice) = (
            Quoted::new(field.name.as_bytes()),
            advice.unwrap_or_default(),
        );
        Err(self.error(field.start, format_args!("unknown setting {name}{advice}")))
    }

    /// In TOML a line belongs to the table above it, so `allow` there would be a list that blocks.
    fn check_is_no_setting(&self, field: Field) -> Result<()> {
        let mut names = Job::setting_names().chain(ROLES.map(|role| role.0));
        let spelling = field.name.to_lowercase().replace('_', "-");
        match spelling == MAX_SHRINK || names.any(|name| name == spelling) {
            true => Err(self.refuse(field, "a setting must stand above the first [table]")),
            false => Ok(()),
        }
    }

    fn refuse(&self, field: Field, cause: impl Display) -> Error {
        let name = Escaped(field.name.as_bytes());
        self.error(field.start, format_args!("{name}: {cause}"))
    }

    fn error(&self, start: usize, cause: impl Display) -> Error {
        anyhow!("{}: {cause}", self.place(start))
    }

    fn place(&self, start: usize) -> String {
        let line = 1 + self.text[..start].matches('\n').count();
        format!("{}, line {line}", figures::path(self.path))
    }
}

/// The items of an array, or else the one value.
fn each<'a>(value: &'a Spanned<DeValue<'a>>) -> &'a [Spanned<DeValue<'a>>] {
    match value.get_ref() {
        DeValue::Array(items) => items,
        _ => std::slice::from_ref(value),
    }
}
