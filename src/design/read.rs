//! From settings to a design file of today's format, in which every key is known, well typed and has an effect.

use super::file::{DesignFile, MOST_MODES, ModeFile, Sections};
use super::key::Key;
use super::key_types::KeyType;
use super::name::ModeName;
use super::settings::{Keys, Settings};
use super::{format_1, matrix, scope};
use crate::{Error, Result};

impl DesignFile {
    /// A key of the file that an override has left without effect is dropped, so that `--set` can switch to another
    /// core or stop. Any other key that does not apply is refused.
    pub fn read(settings: &Settings) -> Result<Self> {
        let strays_of_the_file = scope::stray_keys(&scope::typed(settings.without_overrides()));
        read(settings, |stray| {
            !stray.entry.is_override() && strays_of_the_file.iter().all(|other| other.entry.name != stray.entry.name)
        })
    }

    /// For a search, whose keys go with candidates of every kind: each takes those that apply to it.
    pub fn read_candidate(settings: &Settings) -> Result<Self> {
        read(settings, |_| true)
    }

    /// All keys that such a search is given, whether they apply or not.
    pub fn of_a_search(settings: &Settings) -> Self {
        scope::typed(settings)
    }
}

fn read(settings: &Settings, may_drop: impl Fn(&scope::StrayKey) -> bool) -> Result<DesignFile> {
    let is_format_1 = settings.format() == Some(1);
    let mut settings = if is_format_1 { format_1::without_ignored_keys(settings) } else { settings.clone() };
    let file = checked(&settings)?;
    if file.is_a_link() {
        if is_format_1 {
            return Err(file.format.error("is 1, but [[mode]] and [harq] need format 2"));
        }
        return Ok(DesignFile { modes: read_modes(&settings, file.sections, may_drop)?, ..file });
    }
    for stray in scope::stray_keys(&file) {
        if !may_drop(&stray) {
            return Err(stray.error());
        }
        settings = settings.dropping(&stray.entry.name);
    }
    let mut file = scope::typed(&settings);
    if is_format_1 {
        format_1::spell_out(&mut file);
    }
    matrix::spell_out(&mut file).map(|()| file)
}

/// The settings as a file whose keys are known and well typed, though some may not apply.
fn checked(settings: &Settings) -> Result<DesignFile> {
    format_1::refuse_retired_key(settings)?;
    settings.check_keys::<DesignFile>()?;
    let file = scope::typed(settings);
    scope::check_codebook(&file)?;
    file.check_types().map(|()| file)
}

/// A link without `[[mode]]` has its `[code]` as its one mode. A shared key must apply to some mode, and the others do
/// without it.
fn read_modes(
    settings: &Settings,
    link: Sections,
    may_drop: impl Fn(&scope::StrayKey) -> bool,
) -> Result<Vec<ModeFile>> {
    let names = mode_names(settings)?;
    let as_a_mode = |mut file: DesignFile| {
        file.sections.has_modes = link.has_modes;
        file
    };
    let mut modes = Vec::new();
    let mut strays = Vec::new();
    for (number, name) in names.iter().enumerate() {
        let mut own = settings.of_mode(number);
        let as_written = as_a_mode(scope::typed(&settings.without_overrides().of_mode(number)));
        let strays_as_written = scope::stray_keys(&as_written);
        for stray in scope::stray_keys(&as_a_mode(checked(&own)?)) {
            let key = &stray.entry.name;
            own = own.dropping(key);
            if !settings.is_of_mode(number, key) {
                strays.push(stray);
            } else if strays_as_written.iter().any(|other| &other.entry.name == key) {
                return Err(stray.error());
            }
        }
        let mut file = as_a_mode(scope::typed(&own));
        matrix::spell_out(&mut file)?;
        modes.push(ModeFile { name: name.clone(), file });
    }
    let is_stray_in_all = |stray: &&scope::StrayKey| {
        strays.iter().filter(|other| other.entry.name == stray.entry.name).count() == modes.len()
    };
    strays.iter().filter(is_stray_in_all).find(|stray| !may_drop(stray)).map_or(Ok(modes), |stray| Err(stray.error()))
}

/// A mode without a name goes by its number.
fn mode_names(settings: &Settings) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for number in 0..settings.modes() {
        let key = Key::<ModeName>::from(settings.name_of_mode(number));
        if number == MOST_MODES {
            return Err(Error::input(key.entry.place(), format!("a link has at most {MOST_MODES} modes")));
        }
        let name = match key.get() {
            None if key.is_given() => return Err(key.entry.refusal(ModeName::expected())),
            name => name.unwrap_or(number.to_string()),
        };
        if names.contains(&name) || name.parse().is_ok_and(|other: usize| other != number) {
            return Err(key.error(format!("is \"{name}\", which is the name or the number of another mode")));
        }
        names.push(name);
    }
    Ok(if names.is_empty() { vec!["0".into()] } else { names })
}
