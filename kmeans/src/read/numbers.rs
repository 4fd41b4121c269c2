//! Parses a cell as a number, with either decimal mark and any thousands separator.

/// How tables say that a value is absent.
const MISSING: [&str; 9] = ["", "-", ".", "?", "na", "n/a", "#n/a", "none", "null"];
/// What groups thousands and never marks decimals.
const GAPS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Number,
    Missing,
    Text,
}

impl Kind {
    pub fn of(cell: &str) -> Self {
        match parse(cell) {
            Some(_) => Self::Number,
            None if MISSING.iter().any(|mark| cell.eq_ignore_ascii_case(mark)) => Self::Missing,
            None => Self::Text,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub fn symbol(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    pub fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

/// A number as one cell spells it. NaN and infinities are numbers here.
#[derive(Clone, Copy)]
pub enum Number {
    Sure {
        value: f64,
        /// The file's decimal mark, if this cell shows which it is.
        decimal: Option<Mark>,
        is_grouped: bool,
    },
    Ambiguous(Ambiguous),
}

/// Such as 1,234 or 1.234, whose mark may stand before decimals or after thousands.
#[derive(Clone, Copy)]
pub struct Ambiguous {
    digits: i32,
    pub mark: Mark,
}

impl Ambiguous {
    fn of(cell: &str) -> Option<Self> {
        let (whole, rest) = cell.strip_prefix(['-', '+']).unwrap_or(cell).split_once(['.', ','])?;
        (is_leading_group(whole) && rest.len() == 3 && are_digits(rest)).then_some(())?;
        let mark = if cell.contains('.') { Mark::Point } else { Mark::Comma };
        let size = 1000 * whole.parse::<i32>().ok()? + rest.parse::<i32>().ok()?;
        Some(Self { digits: if cell.starts_with('-') { -size } else { size }, mark })
    }

    /// Its value in a file with this decimal mark. The quotient rounds as the parser would.
    pub fn value(self, decimal: Mark) -> f64 {
        f64::from(self.digits) / if self.mark == decimal { 1000.0 } else { 1.0 }
    }
}

impl Number {
    pub fn of(cell: &str) -> Option<Self> {
        let plain = |text: &str, mark: Mark| {
            let decimal = cell.contains(mark.symbol()).then_some(mark);
            Some(Self::Sure { value: text.parse().ok()?, decimal, is_grouped: false })
        };
        (Ambiguous::of(cell).map(Self::Ambiguous))
            .or_else(|| plain(cell, Mark::Point))
            .or_else(|| plain(&cell.replacen(',', ".", 1), Mark::Comma).filter(|_| !cell.ends_with(',')))
            .or_else(|| Self::grouped(cell, Mark::Point))
            .or_else(|| Self::grouped(cell, Mark::Comma))
    }

    fn grouped(cell: &str, decimal: Mark) -> Option<Self> {
        let unsigned = cell.strip_prefix(['-', '+']).unwrap_or(cell);
        let (whole, fraction) = unsigned.split_once(decimal.symbol()).unwrap_or((unsigned, "0"));
        let gap = whole.chars().find(|mark| !mark.is_ascii_digit())?;
        let groups: Vec<_> = whole.split(gap).collect();
        let [first, middle @ .., last] = &groups[..] else { return None };
        // India writes 12,34,567.
        let is_regular = |length| middle.iter().all(|group| group.len() == length);
        let is_sound = (gap == decimal.other().symbol() || GAPS.contains(&gap))
            && is_leading_group(first)
            && (is_regular(3) || (gap == ',' && first.len() < 3 && is_regular(2)))
            && last.len() == 3
            && groups.iter().chain([&fraction]).all(|digits| are_digits(digits));
        let sign = &cell[..cell.len() - unsigned.len()];
        Some(Self::Sure {
            value: format!("{sign}{}.{fraction}", groups.concat()).parse().ok().filter(|_| is_sound)?,
            decimal: cell.contains(['.', ',']).then_some(decimal),
            is_grouped: true,
        })
    }
}

/// The value of a cell, taking an ambiguous mark for a decimal one.
pub fn parse(cell: &str) -> Option<f64> {
    Number::of(cell).map(|number| match number {
        Number::Sure { value, .. } => value,
        Number::Ambiguous(ambiguous) => ambiguous.value(ambiguous.mark),
    })
}

/// Whether it can only be a number with thousands separators.
pub fn is_grouped(cell: &str) -> bool {
    matches!(Number::of(cell), Some(Number::Sure { is_grouped: true, .. }))
}

fn is_leading_group(digits: &str) -> bool {
    digits.len() <= 3 && are_digits(digits) && !digits.starts_with('0')
}

fn are_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
