//! Fills in the templates of the datasheets, the testbench, the FuseSoC core and the firmware.

/// A template with each `@KEY@` replaced, in the order of the `values`.
pub fn filled(template: &str, values: &[(&str, String)]) -> String {
    values.iter().fold(template.into(), |text, (key, value)| text.replace(key, value))
}

/// A number with its noun, such as "1 beat" or "2 beats".
pub fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
