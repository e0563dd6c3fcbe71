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
    &["code.construction", "code.frozen", "code.file", MATRICES[0], MATRICES[1], MATRICES[2]],
    &["ensemble.method", "ensemble.layers", "ensemble.maps", "ensemble.leaders", "ensemble.file"],
];

/// The keys that give a code by a matrix. One from `--set` also replaces the file's keys that follow from it.
const MATRICES: [&str; 3] = ["code.generator", "code.parity_check", "code.constraints"];
const GIVEN_BY_A_MATRIX: [&str; 4] = ["code.n", "code.k", "code.e", "code.rate_matching"];

/// The sections of the two kinds of decoder. A key of one from `--set` replaces the file's other section, unless the
/// file has both.
const DECODER_SECTIONS: [[&str; 2]; 2] = [["ensemble", "list"], ["list", "ensemble"]];

/// Sections that one kind of file lacks, each with the command that takes it.
const SECTIONS_OF_OTHER_FILES: [(&str, &str); 3] = [
    ("harq", "belongs to the design of a link"),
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

    /// A line for each key that is given, under a `heading` for each section.
    fn lines(&self, heading: impl Fn(&str) -> String) -> String {
        let mut text = String::new();
        let mut last_section = String::new();
        for entry in self.entries() {
            let Some(written) = &entry.written else { continue };
            let section = section_of(&entry.name);
            if section != last_section {
                text += &heading(section);
                last_section = section.into();
            }
            text += &format!("{} = {written}\n", entry.short_name());
        }
        text
    }

    /// What a pinned file has behind its keys.
    fn appendix(&self) -> String {
        String::new()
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

#[derive(Clone)]
struct ModeSettings {
    origin: Origin,
    values: BTreeMap<String, Setting>,
}

/// A table, and its place in the text.
type SpannedTable<'a> = (&'a dyn TableLike, Option<Range<usize>>);

/// The tables of `[[mode]]`, or the same as a list of inline tables.
fn mode_tables(item: &Item) -> Option<Vec<SpannedTable<'_>>> {
    match item {
        Item::ArrayOfTables(tables) => Some(tables.iter().map(|table| (table as _, table.span())).collect()),
        _ => item.as_array()?.iter().map(|value| Some((value.as_inline_table()? as _, value.span()))).collect(),
    }
}

#[derive(Clone, Default)]
pub struct Settings {
    source: String,
    values: BTreeMap<String, Setting>,
    /// The sections that the file has, with keys or without.
    sections: BTreeSet<String>,
    /// The keys of each `[[mode]]`, under the names that they have in a design of one code.
    modes: Vec<ModeSettings>,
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
            if key == "mode" && self.collect_modes(item, &|span| Origin::Line(line(span))) {
                continue;
            }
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

    /// Returns whether the `item` is a list of modes.
    fn collect_modes(&mut self, item: &Item, origin: &dyn Fn(Option<Range<usize>>) -> Origin) -> bool {
        let keys_of = |prefix: &str, table: &dyn TableLike| -> Vec<(String, Setting)> {
            let setting = |(name, item): (&str, &Item)| {
                let origin = origin(table.key(name).and_then(|key| key.span()));
                Some((format!("{prefix}.{name}"), Setting { value: item.clone().into_value().ok()?, origin }))
            };
            table.iter().filter_map(setting).collect()
        };
        let mode = |(table, span): (&dyn TableLike, _)| {
            let mut values = BTreeMap::from_iter(keys_of("code", table));
            if let Some(ensemble) = table.get("ensemble").and_then(Item::as_table_like) {
                values.remove("code.ensemble");
                values.extend(keys_of("ensemble", ensemble));
            }
            ModeSettings { origin: origin(span), values }
        };
        self.modes = mode_tables(item).into_iter().flatten().map(mode).collect();
        !self.modes.is_empty()
    }

    pub fn modes(&self) -> usize {
        self.modes.len()
    }

