//! Splits a line into cells.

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
        let outside_quotes = || line.split('"').step_by(2);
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

    /// The cells of `line`, trimmed and unquoted.
    pub fn split(self, line: &str) -> Vec<&str> {
        let mut cells = Vec::with_capacity(line.len() / 4);
        match self {
            Self::Blanks if !line.contains('"') => cells.extend(line.split_ascii_whitespace()),
            Self::Blanks => {
                let words = split_outside_quotes(line, |mark| mark.is_ascii_whitespace());
                cells.extend(words.filter(|word| !word.is_empty()).map(unquote));
            }
            Self::Semicolon => cells.extend(split_outside_quotes(line, |mark| mark == ';').map(unquote)),
            Self::Tab => cells.extend(split_outside_quotes(line, |mark| mark == '\t').map(unquote)),
            Self::Comma => {
                for cell in split_outside_quotes(line, |mark| mark == ',').map(str::trim) {
                    let words = cell.split_ascii_whitespace();
                    if words.clone().nth(1).is_some() && words.clone().all(|word| word.parse::<f64>().is_ok())
                    {
                        cells.extend(words);
                    } else {
                        cells.push(unquote(cell));
                    }
                }
            }
        }
        cells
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

fn split_outside_quotes(line: &str, is_separator: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    line.split(move |mark| {
        quoted ^= mark == '"';
        !quoted && is_separator(mark)
    })
}

fn unquote(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).map_or(cell, str::trim)
}
