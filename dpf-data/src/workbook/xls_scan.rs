//! What calamine does not tell of an `.xls` workbook. Damaged records are left for it to report.

const SHARED_STRINGS: u16 = 0x00fc;
const CONTINUATION: u16 = 0x003c;
const SHARED_STRING_CELL: u16 = 0x00fd;
const FORMULA: u16 = 0x0006;
/// Says that a sheet was saved before it was calculated.
const UNCALCULATED: u16 = 0x005e;
/// The byte of a formula's record that has its flags, and the flag that libraries set.
const FLAGS_AT: usize = 14;
const CALCULATE_ON_LOAD: u8 = 2;

pub(super) struct Scan {
    /// The characters in all cells that refer to shared strings. calamine copies them into each.
    pub(super) shared_text: u64,
    pub(super) awaits_calculation: bool,
}

pub(super) fn scan(mut stream: &[u8]) -> Scan {
    let mut records = std::iter::from_fn(|| {
        let &[kind_low, kind_high, low, high] = stream.split_off(..4)?.first_chunk()?;
        let body = stream.split_off(..usize::from(u16::from_le_bytes([low, high])))?;
        Some((u16::from_le_bytes([kind_low, kind_high]), body))
    })
    .peekable();
    let (mut lengths, mut total, mut awaits_calculation) = (Vec::new(), 0, false);
    while let Some((kind, body)) = records.next() {
        awaits_calculation |= kind == UNCALCULATED
            || kind == FORMULA && body.get(FLAGS_AT).is_some_and(|it| it & CALCULATE_ON_LOAD > 0);
        if kind == SHARED_STRINGS {
            let later =
                std::iter::from_fn(|| Some(records.next_if(|next| next.0 == CONTINUATION)?.1));
            // The table opens with two counts.
            let mut table = StringTable { part: body.get(8..).unwrap_or_default(), later };
            lengths = std::iter::from_fn(|| table.next_length()).collect();
        } else if kind == SHARED_STRING_CELL
            && let Some(index) = body.get(6..).and_then(<[u8]>::first_chunk)
        {
            total += lengths.get(u32::from_le_bytes(*index) as usize).map_or(0, |&it| it as u64);
        }
    }
    Scan { shared_text: total, awaits_calculation }
}

/// The table of shared strings, which spans records.
struct StringTable<'a, Later> {
    part: &'a [u8],
    later: Later,
}

impl<'a, Later: Iterator<Item = &'a [u8]>> StringTable<'a, Later> {
    fn byte(&mut self) -> Option<usize> {
        while self.part.is_empty() {
            self.part = self.later.next()?;
        }
        self.part.split_off_first().map(|&byte| byte.into())
    }

    fn number(&mut self, bytes: usize) -> Option<usize> {
        (0..bytes).try_fold(0, |value, at| Some(value | self.byte()? << (8 * at)))
    }

    /// Passes over one string, and returns its number of characters.
    fn next_length(&mut self) -> Option<usize> {
        const WIDE: usize = 1;
        const PHONETIC: usize = 4;
        const RICH: usize = 8;
        let (length, mut flags) = (self.number(2)?, self.byte()?);
        let formatting = 4 * self.number(if flags & RICH > 0 { 2 } else { 0 })?;
        let phonetics = self.number(if flags & PHONETIC > 0 { 4 } else { 0 })?;
        for _ in 0..length {
            // Each record that a string runs into says again how wide its characters are.
            if self.part.is_empty() {
                flags = self.byte()?;
            }
            self.number(1 + (flags & WIDE))?;
        }
        (0..formatting.saturating_add(phonetics)).try_for_each(|_| self.byte().map(drop))?;
        Some(length)
    }
}
