//! The ways in which people spell a number, or the lack of one.

use crate::Decimal;

/// The most characters in a number that the plain parser cannot read, such as `$1,234.50`.
const LONGEST: usize = 96;
const UNITS: [char; 7] = ['%', '$', '€', '£', '¥', '₹', '₩'];

/// Missing in any column, in any letter case.
const MISSING: &[&str] = &[
    "", "n/a", "n.a.", "nan", "-nan", "+nan", "?", "null", "<na>", "\\n", "#n/a", "#na", "#nv",
    "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!",
];
/// Missing among numbers, but a level like any other among words.
const PLACEHOLDERS: &[&str] =
    &["-", "--", "---", "–", "—", ".", "..", "none", "nil", "missing", "na"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Number {
    pub(crate) value: f64,
    /// Whether thousands were set apart.
    pub(crate) grouped: bool,
    /// A percent or currency sign.
    pub(crate) unit: Option<char>,
}

/// What a cell holds, with either decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Missing,
    Placeholder,
    Number,
    Word,
}

pub(crate) fn content(cell: &str) -> Content {
    if is_missing(cell) {
        Content::Missing
    } else if either(cell).is_some() {
        Content::Number
    } else if is_placeholder(cell) {
        Content::Placeholder
    } else {
        Content::Word
    }
}

