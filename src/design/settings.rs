//! The keys of a design file and of `--set`, each with the place that it came from.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use toml_edit::{Document, Item, TableLike, TomlError, Value};

use super::FORMAT;
use super::keys::{ALTERNATIVES, FOREIGN_SECTIONS, KEYS, RIVAL_SECTIONS};
use crate::ensemble::{index, indices};
use crate::error::quoted;
use crate::{Error, Result, files};

#[derive(Clone)]
struct Setting {
    value: Value,
    origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Line(usize),
    /// `--set`
    Override,
    /// The library's builder.
    Program,
}

#[derive(Clone)]
pub struct Settings {
    known: &'static [&'static str],
    source: String,
    values: BTreeMap<String, Setting>,
    /// The sections that the file has, with keys or without.
    sections: Vec<String>,
}

impl Settings {
    pub fn load(known: &'static [&'static str], path: &Path, overrides: &[&str]) -> Result<Self> {
        Self::parse(known, &path.display().to_string(), &files::read_text(path)?, overrides)
    }

    /// `known` are the keys that this kind of file may have.
    pub fn parse(known: &'static [&'static str], source: &str, text: &str, overrides: &[&str]) -> Result<Self> {
        let ends: Vec<_> = text.match_indices('\n').map(|(offset, _)| offset).collect();
        let line =
            |span: Option<Range<usize>>| 1 + span.map_or(0, |span| ends.partition_point(|&end| end < span.start));
        let document = Document::parse(text)
            .map_err(|error| Error::input(format!("{source}:{}", line(error.span())), syntax_fault(text, &error)))?;
        let mut settings = Self { known, source: source.to_owned(), values: BTreeMap::new(), sections: Vec::new() };
        settings.collect("", document.as_table(), &line);
        settings.with(overrides)
    }

    /// Whether a file has a section, which tells what keys it may have.
    pub fn text_has_section(text: &str, section: &str) -> bool {
        Document::parse(text).is_ok_and(|document| document.contains_key(section))
    }

    /// The keys of a design that a program has set.
    pub fn of(values: &BTreeMap<String, Value>) -> Result<Self> {
        let values =
            values.iter().map(|(key, value)| (key.clone(), Setting { value: value.clone(), origin: Origin::Program }));
        let settings = Self { known: KEYS, source: "design".into(), values: values.collect(), sections: Vec::new() };
        settings.check().map(|()| settings)
    }

    /// These settings with `section.key=value` overrides on top.
    pub fn with(&self, overrides: &[impl AsRef<str>]) -> Result<Self> {
        let mut settings = self.clone();
        for text in overrides.iter().map(AsRef::as_ref) {
            let Some((key, value)) = text.split_once('=').map(|(key, value)| (key.trim(), value.trim())) else {
                return Err(Error::input("--set", format!("{} is not `section.key=value`", quoted(text))));
            };
            for rival in ALTERNATIVES.iter().filter(|keys| keys.contains(&key)).copied().flatten() {
                settings.values.retain(|other, setting| other != rival || setting.origin == Origin::Override);
            }
            for [_, rival] in RIVAL_SECTIONS.iter().filter(|[own, _]| section_of(key) == *own) {
                settings = settings.without_section(rival);
            }
            let value = loose_value(value);
            settings.values.insert(key.to_owned(), Setting { value, origin: Origin::Override });
        }
        settings.check()?;
        Ok(settings)
    }

    fn collect(&mut self, prefix: &str, table: &dyn TableLike, line: &impl Fn(Option<Range<usize>>) -> usize) {
        for (name, item) in table.iter() {
            let key = format!("{prefix}{name}");
            let is_section = self.knows_section(&key);
            match (item.as_table_like(), Item::into_value(item.clone())) {
                (Some(inner), _) if prefix.is_empty() && (is_section || !inner.is_empty()) => {
                    self.collect(&format!("{key}."), inner, line);
                    self.sections.push(key);
                }
                (_, Ok(value)) => {
                    let origin = Origin::Line(line(table.key(name).and_then(|key| key.span())));
                    self.values.insert(key, Setting { value, origin });
                }
                (_, Err(_)) => {}
            }
        }
    }

    fn check(&self) -> Result<()> {
        // A newer file has keys that this release lacks, and its version is the better message.
        if let Some(format) = self.integer("format", 1..=usize::MAX)?.filter(|&format| format > FORMAT) {
            let cause = format!("is {format}, and this release reads up to {FORMAT}; upgrade polarperm");
            return Err(self.error("format", cause));
        }
        self.refuse_unknown_keys()?;
        for keys in ALTERNATIVES {
            if let [first, second, ..] = keys.iter().filter(|key| self.has(key)).collect_vec()[..] {
                return Err(self.error(second, format!("and `{first}` exclude each other; remove one")));
            }
        }
        match self.values.keys().find(|key| section_of(key) == "ensemble") {
            Some(key) if self.has_section("list") => Err(self.error(key, "and [list] exclude each other; remove one")),
            _ => Ok(()),
        }
    }

    /// A section of another kind of design explains all other unknown keys, so it is named first.
    fn refuse_unknown_keys(&self) -> Result<()> {
        let unknown = self.values.keys().filter(|key| !self.known.contains(&key.as_str())).collect_vec();
        for (section, cause) in FOREIGN_SECTIONS.iter().filter(|(section, _)| !self.knows_section(section)) {
            if let Some(key) = unknown.iter().find(|key| section_of(key) == *section) {
                return Err(Error::input(self.place(key), format!("[{section}] {cause}")));
            }
        }
        let Some(key) = unknown.first() else { return Ok(()) };
        let cause = format!("unknown key {}; did you mean `{}`?", quoted(key), nearest(self.known, key));
        Err(Error::input(self.place(key), cause))
    }

    fn knows_section(&self, section: &str) -> bool {
        self.known.iter().any(|known| section_of(known) == section)
    }

    pub fn has_section(&self, section: &str) -> bool {
        self.sections.iter().any(|own| own == section) || self.values.keys().any(|key| section_of(key) == section)
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    pub fn has(&self, key: &str) -> bool {
        self.values.contains_key(key)
    }

    /// Whether `key` came from `--set`.
    pub fn is_override(&self, key: &str) -> bool {
        self.values.get(key).is_some_and(|setting| setting.origin == Origin::Override)
    }

    /// These settings without the file's values of some keys.
    pub fn without(&self, keys: &[&str]) -> Self {
        let mut settings = self.clone();
        settings.values.retain(|key, setting| setting.origin == Origin::Override || !keys.contains(&key.as_str()));
        settings
    }

    /// These settings without what the file has of a section.
    pub fn without_section(mut self, section: &str) -> Self {
        self.values.retain(|key, setting| section_of(key) != section || setting.origin == Origin::Override);
        self.sections.retain(|own| own != section);
        self
    }

    /// These settings without a key, wherever it came from.
    pub fn dropping(mut self, key: &str) -> Self {
        self.values.remove(key);
        self
    }

    /// The value of `key` as TOML text.
    pub fn written(&self, key: &str) -> Option<String> {
        self.values.get(key).map(|setting| setting.value.clone().decorated("", "").to_string())
    }

    fn place(&self, key: &str) -> String {
        match self.values.get(key).map(|setting| setting.origin) {
            Some(Origin::Line(line)) => format!("{}:{line}", self.source),
            Some(Origin::Override) => format!("{} (--set)", self.source),
            Some(Origin::Program) | None => self.source.clone(),
        }
    }

    /// An error that reads "place: `key` cause".
    pub fn error(&self, key: &str, cause: impl Display) -> Error {
        Error::input(self.place(key), format!("`{key}` {cause}"))
    }

    /// The value of `key` as `read` makes it out; where it cannot, an error with what is `expected`.
    pub fn get<T>(&self, key: &str, expected: &str, read: impl FnOnce(&Value) -> Option<T>) -> Result<Option<T>> {
        assert!(self.known.contains(&key), "{key}");
        let Some(Setting { value, .. }) = self.values.get(key) else { return Ok(None) };
        let found = || quoted(&self.written(key).unwrap_or_default()).replace("\\\"", "\"");
        read(value).map(Some).ok_or_else(|| self.error(key, format!("must be {expected}, not {}", found())))
    }

    pub fn integer(&self, key: &str, range: RangeInclusive<usize>) -> Result<Option<usize>> {
        let expected = match *range.end() {
            usize::MAX => format!("an integer from {} up", range.start()),
            end => format!("an integer from {} to {end}", range.start()),
        };
        self.get(key, &expected, |value| index(value).filter(|value| range.contains(value)))
    }

    pub fn power_of_two(&self, key: &str, range: RangeInclusive<usize>) -> Result<Option<usize>> {
        let expected = format!("a power of two from {} to {}", range.start(), range.end());
        self.get(key, &expected, |value| index(value).filter(|value| value.is_power_of_two() && range.contains(value)))
    }

    pub fn number(&self, key: &str, range: RangeInclusive<f64>) -> Result<Option<f64>> {
        self.get(key, &format!("a number from {} to {}", range.start(), range.end()), |value| {
            value.as_float().or(value.as_integer().map(|value| value as f64)).filter(|value| range.contains(value))
        })
    }

    pub fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let expected = choices.iter().map(|(name, _)| format!("\"{name}\"")).join(" or ");
        self.get(key, &expected, |value| {
            let text = value.as_str()?;
            choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|&(_, choice)| choice)
        })
    }

    pub fn flag(&self, key: &str) -> Result<Option<bool>> {
        self.get(key, "true or false", Value::as_bool)
    }

    /// Relative to the design file, or from `--set` to the working directory.
    pub fn path(&self, key: &str) -> Result<Option<PathBuf>> {
        let folder = Path::new(&self.source).parent().filter(|_| !self.is_override(key)).unwrap_or(Path::new(""));
        self.get(key, "a file's name", |value| {
            value.as_str().filter(|name| !name.is_empty()).map(|name| folder.join(name))
        })
    }

    /// A list of distinct positions below `n`.
    pub fn positions(&self, key: &str, n: usize) -> Result<Option<Vec<usize>>> {
        let positions = self.get(key, "a list of positions", indices)?;
        let list = positions.as_deref().unwrap_or_default();
        if let Some(position) = list.iter().find(|&&position| position >= n) {
            return Err(self.error(key, format!("holds {position}, but positions run from 0 to {}", n - 1)));
        }
        if let Some(position) = list.iter().duplicates().next() {
            return Err(self.error(key, format!("holds {position} twice")));
        }
        Ok(positions)
    }
}

