//! Splits a line into cells.

/// What parts the cells of a file. Its first row of data decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// Spaces or tabs. A comma is then a decimal mark.
    Blanks,
    Semicolon,
    /// A comma, or blanks between two bare numbers, as STAMP allows.
    Comma,
}

impl Separator {
    pub fn of(line: &str) -> Self {
        let outside_quotes = || line.split('"').step_by(2);
        if outside_quotes().any(|part| part.contains(';')) {
            return Self::Semicolon;
        }
        let mut words = outside_quotes().flat_map(str::split_ascii_whitespace);
        let commas_part_cells = words.clone().any(|word| word.contains(',') && !has_decimal_comma(word));
        // "1,5 3" is an id and its comma, but "1,5 3,5" and "1 3,5" have decimal commas.
        let first_has_comma = words.next().is_some_and(|word| word.contains(','));
        let only_first_has_comma = first_has_comma && !words.any(|word| word.contains(','));
        if commas_part_cells || (only_first_has_comma && !line.contains('\t')) {
            Self::Comma
        } else {
            Self::Blanks
        }
    }

    /// The cells of `line`, trimmed and unquoted, without empty ones at the end.
    pub fn split(self, line: &str) -> Vec<&str> {
        let mut cells = Vec::with_capacity(line.len() / 4);
        match self {
            Self::Blanks if !line.contains('"') => cells.extend(line.split_ascii_whitespace()),
            Self::Blanks => {
                let words = split_outside_quotes(line, |mark| mark.is_ascii_whitespace());
                cells.extend(words.filter(|word| !word.is_empty()).map(unquote));
            }
            Self::Semicolon => cells.extend(split_outside_quotes(line, |mark| mark == ';').map(unquote)),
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
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    }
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
