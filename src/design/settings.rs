//! The text of a design file and of `--set`, as keys and values that have no types yet.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;

use itertools::Itertools;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use toml_edit::{Document, Item, TableLike, TomlError, Value};

use super::key::{Entry, Origin};
use crate::ensemble::index;
use crate::error::quoted;
use crate::{Error, Result, files};

/// Keys that say the same thing in different ways. One from `--set` replaces the file's.
const ALTERNATIVES: [&[&str]; 4] = [
    &["list.size", "list.stages"],
    &["list.adaptive", "list.stages"],
    &["code.construction", "code.frozen", "code.file"],
    &["ensemble.method", "ensemble.layers", "ensemble.maps", "ensemble.leaders", "ensemble.file"],
];

/// The sections of the two kinds of decoder. A key of one from `--set` replaces the file's other section.
const DECODER_SECTIONS: [[&str; 2]; 2] = [["ensemble", "list"], ["list", "ensemble"]];

/// Sections that one kind of file lacks, each with the command that takes it.
const SECTIONS_OF_OTHER_FILES: [(&str, &str); 2] = [
    ("channel", "belongs to a design for `polarperm sync`, as in `polarperm sync simulate FILE`"),
    ("nr", NR_SECTION_BELONGS),
];
pub const NR_SECTION_BELONGS: &str =
    "belongs to a design for `polarperm nr`, as in `polarperm nr simulate --design FILE`";

/// A kind of file: a struct whose fields are `Key`s, or sections that are structs of them.
pub trait Keys: Default + Serialize + DeserializeOwned {
    /// The version that this release writes, and the newest that it reads.
    const FORMAT: usize;

    /// All keys, given or not, in the order of their fields.
    fn entries(&self) -> Vec<Entry> {
        let mut entries = Vec::new();
        collect_entries("", json!(self), &mut entries);
        entries
    }

    /// The error for the first value that its key's type does not take.
    fn check_types(&self) -> Result<()> {
        let refusal = |entry: Entry| Some(entry.refusal(entry.expected.as_ref()?));
        self.entries().into_iter().find_map(refusal).map_or(Ok(()), Err)
    }
}

fn collect_entries(name: &str, field: serde_json::Value, entries: &mut Vec<Entry>) {
    if let Ok(entry) = serde_json::from_value::<Entry>(field.clone()) {
        return entries.push(Entry { name: name.into(), ..entry });
    }
    for (inner_name, inner) in field.as_object().into_iter().flatten() {
        let full_name = if name.is_empty() { inner_name.clone() } else { format!("{name}.{inner_name}") };
        collect_entries(&full_name, inner.clone(), entries);
    }
}

#[derive(Clone)]
struct Setting {
    value: Value,
    origin: Origin,
}

#[derive(Clone, Default)]
pub struct Settings {
    source: String,
    values: BTreeMap<String, Setting>,
    /// The sections that the file has, with keys or without.
    sections: BTreeSet<String>,
    /// The file as it was before any override.
    unchanged: Option<Box<Self>>,
}

impl Settings {
    pub fn load(path: &Path, overrides: &[&str]) -> Result<Self> {
        Self::parse(&path.display().to_string(), &files::read_text(path)?, overrides)
    }

    pub fn parse(source: &str, text: &str, overrides: &[&str]) -> Result<Self> {
        let ends: Vec<_> = text.match_indices('\n').map(|(offset, _)| offset).collect();
        let line =
            |span: Option<Range<usize>>| 1 + span.map_or(0, |span| ends.partition_point(|&end| end < span.start));
        let document = Document::parse(text)
            .map_err(|error| Error::input(format!("{source}:{}", line(error.span())), syntax_fault(text, &error)))?;
        let mut settings = Self { source: source.to_owned(), ..Self::default() };
        settings.collect("", document.as_table(), &line);
        settings.with(overrides)
    }

    fn collect(&mut self, prefix: &str, table: &dyn TableLike, line: &impl Fn(Option<Range<usize>>) -> usize) {
        for (name, item) in table.iter() {
            let key = format!("{prefix}{name}");
            match (item.as_table_like(), Item::into_value(item.clone())) {
                (Some(section), _) if prefix.is_empty() => {
                    self.collect(&format!("{key}."), section, line);
                    self.sections.insert(key);
                }
                (_, Ok(value)) => {
                    let origin = Origin::Line(line(table.key(name).and_then(|key| key.span())));
                    self.values.insert(key, Setting { value, origin });
                }
                (_, Err(_)) => {}
            }
        }
    }

    /// The keys that a program has set, and the `sections` that it asks for even without a key.
    pub fn of(values: &BTreeMap<String, Value>, sections: &[&str]) -> Self {
        let setting = |value: &Value| Setting { value: value.clone(), origin: Origin::Program };
        Self {
            source: "design".into(),
            values: values.iter().map(|(key, value)| (key.clone(), setting(value))).collect(),
            sections: sections.iter().map(|&section| section.into()).collect(),
            unchanged: None,
        }
    }

    /// These settings with `section.key=value` overrides on top.
    pub fn with(&self, overrides: &[impl AsRef<str>]) -> Result<Self> {
        let mut settings = Self { unchanged: Some(self.without_overrides().clone().into()), ..self.clone() };
        for text in overrides.iter().map(AsRef::as_ref) {
            let Some((key, value)) = text.split_once('=') else {
                return Err(Error::input("--set", format!("{} is not `section.key=value`", quoted(text))));
            };
            let key = key.trim();
            let alternatives = ALTERNATIVES.iter().filter(|keys| keys.contains(&key)).copied().flatten();
            settings = settings.without(&alternatives.copied().collect_vec());
            for [_, other_section] in DECODER_SECTIONS.iter().filter(|[section, _]| section_of(key) == *section) {
                settings = settings.without_section(other_section);
            }
            settings.values.insert(key.into(), Setting { value: loose_value(value.trim()), origin: Origin::Override });
        }
        Ok(settings)
    }

