//! From settings to a design file of today's format, in which every key is known, well typed and has an effect.

use super::file::DesignFile;
use super::settings::{Keys, Settings};
use super::{format_1, scope};
use crate::Result;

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
    format_1::refuse_retired_key(&settings)?;
    settings.check_keys::<DesignFile>()?;
    let file = scope::typed(&settings);
    scope::check_codebook(&file)?;
    file.check_types()?;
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
    Ok(file)
}
