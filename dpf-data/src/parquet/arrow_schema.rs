//! Finds durations and periods in the schema that Arrow's writers add to a file. It is a
//! FlatBuffer, of which so little is needed that Arrow's own crates would not repay their build
//! time.

use super::tuning::MOST_GROUP_LEVELS;

/// What an integer column counts.
pub(super) enum Counted {
    /// With the unit, in the plural.
    Duration(&'static str),
    /// With pandas' code of the frequency.
    Period(String),
}

// The slots of the tables in Arrow's `Message.fbs` and `Schema.fbs`.
const MESSAGE_HEADER: usize = 2;
const SCHEMA_FIELDS: usize = 1;
const FIELD_NAME: usize = 0;
const FIELD_KIND: usize = 2;
const FIELD_TYPE: usize = 3;
const FIELD_CHILDREN: usize = 5;
const FIELD_METADATA: usize = 6;
const PAIR_KEY: usize = 0;
const PAIR_VALUE: usize = 1;
const DURATION_UNIT: usize = 0;

const DURATION_KIND: u8 = 18;
const UNITS: [&str; 4] = ["seconds", "milliseconds", "microseconds", "nanoseconds"];
const DEFAULT_UNIT: u8 = 1;

/// The fields of `message` that count time, with names as in `outer.inner`.
pub(super) fn counted_fields(message: &[u8]) -> Option<Vec<(String, Counted)>> {
    // The length comes first, and since Arrow 0.15 a mark before that.
    let bytes = message.strip_prefix(&[0xff; 4]).unwrap_or(message).get(4..)?;
    let schema = Place { bytes, at: 0 }.follow()?.child(MESSAGE_HEADER)?;
    let mut search = Search { found: Vec::new(), steps_left: bytes.len() * MOST_GROUP_LEVELS };
    schema.items(SCHEMA_FIELDS).try_for_each(|field| search.visit(field, "", 0))?;
    Some(search.found)
}

struct Search {
    found: Vec<(String, Counted)>,
    /// Fields may share their parts, so a small damaged schema could take for ever.
    steps_left: usize,
}

impl Search {
    fn spend(&mut self, bytes: usize) -> Option<()> {
        self.steps_left.checked_sub(bytes + 1).map(|left| self.steps_left = left)
    }

    fn visit(&mut self, field: Place, parents: &str, depth: usize) -> Option<()> {
        let name = format!("{parents}{}", String::from_utf8_lossy(field.text(FIELD_NAME)));
        self.spend(name.len()).filter(|()| depth < MOST_GROUP_LEVELS)?;
        if field.byte(FIELD_KIND) == Some(DURATION_KIND) {
            let unit = field.child(FIELD_TYPE)?.byte(DURATION_UNIT).unwrap_or(DEFAULT_UNIT);
            self.found.push((name.clone(), Counted::Duration(UNITS.get(usize::from(unit))?)));
        }
        let (mut is_period, mut details) = (false, &[][..]);
        for pair in field.items(FIELD_METADATA) {
            self.spend(0)?;
            match pair.text(PAIR_KEY) {
                b"ARROW:extension:name" => is_period = pair.text(PAIR_VALUE) == b"pandas.period",
                b"ARROW:extension:metadata" => details = pair.text(PAIR_VALUE),
                _ => {}
            }
        }
        if is_period {
            self.spend(details.len())?;
            let details: serde_json::Value = serde_json::from_slice(details).ok()?;
            self.found.push((name.clone(), Counted::Period(details["freq"].as_str()?.to_owned())));
        }
        let parents = name + ".";
        field.items(FIELD_CHILDREN).try_for_each(|child| self.visit(child, &parents, depth + 1))
    }
}

/// A position in a FlatBuffer. Whatever lies outside the buffer is absent.
#[derive(Clone, Copy)]
struct Place<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Place<'a> {
    fn read<const N: usize>(self) -> Option<[u8; N]> {
        self.bytes.get(self.at..)?.first_chunk().copied()
    }

    fn after(self, bytes: usize) -> Self {
        Self { at: self.at.saturating_add(bytes), ..self }
    }

    fn length(self) -> Option<usize> {
        Some(u32::from_le_bytes(self.read()?) as usize)
    }

    /// Where the offset that stands here leads.
    fn follow(self) -> Option<Self> {
        Some(self.after(self.length()?))
    }

    /// A slot of the table that starts here. A table opens with the way back to its index, which
    /// has two sizes and then the offset of each slot.
    fn slot(self, slot: usize) -> Option<Self> {
        let back = i32::from_le_bytes(self.read()?) as isize;
        let index = Self { at: self.at.checked_add_signed(back.checked_neg()?)?, ..self };
        let entry = |at| Some(usize::from(u16::from_le_bytes(index.after(at).read()?)));
        let (at, size) = (4 + 2 * slot, entry(0)?);
        entry(at).filter(|&offset| at < size && offset > 0).map(|offset| self.after(offset))
    }

    fn byte(self, slot: usize) -> Option<u8> {
        self.slot(slot)?.read().map(|[byte]| byte)
    }

    fn child(self, slot: usize) -> Option<Self> {
        self.slot(slot)?.follow()
    }

    fn text(self, slot: usize) -> &'a [u8] {
        let bytes = |text: Self| self.bytes.get(text.after(4).at..)?.get(..text.length()?);
        self.child(slot).and_then(bytes).unwrap_or_default()
    }

    /// The tables in the list at `slot`.
    fn items(self, slot: usize) -> impl Iterator<Item = Self> {
        let list = self.child(slot);
        (1..=list.and_then(Self::length).unwrap_or(0))
            .map_while(move |at| list?.after(4 * at).follow())
    }
}