pub(crate) fn is_missing(cell: &str) -> bool {
    // These three match only in this case, since "Na" may be sodium and "Nat" a name.
    matches!(cell, "NA" | "na" | "NaT")
        || MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether a word that usually means "missing" is also a name, as `NA` is North America's.
pub(crate) fn may_be_level(cell: &str) -> bool {
    ["na", "nan", "nat", "null"].iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether `cell` is a usual word for "missing", or one of Stata's and SAS's `.a` to `.z`.
pub(crate) fn may_mean_missing(cell: &str) -> bool {
    let is_extended = matches!(cell.as_bytes(), [b'.', letter] if letter.is_ascii_alphabetic());
    is_extended || is_missing(cell) || is_placeholder(cell)
}

fn is_placeholder(cell: &str) -> bool {
    PLACEHOLDERS.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// A number as programs write it, which may be infinite or NaN.
#[inline]
pub(crate) fn plain(cell: &str) -> Option<f64> {
    fast_float2::parse(cell).ok()
}

/// A finite number with no grouping, unit or padding: the cells of nearly every large file.
#[inline]
pub(crate) fn bare(cell: &[u8], mark: u8) -> Option<f64> {
    short(cell, mark).or_else(|| long(cell, mark))
}

/// A number of up to 15 characters. Its digits and their power of ten are both exact in an `f64`,
/// so one division rounds correctly.
#[inline]
fn short(cell: &[u8], mark: u8) -> Option<f64> {
    const POWERS: [f64; 16] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let is_negative = *cell.first()? == b'-';
    let text = &cell[usize::from(is_negative)..];
    if text.len() >= POWERS.len() || !text.last()?.is_ascii_digit() {
        return None;
    }
    let (mut digits, mut places) = (0i64, 0);
    for (at, &byte) in text.iter().enumerate() {
        if byte.is_ascii_digit() {
            digits = digits * 10 + i64::from(byte - b'0');
        } else if byte == mark && places == 0 {
            places = text.len() - at - 1;
        } else {
            return None;
        }
    }
    let size = digits as f64 / POWERS[places];
    // Signs come at random, so a branch on one would often be mispredicted.
    Some(f64::from_bits(size.to_bits() | u64::from(is_negative) << 63))
}

/// Any other bare number. For a decimal comma the marks are swapped, so that a point is refused.
fn long(cell: &[u8], mark: u8) -> Option<f64> {
    let value: f64 = if mark == b'.' {
        fast_float2::parse(cell).ok()?
    } else {
        let mut buffer = [0; 32];
        let swapped = buffer.get_mut(..cell.len())?;
        for (slot, &byte) in swapped.iter_mut().zip(cell) {
            *slot = if byte == mark {
                b'.'
            } else if byte == b'.' {
                mark
            } else {
                byte
            };
        }
        fast_float2::parse(swapped).ok()?
    };
    value.is_finite().then_some(value)
}

/// The value with a decimal point, or else with a decimal comma.
pub(crate) fn either(cell: &str) -> Option<f64> {
    parse(cell, Decimal::Point).or_else(|| parse(cell, Decimal::Comma)).map(|number| number.value)
}

/// A number as people write it. It may be infinite, but is never NaN.
pub(crate) fn parse(cell: &str, decimal: Decimal) -> Option<Number> {
    if (decimal == Decimal::Point || !cell.contains('.'))
        && let Some(value) = plain(cell)
    {
        return (!value.is_nan()).then_some(Number { value, grouped: false, unit: None });
    }
    let mut buffer = [0; LONGEST];
    let (text, unit) = to_ascii(cell, &mut buffer)?;
    let (negative, digits) = match text {
        [b'(', digits @ .., b')'] | [b'-', digits @ ..] | [digits @ .., b'-'] => (true, digits),
        [b'+', digits @ ..] | digits => (false, digits),
    };
    let (size, grouped) = unsigned(digits.trim_ascii(), decimal, unit == Some('%'))?;
    Some(Number { value: if negative { -size } else { size }, grouped, unit })
}

/// Replaces typographic and full-width signs, and takes out a unit that is not among the digits.
fn to_ascii<'a>(cell: &str, buffer: &'a mut [u8; LONGEST]) -> Option<(&'a [u8], Option<char>)> {
    let (mut length, mut unit) = (0, None);
    for (at, c) in cell.char_indices() {
        let byte = match c {
            '0'..='9' | '.' | ',' | '-' | '+' | 'e' | 'E' | 'd' | 'D' | '(' | ')' | ' ' | '\'' => {
                c as u8
            }
            '−' | '–' => b'-',
            '\u{a0}' | '\u{2009}' | '\u{202f}' => b' ',
            '’' => b'\'',
            // The full-width forms lie 0xfee0 above ASCII.
            '＋'..='９' => (u32::from(c) - 0xfee0) as u8,
            _ if UNITS.contains(&c) && unit.is_none() => {
                if cell[..at].contains(char::is_numeric) && cell[at..].contains(char::is_numeric) {
                    return None;
                }
                unit = Some(c);
                continue;
            }
            _ => return None,
        };
        *buffer.get_mut(length)? = byte;
        length += 1;
    }
    Some((buffer[..length].trim_ascii(), unit))
}

/// The value of ASCII `text` that has no sign, and whether its thousands were set apart.
fn unsigned(text: &[u8], decimal: Decimal, percent: bool) -> Option<(f64, bool)> {
    let (mark, other) = if decimal == Decimal::Point { (b'.', b',') } else { (b',', b'.') };
    let is_grouping = |byte: u8| byte == other || byte == b' ' || byte == b'\'';
    let end = text.iter().position(|&b| !b.is_ascii_digit() && !is_grouping(b));
    let (whole, rest) = text.split_at(end.unwrap_or(text.len()));
    let grouping = whole.iter().copied().find(|&byte| is_grouping(byte));
    let has_fraction = rest.first() == Some(&mark);
    let has_exponent = rest.iter().any(u8::is_ascii_alphabetic);
    // Without a fraction, "1D2" is more likely a code than Fortran's exponent.
    let is_fortran = rest.iter().any(|byte| byte.eq_ignore_ascii_case(&b'd'));
    if rest.contains(&other)
        || (whole.is_empty() || is_fortran) && !has_fraction
        || grouping.is_some_and(|sign| has_exponent || !is_grouped(whole, sign))
    {
        return None;
    }
    let respell = |&byte: &u8| match byte {
        b',' => b'.',
        b'd' | b'D' => b'e',
        _ => byte,
    };
    // 12.5e-2 rounds once, to the same `f64` as 0.125. Dividing by 100 would round twice.
    let shift: &[u8] = if percent { b"e-2" } else { b"" };
    let bytes = whole.iter().filter(|b| b.is_ascii_digit()).chain(rest).chain(shift).map(respell);
    let mut buffer = [0; LONGEST + 3];
    let length = buffer.iter_mut().zip(bytes).map(|(slot, byte)| *slot = byte).count();
    Some((fast_float2::parse(&buffer[..length]).ok()?, grouping.is_some()))
}

/// Whether `whole` is digits in threes, or in the Indian twos before a last three.
fn is_grouped(whole: &[u8], sign: u8) -> bool {
    let mut groups = whole.split(|&byte| byte == sign);
    let (Some(first), Some(last)) = (groups.next(), groups.next_back()) else { return false };
    whole.iter().all(|&byte| byte.is_ascii_digit() || byte == sign)
        && matches!(first, [b'1'..=b'9'] | [b'1'..=b'9', _] | [b'1'..=b'9', _, _])
        && last.len() == 3
        && groups.all(|group| group.len() == 3 || group.len() == 2 && sign == b',')
}

/// The value of a 16-bit float.
pub(crate) fn half_precision(bits: u64) -> f64 {
    let (exponent, fraction) = ((bits >> 10 & 31) as i32, (bits & 1023) as f64);
    let size = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}