    pub fn without_overrides(&self) -> &Self {
        self.unchanged.as_deref().unwrap_or(self)
    }

    /// These settings without the file's values of some keys.
    pub fn without(mut self, keys: &[&str]) -> Self {
        self.values.retain(|key, setting| setting.origin == Origin::Override || !keys.contains(&key.as_str()));
        self
    }

    /// These settings without what the file has of a section.
    pub fn without_section(mut self, section: &str) -> Self {
        self.values.retain(|key, setting| section_of(key) != section || setting.origin == Origin::Override);
        self.sections.remove(section);
        self
    }

    /// These settings without a key, wherever it came from.
    pub fn dropping(mut self, key: &str) -> Self {
        self.values.remove(key);
        self
    }

    /// These settings with a section, if only an empty one.
    pub fn with_section(mut self, section: &str) -> Self {
        self.sections.insert(section.into());
        self
    }

    pub fn has_section(&self, section: &str) -> bool {
        self.sections.contains(section) || self.values.keys().any(|key| section_of(key) == section)
    }

    /// The version that the file says it has.
    pub fn format(&self) -> Option<usize> {
        index(&self.values.get("format")?.value)
    }

    /// What is known of a key, whether it is given or not.
    pub fn entry(&self, key: &str) -> Entry {
        let setting = self.values.get(key);
        Entry {
            name: key.into(),
            source: self.source.clone(),
            origin: setting.map_or(Origin::Program, |setting| setting.origin),
            written: setting.map(|setting| setting.value.clone().decorated("", "").to_string()),
            ..Entry::default()
        }
    }

    /// The settings as a file of the kind `F`, with no check. A value that its type does not take counts as given,
    /// but reads as absent.
    pub fn typed<F: Keys>(&self) -> F {
        let mut fields = json!({});
        for Entry { name, .. } in F::default().entries() {
            *name.split('.').fold(&mut fields, |field, part| &mut field[part]) = json!(self.entry(&name));
        }
        serde_json::from_value(fields).expect("each key has an entry")
    }

    /// Checks the version, that a file of the kind `F` has each of these keys, and that none excludes another.
    pub fn check_keys<F: Keys>(&self) -> Result<()> {
        // A newer file has keys that this release lacks, and its version is the better message.
        let version = self.entry("format");
        match self.format() {
            Some(format) if format > F::FORMAT => {
                let cause = format!("is {format}, and this release reads up to {}; upgrade polarperm", F::FORMAT);
                return Err(version.error(cause));
            }
            None | Some(0) if version.is_given() => return Err(version.refusal("an integer from 1 up")),
            _ => {}
        }
        self.refuse_unknown_keys(&F::default().entries().into_iter().map(|entry| entry.name).collect_vec())?;
        self.refuse_alternatives()
    }

    fn refuse_unknown_keys(&self, known: &[String]) -> Result<()> {
        let knows_section = |section: &str| known.iter().any(|key| section_of(key) == section);
        let unknown = self.values.keys().filter(|key| !known.contains(key)).collect_vec();
        // A section of another kind of file explains all other unknown keys, so it is named first.
        for (section, cause) in SECTIONS_OF_OTHER_FILES.iter().filter(|(section, _)| !knows_section(section)) {
            if let Some(key) = unknown.iter().find(|key| section_of(key) == *section) {
                return Err(Error::input(self.entry(key).place(), format!("[{section}] {cause}")));
            }
        }
        if let Some(key) = unknown.first() {
            let cause = format!("unknown key {}; did you mean `{}`?", quoted(key), nearest(known, key));
            return Err(Error::input(self.entry(key).place(), cause));
        }
        let Some(section) = self.sections.iter().find(|section| !knows_section(section)) else { return Ok(()) };
        let sections = known.iter().map(|key| section_of(key).to_owned()).filter(|name| !name.is_empty()).collect_vec();
        let cause = format!("unknown section {}; did you mean [{}]?", quoted(section), nearest(&sections, section));
        Err(Error::input(&self.source, cause))
    }

    fn refuse_alternatives(&self) -> Result<()> {
        for keys in ALTERNATIVES {
            if let [first, second, ..] = keys.iter().filter(|&&key| self.values.contains_key(key)).collect_vec()[..] {
                return Err(self.entry(second).error(format!("and `{first}` exclude each other; remove one")));
            }
        }
        match self.values.keys().find(|key| section_of(key) == "ensemble") {
            Some(key) if self.has_section("list") => {
                Err(self.entry(key).error("and [list] exclude each other; remove one"))
            }
            _ => Ok(()),
        }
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
pub fn section_of(key: &str) -> &str {
    key.split_once('.').map_or("", |(section, _)| section)
}

/// The shell eats quotes, so whatever is no TOML value is a string.
pub fn loose_value(text: &str) -> Value {
    text.parse().unwrap_or_else(|_| Value::from(text))
}

/// A key in the wrong section is nearest to itself in the right one.
fn nearest<'a>(known: &'a [String], key: &str) -> &'a str {
    let short = |text: &str| text.chars().take(64).collect::<String>().to_lowercase();
    let last = |key: &str| short(key.rsplit('.').next().unwrap_or(key));
    let distance = |known: &str| (last(key) != last(known), strsim::damerau_levenshtein(&short(key), known));
    known.iter().map(String::as_str).min_by_key(|known| distance(known)).unwrap_or_default()
}
