//! Escaping, measuring and shortening text, and spelling numbers.

/// Makes text safe as the content of an HTML or XML element, or of a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            '\n' | '\t' => escaped.push(character),
            '\r' => {}
            // XML has no way to write these.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// The width in pixels. It errs on the wide side, since the reader's font is not known.
pub(crate) fn width(text: &str, size: f64) -> f64 {
    text.chars().map(ems).sum::<f64>() * size
}

fn ems(character: char) -> f64 {
    match character {
        'i' | 'j' | 'l' | 'I' | 'f' | 't' | 'r' | ' ' | '.' | ',' | '-' | '(' | ')' => 0.37,
        'm' | 'w' | 'M' | 'W' | '…' | '\u{2e80}'.. => 1.0,
        _ if character.is_uppercase() => 0.72,
        _ => 0.62,
    }
}

/// Cuts out the middle of a text that is wider than `room`: names often differ only at the end.
pub(crate) fn shorten(text: &str, size: f64, room: f64) -> String {
    if width(text, size) <= room {
        return text.to_owned();
    }
    let within_half = |used: &mut f64, character: char| {
        *used += ems(character) * size;
        (*used <= (room - size) / 2.0).then_some(character.len_utf8())
    };
    let head: usize = text.chars().scan(0.0, within_half).sum();
    let tail: usize = text.chars().rev().scan(0.0, within_half).sum();
    format!("{}…{}", &text[..head], &text[text.len() - tail..])
}

/// Spells a number for a reader: four significant digits or all whole ones, commas between
/// thousands, and an exponent below 0.001 and from a billion up.
///
/// ```
/// use dpf_report::format_number;
///
/// assert_eq!(format_number(0.123456), "0.1235");
/// assert_eq!(format_number(-52000.0), "-52,000");
/// assert_eq!(format_number(2.5e-7), "2.5e-7");
/// ```
pub fn format_number(value: f64) -> String {
    with_digits(value, 4)
}

pub(crate) fn with_digits(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return (value + 0.0).to_string();
    }
    let trim = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    let sign = if value < 0.0 { "-" } else { "" };
    let size = value.abs();
    if !(1e-3..1e9).contains(&size) {
        let spelt = format!("{size:.*e}", digits - 1);
        let (mantissa, exponent) = spelt.split_once('e').unwrap_or((&spelt, "0"));
        return format!("{sign}{}e{exponent}", trim(mantissa));
    }
    let decimals = (digits as f64 - 1.0 - size.log10().floor()).max(0.0) as usize;
    let mut spelt = trim(&format!("{size:.decimals$}"));
    for comma in (1..spelt.find('.').unwrap_or(spelt.len())).rev().skip(2).step_by(3) {
        spelt.insert(comma, ',');
    }
    format!("{sign}{spelt}")
}