/// The parser's message. A typographic character looks just like the one that TOML wants, so the first one from
/// the fault to the end of its line is named.
fn syntax_fault(text: &str, error: &TomlError) -> String {
    let rest = error.span().and_then(|span| text.get(span.start..)?.lines().next()).unwrap_or_default();
    match rest.chars().find(|&character| files::plain_form(character) != character) {
        Some(odd) => {
            let plain = files::plain_form(odd);
            format!("{}; the line has `{odd}` (U+{:04X}), and TOML takes only `{plain}`", error.message(), odd as u32)
        }
        None => error.message().into(),
    }
}

/// Empty for a key outside all sections.
fn section_of(key: &str) -> &str {
    key.split_once('.').map_or("", |(section, _)| section)
}

/// The shell eats quotes, so whatever is no TOML value is a string.
pub fn loose_value(text: &str) -> Value {
    text.parse().unwrap_or_else(|_| Value::from(text))
}

/// How a design file spells one of `choices`.
pub fn spelling<T: PartialEq>(choices: &[(&'static str, T)], choice: T) -> &'static str {
    choices.iter().find(|(_, other)| *other == choice).expect("every choice has a spelling").0
}

/// A key in the wrong section is nearest to itself in the right one.
fn nearest(known: &[&'static str], key: &str) -> &'static str {
    let short = |text: &str| text.chars().take(64).collect::<String>().to_lowercase();
    let last = |key: &str| short(key.rsplit('.').next().unwrap_or(key));
    let distance = |known: &str| {
        (strsim::damerau_levenshtein(&last(key), &last(known)) > 0, strsim::damerau_levenshtein(&short(key), known))
    };
    known.iter().copied().min_by_key(|known| distance(known)).unwrap_or_default()
}
