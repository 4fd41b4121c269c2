//! Splits a row into cells. Quotes follow the rules of CSV: one opens only at the start of a cell, and
//! within it separators and line breaks are text, and `""` is a quote.

use std::cell::RefCell;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

thread_local! {
    /// One for each separator, since building it takes longer than reading a row.
    static READERS: RefCell<[Reader; 4]> = RefCell::new(Separator::ALL.map(Separator::reader));
}

/// What parts the cells of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Semicolon,
    Tab,
    /// A comma, or blanks between two bare numbers, as STAMP allows.
    Comma,
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    /// Of two that fit a file equally well, the earlier is taken.
    pub const ALL: [Self; 4] = [Self::Semicolon, Self::Tab, Self::Comma, Self::Blanks];

    /// Whether it could be what parts this line.
    pub fn may_part(self, line: &str) -> bool {
        // An odd quote, as in 5", encloses nothing.
        let step = 2 - line.matches('"').count() % 2;
        let outside_quotes = || line.split('"').step_by(step);
        let has = |mark| outside_quotes().any(|part| part.contains(mark));
        let words = || outside_quotes().flat_map(str::split_ascii_whitespace);
        match self {
            Self::Semicolon => has(';'),
            Self::Tab => has('\t'),
            // "1,5 3" is an id and its comma, but "1,5 3,5" and "1 3,5" have decimal commas.
            Self::Comma => {
                words().any(|word| word.contains(',') && !has_decimal_comma(word))
                    || (has(',') && !has('\t') && !words().skip(1).any(|word| word.contains(',')))
            }
            Self::Blanks => words().nth(1).is_some() || !has(','),
        }
    }

    /// The cells of `row`, trimmed and unquoted.
    pub fn split(self, row: &str) -> Vec<&str> {
        let mut cells = Vec::with_capacity(row.len() / 4);
        if self == Self::Blanks && !row.contains('"') {
            cells.extend(row.split_ascii_whitespace());
            return cells;
        }
        for (cell, _) in self.raw_cells(row) {
            let words = cell.split_ascii_whitespace();
            let are_numbers =
                || words.clone().nth(1).is_some() && words.clone().all(|word| word.parse::<f64>().is_ok());
            match self {
                Self::Blanks if cell.is_empty() => {}
                Self::Comma if are_numbers() => cells.extend(words),
                _ => cells.push(unquote(cell)),
            }
        }
        cells
    }

    /// Whether `row` ends within quotes.
    pub fn leaves_quote_open(self, row: &str) -> bool {
        row.contains('"') && self.raw_cells(row).any(|(_, is_open)| is_open)
    }

    /// Each cell as it stands, and whether it lacks its closing quote.
    fn raw_cells(self, row: &str) -> impl Iterator<Item = (&str, bool)> {
        let mut rest = Some(row);
        std::iter::from_fn(move || {
            let text = rest?.trim_start_matches(|mark: char| mark.is_whitespace() && !self.parts_at(mark));
            let end = match text.starts_with('"') {
                true => self.end_of_quoted_cell(text),
                false => Some(text.find(|mark| self.parts_at(mark)).unwrap_or(text.len())),
            };
            rest = end.and_then(|end| text.get(end + 1..));
            Some((&text[..end.unwrap_or(text.len())], end.is_none()))
        })
    }

    /// `None` if its quote is not closed.
    fn end_of_quoted_cell(self, text: &str) -> Option<usize> {
        READERS.with_borrow_mut(|readers| {
            let (reader, mut read) = (&mut readers[self as usize], 0);
            reader.reset();
            // A separator after the text ends the last cell, unless that is still within its quotes.
            for mut bytes in [text.as_bytes(), &[self.byte()]] {
                while !bytes.is_empty() {
                    let (result, count, _) = reader.read_field(bytes, &mut [0; 64]);
                    (bytes, read) = (&bytes[count..], read + count);
                    if let ReadFieldResult::Field { .. } = result {
                        return Some(read - 1);
                    }
                }
            }
            None
        })
    }

    fn reader(self) -> Reader {
        // It is given one row, so its terminator is free to stand for the other blank. Text has no NUL.
        let terminator = Terminator::Any(if self == Self::Blanks { b'\t' } else { 0 });
        ReaderBuilder::new().delimiter(self.byte()).terminator(terminator).build()
    }

    fn byte(self) -> u8 {
        match self {
            Self::Semicolon => b';',
            Self::Tab => b'\t',
            Self::Comma => b',',
            Self::Blanks => b' ',
        }
    }

    fn parts_at(self, mark: char) -> bool {
        mark == char::from(self.byte()) || (self == Self::Blanks && mark == '\t')
    }
}

/// How many cells there are up to the last that is not empty.
pub fn filled_width(cells: &[&str]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

fn has_decimal_comma(word: &str) -> bool {
    word.split_once(',').is_some_and(|(whole, fraction)| {
        whole.ends_with(|last: char| last.is_ascii_digit())
            && fraction.starts_with(|first: char| first.is_ascii_digit())
            && !word.contains('.')
            && !fraction.contains(',')
    })
}

fn unquote(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).map_or(cell, str::trim)
}

/// The text of a cell from [`Separator::split`], in which `""` still stands for a quote.
pub fn unescaped(cell: &str) -> String {
    cell.replace("\"\"", "\"")
}
