//! The commented design file that `init` writes.

use super::{Design, KEYS, Purpose, Settings};
use crate::Result;

const TEMPLATE: &str = include_str!("template.toml");

/// The template with `overrides` written in, and the notes on it. It is checked as any design is.
pub fn template(overrides: &[&str]) -> Result<(String, Vec<String>)> {
    let settings = Settings::parse(KEYS, "the new design", TEMPLATE, overrides)?;
    let notes = Design::resolve(Purpose::Model, &settings)?.notes;
    let mut section = String::new();
    let mut text = String::new();
    for mut line in TEMPLATE.lines() {
        if let Some((name, _)) = line.trim_start_matches("# ").strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            section = format!("{name}.");
            line = if settings.has_section(name) { line.trim_start_matches("# ") } else { line };
        }
        let key = line.trim_start_matches("# ").split_once(" = ").map_or("", |(key, _)| key);
        match settings.written(&format!("{section}{key}")) {
            Some(value) => text += &format!("{key} = {value}{}\n", line.find("  #").map_or("", |at| &line[at..])),
            None => text += &format!("{line}\n"),
        }
    }
    Ok((text, notes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_template_shows_every_key() {
        // Only stored files name a channel.
        for key in KEYS.iter().filter(|&&key| key != "code.design_channel") {
            assert!(TEMPLATE.contains(&format!("{} = ", key.rsplit('.').next().unwrap())), "{key}");
        }
    }
}