    /// Whether these are the settings of a link: a design with modes or retransmissions.
    pub fn is_a_link(&self) -> bool {
        self.modes() > 0 || self.has_section("harq")
    }

    /// The name of a mode, which has the mode's own line if it is not given.
    pub fn name_of_mode(&self, number: usize) -> Entry {
        let ModeSettings { origin, values } = &self.modes[number];
        let own = Self { source: self.source.clone(), values: values.clone(), ..Self::default() };
        let entry = own.entry("code.name");
        Entry { name: "mode.name".into(), origin: if entry.is_given() { entry.origin } else { *origin }, ..entry }
    }

    /// Whether a mode has a key itself, and does not only share it.
    pub fn is_of_mode(&self, number: usize, key: &str) -> bool {
        self.modes.get(number).is_some_and(|mode| mode.values.contains_key(key))
    }

    /// One mode as the settings of one code. Its keys replace the shared ones, and an override replaces both.
    pub fn of_mode(&self, number: usize) -> Self {
        let mut settings = Self { modes: Vec::new(), ..self.clone() };
        let own = self.modes.get(number).into_iter().flat_map(|mode| &mode.values);
        let own = own.filter(|(key, _)| *key != "code.name" && !self.overrides(key)).collect_vec();
        for (key, _) in &own {
            settings = settings.without_alternatives(key);
        }
        settings.values.extend(own.into_iter().map(|(key, setting)| (key.clone(), setting.clone())));
        settings
    }

    /// Whether an override gives this key, or something in its place.
    fn overrides(&self, key: &str) -> bool {
        let overridden = self.values.iter().filter(|(_, setting)| setting.origin == Origin::Override);
        overridden.map(|(other, _)| other.as_str()).any(|other| {
            other == key
                || ALTERNATIVES.iter().any(|keys| keys.contains(&key) && keys.contains(&other))
                || DECODER_SECTIONS.contains(&[section_of(key), section_of(other)])
        })
    }

    /// These settings without the file's keys that exclude this one.
    fn without_alternatives(self, key: &str) -> Self {
        let alternatives = ALTERNATIVES.iter().filter(|keys| keys.contains(&key)).copied().flatten();
        let has_both = self.without_overrides().has_member_lists();
        let implied = GIVEN_BY_A_MATRIX.iter().filter(|_| MATRICES.contains(&key));
        let mut settings = self.without(&alternatives.chain(implied).copied().collect_vec());
        if has_both {
            return settings;
        }
        for [_, other_section] in DECODER_SECTIONS.iter().filter(|[section, _]| section_of(key) == *section) {
            settings = settings.without_section(other_section);
        }
        settings
    }

    /// The keys that a program has set, and the `sections` that it asks for even without a key.
    pub fn of(values: &BTreeMap<String, Value>, sections: &[&str]) -> Self {
        let setting = |value: &Value| Setting { value: value.clone(), origin: Origin::Program };
        Self {
            source: "design".into(),
            values: values.iter().map(|(key, value)| (key.clone(), setting(value))).collect(),
            sections: sections.iter().map(|&section| section.into()).collect(),
            ..Self::default()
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
            let value = loose_value(value.trim());
            // The keys of such modes give way to other overrides, as a file's do.
            if key == "mode" && settings.collect_modes(&Item::Value(value.clone()), &|_| Origin::Program) {
                continue;
            }
            settings = settings.without_alternatives(key);
            settings.values.insert(key.into(), Setting { value, origin: Origin::Override });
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

    /// Whether they ask for an ensemble of lists. An `[ensemble]` without a key gives way to a `[list]`.
    pub fn has_member_lists(&self) -> bool {
        self.has_section("list") && self.values.keys().any(|key| section_of(key) == "ensemble")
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
        if let Some(key) = unknown.iter().find(|key| **key == "mode" || section_of(key) == "mode") {
            return Err(Error::input(self.entry(key).place(), "each mode needs a table of its own, headed `[[mode]]`"));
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
        Ok(())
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
