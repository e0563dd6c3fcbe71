//! The commented design file that `init` writes.

use super::Note;
use super::file::DesignFile;
use super::one_code::Design;
use super::settings::Settings;
use crate::Result;
use crate::code::gaussian;
use crate::sim::race;

const TEMPLATE: &str = include_str!("template.toml");

/// Beyond this, the search for members takes too long for `init` to try two codes.
const LONGEST_SYMMETRIC: usize = 1024;

/// Two codes race where SC fails this often on the default one, and on this many LLRs. That takes a second at most.
const RACING_SC_RATE: f64 = 3e-2;
const RACING_LLRS: usize = 1 << 24;

/// The template with `overrides` written in, and the notes on it. It is checked as any design is. An ensemble gets
/// a symmetric code, if there is one that it decodes better than the default code.
pub fn template(overrides: &[&str]) -> Result<(String, Vec<Note>)> {
    let given = Settings::parse("the new design", TEMPLATE, overrides)?;
    let usual = Design::of_settings(&given);
    if leaves_the_code_to_an_ensemble(&DesignFile::read(&given)?) {
        let symmetric = given.with(&["code.construction=symmetric"])?;
        if let Ok(design) = Design::of_settings(&symmetric)
            && usual.as_ref().ok().is_none_or(|usual| beats(&design, usual))
        {
            return Ok((written_in(&symmetric), design.notes().to_vec()));
        }
    }
    Ok((written_in(&given), usual?.notes().to_vec()))
}

fn beats(challenger: &Design, usual: &Design) -> bool {
    let ebn0 = usual.design_ebn0().min(gaussian::ebn0_at(usual.code(), RACING_SC_RATE));
    race::winner(vec![usual.algorithm().clone(), challenger.algorithm().clone()], ebn0, RACING_LLRS, &()) == 1
}

/// Whether a file has an ensemble of several members, and says nothing of its code but n and k.
fn leaves_the_code_to_an_ensemble(file: &DesignFile) -> bool {
    let DesignFile { code, ensemble, .. } = file;
    let has_a_code = code.named_construction().is_some() || code.has_a_frozen_set() || code.e.is_given();
    let has_members = ensemble.has_listed_members() || ensemble.method.is_given() || ensemble.wanted_size() == 1;
    !(file.has_a_list() || has_a_code || has_members) && code.n.get() <= Some(LONGEST_SYMMETRIC)
}

/// The template, with the line of each key and section that the settings have made a live one.
fn written_in(settings: &Settings) -> String {
    let mut section = String::new();
    let mut text = String::new();
    for line in TEMPLATE.lines() {
        let live = line.trim_start_matches("# ");
        if let Some((name, _)) = live.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            section = format!("{name}.");
            text += if settings.has_section(name) { live } else { line };
        } else {
            let key = live.split_once(" = ").map_or("", |(key, _)| key);
            let comment = line.find("  #").map_or("", |start| &line[start..]);
            // An override may have replaced a key that the template has.
            let unset = if key.is_empty() || line != live { line.into() } else { format!("# {line}") };
            let written = settings.entry(&format!("{section}{key}")).written;
            text += &written.map_or(unset, |value| format!("{key} = {value}{comment}"));
        }
        text.push('\n');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::settings::Keys;

    #[test]
    fn the_template_takes_every_key_of_one_code() {
        let blank = Settings::parse("template", TEMPLATE, &[]).unwrap();
        for entry in DesignFile::default().entries() {
            let is_of_many_codes =
                ["nr.", "harq.", "fixed.internal_fraction_bits"].iter().any(|start| entry.name.starts_with(start));
            let text = written_in(&blank.with(&[format!("{}=77", entry.name)]).unwrap());
            let written = Settings::parse("template", &text, &[]).unwrap().entry(&entry.name).written;
            assert_eq!(written.as_deref(), (!is_of_many_codes).then_some("77"), "{}", entry.name);
        }
    }
}
